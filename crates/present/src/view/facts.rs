//! Why a query has its value at one instant. The walk goes down the query, picks a name for each
//! `exists` that is true, and so ends at facts about particular names.

use ucs_net::{
    Binder, ClientId, Marking, Net, Pattern, PlaceId, PlaceKind, Query, Situation, Tally, Unlimited,
};

use super::atoms::Aspect;
use super::{comparison, queries};
use crate::text::enumerate;

pub enum Fact {
    /// The name is in all these places, or in none of them.
    Within {
        name: ClientId,
        places: Vec<PlaceId>,
        is_in: bool,
    },
    Other(String),
}

pub struct Facts<'a> {
    net: &'a Net,
    marking: &'a Marking,
    situation: Situation<'a>,
    title: &'a dyn Fn(ClientId) -> String,
    /// The tokens that a place has gained in earlier turns of a loop.
    piled: &'a dyn Fn(PlaceId) -> i128,
    /// For each variable in scope, its name unless that has left, and what it is called.
    names: Vec<Option<ClientId>>,
    titles: Vec<String>,
    pub facts: Vec<Fact>,
    /// The user's variables for which a name was picked.
    pub picked: Vec<(String, ClientId)>,
    /// The places that the facts are about.
    pub places: Vec<PlaceId>,
}

impl<'a> Facts<'a> {
    pub fn new(
        net: &'a Net,
        marking: &'a Marking,
        situation: Situation<'a>,
        title: &'a dyn Fn(ClientId) -> String,
        piled: &'a dyn Fn(PlaceId) -> i128,
    ) -> Self {
        let (names, titles) = (Vec::new(), Vec::new());
        let (facts, picked, places) = (Vec::new(), Vec::new(), Vec::new());
        Self { net, marking, situation, title, piled, names, titles, facts, picked, places }
    }

    /// Gathers the facts that give the query this value, for these names of its arguments.
    pub fn of(
        mut self,
        query: &Query,
        value: bool,
        names: Vec<Option<ClientId>>,
        titles: Vec<String>,
    ) -> Self {
        (self.names, self.titles) = (names, titles);
        // In a later turn of a growing loop, the value may rest on what has piled up.
        if self.has(query, value) {
            self.visit(query, value);
        }
        if self.facts.is_empty() {
            self.in_general(query, value);
        }
        self
    }

    fn has(&self, query: &Query, value: bool) -> bool {
        Unlimited::run(|_| self.situation.value(query, &self.names)) == Some(value)
    }

    fn visit(&mut self, query: &Query, value: bool) {
        match (query, value) {
            (Query::Not(inner), _) => self.visit(inner, !value),
            (Query::All(parts), true) | (Query::Any(parts), false) => {
                parts.iter().for_each(|part| self.visit(part, value))
            }
            (Query::All(parts), false) | (Query::Any(parts), true) => {
                if let Some(part) = parts.iter().find(|part| self.has(part, value)) {
                    self.visit(part, value);
                }
            }
            (Query::Exists(binder, body), true) => self.pick(query, binder, body),
            (Query::Tally(tally), _) => self.tally(query, tally, value),
            (Query::Same(a, b) | Query::Before(a, b), _) => {
                match [a, b].into_iter().find(|one| !self.is_live(one.index())) {
                    Some(gone) => self.say(format!("{} is gone", self.titles[gone.index()])),
                    // The names show whether the two are one.
                    None if matches!(query, Query::Same(..)) => {}
                    None => self.in_general(query, value),
                }
            }
            (Query::Exists(..) | Query::Enabled(..) | Query::Fires(..) | Query::Deadlock, _) => {
                self.in_general(query, value)
            }
        }
    }

    fn is_live(&self, variable: usize) -> bool {
        self.names[variable].is_some_and(|name| self.marking.is_live(name))
    }

    fn say(&mut self, text: String) {
        self.facts.push(Fact::Other(text));
    }

    fn in_general(&mut self, query: &Query, value: bool) {
        self.places.extend(query.patterns().map(|pattern| pattern.place));
        self.say(queries::words(self.net, query, &self.titles, value, Aspect::Now));
    }

