//! Atoms whose value never changes, by the net's structure alone.

use std::cell::RefCell;

use fotl::{Goal, Test};
use structure::{CounterId, Invariant, Structure};
use task::Problem;
use ucs_net::{Net, TransitionId, quoted};

const MOST_SHOWN: usize = 8;
const LONGEST_SHOWN: usize = 120;

/// A goal that the same runs satisfy, and the invariants that make it so.
pub(crate) struct Reduced {
    pub(crate) goal: Goal,
    pub(crate) because: Vec<Invariant>,
}

pub(crate) fn reduce(problem: Problem, structure: &Structure) -> Reduced {
    let net = problem.net;
    let because: RefCell<Vec<Invariant>> = RefCell::default();
    let unconditional = |id: TransitionId| structure::Cone::reads(net, id).next().is_none();
    let goal = problem.goal.simplified(|test| match *test {
        Test::AtMost(ref test) => {
            let negated: Vec<_> =
                test.terms.iter().map(|&(place, factor)| (place, -factor)).collect();
            let sides = [(&test.terms, test.bound, true), (&negated, -test.bound - 1, false)];
            sides.into_iter().find_map(|(terms, bound, value)| {
                let ceiling = structure.ceiling(terms).filter(|ceiling| ceiling.most <= bound)?;
                let mut because = because.borrow_mut();
                for invariant in ceiling.because {
                    if !because.contains(&invariant) {
                        because.push(invariant);
                    }
                }
                Some(value)
            })
        }
        Test::Holds(_, ref holds) => {
            holds.places.iter().all(|&place| structure.bound(place) == Some(0)).then_some(false)
        }
        Test::Same => None,
        Test::Enabled(id) if unconditional(id) => Some(true),
        Test::Enabled(id) | Test::EnabledFor(id, _) | Test::Fires(id) | Test::FiresFor(id, _) => {
            structure.is_dead(id).then_some(false)
        }
        Test::Deadlock => net.transition_ids().any(unconditional).then_some(false),
    });
    Reduced { goal, because: because.into_inner() }
}

/// A counter in the net's names: `#P`, or `#{P, 2*Q}` for the clients in that local state.
pub(crate) fn counter_name(net: &Net, structure: &Structure, counter: CounterId) -> String {
    let local = structure.view().and_then(|view| Some((view, view.local_of(counter)?)));
    let Some((view, local)) = local else {
        return format!("#{}", quoted(net.places()[counter.index()].name()));
    };
    let tokens = view.local(local).iter().map(|&(place, count)| {
        let name = quoted(net.place(place).name());
        match count {
            1 => name.into_owned(),
            _ => format!("{count}{}*{name}", if view.is_capped(place, count) { "+" } else { "" }),
        }
    });
    format!("#{{{}}}", tokens.collect::<Vec<String>>().join(", "))
}

/// The invariants as people would write them; none if that would be long.
pub(crate) fn shown(net: &Net, structure: &Structure, invariants: &[Invariant]) -> Vec<String> {
    let text = |invariant: &Invariant| {
        let [left, right] = [1, -1].map(|sign: i128| {
            let own = invariant.terms.iter().filter(|term| term.1 * sign > 0).map(
                |&(counter, factor)| match factor.abs() {
                    1 => counter_name(net, structure, counter),
                    factor => format!("{factor}*{}", counter_name(net, structure, counter)),
                },
            );
            let number = -invariant.total * sign;
            let parts: Vec<String> = own.chain((number > 0).then(|| number.to_string())).collect();
            if parts.is_empty() { "0".to_owned() } else { parts.join(" + ") }
        });
        format!("{left} {} {right}", if invariant.exact { "=" } else { "<=" })
    };
    let mut lines: Vec<String> = Vec::new();
    for line in invariants.iter().map(text) {
        // An equation is found once from each side.
        if !lines.iter().any(|other| other.split(" = ").eq(line.rsplit(" = "))) {
            lines.push(line);
        }
    }
    short_enough(lines)
}

/// The lines, if they can be taken in at a glance, and else none.
pub(crate) fn short_enough(lines: Vec<String>) -> Vec<String> {
    if lines.len() <= MOST_SHOWN && lines.iter().all(|line| line.len() <= LONGEST_SHOWN) {
        lines
    } else {
        Vec::new()
    }
}
