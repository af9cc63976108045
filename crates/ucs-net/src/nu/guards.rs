//! From the text after `if`, `where` or a definition's `=` to a guard.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::directory::Directory;
use super::source::ArcText;
use crate::definitions::Defines;
use crate::draft::spelled_out;
use crate::input::{
    Bound, Expression, Fault, Form, Mark, Reference, Scope, Sorting, Span, Sum, both, check_depths,
    check_quantified, check_size, gather, names_in, shown, suggest,
};
use crate::{Define, Guard, Relation, VariableId};

/// What a condition costs when a definition is written out.
const CONDITION_BYTES: u64 = 256;

/// The value of a guard, if its indices and constants alone decide it. What is wrong with it is
/// left for [`Guards::guard`] to find, should the instance exist.
pub(super) fn decided(scope: &Scope, inputs: &[ArcText], guard: &Expression) -> Option<bool> {
    let operand = |at: usize| decided(scope, inputs, &guard.operands[at]);
    let is_client = |side: &Expression| {
        let mut variables = inputs.iter().flat_map(|arc| arc.names(scope.text));
        side.bare_name()
            .is_some_and(|name| variables.any(|bound| scope.name(bound) == scope.name(name)))
    };
    let junction = |all: bool, values: &mut dyn Iterator<Item = Option<bool>>| {
        let mut result = Some(all);
        for value in values {
            result = match value {
                Some(value) if value != all => return Some(value),
                value => result.and(value),
            };
        }
        result
    };
    match guard.form {
        Form::Not => operand(0).map(|value| !value),
        Form::And | Form::Or => {
            junction(guard.form == Form::And, &mut (0..guard.operands.len()).map(operand))
        }
        Form::Implies => junction(false, &mut [operand(0).map(|a| !a), operand(1)].into_iter()),
        _ if guard.operands.iter().all(is_client) => None,
        _ => scope.compare(guard).ok()?,
    }
}

/// A variable that no quantifier binds.
#[derive(Clone, Copy)]
pub(super) struct Free {
    pub(super) id: VariableId,
    /// Where it is first written.
    pub(super) span: Span,
    /// Whether an input arc or the heading of a definition binds it.
    pub(super) is_declared: bool,
    /// Whether a conjunct asks for a token with it.
    pub(super) is_asked: bool,
    pub(super) uses: usize,
}

/// Reads one guard or definition. Its variables are numbered as [`Sorting`] numbers them.
pub(super) struct Guards<'a> {
    directory: &'a Directory<'a>,
    /// `None` in a `where`, which sees no marking.
    defines: Option<&'a Defines>,
    pub(super) sorting: Sorting<'a>,
    pub(super) free: IndexMap<String, Free, FxBuildHasher>,
    /// Those of the quantifiers above.
    bound: Vec<(String, VariableId)>,
    /// The names that stand in parentheses somewhere, and so are variables.
    arguments: FxHashSet<String>,
    /// The `var`s that are mentioned, each with whether it stands in an index.
    pub(super) vars: BTreeMap<usize, bool>,
    /// The conditions that definitions have added.
    pub(super) written_out: usize,
}

impl<'a> Guards<'a> {
    pub(super) fn new(directory: &'a Directory<'a>, defines: Option<&'a Defines>) -> Self {
        let (free, bound, arguments, vars) = Default::default();
        let sorting = Sorting::new(&directory.signature);
        Self { directory, defines, sorting, free, bound, arguments, vars, written_out: 0 }
    }

    /// The free variable that is written at `span`, which may be new.
    pub(super) fn declare(&mut self, scope: &Scope, span: Span, is_declared: bool) -> &mut Free {
        let name = spelled_out(&scope.name(span)).into_owned();
        self.free.entry(name).or_insert_with_key(|name| Free {
            id: self.sorting.add(name, None),
            span,
            is_declared,
            is_asked: false,
            uses: 0,
        })
    }

    pub(super) fn whole(&mut self, scope: &Scope<'a>, text: &Expression) -> Result<Guard, Fault> {
        text.walk(&mut |part| {
            if let Form::Name(reference) | Form::Count(reference) = part.form {
                let names = reference.names.into_iter().flat_map(|list| names_in(scope.text, list));
                self.arguments.extend(names.map(|name| scope.name(name).into_owned()));
            }
        });
        let guard = self.guard(scope, text, true)?;
        if self.written_out > 0 {
            check_depths(&guard, text.span)?;
        }
        Ok(guard)
    }

