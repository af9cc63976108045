//! `ucscheck info`.

use clap::ValueEnum;

use super::settings::Semantics;
use crate::failure::Result;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ucscheck info net.pnml --format json")]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// How the figures are printed
    #[arg(long, default_value = "text")]
    format: Format,

    /// What one step may fire
    #[arg(long, default_value = "interleaving")]
    semantics: Semantics,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let info = Reader::new(console).instance(&self.net)?.info(self.semantics.into())?;
        match self.format {
            Format::Text => console.show(&info.text(&console.style(false))?),
            Format::Json => console.emit(&info.json()?),
        }
    }
}
