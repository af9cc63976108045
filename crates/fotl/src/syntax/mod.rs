//! The text of properties. Its grammar is `grammars/fotl.lalrpop`.
//!
//! A file is parsed whole, since a definition may follow its uses. Then each statement is bound to
//! the net; one that has a mistake is left out, and the others are still checked.

mod advice;
mod atoms;
mod bind;
mod branching;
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
use self::vocabulary::Beside;
use self::warnings::has_modality;
use crate::names::Names;
use crate::rules::Titles;
use crate::{Claim, Property, Specification};

/// The name of the property in a file that is one bare formula.
const BARE_NAME: &str = "formula";

/// How many times as large as its text a formula is reckoned to be in memory.
const FORMULA_GROWTH: u32 = 16;

/// A formula to check, which may use the definitions in `file`.
pub(crate) fn check(text: &str, file: &str, names: &Names) -> Result<(Claim, Vec<Fault>), Fault> {
    let tree = Parser::new(text, &Beside(names, file)).formula()?;
    // The mistakes of the file are reported when it is read itself.
    let (of_file, faults) = (Faults::default(), Faults::default());
    let statements = Parser::new(file, names).statements(&of_file);
    let (defines, allowance) =
        (Defines::new(file, &statements, names, &of_file), Allowance::default());
    let mut binding = Binding::new(text, names, &defines, &allowance);
    let scope = Scope::new(text, names.net.definitions(), &faults);
    let claim = faults.attempt(tree.span(), || binding.check(&tree, &scope));
    faults.finish().map_err(|fault| advice::reconsider(text, names, fault))?;
    let claim = claim.expect("it has no mistake");
    binding.atoms.warnings.check(&claim, trimmed(text), names);
    binding.atoms.warnings.list.extend(faults.take_warnings(text));
    Ok((claim, binding.atoms.warnings.list))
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
                if let Some(claim) = faults.attempt(tree.span(), || binding.check(tree, &scope)) {
                    binding.atoms.warnings.check(&claim, trimmed(text), names);
                    let name = BARE_NAME.to_owned();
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
        let (first, mut is_empty) = (self.specification.properties.len(), true);
        scope.each_member((*span, binders), (binding.atoms.allowance, length), |scope, id| {
            let titles = if is_assumed { &mut self.assumptions } else { &mut self.properties };
            let name = titles.claim(&id, *span, text);
            let Specification { assumptions, properties, .. } = &mut self.specification;
            is_empty = false;
            let claim = match statement {
                Statement::Assume(..) => {
                    assumptions.push(both(name, binding.formula(tree, scope))?);
                    return Ok(());
                }
                Statement::Possible(..) => binding.formula(tree, scope).map(Claim::Possible),
                _ => binding.check(tree, scope),
            };
            let (name, claim) = both(name, claim)?;
            properties.push(Property { name, claim });
            Ok(())
        })?;
        if is_empty {
            binding.atoms.warnings.empty_family(*span, is_assumed);
            self.specification
                .empty_families
                .extend((!is_assumed).then(|| scope.name(*span).into_owned()));
        }
        let mut claims = self.specification.properties[first..].iter().map(|one| &one.claim);
        // The indices may cut the modality out of some members of a family.
        let is_temporal = claims.clone().filter_map(Claim::written).any(has_modality);
        if let Some(claim) = claims.next().filter(|_| !is_temporal) {
            binding.atoms.warnings.check(claim, *span, binding.atoms.names);
        }
        Ok(())
    }
}
