//! `ucscheck simulate`.

use std::time::Duration;

use clap::ValueEnum;
use present::page::PLAIN;
use ucscheck::{Options, Simulation};

use super::by_hand;
use super::settings::{Layout, Semantics, seconds};
use crate::failure::{Failure, Result};
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;

const EXAMPLES: &str = "\
Examples:
  ucscheck simulate net.nu --steps 12 --seed 7
  ucscheck simulate net.nu --interactive --format json > run.json";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A chart, or a list of steps
    Text,
    /// What `ucscheck replay` reads
    Json,
    /// The Informal Trace Format
    Itf,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// The length of the run
    #[arg(long, value_name = "N", default_value_t = 16)]
    steps: usize,

    /// The most clients live at once
    #[arg(long, value_name = "N")]
    clients: Option<usize>,

    /// The time for finding each step [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Choose each step from a list of the enabled firings
    #[arg(long, short, conflicts_with_all = ["steps", "clients"])]
    interactive: bool,

    /// What one step may fire
    #[arg(long, default_value = "interleaving")]
    semantics: Semantics,

    /// How the run is printed
    #[arg(long, default_value = "text")]
    format: Format,

    /// Show every instant, client and place, however many there are
    #[arg(long)]
    full: bool,

    /// How a trace is shown as text
    #[arg(long, default_value = "auto")]
    layout: Layout,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        if self.interactive && self.net.path == std::path::Path::new("-") {
            return Err(Failure::new(
                "`--interactive` reads your choices from standard input, so the net must be a file",
            ));
        }
        let net = Reader::new(console).instance(&self.net)?;
        let mut options = Options::default();
        options.limits.clients = self.clients;
        options.limits.timeout = self.timeout;
        options.semantics = self.semantics.into();
        options.seed = self.seed;
        let mut simulation = Simulation::new(&net, &options)?;
        let ending = if self.interactive {
            by_hand::run(console, self.layout, &mut simulation)?;
            None
        } else {
            by_hand::at_random(&mut simulation, self.steps).err()
        };
        let run = simulation.run();
        match self.format {
            Format::Text => console.show(&run.text(&self.layout.of(console.style(self.full)))?)?,
            Format::Json => console.stream(|out| run.write_json(out))?,
            Format::Itf => console.stream(|out| run.write_itf(out))?,
        }
        if let Some(ending) = ending {
            console.tell(console.aside().paragraph(0, PLAIN, &ending));
        }
        Ok(())
    }
}
