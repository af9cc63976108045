//! `ucscheck replay`.

use std::path::PathBuf;

use clap::ValueHint;
use present::page::DOUBTFUL;
use ucscheck::{Judgement, Saved, Source};

use super::settings::{Layout, Semantics};
use crate::failure::{Result, Status};
use crate::input::{NetArgument, Reader, file_name};
use crate::output::console::Console;
use crate::properties::PropertyArguments;

const EXAMPLES: &str = "\
Examples:
  ucscheck check net.nu properties.fotl --format json > results.json
  ucscheck replay repaired.nu results.json                   is each trace still a run?
  ucscheck replay net.nu results.json properties.fotl        and does it settle its property?

Exit status:
  0  every trace is confirmed
  1  a trace is rejected, or its markings differ
  2  bad usage or input";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// What `check --format json` or `simulate --format json` printed
    #[arg(value_name = "RESULTS", value_hint = ValueHint::FilePath)]
    results: PathBuf,

    #[command(flatten)]
    properties: PropertyArguments,

    /// What one step may fire [default: as the results say]
    #[arg(long)]
    semantics: Option<Semantics>,

    /// Show every instant, client and place, however many there are
    #[arg(long)]
    full: bool,

    /// How a trace is shown as text
    #[arg(long, default_value = "auto")]
    layout: Layout,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Status> {
        let mut reader = Reader::new(console);
        let bytes = reader.bytes(&self.net.path)?;
        let saved =
            Saved::load(Source::new(&file_name(&self.results), &reader.bytes(&self.results)?))?;
        let net = reader.parse(&self.net, &bytes, saved.defines())?;
        let given = self.properties.are_given();
        let properties = given.then(|| self.properties.read_all(&mut reader, &net)).transpose()?;
        let semantics = self.semantics.map_or(saved.semantics(), Into::into);
        let saved = saved.select(&self.properties.names())?;
        let replayed = match &properties {
            Some(properties) => saved.replay_against(properties, semantics)?,
            None => saved.replay(&net, semantics)?,
        };
        let style = self.layout.of(console.style(self.full));
        for (at, each) in replayed.iter().enumerate() {
            console.show(if at > 0 { "\n" } else { "" })?;
            console.show(&each.text(&style)?)?;
        }
        if let Some(caveat) = net.caveat() {
            console
                .show(console.page().end_line().remark(0, DOUBTFUL, "note:", caveat).as_str())?;
        }
        let confirmed = replayed.iter().all(|each| each.judgement == Judgement::Confirmed);
        Ok(if confirmed { Status::Fine } else { Status::Violated })
    }
}
