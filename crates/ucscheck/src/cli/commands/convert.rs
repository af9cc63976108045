//! `ucscheck convert`.

use clap::ValueEnum;
use ucs_net::Reading;

use super::OutputArgument;
use crate::failure::Result;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;

const EXAMPLES: &str = "\
Examples:
  ucscheck convert drawn.pnml           print the net as text
  ucscheck convert net.nu -o net.pnml   write PNML that other tools open";

const NOT_STANDARD: &str =
    "PNML has no way to say all of this net, so the rest is in <toolspecific>.
ucscheck reads the same net back, but other tools will not see that part, and so see another net";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Nu,
    Pnml,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// What to write [default: pnml if FILE ends in .pnml or .xml, else nu]
    #[arg(long, visible_alias = "to")]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgument,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = Reader::new(console);
        let Reading { net, properties, final_markings, .. } = reader.net(&self.net)?;
        let xml = self.output.ends_in(&["pnml", "xml"]);
        let format = self.format.unwrap_or(if xml { Format::Pnml } else { Format::Nu });
        let text = match format {
            Format::Nu => net.to_text(),
            Format::Pnml => net.to_pnml(),
        };
        self.output.destination(&reader.inputs)?.write(console, &text)?;
        if matches!(format, Format::Pnml) && !net.pnml_is_standard() {
            console.warn(NOT_STANDARD);
        }
        if !properties.is_empty() {
            let lines = properties.trim_end();
            console
                .warn(&format!("only the net is converted; put this in a property file:\n{lines}"));
        }
        if final_markings.iter().any(|marking| !marking.is_empty()) {
            console.warn("only the net is converted, and not its final markings");
        }
        Ok(())
    }
}
