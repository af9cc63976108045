//! The text of properties. Its grammar is `grammars/fotl.lalrpop`.
//!
//! A file is parsed whole, since a definition may follow its uses. Then each statement is bound to
//! the net; one that has a mistake is left out, and the others are still checked.

mod advice;
mod atoms;
mod bind;
mod context;
mod defines;
mod foreign;
mod format;
mod groups;
mod lexer;
mod mentions;
mod nesting;
mod parser;
mod queries;
mod token;
mod tree;
mod vocabulary;
mod warnings;

use std::collections::BTreeSet;

use ucs_net::input::{Allowance, Fault, Faults, Scope, Span, both, gather};

pub use self::format::format_properties;
pub use self::mentions::syntax_of;
pub use self::token::STATEMENTS;

use self::bind::Binding;
use self::defines::Defines;
use self::groups::Groups;
use self::parser::Parser;
use self::tree::{Statement, Title, Tree};
use self::warnings::has_modality;
use crate::names::Names;
use crate::rules::Titles;
use crate::{Claim, Formula, Property, Specification};

/// The name of the property in a file that is one bare formula.
const BARE_NAME: &str = "formula";

/// How many times as large as its text a formula is reckoned to be in memory.
const FORMULA_GROWTH: u32 = 16;

/// A formula to check, which may use the definitions in `file`.
pub(crate) fn formula(
    text: &str,
    file: &str,
    names: &Names,
) -> Result<(Formula, Vec<Fault>), Fault> {
    let tree = Parser::new(text, names).formula()?;
    // The mistakes of the file are reported when it is read itself.
    let (of_file, faults) = (Faults::default(), Faults::default());
    let statements = Parser::new(file, names).statements(&of_file);
    let (defines, allowance) =
        (Defines::new(file, &statements, names, &of_file), Allowance::default());
    let mut binding = Binding::new(text, names, &defines, &allowance);
    let scope = Scope::new(text, names.net.definitions(), &faults);
    let formula = faults.attempt(tree.span(), || binding.formula(&tree, &scope));
    faults.finish().map_err(|fault| advice::reconsider(text, names, fault))?;
    let formula = formula.expect("it has no mistake");
    binding.atoms.warnings.check(&formula, trimmed(text), names);
    binding.atoms.warnings.list.extend(faults.take_warnings(text));
    Ok((formula, binding.atoms.warnings.list))
}

/// From the first token to the last.
fn trimmed(text: &str) -> Span {
    let spans = ucs_net::input::Scanner::new(text).flatten().map(|token| token.1);
    spans.reduce(|first, last| Span { end: last.end, ..first }).unwrap_or_default()
}

pub(crate) fn specification(
    text: &str,
    names: &Names,
) -> Result<(Specification, Vec<Fault>), Fault> {
    let (faults, allowance) = (Faults::default(), Allowance::default());
    let statements = Parser::new(text, names).statements(&faults);
    let defines = Defines::new(text, &statements, names, &faults);
    let scope = Scope::new(text, names.net.definitions(), &faults);
    let mut binding = Binding::new(text, names, &defines, &allowance);
    let (mut file, mut groups) = (File::default(), Groups::default());
    for statement in &statements {
        match statement {
            Statement::Fair(strength, items) => {
                let add = |item| groups.add(item, *strength, &scope, &mut binding.atoms);
                faults.attempt(items[0].span(), || gather(items.iter().map(add)));
            }
            Statement::Define(_) => {}
            Statement::Check(None, tree) => {
                if let Some(formula) = faults.attempt(tree.span(), || binding.formula(tree, &scope))
                {
                    binding.atoms.warnings.check(&formula, trimmed(text), names);
                    let (name, claim) = (BARE_NAME.to_owned(), Claim::Check(formula));
                    file.specification.properties.push(Property { name, claim });
                }
            }
            Statement::Assume(title, tree)
            | Statement::Check(Some(title), tree)
            | Statement::Possible(title, tree) => {
                faults.attempt(title.name, || {
                    file.add(statement, (title, tree), &scope, &mut binding)
                });
            }
        }
    }
    binding.check_unused(&scope);
    faults.finish().map_err(|fault| advice::reconsider(text, names, fault))?;
    file.specification.fairness = groups.finish();
    binding.atoms.warnings.list.extend(faults.take_warnings(text));
    Ok((file.specification, binding.atoms.warnings.list))
}

/// The named formulas so far.
#[derive(Default)]
struct File {
    specification: Specification,
    assumptions: Titles,
    properties: Titles,
    families: BTreeSet<String>,
}

impl File {
    /// Adds an assumption or a property, or each member of a family of them.
    fn add<'a>(
        &mut self,
        statement: &Statement,
        (Title { name: span, binders }, tree): (&Title, &Tree),
        scope: &Scope<'a>,
        binding: &mut Binding<'a, '_>,
    ) -> Result<(), Fault> {
        let (text, is_assumed) = (scope.text, matches!(statement, Statement::Assume(..)));
        // `--property` could not tell a family from a property of its name.
        if !binders.is_empty()
            && !is_assumed
            && self.families.insert(scope.name(*span).into_owned())
        {
            scope.faults.attempt(*span, || self.properties.claim(&scope.name(*span), *span, text));
        }
        let length = (tree.span().end - span.start).saturating_mul(FORMULA_GROWTH);
        let first = self.specification.properties.len();
        scope.each_member((*span, binders), (binding.atoms.allowance, length), |scope, id| {
            let titles = if is_assumed { &mut self.assumptions } else { &mut self.properties };
            let (name, formula) =
                both(titles.claim(&id, *span, text), binding.formula(tree, scope))?;
            let Specification { assumptions, properties, .. } = &mut self.specification;
            if is_assumed {
                assumptions.push((name, formula));
            } else if matches!(statement, Statement::Possible(..)) {
                properties.push(Property { name, claim: Claim::Possible(formula) });
            } else {
                properties.push(Property { name, claim: Claim::Check(formula) });
            }
            Ok(())
        })?;
        let checks = self.specification.properties[first..].iter().filter_map(|property| {
            match &property.claim {
                Claim::Check(formula) => Some(formula),
                Claim::Possible(_) | Claim::Unsupported(_) => None,
            }
        });
        // The indices may cut the modality out of some members of a family.
        if let Some(formula) = checks.clone().next().filter(|_| !checks.clone().any(has_modality)) {
            binding.atoms.warnings.check(formula, *span, binding.atoms.names);
        }
        Ok(())
    }
}