    /// `is_conjunct` says that the whole guard is false if this is.
    pub(super) fn guard(
        &mut self,
        scope: &Scope<'a>,
        text: &Expression,
        is_conjunct: bool,
    ) -> Result<Guard, Fault> {
        let mut operands = |are_conjuncts: bool| {
            scope.gather(text.operands.iter().map(|one| self.guard(scope, one, are_conjuncts)))
        };
        match text.form {
            Form::Not => Ok(!self.guard(scope, &text.operands[0], false)?),
            Form::And => operands(is_conjunct).map(Guard::all),
            Form::Or => operands(false).map(Guard::any),
            Form::Implies => {
                let mut sides = operands(false)?;
                let premise = sides.remove(0);
                Ok(Guard::any(std::iter::once(!premise).chain(sides)))
            }
            Form::Quantified(all, bound) => self.quantified(scope, (all, bound), text),
            Form::Compare(relation) => self.comparison(scope, text, relation),
            Form::Name(reference) if self.defines.is_some() => {
                self.marked(scope, text, reference, is_conjunct)
            }
            _ => Err(Fault::new(text.span, "this is a number, but a condition must stand here")
                .hint(format!("compare it, as in `{} >= 1`", text.span.of(scope.text)))),
        }
    }

    fn quantified(
        &mut self,
        scope: &Scope<'a>,
        (all, bound): (bool, Bound),
        text: &Expression,
    ) -> Result<Guard, Fault> {
        if self.defines.is_none() {
            return Err(Fault::new(text.span, "`where` speaks of parameters, not of names"));
        }
        check_quantified(self.bound.len() + 1, bound.variable)?;
        let binder = self.sorting.bind(scope, bound)?;
        self.bound.push((spelled_out(&binder.name).into_owned(), binder.variable));
        let body = self.guard(scope, &text.operands[0], false);
        self.bound.pop();
        Ok(Guard::quantified(all, binder, body?))
    }

    fn find(&self, scope: &Scope, span: Span) -> Option<VariableId> {
        let name = scope.name(span);
        let name = spelled_out(&name);
        let bound = self.bound.iter().rfind(|known| known.0 == name).map(|known| known.1);
        bound.or_else(|| self.free.get(&*name).map(|free| free.id))
    }

    /// Notes so many uses of the variable at `span`; `None` for a `_` that stands for any name.
    fn mention(
        &mut self,
        scope: &Scope,
        span: Span,
        (uses, is_asked): (usize, bool),
    ) -> Result<Option<VariableId>, Fault> {
        let found = self.find(scope, span);
        if found.is_some_and(|id| self.bound.iter().any(|known| known.1 == id))
            || found.is_none() && span.of(scope.text) == "_"
        {
            return Ok(found);
        }
        if found.is_none() {
            super::transitions::check_variable(scope, span)?;
        }
        let free = self.declare(scope, span, false);
        (free.uses, free.is_asked) = (free.uses.saturating_add(uses), free.is_asked || is_asked);
        Ok(Some(free.id))
    }

    /// The same where one name must stand.
    fn name(
        &mut self,
        scope: &Scope,
        span: Span,
        uses: (usize, bool),
    ) -> Result<VariableId, Fault> {
        self.mention(scope, span, uses)?.ok_or_else(|| {
            Fault::new(span, "`_` stands for any name only in the parentheses of a place")
                .hint("bind a variable with `exists`")
        })
    }

