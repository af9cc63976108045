//! Finds the shortest clause that is false of one marking and true of all samples.
//!
//! Its conclusion is a *template* that the marking breaks: a comparison of up to three places, an
//! equation that holds in one phase, or an envelope. Its phase is a few atoms with their values in the
//! marking, which together rule out each sample that breaks the template too. That is a hitting set,
//! sought by iterative deepening with the samples nearest to the marking first.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use system::{CounterId, Form, lowest_terms, opposite};
use task::Halt;
use ucs_net::sum_by_key;

use crate::clause::{Clause, value};
use crate::envelopes::envelopes;
use crate::hull::Hull;
use crate::model::Model;
use crate::samples::{Samples, cell_of};

/// A clause costs the sum of its atoms and its template. The search is exponential in this, and longer
/// clauses mostly describe gaps in the samples.
const GREATEST_COST: usize = 9;
/// An atom costs 1, unless it asks whether a count that can be large is 0. Many clauses of such atoms
/// are shadows of one inequality, which should win.
const COST_OF_PLURAL: usize = 2;
/// An equation or envelope has evidence of its own, so it costs only this, and one more for so many
/// terms. A very long one mostly says that a phase has fewer samples than counters.
const COST_OF_SUM: usize = 2;
const TERMS_PER_COST: usize = 6;
/// What an atom or a sum costs more if it counts local states, which a user cannot write.
const COST_OF_LOCALS: usize = 1;
/// Of the clauses of least cost, so many are compared by their evidence.
const MOST_RIVALS: usize = 24;
/// The work that the envelopes may take, for each move.
const ENVELOPE_WORK: u64 = 2_000;
/// One of a few terms.
const BYTES_PER_EQUATION: usize = 100;
/// Evaluations of a short form that take about one unit of work.
const TRIES_PER_UNIT: usize = 12;

#[derive(Default)]
pub(crate) struct Guesser {
    /// By atom, its value, and whether local states are counted.
    hulls: FxHashMap<(usize, bool, bool), Hull>,
    envelopes: Option<Vec<Form>>,
}

/// The samples as one marking sees them.
struct Search<'s> {
    model: &'s Model<'s>,
    /// The atoms in which some samples differ from the marking, and those samples; nearest first.
    groups: Vec<(FixedBitSet, Vec<&'s [i64]>)>,
    /// By atom.
    costs: Vec<usize>,
    tries: usize,
}

impl Guesser {
    /// `is_new` rejects the clauses that have failed before.
    pub(crate) fn guess(
        &mut self,
        model: &Model,
        samples: &Samples,
        counts: &[i64],
        is_new: &dyn Fn(&Clause) -> bool,
    ) -> Result<Option<Clause>, Halt> {
        let cell = cell_of(model, counts);
        let mut search = Search::new(model, samples, &cell)?;
        let literal = |at: usize| match cell[at] {
            true => model.atoms[at].clone(),
            false => opposite(&model.atoms[at]),
        };
        // The template that every marking breaks makes clauses of atoms alone.
        let mut templates = vec![(0, Form::number(1))];
        for cost in 1..=GREATEST_COST {
            let mut more = small_sums(model, counts, cost)?;
            if cost == COST_OF_SUM {
                more.extend(self.long_sums(model, samples, &cell, counts)?);
            }
            more.retain(|template| search.may_serve(&template.1));
            templates.extend(more);
            let mut rivals = Vec::new();
            for (spent, template) in templates.iter().filter(|template| template.0 <= cost) {
                let mut phase = Vec::new();
                if search.cover(template, 0, &mut phase, cost - spent)? {
                    let mut phase: Vec<Form> = phase.into_iter().map(literal).collect();
                    // Flags make the most natural premises, so they come first and stay premises.
                    phase.sort_by_key(|form| {
                        (form.terms.len(), !is_flag(model, form), form.clone())
                    });
                    let conclusion = match template.terms.is_empty() {
                        true => {
                            phase.pop().map_or_else(|| template.clone(), |last| opposite(&last))
                        }
                        false => lowest_terms(template.clone()),
                    };
                    rivals.extend(Some(Clause { phase, conclusion }).filter(is_new));
                    if rivals.len() >= MOST_RIVALS {
                        break;
                    }
                }
            }
            model.budget.tick(rivals.len() * samples.all.len() / TRIES_PER_UNIT)?;
            let best = rivals.into_iter().rev().max_by_key(|clause| evidence(clause, samples));
            if best.is_some() {
                return Ok(best);
            }
        }
        Ok(None)
    }

