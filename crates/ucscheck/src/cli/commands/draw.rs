//! `ucscheck draw`.

use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};

use super::has_extension;
use crate::failure::{Failure, Result};
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::files::Destination;
use crate::picture::{dot, svg};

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

    /// Write to this file and not to standard output
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let output = self.output.as_deref();
        let ends_in = |extensions: &[&str]| extensions.iter().any(|e| has_extension(output, e));
        let format = match self.format {
            Some(format) => format,
            None if ends_in(&["dot", "gv"]) => Format::Dot,
            None if ends_in(&["png", "pdf", "jpg", "jpeg"]) => {
                return Err(Failure::new(
                    "`draw` writes SVG and DOT only; Graphviz makes other formats from `--format dot`",
                ));
            }
            None => Format::Svg,
        };
        let mut reader = Reader::new(console);
        let net = reader.net(&self.net.path)?;
        let destination = Destination::new(output, &reader.inputs)?;
        match format {
            Format::Svg => destination.write(console, &svg::draw(&net)),
            Format::Dot => destination.write(console, &dot::draw(&net)),
        }
    }
}
