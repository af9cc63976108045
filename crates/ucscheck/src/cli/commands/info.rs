//! `ucscheck info`.

use clap::ValueEnum;
use serde::Serialize;
use ucs_net::{Net, PlaceKind, TransitionId};

use super::settings::Semantics;
use crate::failure::Result;
use crate::formats::json;
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::page::{BOLD, DOUBTFUL, PLAIN, Page};
use crate::output::text::{count, some_of};
use crate::view::wording;

const MOST_NAMES: usize = 24;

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

#[derive(Serialize)]
struct Figures<'a> {
    version: u32,
    places: usize,
    server_places: usize,
    client_places: usize,
    transitions: usize,
    initial_tokens: u128,
    initial_clients: usize,
    arc_weight: u128,
    inhibitor_arcs: usize,
    dead_transitions: Vec<&'a str>,
}

impl<'a> Figures<'a> {
    fn new(net: &'a Net, dead: &[TransitionId]) -> Self {
        let arcs = net.transitions().iter().flat_map(|t| t.inputs.iter().chain(&t.outputs));
        Self {
            version: json::VERSION,
            places: net.places().len(),
            server_places: net.places_of(PlaceKind::Server).count(),
            client_places: net.places_of(PlaceKind::Client).count(),
            transitions: net.transitions().len(),
            initial_tokens: net.place_ids().map(|id| u128::from(net.initial().count(id))).sum(),
            initial_clients: net.client_names().len(),
            arc_weight: arcs.map(|arc| u128::from(arc.weight)).sum(),
            inhibitor_arcs: net.transitions().iter().map(|t| t.inhibitors().count()).sum(),
            dead_transitions: dead.iter().map(|&id| net.transition(id).id.as_str()).collect(),
        }
    }

    fn describe(&self, page: &mut Page, net: &Net) {
        let named = |number: usize, names: &mut dyn Iterator<Item = &str>| match number {
            0 => "none".to_owned(),
            _ => format!("{number}: {}", some_of(names.map(str::to_owned), MOST_NAMES)),
        };
        let places = |kind: PlaceKind| net.places_of(kind).map(|id| net.place(id).name());
        let mut transitions = net.transitions().iter().map(|transition| transition.name());
        let mut clients = net.client_names().iter().map(String::as_str);
        let inhibitors = count(self.inhibitor_arcs, "inhibitor arc");
        let rows = [
            ("server places", named(self.server_places, &mut places(PlaceKind::Server))),
            ("client places", named(self.client_places, &mut places(PlaceKind::Client))),
            ("transitions", named(self.transitions, &mut transitions)),
            ("initial clients", named(self.initial_clients, &mut clients)),
            ("initial tokens", self.initial_tokens.to_string()),
            ("arcs", format!("total weight {}, and {inhibitors}", self.arc_weight)),
        ];
        for (label, text) in rows {
            page.put(BOLD, label).tab(17).wrap(17, PLAIN, &text);
        }
    }
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<()> {
        let net = Reader::new(console).net(&self.net.path)?;
        let dead = portfolio::dead_transitions(&net, self.semantics.into());
        let figures = Figures::new(&net, &dead);
        if let Format::Json = self.format {
            return console.emit(&json::write(&figures, 1));
        }
        let mut page = console.page();
        figures.describe(&mut page, &net);
        if let Some(warning) = wording::dead(&net, &dead, usize::MAX) {
            page.end_line().remark(0, DOUBTFUL, "warning:", &warning);
        }
        console.show(&page)
    }
}
