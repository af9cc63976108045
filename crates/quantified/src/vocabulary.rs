//! The atoms from which guesses are made: "at least one" and "at least two" of each pattern, the
//! order, and whatever else the guards, the goal and the lemmas say, about any of a few names.

use std::collections::BTreeSet;

use task::{Budget, Halt};
use ucs_net::{Binder, Net, Pattern, PlaceKind, Query, SortId, Tally, VariableId};

use crate::claim::product;
use crate::cone::Cone;

/// A formula about the variables from 0 up.
pub(crate) struct Atom {
    pub(crate) query: Query,
    /// What it adds to the length of an excluded conjunction, if it stands there as false or as true.
    /// Negated, `p(x, _)` claims that some name exists, which is harder to prove than `p(x, y)`.
    pub(crate) costs: [usize; 2],
    pub(crate) has_quantifier: bool,
}

/// Whether the comparison asks for more than one or two tokens of a pattern.
pub(crate) fn is_arithmetic(tally: &Tally) -> bool {
    !matches!((&tally.terms[..], tally.bound), ([(_, 1)], 0 | 1) | ([(_, -1)], -2 | -1))
}

/// The parts of these queries that are worth an atom.
pub(crate) fn templates<'a>(queries: impl Iterator<Item = &'a Query>) -> BTreeSet<Query> {
    let mut found = BTreeSet::new();
    for part in queries.flat_map(Query::subformulas) {
        match part {
            Query::Tally(tally) if is_arithmetic(tally) => {
                found.insert(part.clone());
                // What a guard has counted for some name may be remembered without that name.
                let free = part.unbound();
                found.extend(free.iter().filter(|_| free.len() > 1).map(|&variable| {
                    let binder = Binder { variable, name: String::new(), sort: None };
                    Query::Exists(binder, Box::new(part.clone()))
                }));
            }
            Query::Exists(..) => _ = found.insert(part.clone()),
            _ => {}
        }
    }
    found
}

/// All patterns of the cone's places about variables of these sorts.
pub(crate) fn patterns(net: &Net, cone: &Cone, sorts: &[SortId]) -> Vec<Pattern> {
    let mut all = Vec::new();
    for &place in &cone.places {
        let options = |sort: &SortId| {
            let variables = (0..sorts.len()).filter(|&at| sorts[at] == *sort);
            variables.map(|at| Some(VariableId::new(at))).chain([None]).collect()
        };
        for names in product(net.place(place).sorts.iter().map(options).collect()) {
            let is_total = names.iter().all(Option::is_none);
            all.push(Pattern { place, names: names.into_iter().filter(|_| !is_total).collect() });
        }
    }
    all
}

/// The atoms about different names of these sorts, the most promising first.
pub(crate) fn atoms(
    net: &Net,
    cone: &Cone,
    templates: &BTreeSet<Query>,
    sorts: &[SortId],
    budget: &Budget,
) -> Result<Vec<Atom>, Halt> {
    let plain = |query, costs| Atom { query, costs, has_quantifier: false };
    let mut patterns = patterns(net, cone, sorts);
    budget.tick(8 * patterns.len())?;
    patterns.retain(|pattern| net.place(pattern.place).kind != PlaceKind::Parameter);
    let blanks = |it: &Pattern| net.place(it.place).sorts.len() - it.variables().count();
    patterns.sort_by_key(blanks);
    // 0 if it has no blanks, 1 if it has names too, and 2 if it has only blanks.
    let vagueness = |it: &Pattern| blanks(it).min(1) * (1 + usize::from(it.names.is_empty()));
    let mut all: Vec<Atom> =
        patterns.iter().map(|&it| plain(it.into(), [1 + vagueness(&it), 1])).collect();
    for b in (0..sorts.len()).filter(|&b| net.sort(sorts[b]).ordered) {
        let before = |a| plain(Query::Before(VariableId::new(a), VariableId::new(b)), [1, 1]);
        all.extend((0..b).filter(|&a| sorts[a] == sorts[b]).map(before));
    }
    let two = |&it: &Pattern| Query::Tally(Tally { terms: vec![(it, -1)], bound: -2 });
    all.extend(patterns.iter().map(|it| plain(two(it), [4, 1 + vagueness(it) / 2])));
    let mut instances = BTreeSet::new();
    for template in templates {
        let free: Vec<VariableId> = template.unbound().into_iter().collect();
        if free.len() > crate::samples::MOST_NAMES {
            continue;
        }
        let options = |&variable: &VariableId| {
            let positions = template
                .patterns()
                .flat_map(|pattern| pattern.names.iter().zip(&*net.place(pattern.place).sorts));
            let sort = positions.filter(|at| *at.0 == Some(variable)).map(|at| *at.1).next();
            (0..sorts.len()).filter(|&at| sort.is_none_or(|sort| sort == sorts[at])).collect()
        };
        for chosen in product(free.iter().map(options).collect()) {
            budget.tick(4 * template.subformulas().count())?;
            instances.insert(template.renamed(&|old| {
                let at = free.iter().position(|&variable| variable == old);
                VariableId::new(at.map_or(sorts.len() + old.index(), |at| chosen[at]))
            }));
        }
    }
    all.extend(instances.into_iter().map(|query| match query {
        Query::Exists(..) => Atom { query, costs: [3, 3], has_quantifier: true },
        Query::Tally(ref tally) => {
            let least = tally.terms.iter().map(|term| vagueness(&term.0)).min().unwrap_or(0);
            let is_about_some = |sign: i64| {
                (-1..=0).contains(&tally.bound) && tally.terms.iter().all(|term| term.1 == sign)
            };
            let costs = [-1, 1].map(|sign| 1 + if is_about_some(sign) { least } else { 0 });
            plain(query, costs)
        }
        _ => plain(query, [1, 1]),
    }));
    Ok(all)
}
