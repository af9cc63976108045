//! Traces: prefixes and lassos with named clients.
//!
//! A trace keeps its first marking, and for each step what it changes. A [`Cursor`] gives the
//! markings in between, so time and memory do not grow with steps times places.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Change, ClientId, Firing, LocalState, Marking, Net, PlaceId, Semantics, SortId, Step, StepError,
};

/// How a lasso closes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The instant that the closing step returns to.
    pub to: usize,
    /// Maps clients live after the closing step, one to one, onto all clients of instant `to`.
    /// A live client that is missing here is left behind.
    pub rename: BTreeMap<ClientId, ClientId>,
}

impl Loop {
    /// Casts the clients of `end` in the roles of `start`, the marking of instant `to`. The pairs
    /// in `fixed` are kept; others keep their own roles where they can, and the newest are left behind.
    /// It knows nothing of tuples or order; [`Loop::search`] is for any net.
    pub fn between(
        to: usize,
        start: &Marking,
        end: &Marking,
        fixed: impl IntoIterator<Item = (ClientId, ClientId)>,
    ) -> Option<Loop> {
        let mut rename: BTreeMap<ClientId, ClientId> = fixed.into_iter().collect();
        let mut players: FxHashMap<ClientId, ClientId> =
            rename.iter().map(|(&client, &role)| (role, client)).collect();
        // A queue keeps its order, so each of its roles goes to the next client that fits.
        for line in start.lines().collect::<Vec<_>>().chunk_by(|a, b| a.0 == b.0) {
            let mut clients = end.line(line[0].0);
            for &(_, role) in line {
                let client = clients.find(|&client| match players.get(&role) {
                    Some(&player) => client == player,
                    None => !rename.contains_key(&client) && end.is_like(client, start, role),
                })?;
                rename.insert(client, role);
                players.insert(role, client);
            }
        }
        let open = start.clients().filter(|role| !players.contains_key(role));
        let (kept, vacant): (Vec<ClientId>, Vec<ClientId>) =
            open.partition(|&role| !rename.contains_key(&role) && end.is_like(role, start, role));
        rename.extend(kept.into_iter().map(|client| (client, client)));
        let mut free: FxHashMap<LocalState, VecDeque<ClientId>> = FxHashMap::default();
        for client in end.clients().filter(|client| !rename.contains_key(client)) {
            free.entry(end.local_state(client)).or_default().push_back(client);
        }
        for role in vacant {
            rename.insert(free.get_mut(&start.local_state(role))?.pop_front()?, role);
        }
        Some(Loop { to, rename })
    }
}

/// What each step of a trace changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    all: Vec<Change>,
    /// Where those of each step end.
    ends: Vec<usize>,
}

impl Changes {
    /// Those of the step that leaves an instant.
    pub fn at(&self, instant: usize) -> &[Change] {
        self.during(instant..instant + 1)
    }

    /// Those of the steps that leave these instants, in order.
    pub fn during(&self, instants: Range<usize>) -> &[Change] {
        let begin = |instant: usize| instant.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.all[begin(instants.start)..begin(instants.end)]
    }

    /// Those of all steps, in order.
    pub fn all(&self) -> &[Change] {
        &self.all
    }

    pub(crate) fn steps(&self) -> usize {
        self.ends.len()
    }
}

/// A finite description of a run. It is only a claim until [`Trace::replay`] has accepted it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// The marking at instant 0.
    pub start: Marking,
    /// The step that leaves each instant: λ of them in a prefix, one more in a lasso.
    pub steps: Vec<Step>,
    /// What each of them changes.
    pub changes: Changes,
    /// `None` for a prefix.
    pub lasso: Option<Loop>,
    /// The name of each client, in the order of their ids; the net's initial clients come first.
    pub names: Vec<String>,
}

impl Trace {
    /// λ: the last instant.
    pub fn last_instant(&self) -> usize {
        self.steps.len().saturating_sub(usize::from(self.lasso.is_some()))
    }

    /// A client's name.
    pub fn name(&self, client: ClientId) -> &str {
        &self.names[client.index()]
    }

    /// The sort of each client, in the order of their ids.
    pub fn sorts(&self, net: &Net) -> Vec<SortId> {
        let initial = |at| net.sort_of(&self.start, ClientId::new(at)).unwrap_or(SortId::CLIENT);
        let mut sorts: Vec<SortId> = (0..self.names.len()).map(initial).collect();
        for firing in self.steps.iter().flatten() {
            let bound = net.transition(firing.transition).variables.iter().zip(&firing.mode);
            bound.for_each(|(variable, name)| sorts[name.index()] = variable.sort);
        }
        sorts
    }

    /// The prefix that ends at `instant`.
    pub fn prefix(&self, instant: usize) -> Trace {
        let all = self.changes.during(0..instant).to_vec();
        Trace {
            start: self.start.clone(),
            steps: self.steps[..instant].to_vec(),
            changes: Changes { all, ends: self.changes.ends[..instant].to_vec() },
            lasso: None,
            names: self.names.clone(),
        }
    }

    /// A cursor at instant 0.
    pub fn cursor(&self) -> Cursor<'_> {
        let places = (0..self.start.totals.len()).map(PlaceId::new);
        let marked = places.filter(|&place| self.start.count(place) > 0).collect();
        Cursor { changes: &self.changes, instant: 0, marking: self.start.clone(), marked }
    }

    /// The marking after so many steps. It takes all their changes to work out, so a
    /// [cursor](Trace::cursor) is better for several instants.
    pub fn marking_at(&self, instant: usize) -> Marking {
        let mut marking = self.start.clone();
        marking.apply(self.changes.during(0..instant));
        marking
    }

    /// About how much work it is to fire the step that leaves an instant, in the units of a
    /// [`crate::Meter`]. For an empty one, every transition has to be tried.
    pub fn work_at(&self, net: &Net, instant: usize) -> usize {
        let size = |firing: &Firing| {
            let transition = net.transition(firing.transition);
            transition.inputs.len() + transition.outputs.len() + transition.updates.len()
        };
        match &self.steps[instant][..] {
            [] => 1 + net.transitions().len() / 4,
            step => 3 + (step.iter().map(size).sum::<usize>() + self.changes.at(instant).len()) / 4,
        }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.start.bytes()
            + self.steps.len() * BYTES_PER_FIRING
            + size_of_val(self.changes.all())
            + self.names.len() * 2 * size_of::<String>()
    }
}

