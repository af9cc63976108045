//! Joining arcs to their nodes once all are known, and working out the kind of each place.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use super::directory::{Directory, Node};
use super::sorts::Signatures;
use crate::draft::{Draft, Extra, Freshness, Role, Symbol, Term};
use crate::input::{Fault, Faults, Span, shown};
use crate::{Net, PlaceId, PlaceKind, TransitionId, Tuple};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArcKind {
    Normal,
    Inhibitor,
    /// A loop, which adds to any parallel arc.
    Read,
    /// Tina's read arc: the tokens that a parallel arc takes count towards it.
    Test,
    Reset,
    /// Without time, a normal arc.
    Transport,
    /// Without time, no arc.
    Stopwatch,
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
    pub(super) summands: Vec<(Tuple<Symbol>, u64)>,
    pub(super) signatures: Signatures<'a>,
    pub(super) kinds: Vec<(PlaceId, PlaceKind, Witness)>,
    pub(super) directory: Directory<'a>,
}

impl Graph<'_> {
    pub(super) fn link(mut self, text: &str, dialect: &Dialect) -> Result<Net, Fault> {
        let identifiers = dialect.identifiers;
        let ends = self.directory.resolve(&self.arcs, text)?;
        self.directory.check_real_ids(&self.draft)?;
        let server = (!identifiers && !dialect.objects).then(|| self.draft.symbol("s"));
        let mut kinds: Vec<Option<(PlaceKind, Witness)>> = vec![None; self.draft.places.len()];
        let mut settle = |place: PlaceId, kind: PlaceKind, witness: Witness| {
            let first = *kinds[place.index()].get_or_insert((kind, witness));
            if first.0 == kind { Ok(()) } else { Err(self.clash(place, first, witness, text)) }
        };
        for &(place, kind, witness) in &self.kinds {
            settle(place, kind, witness)?;
        }
        let (mut terms, mut start) = (Vec::with_capacity(self.summands.len()), 0);
        let (mut tests, mut resets) = (Vec::new(), Vec::new());
        for (at, arc) in self.arcs.iter().enumerate() {
            let (place, transition, roles) = arc.join(ends[2 * at], ends[2 * at + 1], dialect)?;
            let summands =
                &self.summands[std::mem::replace(&mut start, arc.summands_end)..arc.summands_end];
            let variables =
                |names: Tuple<Symbol>| if names == server.into() { Tuple::EMPTY } else { names };
            let term = |role, names: Tuple<Symbol>, weight| Term {
                transition,
                place,
                role,
                names,
                weight,
                span: arc.span,
            };
            if arc.kind == ArcKind::Reset {
                if summands.iter().any(|summand| !variables(summand.0).is_empty()) {
                    let message = format!("{} resets, so it cannot carry a variable", arc.cited());
                    return Err(Fault::new(arc.span, message)
                        .hint("a reset arc takes all tokens of its place"));
                }
                resets.push((transition, place, arc.span));
                continue;
            }
            if arc.kind == ArcKind::Inhibitor {
                if summands.iter().any(|summand| !variables(summand.0).is_empty()) {
                    let message =
                        format!("{} inhibits, so it cannot carry a variable", arc.cited());
                    return Err(Fault::new(arc.span, message).hint(
                        "an inhibitor arc counts all tokens of its place; give it a number",
                    ));
                }
                let threshold = summands.iter().fold(0u64, |sum, one| sum.saturating_add(one.1));
                terms.push(term(Role::Inhibitor, Tuple::EMPTY, threshold));
                continue;
            }
            for &(names, weight) in summands {
                let names = variables(names);
                let kind = if names.is_empty() { PlaceKind::Server } else { PlaceKind::Client };
                settle(place, kind, Witness::Arc(at))?;
                if arc.kind == ArcKind::Test && kind == PlaceKind::Server && weight > 0 {
                    tests.push(term(Role::Input, Tuple::EMPTY, weight));
                } else {
                    terms.extend(roles.iter().map(|&role| term(role, names, weight)));
                }
            }
        }
        let Self { mut draft, arcs, directory, signatures, .. } = self;
        drop((arcs, directory, ends));
        for (place, kind) in draft.places.iter_mut().zip(kinds) {
            place.kind = kind.map_or(PlaceKind::Server, |kind| kind.0);
        }
        add_tests(&mut terms, tests);
        draft.terms = terms;
        signatures.apply(&mut draft, dialect.objects, text)?;
        resets.sort_by_key(|reset| (reset.0, reset.1));
        resets.dedup_by_key(|reset| (reset.0, reset.1));
        for (transition, from, span) in resets {
            draft.add_extra(transition, Extra::Transfer { from, to: Vec::new() }, span);
        }
        draft.freshness = if identifiers { Freshness::OutputOnly } else { Freshness::ByName };
        // One arc may have several mistakes, of which one is reported.
        draft.finish().map_err(|fault| {
            let faults = Faults::default();
            faults.add(fault);
            faults.finish().expect_err("a mistake was added")
        })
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
        let by_server = if first.0 == PlaceKind::Client { second } else { first.1 };
        Fault::new(describe(second).1, message).hint(match by_server {
            Witness::Arc(_) => "every arc of a client place needs a variable, such as `c`",
            Witness::Label("capacity", _) => "only server tokens have a capacity by colour",
            Witness::Label(..) => "its marking has a token without a name; give each token one",
        })
    }
}

