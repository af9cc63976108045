//! The markings of one instance up to renaming, for a search that keeps its own graph. A state may
//! *follow* one live name, which no renaming then swaps with another.

use std::ops::ControlFlow;

use automata::Automaton;
use fotl::Goal;
use task::{Halt, Task};
use ucs_net::{ClientId, Firing, Net, TraceBuilder};

use crate::atoms::Now;
use crate::canonical::Numbering;
use crate::product::{End, Product, Source};
use crate::state::{self, Fact, NOBODY, Name, Relation};

/// The followed name is kept like one that the goal mentions, under a number that no name has.
const FOLLOWED: u128 = 1 << u32::BITS;

/// The states of a net without open parameters.
pub struct Markings<'a> {
    /// Its goal is a kind of marking, and matters only for the initial names that it mentions.
    task: Task<'a>,
    net: &'a Net,
    automaton: Automaton,
    most_names: usize,
}

/// A state that has been unpacked.
pub struct State {
    facts: Vec<Fact>,
    source: Source,
}

/// How one state comes of another.
#[derive(Clone, Copy, Debug)]
pub enum Link {
    /// By the step at this position among its successors.
    Step(u32),
    /// By following the name of this number.
    Follow(Name),
}

/// A run along the links between states.
pub struct Path<'a> {
    /// The run so far.
    pub builder: TraceBuilder<'a>,
    /// The client that each name of the latest state is.
    clients: Vec<ClientId>,
    state: State,
}

impl State {
    fn mentioned(&self, value: u128) -> Option<ClientId> {
        mentioned(&self.facts, value)
    }

    /// Whether it follows a name.
    pub fn follows(&self) -> bool {
        self.mentioned(FOLLOWED).is_some()
    }

    /// The numbers of its live names.
    pub fn names(&self) -> std::ops::Range<Name> {
        0..self.source.marking.live_clients() as Name
    }
}

fn mentioned(facts: &[Fact], value: u128) -> Option<ClientId> {
    let mut beside_tokens =
        facts.iter().rev().take_while(|fact| !matches!(fact.relation, Relation::Tokens(_)));
    let fact =
        beside_tokens.find(|fact| (fact.relation, fact.value) == (Relation::Mentioned, value));
    state::client(fact?.names[0])
}

impl Path<'_> {
    /// The client that the latest state follows.
    pub fn followed(&self) -> Option<ClientId> {
        self.state.mentioned(FOLLOWED).map(|name| self.clients[name.index()])
    }
}

impl<'a> Markings<'a> {
    /// `net` is the task's, or an instance of it. States with more live names are cut off.
    pub fn new(task: Task<'a>, net: &'a Net, most_names: usize) -> Result<Self, Halt> {
        assert!(task.problem.goal.target().is_some(), "states have no obligations");
        Ok(Self { task, net, automaton: Automaton::new(task.problem.goal)?, most_names })
    }

