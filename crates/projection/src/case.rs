//! One case of a proof, and why its product has no fair cycle.
//!
//! Beside Streett pairs and rankings there is one rule, a form of temporal prophecy (Padon and
//! others). If from some instant on a cell is never empty and loses no token, then one of its tokens
//! stays for ever; in an ordered sort a least one does, since finitely many names are below each.
//! A finer case follows that token's names too. If that is refuted, the cell *turns over*.

use std::collections::BTreeSet;

use automata::{Change, EdgeId, Edges, Search, rank};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use task::Halt;
use ucs_net::{PlaceId, TransitionId, sum_by_key};

use crate::abstraction::Abstraction;
use crate::frame::{Cell, Class, Frame, Name, Sum};
use crate::model::Model;
use crate::predicates::added;
use crate::product::{Acceptance, Product};
use crate::words;

/// The most names of a finer case. The counters grow exponentially with their number.
const MOST_NAMES: usize = 6;

/// The runs on which the followed names relate in one way.
#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) frame: Frame,
    /// The name of each slot.
    pub(crate) slots: Vec<Name>,
    /// Cells, each with whether it has a token from some instant on, or has none.
    finally: Vec<(Cell, bool)>,
    /// Cells that lose no token from some instant on.
    undisturbed: Vec<Cell>,
    /// Sets of cells that again and again are empty or lose a token.
    turnovers: Vec<Vec<Cell>>,
}

/// What a proof has needed, for its wording.
#[derive(Clone, Default)]
pub(crate) struct Reasons {
    pub(crate) states: usize,
    pub(crate) names: usize,
    /// Fair groups, by their places in the goal.
    pub(crate) fair: BTreeSet<usize>,
    pub(crate) rankings: IndexSet<String, FxBuildHasher>,
    pub(crate) turnovers: BTreeSet<PlaceId>,
}

/// Why a case is left.
pub(crate) enum Obstacle {
    /// A finite path shows the goal.
    Path,
    /// A fair cycle does.
    Cycle {
        transitions: BTreeSet<TransitionId>,
        /// The fair groups that could change what the goal sees, and neither fire nor must.
        resting: BTreeSet<usize>,
    },
}

impl Case {
    pub(crate) fn new(frame: Frame, slots: Vec<Name>) -> Self {
        Self { frame, slots, finally: Vec::new(), undisturbed: Vec::new(), turnovers: Vec::new() }
    }

    /// `None` if no fair run of the case shows the goal.
    pub(crate) fn refute(
        &self,
        model: &Model,
        depth: usize,
        reasons: &mut Reasons,
    ) -> Result<Option<Obstacle>, Halt> {
        let mut abstraction = Abstraction::new(model, self)?;
        let Some(product) = Product::new(&mut abstraction)? else { return Ok(Some(Obstacle::Path)) };
        reasons.states += abstraction.states.len();
        reasons.names = reasons.names.max(self.frame.len());
        let cycles = Cycles { abstraction: &abstraction, product: &product };
        let (mut left, mut known) = (cycles.fair_components(reasons)?, self.clone());
        let mut tried = BTreeSet::new();
        while let Some(component) = left.first() {
            let mut suspects = left.iter().flat_map(|component| cycles.stagnant(component));
            let Some(cell) = suspects.find(|&cell| depth > 0 && tried.insert(cell)) else {
                return Ok(Some(cycles.obstacle(component)));
            };
            drop(suspects);
            let mut more = reasons.clone();
            if known.turns_over(model, cell, depth - 1, &mut more)? {
                *reasons = more;
                reasons.turnovers.insert(cell.place);
                known.turnovers.push(vec![cell]);
                left.retain(|component| !cycles.is_stagnant(component, &[cell]));
                // What has failed may go through now.
                tried.clear();
            }
        }
        Ok(None)
    }