/// Adds a loop for the tokens that a test asks for beyond those that are taken.
fn add_tests(terms: &mut Vec<Term>, tests: Vec<Term>) {
    let mut taken: FxHashMap<(TransitionId, PlaceId), u64> =
        tests.iter().map(|test| ((test.transition, test.place), 0)).collect();
    for input in terms.iter().filter(|term| !tests.is_empty() && term.role == Role::Input) {
        taken
            .entry((input.transition, input.place))
            .and_modify(|sum| *sum = sum.saturating_add(input.weight));
    }
    for test in tests {
        let taken = taken.entry((test.transition, test.place)).or_default();
        if test.weight > *taken {
            let weight = test.weight - std::mem::replace(taken, test.weight);
            terms.extend([Role::Input, Role::Output].map(|role| Term { role, weight, ..test }));
        }
    }
}

impl LooseArc<'_> {
    /// The arc's place and transition, and what it does there. A read arc is a self-loop.
    pub(super) fn join(
        &self,
        source: Node,
        target: Node,
        dialect: &Dialect,
    ) -> Result<(PlaceId, TransitionId, &'static [Role]), Fault> {
        let problem = match (source, target) {
            (Node::Transition(_), Node::Place(_))
                if self.kind == ArcKind::Inhibitor && !dialect.yasper =>
            {
                "inhibits, so it must start at the place"
            }
            (Node::Place(p), Node::Transition(t)) | (Node::Transition(t), Node::Place(p)) => {
                let roles: &[Role] = match self.kind {
                    ArcKind::Read | ArcKind::Test => &[Role::Input, Role::Output],
                    ArcKind::Normal | ArcKind::Transport if source == Node::Place(p) => {
                        &[Role::Input]
                    }
                    ArcKind::Normal | ArcKind::Transport => &[Role::Output],
                    ArcKind::Inhibitor | ArcKind::Reset | ArcKind::Stopwatch => &[],
                };
                return Ok((p, t, roles));
            }
            (Node::Place(_), _) => "joins two places",
            _ => "joins two transitions",
        };
        Err(Fault::new(self.span, format!("{} {problem}", self.cited())))
    }

    fn cited(&self) -> String {
        let id = if self.id.is_empty() { String::new() } else { shown(&self.id) + " " };
        format!("the arc {id}from {} to {}", shown(&self.source), shown(&self.target))
    }
}
