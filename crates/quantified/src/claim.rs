//! A claim: a closed query that no reachable marking satisfies, and the ways to threaten it.

use std::collections::BTreeSet;

use task::{Budget, Halt, Name, Threat};
use ucs_net::{Binder, Net, Pattern, PlaceId, Query, SortId, Transition, Update, VariableId};

/// The name of each variable that has one.
pub(crate) type Scope = Vec<Option<Name>>;

pub(crate) fn bind(scope: &mut Scope, variable: VariableId, name: Name) {
    if scope.len() <= variable.index() {
        scope.resize(variable.index() + 1, None);
    }
    scope[variable.index()] = Some(name);
}

pub(crate) fn name_of(scope: &[Option<Name>], variable: VariableId) -> Name {
    scope[variable.index()].expect("claims are closed, and a mode binds a guard's variables")
}

/// The sorts over which a quantifier ranges.
pub(crate) fn sorts_of(net: &Net, binder: &Binder) -> impl Iterator<Item = SortId> + use<> {
    let all = binder.sort.map_or(0..net.sorts().len(), |one| one.index()..one.index() + 1);
    all.map(SortId::new)
}

/// Each position of a sort in these places, as the pattern that has the variable there.
pub(crate) fn columns(
    net: &Net,
    places: impl Iterator<Item = PlaceId>,
    sort: SortId,
    variable: VariableId,
) -> Vec<Pattern> {
    let mut all = Vec::new();
    for place in places {
        let sorts = net.place(place).sorts;
        for position in (0..sorts.len()).filter(|&at| sorts[at] == sort) {
            let names = (0..sorts.len()).map(|at| (at == position).then_some(variable));
            all.push(Pattern { place, names: names.collect() });
        }
    }
    all
}

/// Whether the query can have this value only while the variable's name has a token.
pub(crate) fn needs_token(query: &Query, value: bool, variable: VariableId) -> bool {
    match query {
        Query::Tally(tally) => {
            let mut others =
                tally.terms.iter().filter(|term| term.0.variables().all(|it| it != variable));
            (tally.bound < 0) == value && others.all(|term| (term.1 > 0) == value)
        }
        Query::Not(inner) => needs_token(inner, !value, variable),
        Query::All(parts) | Query::Any(parts) => {
            let mut each = parts.iter().map(|part| needs_token(part, value, variable));
            match matches!(query, Query::All(_)) == value {
                true => each.any(|needs| needs),
                false => each.all(|needs| needs),
            }
        }
        Query::Exists(_, body) => value && needs_token(body, true, variable),
        _ => false,
    }
}

/// The places on which a query's value depends. A quantifier whose body does not ask for a token
/// depends on which names are live, and so on every place of its sort.
pub(crate) fn places_seen(net: &Net, query: &Query) -> BTreeSet<PlaceId> {
    let mut places: BTreeSet<PlaceId> = query.patterns().map(|pattern| pattern.place).collect();
    for part in query.subformulas() {
        if let Query::Exists(binder, body) = part
            && !needs_token(body, true, binder.variable)
        {
            let has_sort = |&place: &PlaceId| {
                sorts_of(net, binder).any(|sort| net.place(place).sorts.contains(&sort))
            };
            places.extend(net.place_ids().filter(has_sort));
        }
    }
    places
}

/// The places whose tokens a firing may change.
pub(crate) fn places_changed(transition: &Transition) -> BTreeSet<PlaceId> {
    let one_way = transition.arcs().filter(|arc| {
        transition.inputs.binary_search(arc).is_err()
            || transition.outputs.binary_search(arc).is_err()
    });
    let mut places: BTreeSet<PlaceId> = one_way.map(|arc| arc.place).collect();
    places.extend(transition.matched_places());
    for update in &transition.updates {
        match update {
            Update::Take { place, .. } | Update::Put { place, .. } => _ = places.insert(*place),
            Update::Transfer { from, to } => places.extend(to.iter().chain([from])),
            Update::Matching { .. } => {}
        }
    }
    places
}

/// A closed query, taken apart below its leading quantifiers.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(crate) bad: Query,
    pub(crate) binders: Vec<Binder>,
    pub(crate) conjuncts: Vec<Query>,
    /// For each binder, the conjuncts that have no later one; before those, the closed ones.
    pub(crate) stages: Vec<Vec<usize>>,
    /// The positions of the binders whose names the conjuncts do not force to be live.
    pub(crate) unguarded: Vec<usize>,
}

