//! A first-order formula about one instant, as tables over the slots of its free variables.
//!
//! An entry has a meaning only where those slots have live names. Where a value is not known (a
//! `fires` at the end of a prefix, or a count that a pile may change), the tables say that the formula
//! is certain; below a negation, that it is possible.

use ucs_net::{Binder, Pattern, Query, Tally, Tuple, VariableId};

use crate::count::{Count, sum_at_most};
use crate::modes::atom_variables;
use crate::pile::{Drift, Pile};
use crate::reader::{Reader, Turns};
use crate::table::{Table, eliminate};
use crate::term::{Bit, Terms};

/// What a free variable stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Name {
    /// The name in any slot: the tables have entries for each.
    Any,
    /// The initial name of this slot, which is still there if the bit is true.
    Initial(usize, Bit),
    /// One that has left.
    Gone,
}

/// The slot of each variable of an atom; `None` if its name has left.
pub(crate) type Slots<'a> = &'a dyn Fn(VariableId) -> Option<usize>;

/// The value of `enabled`, `fires` or `deadlock`, which guards do not have.
pub(crate) type Events<'a> = &'a dyn Fn(&mut Terms, Evaluator, &Query, Slots) -> Bit;

#[derive(Clone, Copy)]
pub(crate) struct Evaluator<'a> {
    pub(crate) reader: Reader<'a>,
    /// Whether what is not known counts as false.
    pub(crate) is_strict: bool,
    /// Of the first variables. The others stand for any name.
    pub(crate) names: &'a [Name],
    pub(crate) events: Events<'a>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn for_guards(reader: Reader<'a>) -> Self {
        let events: Events = &|_, _, _, _| unreachable!("a guard speaks only of tokens");
        Evaluator { reader, is_strict: true, names: &[], events }
    }

    fn dual(self) -> Self {
        Evaluator { reader: self.reader.dual(), is_strict: !self.is_strict, ..self }
    }

    /// That the query has the value `sign`.
    pub(crate) fn table(self, terms: &mut Terms, query: &Query, sign: bool) -> Table {
        let conjuncts = self.conjuncts(terms, query, sign);
        Table::join(terms, self.reader.layout.slots, &conjuncts)
    }

    /// The same as a conjunction.
    pub(crate) fn conjuncts(self, terms: &mut Terms, query: &Query, sign: bool) -> Vec<Table> {
        match (query, sign) {
            _ if terms.is_stopped() => Vec::new(),
            (Query::Not(inner), _) => self.conjuncts(terms, inner, !sign),
            (Query::All(parts), true) | (Query::Any(parts), false) => {
                parts.iter().flat_map(|part| self.conjuncts(terms, part, sign)).collect()
            }
            (Query::Exists(..), true) => self.exists(terms, query),
            (Query::All(_), false) | (Query::Any(_), true) | (_, false) => {
                vec![self.dual().table(terms, query, !sign).is(false)]
            }
            (atom, true) => vec![self.atom_table(terms, atom)],
        }
    }

    /// Quantifiers in a row are eliminated together, in the best order.
    fn exists(self, terms: &mut Terms, query: &Query) -> Vec<Table> {
        let Reader { layout, state, turns } = self.reader;
        let (mut binders, mut body): (Vec<&Binder>, _) = (Vec::new(), query);
        while let Query::Exists(binder, inner) = body {
            binders.push(binder);
            body = inner;
        }
        let mut tables = self.conjuncts(terms, body, true);
        for binder in &binders {
            tables.push(Table::new(terms, layout.slots, [binder.variable], |terms, at| {
                state.has_name(terms, layout, at.slot(binder.variable), binder.sort)
            }));
        }
        let bound = binders.iter().map(|binder| binder.variable).collect();
        let tables = eliminate(terms, layout.slots, tables, bound);
        let Turns::Some(pile) = turns else { return tables };
        let by_pile = terms.any(binders, |terms, binder| {
            let is_left = pile.may_hold(terms, layout, binder.sort);
            let is_no_example = pile.decides(terms, body, binder.variable, false);
            terms.and([is_left, !is_no_example])
        });
        let neither = [Table::join(terms, layout.slots, &tables).is(false), Table::of(!by_pile)];
        vec![Table::join(terms, layout.slots, &neither).is(false)]
    }

    fn name(self, variable: VariableId) -> Name {
        self.names.get(variable.index()).copied().unwrap_or(Name::Any)
    }

    fn atom_table(self, terms: &mut Terms, atom: &Query) -> Table {
        let mut mentioned = atom_variables(atom);
        mentioned.sort_unstable();
        mentioned.dedup();
        let (open, fixed): (Vec<VariableId>, Vec<VariableId>) =
            mentioned.into_iter().partition(|&variable| self.name(variable) == Name::Any);
        Table::new(terms, self.reader.layout.slots, open, |terms, at| {
            self.by_cases(terms, atom, &fixed, &|variable| Some(at.slot(variable)))
        })
    }

    /// The atom's value, with a case for whether each of the `fixed` names is still there.
    fn by_cases(self, terms: &mut Terms, atom: &Query, fixed: &[VariableId], slots: Slots) -> Bit {
        let Some((&first, rest)) = fixed.split_first() else {
            return self.atom(terms, atom, slots);
        };
        let with = |terms: &mut Terms, slot: Option<usize>| {
            self.by_cases(terms, atom, rest, &|v| if v == first { slot } else { slots(v) })
        };
        match self.name(first) {
            _ if terms.is_stopped() => Bit::FALSE,
            Name::Initial(slot, Bit::TRUE) => with(terms, Some(slot)),
            Name::Initial(_, Bit::FALSE) | Name::Gone | Name::Any => with(terms, None),
            Name::Initial(slot, is_there) => {
                let (there, gone) = (with(terms, Some(slot)), with(terms, None));
                terms.ite(is_there, there, gone)
            }
        }
    }

    fn atom(self, terms: &mut Terms, atom: &Query, slots: Slots) -> Bit {
        terms.spend(1);
        match *atom {
            Query::Tally(ref tally) => self.tally(terms, tally, slots),
            Query::Same(a, b) => Bit::from(slots(a).is_some() && slots(a) == slots(b)),
            Query::Before(a, b) => match slots(a).zip(slots(b)) {
                Some((a, b)) if a != b => terms.any(&self.reader.state.ages, |terms, order| {
                    terms.and([order.members[a], order.members[b], order.is_ahead(a, b)])
                }),
                _ => Bit::FALSE,
            },
            _ => (self.events)(terms, self, atom, slots),
        }
    }

    fn tally(self, terms: &mut Terms, tally: &Tally, slots: Slots) -> Bit {
        let Reader { layout, state, .. } = self.reader;
        // A name that has left matches no token.
        let counted =
            tally.terms.iter().filter(|term| term.0.variables().all(|v| slots(v).is_some()));
        let counted: Vec<(&Pattern, Tuple<Option<usize>>, i64)> = counted
            .map(|(pattern, factor)| (pattern, pattern.names.map(|name| slots(name?)), *factor))
            .collect();
        let mut parts: Vec<(&Count, i128)> = Vec::new();
        for &(pattern, at, factor) in &counted {
            if at.iter().all(Option::is_none) {
                parts.extend(state.weighted(layout, &[(pattern.place, factor)], 1));
            } else {
                let cells = layout.grid.matching(pattern.place, at);
                parts.extend(cells.map(|cell| (state.tokens(layout, cell), factor.into())));
            }
        }
        terms.spend(parts.len());
        parts.retain(|part| !part.0.is_zero());
        // Most atoms only ask whether there is a token, which takes no sum.
        let mut has_token = || terms.any(&parts, |terms, part| part.0.at_least(terms, 1));
        let now = match tally.bound {
            -1 if parts.iter().all(|part| part.1 < 0) => has_token(),
            0 if parts.iter().all(|part| part.1 > 0) => !has_token(),
            bound => sum_at_most(terms, &parts, bound),
        };
        self.reader.drifting(terms, now, |terms, pile: &Pile| {
            let [rises, falls] = [1, -1].map(|sign: i64| {
                let side = counted.iter().filter(|term| term.2 * sign > 0);
                terms.any(side, |terms, term| pile.may_match(terms, term.0.place, term.1))
            });
            Drift { rises, falls }
        })
    }
}
