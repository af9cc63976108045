//! The chart of live windows: a column for each instant, and a row for each name, server
//! place, variable and queue. The terminal and the web page both draw it from here.

use std::collections::BTreeSet;
use std::ops::Range;

use ucs_net::{ClientId, Family, Holding, Marking, PlaceId, Replay, Var};

use super::families::{self, Member};
use super::focus::Focus;
use super::folding::{self, Room};
use super::names::Cast;
use super::{transfers, variables, wording};
use crate::text::{count, times};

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

#[derive(Default, PartialEq)]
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
    /// The first cell of each run of equal ones, with its column.
    runs: Vec<(usize, Cell)>,
}

impl Row {
    pub fn cells(&self, columns: Range<usize>) -> impl Iterator<Item = &Cell> + Clone {
        columns.map(|column| self.cell(column))
    }

    pub fn cell(&self, column: usize) -> &Cell {
        &self.runs[self.runs.partition_point(|run| run.0 <= column) - 1].1
    }
}

/// What a row shows. One of places is known by the first of them.
enum Topic<'a> {
    Place(PlaceId),
    Family(&'a Family<PlaceId>),
    Variable(&'a Var),
    Queue(PlaceId),
    Client(ClientId),
    /// How many clients without a row are in these places.
    Others(Vec<PlaceId>),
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
        let (net, trace) = (replay.net(), replay.trace());
        // The marking after the closing step gets a column if it is not the very same again.
        let total = trace.steps.len() + usize::from(!replay.closes_exactly());
        let instants = folding::instants(replay, focus, total, room.instants);
        let mut chart = Self::with_columns(replay, &instants);

        let (places, hidden) = folding::places(replay, focus, &instants, room);
        let family =
            |id: PlaceId| id.family(net).filter(|_| room.folds_families && !net.place(id).queue);
        let mut topics: Vec<(String, Topic)> = Vec::new();
        topics.extend(places.into_iter().map(|id| match (net.var_of(id), family(id)) {
            (Some(var), _) => (var.name.clone(), Topic::Variable(var)),
            (None, Some(family)) => (family.name.clone(), Topic::Family(family)),
            (None, None) if net.place(id).queue => {
                (format!("{}, head first", id.name(net)), Topic::Queue(id))
            }
            (None, None) => (id.name(net).to_owned(), Topic::Place(id)),
        }));
        let clients = folding::clients(replay, focus, &instants, room.clients);
        let (cast, mut by_sort) = (Cast::new(net, trace), Vec::from_iter(&clients));
        by_sort.sort_by_key(|&&one| cast.sort(one));
        topics.extend(by_sort.into_iter().map(|&one| (cast.title(one), Topic::Client(one))));
        let (crowded, uncounted) = folding::crowds(replay, focus, &instants, &clients, room);
        if hidden + uncounted > 0 {
            chart.folded.push(format!("Not shown: {}.", count(hidden + uncounted, "more place")));
        }
        for id in crowded {
            let (name, places) = match family(id) {
                Some(family) => (family.name.as_str(), family.members.clone()),
                None => (id.name(net), vec![id]),
            };
            topics.push((format!("others in {name}"), Topic::Others(places)));
        }
        chart.fill(replay, focus, &topics, &clients, room);
        chart
    }

    fn with_columns(replay: &Replay, instants: &[usize]) -> Self {
        let (net, trace) = (replay.net(), replay.trace());
        let to = trace.lasso.as_ref().map(|lasso| lasso.to);
        let (mut columns, mut folded) = (Vec::new(), Vec::new());
        let (mut cursor, mut expected) = (trace.cursor(), 0);
        for &instant in instants {
            if instant > expected {
                columns.push(Column {
                    heading: "…".into(),
                    fires: "…".into(),
                    ..Column::default()
                });
                let (last, fired) = (instant - 1, folding::fired(replay, expected..instant));
                folded.push(format!("Instants {expected}–{last} are folded; they fire {fired}."));
            }
            let heading = match to.filter(|_| instant > trace.last_instant()) {
                Some(to) => format!("as {to}"),
                None => instant.to_string(),
            };
            let step = trace.steps.get(instant);
            let fires = step.map(|step| wording::step(net, trace, step));
            let moved = step.map(|step| transfers::of(net, cursor.seek(instant), step));
            let moved = moved.unwrap_or_default();
            columns.push(Column {
                instant: Some(instant),
                heading,
                fires: fires.unwrap_or_default(),
                moved: listed(replay, transfers::clients(&moved).into_iter()),
                transfers: transfers::describe(net, trace, &moved),
            });
            expected = instant + 1;
        }
        let column_of = |at: usize| columns.iter().position(|column| column.instant == Some(at));
        let repeats = to.and_then(|to| Some(column_of(to)?..column_of(trace.last_instant())? + 1));
        let parameters = wording::values(net, &trace.start, net.parameters());
        Self { parameters, columns, rows: Vec::new(), repeats, folded }
    }

    /// Makes the rows, in one walk along the trace. `shown` are the clients that have one.
    fn fill(
        &mut self,
        replay: &Replay,
        focus: &Focus,
        topics: &[(String, Topic)],
        shown: &BTreeSet<ClientId>,
        room: Room,
    ) {
        self.rows.extend(topics.iter().map(|(label, topic)| Row {
            label: label.clone(),
            is_client: matches!(topic, Topic::Client(_)),
            culprit: false,
            runs: Vec::new(),
        }));
        let row_of = |&place: &PlaceId| folding::row_of(replay.net(), place, room);
        let marks: Vec<(&BTreeSet<usize>, BTreeSet<PlaceId>)> = (focus.marked_places.iter())
            .map(|(instants, places)| (instants, places.iter().map(row_of).collect()))
            .collect();
        let culprits = BTreeSet::from_iter(&focus.clients);
        let mut cursor = replay.trace().cursor();
        let mut texts_at = |instant: usize| -> Vec<String> {
            let marking = cursor.seek(instant);
            topics.iter().map(|(_, topic)| topic.text(replay, marking, shown)).collect()
        };
        let mut before = texts_at(0);
        for (column, instant) in self.columns.iter().map(|column| column.instant).enumerate() {
            let Some(at) = instant else {
                self.rows.iter_mut().for_each(|row| row.runs.push((column, Cell::default())));
                continue;
            };
            if column > 0 && self.columns[column - 1].instant.is_none() {
                before = texts_at(at - 1);
            }
            let now = texts_at(at);
            let is_marked = |place: &PlaceId| {
                marks.iter().any(|mark| mark.0.contains(&at) && mark.1.contains(place))
            };
            for (index, (row, (_, topic))) in self.rows.iter_mut().zip(topics).enumerate() {
                let marked = match topic {
                    Topic::Client(client) => focus.marked.contains(&(at, *client)),
                    Topic::Place(id) | Topic::Queue(id) => is_marked(id),
                    Topic::Variable(var) => {
                        var.members().next().is_some_and(|first| is_marked(&first))
                    }
                    Topic::Family(Family { members, .. }) | Topic::Others(members) => {
                        is_marked(&members[0])
                    }
                };
                row.culprit |=
                    marked && matches!(topic, Topic::Client(one) if culprits.contains(one));
                let cell =
                    Cell { text: now[index].clone(), marked, changed: now[index] != before[index] };
                if row.runs.last().is_none_or(|run| run.1 != cell) {
                    row.runs.push((column, cell));
                }
            }
            before = now;
        }
    }
}

