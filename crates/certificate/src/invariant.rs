//! The invariant that a prover's grounds describe, as terms. None of this is trusted: whatever it
//! says, the checks show that it is true of every reachable marking.

use system::System;
use task::{Grounds, Limits, Part, Remainder, States};

use crate::marking::Marking;
use crate::model::{Model, value};
use crate::step::Step;
use crate::terms::{Bit, Sum, TRUE, Terms};
use crate::words::limits_text;

pub(crate) struct Invariant<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) system: &'a System,
    pub(crate) grounds: &'a Grounds,
}

pub(crate) fn sum_of(counters: &[Sum], sum: &[(usize, i128)]) -> Sum {
    sum.iter().map(|&(counter, factor)| counters[counter].clone() * factor).sum()
}

pub(crate) fn within(terms: &Terms, counters: &[Sum], limits: &Limits) -> Bit {
    let sum = sum_of(counters, &limits.sum);
    let least = limits.least.map(|least| terms.at_least(sum.clone(), least));
    terms
        .all(least.into_iter().chain(limits.most.map(|most| terms.at_most(sum, Sum::number(most)))))
}

fn is_bound(limits: &Limits) -> bool {
    matches!(limits.sum[..], [(_, 1)]) && limits.least.is_none()
}

/// Whether the counters read like one of the states: a decision tree whose equal branches are shared.
fn one_of(terms: &Terms, counters: &[Sum], states: &States) -> Bit {
    let mut rows: Vec<(&[i64], Bit)> = states.rows.iter().map(|row| (&row[..], TRUE)).collect();
    rows.sort_unstable_by_key(|row| row.0);
    for (column, limits) in states.columns.iter().enumerate().rev().take_while(|_| terms.goes_on())
    {
        let case = |&(row, rest): &(&[i64], Bit)| {
            let value = Some(row[column].into());
            let [least, most] =
                [limits.least, limits.most].map(|end| value.filter(|_| end != value));
            terms.all([
                within(terms, counters, &Limits { sum: limits.sum.clone(), least, most }),
                rest,
            ])
        };
        let merged = rows.chunk_by(|a, b| a.0[..column] == b.0[..column]);
        rows = merged.map(|same| (same[0].0, terms.any(same.iter().map(case)))).collect();
    }
    terms.any(rows.into_iter().map(|row| row.1))
}

impl Invariant<'_> {
    /// For the state equation: how often each effect has been taken.
    pub(crate) fn any_history(&self) -> Vec<Sum> {
        let Model { net, terms, .. } = self.model;
        let each = self.grounds.state_equation.iter().flatten().map(|column| {
            let name = format!("times.{}@0", net.transition(column.transition).name());
            let (transition, by) =
                (net.transition_id_text(column.transition), net.linear_text(&column.times));
            terms.natural(name, format!("Starts at 0, and grows by {by} when {transition} fires."))
        });
        each.collect()
    }

    pub(crate) fn history_after(&self, history: &[Sum], step: &Step) -> Vec<Sum> {
        let each =
            self.grounds.state_equation.iter().flatten().zip(history).map(|(column, times)| {
                let more = value(&step.now.counters, &column.times);
                times.clone() + self.model.terms.when(step.fires(column.transition, None), more)
            });
        each.collect()
    }

    pub(crate) fn holds(&self, marking: &Marking, history: &[Sum]) -> Bit {
        let Invariant { model: model @ Model { net, terms, .. }, system, grounds } = *self;
        let (counters, mut parts) = (&marking.counters[..], Vec::new());
        let mut claim = |comment: String, bit: Bit| {
            parts.push(terms.named(format!("claim{}@{}", parts.len(), marking.at), comment, bit));
        };
        claim(
            "The parameters have allowed values.".to_owned(),
            marking.guard(&net.start().allowed, &[]),
        );
        let facts = system.facts().chain(grounds.invariants.iter().cloned());
        let (bounds, sums): (Vec<Limits>, Vec<Limits>) = facts.partition(is_bound);
        let bounds = terms.all(bounds.iter().map(|bound| within(terms, counters, bound)));
        claim("No count exceeds its bound.".to_owned(), bounds);
        for limits in sums.iter().take_while(|_| terms.goes_on()) {
            claim(limits_text(model, limits), within(terms, counters, limits));
        }
        for cube in grounds.excluded.iter().take_while(|_| terms.goes_on()) {
            let text: Vec<String> = cube.iter().map(|limits| limits_text(model, limits)).collect();
            let inside = terms.all(cube.iter().map(|limits| within(terms, counters, limits)));
            claim(format!("Never {}", text.join(" & ")), !inside);
        }
        for congruence @ Remainder { counter, modulus, remainder } in &grounds.remainders {
            let count = model.counter_text(*counter);
            let text = match modulus {
                0 => format!("{count} = {remainder}"),
                _ => format!("{count} leaves {remainder} when divided by {modulus}."),
            };
            claim(text, self.leaves(marking, congruence));
        }
        if let Some(columns) = &grounds.state_equation {
            let firsts = system.first()[..net.places().len()].iter().map(|first| {
                let parts =
                    first.terms.iter().map(|term| counters[term.0.index()].clone() * term.1);
                vec![parts.sum(), Sum::number(first.constant)]
            });
            let mut totals: Vec<Vec<Sum>> = firsts.collect();
            for (column, times) in columns.iter().zip(history) {
                column
                    .effect
                    .iter()
                    .for_each(|&(place, by)| totals[place].push(times.clone() * by));
            }
            let equal = totals
                .into_iter()
                .zip(counters)
                .map(|(parts, total)| terms.equal(total.clone(), parts.into_iter().sum()));
            let natural = history.iter().map(|times| terms.at_least(times.clone(), 0));
            let text = "The state equation: the first marking, plus each effect so many times.";
            claim(text.to_owned(), terms.all(equal.chain(natural)));
        }
        if let Some(states) = &grounds.reached {
            let text = format!("The marking is like one of {} states.", states.rows.len());
            claim(text, one_of(terms, counters, states));
        }
        terms.named(
            format!("invariant@{}", marking.at),
            "The invariant.".to_owned(),
            terms.all(parts),
        )
    }

    /// QF_LIA has no `mod`, so the quotient and the remainder are variables.
    fn leaves(
        &self,
        marking: &Marking,
        &Remainder { counter, modulus, remainder }: &Remainder,
    ) -> Bit {
        let (terms, name) = (&self.model.terms, self.model.counter_name(counter, marking.at));
        if modulus <= 0 {
            return terms.equal(marking.counters[counter].clone(), Sum::number(remainder));
        }
        let [times, left] = ["quotient", "remainder"]
            .map(|word| terms.natural(format!("{word}.{name}"), String::new()));
        marking
            .know(terms.equal(marking.counters[counter].clone(), times * modulus + left.clone()));
        marking.know(!terms.at_least(left.clone(), modulus));
        terms.equal(left, Sum::number(remainder))
    }

    /// What k-induction shows of every marking.
    pub(crate) fn safe(&self, marking: &Marking, formula: &[Part]) -> Bit {
        let (terms, mut bits) = (&self.model.terms, Vec::<Bit>::new());
        for part in formula {
            bits.push(match part {
                Part::Within(limits) => within(terms, &marking.counters, limits),
                Part::All(parts) => terms.all(parts.iter().map(|&part| bits[part])),
                Part::Any(parts) => terms.any(parts.iter().map(|&part| bits[part])),
            });
        }
        let comment = "The property, as far as the counts tell.".to_owned();
        terms.named(format!("safe@{}", marking.at), comment, bits.pop().unwrap_or(TRUE))
    }
}
