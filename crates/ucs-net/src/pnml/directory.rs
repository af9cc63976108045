//! The ids of a PNML file, and the places and transitions that they stand for.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::link::LooseArc;
use crate::draft::Draft;
use crate::draft::index::Index;
use crate::input::{Element, Fault, Span, shown};
use crate::{PlaceId, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
    /// An index into the directory's references.
    Reference(u32),
}

#[derive(Default)]
pub(super) struct Directory<'a> {
    /// Some node has another id in the net than in the XML.
    pub(super) renamed: bool,
    ids: Vec<(Cow<'a, str>, Span)>,
    nodes: Vec<Node>,
    references: Vec<(Element<'a>, Cow<'a, str>)>,
}

impl<'a> Directory<'a> {
    pub(super) fn declare(
        &mut self,
        id: Cow<'a, str>,
        node: Node,
        element: Element,
    ) -> Result<(), Fault> {
        if id.is_empty() {
            return Err(Fault::new(element.span, format!("this {} has no `id`", element.cited())));
        }
        self.ids.push((id, element.span));
        self.nodes.push(node);
        Ok(())
    }

    pub(super) fn add_reference(&mut self, element: Element<'a>, target: Cow<'a, str>) -> Node {
        self.references.push((element, target));
        Node::Reference(self.references.len() as u32 - 1)
    }

    pub(super) fn places(&self) -> impl Iterator<Item = (&str, PlaceId)> {
        self.ids.iter().zip(&self.nodes).filter_map(|((id, _), node)| match node {
            Node::Place(place) => Some((&**id, *place)),
            Node::Transition(_) | Node::Reference(_) => None,
        })
    }

    /// The source and then the target of each arc, with references followed.
    pub(super) fn resolve(&self, arcs: &[LooseArc], text: &str) -> Result<Vec<Node>, Fault> {
        let ids = self.ids.iter().map(|(id, _)| &**id);
        let index = Index::new(ids.collect()).map_err(|(first, second)| {
            let (id, line) = (shown(&self.ids[first].0), self.ids[first].1.line(text));
            let message = format!("the id {id} is used for two nodes: here and on line {line}");
            Fault::new(self.ids[second].1, message)
        })?;
        let referents = self.follow_references(&index)?;
        let found = index.find_all(arcs.iter().flat_map(|arc| [&arc.source, &arc.target]));
        let end = |(at, found): (usize, Option<u32>)| match found.map(|at| self.nodes[at as usize])
        {
            Some(Node::Reference(at)) => Ok(referents[at as usize]),
            Some(node) => Ok(node),
            None => {
                let arc = &arcs[at / 2];
                let (key, id) = [("source", &arc.source), ("target", &arc.target)][at % 2];
                Err(unknown(&index, id, arc.span, &format!("the `{key}` of this arc")))
            }
        };
        found.into_iter().enumerate().map(end).collect()
    }

    /// The place or transition at the end of each reference. Each chain is walked once.
    fn follow_references(&self, index: &Index) -> Result<Vec<Node>, Fault> {
        let found = index.find_all(self.references.iter().map(|(_, target)| target));
        let mut ends = Vec::with_capacity(found.len());
        for ((element, target), at) in self.references.iter().zip(found) {
            let subject = || format!("the `ref` of this {}", element.cited());
            let at = at.ok_or_else(|| unknown(index, target, element.span, &subject()))?;
            ends.push(self.nodes[at as usize]);
        }
        for (start, (element, _)) in self.references.iter().enumerate() {
            let refuse =
                |problem| Fault::new(element.span, format!("this {} {problem}", element.cited()));
            let (mut chain, mut end) = (vec![start], ends[start]);
            while let Node::Reference(next) = end {
                if chain.len() > ends.len() {
                    return Err(refuse("leads into a cycle of references"));
                }
                chain.push(next as usize);
                end = ends[next as usize];
            }
            chain.into_iter().for_each(|at| ends[at] = end);
            if matches!(end, Node::Place(_)) != (element.name == "referencePlace") {
                return Err(refuse("refers to the other kind of node"));
            }
        }
        Ok(ends)
    }

    /// Copying a node in an editor also copies our note of its real id.
    pub(super) fn check_real_ids(&self, draft: &Draft) -> Result<(), Fault> {
        let mut seen = FxHashSet::default();
        for (node, (_, span)) in self.nodes.iter().zip(&self.ids).take_while(|_| self.renamed) {
            let (what, id) = match node {
                Node::Place(id) => ("places", &draft.places[id.index()].id),
                Node::Transition(id) => ("transitions", &draft.transitions[id.index()].id),
                Node::Reference(_) => continue,
            };
            if !seen.insert((what, id)) {
                return Err(Fault::new(*span, format!("two {what} have the id {}", shown(id)))
                    .hint("see the `<id>` in their `<toolspecific>`"));
            }
        }
        Ok(())
    }
}

fn unknown(index: &Index, id: &str, span: Span, subject: &str) -> Fault {
    if id.is_empty() {
        return Fault::new(span, format!("{subject} is missing"));
    }
    Fault::new(span, format!("{subject} is {}, but no node has that id", shown(id)))
        .maybe_hint(index.suggestion(id))
}
