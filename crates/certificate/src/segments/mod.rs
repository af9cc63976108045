//! Certificates of proofs by the state equation on the segments of a run.
//!
//! What the prover says of all segments is a transition invariant (Podelski and Rybalchenko), and is
//! shown by induction over a segment's firings. Its thresholds, ranks and barred transitions are
//! checked against one firing. The last check, in `run.rs`, puts them together.

mod points;
mod run;

use std::collections::{BTreeMap, BTreeSet};

use fotl::{Goal, NodeId};
use task::segments::{Cut, Segments};
use task::{Halt, Limits};
use ucs_net::TransitionId;

use crate::checks::Checks;
use crate::firing::Firing;
use crate::invariant::{sum_of, within};
use crate::marking::Marking;
use crate::model::{Model, value};
use crate::step::Step;
use crate::terms::{Bit, Sum, TRUE, Terms};
use crate::truth::Truth;
use crate::words::formula_text;

/// What a firing adds to some numbers, by their indices.
type Changes = BTreeMap<usize, Sum>;

fn change_of(sum: &[(usize, i128)], changes: &Changes) -> Sum {
    sum.iter().filter_map(|&(at, factor)| Some(changes.get(&at)?.clone() * factor)).sum()
}

/// The comparisons of a cut, of which one must be met.
fn cases(cut: &Cut, places: usize) -> Vec<Limits> {
    let idle = cut.unless_idle.iter().map(|columns| Limits {
        sum: columns.iter().map(|column| (2 * places + column, 1)).collect(),
        least: None,
        most: Some(0),
    });
    idle.chain(cut.any.iter().cloned()).collect()
}

fn meets(terms: &Terms, sum: Sum, limits: &Limits) -> Bit {
    within(terms, &[sum], &Limits { sum: vec![(0, 1)], least: limits.least, most: limits.most })
}

/// A segment from some totals, of which nothing else is known yet.
struct Segment {
    /// By column: how often it is taken.
    counts: Vec<Sum>,
    /// The totals at its end.
    end: Vec<Sum>,
    /// The two ends and the counts, as a [`Cut`] numbers them.
    numbers: Vec<Sum>,
}

impl Segment {
    /// It ends at instant `at`, and only transitions that `may_fire` do.
    fn new(
        model: &Model,
        proof: &Segments,
        (start, at): (&[Sum], usize),
        may_fire: impl Fn(TransitionId) -> bool,
    ) -> Self {
        let (Model { net, terms, .. }, places) = (model, model.net.places().len());
        let mut end: Vec<Vec<Sum>> = start[..places].iter().map(|sum| vec![sum.clone()]).collect();
        let mut counts = vec![Sum::default(); proof.columns.len()];
        for (column, count) in proof.columns.iter().zip(&mut counts) {
            if may_fire(column.transition) {
                let name = format!("times.{}@{at}", net.transition(column.transition).name());
                *count = terms.natural(name, String::new());
                column.effect.iter().for_each(|&(place, by)| end[place].push(count.clone() * by));
            }
        }
        let end = end.into_iter().enumerate().map(|(place, parts)| {
            terms.named_sum(model.counter_name(place, at), parts.into_iter().sum())
        });
        let end: Vec<Sum> = end.collect();
        let numbers = [&start[..places], &end, &counts].concat();
        Self { counts, end, numbers }
    }

    /// The marking at its end. Its clients may be in any local states that fit the totals.
    fn marking<'m>(&self, model: &'m Model<'m>, at: usize) -> Result<Marking<'m>, Halt> {
        let locals = (0..model.locals.list.len()).map(|local| self.end.len() + local);
        let locals = locals.map(|counter| model.any_counter(counter, at));
        let marking =
            Marking::new(model, at, self.end.iter().cloned().chain(locals).collect(), &[])?;
        self.end.iter().for_each(|total| marking.know(model.terms.at_least(total.clone(), 0)));
        Ok(marking)
    }