    /// The envelopes, and the equations of the marking's phases, as far as it breaks them.
    fn long_sums(
        &mut self,
        model: &Model,
        samples: &Samples,
        cell: &FixedBitSet,
        counts: &[i64],
    ) -> Result<Vec<(usize, Form)>, Halt> {
        let mut found: IndexMap<Form, usize, FxBuildHasher> = IndexMap::default();
        let mut offer = |form: Form| {
            if value(&form, counts) > 0 && form.terms.len() > 1 {
                let of_locals = if model.is_of_places(&form) { 0 } else { COST_OF_LOCALS };
                let cost = COST_OF_SUM + of_locals + (form.terms.len() - 1) / TERMS_PER_COST;
                found.entry(form).or_insert(cost);
            }
        };
        let has_locals = model.vocabulary.last().is_some_and(|&id| !model.is_place(id));
        for at in (0..model.atoms.len()).filter(|&at| model.is_of_places(&model.atoms[at])) {
            for with_locals in [false, true].into_iter().filter(|&with| has_locals || !with) {
                let counters = model.vocabulary.iter().copied();
                let counters = counters.filter(|&id| with_locals || model.is_place(id));
                let bytes = (self.hulls.len() + 1) * model.vocabulary.len() * BYTES_PER_EQUATION;
                model.budget.fits(bytes + samples.bytes(model))?;
                let hull = self.hulls.entry((at, cell[at], with_locals));
                let hull = hull.or_insert_with(|| Hull::new(counters));
                while let Some(sample) = samples.all.get(hull.seen) {
                    if samples.cells.get_index(sample.cell).is_some_and(|it| it.0[at] == cell[at]) {
                        hull.add(&sample.counts, model.budget)?;
                    }
                    hull.seen += 1;
                }
                model.budget.tick(1 + hull.equations.len() / 4)?;
                for equation in hull.equations.iter().filter(|form| value(form, counts) != 0) {
                    offer(equation.clone());
                    offer(Form { constant: -equation.constant, ..opposite(equation) });
                }
            }
        }
        if self.envelopes.is_none() {
            let (mut all, work) = (Vec::new(), ENVELOPE_WORK * (1 + model.moves.len() as u64));
            model.budget.within(work, || envelopes(model, &mut all))?;
            self.envelopes = Some(all);
        }
        for envelope in self.envelopes.iter().flatten() {
            for shift in [0, 1, -1] {
                let shifted = Form { constant: envelope.constant + shift, ..envelope.clone() };
                offer(shifted);
            }
        }
        Ok(found.into_iter().map(|(form, cost)| (cost, form)).collect())
    }
}

/// Whether the form says that a server place is marked.
fn is_flag(model: &Model, form: &Form) -> bool {
    matches!(form.terms[..], [(counter, -1)] if !model.system.counts_clients(counter))
}

/// The samples that meet the clause's bound exactly, and not just because all of several counts are 0.
fn evidence(clause: &Clause, samples: &Samples) -> usize {
    let terms = &clause.conclusion.terms;
    let is_tight = |counts: &[i64]| {
        value(&clause.conclusion, counts) == 0
            && (terms.len() == 1 || terms.iter().any(|term| counts[term.0.index()] > 0))
            && clause.phase.iter().all(|form| value(form, counts) <= 0)
    };
    samples.all.iter().filter(|sample| is_tight(&sample.counts)).count()
}

