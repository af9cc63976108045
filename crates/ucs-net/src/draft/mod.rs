//! The one way to a [`Net`]: a reader collects nodes and arcs here, and the rules that hold for
//! every file format are checked as they are put together.

pub(crate) mod defined;
pub(crate) mod index;
pub(crate) mod initial;
pub(crate) mod remarks;
mod wiring;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::mem::take;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use self::initial::{Initial, Tokens};
use crate::definitions::{Defines, Meaning};
use crate::input::{Fault, Span, shown};
pub(crate) use crate::names::is_fresh_name;
use crate::{
    AsWritten, Definitions, Family, Guard, Linear, Net, Origins, Place, PlaceId, PlaceKind,
    Position, Sort, SortId, Transition, TransitionId, Tuple, Var, VariableId, index_type,
};

/// Finding a warning's line scans the file, and nobody reads more than a few.
const MOST_WARNINGS: usize = 10;

index_type!(
    /// The name of a variable, shared by all transitions that use it.
    pub(crate) Symbol
);

impl Symbol {
    /// What stands for the variable in an [`Extra::Guard`].
    pub(crate) fn in_guard(self) -> VariableId {
        VariableId::new(self.index())
    }
}

/// What an arc does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Input,
    Output,
    Inhibitor,
}

/// One summand of an arc's inscription.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub(crate) transition: TransitionId,
    pub(crate) place: PlaceId,
    pub(crate) role: Role,
    /// One for each position of a client place.
    pub(crate) names: Tuple<Symbol>,
    pub(crate) weight: u64,
    pub(crate) span: Span,
}

/// What a transfer by pattern puts for each token.
pub(crate) type Target = (PlaceId, Tuple<Symbol>);

/// What a transition has beside its terms.
#[derive(Clone, Debug)]
pub(crate) enum Extra {
    /// One more conjunct of the guard, whose variables come from [`Symbol::in_guard`].
    Guard(Guard),
    /// Without targets it is a reset.
    Transfer { from: PlaceId, to: Vec<PlaceId> },
    /// A transfer by pattern. A symbol that is no variable of the transition is bound by each token,
    /// unless it is a fresh one in a target.
    Match { from: PlaceId, pattern: Tuple<Option<Symbol>>, to: Vec<Target> },
    /// A variable that is on no input arc, but in a conjunct of the guard.
    Read(Symbol, SortId),
    /// An input or output arc of a server place, with parameters in its weight.
    Weight(Role, PlaceId, Linear),
    /// The input from this queue need not be its head.
    Anywhere(PlaceId),
}

/// Which variables create a client.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Freshness {
    /// `nu`, `nu1`, ...
    #[default]
    ByName,
    /// Those on no input arc.
    OutputOnly,
}

/// A net in the making. Its reader sees to it that ids are unique, and that markings and terms
/// agree with the kinds and sorts of their places.
#[derive(Default)]
pub(crate) struct Draft {
    /// Empty for the built-in one alone.
    pub(crate) sorts: Vec<Sort>,
    /// A client place without sorts gets the built-in one.
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    /// What is put into the places, in the order of the file.
    pub(crate) markings: Vec<(PlaceId, Tokens, Span)>,
    pub(crate) terms: Vec<Term>,
    pub(crate) freshness: Freshness,
    pub(crate) initial: Initial,
    pub(crate) place_families: Vec<Family<PlaceId>>,
    pub(crate) transition_families: Vec<Family<TransitionId>>,
    pub(crate) definitions: Definitions,
    pub(crate) vars: Vec<Var>,
    pub(crate) defines: Defines,
    pub(crate) declarations: Vec<(TransitionId, String)>,
    /// The names of the variables, each with the first arc on which it was wired.
    pub(crate) symbols: IndexMap<String, Option<Span>, FxBuildHasher>,
    pub(crate) has_queues: bool,
    pub(crate) lightened: Vec<TransitionId>,
    pub(crate) place_origins: Origins,
    pub(crate) transition_origins: Origins,
    extras: Vec<(TransitionId, Extra, Span)>,
}

/// The variable's name with `nu` in place of the Greek letter: both spell one variable.
pub(crate) fn spelled_out(name: &str) -> Cow<'_, str> {
    let digit = |c: char| match c {
        '₀'..='₉' => char::from_digit(c as u32 - '₀' as u32, 10),
        _ => c.is_ascii_digit().then_some(c),
    };
    let index = name.strip_prefix(['ν', '𝜈']).map(|rest| rest.chars().map(digit).collect());
    index.flatten().map_or(name.into(), |index: String| format!("nu{index}").into())
}

/// Orders `nu`, `nu1`, `nu2`, ..., `nu10` by their numbers, and other names as they are spelled.
pub(crate) fn by_number(name: &str) -> (usize, &str, &str) {
    let digits = if is_fresh_name(name) { name[2..].trim_start_matches('0') } else { name };
    (if is_fresh_name(name) { digits.len() } else { usize::MAX }, digits, name)
}

impl Draft {
    pub(crate) fn add_transition(
        &mut self,
        id: String,
        label: Option<String>,
        position: Option<Position>,
        span: Span,
    ) -> TransitionId {
        self.transition_origins.set(self.transitions.len(), span);
        self.transitions.push(Transition {
            label: label.filter(|label| *label != id),
            id,
            variables: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            updates: Vec::new(),
            guard: Guard::TRUE,
            accesses: Vec::new(),
            position,
        });
        TransitionId::new(self.transitions.len() - 1)
    }

