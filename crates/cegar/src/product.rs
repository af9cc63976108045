//! The product of the abstract states with the goal's Büchi automaton, and with the client or pair
//! that an `exists` has chosen.
//!
//! Each `exists` is followed at most once, and only while no other is; else its obligation is
//! forgotten, which adds runs. So within a component the followed clients stay the same people. The
//! clients of a `forall` are not followed: the edge notes it for [`crate::others`].

use automata::{Choice, EdgeId, EdgeList, Graph, Mask, START, Window, bits};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::Halt;

use crate::acceptance::Acceptance;
use crate::atoms::{Bound, Deed, Subjects};
use crate::clients::{Client, Passage};
use crate::model::{Queues, subsets};
use crate::states::{Abstraction, StateId, Step};

/// An edge, with its share of the vertices and of what the refutation keeps.
const BYTES_PER_EDGE: usize = 300;

/// Whom a quantifier has chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Chosen {
    One,
    /// One client for both variables. It is in the first slot.
    Twice,
    Two,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Followed {
    pub(crate) chosen: Chosen,
    /// `None` for one that has left.
    pub(crate) clients: [Option<Client>; 2],
    /// Of the queues that both stand in, those where the first is ahead.
    pub(crate) first_ahead: Queues,
    /// Their obligations at this instant.
    pub(crate) obligations: Mask,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Vertex {
    pub(crate) state: StateId,
    /// The obligations of the run at this instant.
    pub(crate) obligations: Mask,
    /// The `exists` that have been followed.
    pub(crate) used: Mask,
    pub(crate) followed: Option<Followed>,
}

/// What an edge stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label {
    /// Its position among the steps of the state that it leaves.
    pub(crate) step: u32,
    /// How the followed clients get through it.
    pub(crate) passages: [Option<Passage>; 2],
    /// The `forall` over one client that must hold at the instant that it leaves.
    pub(crate) forall: Mask,
}

#[derive(Debug, Default)]
pub(crate) struct Product {
    /// The initial ones come first, in the order of the initial states.
    pub(crate) vertices: IndexSet<Vertex, FxBuildHasher>,
    pub(crate) graph: EdgeList,
    /// By edge.
    pub(crate) labels: Vec<Label>,
    /// By vertex: the edge by which it was found.
    found_by: Vec<Option<EdgeId>>,
    /// A vertex without obligations. If there is one, the graph is not complete.
    pub(crate) open_end: Option<usize>,
}

/// The followed clients after a step, with what the step leaves of their untils.
struct Outcome {
    passages: [Option<Passage>; 2],
    next: Option<Followed>,
    postponed: Mask,
}

struct Builder<'a, 'b> {
    acceptance: &'a mut Acceptance<'b>,
    product: Product,
    witnesses: FxHashMap<(StateId, Mask), Vec<Followed>>,
}

impl Product {
    pub(crate) fn build(acceptance: &mut Acceptance) -> Result<Self, Halt> {
        let abstraction = acceptance.abstraction;
        let mut builder =
            Builder { acceptance, product: Self::default(), witnesses: FxHashMap::default() };
        for &state in &abstraction.initial {
            builder.intern(Vertex { state, obligations: START, used: 0, followed: None }, None);
        }
        let mut next = 0;
        while next < builder.product.vertices.len() && builder.product.open_end.is_none() {
            builder.expand(next)?;
            abstraction.model.budget.fits(builder.product.labels.len() * BYTES_PER_EDGE)?;
            next += 1;
        }
        Ok(builder.product)
    }

    /// The state that an edge leaves, and its step.
    pub(crate) fn step<'a>(&self, abstraction: &'a Abstraction, id: EdgeId) -> (StateId, &'a Step) {
        let state = self.vertices[self.graph.ends(id)[0]].state;
        (state, &abstraction.state(state).steps[self.labels[id.index()].step as usize])
    }

    /// A shortest way from the start, last edge first.
    pub(crate) fn way_to(&self, id: usize) -> Vec<EdgeId> {
        let before = |edge: &EdgeId| self.found_by[self.graph.ends(*edge)[0]];
        std::iter::successors(self.found_by[id], before).collect()
    }
}

impl Builder<'_, '_> {
    fn intern(&mut self, vertex: Vertex, by: Option<EdgeId>) -> usize {
        let (at, new) = self.product.vertices.insert_full(vertex);
        if new {
            self.product.found_by.push(by);
        }
        if vertex.obligations == 0 && vertex.followed.is_none() {
            self.product.open_end.get_or_insert(at);
        }
        at
    }