/// The comparisons of places that have this cost and that the marking breaks. A count on the small
/// side is positive in the marking, since otherwise the comparison without it would do.
fn small_sums(model: &Model, counts: &[i64], cost: usize) -> Result<Vec<(usize, Form)>, Halt> {
    /// The factors, and the cost if the bound is 0. A bound of 1 or -1 costs one more.
    const SHAPES: [(&[i128], usize); 7] = [
        (&[1], 1),
        (&[1, -1], 3),
        (&[1, 1], 3),
        (&[2, -1], 4),
        (&[1, -2], 4),
        (&[1, 1, -1], 4),
        (&[1, -1, -1], 4),
    ];
    let is_varying = |id: &CounterId| model.is_place(*id) && model.system.bound(*id) != Some(0);
    let places: Vec<CounterId> = model.vocabulary.iter().copied().filter(is_varying).collect();
    let mut found = Vec::new();
    for (factors, least) in SHAPES {
        let constants: &[i128] = match cost.checked_sub(least) {
            // That a sum of several counts is 0 says no more than that each is.
            Some(0) if factors != [1, 1] => &[0],
            Some(1) => &[1, -1],
            _ => continue,
        };
        let mut sums: Vec<Vec<(CounterId, i128)>> = vec![Vec::new()];
        for &factor in factors {
            let mut longer = Vec::new();
            for sum in &sums {
                model.budget.tick(1 + places.len() / 2)?;
                model.budget.fits(longer.len() * 400)?;
                let fits = |id: &&CounterId| {
                    (factor < 0 || counts[id.index()] > 0)
                        && sum.iter().all(|old| old.0 != **id && (old.1 != factor || old.0 < **id))
                };
                longer.extend(
                    places.iter().filter(fits).map(|&id| [sum, &[(id, factor)][..]].concat()),
                );
            }
            sums = longer;
        }
        for terms in sums {
            let mut form = Form { terms: sum_by_key(terms), constant: 0 };
            // Only the weaker of two bounds is tried where the marking breaks both.
            let gap = value(&form, counts);
            let is_apt = |constant: &&i128| gap + **constant > 0 && (**constant < 1 || gap == 0);
            if let Some(&constant) = constants.iter().find(is_apt) {
                form.constant = constant;
                found.push((cost, form));
            }
        }
    }
    Ok(found)
}

impl<'s> Search<'s> {
    fn new(model: &'s Model, samples: &'s Samples, cell: &FixedBitSet) -> Result<Self, Halt> {
        let of_places = |at: usize| model.is_of_places(&model.atoms[at]);
        // That a local state is empty is true of most, and tells little.
        let mut usable = FixedBitSet::with_capacity(model.atoms.len());
        usable.extend((0..model.atoms.len()).filter(|&at| of_places(at) || !cell[at]));
        let mut groups: IndexMap<FixedBitSet, Vec<&[i64]>, FxBuildHasher> = IndexMap::default();
        for (other, members) in &samples.cells {
            model.budget.tick(2 + model.atoms.len() / 256)?;
            let mut apart = other.clone();
            apart.symmetric_difference_with(cell);
            apart.intersect_with(&usable);
            let members = members.iter().map(|&at| &samples.all[at].counts[..]);
            groups.entry(apart).or_default().extend(members);
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_cached_key(|group| group.0.count_ones(..));
        let cost = |at: usize| match model.atoms[at].terms[..] {
            _ if !of_places(at) => COST_OF_PLURAL + COST_OF_LOCALS,
            [(counter, _)] if samples.is_plural.contains(counter.index()) => COST_OF_PLURAL,
            _ => 1,
        };
        Ok(Self { model, groups, costs: (0..model.atoms.len()).map(cost).collect(), tries: 0 })
    }

    /// Whether some phase could make the template true of the samples.
    fn may_serve(&mut self, template: &Form) -> bool {
        let alike = self.groups.first().filter(|group| group.0.is_clear());
        let mut alike = alike.into_iter().flat_map(|group| &group.1);
        alike.all(|counts| {
            self.tries += 1;
            value(template, counts) <= 0
        })
    }

    /// Adds atoms of at most this cost to the phase, until it rules out all samples that break the
    /// template. It does so already for the groups before `from`.
    fn cover(
        &mut self,
        template: &Form,
        from: usize,
        phase: &mut Vec<usize>,
        room: usize,
    ) -> Result<bool, Halt> {
        let mut tries = std::mem::take(&mut self.tries);
        let next = self.groups[from..].iter().position(|(apart, members)| {
            tries += 1;
            phase.iter().all(|&at| !apart[at])
                && members.iter().any(|counts| {
                    tries += 1;
                    value(template, counts) > 0
                })
        });
        self.model.budget.tick(tries / TRIES_PER_UNIT)?;
        self.tries = tries % TRIES_PER_UNIT;
        let Some(next) = next.map(|offset| from + offset) else { return Ok(true) };
        if room == 0 {
            return Ok(false);
        }
        for at in self.groups[next].0.ones().collect::<Vec<usize>>() {
            let Some(room) = room.checked_sub(self.costs[at]) else { continue };
            phase.push(at);
            if self.cover(template, next + 1, phase, room)? {
                return Ok(true);
            }
            phase.pop();
        }
        Ok(false)
    }
}
