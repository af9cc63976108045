//! The truth of the goal on one run. A lasso is judged by really going round it many times, with
//! new names each time, and reading the formula on the long run that results. A change that takes
//! more turns than there are clients, and a few more, is not seen.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::marking::Subjects;
use super::truth::{Moment, and, not, or};
use super::{Firing, Id, Marking, Model, Node, Transition};

/// Evaluation stops after so much work.
const PATIENCE: usize = 60_000;

/// What a trace is worth as a counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Judgement {
    Shown,
    NotShown,
    Unfair,
    NoRun(String),
    TooLong,
}

pub struct Lasso {
    pub to: usize,
    /// From clients after the closing step to the roles that they take.
    pub rename: BTreeMap<usize, usize>,
    /// How many more turns to look at, for what piles up.
    pub spare_turns: usize,
}

struct Instant {
    marking: Marking,
    modes: Option<Vec<Firing>>,
    step: Option<Vec<Firing>>,
}

struct Run<'a> {
    model: &'a Model,
    steps: &'a [Vec<Firing>],
    lasso: Option<&'a Lasso>,
    instants: Vec<Instant>,
    /// The real client in each role of the trace.
    actors: BTreeMap<usize, usize>,
    names: usize,
    /// Within so many instants, everything that will ever happen to a client has happened.
    horizon: usize,
    known: FxHashMap<(Id, usize, Subjects), Option<bool>>,
    work: usize,
}

impl Model {
    /// Judges a prefix or lasso whose modes bind all variables.
    pub fn judge(
        &self,
        start: &Marking,
        steps: &[Vec<Firing>],
        lasso: Option<&Lasso>,
    ) -> Judgement {
        let turns = |lasso: &Lasso| {
            let moved = lasso.rename.iter().filter(|(client, role)| client != role).count();
            lasso.spare_turns + if moved < 7 { moved + 1 } else { moved * moved }
        };
        let mut run = Run {
            model: self,
            steps,
            lasso,
            instants: vec![Instant { marking: start.clone(), modes: None, step: None }],
            actors: start.clients().map(|client| (client, client)).collect(),
            names: start.clients().last().map_or(0, |last| last + 1),
            horizon: lasso
                .map_or(steps.len(), |own| own.to + (steps.len() - own.to) * (turns(own) + 1)),
            known: FxHashMap::default(),
            work: 0,
        };
        let mut judge = || {
            run.at(run.horizon)?;
            Ok(match run.value(self.goal, 0, Subjects::default())? {
                Some(true) if lasso.is_some() && !run.is_fair()? => Judgement::Unfair,
                Some(true) => Judgement::Shown,
                _ => Judgement::NotShown,
            })
        };
        judge().unwrap_or_else(|stop| stop)
    }

    /// Judges a lasso or prefix again, after checking that each step is one that the net allows.
    pub fn audit(
        &self,
        start: &Marking,
        steps: &[Vec<Firing>],
        lasso: Option<&Lasso>,
    ) -> Judgement {
        let mut marking = start.clone();
        for (instant, step) in steps.iter().enumerate() {
            let alone = |firing: &Firing| self.after(&marking, std::slice::from_ref(firing));
            let legal = step.iter().enumerate().all(|(at, firing)| {
                alone(firing).is_some()
                    && step[..at]
                        .iter()
                        .all(|other| self.may_share_step(&marking, other.0, firing.0))
            }) && (!step.is_empty() || self.modes(&marking).is_empty());
            match self.after(&marking, step).filter(|_| legal) {
                Some(next) => marking = next,
                None => return Judgement::NoRun(format!("step {instant} is not allowed")),
            }
        }
        self.judge(start, steps, lasso)
    }
}

