//! The Streett check against its definition, on random graphs small enough to try every set of edges.

use automata::{EdgeId, EdgeList, Graph, Marks, Search};
use task::Race;

/// On both sides of the edges of words.
const PAIRS: [usize; 4] = [0, 127, 128, 300];

/// Whether a fair run can take just these edges infinitely often.
fn is_fair_loop(graph: &EdgeList, edges: &[EdgeId]) -> bool {
    let reaches = |from: usize, to: usize| {
        let mut seen = vec![from];
        for _ in edges {
            let ends = edges.iter().map(|&id| graph.ends(id));
            seen.extend(Vec::from_iter(
                ends.filter(|ends| seen.contains(&ends[0])).map(|ends| ends[1]),
            ));
        }
        seen.contains(&to)
    };
    let [first, _] = graph.ends(edges[0]);
    let is_answered = |&pair: &usize| {
        !edges.iter().any(|&id| graph.marks(id).requests.contains(pair))
            || !edges.iter().all(|&id| graph.marks(id).ignores.contains(pair))
    };
    PAIRS.iter().all(is_answered)
        && edges
            .iter()
            .all(|&id| reaches(first, graph.ends(id)[0]) && reaches(graph.ends(id)[1], first))
}

#[test]
fn the_fair_components_have_just_the_edges_of_fair_loops() {
    let (budget, mut mixed) = (Race::new(1, None, 1 << 30).ticket().enter(), 0);
    for seed in 0..400 {
        let (mut rng, mut graph) = (fastrand::Rng::with_seed(seed), EdgeList::default());
        for from in [0, 0, 1, 1, 2, 3, 3] {
            let requests = PAIRS.into_iter().filter(|_| rng.u8(..4) == 0).collect();
            let ignores = PAIRS.into_iter().filter(|_| rng.u8(..4) > 0).collect();
            graph.push([from, rng.usize(..5)], Marks { requests, ignores });
        }
        let subset =
            |set: usize| Vec::from_iter(graph.edges().filter(|id| set >> id.index() & 1 == 1));
        let fair = (1..1 << 7).filter(|&set| is_fair_loop(&graph, &subset(set)));
        let expected = subset(fair.fold(0, |all, set| all | set));
        let mut search = Search::new(&graph, graph.edges().collect(), &budget).unwrap();
        let mut found = Vec::new();
        while let Some(component) = search.next(&graph).unwrap() {
            assert!(is_fair_loop(&graph, &component), "{graph:?}");
            found.extend(component);
        }
        found.sort_unstable();
        assert_eq!(found, expected, "{graph:?}");
        mixed += usize::from(!found.is_empty() && !search.unanswered.is_empty());
    }
    assert!(mixed > 50, "only {mixed} graphs lose some loops and keep others");
}
