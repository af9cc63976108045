//! Where a net is meant to end: in a marking that its file declares final or, for a workflow net,
//! with the tokens of its one source place in its one sink. A deadlock there is no fault.

use fotl::{Atom, Expr, Formula};
use ucs_net::{Marking, Net, PlaceId, PlaceKind, Trace, TransitionId};

use crate::text::some_of;

/// A hint is meant to be copied, so a longer formula is not offered.
const LONGEST_FORMULA: usize = 300;
/// The places that a note names, which is about half a line.
const MOST_NAMED: usize = 4;

/// The markings in which a net has ended properly, each as its places that are not empty.
pub struct Ends<'a> {
    net: &'a Net,
    markings: Vec<Vec<(PlaceId, u64)>>,
}

fn places(net: &Net) -> impl Iterator<Item = PlaceId> {
    net.place_ids()
        .filter(|&id| net.place(id).kind != PlaceKind::Parameter && net.var_of(id).is_none())
}

/// The places that a transition has an input arc from. The values of variables are none.
fn takes(net: &Net, id: TransitionId) -> impl Iterator<Item = PlaceId> {
    net.taken(id).into_iter().map(|input| input.0).filter(|&place| net.var_of(place).is_none())
}

fn fills(net: &Net, id: TransitionId) -> impl Iterator<Item = PlaceId> {
    let targets = net.transition(id).transfers().flat_map(|transfer| transfer.1).copied();
    net.transition(id).outputs.iter().map(|arc| arc.place).chain(targets)
}

/// For each place, whether some transition takes from it, and whether one puts into it.
fn traffic(net: &Net) -> (Vec<bool>, Vec<bool>) {
    let (mut taken, mut filled) =
        (vec![false; net.places().len()], vec![false; net.places().len()]);
    for id in net.transition_ids() {
        takes(net, id).for_each(|place| taken[place.index()] = true);
        fills(net, id).for_each(|place| filled[place.index()] = true);
    }
    (taken, filled)
}

/// The places that tokens can get to from this one, going by the arcs alone.
fn downstream(net: &Net, source: PlaceId) -> Vec<bool> {
    let mut consumers = vec![Vec::new(); net.places().len()];
    for id in net.transition_ids() {
        takes(net, id).for_each(|place| consumers[place.index()].push(id));
    }
    let (mut reached, mut fired) =
        (vec![false; consumers.len()], vec![false; net.transitions().len()]);
    let mut open = vec![source];
    while let Some(place) = open.pop() {
        if !std::mem::replace(&mut reached[place.index()], true) {
            for &id in &consumers[place.index()] {
                open.extend(fills(net, id).filter(|_| !fired[id.index()]));
                fired[id.index()] = true;
            }
        }
    }
    reached
}

/// The sink of a workflow net and the number of cases that start in its source, or why it is none.
///
/// What is not downstream of the source has no say in this. Stray parts and transitions without
/// inputs are faults of a workflow, which the checks should find.
fn sink(net: &Net) -> Result<(PlaceId, u64), String> {
    let name = |id: PlaceId| format!("`{}`", net.place(id).name());
    let names = |ids: &[PlaceId]| some_of(ids.iter().copied().map(name), MOST_NAMED);
    if net.is_relational() {
        return Err("its names are related, so tokens do not count the cases".to_owned());
    }
    if net.is_open() {
        return Err("it has parameters without a value; fix them with `-D`".to_owned());
    }
    let marked: Vec<PlaceId> = places(net).filter(|&id| net.initial().count(id) > 0).collect();
    let source = match marked[..] {
        [] => return Err("no place has a token at the start".to_owned()),
        [only] => only,
        _ => return Err(format!("tokens start in more than one place: {}", names(&marked))),
    };
    let (reached, (taken, filled)) = (downstream(net, source), traffic(net));
    let mut moving =
        net.transition_ids().filter(|&id| takes(net, id).any(|at| reached[at.index()]));
    let transition = |id: TransitionId| format!("`{}`", net.transition(id).name());
    if let Some(id) = moving.clone().find(|&id| fills(net, id).any(|place| place == source)) {
        return Err(format!(
            "{} puts a token back into {}, where it starts",
            transition(id),
            name(source)
        ));
    }
    let mut sinks: Vec<PlaceId> =
        places(net).filter(|id| filled[id.index()] && !taken[id.index()]).collect();
    sinks.retain(|&id| id != source);
    // An end that no arc leads to from the start is still an end, if there is no other.
    if sinks.iter().any(|id| reached[id.index()]) {
        sinks.retain(|id| reached[id.index()]);
    }
    let sink = match sinks[..] {
        [] => return Err(format!("no place after {} keeps its tokens for good", name(source))),
        [only] => only,
        _ => return Err(format!("it ends in more than one place: {}", names(&sinks))),
    };
    let cases = net.initial().count(source);
    match moving.find(|&id| cases > 1 && net.transition(id).arcs().any(|arc| arc.weight > 1)) {
        Some(id) => Err(format!(
            "{} has weights, so the {cases} tokens at the start need not be cases",
            transition(id)
        )),
        None => Ok((sink, cases)),
    }
}

