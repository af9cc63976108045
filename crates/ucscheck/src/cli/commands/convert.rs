//! `ucscheck convert`.

use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};

use super::has_extension;
use crate::failure::Result;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::files::Destination;

const EXAMPLES: &str = "\
Examples:
  ucscheck convert drawn.pnml           print the net as text
  ucscheck convert net.nu -o net.pnml   write PNML that other tools open";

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

    /// Write to this file and not to standard output
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = Reader::new(console);
        let net = reader.net(&self.net.path)?;
        let output = self.output.as_deref();
        let xml = has_extension(output, "pnml") || has_extension(output, "xml");
        let text = match self.format.unwrap_or(if xml { Format::Pnml } else { Format::Nu }) {
            Format::Nu => net.to_text(),
            Format::Pnml => net.to_pnml(),
        };
        Destination::new(output, &reader.inputs)?.write(console, &text)
    }
}
