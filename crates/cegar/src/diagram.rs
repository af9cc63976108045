//! A proof by abstraction as a verification diagram (Manna and Pnueli), which is the plain data that
//! a certificate is written from.

use automata::{Edges, Graph, Mask, START, Search, bits};
use fotl::{Level, Node, NodeId, Quantifier};
use indexmap::IndexSet;
use task::diagram::{self, Action, Diagram, Participant, Region};
use task::{Grounds, Halt, Limits};

use crate::acceptance::Acceptance;
use crate::liveness::Refuter;
use crate::product::{Chosen, Followed};
use crate::states::{Abstraction, StateId, Step};

/// The grounds of a refutation of the whole product.
pub(crate) fn grounds(proof: &Refuter) -> Result<Grounds, Halt> {
    let (acceptance @ &Acceptance { abstraction, automaton, .. }, product) =
        (&*proof.acceptance, proof.product);
    let (model, graph) = (abstraction.model, &product.graph);
    model.budget.tick(4 * product.labels.len())?;
    let (mut states, mut steps) = (IndexSet::new(), IndexSet::new());
    let vertices = product.vertices.iter().map(|vertex| diagram::Vertex {
        region: states.insert_full(vertex.state).0,
        obligations: automaton.meanings(vertex.obligations),
        followed: vertex.followed.map(|who| followed(acceptance, who)).unwrap_or_default(),
    });
    let edges = graph.edges().zip(&product.labels).map(|(id, label)| {
        let [from, to] = graph.ends(id).map(|end| &product.vertices[end]);
        diagram::Edge {
            ends: graph.ends(id),
            begins: quantifiers(acceptance, Quantifier::Exists, to.used & !from.used).pop(),
            action: steps.insert_full((from.state, label.step as usize)).0,
            parts: label.passages.map(|passage| passage?.part.map(usize::from)),
            forall: quantifiers(acceptance, Quantifier::Forall, label.forall),
        }
    });
    let mut search = Search::new(graph, Edges::new(), model.budget)?;
    let name = |pair| automaton.pair(pair, &model.queues);
    let judge = |component: &Edges| proof.prunings.get(component).cloned();
    let refutation = search.refutation(graph, &Edges::from_iter(graph.edges()), &name, &judge)?;
    let subproofs = proof.subproofs.iter().map(|edges| {
        Ok((
            edges.iter().map(|id| id.index()).collect(),
            search.refutation(graph, edges, &name, &judge)?,
        ))
    });
    let diagram = Diagram {
        vertices: vertices.collect(),
        edges: edges.collect(),
        regions: states.iter().map(|&state| region(abstraction, state)).collect(),
        actions: steps
            .iter()
            .map(|&(state, at)| action(abstraction, &abstraction.state(state).steps[at]))
            .collect(),
        initial: product.vertices.iter().take_while(|vertex| vertex.obligations == START).count(),
        subproofs: subproofs.collect::<Result<_, Halt>>()?,
        refutation,
    };
    let (raises, invariants) =
        (model.system.raises(), model.guarded_bounds.iter().map(Limits::from));
    Ok(Grounds {
        raises,
        invariants: invariants.collect(),
        diagram: Some(diagram),
        ..Grounds::default()
    })
}

/// The quantifiers with these bits.
fn quantifiers(acceptance: &Acceptance, quantifier: Quantifier, mask: Mask) -> Vec<NodeId> {
    let automaton = acceptance.automaton;
    let nodes = bits(mask).filter_map(|at| {
        let level = if automaton.of_pairs >> at & 1 == 1 { Level::Pair } else { Level::Client };
        let sought = Node::Quantified(quantifier, level, automaton.meaning(at));
        acceptance.abstraction.goal.nodes().find(|(_, node)| **node == sought)
    });
    nodes.map(|(id, _)| id).collect()
}

fn followed(acceptance: &Acceptance, followed: Followed) -> diagram::Followed {
    let model = acceptance.abstraction.model;
    let [x, y] = followed.clients.map(|client| Some(client?.whereabouts(model)));
    diagram::Followed {
        clients: match followed.chosen {
            Chosen::One => vec![x],
            Chosen::Twice => vec![x.clone(), x],
            Chosen::Two => vec![x, y],
        },
        same: followed.chosen == Chosen::Twice,
        first_ahead: model.each_queue(followed.first_ahead).map(|queue| queue.1).collect(),
        obligations: acceptance.automaton.meanings(followed.obligations),
    }
}

fn region(abstraction: &Abstraction, state: StateId) -> Region {
    let limits = abstraction.tracked.sums.iter().enumerate().map(|(at, &(sum, _))| {
        let (below, most) = abstraction.tracked.ends(at, abstraction.ranges[state.index()][at]);
        let terms = abstraction.model.arithmetic.terms(sum);
        let sum = terms.iter().map(|&(counter, factor)| (counter.index(), factor)).collect();
        Limits { sum, least: below.map(|cut| cut + 1), most }
    });
    Region {
        limits: limits.collect(),
        occupied: abstraction.state(state).occupied.ones().collect(),
    }
}

fn action(abstraction: &Abstraction, step: &Step) -> Action {
    let model = abstraction.model;
    let class = step.class.map(|id| &model.classes[id.index()]);
    let parts = class.into_iter().flat_map(|class| &class.parts).zip(&step.moves);
    let participants = parts.map(|(part, moves)| Participant {
        variables: part.variables.clone(),
        moves: moves.iter().map(|(from, to)| (from.index(), to.map(|to| to.index()))).collect(),
        leaves: model
            .each_queue(part.leaves)
            .map(|(bit, queue)| (queue, part.heads & bit != 0))
            .collect(),
    });
    Action { transition: class.map(|class| class.transition), participants: participants.collect() }
}