    pub(crate) fn add_place(&mut self, mut place: Place, tokens: Tokens, span: Span) -> PlaceId {
        let id = PlaceId::new(self.places.len());
        place.label.take_if(|label| *label == place.id);
        self.has_queues |= place.queue;
        self.places.push(place);
        self.place_origins.set(id.index(), span);
        if tokens != Tokens::Count(0) {
            self.markings.push((id, tokens, span));
        }
        id
    }

    pub(crate) fn symbol(&mut self, name: &str) -> Symbol {
        let name = spelled_out(name);
        let known = self.symbols.get_index_of(&*name);
        Symbol::new(known.unwrap_or_else(|| self.symbols.insert_full(name.into_owned(), None).0))
    }

    /// Declares an open parameter.
    pub(crate) fn add_parameter(&mut self, name: String, span: Span) -> PlaceId {
        self.definitions.0.insert(name.clone(), Meaning::Parameter);
        let (label, capacity, position) = (None, None, None);
        let kind = PlaceKind::Parameter;
        let place = Place {
            id: name,
            label,
            kind,
            sorts: Default::default(),
            queue: false,
            capacity,
            position,
        };
        self.add_place(place, Tokens::Count(0), span)
    }

    /// Allows only values of the parameters that meet the guard, which compares nothing else.
    pub(crate) fn require(&mut self, guard: Guard, span: Span) {
        self.initial.allowed.push((guard, span));
    }

    pub(crate) fn add_extra(&mut self, transition: TransitionId, extra: Extra, span: Span) {
        self.extras.push((transition, extra, span));
    }

    /// The names that the file gives to initial clients; one may come more than once.
    pub(crate) fn initial_names(&self) -> impl Iterator<Item = &str> {
        let marked = self.markings.iter().flat_map(|marking| marking.1.named()).map(|one| &one.0);
        marked.chain(self.initial.rounds.iter().flat_map(|round| &round.words)).map(String::as_str)
    }

    /// What is legal, and yet may well not say what its author meant.
    pub(crate) fn warnings(&self) -> Vec<Fault> {
        let clashes: BTreeSet<usize> =
            self.initial_names().filter_map(|name| self.symbols.get_index_of(name)).collect();
        let warn = |at: usize| {
            let (name, first_use) = self.symbols.get_index(at)?;
            let waiting = self.terms.iter().find(|term| term.names.contains(&Symbol::new(at)));
            let (span, name) = (first_use.or(waiting.map(|term| term.span))?, shown(name));
            let message = format!("{name} on this arc is a variable, not the client called {name}");
            Some(Fault::new(span, message).hint(
                "an arc cannot name a client; rename the variable, or mark that client with a \
                 place of its own",
            ))
        };
        let numbers = self.markings.iter().filter_map(|(_, tokens, span)| {
            let [(name, 1)] = tokens.named() else { return None };
            let Some(Meaning::Constant(_) | Meaning::Parameter) = self.definitions.0.get(name)
            else {
                return None;
            };
            let message = format!("this is one client called {}", shown(name));
            Some(Fault::new(*span, message).hint("for so many clients, leave the braces out"))
        });
        clashes.into_iter().filter_map(warn).chain(numbers).take(MOST_WARNINGS).collect()
    }

    /// The net, for a format that has no parameters in weights.
    pub(crate) fn finish(self) -> Result<Net, Fault> {
        self.finish_with_warning().map(|both| both.0)
    }

    /// The net, and a warning if a weight rules out values of the parameters.
    pub(crate) fn finish_with_warning(mut self) -> Result<(Net, Option<Fault>), Fault> {
        let (mut terms, mut extras) = (take(&mut self.terms), take(&mut self.extras));
        terms.sort_by_key(|term| term.transition);
        extras.sort_by_key(|extra| extra.0);
        let (mut terms, mut extras) = (&mut terms[..], extras.into_iter().peekable());
        while let Some(id) = [terms.first().map(|t| t.transition), extras.peek().map(|e| e.0)]
            .into_iter()
            .flatten()
            .min()
        {
            let of_transition;
            (of_transition, terms) =
                terms.split_at_mut(terms.iter().take_while(|t| t.transition == id).count());
            let more = std::iter::from_fn(|| extras.next_if(|extra| extra.0 == id));
            self.wire(id, of_transition, more.map(|(_, extra, span)| (extra, span)).collect())?;
        }
        let sorts = if self.sorts.is_empty() { Sort::built_in() } else { self.sorts };
        let (mut start, warning) = self.initial.start(&self.places, &self.markings)?;
        if !sorts.iter().any(|sort| sort.ordered) {
            start.crowds.iter_mut().for_each(|crowd| crowd.after = 0);
        }
        for place in self.places.iter_mut().filter(|at| at.has_names() && at.sorts.is_empty()) {
            place.sorts = Tuple::one(SortId::CLIENT);
        }
        let net = Net {
            sorts,
            start,
            places: self.places,
            transitions: self.transitions,
            place_families: self.place_families,
            transition_families: self.transition_families,
            definitions: self.definitions,
            vars: self.vars,
            defines: self.defines,
            declarations: AsWritten(self.declarations),
            text: AsWritten(None),
            lightened: self.lightened,
            place_origins: self.place_origins,
            transition_origins: self.transition_origins,
            folded: Default::default(),
        };
        Ok((net, warning))
    }
}
