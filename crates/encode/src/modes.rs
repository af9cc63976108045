//! When a transition that relates no names has an enabled mode, taken apart so that no mode need be
//! named.
//!
//! The guard is split into cases in which each part speaks of one variable at most, or says that
//! two are the same or differ. Variables that are the same become one. Those that share a place,
//! or must differ, are rivals; all others find their clients independently. Both the cases and the
//! ways to share out rivals can be exponentially many, and are limited.

use std::collections::BTreeSet;

use ucs_net::{
    Condition, Guard, LocalState, Net, Query, Role, Transition, TransitionId, VariableId,
    sum_by_key,
};

/// Each case is written out at every instant.
const MOST_CASES: usize = 1 << 10;
/// The cost of a set of rivals is the square of the number of its shares.
const MOST_SHARES: usize = 1 << 10;

/// The conjuncts of [`Net::enabling`].
pub(crate) struct Enabling {
    /// Those that name no variable.
    pub(crate) counts: Vec<Guard>,
    pub(crate) of_mode: Vec<Guard>,
    /// Whether the transition relates names, so that it has no [cases](Enabling::cases).
    pub(crate) needs_joins: bool,
}

/// One way to meet [`Enabling::of_mode`] and find the named tokens.
pub(crate) struct Case {
    /// It names no variable.
    pub(crate) counts: Guard,
    pub(crate) rivals: Vec<Rivals>,
}

/// Interchangeable demands, each for one client.
pub(crate) struct Demand {
    variables: Vec<VariableId>,
    pub(crate) tokens: LocalState,
    /// What else is asked of the client, whichever variable it names.
    pub(crate) filter: Guard,
    times: usize,
    /// The variables that need another client.
    avoids: Vec<VariableId>,
}

/// What one client might serve of some rivals.
pub(crate) struct Share {
    /// How many of each demand.
    pub(crate) times: Vec<usize>,
    /// `None` if two of them need different clients.
    pub(crate) tokens: Option<LocalState>,
}

pub(crate) struct Rivals {
    pub(crate) demands: Vec<Demand>,
    /// From nothing to all. The position of the sum of two is the sum of their positions.
    pub(crate) shares: Vec<Share>,
}

/// The variables that an atom of a query names.
pub(crate) fn atom_variables(atom: &Query) -> Vec<VariableId> {
    match atom {
        Query::Tally(tally) => tally.terms.iter().flat_map(|term| term.0.variables()).collect(),
        Query::Same(a, b) | Query::Before(a, b) => vec![*a, *b],
        Query::Enabled(_, with) | Query::Fires(_, with) => with.iter().map(|with| with.1).collect(),
        Query::Deadlock | Query::Not(_) | Query::All(_) | Query::Any(_) | Query::Exists(..) => {
            Vec::new()
        }
    }
}

fn free_variables(query: &Query) -> Vec<VariableId> {
    let mut free = atom_variables(query);
    free.extend(query.operands().iter().flat_map(free_variables));
    if let Query::Exists(binder, _) = query {
        free.retain(|&variable| variable != binder.variable);
    }
    free
}

/// The variables of the transition that a guard names; sorted.
pub(crate) fn variables(guard: &Guard) -> Vec<VariableId> {
    let mut named = BTreeSet::new();
    for condition in guard.conditions() {
        match *condition {
            Condition::Query(ref query) => named.extend(free_variables(query)),
            Condition::Counts(_) => {}
            Condition::Holds(who, _) | Condition::Head(who, _) => named.extend([who]),
            Condition::Same(a, b) => named.extend([a, b]),
        }
    }
    named.into_iter().collect()
}

pub(crate) fn has_query(guard: &Guard) -> bool {
    guard.conditions().iter().any(|condition| matches!(condition, Condition::Query(_)))
}

impl Enabling {
    pub(crate) fn new(net: &Net, id: TransitionId) -> Enabling {
        let conjuncts = match net.enabling(id) {
            Guard::All(parts) => parts,
            other @ (Guard::Is(_) | Guard::Not(_) | Guard::Any(_)) => vec![other],
        };
        let (counts, of_mode) = conjuncts.into_iter().partition(|part| variables(part).is_empty());
        let transition = net.transition(id);
        let needs_joins = has_query(&transition.guard)
            || transition.chosen_variables() > transition.input_variables()
            || transition.inputs.iter().any(|arc| arc.names.len() > 1)
            || transition.matchings().next().is_some();
        Enabling { counts, of_mode, needs_joins }
    }

    pub(crate) fn conjuncts(&self) -> impl Iterator<Item = &Guard> {
        self.counts.iter().chain(&self.of_mode)
    }

    /// `None` if there are too many, which takes at least two input variables.
    pub(crate) fn cases(&self, transition: &Transition) -> Option<Vec<Case>> {
        let mut cases = Vec::new();
        for plain in split(&self.of_mode)? {
            let Some(demands) = plain.demands(transition) else { continue };
            cases.push(Case { counts: Guard::all(plain.counts), rivals: rivals(demands)? });
        }
        Some(cases)
    }
}

/// A conjunction of parts that need no further splitting.
#[derive(Clone, Default)]
struct Plain {
    counts: Vec<Guard>,
    filters: Vec<(VariableId, Guard)>,
    same: Vec<[VariableId; 2]>,
    different: Vec<[VariableId; 2]>,
}

