//! What a transition means, as linear arithmetic. The encoder and the lowering to a counter system
//! start from this.
//!
//! The firing rule does not use it, so that a replay stays a second opinion.

use std::collections::BTreeMap;

use crate::{Condition, Guard, Holds, Linear, Net, PlaceId, TransitionId, Update, VariableId};

impl Net {
    /// The tokens that the inputs take from each place, whoever owns them; sorted.
    pub fn taken(&self, id: TransitionId) -> Vec<(PlaceId, Linear)> {
        let transition = self.transition(id);
        let mut taken: BTreeMap<PlaceId, Linear> =
            transition.needs().map(|(place, need)| (place, Linear::number(need))).collect();
        for update in &transition.updates {
            match update {
                Update::Take { place, amount } => add(&mut taken, *place, amount),
                Update::Put { .. } | Update::Transfer { .. } | Update::Matching { .. } => {}
            }
        }
        taken.into_iter().collect()
    }

    /// What a firing adds to the total of each place, in terms of the counts before it; sorted,
    /// and without the places that it leaves as they are. Transfers by pattern are left out, since
    /// the totals do not tell how much they move.
    pub fn changes(&self, id: TransitionId) -> Vec<(PlaceId, Linear)> {
        let (transition, zero) = (self.transition(id), Linear::default());
        let effect = transition.arc_effect().into_iter();
        let fixed = effect.map(|(place, change)| (place, Linear::number(change)));
        if transition.updates.is_empty() {
            return fixed.collect();
        }
        let mut changes: BTreeMap<PlaceId, Linear> = fixed.collect();
        let taken = if transition.has_transfer() { self.taken(id) } else { Vec::new() };
        for update in &transition.updates {
            match update {
                Update::Take { place, amount } => add(&mut changes, *place, &zero.minus(amount)),
                Update::Put { place, amount } => add(&mut changes, *place, amount),
                Update::Matching { .. } => {}
                Update::Transfer { from, to } => {
                    let inputs = taken.binary_search_by_key(from, |entry| entry.0);
                    let left = Linear::count(*from).minus(inputs.map_or(&zero, |at| &taken[at].1));
                    add(&mut changes, *from, &zero.minus(&left));
                    to.iter().for_each(|&target| add(&mut changes, target, &left));
                }
            }
        }
        changes.into_iter().filter(|entry| entry.1 != zero).collect()
    }

    /// When a mode whose clients have the tokens of their input arcs is enabled: the server tokens
    /// are there, the guard is true, every capacity is kept, and nobody joins a queue twice.
    /// The capacities of places that a transfer by pattern touches are left out.
    pub fn enabling(&self, id: TransitionId) -> Guard {
        let needs = self.transition(id).needs().filter(|need| !self.place(need.0).has_names());
        let tokens = needs.map(|(place, need)| Linear::count(place).at_least(need).into());
        Guard::all(tokens.chain([self.enabling_beside_arcs(id)]))
    }

    /// The same for a marking that has the tokens for all arcs of fixed weight.
    pub fn enabling_beside_arcs(&self, id: TransitionId) -> Guard {
        let transition = self.transition(id);
        let taken = if transition.takes_by_parameter() { self.taken(id) } else { Vec::new() };
        let tokens = taken.into_iter().filter(|entry| !self.place(entry.0).has_names());
        let tokens = tokens.map(|(place, need)| Linear::count(place).minus(&need).at_least(0));
        let may_overfill = !transition.updates.is_empty()
            || transition.outputs.iter().any(|arc| self.place(arc.place).capacity.is_some());
        let changes = if may_overfill { self.changes(id) } else { Vec::new() };
        let unknown: Vec<PlaceId> = transition.matched_places().collect();
        let room = changes.into_iter().filter(|entry| !unknown.contains(&entry.0));
        let room = room.filter_map(|(place, change)| {
            let grows = change.constant > 0 || !change.terms.is_empty();
            let most = self.place(place).capacity.filter(|_| grows)?;
            Some(Linear::count(place).plus(&change).at_most(most))
        });
        let joins = transition.outputs.iter().filter(|arc| {
            self.place(arc.place).queue && transition.targets_of(arc.place).is_none()
        });
        let once = joins.filter_map(|arc| {
            let who = arc.variable().filter(|who| who.index() < transition.chosen_variables())?;
            let left = transition.inputs.iter().find(|input| input.place == arc.place);
            let is_who = |other: VariableId| match other == who {
                true => Guard::TRUE,
                false => Guard::Is(Condition::Same(other, who)),
            };
            let matches = transition.matchings().filter(|matching| matching.0 == arc.place);
            let matched = matches.flat_map(|matching| matching.1).map(|one| {
                match one.pattern[0]
                    .and_then(|at| Some((at, transition.variables.get(at.index())?)))
                {
                    Some((_, variable)) if variable.is_fresh() => Guard::constant(false),
                    Some((other, _)) => is_who(other),
                    None => Guard::TRUE,
                }
            });
            let leaves =
                left.and_then(|input| input.variable()).map(is_who).into_iter().chain(matched);
            let there = Guard::Is(Condition::Holds(who, Holds::token_in(arc.place)));
            Some(Guard::any([!there].into_iter().chain(leaves)))
        });
        let counts = tokens.chain(room).map(Guard::from);
        Guard::all(counts.chain([transition.guard.clone()]).chain(once))
    }
}

fn add(sums: &mut BTreeMap<PlaceId, Linear>, place: PlaceId, more: &Linear) {
    let sum = sums.entry(place).or_default();
    // Sources come in order, so a family that flows into one place costs no more than its size.
    if sum.terms.last().zip(more.terms.first()).is_none_or(|(last, first)| last.0 < first.0) {
        sum.terms.extend(&more.terms);
        sum.constant += more.constant;
    } else {
        *sum = sum.plus(more);
    }
}
