//! What one step of a run says about a diagram: its vertices, the goal, and the Streett pairs.

use std::collections::BTreeMap;

use fotl::{Level, Node, NodeId, Quantifier, Strength};
use task::Halt;
use task::projection::{Acceptance, Diagram, Env, Name, subject};

use super::marking::{FOLLOWED, Marking};
use super::step::Step;
use super::{Case, Context};
use crate::terms::{Bit, FALSE, Sum, TRUE, Terms};

/// For each sum of a diagram and each of its cuts, that the sum is at most that in one marking.
pub(super) struct Cuts(Vec<Vec<Bit>>);

impl Cuts {
    pub(super) fn new(terms: &Terms, marking: &mut Marking, diagram: &Diagram) -> Self {
        let each = diagram.predicates.iter().map(|(sum, cuts)| {
            let sum = marking.sum(sum);
            cuts.iter().map(|&cut| terms.at_most(sum.clone(), Sum::number(cut))).collect()
        });
        Self(each.collect())
    }

    /// That each sum lies in its range. States differ in few sums, so they share most halves, and
    /// the script spells each half out only once.
    pub(super) fn within(&self, terms: &Terms, ranges: &[u8]) -> Bit {
        fn halves(terms: &Terms, cuts: &[Vec<Bit>], ranges: &[u8]) -> Bit {
            match cuts {
                [] => TRUE,
                [cuts] => {
                    let (below, above) = cuts.split_at(ranges[0].into());
                    terms.all(
                        below.last().map(|&cut| !cut).into_iter().chain(above.first().copied()),
                    )
                }
                _ => {
                    let (left, right) = cuts.split_at(cuts.len() / 2);
                    terms.all([
                        halves(terms, left, ranges),
                        halves(terms, right, &ranges[left.len()..]),
                    ])
                }
            }
        }
        halves(terms, &self.0, ranges)
    }
}

pub(super) struct Run<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) terms: &'a Terms<'a>,
    pub(super) case: &'a Case,
    pub(super) diagram: &'a Diagram,
    pub(super) step: Step<'a>,
    /// By instant.
    pub(super) cuts: [Cuts; 2],
    /// By instant, subjects and subformula.
    pub(super) truths: BTreeMap<(usize, Vec<Name>, NodeId), Bit>,
    /// By instant and state.
    pub(super) states: BTreeMap<(usize, usize), Bit>,
    pub(super) pairs: BTreeMap<usize, [Bit; 2]>,
}