    fn pick(&mut self, whole: &Query, binder: &Binder, body: &Query) {
        let example = Unlimited::run(|_| self.situation.example(whole, &self.names));
        let Some(name) = example.and_then(|names| Some(names.first()?.1)) else { return };
        let (at, outer) = (binder.variable.index(), (self.names.clone(), self.titles.clone()));
        self.names.resize(self.names.len().max(at + 1), None);
        self.titles.resize(self.names.len(), String::new());
        (self.names[at], self.titles[at]) = (Some(name), (self.title)(name));
        self.picked.push((binder.name.clone(), name));
        let said = self.facts.len();
        self.visit(body, true);
        if self.facts.len() == said && matches!(body, Query::All(parts) if parts.is_empty()) {
            self.say(format!("{} is live", self.titles[at]));
        }
        (self.names, self.titles) = outer;
    }

    /// The tokens that match; none if one of the names has left.
    fn count(&self, pattern: &Pattern) -> i128 {
        if pattern.names.is_empty() {
            return i128::from(self.marking.count(pattern.place)) + (self.piled)(pattern.place);
        }
        if pattern.variables().any(|one| self.names[one.index()].is_none()) {
            return 0;
        }
        let names = pattern.names.map(|one| self.names[one?.index()]);
        self.marking.count_matching(pattern.place, names).into()
    }

    fn tally(&mut self, query: &Query, tally: &Tally, value: bool) {
        self.places.extend(tally.terms.iter().map(|term| term.0.place));
        let Some((patterns, is_positive)) = queries::alternatives(self.net, query) else {
            return self.counts(tally);
        };
        match patterns.iter().find(|pattern| self.count(pattern) > 0) {
            Some(pattern) if value == is_positive => self.token(pattern, true),
            _ => patterns.iter().for_each(|pattern| self.token(pattern, false)),
        }
    }

    /// That a token matches, with its names in place of each `_`; or that none does.
    fn token(&mut self, pattern: &Pattern, is_in: bool) {
        let (net, place) = (self.net, pattern.place);
        if let Some(Some(only)) = pattern.names.single()
            && let Some(name) = self.names[only.index()]
        {
            return match self.facts.last_mut() {
                Some(Fact::Within { name: said, places, is_in: sign })
                    if (*said, *sign) == (name, is_in) =>
                {
                    places.extend((!places.contains(&place)).then_some(place))
                }
                _ => self.facts.push(Fact::Within { name, places: vec![place], is_in }),
            };
        }
        let mut titles = queries::positions(pattern, &self.titles);
        let names = pattern.names.map(|one| self.names[one?.index()]);
        if is_in
            && !names.is_empty()
            && let Some(token) = self.marking.matching(place, names).next()
        {
            let open = (0..titles.len()).filter(|&at| names[at].is_none());
            open.for_each(|at| titles[at] = (self.title)(token.names[at]));
        }
        self.say(queries::token_words(net, place, &titles, is_in, Aspect::Now));
    }

    /// "#vote(_, node 1) is 2 while N is 3": the counts as they are, and not what they meet.
    fn counts(&mut self, tally: &Tally) {
        let net = self.net;
        let (totals, own): (Vec<(Pattern, i64)>, Vec<_>) =
            tally.terms.iter().partition(|term| term.0.names.is_empty());
        let is_parameter = |place: PlaceId| net.place(place).kind == PlaceKind::Parameter;
        let zero = own.iter().all(|term| self.count(&term.0) == 0);
        let shown = own.iter().filter(|term| zero || own.len() <= 2 || self.count(&term.0) > 0);
        let each = shown.map(|(pattern, _)| {
            let names = queries::positions(pattern, &self.titles).join(", ");
            format!("#{}({names}) is {}", net.place(pattern.place).name(), self.count(pattern))
        });
        let mut texts = vec![enumerate(&Vec::from_iter(each), "and")];
        if !totals.is_empty() {
            let mut terms: Vec<_> = totals.iter().map(|term| (term.0.place, term.1)).collect();
            terms.sort_by_key(|term| is_parameter(term.0));
            let total = |place| self.count(&Pattern { place, names: ucs_net::Tuple::EMPTY });
            texts.push(comparison::values(net, &terms, total));
        }
        texts.retain(|text| !text.is_empty());
        self.say(texts.join(" while "));
    }
}
