//! How often one tuple of names can lie in a place of a relational net, so that most cells are one
//! Boolean (after the monotonicity invariants of Helmert, *Concise finite-domain representations for
//! PDDL planning tasks*, 2009).
//!
//! A candidate counts the tokens of some places that have the same few names, its key, at given
//! positions: `#incoming(r) + #on(r, _)`. It is bounded if no firing raises it, except for a key with
//! a new name or one for which the guard finds no token. Where a firing does raise it, a place that
//! the firing takes from is added. The search is cut off after a fixed amount of work; a place
//! without a bound just gets integers.

use std::collections::{BTreeMap, BTreeSet};

use ucs_net::{
    Condition, CrowdName, Guard, Net, Pattern, PlaceId, Query, Semantics, Transition, TransitionId,
    Tuple, VariableId, sum_by_key,
};

/// The arcs and tokens that the search may look at, in all: some hundredths of a second.
const MOST_WORK: usize = 1 << 20;
/// The candidates that are tried from one start, so that a hopeless one leaves work for the others.
const MOST_CANDIDATES: usize = 256;

/// For each place that is counted, the positions of the key.
type Candidate = BTreeMap<PlaceId, Tuple<usize>>;

/// What the arcs of a firing do, or what a transfer does to one token.
struct Rule<'a> {
    /// Negative for what is taken.
    arcs: Vec<(PlaceId, Tuple<VariableId>, i128)>,
    /// `None` for a transfer, which may repeat any number of times in a step.
    transition: Option<&'a Transition>,
}

/// The arcs of a rule for each transfer.
fn transfers(transition: &Transition, net: &Net) -> Vec<Vec<(PlaceId, Tuple<VariableId>, i128)>> {
    // Variables of their own for the positions that a pattern leaves open.
    let open = |position: usize| VariableId::new(u32::MAX as usize - position);
    let mut rules = Vec::new();
    for (from, to) in transition.transfers() {
        let names: Tuple<VariableId> = (0..net.place(from).sorts.len()).map(open).collect();
        rules.push(to.iter().map(|&to| (to, names, 1)).chain([(from, names, -1)]).collect());
    }
    for (from, matches) in transition.matchings() {
        for one in matches {
            let names = one.pattern.iter().enumerate().map(|(at, name)| name.unwrap_or(open(at)));
            let put = one.to.iter().map(|&(to, names)| (to, names, 1));
            rules.push(put.chain([(from, names.collect(), -1)]).collect());
        }
    }
    rules
}

/// The patterns that a conjunct of the guard says no token matches.
fn empty_patterns(guard: &Guard) -> Vec<Pattern> {
    let mut empty = Vec::new();
    for conjunct in guard.conjuncts() {
        let (condition, sign) = match conjunct {
            Guard::Is(condition) => (condition, true),
            Guard::Not(inner) => match &**inner {
                Guard::Is(condition) => (condition, false),
                Guard::Not(_) | Guard::All(_) | Guard::Any(_) => continue,
            },
            Guard::All(_) | Guard::Any(_) => continue,
        };
        let (query, sign) = match condition {
            Condition::Holds(who, holds) if !sign && holds.least == 1 => {
                let names = Tuple::one(Some(*who));
                empty.extend(holds.places.iter().map(|&place| Pattern { place, names }));
                continue;
            }
            Condition::Query(Query::Not(inner)) => (&**inner, !sign),
            Condition::Query(query) => (query, sign),
            _ => continue,
        };
        let Query::Tally(tally) = query else { continue };
        let (side, bound) = if sign { (1, 0) } else { (-1, -1) };
        if tally.bound == bound && tally.terms.iter().all(|term| term.1 * side > 0) {
            empty.extend(tally.terms.iter().map(|term| term.0));
        }
    }
    empty
}

struct Search<'a> {
    net: &'a Net,
    semantics: Semantics,
    rules: Vec<Rule<'a>>,
    /// By place: the rules that put tokens there.
    fillers: Vec<Vec<usize>>,
    work: usize,
}

enum Outcome {
    Bounded(u128),
    /// The candidates to try instead.
    Raised(Vec<Candidate>),
}

/// By place: the most tokens with the same names, where that is found.
pub(crate) fn bounds(net: &Net, semantics: Semantics, fired: &[TransitionId]) -> Vec<Option<u128>> {
    let mut search = Search::new(net, semantics, fired);
    let mut bounds: Vec<Option<u128>> = vec![None; net.places().len()];
    for place in net.place_ids() {
        let arity = net.place(place).sorts.len();
        for subset in 1..1usize << arity {
            if bounds[place.index()].is_some_and(|bound| bound <= 1) {
                break;
            }
            let key = (0..arity).filter(|position| subset >> position & 1 == 1).collect();
            let Some((candidate, bound)) = search.from(place, key) else { continue };
            for counted in candidate.keys() {
                let known = &mut bounds[counted.index()];
                *known = Some(known.map_or(bound, |known| known.min(bound)));
            }
        }
    }
    bounds
}

