//! `ucscheck convert`.

use clap::ValueEnum;

use crate::failure::Result;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::files::OutputArgument;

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

    #[command(flatten)]
    output: OutputArgument,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = Reader::new(console);
        let net = reader.net(&self.net)?;
        let xml = self.output.ends_in(&["pnml", "xml"]);
        let format = self.format.unwrap_or(if xml { Format::Pnml } else { Format::Nu });
        let converted = match format {
            Format::Nu => net.to_nu()?,
            Format::Pnml => net.to_pnml()?,
        };
        self.output.destination(&reader.inputs)?.write(console, &converted.text)?;
        converted.warnings.iter().for_each(|warning| console.warn(warning));
        Ok(())
    }
}