impl Run<'_> {
    fn spend(&mut self, work: usize) -> Result<(), Judgement> {
        self.work += work;
        if self.work > PATIENCE { Err(Judgement::TooLong) } else { Ok(()) }
    }

    /// Fires steps until the instant and its step are there; `None` beyond the end of a prefix.
    fn at(&mut self, instant: usize) -> Result<Option<&Instant>, Judgement> {
        while self.instants.len() <= instant + 1 {
            let done = self.instants.len() - 1;
            let position = match self.lasso {
                Some(Lasso { to, .. }) if done >= *to => to + (done - to) % (self.steps.len() - to),
                _ if done < self.steps.len() => done,
                _ => break,
            };
            let mut step = self.steps[position].clone();
            for Firing(id, mode) in &mut step {
                for (at, role) in mode.iter_mut().enumerate() {
                    if at >= self.model.transitions[*id].chosen_variables() {
                        self.actors.insert(*role, self.names);
                        self.names += 1;
                    }
                    *role = self.actors[role];
                }
            }
            let marking = self.model.after(&self.instants[done].marking, &step);
            let refused = || Judgement::NoRun(format!("step {position} fails at instant {done}"));
            let marking = marking.ok_or_else(refused)?;
            self.spend(if marking.overflows() { PATIENCE } else { 1 + marking.named.len() })?;
            self.instants[done].step = Some(step);
            self.instants.push(Instant { marking, modes: None, step: None });
            if let Some(lasso) = self.lasso.filter(|_| position + 1 == self.steps.len()) {
                let cast = lasso.rename.iter().map(|(after, role)| (*role, self.actors[after]));
                self.actors = cast.collect();
            }
        }
        Ok(self.instants.get(instant))
    }

    /// The enabled modes at an instant that is there.
    fn modes(&mut self, instant: usize) -> Result<&[Firing], Judgement> {
        if self.instants[instant].modes.is_none() {
            let marking = &self.instants[instant].marking;
            let bindings = |own: &Transition| {
                let chosen = own.variables[..own.chosen_variables()].iter();
                chosen
                    .map(|variable| marking.of_sort(Some(variable.sort)).count())
                    .product::<usize>()
            };
            self.spend(self.model.transitions.iter().map(bindings).sum())?;
        }
        let Instant { marking, modes, .. } = &mut self.instants[instant];
        Ok(modes.get_or_insert_with(|| self.model.modes(marking)))
    }

    fn is_fair(&mut self) -> Result<bool, Judgement> {
        let (model, late) = (self.model, 2 * self.horizon..3 * self.horizon);
        self.at(late.end)?;
        let staying: Vec<Option<usize>> = (self.instants[self.horizon].marking.clients())
            .filter(|&client| self.instants[late.end].marking.is_live(client))
            .map(Some)
            .collect();
        for fair in &model.fairness {
            for &client in if fair.per_client { &staying[..] } else { &[None] } {
                let (mut enabled, mut fired) = (0, false);
                for instant in late.clone() {
                    enabled +=
                        usize::from(model.serves(self.modes(instant)?, &fair.members, client));
                    fired |= model.serves(
                        self.instants[instant].step.as_ref().unwrap(),
                        &fair.members,
                        client,
                    );
                }
                if !fired && enabled >= if fair.strong { 1 } else { late.len() } {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn until(
        &mut self,
        a: Id,
        b: Id,
        from: usize,
        mut who: Subjects,
    ) -> Result<Option<bool>, Judgement> {
        let (mut met, mut held) = (Some(false), Some(true));
        for instant in from..=from + self.horizon + 1 {
            let Some(now) = self.at(instant)? else { return Ok(or(met, and(held, None))) };
            let Some(left) = now.marking.remaining(who) else { break };
            who = left;
            met = or(met, and(held, self.value(b, instant, who)?));
            if met == Some(true) {
                break;
            }
            held = and(held, self.value(a, instant, who)?);
            if held == Some(false) {
                break;
            }
        }
        Ok(met)
    }

    fn value(&mut self, id: Id, instant: usize, who: Subjects) -> Result<Option<bool>, Judgement> {
        self.spend(1)?;
        let model = self.model;
        Ok(match &model.nodes[id] {
            Node::Test(_)
            | Node::Enabled(..)
            | Node::Fires(..)
            | Node::Deadlock
            | Node::Any(..) => {
                let (depth, reads_modes) = model.needs(id);
                self.spend(self.instants[instant].marking.clients().count().pow(depth) / 4)?;
                if reads_modes {
                    self.modes(instant)?;
                }
                let Instant { marking, modes, step } = &self.instants[instant];
                let (modes, step) = (modes.as_deref().unwrap_or_default(), step.as_deref());
                model.truth(id, Moment { subjects: who, modes, step, ..Moment::of(marking, &[]) })
            }
            Node::Not(a) => not(self.value(*a, instant, who)?),
            Node::And(parts) => {
                let mut all = Some(true);
                for &part in parts {
                    if all != Some(false) {
                        all = and(all, self.value(part, instant, who)?);
                    }
                }
                all
            }
            Node::Next(a) => match self.at(instant + 1)?.map(|next| next.marking.remaining(who)) {
                None => None,
                Some(None) => Some(false),
                Some(Some(left)) => self.value(*a, instant + 1, left)?,
            },
            Node::Until(a, b) => match self.known.get(&(id, instant, who)) {
                Some(&known) => known,
                None => {
                    let value = self.until(*a, *b, instant, who)?;
                    self.known.insert((id, instant, who), value);
                    value
                }
            },
            Node::Exists(sorts, a) => {
                let mut some = Some(false);
                for chosen in self.instants[instant].marking.choices(sorts) {
                    if some != Some(true) {
                        some = or(some, self.value(*a, instant, chosen)?);
                    }
                }
                some
            }
        })
    }
}