    fn meets_cuts(&self, terms: &Terms, proof: &Segments, at: usize) -> Bit {
        let each = proof.cuts.iter().map(|cut| {
            terms.any(
                cases(cut, self.end.len()).iter().map(|case| within(terms, &self.numbers, case)),
            )
        });
        let comment = "What is claimed of every segment.".to_owned();
        terms.named(format!("cuts@{at}"), comment, terms.all(each))
    }
}

/// That some transition is enabled and does wrong. `is_right` gets what it adds to the totals.
fn some_firing(now: &Marking, mut is_right: impl FnMut(TransitionId, Changes) -> Bit) -> Bit {
    let Model { net, terms, .. } = now.model;
    terms.any(net.transition_ids().map(|transition| {
        let after = now.flow(&[Firing { fires: TRUE, transition, mode: Vec::new() }], None).after;
        let changes = after
            .into_iter()
            .map(|(place, total)| (place.index(), terms.tidy(total - now.total(place))));
        let is_wrong = !is_right(transition, changes.collect());
        terms.all(
            [is_wrong].into_iter().chain(std::iter::once_with(|| now.enabled(transition, None))),
        )
    }))
}

impl<'a> Checks<'a> {
    fn any_marking(&self) -> Result<Marking<'a>, Halt> {
        Marking::new(self.model, 0, self.model.any_counters(), &[])
    }

    pub(crate) fn no_segments_show(&mut self, goal: &Goal, proof: &Segments) -> Result<(), Halt> {
        self.script.comment("");
        self.script.comment(
            "A segment is a stretch of a run in which no threshold changes before the last step.",
        );
        self.script
            .comment("times.t@1 counts the firings of t in the segment that ends at point 1.");
        self.cuts_are_kept(proof)?;
        if !proof.thresholds.is_empty() {
            self.thresholds_stay(proof)?;
        }
        if !proof.ranks.is_empty() {
            self.ranks_fall(proof)?;
        }
        for (body, barred) in &proof.barred {
            self.is_barred(goal, *body, barred)?;
        }
        self.no_points_show(goal, proof)
    }

    fn cuts_are_kept(&mut self, proof: &Segments) -> Result<(), Halt> {
        let (model @ Model { terms, .. }, start) = (self.model, self.any_marking()?);
        let places = model.net.places().len();
        let empty = Segment::new(model, proof, (&start.counters, 1), |_| false);
        let all = [self.known(&start), !empty.meets_cuts(terms, proof, 1)];
        self.refute("A segment without firings meets the cuts.", &[&start], &all)?;

        let segment = Segment::new(model, proof, (&start.counters, 1), |_| true);
        let now = segment.marking(model, 1)?;
        let mut all = vec![self.known(&start), self.known(&now)];
        for threshold in &proof.thresholds {
            let [was, is] =
                [&start, &now].map(|at| within(terms, &at.counters[..places], threshold));
            all.extend([terms.implies(was, is), terms.implies(is, was)]);
        }
        // Each sum has a name, so that a firing costs a short term for each cut that it touches.
        let cuts = proof.cuts.iter().map(|cut| {
            let named = |case: Limits| {
                (terms.named_sum("sum@1".to_owned(), sum_of(&segment.numbers, &case.sum)), case)
            };
            cases(cut, places).into_iter().map(named).collect::<Vec<(Sum, Limits)>>()
        });
        let cuts: Vec<_> = cuts.collect();
        let mut uses = vec![Vec::new(); segment.numbers.len()];
        for (cut, cases) in cuts.iter().enumerate() {
            all.push(terms.any(cases.iter().map(|(sum, case)| meets(terms, sum.clone(), case))));
            for (case, (_, limits)) in cases.iter().enumerate() {
                limits
                    .sum
                    .iter()
                    .for_each(|&(number, factor)| uses[number].push((cut, case, factor)));
            }
        }
        let mut columns: BTreeMap<TransitionId, Vec<usize>> = BTreeMap::new();
        for (at, column) in proof.columns.iter().enumerate() {
            columns.entry(column.transition).or_default().push(at);
        }
        all.push(some_firing(&now, |transition, changes| {
            let mut moved: Vec<(usize, Sum)> =
                changes.iter().map(|(at, by)| (places + at, by.clone())).collect();
            let (mut unexplained, mut right) = (changes, Vec::new());
            for &at in columns.get(&transition).into_iter().flatten() {
                let times = value(&now.counters, &proof.columns[at].times);
                for &(place, by) in &proof.columns[at].effect {
                    let rest = unexplained.entry(place).or_default();
                    *rest = std::mem::take(rest) - times.clone() * by;
                }
                right.push(terms.at_least(times.clone(), 0));
                moved.push((2 * places + at, times));
            }
            right.extend(unexplained.into_values().map(|rest| terms.equal(rest, Sum::default())));
            let mut touched: BTreeMap<usize, Vec<Sum>> = BTreeMap::new();
            for (number, by) in moved {
                for &(cut, case, factor) in &uses[number] {
                    let before = || cuts[cut].iter().map(|case| case.0.clone()).collect();
                    let sum = &mut touched.entry(cut).or_insert_with(before)[case];
                    *sum = std::mem::take(sum) + by.clone() * factor;
                }
            }
            right.extend(touched.into_iter().map(|(cut, sums)| {
                terms.any(
                    sums.into_iter().zip(&cuts[cut]).map(|(sum, case)| meets(terms, sum, &case.1)),
                )
            }));
            terms.all(right)
        }));
        self.refute("One more firing keeps the state equation and the cuts.", &[&start, &now], &all)
    }

    fn thresholds_stay(&mut self, proof: &Segments) -> Result<(), Halt> {
        let (terms, now) = (&self.model.terms, self.any_marking()?);
        let totals = &now.counters[..self.model.net.places().len()];
        let undoes = some_firing(&now, |_, changes| {
            terms.all(proof.thresholds.iter().map(|threshold| {
                let after = sum_of(totals, &threshold.sum) + change_of(&threshold.sum, &changes);
                terms.implies(within(terms, totals, threshold), meets(terms, after, threshold))
            }))
        });
        self.refute("A threshold that is met stays met.", &[&now], &[self.known(&now), undoes])
    }

    fn ranks_fall(&mut self, proof: &Segments) -> Result<(), Halt> {
        let (terms, now) = (&self.model.terms, self.any_marking()?);
        let totals = &now.counters[..self.model.net.places().len()];
        let lowering: Vec<BTreeSet<TransitionId>> =
            proof.ranks.iter().map(|rank| rank.transitions.iter().copied().collect()).collect();
        let goes_wrong = some_firing(&now, |transition, changes| {
            let mut right = Vec::new();
            for (rank, lowering) in proof.ranks.iter().zip(&lowering) {
                terms.tick(rank.sum.len());
                let (change, ends) =
                    (change_of(&rank.sum, &changes), lowering.contains(&transition));
                right.push(terms.at_most(change, Sum::number(-i128::from(ends))));
                if ends {
                    right.push(terms.at_least(sum_of(totals, &rank.sum), rank.floor));
                    break;
                }
            }
            terms.all(right)
        });
        let title = "A transition that ends lowers its rank, and none raises an earlier rank.";
        self.refute(title, &[&now], &[self.known(&now), goes_wrong])
    }

    fn is_barred(
        &mut self,
        goal: &Goal,
        body: NodeId,
        barred: &[TransitionId],
    ) -> Result<(), Halt> {
        let model @ Model { net, terms, .. } = self.model;
        let step = Step::new(model, 0, model.any_counters(), &[])?;
        let next = Marking::new(model, 1, step.next.clone(), &[])?;
        let mut all = vec![step.allowed, terms.any(barred.iter().map(|&id| step.fires(id, None)))];
        for marking in [&step.now, &next] {
            all.extend([self.known(marking), Truth::at(marking, goal).holds(body, &[])]);
        }
        let title = format!("No barred transition keeps {}", formula_text(net, goal, body));
        self.refute(&title, &[&step.now, &next], &all)
    }
}
