//! The firing rule, for a mode whose names are among the few.

use std::cell::RefCell;
use std::rc::Rc;

use task::{Halt, Name};
use ucs_net::{Arc, Match, PlaceId, Transition, TransitionId, Update, VariableId};

use super::world::{Scope, Token, World};
use crate::terms::{Bit, Sum};

/// The places that it changes other than by arcs of fixed weight.
pub(super) fn updated_places(transition: &Transition) -> impl Iterator<Item = PlaceId> + '_ {
    let plain = transition.updates.iter().flat_map(|update| match update {
        Update::Take { place, .. } | Update::Put { place, .. } => vec![*place],
        Update::Transfer { from, to } => [&[*from], &to[..]].concat(),
        Update::Matching { .. } => Vec::new(),
    });
    plain.chain(transition.matched_places())
}

impl World<'_> {
    fn put(&mut self, place: PlaceId, token: Token, more: Sum) {
        let tokens = Rc::make_mut(&mut self.tokens[place.index()]);
        self.terms.tick(1 + tokens.len());
        match tokens.iter_mut().find(|it| it.0 == token) {
            Some(entry) => entry.1 = self.terms.tidy(entry.1.clone() + more),
            None => tokens.push((token, more)),
        }
    }
}

/// What one transfer by pattern puts for the token, if that matches.
fn targets(
    one: &Match,
    mode: &[Name],
    token: &Token,
) -> Result<Option<Vec<(PlaceId, Token)>>, Halt> {
    let first = |variable: VariableId| one.pattern.iter().position(|it| *it == Some(variable));
    let name = |variable: VariableId| match mode.get(variable.index()) {
        Some(&name) => Some(name),
        None => first(variable).and_then(|at| token[at]),
    };
    let mut positions = one.pattern.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?)));
    if positions.clone().any(|(at, variable)| name(variable) != token[at]) {
        return Ok(None);
    }
    if positions.any(|(at, variable)| token[at].is_none() && first(variable) != Some(at)) {
        return Err(Halt::TooLarge("a transfer's pattern has one variable twice".to_owned()));
    }
    Ok(Some(one.to.iter().map(|(place, names)| (*place, names.map(name).to_vec())).collect()))
}

/// What is true if the firing is allowed, and the marking after it.
pub(super) fn fire<'a>(
    before: &World<'a>,
    id: TransitionId,
    mode: &[Name],
) -> Result<(Bit, World<'a>), Halt> {
    let (net, terms, transition) = (before.net, before.terms, before.net.transition(id));
    let scope: Scope = (0..).map(VariableId::new).zip(mode.iter().copied()).collect();
    let mut all = vec![before.guard(&transition.guard, true, &scope)?];
    for (at, &new) in mode.iter().enumerate().skip(transition.chosen_variables()) {
        all.push(!before.is_live(new));
        let others = before.names.iter().map(|it| it.name).filter(|it| !mode[at..].contains(it));
        let older = others.filter(|it| it.sort == new.sort && net.sort(new.sort).ordered);
        all.extend(older.map(|older| before.is_before(older, new)));
    }
    let (names, tokens) = (before.names.clone(), before.tokens.clone());
    let mut after = World { net, terms, names, tokens, unnamed: Some(RefCell::default()) };
    let token =
        |arc: &Arc| -> Token { arc.names.iter().map(|it| Some(mode[it.index()])).collect() };
    let fixed = |arc: &Arc| (arc.place, token(arc), Sum::number(arc.weight));
    let mut taken: Vec<_> = transition.inputs.iter().map(fixed).collect();
    let mut given: Vec<_> = transition.outputs.iter().map(fixed).collect();
    for update in &transition.updates {
        match update {
            Update::Take { place, amount } => {
                taken.push((*place, Token::new(), before.amount(amount)))
            }
            Update::Put { place, amount } => {
                given.push((*place, Token::new(), before.amount(amount)))
            }
            Update::Transfer { .. } | Update::Matching { .. } => {}
        }
    }
    taken.iter().cloned().for_each(|(place, token, count)| after.put(place, token, count * -1));
    all.extend(taken.iter().map(|(place, token, _)| terms.at_least(after.count(*place, token), 0)));
    for (from, to) in transition.transfers() {
        for (token, count) in after.tokens[from.index()].iter() {
            let kept = |to| if net.place(to).has_names() { token.clone() } else { Token::new() };
            given.extend(to.iter().map(|&to| (to, kept(to), count.clone())));
            given.push((from, token.clone(), count.clone() * -1));
        }
    }
    for (from, matches) in transition.matchings() {
        for (token, count) in after.tokens[from.index()].iter() {
            let first = matches.iter().find_map(|one| targets(one, mode, token).transpose());
            if let Some(targets) = first.transpose()? {
                given.extend(targets.into_iter().map(|(to, token)| (to, token, count.clone())));
                given.push((from, token.clone(), count.clone() * -1));
            }
        }
    }
    given.into_iter().for_each(|(place, token, count)| after.put(place, token, count));
    for place in transition.outputs.iter().map(|arc| arc.place).chain(updated_places(transition)) {
        let capacity = net.place(place).capacity;
        all.extend(capacity.map(|most| terms.at_most(after.count(place, &[]), Sum::number(most))));
    }
    for arc in transition.outputs.iter().filter(|arc| net.place(arc.place).queue) {
        all.push(terms.at_most(after.count(arc.place, &token(arc)), Sum::number(1)));
    }
    Ok((terms.all(all), after))
}
