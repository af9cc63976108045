//! The product of a net's markings with the goal's Büchi automaton, up to renaming.

use std::ops::ControlFlow;

use automata::{Automaton, Choice, Marks, Mask, Pairs, START};
use fotl::NodeId;
use rustc_hash::FxHashMap;
use task::{Budget, Halt, Task};
use ucs_net::{ClientId, Firing, Marking, Net, Role, Semantics, SortId};

use crate::atoms::{Now, serves};
use crate::canonical::Numbering;
use crate::obligations::{Known, Unfolding, Way, choice_of, merge};
use crate::state::{self, Debtor, Fact, NOBODY, Name, Relation};
use crate::steps::{Steps, modes};

/// The modes can be a power of the names. So many are listed at first, and then more as long as
/// there is memory for them.
const FEW_MODES: usize = 256;

/// What makes one product.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a> {
    pub(crate) task: Task<'a>,
    /// The task's net, or an instance of it.
    pub(crate) net: &'a Net,
    pub(crate) automaton: &'a Automaton,
    /// The task's, or interleaving for a search that may leave steps out.
    pub(crate) semantics: Semantics,
    /// States with more live names are cut off.
    pub(crate) most_names: usize,
}

/// Which steps were left out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Omitted {
    /// Some that lead to more live names than are allowed.
    pub(crate) larger: bool,
    /// Some for another reason.
    pub(crate) others: bool,
}

/// The first state.
pub(crate) struct First {
    pub(crate) facts: Vec<Fact>,
    /// The client that each of its names is.
    pub(crate) clients: Vec<ClientId>,
}

/// A state that has been unpacked.
pub(crate) struct Source {
    /// Those about tokens and mentioned names.
    facts: Vec<Fact>,
    pub(crate) debts: Vec<(Debtor, Mask)>,
    pub(crate) marking: Marking,
}

/// One edge from a [`Source`].
pub(crate) struct Successor<'a> {
    /// All that can fire in the source.
    pub(crate) enabled: &'a [Firing],
    pub(crate) step: &'a [Firing],
    pub(crate) way: &'a [(Debtor, Choice)],
    /// The next state.
    pub(crate) facts: &'a [Fact],
    /// The number there of each name of the source, and then of each new one.
    pub(crate) renaming: &'a [Name],
}

/// Why going through the successors of a state has ended.
pub(crate) enum End<T> {
    /// There are no more.
    Complete(Omitted),
    /// After this step no obligation is left.
    Shown(Vec<Firing>),
    /// The caller has what it wanted.
    Stopped(T),
}

impl Source {
    pub(crate) fn new(net: &Net, mut facts: Vec<Fact>, budget: &Budget) -> Result<Self, Halt> {
        budget.tick(4 + facts.len() + net.places().len() / 32)?;
        let debts: Vec<(Debtor, Mask)> = facts.iter().filter_map(Fact::debt).collect();
        facts.truncate(facts.len() - debts.len());
        Ok(Self { marking: state::marking_of(net, &facts), facts, debts })
    }

    fn initial(&self, name: ClientId) -> Option<ClientId> {
        let mentioned = self.facts.iter().rev().take_while(|f| f.relation == Relation::Mentioned);
        let mut same = mentioned.filter(|fact| fact.value == name.index() as u128 + 1);
        state::client(same.next()?.names[0])
    }
}

