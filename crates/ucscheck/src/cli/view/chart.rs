//! The chart of live windows: a column for each instant, and a row for each client and server
//! place. The terminal and the web page both draw it from here.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ucs_net::{ClientId, Holding, Marking, PlaceId, PlaceKind, Replay, TransitionId};

use super::story::Focus;
use super::{folding, wording};
use crate::output::text::{count, some_of};

/// How much is shown before folding starts.
#[derive(Clone, Copy)]
pub struct Room {
    pub instants: usize,
    pub clients: usize,
    pub places: usize,
}

pub struct Column {
    /// `None` for a fold.
    pub instant: Option<usize>,
    pub heading: String,
    /// The step that leaves the instant.
    pub fires: String,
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
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The columns that repeat.
    pub repeats: Option<Range<usize>>,
    /// Sentences on what was folded away.
    pub folded: Vec<String>,
}

/// The marking at an instant, or at the one after the last: that after a loop's closing step.
pub fn marking_at<'a>(replay: &'a Replay, instant: usize) -> Option<&'a Marking> {
    let markings = &replay.trace().markings;
    markings.get(instant).or(replay.closed_marking().filter(|_| instant == markings.len()))
}

impl Chart {
    pub fn new(replay: &Replay, focus: &Focus, room: Room) -> Self {
        let (net, trace) = (replay.net(), replay.trace());
        let to = trace.lasso.as_ref().map(|lasso| lasso.to);
        // The marking after the closing step gets a column if it is not the very same again.
        let differs = to.is_some_and(|to| replay.closed_marking() != trace.markings.get(to));
        let total = trace.markings.len() + usize::from(differs);
        let instants = folding::instants(replay, focus, total, room.instants);
        let mut chart = Self::with_columns(replay, &instants);

        let places = folding::places(replay, focus, &instants, room.places);
        for &place in &places {
            let tokens = |marking: &Marking| number(marking.count(place));
            let marked = |at: usize| focus.marked_places.contains(&(at, place));
            chart.add_row(replay, net.place(place).name().to_owned(), tokens, marked);
        }
        let hidden = net.places_of(PlaceKind::Server).count() - places.len();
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
        chart.count_others(replay, focus, &instants, &clients);
        chart
    }

    fn with_columns(replay: &Replay, instants: &[usize]) -> Self {
        let (net, trace) = (replay.net(), replay.trace());
        let to = trace.lasso.as_ref().map(|lasso| lasso.to);
        let (mut columns, mut folded) = (Vec::new(), Vec::new());
        let mut expected = 0;
        for &instant in instants {
            if instant > expected {
                columns.push(Column { instant: None, heading: "…".into(), fires: "…".into() });
                folded.push(summary(replay, expected..instant));
            }
            let heading = match to.filter(|_| instant > trace.last_instant()) {
                Some(to) => format!("as {to}"),
                None => instant.to_string(),
            };
            let fires = trace.steps.get(instant).map(|step| wording::step(net, trace, step));
            columns.push(Column {
                instant: Some(instant),
                heading,
                fires: fires.unwrap_or_default(),
            });
            expected = instant + 1;
        }
        let column_of = |at: usize| columns.iter().position(|column| column.instant == Some(at));
        let repeats = to.and_then(|to| Some(column_of(to)?..column_of(trace.last_instant())? + 1));
        Self { columns, rows: Vec::new(), repeats, folded }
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
            let own = text(at);
            Cell { changed: at > 0 && own != text(at - 1), marked: marked(at), text: own }
        };
        let cells = self.columns.iter().map(|column| column.instant.map(cell).unwrap_or_default());
        let at = self.rows.len();
        self.rows.push(Row { label, is_client: false, culprit: false, cells: cells.collect() });
        &mut self.rows[at]
    }

    /// The clients without a row of their own are counted, place by place.
    fn count_others(
        &mut self,
        replay: &Replay,
        focus: &Focus,
        instants: &[usize],
        shown: &BTreeSet<ClientId>,
    ) {
        let hidden = |holding: &&Holding| !shown.contains(&holding.client);
        let markings = instants.iter().filter_map(|&at| marking_at(replay, at));
        let holdings = markings.flat_map(Marking::holdings).filter(hidden);
        let places: BTreeSet<PlaceId> = holdings.map(|holding| holding.place).collect();
        for place in places {
            let crowd = |marking: &Marking| {
                let here = marking.holdings().iter().filter(|holding| holding.place == place);
                number(here.filter(hidden).count() as u64)
            };
            let marked = |at: usize| focus.marked_places.contains(&(at, place));
            let label = format!("others in {}", replay.net().place(place).name());
            self.add_row(replay, label, crowd, marked);
        }
    }
}

fn number(count: u64) -> String {
    if count == 0 { String::new() } else { count.to_string() }
}

/// "il,2×bf".
fn whereabouts(replay: &Replay, holdings: &[Holding]) -> String {
    let name = |holding: &Holding| replay.net().place(holding.place).name();
    let each = holdings.iter().map(|holding| wording::times(holding.count, name(holding)));
    each.collect::<Vec<_>>().join(",")
}

/// What fires at the instants of a fold, the most frequent first.
fn summary(replay: &Replay, instants: Range<usize>) -> String {
    let mut times: BTreeMap<TransitionId, usize> = BTreeMap::new();
    for firing in replay.trace().steps[instants.clone()].iter().flatten() {
        *times.entry(firing.transition).or_default() += 1;
    }
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort_by_key(|&(_, times)| std::cmp::Reverse(times));
    let each = times.iter().map(|&(id, n)| format!("{} ×{n}", replay.net().transition(id).name()));
    let fired = if times.is_empty() { "nothing".to_owned() } else { some_of(each, 4) };
    format!("Instants {}–{} are folded; they fire {fired}.", instants.start, instants.end - 1)
}