impl<'a> Search<'a> {
    fn new(net: &'a Net, semantics: Semantics, fired: &[TransitionId]) -> Self {
        let mut all = Vec::new();
        for transition in fired.iter().map(|&id| net.transition(id)) {
            let sides = [(&transition.inputs, -1), (&transition.outputs, 1)].into_iter();
            let arcs = sides.flat_map(|(arcs, sign)| {
                arcs.iter().map(move |arc| (arc.place, arc.names, sign * i128::from(arc.weight)))
            });
            all.push(Rule { arcs: arcs.collect(), transition: Some(transition) });
            all.extend(
                transfers(transition, net).into_iter().map(|arcs| Rule { arcs, transition: None }),
            );
        }
        let mut fillers = vec![Vec::new(); net.places().len()];
        for (at, rule) in all.iter().enumerate() {
            rule.arcs
                .iter()
                .filter(|arc| arc.2 > 0)
                .for_each(|arc| fillers[arc.0.index()].push(at));
        }
        Search { net, semantics, rules: all, fillers, work: 0 }
    }

    /// A bounded candidate that counts the place by this key.
    fn from(&mut self, place: PlaceId, key: Tuple<usize>) -> Option<(Candidate, u128)> {
        let mut open = vec![Candidate::from([(place, key)])];
        for _ in 0..MOST_CANDIDATES {
            let candidate = open.pop().filter(|_| self.work < MOST_WORK)?;
            match self.examine(&candidate) {
                Outcome::Bounded(bound) => return Some((candidate, bound)),
                Outcome::Raised(larger) => open.extend(larger),
            }
        }
        None
    }

    fn examine(&mut self, candidate: &Candidate) -> Outcome {
        let fillers = candidate.keys().flat_map(|place| &self.fillers[place.index()]);
        // The most that one firing gives a new key, and that one step gives an empty one.
        let (mut created, mut refilled) = (0, 0);
        for &at in fillers.collect::<BTreeSet<_>>() {
            let rule = &self.rules[at];
            self.work += rule.arcs.len() + candidate.len();
            let gains = rule.arcs.iter().filter_map(|&(place, names, amount)| {
                Some((candidate.get(&place)?.map(|position| names[position]), amount))
            });
            let (mut new, mut empty) = (0, 0);
            // Two keys may be the same names, so their gains add up.
            for (key, gain) in sum_by_key(gains.collect()).into_iter().filter(|entry| entry.1 > 0) {
                let is_new = |t: &Transition| key.iter().any(|v| t.variables[v.index()].is_fresh());
                match rule.transition {
                    Some(transition) if is_new(transition) => new += gain.unsigned_abs(),
                    Some(t) if finds_empty(&t.guard, candidate, key) => {
                        empty += gain.unsigned_abs()
                    }
                    _ => return Outcome::Raised(extensions(rule, candidate, key)),
                }
            }
            created = new.max(created);
            refilled = match self.semantics {
                Semantics::Step => refilled + empty,
                Semantics::Interleaving => empty.max(refilled),
            };
        }
        match self.initial_bound(candidate) {
            Some(initial) => Outcome::Bounded(initial.max(created).max(refilled)),
            None => Outcome::Raised(Vec::new()),
        }
    }

    /// `None` if each round of a crowd adds to a key of initial names.
    fn initial_bound(&mut self, candidate: &Candidate) -> Option<u128> {
        let start = self.net.start();
        let common = candidate.keys().flat_map(|&place| start.common.holdings_in(place));
        let common =
            common.map(|held| (held.place, held.names.map(CrowdName::Initial), held.count));
        let mut lists = vec![common.collect::<Vec<_>>()];
        for crowd in &start.crowds {
            let singles = crowd.clients.iter().enumerate().flat_map(|(at, local)| {
                local.iter().map(move |&(place, n)| (place, Tuple::one(CrowdName::New(at)), n))
            });
            lists.push(singles.chain(crowd.tuples.iter().copied()).collect());
        }
        let mut most = 0;
        for (at, tokens) in lists.into_iter().enumerate() {
            self.work += tokens.len();
            let counts = tokens.into_iter().filter_map(|(place, names, count)| {
                Some((candidate.get(&place)?.map(|position| names[position]), u128::from(count)))
            });
            for (key, count) in sum_by_key(counts.collect()) {
                if at > 0 && key.iter().all(|name| matches!(name, CrowdName::Initial(_))) {
                    return None;
                }
                most = count.max(most);
            }
        }
        Some(most)
    }
}

/// Whether the guard says that the candidate counts nothing for this key.
fn finds_empty(guard: &Guard, candidate: &Candidate, key: Tuple<VariableId>) -> bool {
    let empty = empty_patterns(guard);
    candidate.iter().all(|(&place, positions)| {
        let is_key = |at: usize, name: VariableId| {
            positions.iter().zip(key.iter()).any(|(&position, &v)| (position, v) == (at, name))
        };
        let covers = |pattern: &Pattern| {
            pattern.names.iter().enumerate().all(|(at, name)| name.is_none_or(|v| is_key(at, v)))
        };
        empty.iter().any(|pattern| pattern.place == place && covers(pattern))
    })
}

/// The candidate with one more place, from which the rule takes a token with this key.
fn extensions(rule: &Rule, candidate: &Candidate, key: Tuple<VariableId>) -> Vec<Candidate> {
    let taken = rule.arcs.iter().filter(|arc| arc.2 < 0 && !candidate.contains_key(&arc.0));
    let extended = taken.filter_map(|(place, names, _)| {
        let positions = key.iter().map(|name| names.iter().position(|other| other == name));
        let mut larger = candidate.clone();
        larger.insert(*place, positions.collect::<Option<_>>()?);
        Some(larger)
    });
    extended.collect()
}