    fn product(&self) -> Product<'_> {
        let Self { task, net, ref automaton, most_names } = *self;
        Product { task, net, automaton, semantics: task.problem.semantics, most_names }
    }

    fn state(&self, facts: Vec<Fact>) -> Result<State, Halt> {
        Ok(State { source: Source::new(self.net, facts.clone(), self.task.budget)?, facts })
    }

    /// The state that was packed into these words.
    pub fn unpack(&self, words: &[u64]) -> Result<State, Halt> {
        self.state(state::unpack(self.net, words))
    }

    fn pack(&self, facts: &[Fact]) -> Vec<u64> {
        let mut words = Vec::new();
        state::pack(self.net, facts, &mut words);
        words
    }

    /// The first state, packed; `None` if it has too many names to number.
    pub fn first(&self) -> Result<Option<Vec<u64>>, Halt> {
        Ok(self.product().first()?.map(|first| self.pack(&first.facts)))
    }

    /// The value of a goal without modalities. Its client is this name, or else the followed one.
    pub fn holds(&self, state: &State, goal: &Goal, name: Option<Name>) -> Result<bool, Halt> {
        let initial = &|name: ClientId| state.mentioned(name.index() as u128 + 1);
        let (net, marking, budget) = (self.net, &state.source.marking, self.task.budget);
        let subject = name.and_then(state::client).or_else(|| state.mentioned(FOLLOWED));
        Now { net, goal, marking, step: None, initial, budget }.holds(goal.root(), [subject, None])
    }

    /// Whether the marking is of the kind that the task's goal asks for.
    pub fn is_target(&self, state: &State) -> Result<bool, Halt> {
        let target = self.task.problem.goal.target();
        target.map_or(Ok(false), |id| self.product().holds(&state.source, id))
    }

    fn renumbered(&self, state: &State, followed: Name) -> Result<(Vec<Fact>, Vec<Name>), Halt> {
        let (mut facts, mut sorts) = (state.facts.clone(), Vec::new());
        facts.push(Fact::new(Relation::Mentioned, [followed], FOLLOWED));
        state::find_sorts(self.net, &facts, state.names().len(), &mut sorts);
        let mut numbering = Numbering::default();
        numbering.apply(self.net, &mut facts, &sorts, self.task.budget)?;
        Ok((facts, numbering.renaming))
    }

    /// The same marking with a name followed, packed.
    pub fn following(&self, state: &State, name: Name) -> Result<Vec<u64>, Halt> {
        Ok(self.pack(&self.renumbered(state, name)?.0))
    }

    /// Calls `each` with the packed successors, but for those that the followed name has left. Says
    /// whether none was cut off. The caller holds `held` bytes.
    pub fn successors(
        &self,
        state: &State,
        held: usize,
        mut each: impl FnMut(Link, &[u64]) -> Result<(), Halt>,
    ) -> Result<bool, Halt> {
        let (follows, mut position, mut words) = (state.follows(), 0, Vec::new());
        let end = self.product().successors::<()>(&state.source, held, |edge| {
            self.task.budget.tick(2 + edge.facts.len() / 8)?;
            if !follows || mentioned(edge.facts, FOLLOWED).is_some() {
                state::pack(self.net, edge.facts, &mut words);
                each(Link::Step(position), &words)?;
            }
            position += 1;
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(matches!(end, End::Complete(omitted) if !omitted.larger && !omitted.others))
    }

    /// The run from the first state along these links.
    pub fn path(&self, links: impl IntoIterator<Item = Link>) -> Result<Path<'a>, Halt> {
        let lost = || Halt::Internal("a state has lost a successor".to_owned());
        let first = self.product().first()?.ok_or_else(lost)?;
        let builder = TraceBuilder::new(self.net, self.task.problem.semantics);
        let mut path = Path { builder, clients: first.clients, state: self.state(first.facts)? };
        for link in links {
            let (facts, renaming) = match link {
                Link::Follow(name) => self.renumbered(&path.state, name)?,
                Link::Step(position) => {
                    let mut positions = 0..;
                    let end = self.product().successors(&path.state.source, 0, |edge| {
                        let copy =
                            || (edge.step.to_vec(), edge.facts.to_vec(), edge.renaming.to_vec());
                        Ok(match positions.next() == Some(position) {
                            true => ControlFlow::Break(copy()),
                            false => ControlFlow::Continue(()),
                        })
                    })?;
                    let End::Stopped((step, facts, renaming)) = end else { return Err(lost()) };
                    self.fire(&mut path, &step)?;
                    (facts, renaming)
                }
            };
            let mut live: Vec<_> = renaming.into_iter().zip(path.clients).collect();
            live.retain(|entry| entry.0 != NOBODY);
            live.sort_unstable();
            path.clients = live.into_iter().map(|entry| entry.1).collect();
            path.state = self.state(facts)?;
        }
        Ok(path)
    }

    /// Fires a step of the latest state, and appends the clients that it creates.
    fn fire(&self, path: &mut Path, step: &[Firing]) -> Result<(), Halt> {
        let named = |firing: &Firing| Firing {
            transition: firing.transition,
            mode: firing.chosen(self.net).iter().map(|name| path.clients[name.index()]).collect(),
        };
        let fired = path.builder.fire(step.iter().map(named).collect());
        let fired =
            fired.map_err(|cause| Halt::Internal(format!("a renamed step fails: {cause}")))?;
        path.clients.extend(fired.iter().flat_map(|firing| firing.arrivals(self.net)));
        Ok(())
    }
}
