//! `ucscheck encode`.

use portfolio::Options;
use ucs_net::printable;

use super::OutputArgument;
use super::settings::{Encoding, Semantics};
use crate::failure::{Failure, Result};
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::properties::PropertyArguments;
use present::text::some_of;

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
        let reading = reader.net(&self.net)?;
        let specification = self.properties.read(&mut reader, &reading)?.specification;
        let net = reading.net;
        let [property] = &specification.properties[..] else {
            let names =
                specification.properties.iter().map(|p| format!("`{}`", printable(&p.name)));
            return Err(Failure::new(format!(
                "a script holds one property; with `--property`, choose among {}",
                some_of(names, 20)
            )));
        };
        let has_clients = present::view::wording::has_clients(&net);
        let plain = !has_clients && !net.is_open();
        let clients = self.clients.or(plain.then_some(0)).ok_or_else(|| {
            Failure::new(match has_clients {
                true => "the net has client places; bound their number with `--clients N`",
                false => {
                    "the net has parameters; bound them with `--clients N`, or fix them with `-D`"
                }
            })
        })?;
        let destination = self.output.destination(&reader.inputs)?;
        let mut options = Options::default();
        options.semantics = self.semantics.into();
        options.encoding = self.encoding.into();
        let script =
            portfolio::script(&net, &specification, property, self.steps, clients, &options)?;
        destination.write(console, &script)
    }
}