    /// Notes the variables and `var`s of an atom, and evaluates it for the values of the latter.
    fn atom(
        &mut self,
        scope: &Scope<'a>,
        (text, is_asked): (&Expression, bool),
        evaluate: impl Fn(&mut Self, &Scope<'a>) -> Result<Guard, Fault>,
    ) -> Result<Guard, Fault> {
        if self.defines.is_none() {
            return evaluate(self, scope);
        }
        let mut names = Vec::new();
        text.walk(&mut |part| {
            if let Form::Name(reference) | Form::Count(reference) = part.form {
                names.extend(reference.names.into_iter().flat_map(|at| names_in(scope.text, at)));
            }
        });
        gather(names.into_iter().map(|span| self.mention(scope, span, (1, is_asked))))?;
        if !scope.has_var(&text.operands) {
            return evaluate(self, scope);
        }
        scope.each_var(text, false, &mut |at, in_index| {
            *self.vars.entry(at).or_default() |= in_index
        });
        let operands = (&text.operands[..], !matches!(text.form, Form::Compare(_)));
        let cost = (self.directory.allowance, text.span);
        scope.by_values(operands, cost, &mut |scope| evaluate(self, scope))
    }

    /// The number of the tokens that a name or a count stands for.
    fn count(&mut self, scope: &Scope<'a>, part: &Expression) -> Result<Sum, Fault> {
        let places = self.directory.places(scope, part)?;
        let (Form::Name(Reference { name, names: Some(list) })
        | Form::Count(Reference { name, names: Some(list) })) = part.form
        else {
            return Ok(Sum::of_places(places));
        };
        let names: Vec<_> =
            names_in(scope.text, list).map(|at| (self.find(scope, at), at)).collect();
        self.sorting.count(scope, (&places, name), &names, part.span)
    }

    fn marked(
        &mut self,
        scope: &Scope<'a>,
        text: &Expression,
        reference: Reference,
        is_conjunct: bool,
    ) -> Result<Guard, Fault> {
        let (spelling, name) = (text.span.of(scope.text), scope.name(reference.name));
        let defines = self.defines.expect("only a guard or a definition asks for a token");
        if let Some(define) = defines.get(&*name).filter(|_| text.operands.is_empty()) {
            return self.call(scope, (define, reference), text.span, is_conjunct);
        }
        // `true` and `false` are no keywords, so a place may have such a name.
        if let Ok(value) = spelling.parse()
            && !self.directory.has(spelling)
            && !scope.is_defined(spelling)
        {
            return Ok(Guard::constant(value));
        }
        let guard = self.atom(scope, (text, is_conjunct), |guards, scope| {
            guards.count(scope, text)?.is_positive(text.span)
        });
        guard.map_err(|fault| match scope.is_constant(text) {
            true => Fault::new(text.span, format!("{} is no place", shown(spelling)))
                .hint("an index or a constant is compared with a value"),
            false if self.directory.has(&name) || scope.faults.is_excused(&name) => fault,
            false => {
                fault.first_hint(suggest(reference.name, &name, defines.keys().map(|key| &key[..])))
            }
        })
    }

    fn call(
        &mut self,
        scope: &Scope<'a>,
        (define, reference): (&Define, Reference),
        span: Span,
        is_conjunct: bool,
    ) -> Result<Guard, Fault> {
        let names = reference.names.into_iter().flat_map(|list| names_in(scope.text, list));
        if names.clone().count() != define.arity() {
            let (name, count) = (shown(&scope.name(reference.name)), define.arity());
            let plural = if count == 1 { "" } else { "s" };
            return Err(Fault::new(
                span,
                format!("{name} is defined with {count} variable{plural}"),
            ));
        }
        self.written_out += define.size.max(1);
        check_size(self.written_out, span)?;
        self.directory.allowance.spend(define.size as u64 * CONDITION_BYTES, span)?;
        let argument = |(at, &(uses, is_asked)): (Span, &(usize, bool))| {
            self.name(scope, at, (uses, is_asked && is_conjunct))
        };
        let arguments = gather(names.zip(&define.uses).map(argument))?;
        define
            .vars
            .iter()
            .for_each(|&(at, in_index)| *self.vars.entry(at).or_default() |= in_index);
        self.sorting.write_out(define, &arguments, Mark { text: scope.text, span })
    }

    fn comparison(
        &mut self,
        scope: &Scope<'a>,
        text: &Expression,
        relation: Relation,
    ) -> Result<Guard, Fault> {
        let is_variable = |name: Span| {
            self.find(scope, name).is_some() || self.arguments.contains(&*scope.name(name))
        };
        let is_client = |name: Span| is_variable(name) && !scope.is_defined(&scope.name(name));
        if let [Some(a), Some(b)] = [0, 1].map(|side| text.operands[side].bare_name())
            && (is_client(a)
                || is_client(b)
                || self.find(scope, a).and(self.find(scope, b)).is_some())
        {
            let names = both(self.name(scope, a, (1, false)), self.name(scope, b, (1, false)))?;
            let mark = Mark { text: scope.text, span: text.span };
            return self.sorting.compare(names.into(), relation, mark);
        }
        self.atom(scope, (text, false), |guards, scope| {
            if let Some(value) = scope.compare(text)? {
                return Ok(Guard::constant(value));
            }
            let sum = scope.difference(text, &mut |part| match part.form {
                Form::Name(Reference { name, .. }) if scope.is_defined(&scope.name(name)) => {
                    guards.directory.only_parameters(scope, part)
                }
                _ if guards.defines.is_some() => guards.count(scope, part),
                _ => guards.directory.only_parameters(scope, part),
            });
            let is_name = |span: Span| guards.find(scope, span).is_some();
            sum.map_err(|fault| no_arithmetic(fault, scope, is_name))?.guard(relation, text.span)
        })
    }
}

/// Says so if what is no number is a variable for a name.
fn no_arithmetic(fault: Fault, scope: &Scope, is_name: impl Fn(Span) -> bool) -> Fault {
    fault.map(|one| match one.is_unknown_name() && is_name(one.span()) {
        true => crate::input::name_is_no_number(scope, one.span()),
        false => one,
    })
}
