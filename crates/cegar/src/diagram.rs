//! A proof by abstraction as the plain data that a certificate is written from.

use std::collections::{BTreeMap, BTreeSet};

use automata::{Mask, START, bits};
use fotl::{Level, Node, NodeId, Quantifier};
use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use task::diagram::{
    self, Action, Diagram, Participant, Refutation, Region, StreettPair, Whereabouts,
};
use task::{CounterSum, Grounds, Halt, Limits};
use ucs_net::PlaceId;

use crate::claim::Terms;
use crate::clients::Client;
use crate::graph::{Debts, EdgeId, Edges, Graph, remaining};
use crate::model::Queues;
use crate::product::{Chosen, Followed};
use crate::proof::{Proof, Reason, Trap, Verdict};
use crate::states::StateId;

/// A component's reason, and the edges that it drops.
type Judge<'a> = &'a dyn Fn(&Edges) -> Result<(diagram::Reason, Edges), Halt>;

fn indices(edges: &[EdgeId]) -> Vec<usize> {
    edges.iter().map(|id| id.index()).collect()
}

fn plain(terms: &Terms) -> CounterSum {
    terms.iter().map(|&(counter, factor)| (counter.index(), factor)).collect()
}

fn unjudged() -> Halt {
    Halt::Internal("a proof leaves a component without a reason".to_owned())
}

