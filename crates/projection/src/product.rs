//! The product of an abstraction with the goal's Büchi automaton.
//!
//! The run has obligations, and so has each followed name and pair. A `forall` over a modality is
//! handed to the followed names alone, and an `exists` to its witnesses if it has any; the rest is
//! forgotten, which only adds runs.

use std::collections::hash_map::Entry;

use automata::{EdgeList, Marks, Mask, Pairs, START, Window, bits};
use fotl::{Level, Node, Quantifier, Strength};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::Halt;
use task::projection::{Acceptance, Name, Vertex};

use crate::abstraction::{Abstraction, Action, Question, StateId};

/// About what a vertex or an edge takes, with its share of the tables.
const BYTES_PER_ITEM: usize = 120;

/// By holder.
type Obligations = Vec<Mask>;

#[derive(Default)]
pub(crate) struct Product {
    pub(crate) graph: EdgeList,
    /// By edge: the state that it leaves, and what fires.
    pub(crate) steps: Vec<(StateId, Action)>,
    /// Only for a certificate: the vertices, and how many of them are initial.
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) initial: usize,
    /// What the Streett pairs stand for.
    pub(crate) acceptance: IndexSet<Acceptance, FxBuildHasher>,
}

struct Builder<'b, 'a> {
    abstraction: &'b mut Abstraction<'a>,
    /// The subjects of each holder of obligations; the run has none, and comes first.
    holders: Vec<Vec<Name>>,
    /// The bit of each quantifier over a modality, and the holders that it is handed to.
    quantifiers: Vec<(Mask, Quantifier, Vec<usize>)>,
    obligations: IndexSet<Obligations, FxBuildHasher>,
    product: Product,
}

impl Product {
    /// `None` if a path meets all obligations, so that there is no proof.
    pub(crate) fn new(abstraction: &mut Abstraction) -> Result<Option<Self>, Halt> {
        let (model, case) = (abstraction.model, abstraction.case);
        let mut holders = IndexSet::<Vec<Name>, FxBuildHasher>::from_iter([Vec::new()]);
        let mut quantifiers = Vec::new();
        for (id, node) in
            model.skolemised.goal.nodes().filter(|node| model.skolemised.goal.reads_future(node.0))
        {
            let Node::Quantified(quantifier, level, _) = *node else { continue };
            let names = || case.frame.names();
            let subjects: Vec<Vec<Name>> = match (quantifier, level) {
                (Quantifier::Exists, _) => {
                    let slots = model.skolemised.followed.get(&id).into_iter();
                    slots
                        .map(|slots| slots.iter().map(|&slot| case.slots[slot]).collect())
                        .collect()
                }
                (_, Level::Pair) => {
                    names().flat_map(|a| names().map(move |b| vec![a, b])).collect()
                }
                _ => names().map(|name| vec![name]).collect(),
            };
            let to = subjects.into_iter().map(|subjects| holders.insert_full(subjects).0).collect();
            quantifiers.push((model.automaton.bit(id), quantifier, to));
        }
        let (holders, obligations) = (Vec::from_iter(holders), IndexSet::default());
        Builder { abstraction, holders, quantifiers, obligations, product: Self::default() }
            .explore()
    }
}