fn split(conjuncts: &[Guard]) -> Option<Vec<Plain>> {
    let (mut done, mut open) = (Vec::new(), vec![(Plain::default(), conjuncts.to_vec())]);
    while let Some((mut plain, mut rest)) = open.pop() {
        let Some(part) = rest.pop() else {
            done.push(plain);
            continue;
        };
        let negated = |parts: Vec<Guard>| parts.into_iter().map(|part| !part);
        match (&variables(&part)[..], part) {
            ([], part) => plain.counts.push(part),
            (&[only], part) => plain.filters.push((only, part)),
            (named, Guard::Is(_)) => plain.same.push([named[0], named[1]]),
            (_, Guard::All(parts)) => rest.extend(parts),
            (named, Guard::Not(inner)) => match *inner {
                Guard::Is(_) => plain.different.push([named[0], named[1]]),
                Guard::Not(twice) => rest.push(*twice),
                Guard::All(parts) => rest.push(Guard::any(negated(parts))),
                Guard::Any(parts) => rest.extend(negated(parts)),
            },
            (_, Guard::Any(parts)) => {
                if done.len() + open.len() + parts.len() > MOST_CASES {
                    return None;
                }
                let branch = |part: Guard| (plain.clone(), [&rest[..], &[part]].concat());
                open.extend(parts.into_iter().map(branch));
                continue;
            }
        }
        open.push((plain, rest));
    }
    Some(done)
}

/// The same guard for whichever variable, so that equal demands can be told.
fn anonymous(guard: &Guard) -> Guard {
    let any = VariableId::new(0);
    guard.map(&mut |condition| match condition {
        Condition::Query(_) => unreachable!("a guard with a query has no cases"),
        Condition::Counts(_) => Guard::Is(condition.clone()),
        Condition::Holds(_, holds) => Guard::Is(Condition::Holds(any, holds.clone())),
        Condition::Head(_, queue) => Guard::Is(Condition::Head(any, *queue)),
        Condition::Same(..) => Guard::TRUE,
    })
}

impl Plain {
    /// `None` if two variables must be the same and differ.
    fn demands(&self, transition: &Transition) -> Option<Vec<Demand>> {
        let mut classes: Vec<Vec<VariableId>> =
            (0..transition.input_variables()).map(|at| vec![VariableId::new(at)]).collect();
        for pair in &self.same {
            let joined = classes.extract_if(.., |class| pair.iter().any(|v| class.contains(v)));
            let joined = joined.flatten().collect();
            classes.push(joined);
        }
        let mut demands: Vec<Demand> = Vec::new();
        for variables in classes {
            let is_member = |variable: VariableId| variables.contains(&variable);
            let arcs = transition.inputs.iter().filter(|arc| arc.variable().is_some_and(is_member));
            let tokens = sum_by_key(arcs.map(|arc| (arc.place, arc.weight)).collect());
            let filters = self.filters.iter().filter(|filter| is_member(filter.0));
            let filter = Guard::all(filters.map(|filter| anonymous(&filter.1)));
            let both_ways = self.different.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
            let avoids: Vec<_> =
                both_ways.filter(|way| is_member(way.0)).map(|way| way.1).collect();
            if avoids.iter().copied().any(is_member) {
                return None;
            }
            let alike = |other: &&mut Demand| {
                (&other.tokens, &other.filter, &other.avoids) == (&tokens, &filter, &avoids)
            };
            match demands.iter_mut().find(alike).filter(|_| avoids.is_empty()) {
                Some(other) => {
                    other.times += 1;
                    other.variables.extend(variables);
                }
                None => demands.push(Demand { variables, tokens, filter, times: 1, avoids }),
            }
        }
        Some(demands)
    }
}

impl Demand {
    fn avoids(&self, other: &Demand) -> bool {
        self.avoids.iter().any(|variable| other.variables.contains(variable))
    }

    fn competes_with(&self, other: &Demand) -> bool {
        self.avoids(other)
            || self.tokens.iter().any(|ours| other.tokens.iter().any(|theirs| ours.0 == theirs.0))
    }

    /// Whether a client that meets it is served in this role.
    pub(crate) fn serves(&self, role: Role) -> bool {
        self.variables.iter().any(|&variable| role.covers(variable))
    }
}

fn rivals(demands: Vec<Demand>) -> Option<Vec<Rivals>> {
    let mut sets: Vec<Vec<Demand>> = Vec::new();
    for demand in demands {
        let met = sets.extract_if(.., |set| set.iter().any(|other| demand.competes_with(other)));
        let mut set: Vec<Demand> = met.flatten().collect();
        set.push(demand);
        sets.push(set);
    }
    sets.into_iter().map(Rivals::new).collect()
}

impl Rivals {
    fn new(demands: Vec<Demand>) -> Option<Rivals> {
        let mut all: Vec<Vec<usize>> = vec![Vec::new()];
        for demand in &demands {
            if all.len() * (demand.times + 1) > MOST_SHARES {
                return None;
            }
            let longer = all.iter().flat_map(|share| {
                (0..=demand.times).map(move |times| [&share[..], &[times]].concat())
            });
            all = longer.collect();
        }
        let share = |times: Vec<usize>| {
            let met = || demands.iter().zip(&times).filter(|entry| *entry.1 > 0);
            let clash = met().any(|(a, _)| met().any(|(b, _)| a.avoids(b)));
            // No more than the transition's weights on a place, which are within the limit.
            let tokens = met().flat_map(|(demand, &times)| {
                demand.tokens.iter().map(move |&(place, each)| (place, each * times as u64))
            });
            Share { tokens: (!clash).then(|| sum_by_key(tokens.collect())), times }
        };
        Some(Rivals { shares: all.into_iter().map(share).collect(), demands })
    }
}

impl Share {
    /// The demands of which it has some, by position.
    pub(crate) fn demands(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.times.len()).filter(|&at| self.times[at] > 0)
    }
}
