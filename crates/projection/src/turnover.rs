//! Why the product of a case has no fair cycle.
//!
//! Beside Streett pairs and rankings there is one rule, a form of temporal prophecy (Padon and
//! others). If from some instant on a cell is never empty and loses no token, then one of its tokens
//! stays for ever; in an ordered sort a least one does, since finitely many names are below each.
//! A finer case follows that token's names too. If that is refuted, the cell *turns over*.

use std::collections::BTreeSet;

use task::Halt;
use task::projection::{Cell, Class, Diagram};
use ucs_net::Guard;

use crate::abstraction::{Abstraction, Question};
use crate::case::{Case, Obstacle, Reasons};
use crate::cycles::Cycles;
use crate::model::Model;
use crate::product::Product;
use crate::words;

/// The most names of a finer case. The counters grow exponentially with their number.
const MOST_NAMES: usize = 6;

impl Case {
    /// Shows that no fair run of the case shows the goal. The diagram is empty unless it was asked for.
    pub(crate) fn refute(
        &self,
        model: &Model,
        depth: usize,
        reasons: &mut Reasons,
    ) -> Result<Result<Diagram, Obstacle>, Halt> {
        let mut abstraction = Abstraction::new(model, self)?;
        let Some(product) = Product::new(&mut abstraction)? else { return Ok(Err(Obstacle::Path)) };
        reasons.states += abstraction.states.len();
        reasons.names = reasons.names.max(self.frame.size());
        let cycles = Cycles { abstraction: &abstraction, product: &product };
        let (mut left, mut known) = (cycles.fair_components(reasons)?, self.clone());
        let (mut tried, mut turnovers) = (BTreeSet::new(), Vec::new());
        while let Some(component) = left.first() {
            let mut suspects = left.iter().flat_map(|component| cycles.stagnant(component));
            let Some(cell) = suspects.find(|&cell| depth > 0 && tried.insert(cell)) else {
                return Ok(Err(cycles.obstacle(component)));
            };
            drop(suspects);
            let mut more = reasons.clone();
            if let Some(finer) = known.turns_over(model, cell, depth - 1, &mut more)? {
                turnovers.push((cell, finer));
                *reasons = more;
                reasons.turnovers.insert(cell.place);
                known.turnovers.push(vec![cell]);
                left.retain(|component| !cycles.is_stagnant(component, &[cell]));
                // What has failed may go through now.
                tried.clear();
            }
        }
        let diagram =
            if model.certify { cycles.diagram(&known.turnovers)? } else { Diagram::default() };
        self.note_enablers(&mut abstraction, reasons)?;
        Ok(Ok(Diagram { turnovers, ..diagram }))
    }

    /// Notes the tokens with which a fair group that was needed is enabled in every reachable state.
    fn note_enablers(
        &self,
        abstraction: &mut Abstraction,
        reasons: &mut Reasons,
    ) -> Result<(), Halt> {
        let (model, frame) = (abstraction.model, &self.frame);
        // Only then have all states been explored, not just those on the way to the goal.
        let is_whole = !model.precision.counts_plurals;
        // A name that is alone in its sort stands for any, and the rest of a sort without one for `_`.
        let is_general = |cell: &Cell| {
            let mut positions = cell.classes.iter().zip(&*model.net.place(cell.place).sorts);
            positions.all(|(class, &sort)| {
                frame.line(sort).len() == usize::from(matches!(class, Class::Name(_)))
            })
        };
        if !is_whole || model.skolemised.slots.iter().any(|slot| slot.initial.is_some()) {
            return Ok(());
        }
        let cells: BTreeSet<Cell> =
            abstraction.predicates.of_cell.keys().copied().filter(is_general).collect();
        for &group in &reasons.fair {
            let fair = &model.skolemised.goal.fairness()[group].group;
            let is_input = |cell: &&Cell| {
                let mut inputs =
                    fair.members.iter().flat_map(|one| &model.net.transition(one.0).inputs);
                fair.is_per_client() && inputs.any(|arc| arc.place == cell.place)
            };
            for &cell in cells.iter().filter(is_input) {
                for name in frame.names().filter(|&name| cell.classes.contains(&Class::Name(name)))
                {
                    let (mut is_met, mut may_rest) = (false, false);
                    for state in 0..abstraction.states.len() {
                        if !may_rest && abstraction.is_marked(state, cell) == Some(true) {
                            is_met = true;
                            may_rest =
                                abstraction.allows(state, Question::Rests(group, Some(name)))?;
                        }
                    }
                    // Without a guard or a second input it goes without saying.
                    let is_plain = fair.members.iter().any(|one| {
                        let transition = model.net.transition(one.0);
                        transition.guard == Guard::TRUE
                            && matches!(transition.inputs[..], [arc] if arc.place == cell.place)
                    });
                    if is_met && !may_rest && !is_plain {
                        reasons.enablers.insert(words::enabler(model.net, cell, fair, name));
                    }
                }
            }
        }
        Ok(())
    }

    fn turns_over(
        &self,
        model: &Model,
        cell: Cell,
        depth: usize,
        reasons: &mut Reasons,
    ) -> Result<Option<Vec<Diagram>>, Halt> {
        let (net, len) = (model.net, self.frame.size());
        let sorts = net.place(cell.place).sorts;
        let open = || (0..sorts.len()).filter(|&at| matches!(cell.classes[at], Class::Rest(_)));
        if len + open().count() > MOST_NAMES {
            return Ok(None);
        }
        let least = open().find(|&at| net.sort(sorts[at]).ordered);
        let mut diagrams = Vec::new();
        for (frame, token) in self.frame.tokens(net, cell, model.budget)? {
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
                let lower =
                    parts(&[cell]).into_iter().filter(|part| below.contains(&part.classes[at]));
                finally.extend(lower.map(|part| (part, false)));
            }
            let undisturbed = parts(&[&self.undisturbed[..], &[cell]].concat());
            let turnovers = self.turnovers.iter().map(|cells| parts(cells)).collect();
            let finer = Case { frame, slots: self.slots.clone(), finally, undisturbed, turnovers };
            let Ok(diagram) = finer.refute(model, depth, reasons)? else { return Ok(None) };
            diagrams.push(diagram);
        }
        Ok(Some(diagrams))
    }
}
