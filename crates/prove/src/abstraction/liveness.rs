//! That no fair run stays in the product for ever. Each rule finds edges of a component that such
//! a run takes only finitely often; what remains is split into components again.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use task::Halt;

use super::claim::Terms;
use super::duties::Duties;
use super::graph::{EdgeId, Edges, remaining};
use super::model::EffectId;
use super::others::Others;
use super::product::Product;
use super::proof::{Reason, Refutation, Trap, Verdict};
use super::ranking::{Ranking, bounded_below, rank};

/// How many clients may wait for one another in a chain.
const DEEPEST: usize = 24;

/// A component that no rule applies to.
pub(crate) struct Survivor {
    pub(crate) edges: Edges,
    pub(crate) others: Others,
}

pub(crate) struct Refuter<'a, 'b> {
    duties: &'a mut Duties<'b>,
    product: &'a Product,
    /// Whether to keep all that a certificate needs.
    certify: bool,
    /// The refutations of the edges that another client's rounds go along.
    pub(crate) aside: Vec<Refutation>,
    settled: FxHashMap<Edges, Option<usize>>,
    rankings: FxHashMap<(BTreeSet<EffectId>, Vec<Terms>), Option<Ranking>>,
}

impl<'a, 'b> Refuter<'a, 'b> {
    pub(crate) fn new(duties: &'a mut Duties<'b>, product: &'a Product, certify: bool) -> Self {
        let (aside, settled, rankings) = Default::default();
        Self { duties, product, certify, aside, settled, rankings }
    }

    /// Why no fair run ends up taking only these edges, or where one may.
    pub(crate) fn refute(
        &mut self,
        edges: &[EdgeId],
        depth: usize,
    ) -> Result<Result<Refutation, Survivor>, Halt> {
        let (graph, budget) = (&self.product.graph, self.duties.abstraction.model.budget);
        let mut refutation = Refutation::new();
        let mut open = graph.components(edges, budget)?;
        while let Some(component) = open.pop() {
            let (reason, dropped) = match self.by_debts_or_ranking(&component)? {
                Some(found) => found,
                None => match self.by_others(&component, depth)? {
                    Ok(found) => found,
                    Err(others) => return Ok(Err(Survivor { edges: component, others })),
                },
            };
            open.extend(graph.components(&remaining(&component, &dropped), budget)?);
            refutation.push(Verdict { component, reason, dropped });
        }
        Ok(Ok(refutation))
    }

    pub(crate) fn duties(&self) -> &Duties<'b> {
        self.duties
    }

    /// The components that are left without a look at the other clients.
    pub(crate) fn first_survivors(&mut self, edges: &[EdgeId]) -> Result<Vec<Edges>, Halt> {
        let (graph, budget) = (&self.product.graph, self.duties.abstraction.model.budget);
        let (mut open, mut survivors) = (graph.components(edges, budget)?, Vec::new());
        while let Some(component) = open.pop() {
            match self.by_debts_or_ranking(&component)? {
                Some((_, dropped)) => {
                    open.extend(graph.components(&remaining(&component, &dropped), budget)?)
                }
                None => survivors.push(component),
            }
        }
        Ok(survivors)
    }

    fn by_debts_or_ranking(
        &mut self,
        component: &[EdgeId],
    ) -> Result<Option<(Reason, Edges)>, Halt> {
        let (abstraction, product) = (self.duties.abstraction, self.product);
        let (debts, owing) = product.graph.unpaid(component);
        if !owing.is_empty() {
            return Ok(Some((Reason::Unpaid(debts), owing)));
        }
        let effect = |id: EdgeId| {
            let class = product.step(abstraction, id).1.class?;
            Some(abstraction.model.classes[class.index()].effect)
        };
        abstraction.model.budget.tick(2 * component.len() + 8 * abstraction.model.counters)?;
        let states = component.iter().map(|&id| product.step(abstraction, id).0).collect();
        let key = (
            component.iter().filter_map(|&id| effect(id)).collect(),
            bounded_below(abstraction, &states),
        );
        if !self.rankings.contains_key(&key) {
            let ranking = rank(abstraction.model, &key.0, &key.1)?;
            self.rankings.insert(key.clone(), ranking);
        }
        Ok(self.rankings[&key].as_ref().map(|Ranking { sum, lowered_by }| {
            let lowers = |&id: &EdgeId| effect(id).is_some_and(|own| lowered_by.contains(&own));
            (Reason::Ranking(sum.clone()), component.iter().copied().filter(lowers).collect())
        }))
    }

    fn by_others(
        &mut self,
        component: &[EdgeId],
        depth: usize,
    ) -> Result<Result<(Reason, Edges), Others>, Halt> {
        let mut others = Others::build(self.duties, self.product, component)?;
        let mut excluded = Vec::new();
        let mut untrapped = others.untrapped();
        let mut dropped = others.impassable(self.duties, self.product, component, &untrapped)?;
        if dropped.is_empty() && depth < DEEPEST {
            // A client that goes round on fewer edges keeps the whole run on them.
            let rounds = std::mem::take(&mut others.rounds).into_iter();
            let narrower: Vec<(Edges, Edges)>;
            (narrower, others.rounds) = rounds.partition(|round| round.1.len() < component.len());
            let may_help = !narrower.is_empty()
                && !others
                    .impassable(self.duties, self.product, component, &others.untrapped())?
                    .is_empty();
            for (round, along) in narrower {
                match if may_help { self.refute_aside(&along, depth + 1)? } else { None } {
                    Some(at) => excluded.push((round, at)),
                    None => others.rounds.push((round, along)),
                }
            }
        }
        if !excluded.is_empty() {
            untrapped = others.untrapped();
            dropped = others.impassable(self.duties, self.product, component, &untrapped)?;
        }
        if dropped.is_empty() {
            return Ok(Err(others));
        }
        let trap = self.certify.then(|| Box::new(Trap { others, untrapped, excluded }));
        Ok(Ok((Reason::Trapped(trap), dropped)))
    }

    fn refute_aside(&mut self, edges: &Edges, depth: usize) -> Result<Option<usize>, Halt> {
        if let Some(&known) = self.settled.get(edges) {
            return Ok(known);
        }
        let at = self.refute(edges, depth)?.ok().map(|refutation| {
            self.aside.push(refutation);
            self.aside.len() - 1
        });
        self.settled.insert(edges.clone(), at);
        Ok(at)
    }
}