impl Proof<'_> {
    pub(crate) fn grounds(&self) -> Result<Grounds, Halt> {
        let (abstraction, product) = (self.abstraction, self.product);
        let (mut states, mut steps) = (IndexSet::new(), IndexSet::new());
        let vertices = product.vertices.iter().map(|own| diagram::Vertex {
            region: states.insert_full(own.state).0,
            obligations: self.meanings(own.due),
            followed: own.followed.map(|own| self.followed(own)).unwrap_or_default(),
        });
        let vertices: Vec<diagram::Vertex> = vertices.collect();
        let edges = product.graph.edges.iter().zip(&product.labels).map(|(edge, label)| {
            let [from, to] = [edge.from, edge.to].map(|end| product.vertex(end));
            diagram::Edge {
                ends: [edge.from.index(), edge.to.index()],
                begins: self.quantifiers(Quantifier::Exists, to.used & !from.used).pop(),
                action: steps.insert_full((from.state, label.step)).0,
                parts: label.passages.map(|own| own?.part.map(usize::from)),
                forall: self.quantifiers(Quantifier::Forall, label.forall),
            }
        });
        let edges: Vec<diagram::Edge> = edges.collect();
        abstraction.model.budget.tick(4 * edges.len())?;
        let aside = self
            .aside
            .iter()
            .map(|(edges, own)| Ok((indices(edges), self.of_product(edges, own)?)));
        let diagram = Diagram {
            regions: states.iter().map(|&state| self.region(state)).collect(),
            actions: steps.iter().map(|&(state, step)| self.deed(state, step as usize)).collect(),
            initial: product.vertices.iter().take_while(|own| own.due == START).count(),
            refutation: self.of_product(&product.graph.edge_ids(), &self.refutation)?,
            subproofs: aside.collect::<Result<_, Halt>>()?,
            vertices,
            edges,
        };
        let raises = abstraction.model.structure.raises();
        Ok(Grounds { raises, diagram: Some(diagram), ..Grounds::default() })
    }

    fn meanings(&self, due: Mask) -> Vec<NodeId> {
        bits(due).map(|at| self.automaton.meaning(at)).collect()
    }

    /// The quantifiers with these bits.
    fn quantifiers(&self, quantifier: Quantifier, mask: Mask) -> Vec<NodeId> {
        let each = bits(mask).filter_map(|at| {
            let level =
                if self.automaton.of_pairs >> at & 1 == 1 { Level::Pair } else { Level::Client };
            let sought = Node::Quantified(quantifier, level, self.automaton.meaning(at));
            self.abstraction.goal.nodes().find(|own| *own.1 == sought)
        });
        each.map(|own| own.0).collect()
    }

    fn queues(&self, set: Queues) -> Vec<PlaceId> {
        self.abstraction.model.each_queue(set).map(|own| own.1).collect()
    }

    fn whereabouts(&self, client: Client) -> Whereabouts {
        Whereabouts { local: client.local.index(), heads: self.queues(client.heads) }
    }

    fn followed(
        &self,
        Followed { chosen, clients, first_ahead, due }: Followed,
    ) -> diagram::Followed {
        let [x, y] = clients.map(|own| own.map(|own| self.whereabouts(own)));
        let clients = match chosen {
            Chosen::One => vec![x],
            Chosen::Twice => vec![x.clone(), x],
            Chosen::Two => vec![x, y],
        };
        let (first_ahead, due) = (self.queues(first_ahead), self.meanings(due));
        diagram::Followed { clients, same: chosen == Chosen::Twice, first_ahead, obligations: due }
    }

    fn region(&self, state: StateId) -> Region {
        let (abstraction, tracked) = (self.abstraction, &self.abstraction.tracked);
        let limits = tracked.sums.iter().enumerate().map(|(at, own)| {
            let (below, most) = tracked.ends(at, abstraction.ranges[state.index()][at]);
            let sum = plain(&abstraction.model.arithmetic.terms(own.0));
            Limits { sum, least: below.map(|cut| cut + 1), most }
        });
        Region {
            limits: limits.collect(),
            occupied: abstraction.state(state).occupied.ones().collect(),
        }
    }

    fn deed(&self, state: StateId, step: usize) -> Action {
        let (model, step) = (self.abstraction.model, &self.abstraction.state(state).steps[step]);
        let class = step.class.map(|id| &model.classes[id.index()]);
        let parts = class.into_iter().flat_map(|class| &class.parts).zip(&step.moves);
        let participants = parts.map(|(part, moves)| Participant {
            variables: part.variables.clone(),
            moves: moves.iter().map(|own| (own.0.index(), own.1.map(|to| to.index()))).collect(),
            leaves: model
                .each_queue(part.leaves)
                .map(|own| (own.1, part.heads & own.0 != 0))
                .collect(),
        });
        Action {
            transition: class.map(|class| class.transition),
            participants: participants.collect(),
        }
    }

    /// Numbers the components so that no edge leads to a higher one, and judges each.
    fn ranked(&self, graph: &Graph, edges: &[EdgeId], judge: Judge) -> Result<Refutation, Halt> {
        self.abstraction.model.budget.tick(6 * edges.len())?;
        let ends = |id: &EdgeId| (graph.edge(*id).from.index(), graph.edge(*id).to.index());
        let mut vertices = IndexSet::new();
        let mut number = |vertex: usize| vertices.insert_full(vertex).0;
        let links: Vec<_> =
            edges.iter().map(ends).map(|(from, to)| (number(from), number(to))).collect();
        let found = petgraph::algo::kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(links));
        let members =
            found.iter().enumerate().flat_map(|(rank, all)| all.iter().map(move |own| (own, rank)));
        let ranks = members.map(|(own, rank)| (vertices[own.index()], rank));
        let mut refutation = Refutation { ranks: ranks.collect(), prunings: BTreeMap::new() };
        let mut components: BTreeMap<usize, Edges> = BTreeMap::new();
        for id in edges {
            let (from, to) = (refutation.ranks[&ends(id).0], refutation.ranks[&ends(id).1]);
            if from == to {
                components.entry(from).or_default().push(*id);
            }
        }
        for (rank, component) in components {
            let (reason, dropped) = judge(&component)?;
            let rest = self.ranked(graph, &remaining(&component, &dropped), judge)?;
            refutation
                .prunings
                .insert(rank, diagram::Pruning { reason, dropped: indices(&dropped), rest });
        }
        Ok(refutation)
    }

    fn of_product(&self, edges: &[EdgeId], verdicts: &[Verdict]) -> Result<Refutation, Halt> {
        let graph = &self.product.graph;
        let verdicts: FxHashMap<&Edges, &Verdict> =
            verdicts.iter().map(|own| (&own.component, own)).collect();
        self.ranked(graph, edges, &|component| {
            let Verdict { reason, dropped, .. } = verdicts.get(component).ok_or_else(unjudged)?;
            let reason = match reason {
                Reason::Unpaid(debts) => self.unpaid(graph, *debts, dropped),
                Reason::Ranking(terms, floor) => {
                    diagram::Reason::Unanswered(vec![StreettPair::Sum(plain(terms), *floor)])
                }
                Reason::OwnTokens(terms, whom) => {
                    diagram::Reason::Unanswered(vec![StreettPair::Tokens(plain(terms), *whom)])
                }
                Reason::Trapped(trap) => diagram::Reason::Starves(
                    self.trap(trap.as_ref().ok_or_else(unjudged)?, dropped)?.into(),
                ),
            };
            Ok((reason, dropped.clone()))
        })
    }

    /// A few of the debts, of which each of the edges owes one.
    fn unpaid(&self, graph: &Graph, debts: Debts, edges: &[EdgeId]) -> diagram::Reason {
        let of_bit = |at: usize, whom: usize| match self
            .automaton
            .fair
            .iter()
            .position(|own| own.1 == 1 << at)
        {
            Some(group) => StreettPair::Fair(group, whom),
            None => StreettPair::Until(self.automaton.meaning(at)),
        };
        let each = |owed: Debts| {
            let mut all: Vec<StreettPair> =
                bits(owed.run & debts.run).map(|at| of_bit(at, 0)).collect();
            for whom in 0..2 {
                all.extend(
                    bits(owed.clients[whom] & debts.clients[whom]).map(|at| of_bit(at, whom)),
                );
                let queues = self.queues(owed.queues[whom] & debts.queues[whom]);
                all.extend(queues.into_iter().map(|queue| StreettPair::Ahead(queue, whom)));
            }
            all
        };
        let owed: IndexSet<Debts> = edges.iter().map(|&id| graph.edge(id).owes).collect();
        let (mut open, mut chosen): (Vec<Vec<StreettPair>>, _) =
            (owed.into_iter().map(each).collect(), Vec::new());
        let owing = |open: &[Vec<StreettPair>], debt: &StreettPair| {
            open.iter().filter(|own| own.contains(debt)).count()
        };
        while let Some(debt) = open
            .first()
            .and_then(|first| first.iter().rev().max_by_key(|own| owing(&open, own)))
            .cloned()
        {
            open.retain(|own| !own.contains(&debt));
            chosen.push(debt);
        }
        diagram::Reason::Unanswered(chosen)
    }

    /// The trapped positions that the dropped edges lead to, and all that a client gets to from there.
    fn trap(
        &self,
        Trap { others, untrapped, excluded }: &Trap,
        dropped: &[EdgeId],
    ) -> Result<diagram::Starvation, Halt> {
        self.abstraction.model.budget.tick(2 * others.stays.len())?;
        let entries: BTreeSet<_> =
            dropped.iter().map(|&id| self.product.graph.edge(id).to).collect();
        let is_entry =
            |&at: &usize| !untrapped[at] && entries.contains(&others.positions[at].vertex);
        let mut kept: IndexSet<usize> = (0..others.positions.len()).filter(is_entry).collect();
        let mut leaving = vec![Vec::new(); others.positions.len()];
        others
            .graph
            .edges
            .iter()
            .enumerate()
            .for_each(|(at, edge)| leaving[edge.from.index()].push(at));
        let (mut graph, mut ways, mut origins, mut next) =
            (Graph::default(), Vec::new(), Vec::new(), 0);
        while let Some(&from) = kept.get_index(next) {
            for &at in &leaving[from] {
                let mut edge = others.graph.edges[at];
                let ends = [next, kept.insert_full(edge.to.index()).0];
                [edge.from, edge.to] = ends.map(crate::graph::VertexId::new);
                graph.edges.push(edge);
                ways.push((ends, others.stays[at].along.index()));
                origins.push(EdgeId::new(at));
            }
            next += 1;
        }
        let refutation = self.ranked(&graph, &graph.edge_ids(), &|component| {
            let (debts, owing) = graph.unpaid(component);
            if !owing.is_empty() {
                return Ok((self.unpaid(&graph, debts, &owing), owing));
            }
            let first = origins[component[0].index()];
            let round = excluded
                .iter()
                .find(|own| own.0.binary_search(&first).is_ok())
                .ok_or_else(unjudged)?;
            Ok((diagram::Reason::Subproof(round.1), component.clone()))
        })?;
        let positions = kept.iter().map(|&at| others.positions[at]).map(|own| diagram::Position {
            vertex: own.vertex.index(),
            client: self.whereabouts(own.client),
            obligations: self.meanings(own.due),
        });
        Ok(diagram::Starvation { positions: positions.collect(), ways, refutation })
    }
}
