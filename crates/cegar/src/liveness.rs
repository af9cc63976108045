//! That no fair run stays in the product for ever.
//!
//! [`automata::Search`] applies the Streett pairs of the run and the followed clients. A component
//! that passes loses the edges that lower a ranking function, or else those that need a starving
//! client, and is split again. A client that can only go round along fewer edges starves too if those
//! are refuted by themselves. That recursion follows a chain of clients that wait for one another.

use std::collections::BTreeSet;

use automata::{EdgeId, Edges, Pairs, Search};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use task::Halt;
use task::diagram::{Reason, Starvation};

use crate::acceptance::Acceptance;
use crate::others::Others;
use crate::product::Product;
use crate::ranking::Rankings;

/// How many clients may wait for one another in a chain. It bounds the depth of the recursion.
const DEEPEST: usize = 24;

/// A component that no rule applies to.
pub(crate) struct Survivor {
    pub(crate) edges: Edges,
    pub(crate) others: Others,
}

/// Refutes parts of a product. Once it has refuted the whole, it is the proof.
pub(crate) struct Refuter<'a, 'b> {
    pub(crate) acceptance: &'a mut Acceptance<'b>,
    pub(crate) product: &'a Product,
    /// Whether to work out the details of a starvation, which only a certificate needs.
    certify: bool,
    /// The pairs that the refutations rest on.
    pub(crate) unanswered: FxHashSet<Pairs>,
    /// By fair component: the edges that it loses, and why.
    pub(crate) prunings: IndexMap<Edges, (Reason, Edges), FxBuildHasher>,
    /// The sets of edges that were refuted for a round of another client. Each needs only earlier ones.
    pub(crate) subproofs: Vec<Edges>,
    /// Such sets that are yet to be refuted, and those that could not be.
    wanted: Vec<Edges>,
    failed: FxHashSet<Edges>,
    rankings: Rankings,
}

impl<'a, 'b> Refuter<'a, 'b> {
    pub(crate) fn new(
        acceptance: &'a mut Acceptance<'b>,
        product: &'a Product,
        certify: bool,
    ) -> Self {
        let (unanswered, prunings, subproofs, wanted, failed, rankings) = Default::default();
        Self {
            acceptance,
            product,
            certify,
            unanswered,
            prunings,
            subproofs,
            wanted,
            failed,
            rankings,
        }
    }

