//! The one way to a [`Net`]: a reader collects nodes and arcs here, and the rules that hold for
//! every file format are checked as they are put together.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::initial::{Initial, Tokens};
use crate::input::{Fault, Span, shown};
use crate::{
    Arc, Guard, Inhibitor, MAX_COUNT, MAX_VARIABLES, Net, Place, PlaceId, Position, Start,
    Transition, TransitionId, Variable, VariableId, index_type,
};

index_type!(
    /// The name of a variable, shared by all transitions that use it.
    pub(crate) Symbol
);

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
    pub(crate) variable: Option<Symbol>,
    pub(crate) weight: u64,
    pub(crate) span: Span,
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
/// agree with the kinds of their places.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    /// The marked places, in order.
    pub(crate) markings: Vec<(PlaceId, Tokens, Span)>,
    pub(crate) terms: Vec<Term>,
    pub(crate) freshness: Freshness,
    symbols: IndexSet<String, FxBuildHasher>,
}

/// Whether the name, with `ν` spelled out, is that of a fresh variable.
pub(crate) fn is_fresh_name(name: &str) -> bool {
    name.strip_prefix("nu").is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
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

impl Draft {
    pub(crate) fn add_transition(
        &mut self,
        id: String,
        label: Option<String>,
        position: Option<Position>,
    ) -> TransitionId {
        self.transitions.push(Transition {
            label: label.filter(|label| *label != id),
            id,
            variables: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            updates: Vec::new(),
            guard: Guard::TRUE,
            position,
        });
        TransitionId::new(self.transitions.len() - 1)
    }

    pub(crate) fn add_place(&mut self, mut place: Place, tokens: Tokens, span: Span) -> PlaceId {
        let id = PlaceId::new(self.places.len());
        place.label.take_if(|label| *label == place.id);
        self.places.push(place);
        if tokens != Tokens::Count(0) {
            self.markings.push((id, tokens, span));
        }
        id
    }

    pub(crate) fn symbol(&mut self, name: &str) -> Symbol {
        let name = spelled_out(name);
        let known = self.symbols.get_index_of(&*name);
        Symbol::new(known.unwrap_or_else(|| self.symbols.insert_full(name.into_owned()).0))
    }

    pub(crate) fn finish(mut self) -> Result<Net, Fault> {
        let (initial, client_names) = Initial::build(&self.places, &self.markings)?;
        let mut terms = std::mem::take(&mut self.terms);
        let mut transitions = std::mem::take(&mut self.transitions);
        terms.sort_by_key(|term| term.transition);
        let mut symbols = Vec::new();
        for own in terms.chunk_by_mut(|a, b| a.transition == b.transition) {
            let transition = &mut transitions[own[0].transition.index()];
            self.bind_variables(transition, own, &mut symbols)?;
            self.attach_arcs(transition, own, &symbols)?;
        }
        Ok(Net {
            places: self.places,
            transitions,
            start: Start::only(initial, client_names),
            place_families: Vec::new(),
            transition_families: Vec::new(),
        })
    }

    /// Lists the variables by freshness and name, so that the order of the arcs does not matter.
    fn bind_variables(
        &self,
        transition: &mut Transition,
        terms: &mut [Term],
        symbols: &mut Vec<(bool, Symbol)>,
    ) -> Result<(), Fault> {
        symbols.clear();
        terms.sort_by_key(|term| (term.role, term.place));
        for term in terms.iter() {
            let Some(symbol) = term.variable else { continue };
            if symbols.iter().any(|known| known.1 == symbol) {
                continue;
            }
            let (name, fresh) = (&self.symbols[symbol.index()], term.role == Role::Output);
            if self.freshness == Freshness::ByName && fresh != is_fresh_name(name) {
                return Err(misplaced(name, transition, term));
            }
            if symbols.len() == MAX_VARIABLES {
                let name = shown(transition.name());
                let message =
                    format!("{name} has more than the limit of {MAX_VARIABLES} variables");
                return Err(Fault::new(term.span, message));
            }
            symbols.push((fresh, symbol));
        }
        symbols.sort_by_key(|&(fresh, symbol)| (fresh, &self.symbols[symbol.index()]));
        let variable = |&(fresh, symbol): &(bool, Symbol)| Variable {
            name: self.symbols[symbol.index()].clone(),
            fresh,
        };
        transition.variables = symbols.iter().map(variable).collect();
        Ok(())
    }

    /// Adds parallel arcs up; of parallel inhibitors the strictest counts.
    fn attach_arcs(
        &self,
        transition: &mut Transition,
        terms: &[Term],
        symbols: &[(bool, Symbol)],
    ) -> Result<(), Fault> {
        let mut inhibitors = Vec::new();
        for same_role in terms.chunk_by(|a, b| a.role == b.role) {
            let role = same_role[0].role;
            let mut arcs = Vec::with_capacity(same_role.len());
            for parallel in same_role.chunk_by(|a, b| a.place == b.place) {
                let place = parallel[0].place;
                self.check_weights(transition, parallel)?;
                if role == Role::Inhibitor {
                    let threshold =
                        parallel.iter().map(|term| term.weight).fold(u64::MAX, u64::min);
                    inhibitors.push(Guard::from(Inhibitor { place, threshold }));
                    continue;
                }
                arcs.extend(parallel.iter().map(|term| {
                    let at = symbols.iter().position(|known| Some(known.1) == term.variable);
                    Arc { place, variable: at.map(VariableId::new), weight: term.weight }
                }));
            }
            arcs.sort_unstable();
            arcs.dedup_by(|later, kept| {
                let same = (later.place, later.variable) == (kept.place, kept.variable);
                kept.weight += if same { later.weight } else { 0 };
                same
            });
            match role {
                Role::Input => transition.inputs = arcs,
                Role::Output => transition.outputs = arcs,
                Role::Inhibitor => {}
            }
        }
        transition.guard = Guard::all(inhibitors);
        Ok(())
    }

    fn check_weights(&self, transition: &Transition, parallel: &[Term]) -> Result<(), Fault> {
        let mut total: u64 = 0;
        for term in parallel {
            let before = if term.role == Role::Inhibitor { 0 } else { total };
            total = before.saturating_add(term.weight);
            let problem = match term.role {
                Role::Inhibitor if term.weight == 0 => "has threshold 0, and would always inhibit",
                _ if term.weight == 0 => "has weight 0",
                _ if total > MAX_COUNT => "weighs more than the limit of 10^18",
                _ => continue,
            };
            let (place, transition) = (self.places[term.place.index()].name(), transition.name());
            let ends = format!("{} and {}", shown(place), shown(transition));
            return Err(Fault::new(term.span, format!("the arc between {ends} {problem}")));
        }
        Ok(())
    }
}

fn misplaced(variable: &str, transition: &Transition, term: &Term) -> Fault {
    let (variable, transition) = (shown(variable), shown(transition.name()));
    if term.role == Role::Output {
        let message = format!("no input arc of {transition} binds the output variable {variable}");
        Fault::new(term.span, message)
            .hint("put it on an input arc too, or write `nu` to create a new client")
    } else {
        let message = format!("the fresh variable {variable} is on an input arc of {transition}");
        Fault::new(term.span, message)
            .hint("`nu` creates a client, so it stands on output arcs only")
    }
}
