//! The `define` lines of a file. They may come in any order, and are expanded where they are used.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use ucs_net::input::{Fault, Form, Span, in_order_of_use, name_at, shown};

use super::tree::{Define, Leaf, Operator, Statement};
use crate::names::Names;

pub(super) struct Defines<'a> {
    /// That of their file.
    pub(super) text: &'a str,
    pub(super) list: Vec<&'a Define>,
    /// Their positions, each before those that it uses.
    pub(super) users_first: Vec<usize>,
    positions: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Defines<'a> {
    pub(super) fn new(
        text: &'a str,
        statements: &'a [Statement],
        names: &Names,
    ) -> Result<Self, Fault> {
        let mut defines =
            Self { text, list: Vec::new(), users_first: Vec::new(), positions: Default::default() };
        for statement in statements {
            if let Statement::Define(define) = statement {
                defines.add(define, names)?;
            }
        }
        let uses = |at: usize| {
            let used = defines.list[at].body.nodes.iter().filter_map(|node| used_name(&node.1));
            used.filter_map(|name| defines.find(&name_at(text, name))).collect()
        };
        defines.users_first = in_order_of_use(defines.list.len(), uses).map_err(|at| {
            let span = defines.list[at].name;
            let name = shown(&name_at(text, span));
            Fault::new(span, format!("the definition of {name} reaches itself"))
        })?;
        defines.users_first.reverse();
        Ok(defines)
    }

    fn add(&mut self, define: &'a Define, names: &Names) -> Result<(), Fault> {
        let (text, span) = (self.text, define.name);
        let name = name_at(text, span);
        if names.has_place(&name) {
            return Err(Fault::new(span, format!("{} is already a name in the net", shown(&name)))
                .hint("give the definition another one"));
        }
        if let Some(first) = self.positions.insert(name.clone(), self.list.len()) {
            let (name, line) = (shown(&name), self.list[first].name.line(text));
            return Err(Fault::new(span, format!("{name} is already defined on line {line}")));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some(&twice) = define.variables.iter().find(|&&own| !seen.insert(name_at(text, own)))
        {
            return Err(Fault::new(twice, "two variables have this name"));
        }
        self.list.push(define);
        Ok(())
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.positions.keys().map(|name| &**name)
    }
}

/// The name in an atom that may be the use of a definition.
fn used_name(operator: &Operator) -> Option<Span> {
    let Operator::Leaf(leaf) = operator else { return None };
    as_call(leaf).map(|call| call.0)
}

/// The name and the variables of an atom that may be the use of a definition.
pub(super) fn as_call(leaf: &Leaf) -> Option<(Span, &[Span])> {
    match leaf {
        Leaf::Call(name, variables) => Some((*name, variables)),
        Leaf::Term(term) if term.operands.is_empty() => match &term.form {
            Form::Name(own) => Some((own.name, own.variable.as_slice())),
            _ => None,
        },
        Leaf::Term(_) | Leaf::Constant(_) | Leaf::Deadlock | Leaf::Transition(..) => None,
    }
}
