//! The net that comes nearest to another with arcs alone, for tools that read only those.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::{
    Arc, Condition, Guard, MAX_COUNT, Net, Pattern, PlaceId, PlaceKind, Query, Start, Transition,
    Tuple, Variable, VariableId,
};

impl Net {
    /// The net with the least values for its parameters, loops for guards that ask for tokens, and
    /// a node for each case of a transition.
    pub(super) fn drawing(&self) -> Cow<'_, Net> {
        let mut net = Cow::Borrowed(self);
        if self.is_open() {
            let least = self.start.least_values().ok().and_then(|least| self.instance(&least).ok());
            net = Cow::Owned(least.unwrap_or_else(|| {
                let start = Start::only(self.start.common.clone(), self.start.names.clone());
                Net { start, ..self.clone() }
            }));
        }
        for at in 0..net.transitions.len() {
            for (place, weight) in server_loops(&net, &net.transitions[at]) {
                let arc = Arc { place, names: Tuple::EMPTY, weight };
                add_loop(&mut net.to_mut().transitions[at], arc);
            }
            for read in
                net.transitions[at].input_variables()..net.transitions[at].chosen_variables()
            {
                draw_read_variable(&mut net.to_mut().transitions[at], VariableId::new(read));
            }
        }
        if !self.vars().is_empty() {
            number_cases(net.to_mut());
        }
        net
    }
}

fn add_loop(transition: &mut Transition, arc: Arc) {
    for arcs in [&mut transition.inputs, &mut transition.outputs] {
        match arcs.binary_search_by_key(&(arc.place, arc.names), |old| (old.place, old.names)) {
            Ok(at) => arcs[at].weight = (arcs[at].weight + arc.weight).min(MAX_COUNT),
            Err(at) => arcs.insert(at, arc),
        }
    }
}

/// The server tokens that the guard asks for beyond those that the transition takes.
fn server_loops(net: &Net, transition: &Transition) -> BTreeMap<PlaceId, u64> {
    let mut loops = BTreeMap::new();
    for part in transition.guard.conjuncts() {
        if let Guard::Is(Condition::Counts(test)) = part
            && let [(place, -1)] = test.terms[..]
            && net.place(place).kind == PlaceKind::Server
            && transition.targets_of(place).is_none()
            && let Ok(least @ ..=MAX_COUNT) = u64::try_from(-test.bound)
        {
            let input = transition.inputs.binary_search_by_key(&place, |arc| arc.place);
            let more = least.saturating_sub(input.map_or(0, |at| transition.inputs[at].weight));
            loops.entry(place).and_modify(|most| *most = more.max(*most)).or_insert(more);
        }
    }
    loops.retain(|_, weight| *weight > 0);
    loops
}

/// Binds a read variable by a loop on the token that the guard asks for. Where the
/// guard is false and so asks for none, the arcs that put the variable are left out.
fn draw_read_variable(transition: &mut Transition, read: VariableId) {
    if transition.inputs.iter().any(|arc| arc.names.contains(&read)) {
        return;
    }
    let asked = transition.guard.conjuncts().iter().filter_map(|part| match part {
        Guard::Is(Condition::Holds(who, holds)) => {
            Some(Pattern { place: holds.places[0], names: Tuple::one(Some(*who)) })
        }
        Guard::Is(Condition::Query(Query::Tally(tally))) if tally.bound < 0 => {
            Some(tally.terms.iter().find(|term| term.1 < 0)?.0)
        }
        _ => None,
    });
    let Some(Pattern { place, names }) = { asked }.find(|one| one.names.contains(&Some(read)))
    else {
        return transition.outputs.retain(|arc| !arc.names.contains(&read));
    };
    let names = names.map(|name| name.unwrap_or_else(|| add_variable(transition, read)));
    add_loop(transition, Arc { place, names, weight: 1 });
}

/// One for a `_`. It stands last, after the fresh ones, which only the arcs' inscriptions see.
fn add_variable(transition: &mut Transition, like: VariableId) -> VariableId {
    let is_free = |name: &String| transition.variables.iter().all(|old| old.name != *name);
    let name = (1..).map(|number| format!("any{number}")).find(is_free).unwrap_or_default();
    transition.variables.push(Variable { name, ..transition.variables[like.index()].clone() });
    VariableId::new(transition.variables.len() - 1)
}

/// Gives the cases after the first ids of their own, and the first one's name as their label.
fn number_cases(net: &mut Net) {
    let mut taken: FxHashSet<String> = net.transitions.iter().map(|one| one.id.clone()).collect();
    for cases in net.transitions.chunk_by_mut(|a, b| a.id == b.id) {
        let mut numbers = 2..;
        for case in &mut cases[1..] {
            case.label = Some(case.name().to_owned());
            let mut ids = numbers.by_ref().map(|number| format!("{}.{number}", case.id));
            case.id = ids.find(|id| taken.insert(id.clone())).unwrap_or_default();
        }
    }
}