/// A step's list, its one firing with a short mode, and the end of its changes.
const BYTES_PER_FIRING: usize = size_of::<Step>() + size_of::<Firing>() + 3 * size_of::<usize>();

/// The marking at one instant of a trace. Moving it costs what the steps in between change.
#[derive(Clone, Debug)]
pub struct Cursor<'a> {
    changes: &'a Changes,
    instant: usize,
    marking: Marking,
    marked: BTreeSet<PlaceId>,
}

impl Cursor<'_> {
    /// Goes to an instant, earlier or later. In a lasso, instant λ + 1 has the marking after the
    /// closing step.
    pub fn seek(&mut self, instant: usize) -> &Marking {
        let changes = self.changes.during(self.instant.min(instant)..self.instant.max(instant));
        match instant < self.instant {
            true => self.marking.revert(changes),
            false => self.marking.apply(changes),
        }
        for change in changes {
            match self.marking.count(change.place) {
                0 => self.marked.remove(&change.place),
                _ => self.marked.insert(change.place),
            };
        }
        self.instant = instant;
        &self.marking
    }

    /// The marking where it stands.
    pub fn marking(&self) -> &Marking {
        &self.marking
    }

    /// The places that are not empty there, in order.
    pub fn marked(&self) -> impl Iterator<Item = PlaceId> + Clone + '_ {
        self.marked.iter().copied()
    }
}

/// Builds a trace step by step, and names the clients that arrive.
#[derive(Clone, Debug)]
pub struct TraceBuilder<'a> {
    net: &'a Net,
    semantics: Semantics,
    trace: Trace,
    marking: Marking,
    /// The numbers that are taken as names, beside those up to `last_number`.
    taken: FxHashSet<usize>,
    last_number: usize,
}

/// The number that is written so.
fn as_number(name: &str) -> Option<usize> {
    name.parse().ok().filter(|_| !name.starts_with(['0', '+']))
}

impl<'a> TraceBuilder<'a> {
    /// Starts at the initial marking of a net without open parameters; see [`Net::instance`].
    pub fn new(net: &'a Net, semantics: Semantics) -> Self {
        let (marking, names) = (net.initial().clone(), net.client_names().to_vec());
        let taken = names.iter().filter_map(|name| as_number(name)).collect();
        let (start, changes) = (marking.clone(), Changes::default());
        let trace = Trace { start, steps: Vec::new(), changes, lasso: None, names };
        Self { net, semantics, trace, marking, taken, last_number: 0 }
    }

    /// The prefix so far.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The latest marking.
    pub fn marking(&self) -> &Marking {
        &self.marking
    }

    /// The marking at an instant, worked out backwards from the latest.
    pub fn marking_at(&self, instant: usize) -> Marking {
        let mut marking = self.marking.clone();
        marking.revert(self.trace.changes.during(instant..self.trace.steps.len()));
        marking
    }

    /// Fires a step whose modes bind the input and read variables only, and returns it with the new clients
    /// filled in. These are named by the lowest numbers not yet used.
    pub fn fire(&mut self, mut step: Step) -> Result<&Step, StepError> {
        let mut clients = self.trace.names.len();
        for firing in &mut step {
            let arrivals = self.net.transition(firing.transition).fresh_variables();
            firing.mode.extend((clients..clients + arrivals).map(ClientId::new));
            clients += arrivals;
        }
        self.fire_named(step)?;
        while self.trace.names.len() < clients {
            self.last_number += 1;
            if !self.taken.contains(&self.last_number) {
                self.trace.names.push(self.last_number.to_string());
            }
        }
        Ok(&self.trace.steps[self.trace.steps.len() - 1])
    }

    /// Gives the next id to a client that has yet to arrive. No other may have the name.
    pub fn add_name(&mut self, name: &str) -> ClientId {
        self.taken.extend(as_number(name));
        self.trace.names.push(name.to_owned());
        ClientId::new(self.trace.names.len() - 1)
    }

    /// Fires a step whose modes bind the fresh variables too; see [`TraceBuilder::add_name`].
    pub fn fire_named(&mut self, step: Step) -> Result<(), StepError> {
        let changes = self.net.effect(&self.marking, &step, self.semantics)?;
        self.marking.apply(&changes);
        self.trace.changes.all.extend(changes);
        self.trace.changes.ends.push(self.trace.changes.all.len());
        self.trace.steps.push(step);
        Ok(())
    }

    /// Takes back the steps from an instant on. The names of their new clients stay used.
    pub fn go_back(&mut self, instant: usize) {
        let Trace { steps, changes, .. } = &mut self.trace;
        self.marking.revert(changes.during(instant..steps.len()));
        changes.all.truncate(changes.during(0..instant).len());
        changes.ends.truncate(instant);
        steps.truncate(instant);
    }

    /// Ends the trace as a prefix.
    pub fn finish(self) -> Trace {
        self.trace
    }

    /// Ends the trace as a lasso whose closing step is the one fired last.
    pub fn close(self, lasso: Loop) -> Trace {
        Trace { lasso: Some(lasso), ..self.trace }
    }
}
