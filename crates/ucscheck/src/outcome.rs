//! The results that the library hands out. They are plain data with names in place of indices, so
//! that nothing of the engines shows through.

use std::collections::BTreeMap;
use std::fmt;

use portfolio::Evidence;
use present::view::{names, variables, wording};
use ucs_net::{ClientId, Net, PlaceKind};

/// The answer for one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// For `check`, proved for any number of steps and clients; for `possible`, shown by a trace.
    Holds,
    /// For `check`, shown by a trace; for `possible`, proved.
    Violated,
    /// Not proved: no counterexample was found within the limits, or in the time allowed.
    Bounded,
    /// Not decided.
    Unknown,
}

/// The result for one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The property's name.
    pub name: String,
    /// The answer.
    pub verdict: Verdict,
    /// The counterexample of a `check`, or the example of a `possible`.
    pub trace: Option<Trace>,
    /// Why the verdict is [`Verdict::Unknown`].
    pub reason: Option<String>,
    /// If nothing was settled: the sizes at which a complete search found no trace, such as "for
    /// every N up to 6".
    pub known: Option<String>,
    /// If nothing was settled: what kept a proof from going through, and what to try.
    pub obstacle: Option<String>,
    /// What else to know, such as that the property holds vacuously.
    pub warnings: Vec<String>,
}

/// A run that has been replayed on the net.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// From the initial marking on; never empty.
    pub instants: Vec<Instant>,
    /// For an endless run, the instant that the last step returns to. Other clients may play the
    /// roles there, and tokens may pile up.
    pub loops_to: Option<usize>,
    /// The value of each parameter.
    pub parameters: BTreeMap<String, u64>,
    /// The sort of each name, if the net declares sorts. Names of different sorts always differ.
    pub sorts: BTreeMap<String, String>,
}

/// A marking, and the step that leaves it. Places go by their ids, and empty ones are left out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instant {
    /// The number of tokens in each place.
    pub tokens: BTreeMap<String, u64>,
    /// For each place of single names, the number of tokens that each client has there.
    pub clients: BTreeMap<String, BTreeMap<String, u64>>,
    /// For each place of tuples, how often it holds each.
    pub tuples: BTreeMap<String, BTreeMap<Vec<String>, u64>>,
    /// The value of each `var`. In `tokens` it is the marked member of a family, as `phase[done]`.
    pub variables: BTreeMap<String, String>,
    /// For each queue, its clients from the head on.
    pub queues: BTreeMap<String, Vec<String>>,
    /// Empty at a deadlock, and at the end of a trace without a loop.
    pub step: Vec<Firing>,
}

/// A transition that fires.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Firing {
    /// The transition's id.
    pub transition: String,
    /// The client that each of its variables stands for, those that it only reads too.
    pub mode: BTreeMap<String, String>,
}

impl Verdict {
    pub(crate) fn new(verdict: portfolio::Verdict) -> Self {
        match verdict {
            portfolio::Verdict::Holds => Self::Holds,
            portfolio::Verdict::Violated => Self::Violated,
            portfolio::Verdict::Bounded => Self::Bounded,
            portfolio::Verdict::Unknown => Self::Unknown,
        }
    }
}

/// The word that the command line uses, such as `holds`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(wording::verdict(match self {
            Self::Holds => portfolio::Verdict::Holds,
            Self::Violated => portfolio::Verdict::Violated,
            Self::Bounded => portfolio::Verdict::Bounded,
            Self::Unknown => portfolio::Verdict::Unknown,
        }))
    }
}

impl Outcome {
    pub(crate) fn new(net: &Net, outcome: &portfolio::Outcome) -> Self {
        let verdict = Verdict::new(outcome.verdict);
        let (trace, reason) = match &outcome.evidence {
            Evidence::Run(witness, _) => (Some(Trace::new(net, witness.trace())), None),
            Evidence::Undecided { reason, .. } => (None, Some(reason.clone())),
            _ => (None, None),
        };
        let warnings = outcome.warnings.iter().map(|warning| warning.message.clone()).collect();
        let (known, obstacle) = (outcome.known.clone(), outcome.obstacle.clone());
        Self { name: outcome.name.clone(), verdict, trace, reason, known, obstacle, warnings }
    }
}

impl Trace {
    pub(crate) fn new(net: &Net, trace: &ucs_net::Trace) -> Self {
        let mut cursor = trace.cursor();
        let instant = |at: usize| {
            cursor.seek(at);
            let step = trace.steps.get(at).map_or(&[][..], Vec::as_slice);
            Instant::new(net, trace, cursor.marking(), cursor.marked(), step)
        };
        let instants = (0..=trace.last_instant()).map(instant).collect();
        let value = |id| (net.place(id).id.clone(), trace.start.count(id));
        let parameters = net.parameters().map(value).collect();
        let sorts = if names::has_sorts(net) { trace.sorts(net) } else { Vec::new() };
        let sorts = sorts.into_iter().map(|sort| net.sort(sort).name.clone());
        let sorts = trace.names.iter().cloned().zip(sorts).collect();
        Self { instants, loops_to: trace.lasso.as_ref().map(|lasso| lasso.to), parameters, sorts }
    }
}

impl Instant {
    pub(crate) fn new(
        net: &Net,
        trace: &ucs_net::Trace,
        marking: &ucs_net::Marking,
        marked: impl Iterator<Item = ucs_net::PlaceId> + Clone,
        step: &[ucs_net::Firing],
    ) -> Self {
        let name = |client: ClientId| trace.name(client).to_owned();
        let places = marked.map(|id| (id, net.place(id)));
        let places = places.filter(|(_, place)| place.kind != PlaceKind::Parameter);
        let tokens = places.clone().map(|(id, place)| (place.id.clone(), marking.count(id)));
        let line = |id| marking.line(id).map(name).collect();
        let queues = places.filter(|(_, place)| place.queue);
        let queues = queues.map(|(id, place)| (place.id.clone(), line(id))).collect();
        let mut clients: BTreeMap<String, BTreeMap<String, u64>> = BTreeMap::new();
        let mut tuples: BTreeMap<String, BTreeMap<Vec<String>, u64>> = BTreeMap::new();
        for ucs_net::Holding { names, place, count } in marking.holdings() {
            let place = net.place(place).id.clone();
            match names.single() {
                Some(only) => clients.entry(place).or_default().insert(name(only), count),
                None => {
                    let names = names.iter().copied().map(name).collect();
                    tuples.entry(place).or_default().insert(names, count)
                }
            };
        }
        let value = |var| variables::value(net, var, marking).to_owned();
        let variables = net.vars().iter().map(|var| (var.name.clone(), value(var))).collect();
        let step = step.iter().map(|firing| Firing::new(net, trace, firing)).collect();
        Self { tokens: tokens.collect(), clients, tuples, variables, queues, step }
    }
}

impl Firing {
    pub(crate) fn new(net: &Net, trace: &ucs_net::Trace, firing: &ucs_net::Firing) -> Self {
        let transition = net.transition(firing.transition);
        let variables = transition.variables.iter().map(|variable| variable.name.clone());
        let clients = firing.mode.iter().map(|&client| trace.name(client).to_owned());
        Self { transition: transition.id.clone(), mode: variables.zip(clients).collect() }
    }
}
