//! The actions of the `.nu` grammar: they fill a draft, and look places up once all are declared.

use crate::draft::{Draft, Role, Term};
use crate::index::Index;
use crate::initial::{Tokens, is_server_name};
use crate::input::{Fault, Lexeme, Span, name_at, number_at, quoted, shown};
use crate::{Net, Place, PlaceId, PlaceKind, TransitionId};

/// What follows the `=` of a place.
#[derive(Clone, Copy)]
pub(crate) enum Start {
    Count(Span),
    /// The braces around the clients that [`Builder::client`] has just been given.
    Clients(Span),
}

pub(crate) struct Builder<'a> {
    /// What the current statement declares.
    pub(crate) kind: PlaceKind,
    /// Which side of the arrow is being read.
    pub(crate) role: Role,
    text: &'a str,
    draft: Draft,
    clients: Vec<(String, u64)>,
    place_spans: Vec<Span>,
    transition_spans: Vec<Span>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            kind: PlaceKind::Server,
            role: Role::Input,
            text,
            draft: Draft::default(),
            clients: Vec::new(),
            place_spans: Vec::new(),
            transition_spans: Vec::new(),
        }
    }

    fn name(&self, span: Span) -> String {
        name_at(self.text, span).into_owned()
    }

    fn number(&self, span: Option<Span>) -> Result<Option<u64>, Fault> {
        span.map(|span| number_at(self.text, span)).transpose()
    }

    pub(crate) fn client(&mut self, count: Option<Span>, span: Span) -> Result<(), Fault> {
        let name = self.name(span);
        if is_server_name(&name) && self.kind == PlaceKind::Client {
            return Err(Fault::new(span, "no client may be called `0`")
                .hint("0 is the identifier of server tokens"));
        }
        self.clients.push((name, self.number(count)?.unwrap_or(1)));
        Ok(())
    }

    pub(crate) fn place(
        &mut self,
        id: Span,
        label: Option<Span>,
        start: Option<Start>,
        capacity: Option<Span>,
    ) -> Result<(), Fault> {
        let place = Place {
            id: self.name(id),
            label: label.map(|label| self.name(label)),
            kind: self.kind,
            queue: false,
            capacity: self.number(capacity)?,
            position: None,
        };
        let (tokens, span) = match start {
            None => (Tokens::Count(0), id),
            Some(Start::Count(span)) => (Tokens::Count(number_at(self.text, span)?), span),
            Some(Start::Clients(span)) if self.kind == PlaceKind::Server => {
                let message = format!("the server place {} holds no names", shown(&place.id));
                return Err(Fault::new(span, message)
                    .hint("give it a number of tokens, or declare it with `client`"));
            }
            Some(Start::Clients(span)) => (Tokens::Named(std::mem::take(&mut self.clients)), span),
        };
        self.draft.add_place(place, tokens, span);
        self.place_spans.push(id);
        Ok(())
    }

    pub(crate) fn transition(&mut self, id: Span, label: Option<Span>) {
        self.draft.add_transition(self.name(id), label.map(|label| self.name(label)), None);
        self.transition_spans.push(id);
        self.role = Role::Input;
    }

    pub(crate) fn arc(
        &mut self,
        weight: Option<Span>,
        place: Span,
        variable: Option<Span>,
    ) -> Result<(), Fault> {
        let variable = match variable.map(|span| (name_at(self.text, span), span)) {
            Some((name, span)) if name == "s" => {
                return Err(Fault::new(span, "no client variable may be called `s`")
                    .hint("`s` stands for server tokens, whose arcs need no variable here"));
            }
            other => other.map(|(name, _)| self.draft.symbol(&name)),
        };
        let term = self.term(self.role, place, self.number(weight)?.unwrap_or(1));
        self.draft.terms.push(Term { variable, ..term });
        Ok(())
    }

    pub(crate) fn inhibitor(
        &mut self,
        place: Span,
        relation: Lexeme,
        bound: Span,
    ) -> Result<(), Fault> {
        let threshold = match (relation, number_at(self.text, bound)?) {
            (Lexeme::Less, number) => number,
            (Lexeme::AtMost, number) | (_, number @ 0) => number + 1,
            _ => {
                let message = "a condition is an inhibitor arc, so it bounds a count from above";
                return Err(Fault::new(bound, message)
                    .hint("to ask for tokens, take them and put them back"));
            }
        };
        self.draft.terms.push(self.term(Role::Inhibitor, place, threshold));
        Ok(())
    }

    /// A term of the current transition. [`Builder::finish`] fills its place in from its span.
    fn term(&self, role: Role, span: Span, weight: u64) -> Term {
        let transition = TransitionId::new(self.draft.transitions.len() - 1);
        Term { transition, place: PlaceId::new(0), role, variable: None, weight, span }
    }

    pub(super) fn finish(mut self) -> Result<Net, Fault> {
        let (Draft { places, transitions, terms, .. }, text) = (&mut self.draft, self.text);
        let ids = transitions.iter().map(|transition| transition.id.as_str());
        index("transition", ids.collect(), &self.transition_spans, text)?;
        let ids = places.iter().map(|place| place.id.as_str());
        let known = index("place", ids.collect(), &self.place_spans, text)?;
        let kinds: Vec<PlaceKind> = places.iter().map(|place| place.kind).collect();
        let found = known.find_all(terms.iter().map(|term| name_at(text, term.span)));
        for (term, at) in terms.iter_mut().zip(found) {
            let Some(at) = at else {
                let name = name_at(text, term.span);
                return Err(Fault::new(term.span, format!("there is no place {}", shown(&name)))
                    .maybe_hint(known.suggestion(&name))
                    .hint("declare it with `server` or `client`"));
            };
            term.place = PlaceId::new(at as usize);
            check_kind(kinds[at as usize], term, text)?;
        }
        drop(known);
        self.draft.finish()
    }
}

fn index<'a>(
    what: &str,
    ids: Vec<&'a str>,
    spans: &[Span],
    text: &str,
) -> Result<Index<'a>, Fault> {
    Index::new(ids).map_err(|(first, second)| {
        let (id, line) = (shown(&name_at(text, spans[first])), spans[first].line(text));
        Fault::new(spans[second], format!("the {what} {id} is already declared on line {line}"))
    })
}

fn check_kind(kind: PlaceKind, term: &Term, text: &str) -> Result<(), Fault> {
    let (problem, example) = match (kind, term.variable) {
        (PlaceKind::Server, Some(_)) => ("a server place, so its arcs carry no variable", ""),
        (PlaceKind::Client, None) if term.role != Role::Inhibitor => {
            ("a client place, so its arcs need a variable", "(c)")
        }
        _ => return Ok(()),
    };
    let place = &name_at(text, term.span);
    Err(Fault::new(term.span, format!("{} is {problem}", shown(place)))
        .hint(format!("write {}", shown(&format!("{}{example}", quoted(place))))))
}