/// Why a net is not taken for a workflow, if it looks like one: it has a source and a sink, or one
/// of them and only plain tokens.
pub fn why_not(net: &Net, declared: &[Vec<(PlaceId, u64)>]) -> Option<String> {
    let (taken, filled) = traffic(net);
    let [has_source, has_sink] = [(true, false), (false, true)]
        .map(|kind| places(net).any(|id| (taken[id.index()], filled[id.index()]) == kind));
    let is_plain = net.places().iter().all(|place| place.kind == PlaceKind::Server);
    let has_ends = has_source && has_sink || is_plain && (has_source || has_sink);
    let why = sink(net).err().filter(|_| has_ends && Ends::new(net, declared).is_none())?;
    Some(format!("the net is not checked as a workflow, because {why}"))
}

/// "#a + #b = 0".
fn all_empty(net: &Net, places: impl Iterator<Item = PlaceId>) -> Option<String> {
    let counts: Vec<String> = places.map(|id| format!("#{}", net.place_text(id))).collect();
    (!counts.is_empty()).then(|| format!("{} = 0", counts.join(" + ")))
}

impl<'a> Ends<'a> {
    /// Tools that know of no final marking declare an empty one.
    pub fn new(net: &'a Net, declared: &[Vec<(PlaceId, u64)>]) -> Option<Self> {
        let tidy = |marking: &Vec<(PlaceId, u64)>| ucs_net::sum_by_key(marking.clone());
        let mut markings: Vec<_> = declared.iter().map(tidy).filter(|m| !m.is_empty()).collect();
        if markings.is_empty() {
            markings.push(vec![sink(net).ok()?]);
        }
        Some(Self { net, markings })
    }

    fn formula(&self, exactly: bool) -> String {
        let one = |marking: &Vec<(PlaceId, u64)>| {
            let relation = if exactly { "=" } else { ">=" };
            let held = |&(id, count): &(PlaceId, u64)| {
                format!("#{} {relation} {count}", self.net.place_text(id))
            };
            let others =
                places(self.net).filter(|id| marking.binary_search_by_key(id, |m| m.0).is_err());
            let rest = exactly.then(|| all_empty(self.net, others)).flatten();
            marking.iter().map(held).chain(rest).collect::<Vec<_>>().join(" & ")
        };
        self.markings.iter().map(one).collect::<Vec<_>>().join(" | ")
    }

    /// A formula for being in one of them.
    pub fn reached(&self) -> String {
        self.formula(true)
    }

    /// A formula for having the tokens of one of them, and perhaps more.
    pub fn covered(&self) -> String {
        self.formula(false)
    }

    fn contains(&self, marking: &Marking) -> bool {
        let held = places(self.net).map(|id| (id, marking.count(id))).filter(|held| held.1 > 0);
        self.markings.contains(&held.collect())
    }
}

/// What to ask instead, if a formula about deadlocks is violated only by the net's having ended.
pub fn hint(
    net: &Net,
    declared: &[Vec<(PlaceId, u64)>],
    formula: &Formula,
    trace: &Trace,
) -> Option<String> {
    let last = &trace.marking_at(trace.last_instant());
    if !formula.exprs().contains(&Expr::Atom(Atom::Deadlock)) || !net.is_deadlock(last) {
        return None;
    }
    let (what, ended) = match Ends::new(net, declared) {
        Some(ends) => {
            let what = "this deadlock is the workflow's proper end, its final marking";
            ends.contains(last).then(|| (what, ends.reached()))?
        }
        None => {
            let taken = traffic(net).0;
            let busy = || places(net).filter(|id| taken[id.index()]);
            let done = trace.last_instant() > 0 && busy().all(|id| last.count(id) == 0);
            let what =
                "this deadlock may be a proper end, since no token is left that could move on";
            (what, all_empty(net, busy()).filter(|_| done)?)
        }
    };
    let meant = Formula::read(&format!("G_s (deadlock -> {ended})"), net).ok()?;
    Some(match meant.text(meant.root(), net) {
        text if text.len() <= LONGEST_FORMULA => format!("{what}; to allow it, check `{text}`"),
        _ => format!("{what}; to allow it, check `G_s (deadlock -> END)` with a formula for END"),
    })
}
