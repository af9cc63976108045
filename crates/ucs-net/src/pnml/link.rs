//! Joining arcs to their nodes once all are known, and working out the kind of each place.

use std::borrow::Cow;

use super::directory::{Directory, Node};
use crate::draft::{Draft, Freshness, Role, Symbol, Term};
use crate::input::{Fault, Span, shown};
use crate::{Net, PlaceId, PlaceKind, TransitionId};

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
    pub(super) directory: Directory<'a>,
}

impl Graph<'_> {
    pub(super) fn link(mut self, text: &str, identifiers: bool) -> Result<Net, Fault> {
        let ends = self.directory.resolve(&self.arcs, text)?;
        self.directory.check_real_ids(&self.draft)?;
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
            let (place, transition, roles) = arc.join(ends[2 * at], ends[2 * at + 1])?;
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
        let Self { mut draft, arcs, directory, .. } = self;
        drop((arcs, directory, ends));
        for (place, kind) in draft.places.iter_mut().zip(kinds) {
            place.kind = kind.map_or(PlaceKind::Server, |kind| kind.0);
        }
        draft.terms = terms;
        draft.freshness = if identifiers { Freshness::OutputOnly } else { Freshness::ByName };
        draft.finish()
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
        if matches!((first.1, second), (Witness::Arc(a), Witness::Arc(b)) if a == b) {
            let (arc, span) = describe(second);
            return Fault::new(span, format!("{arc} carries both server tokens and variables"))
                .hint("a place holds one kind; in WOLFGANG, take the black token off the arc");
        }
        let (client, server) = match first.0 {
            PlaceKind::Client => (describe(first.1), describe(second)),
            PlaceKind::Server | PlaceKind::Parameter => (describe(second), describe(first.1)),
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
    /// The arc's place and transition, and what it does there. A read arc is a self-loop.
    fn join(
        &self,
        source: Node,
        target: Node,
    ) -> Result<(PlaceId, TransitionId, &'static [Role]), Fault> {
        let problem = match (source, target, self.kind) {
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
        Err(Fault::new(self.span, format!("{} {problem}", self.cited())))
    }

    fn cited(&self) -> String {
        let id = if self.id.is_empty() { String::new() } else { shown(&self.id) + " " };
        format!("the arc {id}from {} to {}", shown(&self.source), shown(&self.target))
    }
}
