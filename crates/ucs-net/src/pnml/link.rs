//! Joining arcs to their nodes once all are known, and working out the kind of each place.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::draft::{Draft, Freshness, Role, Symbol, Term};
use crate::input::{Element, Fault, Span, did_you_mean, shown};
use crate::{Net, PlaceId, PlaceKind, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
    /// An index into the graph's references.
    Reference(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArcKind {
    Normal,
    Inhibitor,
    Read,
}

/// An arc whose ends are still ids.
pub(super) struct LooseArc<'a> {
    pub(super) id: Cow<'a, str>,
    pub(super) source: Cow<'a, str>,
    pub(super) target: Cow<'a, str>,
    pub(super) kind: ArcKind,
    pub(super) span: Span,
    /// Its summands follow those of the arc before it, up to here.
    pub(super) summands_end: usize,
}

/// What shows that a place is of one kind.
#[derive(Clone, Copy)]
pub(super) enum Witness {
    Label(&'static str, Span),
    Arc(usize),
}

#[derive(Default)]
pub(super) struct Graph<'a> {
    pub(super) draft: Draft,
    pub(super) arcs: Vec<LooseArc<'a>>,
    pub(super) summands: Vec<(Option<Symbol>, u64)>,
    pub(super) kinds: Vec<(PlaceId, PlaceKind, Witness)>,
    /// Some node has another id in the net than in the XML.
    pub(super) renamed: bool,
    nodes: FxHashMap<Cow<'a, str>, (Node, Span)>,
    references: Vec<(Element<'a>, Cow<'a, str>)>,
}

impl<'a> Graph<'a> {
    pub(super) fn declare(
        &mut self,
        id: Cow<'a, str>,
        node: Node,
        element: Element,
        text: &str,
    ) -> Result<(), Fault> {
        if id.is_empty() {
            return Err(Fault::new(element.span, format!("this {} has no `id`", element.cited())));
        }
        self.nodes.insert(id.clone(), (node, element.span)).map_or(Ok(()), |(_, first)| {
            let (id, line) = (shown(&id), first.line(text));
            let message = format!("the id {id} is used for two nodes: here and on line {line}");
            Err(Fault::new(element.span, message))
        })
    }

    pub(super) fn add_reference(&mut self, element: Element<'a>, target: Cow<'a, str>) -> Node {
        self.references.push((element, target));
        Node::Reference(self.references.len() as u32 - 1)
    }

    pub(super) fn link(mut self, text: &str, identifiers: bool) -> Result<Net, Fault> {
        self.check_real_ids()?;
        let referents = self.follow_references()?;
        let server = (!identifiers).then(|| self.draft.symbol("s"));
        let mut kinds: Vec<Option<(PlaceKind, Witness)>> = vec![None; self.draft.places.len()];
        let mut settle = |place: PlaceId, kind: PlaceKind, witness: Witness| {
            let first = *kinds[place.index()].get_or_insert((kind, witness));
            if first.0 == kind { Ok(()) } else { Err(self.clash(place, first, witness, text)) }
        };
        for &(place, kind, witness) in &self.kinds {
            settle(place, kind, witness)?;
        }
        let (mut terms, mut start) = (Vec::with_capacity(self.summands.len()), 0);
        for (at, arc) in self.arcs.iter().enumerate() {
            let (place, transition, roles) = self.ends(arc, &referents)?;
            let summands =
                &self.summands[std::mem::replace(&mut start, arc.summands_end)..arc.summands_end];
            let variable = |symbol: Option<Symbol>| symbol.filter(|_| symbol != server);
            let term = |role, variable, weight| Term {
                transition,
                place,
                role,
                variable,
                weight,
                span: arc.span,
            };
            if arc.kind == ArcKind::Inhibitor {
                if summands.iter().any(|summand| variable(summand.0).is_some()) {
                    let message =
                        format!("{} inhibits, so it cannot carry a variable", arc.cited());
                    return Err(Fault::new(arc.span, message).hint(
                        "an inhibitor arc counts all tokens of its place; give it a number",
                    ));
                }
                let threshold = summands.iter().fold(0u64, |sum, one| sum.saturating_add(one.1));
                terms.push(term(Role::Inhibitor, None, threshold));
                continue;
            }
            for &(symbol, weight) in summands {
                let kind = variable(symbol).map_or(PlaceKind::Server, |_| PlaceKind::Client);
                settle(place, kind, Witness::Arc(at))?;
                terms.extend(roles.iter().map(|&role| term(role, variable(symbol), weight)));
            }
        }
        let Self { mut draft, arcs, nodes, .. } = self;
        drop((arcs, nodes));
        for (place, kind) in draft.places.iter_mut().zip(kinds) {
            place.kind = kind.map_or(PlaceKind::Server, |kind| kind.0);
        }
        draft.terms = terms;
        draft.freshness = if identifiers { Freshness::OutputOnly } else { Freshness::ByName };
        draft.finish()
    }

    /// Copying a node in an editor also copies our note of its real id.
    fn check_real_ids(&self) -> Result<(), Fault> {
        if !self.renamed {
            return Ok(());
        }
        let mut nodes: Vec<(Node, Span)> = self.nodes.values().copied().collect();
        nodes.sort_unstable_by_key(|node| node.1.start);
        let mut seen = FxHashSet::default();
        for (node, span) in nodes {
            let (what, id) = match node {
                Node::Place(id) => ("places", &self.draft.places[id.index()].id),
                Node::Transition(id) => ("transitions", &self.draft.transitions[id.index()].id),
                Node::Reference(_) => continue,
            };
            if !seen.insert((what, id)) {
                return Err(Fault::new(span, format!("two {what} have the id {}", shown(id)))
                    .hint("see the `<id>` in their `<toolspecific>`"));
            }
        }
        Ok(())
    }

    fn node(&self, id: &str, span: Span, subject: impl Fn() -> String) -> Result<Node, Fault> {
        self.nodes.get(id).map(|found| found.0).ok_or_else(|| {
            if id.is_empty() {
                return Fault::new(span, format!("{} is missing", subject()));
            }
            let mut ids: Vec<&str> = self.nodes.keys().map(|id| &**id).collect();
            ids.sort_unstable();
            Fault::new(span, format!("{} is {}, but no node has that id", subject(), shown(id)))
                .maybe_hint(did_you_mean(id, ids))
        })
    }

    /// The place or transition at the end of each reference. Each chain is walked once.
    fn follow_references(&self) -> Result<Vec<Node>, Fault> {
        let mut ends = Vec::with_capacity(self.references.len());
        for (element, target) in &self.references {
            ends.push(
                self.node(target, element.span, || {
                    format!("the `ref` of this {}", element.cited())
                })?,
            );
        }
        for (start, (element, _)) in self.references.iter().enumerate() {
            let (mut chain, mut end) = (vec![start], ends[start]);
            while let Node::Reference(next) = end {
                if chain.len() > ends.len() {
                    let message =
                        format!("this {} leads into a cycle of references", element.cited());
                    return Err(Fault::new(element.span, message));
                }
                chain.push(next as usize);
                end = ends[next as usize];
            }
            chain.into_iter().for_each(|at| ends[at] = end);
            if matches!(end, Node::Place(_)) != (element.name == "referencePlace") {
                let message = format!("this {} refers to the other kind of node", element.cited());
                return Err(Fault::new(element.span, message));
            }
        }
        Ok(ends)
    }

    /// The arc's place and transition, and what it does there. A read arc is a self-loop.
    fn ends(
        &self,
        arc: &LooseArc,
        referents: &[Node],
    ) -> Result<(PlaceId, TransitionId, &'static [Role]), Fault> {
        let end = |id: &str, key: &str| {
            Ok(match self.node(id, arc.span, || format!("the `{key}` of this arc"))? {
                Node::Reference(at) => referents[at as usize],
                node => node,
            })
        };
        let problem = match (end(&arc.source, "source")?, end(&arc.target, "target")?, arc.kind) {
            (Node::Place(p), Node::Transition(t), ArcKind::Read)
            | (Node::Transition(t), Node::Place(p), ArcKind::Read) => {
                return Ok((p, t, &[Role::Input, Role::Output]));
            }
            (Node::Place(p), Node::Transition(t), _) => return Ok((p, t, &[Role::Input])),
            (Node::Transition(t), Node::Place(p), ArcKind::Normal) => {
                return Ok((p, t, &[Role::Output]));
            }
            (Node::Transition(_), Node::Place(_), _) => "inhibits, so it must start at the place",
            (Node::Place(_), ..) => "joins two places",
            _ => "joins two transitions",
        };
        Err(Fault::new(arc.span, format!("{} {problem}", arc.cited())))
    }

    fn clash(
        &self,
        place: PlaceId,
        first: (PlaceKind, Witness),
        second: Witness,
        text: &str,
    ) -> Fault {
        let describe = |witness: Witness| match witness {
            Witness::Label(what, span) => (format!("its {what}"), span),
            Witness::Arc(at) => (self.arcs[at].cited(), self.arcs[at].span),
        };
        let (client, server) = match first.0 {
            PlaceKind::Client => (describe(first.1), describe(second)),
            PlaceKind::Server => (describe(second), describe(first.1)),
        };
        let message = format!(
            "{} is a client place by {} on line {}, but a server place by {} on line {}",
            shown(self.draft.places[place.index()].name()),
            client.0,
            client.1.line(text),
            server.0,
            server.1.line(text),
        );
        Fault::new(describe(second).1, message)
            .hint("every arc of a client place needs a variable, such as `c`")
    }
}

impl LooseArc<'_> {
    fn cited(&self) -> String {
        let id = if self.id.is_empty() { String::new() } else { shown(&self.id) + " " };
        format!("the arc {id}from {} to {}", shown(&self.source), shown(&self.target))
    }
}