impl Product<'_> {
    /// `None` if the first state has too many names.
    pub(crate) fn first(&self) -> Result<Option<First>, Halt> {
        let (net, marking, budget) = (self.net, self.net.initial(), self.task.budget);
        if marking.live_clients() >= NOBODY.into() {
            return Ok(None);
        }
        budget.tick(4 * marking.copy_work())?;
        let mut clients: Vec<ClientId> = marking.clients().collect();
        clients.sort_by_key(|&client| marking.rank(client));
        let names: FxHashMap<ClientId, Name> = clients.iter().copied().zip(0..).collect();
        let mut facts = state::facts_of(net, marking, |client| names[&client]);
        facts.extend(self.task.problem.goal.named_clients().into_iter().filter_map(|client| {
            Some(Fact::new(Relation::Mentioned, [*names.get(&client)?], client.index() as u128 + 1))
        }));
        facts.push(Debtor::RUN.owing(START));
        let (mut numbering, mut sorts) = (Numbering::default(), Vec::new());
        state::find_sorts(net, &facts, clients.len(), &mut sorts);
        numbering.apply(net, &mut facts, &sorts, budget)?;
        clients.sort_by_key(|client| numbering.renaming[usize::from(names[client])]);
        Ok(Some(First { facts, clients }))
    }

    /// Whether a subformula about the marking alone holds in a state.
    pub(crate) fn holds(&self, source: &Source, id: NodeId) -> Result<bool, Halt> {
        let Self { net, task: Task { problem, budget, .. }, .. } = *self;
        let (goal, marking, initial) =
            (problem.goal, &source.marking, &|name| source.initial(name));
        Now { net, goal, marking, step: None, initial, budget }.holds(id, [None, None])
    }

    /// Calls `each` with the successors, always in the same order. The caller holds `held` bytes. If
    /// the goal is only a kind of marking, the caller looks for that, and no step shows it.
    pub(crate) fn successors<T>(
        &self,
        source: &Source,
        held: usize,
        mut each: impl FnMut(Successor) -> Result<ControlFlow<T>, Halt>,
    ) -> Result<End<T>, Halt> {
        let Self { net, automaton, task: Task { problem, budget, .. }, .. } = *self;
        let (goal, marking, initial) =
            (problem.goal, &source.marking, &|name| source.initial(name));
        let enabled = &self.enabled(marking, held)?;
        let mut steps = Steps::new(net, marking, self.semantics, enabled);
        let (mut omitted, mut numbering) = (Omitted::default(), Numbering::default());
        let (mut after, mut facts, mut sorts) = (Vec::new(), Vec::new(), Vec::new());
        // Most steps have the same ways as the one before.
        let (mut known, mut ways, mut ways_are_for) = (Known::default(), Vec::<Way>::new(), None);
        if goal.target().is_some() {
            ways.push(vec![(Debtor::RUN, Choice { obligations: START, postponed: 0 })]);
        }
        while let Some(changes) = steps.advance(budget)? {
            if steps.clients() >= NOBODY.into() {
                omitted.others = true;
                continue;
            }
            budget.tick(1 + (1 + changes.len() / 4) * (1 + source.facts.len() / 16))?;
            after.clone_from(&source.facts);
            changes.iter().for_each(|change| state::apply(net, &mut after, change));
            state::find_sorts(net, &after, steps.clients(), &mut sorts);
            after.retain(|fact| fact.names().all(|(_, name)| sorts[name].is_some()));
            let step = &steps.step[..];
            if goal.target().is_none() {
                let before = (0..).zip(&sorts[..marking.live_clients()]);
                let leaving: Vec<Name> = before.filter(|n| n.1.is_none()).map(|n| n.0).collect();
                if goal.reads_step(goal.root()) || ways_are_for.as_ref() != Some(&leaving) {
                    let now = Now { net, goal, marking, step: Some(step), initial, budget };
                    ways = Unfolding { now, automaton, leaving: &leaving, known: &mut known, held }
                        .ways(&source.debts)?;
                    ways_are_for = Some(leaving);
                }
                if ways.iter().any(Vec::is_empty) {
                    return Ok(End::Shown(steps.step));
                }
            }
            if sorts.iter().flatten().count() > self.most_names {
                omitted.larger |= !ways.is_empty();
                continue;
            }
            for way in &ways {
                facts.clone_from(&after);
                facts.extend(left_to_do(way, &sorts));
                numbering.apply(net, &mut facts, &sorts, budget)?;
                let (facts, renaming) = (&facts[..], &numbering.renaming[..]);
                let successor = Successor { enabled, step, way, facts, renaming };
                if let ControlFlow::Break(result) = each(successor)? {
                    return Ok(End::Stopped(result));
                }
            }
        }
        omitted.others |= steps.overflowed;
        Ok(End::Complete(omitted))
    }

    fn enabled(&self, marking: &Marking, held: usize) -> Result<Vec<Firing>, Halt> {
        let (mut all, budget) = (Vec::new(), self.task.budget);
        for id in self.net.transition_ids() {
            let mut most = FEW_MODES;
            loop {
                let bytes = size_of::<Firing>() + 4 * self.net.transition(id).variables.len();
                budget.fits(held + 3 * (all.len() + most) * bytes)?;
                let found = modes(self.net, marking, id, most, budget)?;
                if found.len() < most {
                    all.extend(found);
                    break;
                }
                most *= 4;
            }
        }
        Ok(all)
    }

    /// The fair groups that these firings count for: as a whole for the run, or else for one name.
    pub(crate) fn groups(&self, firings: &[Firing], debtor: Debtor) -> Result<Pairs, Halt> {
        if self.automaton.groups(0).len() == 0 {
            return Ok(Pairs::default());
        }
        self.task.budget.tick(1 + firings.len() / 8)?;
        let same_transition = firings.chunk_by(|a, b| a.transition == b.transition);
        Ok(same_transition.fold(Pairs::default(), |all, same| {
            let counts = |_, role: Role| match state::client(debtor.names[0]) {
                Some(client) => same.iter().any(|firing| serves(self.net, firing, role, client)),
                None => role == Role::Whole,
            };
            all | &self.automaton.fired(&[same[0].transition], 0, counts)
        }))
    }

    /// What an edge does about the Streett pairs of the run or of one name, for whom these fair
    /// groups are enabled.
    pub(crate) fn marks(
        &self,
        edge: &Successor,
        debtor: Debtor,
        enabled: &Pairs,
    ) -> Result<Marks, Halt> {
        let (postponed, fired) =
            (choice_of(edge.way, debtor).postponed, self.groups(edge.step, debtor)?);
        Ok(self.automaton.marks(postponed, enabled, &fired))
    }
}

/// The obligations after a step. Pairs that differ only in names that have left become one.
fn left_to_do(way: &[(Debtor, Choice)], sorts: &[Option<SortId>]) -> impl Iterator<Item = Fact> {
    let if_live = |name: Name| sorts[usize::from(name)].map_or(NOBODY, |_| name);
    let mut debts: Vec<(Debtor, Mask)> =
        way.iter().map(|(debtor, choice)| (debtor.renamed(if_live), choice.obligations)).collect();
    merge(&mut debts);
    debts.into_iter().map(|(debtor, obligations)| debtor.owing(obligations))
}
