//! A connected part of a net, as the layout sees it.

use crate::picture::links::Direction;
use crate::picture::sketch::{Kind, Sketch};

/// How much it matters that an edge is short and points forwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flow {
    /// The way of named tokens, which is the story that the drawing tells.
    Names,
    Tokens,
    /// It has no direction: a test, or a token that is put back.
    None,
}

/// All edges between two nodes.
#[derive(Clone, Copy)]
pub struct Tie {
    pub from: usize,
    pub to: usize,
    pub flow: Flow,
    /// The first of these edges in the sketch, and their number.
    pub edges: (usize, usize),
}

impl Tie {
    pub fn other(self, node: usize) -> usize {
        if node == self.from { self.to } else { self.from }
    }
}

#[derive(Default)]
pub struct Graph {
    /// The position in the sketch of each node.
    pub nodes: Vec<usize>,
    pub ties: Vec<Tie>,
    /// The ties of each node.
    pub incident: Vec<Vec<usize>>,
    pub is_place: Vec<bool>,
    /// The places that start with tokens.
    pub is_marked: Vec<bool>,
}

impl Graph {
    pub fn ties_of(&self, node: usize) -> impl Iterator<Item = Tie> + Clone {
        self.incident[node].iter().map(|&tie| self.ties[tie])
    }
}

/// The connected parts, in the order of their first nodes.
pub fn components(sketch: &Sketch, is_marked: &[bool]) -> Vec<Graph> {
    let (mut ties, mut first) = (Vec::new(), 0);
    let mut neighbours = vec![Vec::new(); sketch.nodes.len()];
    for same in sketch.edges.chunk_by(|a, b| (a.place, a.transition) == (b.place, b.transition)) {
        let (place, transition) = (same[0].place, same[0].transition);
        let has = |direction| same.iter().any(|edge| edge.direction == direction);
        let takes = has(Direction::Take) || has(Direction::TakeAll);
        let puts = has(Direction::Put) || has(Direction::PutAll);
        let is_named = matches!(sketch.nodes[place].kind, Kind::Client | Kind::Queue);
        let flow = match takes != puts {
            true if is_named && (has(Direction::Take) || has(Direction::Put)) => Flow::Names,
            true => Flow::Tokens,
            false => Flow::None,
        };
        let (from, to) = if puts { (transition, place) } else { (place, transition) };
        ties.push(Tie { from, to, flow, edges: (first, same.len()) });
        first += same.len();
        neighbours[place].push(transition);
        neighbours[transition].push(place);
    }
    // The graph of each node, and its position there.
    let mut homes: Vec<Option<(usize, usize)>> = vec![None; neighbours.len()];
    let mut graphs: Vec<Graph> = Vec::new();
    for root in 0..neighbours.len() {
        let (mut nodes, mut open) = (Vec::new(), vec![root]);
        while let Some(node) = open.pop() {
            if homes[node].is_none() {
                homes[node] = Some((graphs.len(), 0));
                nodes.push(node);
                open.extend(&neighbours[node]);
            }
        }
        nodes.sort_unstable();
        nodes.iter().enumerate().for_each(|(at, &node)| homes[node] = Some((graphs.len(), at)));
        graphs.extend((!nodes.is_empty()).then(|| Graph {
            ties: Vec::new(),
            incident: vec![Vec::new(); nodes.len()],
            is_place: nodes.iter().map(|&n| sketch.nodes[n].kind != Kind::Transition).collect(),
            is_marked: nodes.iter().map(|&node| is_marked[node]).collect(),
            nodes,
        }));
    }
    for tie in ties {
        let (Some((graph, from)), Some((_, to))) = (homes[tie.from], homes[tie.to]) else {
            continue;
        };
        let graph = &mut graphs[graph];
        [from, to].into_iter().for_each(|end| graph.incident[end].push(graph.ties.len()));
        graph.ties.push(Tie { from, to, ..tie });
    }
    graphs
}
