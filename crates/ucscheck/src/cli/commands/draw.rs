//! `ucscheck draw`.

use clap::ValueEnum;

use crate::failure::{Failure, Result};
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::files::OutputArgument;

const EXAMPLES: &str = "\
Examples:
  ucscheck draw net.pnml -o net.svg
  ucscheck draw net.nu --format dot | dot -Tpdf > net.pdf";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Svg,
    Dot,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// What to write [default: dot if FILE ends in .dot or .gv, else svg]
    #[arg(long)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgument,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let format = match self.format {
            Some(format) => format,
            None if self.output.ends_in(&["dot", "gv"]) => Format::Dot,
            None if self.output.ends_in(&["png", "pdf", "jpg", "jpeg"]) => {
                return Err(Failure::new(
                    "`draw` writes SVG and DOT only; Graphviz makes other formats from `--format dot`",
                ));
            }
            None => Format::Svg,
        };
        let mut reader = Reader::new(console);
        let net = reader.instance(&self.net)?;
        let destination = self.output.destination(&reader.inputs)?;
        match format {
            Format::Svg => destination.write(console, &net.to_svg()?),
            Format::Dot => destination.write(console, &net.to_dot()?),
        }
    }
}
