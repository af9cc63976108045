//! The fair cycles of one case's product, and the rules that take them apart.

use std::cell::RefCell;
use std::collections::BTreeSet;

use automata::{Change, EdgeId, Edges, Graph, Search, rank};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use task::Halt;
use task::diagram::{Pruning, Reason, Refutation, StreettPair};
use task::projection::{Acceptance, Cell, Class, Diagram, Sum};
use ucs_net::{TransitionId, sum_by_key};

use crate::abstraction::Abstraction;
use crate::case::{Obstacle, Reasons};
use crate::product::Product;
use crate::rules::added;
use crate::words;

/// A sum with its floor, and the edges that lower it.
type Rank = (Sum, i128, Edges);

pub(crate) struct Cycles<'a> {
    pub(crate) abstraction: &'a Abstraction<'a>,
    pub(crate) product: &'a Product,
}

impl Cycles<'_> {
    /// The edges that agree with what the case takes to be true from some instant on.
    fn recurring(&self) -> Edges {
        let (Abstraction { case, rules, .. }, graph) = (self.abstraction, &self.product.graph);
        let recurring = graph.edges().filter(|edge| {
            let (state, action) = self.product.steps[edge.index()];
            let allows = |&(cell, value): &(Cell, bool)| {
                self.abstraction.is_marked(state, cell) != Some(!value)
            };
            // Only arcs surely take a token, and only if no transfer can bring it back.
            let takes = action.map(|rule| &rules[rule]).is_some_and(|rule| {
                let is_lowered =
                    |term: &(Cell, i128)| term.1 < 0 && case.undisturbed.contains(&term.0);
                rule.flows.is_empty() && rule.effect.iter().any(is_lowered)
            });
            case.finally.iter().all(allows) && !takes
        });
        recurring.collect()
    }

    /// The diagram of a case in which these turnovers leave no component.
    pub(crate) fn diagram(&self, turnovers: &[Vec<Cell>]) -> Result<Diagram, Halt> {
        let Abstraction { model, predicates, states, rules, .. } = self.abstraction;
        let Product { graph, steps, vertices, initial, acceptance } = self.product;
        let (acceptance, halt) = (RefCell::new(acceptance.clone()), RefCell::new(None));
        let reason = |pair| {
            Reason::Unanswered(vec![StreettPair::Listed(
                acceptance.borrow_mut().insert_full(pair).0,
            )])
        };
        let judge = |component: &Edges| {
            if let Some(at) = turnovers.iter().position(|cells| self.is_stagnant(component, cells))
            {
                return Some((reason(Acceptance::Turnover(at)), component.clone()));
            }
            let (sum, floor, lowering) =
                self.ranking(component).map_err(|why| halt.replace(Some(why))).ok()??;
            Some((reason(Acceptance::Rank(sum, floor)), lowering))
        };
        let (recurring, mut search) =
            (self.recurring(), Search::new(graph, Vec::new(), model.budget)?);
        let rest = search.refutation(graph, &recurring, &StreettPair::Listed, &judge);
        let rest = halt.take().map_or(rest, Err)?;
        let dropped = graph.edges().filter(|edge| recurring.binary_search(edge).is_err());
        let dropped = dropped.map(EdgeId::index).collect();
        let prunings = [(0, Pruning { reason: reason(Acceptance::Settled), dropped, rest })].into();
        Ok(Diagram {
            predicates: predicates
                .all
                .iter()
                .map(|one| (one.sum.clone(), one.cuts.clone()))
                .collect(),
            states: states.iter().cloned().collect(),
            vertices: vertices.clone(),
            initial: *initial,
            firings: rules.iter().map(|rule| rule.firing.clone()).collect(),
            edges: graph.edges().map(|edge| (graph.ends(edge), steps[edge.index()].1)).collect(),
            acceptance: acceptance.take().into_iter().collect(),
            refutation: Refutation { prunings, ..Refutation::default() },
            turnovers: Vec::new(),
        })
    }

    /// The components that Streett pairs, known turnovers and rankings leave.
    pub(crate) fn fair_components(&self, reasons: &mut Reasons) -> Result<Vec<Edges>, Halt> {
        let (Abstraction { model, case, .. }, graph) = (self.abstraction, &self.product.graph);
        let (mut search, mut left) =
            (Search::new(graph, self.recurring(), model.budget)?, Vec::new());
        while let Some(component) = search.next(graph)? {
            if case.turnovers.iter().any(|cells| self.is_stagnant(&component, cells)) {
                continue;
            }
            match self.ranking(&component)? {
                Some((sum, _, lowering)) => {
                    reasons.rankings.insert(words::ranking(model.net, &case.frame, &sum));
                    search.prune(graph, component, &lowering)?;
                }
                None => left.push(component),
            }
        }
        for pairs in &search.unanswered {
            let groups = pairs.iter().map(|at| match self.product.acceptance[at] {
                Acceptance::Fair(group, _) => Some(group),
                _ => None,
            });
            // A loop that does not even meet the goal needs no fairness to be ruled out.
            reasons.fair.extend(groups.collect::<Option<Vec<_>>>().unwrap_or_default());
        }
        Ok(left)
    }

    /// Whether on all edges the cells have a token and lose none.
    pub(crate) fn is_stagnant(&self, component: &[EdgeId], cells: &[Cell]) -> bool {
        component.iter().all(|edge| {
            let (state, action) = self.product.steps[edge.index()];
            let taken = action.map_or(&[][..], |rule| &self.abstraction.rules[rule].may_take);
            let is_marked = |&cell: &Cell| self.abstraction.is_marked(state, cell);
            cells.iter().any(|cell| is_marked(cell) == Some(true))
                && !taken.iter().any(|cell| cells.contains(cell) && is_marked(cell) != Some(false))
        })
    }

    /// The stagnant cells whose tokens have a name that is not followed.
    pub(crate) fn stagnant(&self, component: &[EdgeId]) -> Vec<Cell> {
        let mut cells: Vec<Cell> = self.abstraction.predicates.of_cell.keys().copied().collect();
        cells.retain(|cell| {
            cell.classes.iter().any(|class| matches!(class, Class::Rest(_)))
                && self.is_stagnant(component, &[*cell])
        });
        // Later places tend to be later stages, for which the earlier ones wait.
        cells.sort_unstable_by(|a, b| b.cmp(a));
        cells
    }

    /// A sum that is bounded below and that no edge raises, and the edges that lower it.
    fn ranking(&self, component: &[EdgeId]) -> Result<Option<Rank>, Halt> {
        let Abstraction { model, case, rules, predicates, states, .. } = self.abstraction;
        model.budget.tick(1 + component.len())?;
        let steps = || component.iter().map(|edge| self.product.steps[edge.index()]);
        // A rule with those of its flows whose sources may have tokens.
        let mut kinds = IndexSet::<(usize, Vec<usize>), FxBuildHasher>::default();
        let mut kind_of = Vec::new();
        for (state, action) in steps() {
            kind_of.push(action.map(|at| {
                let source = |flow: usize| {
                    rules[at].firing.frame.coarse(rules[at].flows[flow].source, case.frame.size())
                };
                let may_flow =
                    |&flow: &usize| self.abstraction.is_marked(state, source(flow)) != Some(false);
                kinds.insert_full((at, (0..rules[at].flows.len()).filter(may_flow).collect())).0
            }));
        }
        let lowered = kinds.iter().flat_map(|kind| &rules[kind.0].effect).filter(|term| term.1 < 0);
        let flowing = kinds.iter().flat_map(|kind| &rules[kind.0].may_take).copied();
        let cells: BTreeSet<Cell> = lowered.map(|term| term.0).chain(flowing).collect();
        let cells = cells.into_iter().filter(|cell| model.cone.contains(&cell.place));
        let mut sums: Vec<Sum> = cells.map(|cell| vec![(cell, 1)]).collect();
        let mut floors = vec![0; sums.len()];
        let visited: BTreeSet<usize> = steps().map(|step| step.0).collect();
        for (at, predicate) in predicates.all.iter().enumerate() {
            model.budget.tick(1 + visited.len() / 16)?;
            let limits: Vec<_> =
                visited.iter().map(|&one| predicate.limits(states[one].1[at])).collect();
            if limits.iter().all(|limits| limits[0] == limits[1] && limits[0].is_some()) {
                continue;
            }
            let is_count = predicate.sum.iter().all(|term| term.1 > 0);
            for (side, sign) in [(0, 1), (1, -1)] {
                if limits.iter().all(|limits| limits[side].is_some()) && !(is_count && sign > 0) {
                    let ends = limits.iter().filter_map(|limits| limits[side]);
                    floors.push(ends.map(|end| sign * end).min().unwrap_or(0));
                    sums.push(predicate.sum.iter().map(|term| (term.0, sign * term.1)).collect());
                }
            }
        }
        model.budget.tick(kinds.len() * sums.len() / 4)?;
        let adds = |change: &Sum| -> Vec<(usize, i128)> {
            sums.iter()
                .map(|sum| added(sum, change))
                .enumerate()
                .filter(|term| term.1 != 0)
                .collect()
        };
        let changes = kinds.iter().map(|(rule, flows)| Change {
            base: adds(&rules[*rule].effect),
            slopes: flows
                .iter()
                .flat_map(|&at| &rules[*rule].flows[at].outcomes)
                .map(adds)
                .collect(),
        });
        let Some(ranking) = rank(sums.len(), changes.collect(), model.budget)? else {
            return Ok(None);
        };
        // With larger factors, the weighted sum could overflow.
        if ranking.weights.iter().any(|&weight| weight > 1 << 40) {
            return Ok(None);
        }
        let weighted = sums.iter().zip(&ranking.weights).flat_map(|(sum, &weight)| {
            sum.iter().map(move |term| (term.0, term.1.saturating_mul(weight)))
        });
        let lowering =
            component.iter().zip(kind_of).filter(|one| one.1.is_some_and(|at| ranking.lowered[at]));
        let floor = floors
            .iter()
            .zip(&ranking.weights)
            .map(|(floor, &weight)| weight.saturating_mul(*floor));
        let floor = floor.fold(0, i128::saturating_add);
        Ok(Some((sum_by_key(weighted.collect()), floor, lowering.map(|one| *one.0).collect())))
    }

    pub(crate) fn obstacle(&self, component: &[EdgeId]) -> Obstacle {
        let Abstraction { model, rules, .. } = self.abstraction;
        let fired = component.iter().filter_map(|edge| self.product.steps[edge.index()].1);
        let transitions = fired.map(|rule| rules[rule].firing.transition).collect();
        let state = self.product.steps[component[0].index()].0;
        let waits = |id: TransitionId| {
            let mut cells = self.abstraction.predicates.of_cell.keys();
            cells.any(|&cell| {
                cell.is_named()
                    && self.abstraction.is_marked(state, cell) == Some(true)
                    && model.net.transition(id).inputs.iter().any(|arc| arc.place == cell.place)
            })
        };
        let groups = model.skolemised.goal.fairness().iter().enumerate();
        let resting =
            groups.filter(|(_, fair)| fair.group.members.iter().any(|member| waits(member.0)));
        Obstacle::Cycle { transitions, resting: resting.map(|group| group.0).collect() }
    }
}