impl Run<'_> {
    /// That instant 0 or 1 is as a vertex says, but for the names that exist.
    pub(super) fn is_at(&mut self, instant: usize, vertex: usize) -> Result<Bit, Halt> {
        let (terms, diagram, vertex) = (self.terms, self.diagram, &self.diagram.vertices[vertex]);
        let ranges = &diagram.states[vertex.state].1;
        let state = self.states.entry((instant, vertex.state));
        let mut all = vec![*state.or_insert_with(|| self.cuts[instant].within(terms, ranges))];
        for (subjects, node) in &vertex.obligations {
            all.push(if instant == 0 {
                self.now(subjects, *node)?
            } else {
                self.next(subjects, *node)
            });
        }
        Ok(terms.all(all))
    }

    /// A subformula's truth at the next instant, which is left free.
    fn next(&mut self, subjects: &[Name], id: NodeId) -> Bit {
        let name = || {
            format!(
                "holds{}{}@1",
                id.index(),
                String::from_iter(subjects.iter().map(|one| format!(".n{one}")))
            )
        };
        let truth = self.truths.entry((1, subjects.to_vec(), id));
        *truth.or_insert_with(|| self.terms.flag(name(), String::new()))
    }

    /// That the subjects' window goes on, and the subformula is true at the next instant.
    fn later(&mut self, subjects: &[Name], id: NodeId) -> Bit {
        self.terms.all([self.goes_on(subjects), self.next(subjects, id)])
    }

    fn goes_on(&mut self, subjects: &[Name]) -> Bit {
        let live = subjects.iter().map(|&name| self.step.next.is_live(FOLLOWED, name));
        self.terms.any(Vec::from_iter(live.chain([subjects.is_empty().into()])))
    }

    /// What follows if a subformula is true at instant 0.
    fn now(&mut self, subjects: &[Name], id: NodeId) -> Result<Bit, Halt> {
        let (terms, skolemised, key) =
            (self.terms, &self.context.skolemised, (0, subjects.to_vec(), id));
        if let Some(&known) = self.truths.get(&key) {
            return Ok(known);
        }
        let truth = match (skolemised.queries.get(&id), skolemised.goal.node(id)) {
            (Some(query), _) => {
                let named = subjects.iter().enumerate();
                let env = named
                    .fold(Env::of(&self.case.slots), |env, (at, &one)| env.with(subject(at), one));
                let layer = if query.reads_step() { self.step.layer } else { FOLLOWED };
                let follows = self.step.now.holds(layer, &env, query, true)?;
                let truth = terms.flag(format!("holds{}@0", id.index()), String::new());
                terms.all([truth, follows])
            }
            (None, node @ (Node::And(parts) | Node::Or(parts))) => {
                let each: Vec<Bit> =
                    parts.iter().map(|&part| self.now(subjects, part)).collect::<Result<_, _>>()?;
                if matches!(node, Node::And(_)) { terms.all(each) } else { terms.any(each) }
            }
            (None, &Node::Next(_, a)) => self.later(subjects, a),
            (None, &Node::WeakNext(_, a)) => {
                terms.implies(self.goes_on(subjects), self.next(subjects, a))
            }
            (None, &Node::Until(_, a, b)) => {
                let waits = terms.all([self.now(subjects, a)?, self.later(subjects, id)]);
                terms.any([self.now(subjects, b)?, waits])
            }
            (None, &Node::Release(_, a, b)) => {
                let ends =
                    [self.now(subjects, a)?, !self.goes_on(subjects), self.next(subjects, id)];
                terms.all([self.now(subjects, b)?, terms.any(ends)])
            }
            (None, &Node::Quantified(Quantifier::Exists, _, body)) => {
                match skolemised.followed.get(&id) {
                    None => TRUE,
                    Some(slots) => {
                        let witnesses: Vec<Name> =
                            slots.iter().map(|&at| self.case.slots[at]).collect();
                        terms.all([self.are_live(&witnesses), self.now(&witnesses, body)?])
                    }
                }
            }
            (None, &Node::Quantified(Quantifier::Forall, level, body)) => {
                let (names, mut each) = (self.case.frame.names(), Vec::new());
                let all: Vec<Vec<Name>> = match level {
                    Level::Pair => {
                        names.clone().flat_map(|a| names.clone().map(move |b| vec![a, b])).collect()
                    }
                    Level::Client | Level::Server => names.map(|name| vec![name]).collect(),
                };
                for subjects in all {
                    each.push(terms.implies(self.are_live(&subjects), self.now(&subjects, body)?));
                }
                terms.all(each)
            }
            (None, Node::Constant(_) | Node::Literal(..)) => TRUE,
        };
        self.truths.insert(key, truth);
        Ok(truth)
    }

    fn are_live(&mut self, names: &[Name]) -> Bit {
        self.terms
            .all(Vec::from_iter(names.iter().map(|&name| self.step.now.is_live(FOLLOWED, name))))
    }

    /// What implies that the step requests a pair, and what is implied if it responds.
    pub(super) fn pair(&mut self, at: usize) -> Result<[Bit; 2], Halt> {
        if let Some(&known) = self.pairs.get(&at) {
            return Ok(known);
        }
        let (terms, goal, step) = (self.terms, &self.context.skolemised.goal, &mut self.step);
        let unknown = [FALSE, TRUE];
        let pair = match self.diagram.acceptance[at] {
            Acceptance::Until(ref subjects, id) => match *goal.node(id) {
                Node::Until(_, _, b) => {
                    let is_put_off = terms.all([self.later(subjects, id), !self.now(subjects, b)?]);
                    [is_put_off, !is_put_off]
                }
                _ => unknown,
            },
            Acceptance::Fair(group, name) => match goal.fairness().get(group) {
                Some(fair) if fair.group.is_per_client() == name.is_some() => {
                    let (mut rests, mut fires) = (Vec::new(), false);
                    for &(id, role) in &fair.group.members {
                        let who = name.map(|name| (role, name));
                        rests.push(step.now.is_enabled(FOLLOWED, id, who, false)?);
                        fires |= step.now.fires(id, who);
                    }
                    let (rests, is_weak) = (terms.all(rests), fair.strength == Strength::Weak);
                    [!rests, terms.any([fires.into(), terms.all([is_weak.into(), rests])])]
                }
                _ => unknown,
            },
            Acceptance::Rank(ref sum, floor) => {
                let (before, after) = (step.now.sum(sum), step.next.sum(sum));
                let falls = !terms.at_most(before.clone(), after.clone());
                [
                    terms.all([falls, terms.at_least(before.clone(), floor)]),
                    !terms.at_most(after, before),
                ]
            }
            Acceptance::Turnover(at) => match self.case.turnovers.get(at) {
                Some(cells) => {
                    [TRUE, terms.any([!step.now.is_marked(FOLLOWED, cells), step.loses(cells)])]
                }
                None => unknown,
            },
            Acceptance::Settled => {
                let mut broken = Vec::new();
                for &(cell, is_marked) in &self.case.finally {
                    broken.push(step.now.is_marked(FOLLOWED, &[cell]).equals(!is_marked));
                }
                for &cell in &self.case.undisturbed {
                    broken.push(
                        !terms.at_most(
                            step.now.count(FOLLOWED, cell),
                            step.next.count(FOLLOWED, cell),
                        ),
                    );
                }
                [terms.any(broken), FALSE]
            }
        };
        self.pairs.insert(at, pair);
        Ok(pair)
    }
}