    fn turns_over(
        &self,
        model: &Model,
        cell: Cell,
        depth: usize,
        reasons: &mut Reasons,
    ) -> Result<bool, Halt> {
        let (net, len) = (model.net, self.frame.len());
        let sorts = net.place(cell.place).sorts;
        let open = || (0..sorts.len()).filter(|&at| matches!(cell.classes[at], Class::Rest(_)));
        if len + open().count() > MOST_NAMES {
            return Ok(false);
        }
        let least = open().find(|&at| net.sort(sorts[at]).ordered);
        for (frame, names) in self.frame.choices(net, sorts.iter().map(|&s| vec![s]), model.budget)? {
            let token = Cell { classes: names.iter().map(|&name| Class::Name(name)).collect(), ..cell };
            if frame.coarse(token, len) != cell {
                continue;
            }
            let parts = |cells: &[Cell]| -> Vec<Cell> {
                cells.iter().flat_map(|&whole| frame.parts(net, whole, len)).collect()
            };
            let mut finally = vec![(token, true)];
            for &(old, is_marked) in &self.finally {
                // One that has a token has only followed names, and so is its own only part.
                finally.extend(parts(&[old]).into_iter().map(|part| (part, is_marked)));
            }
            if let Some(at) = least {
                let mut below = frame.classes(net, sorts[at]);
                below.truncate(below.iter().take_while(|&&one| one != token.classes[at]).count());
                let lower = parts(&[cell]).into_iter().filter(|part| below.contains(&part.classes[at]));
                finally.extend(lower.map(|part| (part, false)));
            }
            let undisturbed = parts(&[&self.undisturbed[..], &[cell]].concat());
            let turnovers = self.turnovers.iter().map(|cells| parts(cells)).collect();
            let finer = Case { frame, slots: self.slots.clone(), finally, undisturbed, turnovers };
            if finer.refute(model, depth, reasons)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

struct Cycles<'a> {
    abstraction: &'a Abstraction<'a>,
    product: &'a Product,
}

impl Cycles<'_> {
    /// The components that Streett pairs, known turnovers and rankings leave.
    fn fair_components(&self, reasons: &mut Reasons) -> Result<Vec<Edges>, Halt> {
        let (Abstraction { model, case, rules, .. }, graph) = (self.abstraction, &self.product.graph);
        let recurring = graph.edges().filter(|edge| {
            let (state, action) = self.product.steps[edge.index()];
            let allows = |&(cell, value): &(Cell, bool)| self.abstraction.is_marked(state, cell) != Some(!value);
            // Only arcs surely take a token, and only if no transfer can bring it back.
            let takes = action.map(|rule| &rules[rule]).is_some_and(|rule| {
                let is_lowered = |term: &(Cell, i128)| term.1 < 0 && case.undisturbed.contains(&term.0);
                rule.flows.is_empty() && rule.effect.iter().any(is_lowered)
            });
            case.finally.iter().all(allows) && !takes
        });
        let (mut search, mut left) = (Search::new(graph, recurring.collect(), model.budget)?, Vec::new());
        while let Some(component) = search.next(graph)? {
            if case.turnovers.iter().any(|cells| self.is_stagnant(&component, cells)) {
                continue;
            }
            match self.ranking(&component)? {
                Some((sum, lowering)) => {
                    reasons.rankings.insert(words::ranking(model.net, &case.frame, &sum));
                    search.prune(graph, component, &lowering)?;
                }
                None => left.push(component),
            }
        }
        for pairs in &search.unanswered {
            let groups = pairs.iter().map(|at| match self.product.acceptance[at] {
                Acceptance::Fair(group, _) => Some(group),
                Acceptance::Until(..) => None,
            });
            // A loop that does not even meet the goal needs no fairness to be ruled out.
            reasons.fair.extend(groups.collect::<Option<Vec<_>>>().unwrap_or_default());
        }
        Ok(left)
    }

    /// Whether on all edges the cells have a token and lose none.
    fn is_stagnant(&self, component: &[EdgeId], cells: &[Cell]) -> bool {
        component.iter().all(|edge| {
            let (state, action) = self.product.steps[edge.index()];
            let taken = action.map_or(&[][..], |rule| &self.abstraction.rules[rule].may_take);
            let is_marked = |&cell: &Cell| self.abstraction.is_marked(state, cell);
            cells.iter().any(|cell| is_marked(cell) == Some(true))
                && !taken.iter().any(|cell| cells.contains(cell) && is_marked(cell) != Some(false))
        })
    }

    /// The stagnant cells whose tokens have a name that is not followed.
    fn stagnant(&self, component: &[EdgeId]) -> Vec<Cell> {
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
    fn ranking(&self, component: &[EdgeId]) -> Result<Option<(Sum, Edges)>, Halt> {
        let Abstraction { model, case, rules, predicates, states, .. } = self.abstraction;
        model.budget.tick(1 + component.len())?;
        let steps = || component.iter().map(|edge| self.product.steps[edge.index()]);
        // A rule with those of its flows whose sources may have tokens.
        let mut kinds = IndexSet::<(usize, Vec<usize>), FxBuildHasher>::default();
        let mut kind_of = Vec::new();
        for (state, action) in steps() {
            kind_of.push(action.map(|at| {
                let source = |flow: usize| rules[at].frame.coarse(rules[at].flows[flow].source, case.frame.len());
                let may_flow = |&flow: &usize| self.abstraction.is_marked(state, source(flow)) != Some(false);
                kinds.insert_full((at, (0..rules[at].flows.len()).filter(may_flow).collect())).0
            }));
        }
        let lowered = kinds.iter().flat_map(|kind| &rules[kind.0].effect).filter(|term| term.1 < 0);
        let flowing = kinds.iter().flat_map(|kind| &rules[kind.0].may_take).copied();
        let cells: BTreeSet<Cell> = lowered.map(|term| term.0).chain(flowing).collect();
        let cells = cells.into_iter().filter(|cell| model.cone.contains(&cell.place));
        let mut sums: Vec<Sum> = cells.map(|cell| vec![(cell, 1)]).collect();
        let visited: BTreeSet<usize> = steps().map(|step| step.0).collect();
        for (at, predicate) in predicates.all.iter().enumerate() {
            model.budget.tick(1 + visited.len() / 16)?;
            let limits: Vec<_> = visited.iter().map(|&one| predicate.limits(states[one].1[at])).collect();
            if limits.iter().all(|limits| limits[0] == limits[1] && limits[0].is_some()) {
                continue;
            }
            let is_count = predicate.sum.iter().all(|term| term.1 > 0);
            for (side, sign) in [(0, 1), (1, -1)] {
                if limits.iter().all(|limits| limits[side].is_some()) && !(is_count && sign > 0) {
                    sums.push(predicate.sum.iter().map(|term| (term.0, sign * term.1)).collect());
                }
            }
        }
        model.budget.tick(kinds.len() * sums.len() / 4)?;
        let adds = |change: &Sum| -> Vec<(usize, i128)> {
            sums.iter().map(|sum| added(sum, change)).enumerate().filter(|term| term.1 != 0).collect()
        };
        let changes = kinds.iter().map(|(rule, flows)| Change {
            base: adds(&rules[*rule].effect),
            slopes: flows.iter().flat_map(|&at| &rules[*rule].flows[at].outcomes).map(adds).collect(),
        });
        let Some(ranking) = rank(sums.len(), changes.collect(), model.budget)? else { return Ok(None) };
        let weighted = sums.iter().zip(&ranking.weights).flat_map(|(sum, &weight)| {
            sum.iter().map(move |term| (term.0, term.1.saturating_mul(weight)))
        });
        let lowering = component.iter().zip(kind_of).filter(|one| one.1.is_some_and(|at| ranking.lowered[at]));
        Ok(Some((sum_by_key(weighted.collect()), lowering.map(|one| *one.0).collect())))
    }

    fn obstacle(&self, component: &[EdgeId]) -> Obstacle {
        let Abstraction { model, rules, .. } = self.abstraction;
        let fired = component.iter().filter_map(|edge| self.product.steps[edge.index()].1);
        let transitions = fired.map(|rule| rules[rule].transition).collect();
        let state = self.product.steps[component[0].index()].0;
        let waits = |id: TransitionId| {
            let mut cells = self.abstraction.predicates.of_cell.keys();
            cells.any(|&cell| {
                cell.is_named()
                    && self.abstraction.is_marked(state, cell) == Some(true)
                    && model.net.transition(id).inputs.iter().any(|arc| arc.place == cell.place)
            })
        };
        let groups = model.goal.fairness().iter().enumerate();
        let resting = groups.filter(|(_, fair)| fair.group.members.iter().any(|member| waits(member.0)));
        Obstacle::Cycle { transitions, resting: resting.map(|group| group.0).collect() }
    }
}
