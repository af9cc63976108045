//! `ucscheck simulate`.

use clap::ValueEnum;
use ucs_net::TraceBuilder;

use super::settings::Semantics;
use crate::failure::{Failure, Result};
use crate::input::{NetArgument, Reader, file_name};
use crate::output::console::Console;
use crate::runs::random::Dice;
use crate::runs::{by_hand, least_instance};
use present::formats::{itf, results};
use present::page::PLAIN;
use present::view::chart_text;
use present::view::story::Focus;

const EXAMPLES: &str = "\
Examples:
  ucscheck simulate net.nu --steps 12 --seed 7
  ucscheck simulate net.nu --interactive --format json > run.json";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A chart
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

    /// Chart every instant, client and place, however many there are
    #[arg(long)]
    full: bool,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        if self.interactive && self.net.path == std::path::Path::new("-") {
            return Err(Failure::new(
                "`--interactive` reads your choices from standard input, so the net must be a file",
            ));
        }
        let net = Reader::new(console).net(&self.net)?.net;
        let net = least_instance(console, &net)?;
        let initial = net.client_names().len();
        if let Some(allowed) = self.clients.filter(|&allowed| allowed < initial) {
            return Err(portfolio::Error::TooFewClients { initial, allowed }.into());
        }
        let (semantics, rng) = (self.semantics.into(), fastrand::Rng::with_seed(self.seed));
        let mut dice = Dice { net: &net, semantics, clients: self.clients, rng };
        let (trace, stop) = if self.interactive {
            (by_hand::run(console, dice)?, None)
        } else {
            let mut run = TraceBuilder::new(&net, semantics);
            let stop = dice.run(&mut run, self.steps).err();
            (run.finish(), stop)
        };
        let replay = trace.replay(&net, semantics).expect("each step was allowed");
        match self.format {
            Format::Text => {
                let mut page = console.page();
                chart_text::draw(&mut page, &replay, &Focus::default(), self.full);
                console.show(&page)?
            }
            Format::Json => {
                console.emit(&results::of_simulation(&replay, semantics, &self.net.defines))?
            }
            Format::Itf => {
                console.emit(&itf::write(&replay, &file_name(&self.net.path), "simulation"))?
            }
        }
        if let Some(stop) = stop {
            console.tell(console.aside().paragraph(0, PLAIN, &stop.describe(trace.last_instant())));
        }
        Ok(())
    }
}
