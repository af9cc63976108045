//! The cone of influence on counters: those that can change some given ones, or hold back what does.
//!
//! Unlike a [`Cone`](crate::Cone) of places, it tells apart crowds of clients that never meet. It
//! ignores that any client can be a quantifier's witness, and that any firing keeps a run alive.
//! So it says where a prover should look first, and nothing may be concluded from it.

use task::{Budget, Halt};

use crate::counters::CounterId;
use crate::rules::Rule;
use crate::system::System;

/// A set of counters that contains all that their rules read.
#[derive(Clone, Debug)]
pub struct Influence {
    counters: Vec<bool>,
    /// By counter: whether a transition changes it that changes the cone too.
    beside: Vec<bool>,
}

impl Influence {
    /// The least one that contains these counters.
    pub fn new(system: &System, seen: Vec<CounterId>, budget: &Budget) -> Result<Self, Halt> {
        let mut writers: Vec<Vec<&Rule>> = vec![Vec::new(); system.counters()];
        for rule in system.rules().iter().filter(|rule| !system.is_dead(rule.transition)) {
            let update = system.update(rule);
            budget.tick(4 + update.fixed.len() + update.scaled.len())?;
            update.effects().flatten().for_each(|entry| writers[entry.0.index()].push(rule));
        }
        let mut counters = vec![false; system.counters()];
        let (mut transitions, mut pending) = (vec![false; system.transition_ids().len()], seen);
        while let Some(counter) = pending.pop() {
            if std::mem::replace(&mut counters[counter.index()], true) {
                continue;
            }
            budget.tick(1 + writers[counter.index()].len() / 4)?;
            pending.extend(system.first()[counter.index()].terms.iter().map(|term| term.0));
            if let Some(locals) = system.locals()
                && let Some(local) = locals.local_of(counter)
            {
                pending.extend(locals.local(local).iter().map(|entry| CounterId::from(entry.0)));
            }
            for id in writers[counter.index()].iter().map(|rule| rule.transition) {
                if !std::mem::replace(&mut transitions[id.index()], true) {
                    for rule in system.rules_of(id) {
                        budget.tick(4)?;
                        pending.extend(reads(system, rule));
                    }
                }
            }
        }
        let is_beside =
            |rules: &Vec<&Rule>| rules.iter().any(|it| transitions[it.transition.index()]);
        Ok(Self { counters, beside: writers.iter().map(is_beside).collect() })
    }

    /// Whether the counter is in the cone.
    pub fn has(&self, counter: CounterId) -> bool {
        self.counters[counter.index()]
    }

    /// Whether it is in the cone, or changed together with one that is. Nothing in the cone need read
    /// such a counter, but it may complete an equation.
    pub fn touches(&self, counter: CounterId) -> bool {
        self.has(counter) || self.beside[counter.index()]
    }
}

/// The counters that decide whether a rule is enabled, and what it does to the places.
fn reads(system: &System, rule: &Rule) -> Vec<CounterId> {
    let mut read: Vec<CounterId> = system.needs(rule).into_iter().map(|need| need.0).collect();
    for test in rule.guard.comparisons() {
        read.extend(test.terms.iter().map(|term| CounterId::from(term.0)));
    }
    let scaled = system.transition(rule.transition).update.scaled.iter();
    read.extend(scaled.flat_map(|scaled| &scaled.0.terms).map(|term| term.0));
    read
}
