//! Fairness and eventualities for each name, in a graph whose edges rename (Emerson and Sistla).
//!
//! A name or pair has a *position* in each state, and an edge takes it to one position or ends it.
//! These *threads* form a second graph, with a Streett check of its own. An edge of a component is
//! dropped if no fair run that stays there can take it infinitely often:
//!
//! - A name in its source can never leave, and the thread lies in no fair component of that graph.
//!   Such names are finitely many, so one of them would take the thread infinitely often.
//! - A pair in its source can neither be rid of its obligations nor reach such a component.
//!
//! If nothing is dropped, everybody can be served in turn, and so there is a fair run.

use std::ops::ControlFlow;

use automata::{EdgeId, EdgeList, Edges, Fates, Graph as _, Marks, Pairs};
use explicit::parts::StateId;
use fotl::Level;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use task::Halt;

use crate::graph::Graph;
use crate::obligations::choice_of;
use crate::product::{Product, Successor};
use crate::state::{Debtor, Fact, NOBODY, Name};

/// What an edge of the second graph takes in its list, its links and its Streett check.
const BYTES_PER_THREAD: usize = 80;

/// What an edge does to whoever has one position in its source.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Thread {
    is_pair: bool,
    /// Its next position; `None` if it leaves, or is a pair that owes no more.
    pub(crate) next: Option<usize>,
    pub(crate) marks: Marks,
}

/// The threads of those edges that have been in a component. The names have the first positions,
/// and then come the pairs with obligations; each kind only if it has Streett pairs.
#[derive(Default)]
pub(crate) struct Threads {
    /// Many edges share one.
    bundles: IndexSet<Vec<Thread>, FxBuildHasher>,
    of_edge: FxHashMap<EdgeId, u32>,
    bytes: usize,
}

impl Threads {
    /// By position.
    pub(crate) fn of(&self, edge: EdgeId) -> &[Thread] {
        self.of_edge.get(&edge).map_or(&[], |&bundle| &self.bundles[bundle as usize])
    }

    /// The edges of a component that no fair run within it takes infinitely often.
    pub(crate) fn unfair(&mut self, graph: &Graph, component: &[EdgeId]) -> Result<Edges, Halt> {
        let Product { automaton, task, .. } = graph.product;
        if automaton.client_acceptance.is_empty() && automaton.pair_acceptance.is_empty() {
            return Ok(Edges::new());
        }
        let by_source = || component.chunk_by(|&a, &b| graph.states(a)[0] == graph.states(b)[0]);
        let (mut first_position, mut positions) = (FxHashMap::default(), 0);
        for leaving in by_source() {
            let [source, _] = graph.states(leaving[0]);
            if !self.of_edge.contains_key(&leaving[0]) {
                self.add(graph, source)?;
            }
            first_position.insert(source, positions);
            positions += self.of(leaving[0]).len();
        }
        let (mut list, mut origins, mut exits) = (EdgeList::default(), Vec::new(), Vec::new());
        for leaving in by_source() {
            let bundles: Vec<&[Thread]> = leaving.iter().map(|&edge| self.of(edge)).collect();
            task.budget.tick(1 + leaving.len() * (1 + bundles[0].len() / 2))?;
            task.budget.fits(graph.bytes() + self.bytes + origins.len() * BYTES_PER_THREAD)?;
            for position in 0..bundles[0].len() {
                for (&edge, bundle) in leaving.iter().zip(&bundles) {
                    let [from, to] = graph.states(edge).map(|state| first_position[&state]);
                    let Thread { is_pair, next, marks } = &bundle[position];
                    let Some(next) = next else {
                        exits.push(from + position);
                        continue;
                    };
                    list.push([from + position, to + next], marks.clone());
                    origins.push((edge, *is_pair));
                }
            }
        }
        let fates = Fates::new(positions, list, exits, task.budget)?;
        task.budget.tick(origins.len() / 4)?;
        let (can_end, is_safe) = (fates.safe([].iter()), fates.safe(fates.rounds.iter()));
        let mut is_in_round = vec![false; origins.len()];
        fates.rounds.iter().flatten().for_each(|thread| is_in_round[thread.index()] = true);
        let unfair = fates.graph.edges().zip(origins).filter(|&(thread, (_, is_pair))| {
            let [from, _] = fates.graph.ends(thread);
            if is_pair { !is_safe[from] } else { !can_end[from] && !is_in_round[thread.index()] }
        });
        let unfair: FxHashSet<EdgeId> = unfair.map(|(_, origin)| origin.0).collect();
        Ok(component.iter().copied().filter(|edge| unfair.contains(edge)).collect())
    }

    /// Works out the threads of all edges that leave a state.
    fn add(&mut self, graph: &Graph, state: StateId) -> Result<(), Halt> {
        let (product, source) = (graph.product, graph.source(state)?);
        let debtors = positions(
            product,
            source.marking.live_clients(),
            source.debts.iter().map(|debt| debt.0),
        );
        let mut edges = graph.leaving(state).unwrap_or_default().map(EdgeId::new);
        let mut enabled: Vec<Pairs> = Vec::new();
        product.successors(&source, graph.bytes() + self.bytes, |successor| {
            let Some(edge) = edges.next() else { return Ok(ControlFlow::Break(())) };
            for &name in
                debtors[enabled.len()..].iter().take_while(|one| one.level == Level::Client)
            {
                enabled.push(product.groups(successor.enabled, name)?);
            }
            let threads = bundle(product, &successor, &debtors, &enabled)?;
            let bytes = size_of_val(&threads[..]);
            let (bundle, is_new) = self.bundles.insert_full(threads);
            self.bytes += 4 * size_of::<(EdgeId, u32)>() + if is_new { bytes } else { 0 };
            self.of_edge.insert(edge, bundle as u32);
            product.task.budget.fits(graph.bytes() + self.bytes).map(ControlFlow::Continue)
        })?;
        Ok(())
    }
}

/// Who has each position in a state with so many names, in which these have obligations; sorted.
fn positions(product: Product, names: usize, owing: impl Iterator<Item = Debtor>) -> Vec<Debtor> {
    let automaton = product.automaton;
    let names = if automaton.client_acceptance.is_empty() { 0 } else { names as Name };
    let pairs =
        owing.filter(|one| one.level == Level::Pair && !automaton.pair_acceptance.is_empty());
    (0..names).map(Debtor::client).chain(pairs).collect()
}

/// The threads of one edge. `enabled` has the fair groups that are enabled for each name.
fn bundle(
    product: Product,
    edge: &Successor,
    before: &[Debtor],
    enabled: &[Pairs],
) -> Result<Vec<Thread>, Halt> {
    product.task.budget.tick(2 + before.len())?;
    let names = edge.renaming.iter().filter(|&&name| name != NOBODY).count();
    let after =
        positions(product, names, edge.facts.iter().filter_map(Fact::debt).map(|debt| debt.0));
    let thread = |(position, &debtor): (usize, &Debtor)| {
        let (is_pair, choice) = (debtor.level == Level::Pair, choice_of(edge.way, debtor));
        let marks = match is_pair {
            true => product.automaton.marks(choice.postponed, &Pairs::default(), &Pairs::default()),
            false => product.marks(edge, debtor, &enabled[position])?,
        };
        let next = after.binary_search(&debtor.renamed(|name| edge.renaming[usize::from(name)]));
        Ok(Thread {
            is_pair,
            next: next.ok().filter(|_| !is_pair || choice.obligations != 0),
            marks,
        })
    };
    before.iter().enumerate().map(thread).collect()
}