impl Builder<'_, '_> {
    fn explore(mut self) -> Result<Option<Product>, Halt> {
        let (model, frame) = (self.abstraction.model, &self.abstraction.case.frame);
        let mut groups = Vec::new();
        for (at, fair) in model.skolemised.goal.fairness().iter().enumerate() {
            match fair.group.is_per_client() {
                true => groups.extend(frame.names().map(|name| (at, Some(name)))),
                false => groups.push((at, None)),
            }
        }
        self.product.acceptance.extend(groups.iter().map(|&(at, name)| Acceptance::Fair(at, name)));
        let is_strong = |&at: &usize| {
            model.skolemised.goal.fairness()[groups[at].0].strength == Strength::Strong
        };
        let strong: Pairs = (0..groups.len()).filter(is_strong).collect();
        let mut labels: Vec<(Pairs, bool)> = Vec::new();
        for rule in &self.abstraction.rules {
            model.budget.tick(1 + groups.len())?;
            let cast =
                |role| &rule.firing.mode[model.net.transition(rule.firing.transition).cast(role)];
            let fired = (0..groups.len()).filter(|&at| {
                model.skolemised.goal.fairness()[groups[at].0].group.members.iter().any(
                    |&(id, role)| {
                        id == rule.firing.transition
                            && groups[at].1.is_none_or(|one| cast(role).contains(&one))
                    },
                )
            });
            labels.push((fired.collect(), model.is_watched(rule.firing.transition)));
        }
        let mut masks = vec![0; self.holders.len()];
        masks[0] = START;
        self.obligations.insert(masks);
        let initial = self.abstraction.initial()?.into_iter().map(|state| (state, 0));
        let (mut vertices, idle) =
            (IndexSet::<_, FxBuildHasher>::from_iter(initial), Default::default());
        let mut from = 0;
        self.product.initial = vertices.len();
        while let Some(&(state, obligations)) = vertices.get_index(from) {
            if self.obligations[obligations].iter().all(|&mask| mask == 0) {
                return Ok(None);
            }
            model.budget.fits((vertices.len() + self.product.steps.len()) * BYTES_PER_ITEM)?;
            if model.certify {
                let held = self.holders.iter().zip(&self.obligations[obligations]);
                let obligations = held.flat_map(|(subjects, &mask)| {
                    model.automaton.meanings(mask).into_iter().map(|node| (subjects.clone(), node))
                });
                self.product.vertices.push(Vertex { state, obligations: obligations.collect() });
            }
            let mut enabled = Pairs::default();
            for (at, &(group, name)) in groups.iter().enumerate() {
                if !self.abstraction.allows(state, Question::Rests(group, name))? {
                    enabled.insert(at);
                }
            }
            let mut known = FxHashMap::default();
            for &(action, next) in self.abstraction.steps(state)?.iter() {
                model.budget.tick(1)?;
                let (fired, is_watched) = action.map_or(&idle, |rule| &labels[rule]);
                let staying = frame.names().filter(|&name| self.abstraction.is_live(next, name));
                let key = (action.filter(|_| *is_watched), staying.fold(0, |all, n| all | 1 << n));
                if let Entry::Vacant(new) = known.entry(key) {
                    new.insert(self.moves(state, obligations, key.0, key.1)?);
                }
                for (after, postponed) in &known[&key] {
                    let requests = enabled.clone() | postponed;
                    let marks = Marks { ignores: (requests.clone() | &strong) - fired, requests };
                    self.product.graph.push([from, vertices.insert_full((next, *after)).0], marks);
                    self.product.steps.push((state, action));
                }
            }
            from += 1;
        }
        Ok(Some(self.product))
    }

    /// The obligations that a step may leave, each with the untils that it puts off. `staying` has a
    /// bit for each name that is live after it.
    fn moves(
        &mut self,
        state: StateId,
        obligations: usize,
        action: Action,
        staying: u16,
    ) -> Result<Vec<(usize, Pairs)>, Halt> {
        let model = self.abstraction.model;
        let mut all = vec![(self.obligations[obligations].clone(), Pairs::default())];
        for holder in 0..self.holders.len() {
            let subjects = self.holders[holder].clone();
            let goes_on = holder == 0 || subjects.iter().any(|name| staying >> name & 1 == 1);
            let window = if goes_on { Window::GoesOn } else { Window::Ends };
            for (before, postponed) in std::mem::take(&mut all) {
                let mut halt = None;
                let mut may_hold = |node| {
                    let subjects =
                        if model.skolemised.goal.reads_client(node) { &subjects[..] } else { &[] };
                    let action = action.filter(|_| model.skolemised.goal.reads_step(node));
                    let question = Question::Holds(node, subjects.to_vec(), action);
                    self.abstraction.allows(state, question).map_err(|why| halt = Some(why))
                        != Ok(false)
                };
                let (goal, mask) = (&model.skolemised.goal, before[holder]);
                let choices =
                    model.automaton.choices(goal, mask, window, &mut may_hold, model.budget)?;
                halt.map_or(Ok(()), Err)?;
                for choice in choices {
                    model.budget.tick(1)?;
                    let (mut after, mut postponed) = (before.clone(), postponed.clone());
                    for bit in bits(choice.postponed) {
                        let until =
                            Acceptance::Until(subjects.clone(), model.automaton.meaning(bit));
                        postponed.insert(self.product.acceptance.insert_full(until).0);
                    }
                    after[holder] = choice.obligations & !model.automaton.quantifiers();
                    if self.hand_out(state, choice.obligations, &mut after) {
                        all.push((after, postponed));
                    }
                }
            }
        }
        Ok(all
            .into_iter()
            .map(|(after, put_off)| (self.obligations.insert_full(after).0, put_off))
            .collect())
    }

    /// Hands the quantifiers among some obligations to names. Fails if a witness is not live.
    fn hand_out(&self, state: StateId, asked: Mask, obligations: &mut [Mask]) -> bool {
        for (bit, quantifier, holders) in &self.quantifiers {
            if asked & bit == 0 {
                continue;
            }
            let is_exists = *quantifier == Quantifier::Exists;
            for &holder in holders {
                if self.holders[holder].iter().all(|&name| self.abstraction.is_live(state, name)) {
                    obligations[holder] |= bit;
                } else if is_exists {
                    return false;
                }
            }
        }
        true
    }
}
