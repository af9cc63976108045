//! The chart of live windows: a column for each instant, and a row for each client, server
//! place and queue. The terminal and the web page both draw it from here.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ucs_net::{ClientId, Holding, Marking, PlaceId, Replay};

use super::families::{self, Member};
use super::focus::Focus;
use super::folding::{self, Room, marking_at};
use super::{transfers, wording};
use crate::text::{count, some_of};

/// The clients that one cell lists.
const MOST_LISTED: usize = 12;

#[derive(Default)]
pub struct Column {
    /// `None` for a fold.
    pub instant: Option<usize>,
    pub heading: String,
    /// The step that leaves the instant.
    pub fires: String,
    /// The clients that its transfers move.
    pub moved: String,
    /// What its transfers do, in words.
    pub transfers: String,
}

#[derive(Default)]
pub struct Cell {
    /// Empty for a fold, a client that is not live, or a place without tokens.
    pub text: String,
    /// Whether the explanation speaks of it.
    pub marked: bool,
    /// Whether the step before changed it.
    pub changed: bool,
}

pub struct Row {
    pub label: String,
    pub is_client: bool,
    pub culprit: bool,
    pub cells: Vec<Cell>,
}

pub struct Chart {
    /// "N = 3, T = 1"; empty without parameters.
    pub parameters: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The columns that repeat.
    pub repeats: Option<Range<usize>>,
    /// Sentences on what was folded away.
    pub folded: Vec<String>,
}

impl Chart {
    pub fn new(replay: &Replay, focus: &Focus, room: Room) -> Self {
        let trace = replay.trace();
        let to = trace.lasso.as_ref().map(|lasso| lasso.to);
        // The marking after the closing step gets a column if it is not the very same again.
        let differs = to.is_some_and(|to| replay.closed_marking() != trace.markings.get(to));
        let total = trace.markings.len() + usize::from(differs);
        let instants = folding::instants(replay, focus, total, room.instants);
        let mut chart = Self::with_columns(replay, &instants);

        let (places, hidden) = folding::places(replay, focus, &instants, room);
        places.into_iter().for_each(|place| chart.add_place(replay, focus, place, room));
        if hidden > 0 {
            chart.folded.push(format!("Not shown: {}.", count(hidden, "more place")));
        }

        let clients = folding::clients(replay, focus, &instants, room.clients);
        for &client in &clients {
            let whereabouts = |marking: &Marking| whereabouts(replay, marking.holdings_of(client));
            let marked = |at: usize| focus.marked.contains(&(at, client));
            let label = format!("client {}", trace.name(client));
            let row = chart.add_row(replay, label, whereabouts, marked);
            row.is_client = true;
            row.culprit = focus.clients.contains(&client) && instants.iter().any(|&at| marked(at));
        }
        chart.count_others(replay, focus, &instants, &clients, room);
        chart
    }

    fn with_columns(replay: &Replay, instants: &[usize]) -> Self {
        let (net, trace) = (replay.net(), replay.trace());
        let to = trace.lasso.as_ref().map(|lasso| lasso.to);
        let (mut columns, mut folded) = (Vec::new(), Vec::new());
        let mut expected = 0;
        for &instant in instants {
            if instant > expected {
                columns.push(Column {
                    heading: "…".into(),
                    fires: "…".into(),
                    ..Column::default()
                });
                folded.push(summary(replay, expected..instant));
            }
            let heading = match to.filter(|_| instant > trace.last_instant()) {
                Some(to) => format!("as {to}"),
                None => instant.to_string(),
            };
            let fires = trace.steps.get(instant).map(|step| wording::step(net, trace, step));
            let step = trace.steps.get(instant);
            let moved = step.map(|step| transfers::of(net, &trace.markings[instant], step));
            let moved = moved.unwrap_or_default();
            columns.push(Column {
                instant: Some(instant),
                heading,
                fires: fires.unwrap_or_default(),
                moved: listed(replay, transfers::clients(&moved)),
                transfers: transfers::describe(net, trace, &moved),
            });
            expected = instant + 1;
        }
        let column_of = |at: usize| columns.iter().position(|column| column.instant == Some(at));
        let repeats = to.and_then(|to| Some(column_of(to)?..column_of(trace.last_instant())? + 1));
        let parameters = wording::values(net, &trace.markings[0], net.parameters());
        Self { parameters, columns, rows: Vec::new(), repeats, folded }
    }