    fn expand(&mut self, id: usize) -> Result<(), Halt> {
        let (abstraction, automaton) = (self.acceptance.abstraction, self.acceptance.automaton);
        let Vertex { state, obligations, used, followed } = self.product.vertices[id];
        for (at, step) in abstraction.state(state).steps.iter().enumerate() {
            let instant = (state, self.acceptance.deed(step), Subjects::UNKNOWN);
            abstraction.model.budget.tick(3)?;
            for &choice in self.acceptance.choices(instant, obligations, Window::GoesOn)?.iter() {
                let (mut options, mut used) = (vec![followed], used);
                for bit in bits(choice.obligations & automaton.exists).map(|at| 1 << at) {
                    let witnesses = self.witnesses(state, bit)?;
                    if witnesses.is_empty() || options == [None] && used & bit == 0 {
                        options = witnesses.iter().copied().map(Some).collect();
                        used |= bit;
                    }
                }
                for option in options {
                    for outcome in self.outcomes(state, step, option, choice)? {
                        let obligations = choice.obligations & !automaton.quantifiers();
                        let next =
                            Vertex { state: step.to, obligations, used, followed: outcome.next };
                        let to = self.intern(next, Some(EdgeId::new(self.product.labels.len())));
                        let postponed = choice.postponed | outcome.postponed;
                        let marks =
                            self.acceptance.marks((state, step), outcome.passages, postponed)?;
                        abstraction.model.budget.tick(10)?;
                        let forall = choice.obligations & automaton.forall & !automaton.of_pairs;
                        self.product.graph.push([id, to], marks);
                        self.product.labels.push(Label {
                            step: at as u32,
                            passages: outcome.passages,
                            forall,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether the clients may meet the obligations, whatever the step.
    fn may_meet(&mut self, state: StateId, who: Subjects, obligations: Mask) -> Result<bool, Halt> {
        let instant = (state, Deed::Unknown, who);
        Ok(!self.acceptance.choices(instant, obligations, Window::GoesOn)?.is_empty()
            || !self.acceptance.choices(instant, obligations, Window::Ends)?.is_empty())
    }

    /// Whom the `exists` with this bit may choose.
    fn witnesses(&mut self, state: StateId, obligations: Mask) -> Result<&[Followed], Halt> {
        if !self.witnesses.contains_key(&(state, obligations)) {
            let abstraction = self.acceptance.abstraction;
            let of_pair = obligations & self.acceptance.automaton.of_pairs != 0;
            let stands_in = |client: Client| abstraction.model.stands_in[client.local.index()];
            let mut found = Vec::new();
            for first in abstraction.clients(state, &[]) {
                let live = Bound::Live(first);
                if self.may_meet(state, Subjects::one(live), obligations)? {
                    let chosen = if of_pair { Chosen::Twice } else { Chosen::One };
                    found.push(Followed {
                        chosen,
                        clients: [Some(first), None],
                        first_ahead: 0,
                        obligations,
                    });
                }
                if !of_pair
                    || !self.may_meet(state, Subjects::two(live, Bound::Unknown), obligations)?
                {
                    continue;
                }
                for second in abstraction.clients(state, &[first]) {
                    if self.may_meet(
                        state,
                        Subjects::two(live, Bound::Live(second)),
                        obligations,
                    )? {
                        let both = stands_in(first) & stands_in(second);
                        found.extend(subsets(both & !(first.heads | second.heads)).map(|open| {
                            Followed {
                                chosen: Chosen::Two,
                                clients: [Some(first), Some(second)],
                                first_ahead: both & first.heads | open,
                                obligations,
                            }
                        }));
                    }
                }
            }
            self.witnesses.insert((state, obligations), found);
        }
        Ok(&self.witnesses[&(state, obligations)])
    }

    fn outcomes(
        &mut self,
        state: StateId,
        step: &Step,
        followed: Option<Followed>,
        run: Choice,
    ) -> Result<Vec<Outcome>, Halt> {
        let Some(followed) = followed else {
            return Ok(vec![Outcome { passages: [None; 2], next: None, postponed: 0 }]);
        };
        let automaton = self.acceptance.automaton;
        let level =
            if followed.chosen == Chosen::One { !automaton.of_pairs } else { automaton.of_pairs };
        // A `forall` over pairs does not reach a pair of whom one has left.
        let is_whole =
            followed.chosen != Chosen::Two || followed.clients.iter().all(Option::is_some);
        let obligations = followed.obligations
            | if is_whole { run.obligations & automaton.forall & level } else { 0 };
        let mut outcomes = Vec::new();
        for first in self.ways(state, step, followed.clients[0], None)? {
            for second in self.ways(state, step, followed.clients[1], first)? {
                let passages = [first, second];
                let Some(first_ahead) = self.order(step, passages, followed.first_ahead) else {
                    continue;
                };
                let clients = passages.map(|passage| passage?.after);
                let window = if clients == [None; 2] { Window::Ends } else { Window::GoesOn };
                let [a, b] = passages.map(|passage| self.acceptance.bound(passage));
                let who = if followed.chosen == Chosen::Two {
                    Subjects::two(a, b)
                } else {
                    Subjects::one(a)
                };
                for choice in self
                    .acceptance
                    .choices((state, self.acceptance.deed(step), who), obligations, window)?
                    .iter()
                {
                    let next = Followed {
                        clients,
                        first_ahead,
                        obligations: choice.obligations,
                        ..followed
                    };
                    let next =
                        Some(next).filter(|_| choice.obligations & automaton.of_witnesses != 0);
                    outcomes.push(Outcome { passages, next, postponed: choice.postponed });
                }
            }
        }
        Ok(outcomes)
    }

    fn ways(
        &mut self,
        state: StateId,
        step: &Step,
        client: Option<Client>,
        beside: Option<Passage>,
    ) -> Result<Vec<Option<Passage>>, Halt> {
        let Some(client) = client else { return Ok(vec![None]) };
        let passages = self.acceptance.passages(state, step, client, beside.as_slice())?;
        Ok(passages.into_iter().map(Some).collect())
    }

    /// Where the first of two is ahead after the step; `None` if the one behind would be a head.
    fn order(&self, step: &Step, passages: [Option<Passage>; 2], ahead: Queues) -> Option<Queues> {
        let abstraction = self.acceptance.abstraction;
        let [Some(a), Some(b)] = passages else { return Some(0) };
        let (Some(first), Some(second)) = (a.after, b.after) else { return Some(0) };
        let stands_in = |client: Client| abstraction.model.stands_in[client.local.index()];
        let both = stands_in(first) & stands_in(second);
        let ahead = both & (ahead & !abstraction.joined(step, &a) | abstraction.joined(step, &b));
        (second.heads & ahead == 0 && first.heads & both & !ahead == 0).then_some(ahead)
    }
}
