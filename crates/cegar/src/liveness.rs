//! That no fair run stays in the product for ever. Each rule finds edges of a component that such
//! a run takes only finitely often; what remains is split into components again.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use task::Halt;

use crate::claim::Terms;
use crate::duties::Duties;
use crate::graph::{EdgeId, Edges, remaining};
use crate::model::EffectId;
use crate::others::Others;
use crate::product::Product;
use crate::proof::{Reason, Refutation, Trap, Verdict};
use crate::ranking::{Ranking, bounded_below, rank, rank_tokens};

/// How many clients may wait for one another in a chain.
const DEEPEST: usize = 24;

/// What a ranking is sought from: a component's effects, and the sums that are bounded below in it.
type Material = (BTreeSet<EffectId>, Vec<Terms>);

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
    pub(crate) aside: Vec<(Edges, Refutation)>,
    /// Such edges that are yet to be refuted, and those that could not be.
    wanted: Vec<Edges>,
    failed: FxHashSet<Edges>,
    rankings: FxHashMap<Material, Option<Ranking<EffectId>>>,
}

impl<'a, 'b> Refuter<'a, 'b> {
    pub(crate) fn new(duties: &'a mut Duties<'b>, product: &'a Product, certify: bool) -> Self {
        let (aside, wanted, failed, rankings) = Default::default();
        Self { duties, product, certify, aside, wanted, failed, rankings }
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
        let (sums, floors) = bounded_below(abstraction, &states);
        let key = (component.iter().filter_map(|&id| effect(id)).collect(), sums);
        if !self.rankings.contains_key(&key) {
            let ranking = rank(abstraction.model, &key.0, &key.1)?;
            self.rankings.insert(key.clone(), ranking);
        }
        let Some(ranking @ Ranking { sum, lowered_by, .. }) = &self.rankings[&key] else {
            return self.by_own_tokens(component);
        };
        let lowers = |&id: &EdgeId| effect(id).is_some_and(|own| lowered_by.contains(&own));
        let reason = Reason::Ranking(sum.clone(), ranking.floor(&floors));
        Ok(Some((reason, component.iter().copied().filter(lowers).collect())))
    }

    /// Within a component the followed clients stay the same, and none leaves.
    fn by_own_tokens(&self, component: &[EdgeId]) -> Result<Option<(Reason, Edges)>, Halt> {
        let (abstraction, product) = (self.duties.abstraction, self.product);
        for whom in (0..2).filter(|_| !abstraction.model.view.is_exact()) {
            let share = |id: EdgeId| {
                let passage = product.labels[id.index()].passages[whom]?;
                Some((product.step(abstraction, id).1.class?, passage.part))
            };
            let shares = component.iter().filter_map(|&id| share(id)).collect();
            if let Some(Ranking { sum, lowered_by, .. }) = rank_tokens(abstraction.model, &shares)?
            {
                let lowers = |&id: &EdgeId| share(id).is_some_and(|own| lowered_by.contains(&own));
                let dropped = component.iter().copied().filter(lowers).collect();
                return Ok(Some((Reason::OwnTokens(sum, whom), dropped)));
            }
        }
        Ok(None)
    }

    fn by_others(
        &mut self,
        component: &[EdgeId],
        depth: usize,
    ) -> Result<Result<(Reason, Edges), Others>, Halt> {
        let mut others = Others::build(self.duties, self.product, component)?;
        let mut dropped = self.impassable(&others, component, &BTreeSet::new())?;
        let mut refuted = BTreeMap::new();
        if dropped.is_empty() && depth < DEEPEST {
            (refuted, dropped) = self.by_narrower_rounds(&others, component, depth)?;
        }
        if dropped.is_empty() {
            return Ok(Err(others));
        }
        let trap = self.certify.then(|| {
            let rounds = std::mem::take(&mut others.rounds).into_iter();
            let excluded: Vec<(Edges, Edges)>;
            (excluded, others.rounds) = rounds.partition(|round| refuted.contains_key(&round.1));
            let excluded = excluded.into_iter().map(|round| (round.0, refuted[&round.1])).collect();
            Box::new(Trap { untrapped: others.untrapped(&BTreeSet::new()), others, excluded })
        });
        Ok(Ok((Reason::Trapped(trap), dropped)))
    }

    /// What the component loses if no client goes round along any of these sets of edges.
    fn impassable(
        &self,
        others: &Others,
        component: &[EdgeId],
        excluded: &BTreeSet<&Edges>,
    ) -> Result<Edges, Halt> {
        others.impassable(self.duties, self.product, component, &others.untrapped(excluded))
    }

    /// A client that goes round along fewer edges keeps the whole run on them, and that may be
    /// refuted by itself. Gives the sets that were, and what the component then loses.
    fn by_narrower_rounds(
        &mut self,
        others: &Others,
        component: &[EdgeId],
        depth: usize,
    ) -> Result<(BTreeMap<Edges, usize>, Edges), Halt> {
        let all = others.rounds.iter().map(|round| &round.1);
        let mut hopeful: BTreeSet<&Edges> =
            all.filter(|along| along.len() < component.len()).collect();
        'hope: while !hopeful.is_empty() {
            let dropped = self.impassable(others, component, &hopeful)?;
            if dropped.is_empty() {
                break;
            }
            // Refuting costs far more than finding out that it is not needed.
            let mut needed = hopeful.clone();
            for &along in hopeful.iter().filter(|&&along| self.known(along).is_none()) {
                needed.remove(along);
                if self.impassable(others, component, &needed)?.len() < dropped.len() {
                    needed.insert(along);
                }
            }
            let mut refuted = BTreeMap::new();
            self.wanted.extend(needed.iter().copied().cloned());
            for &along in &needed {
                let Some(at) = self.refute_aside(along, depth + 1)? else {
                    self.wanted.retain(|own| !needed.contains(own));
                    hopeful.remove(along);
                    continue 'hope;
                };
                refuted.insert(along.clone(), at);
            }
            return Ok((refuted, dropped));
        }
        Ok(Default::default())
    }

    /// A refutation of these edges, or of more.
    fn known(&self, edges: &Edges) -> Option<usize> {
        self.aside.iter().position(|own| is_within(edges, &own.0))
    }

    fn refute_aside(&mut self, edges: &Edges, depth: usize) -> Result<Option<usize>, Halt> {
        self.duties
            .abstraction
            .model
            .budget
            .tick(self.aside.len() + self.wanted.len() + edges.len())?;
        self.wanted.retain(|own| own != edges);
        // A wider set that is needed anyway may settle this one too.
        while self.known(edges).is_none()
            && let Some(at) = self.wanted.iter().position(|wider| is_within(edges, wider))
        {
            let wider = self.wanted.remove(at);
            self.refute_aside(&wider, depth)?;
        }
        if self.known(edges).is_none() && !self.failed.contains(edges) {
            match self.refute(edges, depth)? {
                Ok(refutation) => self.aside.push((edges.clone(), refutation)),
                Err(_) => _ = self.failed.insert(edges.clone()),
            }
        }
        Ok(self.known(edges))
    }
}

fn is_within(edges: &[EdgeId], wider: &[EdgeId]) -> bool {
    edges.iter().all(|id| wider.binary_search(id).is_ok())
}