    fn add_row(
        &mut self,
        replay: &Replay,
        label: String,
        text: impl Fn(&Marking) -> String,
        marked: impl Fn(usize) -> bool,
    ) -> &mut Row {
        let text = |at: usize| marking_at(replay, at).map(&text).unwrap_or_default();
        let cell = |at: usize| {
            let now = text(at);
            Cell { changed: at > 0 && now != text(at - 1), marked: marked(at), text: now }
        };
        let cells = self.columns.iter().map(|column| column.instant.map(cell).unwrap_or_default());
        let at = self.rows.len();
        self.rows.push(Row { label, is_client: false, culprit: false, cells: cells.collect() });
        &mut self.rows[at]
    }

    /// The row of a server place, of a family of them, or of a queue.
    fn add_place(&mut self, replay: &Replay, focus: &Focus, id: PlaceId, room: Room) {
        let (net, place) = (replay.net(), replay.net().place(id));
        let marked = |at: usize| is_marked(replay, focus, at, id, room);
        match id.family(net).filter(|_| room.folds_families) {
            _ if place.queue => {
                let order = |marking: &Marking| listed(replay, marking.line(id).collect());
                self.add_row(replay, format!("{}, head first", place.name()), order, marked)
            }
            Some(family) => {
                let members = |marking: &Marking| {
                    let counts = family.members.iter().map(|&id| (id, marking.count(id)));
                    match &counts.filter(|held| held.1 > 0).collect::<Vec<_>>()[..] {
                        [] => String::new(),
                        held => families::indices(net, family, held),
                    }
                };
                self.add_row(replay, family.name.clone(), members, marked)
            }
            None => {
                let tokens = |marking: &Marking| number(marking.count(id));
                self.add_row(replay, place.name().to_owned(), tokens, marked)
            }
        };
    }

    /// The clients without a row of their own are counted, place by place.
    fn count_others(
        &mut self,
        replay: &Replay,
        focus: &Focus,
        instants: &[usize],
        shown: &BTreeSet<ClientId>,
        room: Room,
    ) {
        let hidden = |holding: &&Holding| !shown.contains(&holding.client);
        let markings = instants.iter().filter_map(|&at| marking_at(replay, at));
        let holdings = markings.flat_map(Marking::holdings).filter(hidden);
        let net = replay.net();
        let row = |holding: &Holding| folding::row_of(net, holding.place, room);
        for place in holdings.map(row).collect::<BTreeSet<PlaceId>>() {
            let crowd = |marking: &Marking| {
                let here = marking.holdings().iter().filter(|holding| row(holding) == place);
                let clients: BTreeSet<ClientId> = here.filter(hidden).map(|h| h.client).collect();
                number(clients.len() as u64)
            };
            let family =
                place.family(net).filter(|_| room.folds_families && !net.place(place).queue);
            let name = family.map_or(place.name(net), |family| &family.name);
            let marked = |at: usize| is_marked(replay, focus, at, place, room);
            self.add_row(replay, format!("others in {name}"), crowd, marked);
        }
    }
}

/// Whether the explanation speaks of a place of this row at this instant.
fn is_marked(replay: &Replay, focus: &Focus, at: usize, row: PlaceId, room: Room) -> bool {
    let mut marked = focus.marked_places.range((at, row)..(at + 1, row));
    marked
        .any(|&(instant, place)| instant == at && folding::row_of(replay.net(), place, room) == row)
}

/// "2,3,1".
fn listed(replay: &Replay, clients: Vec<ClientId>) -> String {
    let names = clients.iter().take(MOST_LISTED).map(|&client| replay.trace().name(client));
    names.chain((clients.len() > MOST_LISTED).then_some("…")).collect::<Vec<_>>().join(",")
}

fn number(count: u64) -> String {
    if count == 0 { String::new() } else { count.to_string() }
}

/// "il,2×bf".
fn whereabouts(replay: &Replay, holdings: &[Holding]) -> String {
    let held: Vec<_> = holdings.iter().map(|holding| (holding.place, holding.count)).collect();
    families::fold(replay.net(), &held).join(",")
}

/// What fires at the instants of a fold, the most frequent first.
fn summary(replay: &Replay, instants: Range<usize>) -> String {
    let mut times: BTreeMap<&str, usize> = BTreeMap::new();
    for firing in replay.trace().steps[instants.clone()].iter().flatten() {
        let family = firing.transition.family(replay.net()).map(|family| family.name.as_str());
        *times.entry(family.unwrap_or(firing.transition.name(replay.net()))).or_default() += 1;
    }
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort_by_key(|&(_, times)| std::cmp::Reverse(times));
    let each = times.iter().map(|(name, times)| format!("{name} ×{times}"));
    let fired = if times.is_empty() { "nothing".to_owned() } else { some_of(each, 4) };
    format!("Instants {}–{} are folded; they fire {fired}.", instants.start, instants.end - 1)
}
