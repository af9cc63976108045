//! Where a net is meant to end: in a marking that its file declares final or, for a workflow net,
//! with the tokens of its one source place in its one sink. A deadlock there is no fault.

use fotl::{Atom, Expr, Formula};
use ucs_net::{Marking, Net, PlaceId, PlaceKind, Trace};

/// A hint is meant to be copied, so a longer formula is not offered.
const LONGEST_FORMULA: usize = 300;

/// The markings in which a net has ended properly, each as its places that are not empty.
pub struct Ends<'a> {
    net: &'a Net,
    markings: Vec<Vec<(PlaceId, u64)>>,
}

fn places(net: &Net) -> impl Iterator<Item = PlaceId> {
    net.place_ids()
        .filter(|&id| net.place(id).kind != PlaceKind::Parameter && net.var_of(id).is_none())
}

/// For each place, whether some transition takes from it, and whether one puts into it.
fn traffic(net: &Net) -> (Vec<bool>, Vec<bool>) {
    let (mut taken, mut filled) =
        (vec![false; net.places().len()], vec![false; net.places().len()]);
    for id in net.transition_ids() {
        net.taken(id).iter().for_each(|input| taken[input.0.index()] = true);
        let (transition, targets) = (net.transition(id), net.transition(id).transfers());
        let outputs = transition.outputs.iter().map(|arc| &arc.place);
        outputs.chain(targets.flat_map(|one| one.1)).for_each(|to| filled[to.index()] = true);
    }
    (taken, filled)
}

/// The sink of a workflow net, and the number of cases that start in its source.
fn sink(net: &Net) -> Option<(PlaceId, u64)> {
    // With relations, the tokens of the source no longer count the cases.
    if net.is_relational() {
        return None;
    }
    let (taken, filled) = traffic(net);
    let only = |wanted: (bool, bool)| {
        let mut all = places(net).filter(|id| (taken[id.index()], filled[id.index()]) == wanted);
        all.next().filter(|_| all.next().is_none())
    };
    let (source, sink) = (only((true, false))?, only((false, true))?);
    let initial = (!net.is_open()).then(|| net.initial())?;
    let cases = initial.count(source);
    let fits = |transition: &ucs_net::Transition| {
        transition.inputs.iter().any(|arc| net.var_of(arc.place).is_none())
            && (cases == 1 || transition.arcs().all(|arc| arc.weight == 1))
    };
    let starts_there = places(net).all(|id| (initial.count(id) > 0) == (id == source));
    (starts_there && net.transitions().iter().all(fits)).then_some((sink, cases))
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
            markings.push(vec![sink(net)?]);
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
