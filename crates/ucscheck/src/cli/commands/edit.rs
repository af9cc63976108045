//! `ucscheck edit`.

use std::path::PathBuf;

use std::time::Duration;

use clap::ValueHint;
use present::page::BOLD;
use ucscheck::Options;
use workbench::{Settings, Workbench};

use super::settings::{Semantics, bytes, seconds};
use super::signals::Signals;
use crate::failure::{Failure, Result};
use crate::input::NetArgument;
use crate::output::console::Console;

const NET: &str = "The net: .nu text, PNML, or a file of Tina, LoLA or mist; it need not exist yet";
const EXAMPLES: &str = "\
The address that is printed holds a secret, without which the server answers nobody.

Examples:
  ucscheck edit new.nu                    start with an empty page, or with an example
  ucscheck edit net.nu net.fotl           edit a net and its properties
  ucscheck edit net.pnml --no-open        only print the address";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
// Unlike `mut_arg`, this keeps the order of the arguments.
#[command(mut_args(|one| if one.get_id() == "path" { one.help(NET) } else { one }))]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// Its properties [default: NET with the ending .fotl]
    #[arg(value_name = "PROPERTIES", value_hint = ValueHint::FilePath)]
    properties: Option<PathBuf>,

    /// The port on 127.0.0.1; 0 is any that is free
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,

    /// Print the address, and start no browser
    #[arg(long)]
    no_open: bool,

    /// The time for each property
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,

    /// The memory for a check, such as 500M or 4G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<u64>,

    /// What one step may fire
    #[arg(long, default_value = "interleaving")]
    semantics: Semantics,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let NetArgument { path: net, defines, ignore_time } = self.net;
        if net.as_os_str() == "-"
            || self.properties.as_ref().is_some_and(|path| path.as_os_str() == "-")
        {
            return Err(Failure::new("standard input (`-`) cannot be edited; name a file"));
        }
        let semantics = match self.semantics {
            Semantics::Interleaving => ucs_net::Semantics::Interleaving,
            Semantics::Step => ucs_net::Semantics::Step,
        };
        let (properties, timeout) = (self.properties, self.timeout);
        let settings = Settings { net, properties, defines, ignore_time, semantics, timeout };
        let mut options = Options::default();
        (options.limits.memory, options.try_hints) = (self.memory, true);
        let workbench =
            Workbench::open(settings, self.port, Box::new(options)).map_err(Failure::new)?;
        let signals = Signals::default();
        signals.catch()?;
        console.show(&format!("{}\n", workbench.address()))?;
        let note = |text| console.tell(console.aside().remark(0, BOLD, "note:", text));
        match !self.no_open && workbench.open_in_browser() {
            true => note("if no browser opens, open this address in one; Ctrl-C ends the server"),
            false => note("open this address in a browser; Ctrl-C ends the server"),
        }
        if workbench.serve(|| signals.received()).map_err(Failure::new)? {
            note("there is unsaved work; the same command restores it");
        }
        Ok(())
    }
}
