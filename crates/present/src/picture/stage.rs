//! A net that is ready to be drawn, and to have markings shown on it.

use std::collections::{BTreeMap, BTreeSet};

use ucs_net::{Marking, Net, PlaceId, Start, Trace, TransitionId};

use super::geometry::Point;
use super::lettering::{Block, Font};
use super::placement::{self, Positions};
use super::scene::Scene;
use super::shapes::Shape;
use super::sketch::Sketch;
use super::tokens::{Content, Tokens, usual_room};
use super::{layout, svg};
use crate::view::wording;
use crate::web;

pub struct Stage<'a> {
    pub(super) net: &'a Net,
    pub(super) sketch: Sketch,
    /// That of the least instance, if the net has open parameters and one is found.
    least: Option<Start>,
    /// For the tokens of each node.
    rooms: Vec<Point>,
}

pub struct Drawing {
    /// An `<svg>` element, for a page that has net.css.
    pub svg: String,
    /// Of all nodes. As pins, they give the same drawing again.
    pub positions: Positions,
}

impl Drawing {
    /// As a file of its own.
    pub fn standalone(&self) -> String {
        self.svg.replacen('\n', &format!("\n<style>\n{}</style>\n", web::NET_STYLE), 1)
    }
}

impl<'a> Stage<'a> {
    pub fn new(net: &'a Net) -> Self {
        let values = net.is_open().then(|| net.start().least_values().ok()).flatten();
        let least = values.and_then(|values| net.instance(&values).ok());
        let sketch = Sketch::new(net);
        let start = least.as_ref().unwrap_or(net).start();
        let rooms = sketch.nodes.iter().map(|node| {
            usual_room(net, node).max(Content::new(net, node, &start.common, &start.names).room())
        });
        Self { net, rooms: rooms.collect(), least: least.map(|net| net.start().clone()), sketch }
    }

    /// Lets the places grow, so that they hold the tokens of each instant.
    pub fn make_room(&mut self, trace: &Trace) {
        let mut cursor = trace.cursor();
        for instant in 0..=trace.steps.len() {
            let (nodes, marking) = (self.touched(trace, instant), cursor.seek(instant));
            for node in nodes {
                let content =
                    Content::new(self.net, &self.sketch.nodes[node], marking, &trace.names);
                self.rooms[node] = self.rooms[node].max(content.room());
            }
        }
    }

    /// The nodes whose tokens may differ from the instant before; at first, those that have any.
    pub(super) fn touched(&self, trace: &Trace, instant: usize) -> BTreeSet<usize> {
        let node = |place: PlaceId| self.sketch.place_nodes[place.index()];
        match instant.checked_sub(1) {
            None => trace.cursor().marked().filter_map(node).collect(),
            Some(before) => trace.changes.at(before).iter().filter_map(|c| node(c.place)).collect(),
        }
    }

    pub fn transition_key(&self, id: TransitionId) -> &str {
        &self.sketch.nodes[self.sketch.transition_nodes[id.index()]].key
    }

    pub(super) fn tokens_of(&self, node: usize, marking: &Marking, names: &[String]) -> Tokens {
        Content::new(self.net, &self.sketch.nodes[node], marking, names).arranged(self.rooms[node])
    }

    /// The tokens of the nodes that have any, by key. `names` are those of the clients.
    pub fn tokens(&self, marking: &Marking, names: &[String]) -> BTreeMap<String, Tokens> {
        let each = self.sketch.nodes.iter().enumerate();
        let each = each.map(|(at, node)| (node, self.tokens_of(at, marking, names)));
        each.filter(|one| !one.1.chips.is_empty()).map(|(node, t)| (node.key.clone(), t)).collect()
    }

    fn shapes(&self) -> Vec<Shape> {
        self.sketch.nodes.iter().zip(&self.rooms).map(|(n, &room)| Shape::new(n, room)).collect()
    }

    /// Where the net's file has its nodes, spread out so that our shapes fit.
    pub fn positions_in_file(&self) -> Positions {
        placement::in_file(&self.sketch.nodes, &self.shapes())
    }

    /// The net with its initial marking. Pinned nodes stay, unless they would cover others.
    pub fn draw(&self, pins: &Positions) -> Drawing {
        let (sketch, shapes) = (&self.sketch, self.shapes());
        let start = self.least.as_ref().unwrap_or(self.net.start());
        let tokens =
            (0..shapes.len()).map(|node| self.tokens_of(node, &start.common, &start.names));
        let tokens = Vec::from_iter(tokens);
        let labels =
            Vec::from_iter(sketch.edges.iter().map(|e| Block::new(Font::Small, &[&e.label])));
        let pins = Vec::from_iter(sketch.nodes.iter().map(|node| pins.get(node)));
        let centres = placement::place(sketch, &shapes, &pins, || {
            let is_marked = Vec::from_iter(tokens.iter().map(|held| !held.chips.is_empty()));
            layout::centres(sketch, &shapes, &labels, &is_marked)
        });
        let scene = Scene::new(&shapes, &centres, &sketch.edges, &labels);
        let has_values = self.least.is_some() || !self.net.is_open();
        let parameters = self.net.parameters().filter(|_| has_values);
        let values =
            Block::new(Font::Name, &[wording::values(self.net, &start.common, parameters)]);
        let parts = svg::Parts { sketch, shapes, centres, tokens, labels, scene, values };
        let positions = Positions::of(&sketch.nodes, parts.centres.iter().copied().map(Some));
        Drawing { svg: parts.write(), positions }
    }
}
