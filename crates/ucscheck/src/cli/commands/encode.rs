//! `ucscheck encode`.

use ucscheck::Options;

use super::settings::{Encoding, Semantics};
use crate::failure::Result;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::files::OutputArgument;
use crate::properties::PropertyArguments;

const EXAMPLES: &str = "\
Each model of the script is a counterexample, so `unsat` means that there is none of this length.

Example:
  ucscheck encode net.nu -f 'G_s #parked <= 2' --steps 4 --clients 3 | z3 -in";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    #[command(flatten)]
    properties: PropertyArguments,

    /// The exact length of the traces (λ)
    #[arg(long, value_name = "N")]
    steps: usize,

    /// The most clients live at once (κ), and the largest value of a parameter
    #[arg(long, value_name = "N")]
    clients: Option<usize>,

    /// What one step may fire
    #[arg(long, default_value = "interleaving")]
    semantics: Semantics,

    /// The translation
    #[arg(long, default_value = "linear")]
    encoding: Encoding,

    #[command(flatten)]
    output: OutputArgument,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = Reader::new(console);
        let net = reader.net(&self.net)?;
        let properties = self.properties.read(&mut reader, &net)?;
        let destination = self.output.destination(&reader.inputs)?;
        let mut options = Options::default();
        options.limits.clients = self.clients;
        options.semantics = self.semantics.into();
        options.encoding = self.encoding.into();
        destination.write(console, &properties.encode(self.steps, &options)?)
    }
}
