//! What a new arc says beside its place: its indices, and the variables on it.
//!
//! The guess is that a transition moves one name of each sort. So an arc takes the variable that
//! its transition already has for the sort, and an output takes `nu` if no input binds one.

use ucs_net::input::Lexeme;
use ucs_net::syntax::{Class, NameKind, Owner};

use super::outline::Outline;
use super::parts::{Field, Kind, Node, Role, Tokens, value};
use super::splice::Splice;

/// The sort of a client place that names none.
pub(super) const CLIENT: &str = "Client";

/// One variable on one arc.
struct Use<'a> {
    name: &'a str,
    sort: String,
    role: Role,
    place: &'a str,
}

impl Use<'_> {
    fn binds(&self) -> bool {
        matches!(self.role, Role::Input | Role::Read) && self.name != "_"
    }
}

fn is_fresh(name: &str) -> bool {
    let number = name.strip_prefix("nu").or(name.strip_prefix('ν'));
    number.is_some_and(|number| number.chars().all(char::is_numeric))
}

impl Outline<'_> {
    /// Those of a place's tokens.
    pub(super) fn sorts(&self, place: &Node) -> Vec<String> {
        let written = value(&place.slots, Field::Sorts);
        match place.kind {
            Kind::Client | Kind::Queue if written.is_empty() => vec![CLIENT.to_owned()],
            _ => written.step_by(2).map(|at| self.name(at).into_owned()).collect(),
        }
    }

    fn uses<'a>(&'a self, transition: &'a Node) -> Vec<Use<'a>> {
        let mut uses = Vec::new();
        for arc in transition.arcs.iter().filter(|arc| !arc.names.is_empty()) {
            let sorts = self.node(&arc.place).map(|place| self.sorts(place)).unwrap_or_default();
            for (at, sort) in arc.names.clone().step_by(2).zip(sorts) {
                uses.push(Use { name: self.spelling(at), sort, role: arc.role, place: &arc.place });
            }
        }
        uses
    }

    /// The first of the names that the transition does not have, and that means nothing else.
    fn unused(
        &self,
        transition: &Node,
        picked: &[String],
        mut names: impl Iterator<Item = String>,
    ) -> String {
        let is_taken = |name: &String| {
            let spelt = |at: usize| self.name(at).replace('ν', "nu") == *name;
            let is_word =
                |at: &usize| matches!(self.tokens[*at].lexeme, Lexeme::Word | Lexeme::Quoted);
            picked.contains(name)
                || transition.item.tokens.clone().filter(is_word).any(spelt)
                || self.syntax.mentions.iter().any(|one| {
                    one.owner == Owner::Global
                        && one.kind != NameKind::Transition
                        && one.name == *name
                        && !is_fresh(name)
                })
        };
        names.find(|name| !is_taken(name)).expect("the names do not end")
    }

    fn new_variable(&self, transition: &Node, sort: &str, picked: &[String]) -> String {
        let first = sort.chars().next().filter(char::is_ascii_alphabetic).unwrap_or('x');
        // PNML calls a server token `s`, so no variable may have that name.
        let letters = (first.to_ascii_lowercase()..='z').filter(|&letter| letter != 's');
        let names = letters.map(String::from).chain((1..).map(|number| format!("x{number}")));
        self.unused(transition, picked, names)
    }

    fn new_fresh(&self, transition: &Node, picked: &[String]) -> String {
        let names = ["nu".to_owned()].into_iter().chain((1..).map(|number| format!("nu{number}")));
        self.unused(transition, picked, names)
    }

    /// Writes another variable wherever the transition has this one.
    fn substitute(&self, transition: &Node, old: &str, new: &str) -> Vec<Splice> {
        let is_old = |at: &usize| {
            use {Class::*, NameKind::Variable};
            matches!(self.tokens[*at].class, Builtin | Use(Variable) | Definition(Variable))
                && self.spelling(*at) == old
        };
        let found = transition.item.tokens.clone().filter(is_old);
        found.map(|at| (self.tokens[at].span, new.to_owned())).collect()
    }

    /// The variables for a new arc, as they stand in its brackets. The first input of a sort also
    /// takes over the `nu` of the outputs, so the order of drawing does not matter; those are the
    /// splices.
    pub(super) fn pick_names(
        &self,
        transition: &Node,
        place: &Node,
        role: Role,
    ) -> (String, Vec<Splice>) {
        let (uses, mut picked, mut splices) = (self.uses(transition), Vec::new(), Vec::new());
        let mut taken_over = Vec::new();
        for sort in self.sorts(place) {
            let free = || {
                uses.iter().filter(|one| one.sort == sort && !picked.iter().any(|p| p == one.name))
            };
            let stands = |name: &str, here: bool| {
                let fits = |one: &&Use| one.role == role && (!here || one.place == place.id);
                uses.iter().filter(fits).any(|one| one.name == name)
            };
            let bound = free().filter(|one| one.binds());
            let bound = bound.min_by_key(|one| (stands(one.name, true), stands(one.name, false)));
            let fresh = free().find(|one| is_fresh(one.name) && !taken_over.contains(&one.name));
            let name = match (role, bound, fresh) {
                (Role::Input, Some(bound), _) if !stands(bound.name, true) => bound.name.to_owned(),
                (Role::Input, bound, fresh) => {
                    let name = self.new_variable(transition, &sort, &picked);
                    if let (None, Some(fresh)) = (bound, fresh) {
                        splices.extend(self.substitute(transition, fresh.name, &name));
                        taken_over.push(fresh.name);
                    }
                    name
                }
                (_, Some(known), _) | (Role::Output, _, Some(known)) => known.name.to_owned(),
                (Role::Output, ..) => self.new_fresh(transition, &picked),
                _ => "_".to_owned(),
            };
            picked.push(name);
        }
        if picked.iter().all(|name| name == "_") {
            picked.clear();
        }
        (picked.join(", "), splices)
    }

    /// Makes new names of the variables that only outputs still have. The guard and the transfers
    /// say more than an arc does, so a variable that stands there is left to the user.
    pub(super) fn release(&self, transition: &Node) -> Vec<Splice> {
        let outputs = value(&transition.slots, Field::Outputs);
        let (mut released, mut picked, mut splices) = (Vec::new(), Vec::new(), Vec::new());
        for one in self.uses(transition).iter().filter(|one| !is_fresh(one.name)) {
            let mut found = self.substitute(transition, one.name, "");
            if !outputs.is_empty()
                && !released.contains(&one.name)
                && found.iter().all(|splice| self.span(&outputs).contains(splice.0))
            {
                let fresh = self.new_fresh(transition, &picked);
                found.iter_mut().for_each(|splice| splice.1 = fresh.clone());
                splices.extend(found);
                released.push(one.name);
                picked.push(fresh);
            }
        }
        splices
    }

    /// The indices for a new arc to a family: those of the transition that have the same types, or else the
    /// first values.
    pub(super) fn pick_indices(&self, transition: &Node, place: &Node) -> String {
        let mut offered = self.binders(transition);
        let index = |(_, values): (Option<usize>, Tokens)| {
            let fits = |(name, theirs): &(Option<usize>, Tokens)| {
                let spellings = |tokens: &Tokens| tokens.clone().map(|at| self.spelling(at));
                name.is_some() && spellings(theirs).eq(spellings(&values))
            };
            match offered.iter().position(fits).and_then(|at| offered.remove(at).0) {
                Some(name) => self.spelling(name).to_owned(),
                None => self.first_value(values),
            }
        };
        self.binders(place).into_iter().map(index).collect::<Vec<_>>().join(", ")
    }

    /// For each index of a family, its name if it has one, and its type.
    fn binders(&self, node: &Node) -> Vec<(Option<usize>, Tokens)> {
        let binder = |tokens: Tokens| match self.find(tokens.clone(), Lexeme::Colon) {
            colon if colon < tokens.end => (Some(tokens.start), colon + 1..tokens.end),
            _ => (None, tokens),
        };
        let binders = self.split(value(&node.slots, Field::Indices), Lexeme::Comma);
        binders.into_iter().map(binder).collect()
    }

    /// That of a type's name, a range, a list, or a single value.
    pub(super) fn first_value(&self, mut values: Tokens) -> String {
        let types = self.statements.iter().filter(|statement| statement.keyword == "type");
        let mut types =
            types.flat_map(|s| self.split(s.tokens.start + 1..s.tokens.end, Lexeme::Comma));
        let is_meant =
            |one: &Tokens| values.len() == 1 && self.name(one.start) == self.name(values.start);
        if let Some(declared) = types.find(is_meant) {
            values = declared.start + 2..declared.end;
        }
        match self.is(values.start, Lexeme::OpenBrace) {
            true => {
                let list = values.start + 1..values.end - 1;
                self.line(list.start..self.find(list, Lexeme::Comma))
            }
            false => self.line(values.start..self.find(values, Lexeme::Range)),
        }
    }
}