impl Topic<'_> {
    fn text(&self, replay: &Replay, marking: &Marking, shown: &BTreeSet<ClientId>) -> String {
        match *self {
            Topic::Place(id) => number(marking.count(id)),
            Topic::Family(family) => {
                let counts = family.members.iter().map(|&id| (id, marking.count(id)));
                match &counts.filter(|held| held.1 > 0).collect::<Vec<_>>()[..] {
                    [] => String::new(),
                    held => families::indices(replay.net(), family, held),
                }
            }
            Topic::Variable(var) => variables::value(replay.net(), var, marking).to_owned(),
            Topic::Queue(id) => listed(replay, marking.line(id)),
            Topic::Client(client) => whereabouts(replay, marking, client),
            Topic::Others(ref places) => {
                let owners =
                    places.iter().flat_map(|&id| marking.holdings_in(id)).map(|held| held.names[0]);
                number(BTreeSet::from_iter(owners.filter(|one| !shown.contains(one))).len() as u64)
            }
        }
    }
}

/// "il,2×bf,on(1,2)". A token of several names stands in the row of its first, and in those of the
/// others only while nothing else shows that they are live.
pub fn whereabouts(replay: &Replay, marking: &Marking, name: ClientId) -> String {
    let (net, trace) = (replay.net(), replay.trace());
    let mut entries = families::fold(net, &marking.local_state(name));
    let tuples = marking.holdings_of(name).filter(|held| held.names.len() > 1);
    let (mut shown, others): (Vec<Holding>, Vec<Holding>) =
        tuples.partition(|held| held.names[0] == name);
    if entries.is_empty() && shown.is_empty() {
        shown = others;
    }
    entries.extend(shown.iter().take(MOST_LISTED).map(|held| {
        let names: Vec<&str> = held.names.iter().map(|&one| trace.name(one)).collect();
        times(held.count, &format!("{}({})", held.place.name(net), names.join(",")))
    }));
    entries.extend((shown.len() > MOST_LISTED).then(|| "…".to_owned()));
    entries.join(",")
}

/// "2,3,1".
fn listed(replay: &Replay, mut clients: impl Iterator<Item = ClientId>) -> String {
    let first = clients.by_ref().take(MOST_LISTED);
    let mut names: Vec<&str> = first.map(|client| replay.trace().name(client)).collect();
    names.extend(clients.next().map(|_| "…"));
    names.join(",")
}

fn number(count: u64) -> String {
    if count == 0 { String::new() } else { count.to_string() }
}
