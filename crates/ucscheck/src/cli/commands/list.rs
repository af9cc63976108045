//! `ucscheck list`.

use present::text::escape_uniquely;

use crate::failure::Result;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::properties::PropertyArguments;

const EXAMPLES: &str = "\
Each line can be given to `--property` as it is.

Example:
  ucscheck list net.nu properties.fotl |
    parallel ucscheck check net.nu properties.fotl --jobs 1 --property {}";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    #[command(flatten)]
    properties: PropertyArguments,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut reader = Reader::new(console);
        let net = reader.net(&self.net)?;
        let properties = self.properties.read(&mut reader, &net)?;
        let lines = properties.names().into_iter().map(|name| escape_uniquely(name) + "\n");
        console.emit(&lines.collect::<String>())
    }
}
