//! The `define` lines of a file. They may come in any order, and are expanded where they are used.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use ucs_net::input::{Fault, Faults, Form, Reference, Span, in_order_of_use, name_at, shown};

use super::tree::{Define, Leaf, Operator, Statement};
use crate::names::Names;

pub(super) struct Defines<'a> {
    /// That of their file.
    pub(super) text: &'a str,
    pub(super) list: Vec<&'a Define>,
    /// Their positions, each before those that it uses.
    pub(super) users_first: Vec<usize>,
    /// The positions of those that reach themselves, at least one of each cycle; sorted.
    cyclic: Vec<usize>,
    positions: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Defines<'a> {
    pub(super) fn new(
        text: &'a str,
        statements: &'a [Statement],
        names: &Names,
        faults: &Faults,
    ) -> Self {
        let (list, users_first, cyclic, positions) = Default::default();
        let mut defines = Self { text, list, users_first, cyclic, positions };
        for statement in statements {
            if let Statement::Define(define) = statement {
                defines.add(define, names, faults);
            }
        }
        let uses = |at: usize| {
            let used = defines.list[at].body.nodes.iter().filter_map(|node| used_name(&node.1));
            used.filter_map(|name| defines.find(&name_at(text, name))).collect()
        };
        (defines.users_first, defines.cyclic) = in_order_of_use(defines.list.len(), uses);
        defines.users_first.reverse();
        for &at in &defines.cyclic {
            let span = defines.list[at].name;
            faults.report(span, || reaches_itself(&name_at(text, span)));
            faults.excuse(&name_at(text, span));
        }
        defines
    }

    fn add(&mut self, define: &'a Define, names: &Names, faults: &Faults) {
        let (text, span) = (self.text, define.name);
        let name = name_at(text, span);
        if let Some(first) = self.find(&name) {
            let line = || self.list[first].name.line(text);
            faults
                .report(span, || format!("{} is already defined on line {}", shown(&name), line()));
            return faults.excuse(&name);
        }
        if names.has_place(&name) || names.net.define(&name).is_some() {
            let message = format!("{} is already a name in the net", shown(&name));
            faults.add(Fault::new(span, message).hint("give the definition another one"));
            faults.excuse(&name);
        }
        let is_var = |variable: &&Span| names.net.definitions().is_var(&name_at(text, **variable));
        if let Some(&var) = define.variables.iter().find(is_var) {
            let message = format!("{} is already declared with `var`", shown(&name_at(text, var)));
            faults.add(Fault::new(var, message));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some(&twice) =
            define.variables.iter().find(|&&variable| !seen.insert(name_at(text, variable)))
        {
            faults.add(Fault::new(twice, "two variables have this name"));
            return faults.excuse(&name);
        }
        self.positions.insert(name, self.list.len());
        self.list.push(define);
    }

    /// Fails if the definition, which is used at `span`, cannot be written out.
    pub(super) fn check_finite(&self, at: usize, span: Span) -> Result<(), Fault> {
        if self.cyclic.binary_search(&at).is_err() {
            return Ok(());
        }
        let name = name_at(self.text, self.list[at].name);
        Err(Fault::new(span, reaches_itself(&name)).once_for(&name))
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.positions.keys().map(|name| &**name)
    }
}

fn reaches_itself(name: &str) -> String {
    format!("the definition of {} reaches itself", shown(name))
}

/// The name in an atom that may be the use of a definition.
fn used_name(operator: &Operator) -> Option<Span> {
    let Operator::Leaf(leaf) = operator else { return None };
    as_call(leaf).map(|call| call.name)
}

/// The name and the variables of an atom that may be the use of a definition.
pub(super) fn as_call(leaf: &Leaf) -> Option<Reference> {
    match leaf {
        Leaf::Term(term) if term.operands.is_empty() => match term.form {
            Form::Name(reference) => Some(reference),
            _ => None,
        },
        Leaf::Term(_) | Leaf::Constant(_) | Leaf::Deadlock | Leaf::Transition(_) => None,
    }
}

/// Fails unless the use at `span` has as many names as the definition has variables.
pub(super) fn check_arguments(
    name: &str,
    [wanted, found]: [usize; 2],
    span: Span,
) -> Result<(), Fault> {
    if wanted == found {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    let message = format!("{} is defined with {wanted} variable{plural}", shown(name));
    Err(Fault::new(span, message).unless_broken(name))
}