impl Claim {
    pub(crate) fn new(bad: Query) -> Self {
        let (mut binders, mut body) = (Vec::new(), &bad);
        while let Query::Exists(binder, inner) = body {
            binders.push(binder.clone());
            body = inner;
        }
        let (mut open, mut conjuncts) = (vec![body.clone()], Vec::new());
        while let Some(next) = open.pop() {
            match next {
                Query::All(parts) => open.extend(parts.into_iter().rev()),
                Query::Not(inner) if matches!(*inner, Query::Any(_)) => {
                    open.extend(inner.operands().iter().rev().map(|part| !part.clone()));
                }
                other => conjuncts.push(other),
            }
        }
        let mut stages = vec![Vec::new(); binders.len() + 1];
        for (at, conjunct) in conjuncts.iter().enumerate() {
            let free = conjunct.unbound();
            let last = binders.iter().rposition(|binder| free.contains(&binder.variable));
            stages[last.map_or(0, |last| last + 1)].push(at);
        }
        let is_unguarded = |&at: &usize| !needs_token(body, true, binders[at].variable);
        let unguarded = (0..binders.len()).filter(is_unguarded).collect();
        Self { bad, binders, conjuncts, stages, unguarded }
    }

    /// That no names of these sorts, as the variables from 0 up, satisfy all the conjuncts.
    pub(crate) fn excluding(sorts: &[SortId], conjuncts: Vec<Query>) -> Self {
        Self::new(sorts.iter().enumerate().rev().fold(
            Query::All(conjuncts),
            |body, (at, &sort)| {
                let (variable, name) = (VariableId::new(at), format!("x{at}"));
                Query::Exists(Binder { variable, name, sort: Some(sort) }, Box::new(body))
            },
        ))
    }

    pub(crate) fn has_inner_quantifier(&self) -> bool {
        let mut parts = self.conjuncts.iter().flat_map(Query::subformulas);
        parts.any(|part| matches!(part, Query::Exists(..)))
    }

    /// Up to renaming, all ways for the variables of a transition and the binders to share names.
    pub(crate) fn threats(&self, net: &Net, budget: &Budget) -> Result<Vec<Threat>, Halt> {
        let (seen, mut threats) = (places_seen(net, &self.bad), Vec::new());
        for id in net.transition_ids() {
            let transition = net.transition(id);
            budget.tick(1 + transition.arcs().count())?;
            if places_changed(transition).is_disjoint(&seen) {
                continue;
            }
            let declared = transition.variables.iter().map(|it| (vec![it.sort], it.is_fresh()));
            let bound = self.binders.iter().map(|binder| (sorts_of(net, binder).collect(), false));
            let mut lists = vec![Vec::<Name>::new()];
            for (sorts, is_fresh) in declared.chain(bound) {
                for list in std::mem::take(&mut lists) {
                    let sizes = sizes_of(net, &list);
                    for &sort in &sorts {
                        let new = sizes[sort.index()];
                        let numbers = if is_fresh { new } else { 0 }..=new;
                        let longer = |number| [&list[..], &[Name { sort, number }]].concat();
                        lists.extend(numbers.map(longer));
                    }
                    budget.tick(2 + list.len())?;
                    budget.fits((lists.len() + threats.len()) * (3 + list.len()) * 32)?;
                }
            }
            threats.extend(lists.into_iter().map(|names| Threat { transition: id, names }));
        }
        Ok(threats)
    }
}

/// How many names of each sort there are.
pub(crate) fn sizes_of(net: &Net, names: &[Name]) -> Vec<usize> {
    let mut sizes = vec![0; net.sorts().len()];
    for name in names {
        sizes[name.sort.index()] = sizes[name.sort.index()].max(name.number + 1);
    }
    sizes
}

/// The names of one sort, among so many of each.
pub(crate) fn names(sizes: &[usize], sort: SortId) -> impl Iterator<Item = Name> + Clone + use<> {
    (0..sizes[sort.index()]).map(move |number| Name { sort, number })
}

/// All ways to take one item from each list, the last list changing fastest. They come one at a time,
/// so that the caller's budget can stop a product that is too large to hold.
pub(crate) fn product<T: Clone>(lists: Vec<Vec<T>>) -> impl Iterator<Item = Vec<T>> {
    let first = lists.iter().all(|list| !list.is_empty()).then(|| vec![0; lists.len()]);
    let lengths: Vec<usize> = lists.iter().map(Vec::len).collect();
    let positions = std::iter::successors(first, move |last| {
        let at = (0..last.len()).rfind(|&at| last[at] + 1 < lengths[at])?;
        let mut next = last.clone();
        next[at] += 1;
        next[at + 1..].fill(0);
        Some(next)
    });
    positions.map(move |all| lists.iter().zip(all).map(|(list, at)| list[at].clone()).collect())
}

#[cfg(test)]
mod tests {
    use super::product;

    #[test]
    fn a_product_comes_in_order_and_one_at_a_time() {
        let all = |lists| product(lists).collect::<Vec<Vec<u32>>>();
        assert_eq!(all(vec![vec![1, 2], vec![3, 4]]), [[1, 3], [1, 4], [2, 3], [2, 4]]);
        assert_eq!(all(vec![]), [[0; 0]]);
        assert!(all(vec![vec![1], vec![]]).is_empty());
        let mut huge = product(vec![(0..1000).collect::<Vec<u32>>(); 8]);
        assert_eq!(huge.nth(1002), Some(vec![0, 0, 0, 0, 0, 0, 1, 2]));
    }
}