    fn search(&self, edges: Edges) -> Result<Search<'b>, Halt> {
        Search::new(&self.product.graph, edges, self.acceptance.abstraction.model.budget)
    }

    /// The next fair component that has no ranking function.
    fn next_unranked(&mut self, search: &mut Search) -> Result<Option<Edges>, Halt> {
        while let Some(component) = search.next(&self.product.graph)? {
            let pruning = match self.prunings.get(&component) {
                Some(known) => Some(known.clone()),
                None => {
                    self.rankings.prune(self.acceptance.abstraction, self.product, &component)?
                }
            };
            let Some(pruning) = pruning else { return Ok(Some(component)) };
            self.prune(search, component, pruning)?;
        }
        Ok(None)
    }

    /// A pruning that is known already stays, since subproofs may rest on it.
    fn prune(
        &mut self,
        search: &mut Search,
        component: Edges,
        pruning: (Reason, Edges),
    ) -> Result<(), Halt> {
        let (_, dropped) = self.prunings.entry(component.clone()).or_insert(pruning);
        search.prune(&self.product.graph, component, dropped)
    }

    /// The components that are left without a look at the other clients.
    pub(crate) fn unranked(&mut self) -> Result<Vec<Edges>, Halt> {
        let mut search = self.search(self.product.graph.edges().collect())?;
        std::iter::from_fn(|| self.next_unranked(&mut search).transpose()).collect()
    }

    /// `None` if no fair run ends up taking only these edges; else where one may.
    pub(crate) fn survivor(
        &mut self,
        edges: Edges,
        depth: usize,
    ) -> Result<Option<Survivor>, Halt> {
        let mut search = self.search(edges)?;
        while let Some(component) = self.next_unranked(&mut search)? {
            let others = Others::build(self.acceptance, self.product, &component)?;
            let mut excluded = BTreeSet::new();
            let mut dropped = self.impassable(&others, &component, &excluded)?;
            if dropped.is_empty() && depth < DEEPEST {
                (excluded, dropped) = self.exclude_narrower_rounds(&others, &component, depth)?;
            }
            if dropped.is_empty() {
                return Ok(Some(Survivor { edges: component, others }));
            }
            let starvation = match self.certify {
                true => {
                    let subproof = |along: &Edges| self.subproof_of(along);
                    others.starvation(
                        self.acceptance,
                        self.product,
                        &excluded,
                        &dropped,
                        &subproof,
                    )?
                }
                false => Starvation::default(),
            };
            self.prune(&mut search, component, (Reason::Starves(starvation.into()), dropped))?;
        }
        self.unanswered.extend(search.unanswered);
        Ok(None)
    }

    fn impassable(
        &self,
        others: &Others,
        component: &[EdgeId],
        excluded: &BTreeSet<&Edges>,
    ) -> Result<Edges, Halt> {
        others.impassable(self.acceptance.abstraction, self.product, component, excluded)
    }

    /// A client that goes round along fewer edges keeps the whole run on them, and that may be
    /// refuted by itself. Gives the sets that were, and what the component then loses.
    fn exclude_narrower_rounds<'o>(
        &mut self,
        others: &'o Others,
        component: &[EdgeId],
        depth: usize,
    ) -> Result<(BTreeSet<&'o Edges>, Edges), Halt> {
        let mut candidates: BTreeSet<&Edges> =
            others.along.iter().filter(|along| along.len() < component.len()).collect();
        'candidates: while !candidates.is_empty() {
            let dropped = self.impassable(others, component, &candidates)?;
            if dropped.is_empty() {
                break;
            }
            // Refuting costs far more than finding out that it is not needed.
            let mut needed = candidates.clone();
            for &along in candidates.iter().filter(|&&along| self.subproof_of(along).is_none()) {
                needed.remove(along);
                if self.impassable(others, component, &needed)?.len() < dropped.len() {
                    needed.insert(along);
                }
            }
            self.wanted.extend(needed.iter().copied().cloned());
            for &along in &needed {
                if !self.refute_apart(along, depth + 1)? {
                    self.wanted.retain(|edges| !needed.contains(edges));
                    candidates.remove(along);
                    continue 'candidates;
                }
            }
            return Ok((needed, dropped));
        }
        Ok(Default::default())
    }

    /// A subproof of these edges, or of more.
    fn subproof_of(&self, edges: &Edges) -> Option<usize> {
        self.subproofs.iter().position(|wider| is_within(edges, wider))
    }

    /// Whether the edges have a subproof, or can be given one.
    fn refute_apart(&mut self, edges: &Edges, depth: usize) -> Result<bool, Halt> {
        let budget = self.acceptance.abstraction.model.budget;
        budget.tick(self.subproofs.len() + self.wanted.len() + edges.len())?;
        self.wanted.retain(|wanted| wanted != edges);
        // A wider set that is needed anyway may settle this one too.
        while self.subproof_of(edges).is_none()
            && let Some(at) = self.wanted.iter().position(|wider| is_within(edges, wider))
        {
            let wider = self.wanted.remove(at);
            self.refute_apart(&wider, depth)?;
        }
        if self.subproof_of(edges).is_none() && !self.failed.contains(edges) {
            match self.survivor(edges.clone(), depth)? {
                None => self.subproofs.push(edges.clone()),
                Some(_) => _ = self.failed.insert(edges.clone()),
            }
        }
        Ok(self.subproof_of(edges).is_some())
    }
}

fn is_within(edges: &[EdgeId], wider: &[EdgeId]) -> bool {
    edges.iter().all(|id| wider.binary_search(id).is_ok())
}
