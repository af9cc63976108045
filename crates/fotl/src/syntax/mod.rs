//! The text of properties. Its grammar is `grammars/fotl.lalrpop`.

mod advice;
mod atoms;
mod bind;
mod context;
mod defines;
mod foreign;
mod groups;
mod lexer;
mod nesting;
mod token;
mod tree;
mod warnings;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/fotl.rs"
);

use ucs_net::input::{Allowance, Fault, Scope, Span};

use self::bind::Binding;
use self::defines::Defines;
use self::groups::Groups;
use self::lexer::Lexer;
use self::tree::{Statement, Title, Tree};
use crate::names::Names;
use crate::rules::Titles;
use crate::{Claim, Formula, Property, Specification};

/// The name of the property in a file that is one bare formula.
const BARE_NAME: &str = "formula";

fn statements(text: &str, names: &Names) -> Result<Vec<Statement>, Fault> {
    grammar::FileParser::new()
        .parse(&mut Tree::default(), Lexer::new(text, names.net.definitions()))
        .map_err(|error| advice::explain(text, names, error))
}

/// A formula to check, which may use the definitions in `file`.
pub(crate) fn formula(
    text: &str,
    file: &str,
    names: &Names,
) -> Result<(Formula, Vec<Fault>), Fault> {
    let mut tree = Tree::default();
    grammar::FormulaParser::new()
        .parse(&mut tree, Lexer::new(text, names.net.definitions()))
        .map_err(|error| advice::explain(text, names, error))?;
    let statements = statements(file, names).unwrap_or_default();
    let defines = Defines::new(file, &statements, names).or(Defines::new(file, &[], names))?;
    let allowance = Allowance::default();
    let mut binding = Binding::new(text, names, &defines, &allowance);
    let formula = binding.formula(&tree, &Scope::new(text, names.net.definitions()));
    let formula = formula.map_err(|fault| advice::reconsider(text, names, fault))?;
    binding.atoms.warnings.check(&formula, trimmed(text), names);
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
    bind(text, &statements(text, names)?, names)
        .map_err(|fault| advice::reconsider(text, names, fault))
}

fn bind(
    text: &str,
    statements: &[Statement],
    names: &Names,
) -> Result<(Specification, Vec<Fault>), Fault> {
    let (defines, allowance) = (Defines::new(text, statements, names)?, Allowance::default());
    let mut binding = Binding::new(text, names, &defines, &allowance);
    let scope = Scope::new(text, names.net.definitions());
    let (mut specification, mut groups) = (Specification::default(), Groups::default());
    let (mut assumptions, mut properties) = (Titles::default(), Titles::default());
    let mut families = std::collections::BTreeSet::new();
    for statement in statements {
        let (title, tree) = match statement {
            Statement::Fair(strength, items) => {
                for item in items {
                    groups.add(item, *strength, &scope, &mut binding.atoms)?;
                }
                continue;
            }
            Statement::Define(_) => continue,
            Statement::Check(None, tree) => {
                let formula = binding.formula(tree, &scope)?;
                binding.atoms.warnings.check(&formula, trimmed(text), names);
                let (name, claim) = (BARE_NAME.to_owned(), Claim::Check(formula));
                specification.properties.push(Property { name, claim });
                continue;
            }
            Statement::Assume(title, tree)
            | Statement::Check(Some(title), tree)
            | Statement::Possible(title, tree) => (title, tree),
        };
        let Title { name: span, binders } = title;
        // `--property` could not tell a family from a property of its name.
        let is_family = !binders.is_empty() && !matches!(statement, Statement::Assume(..));
        if is_family && families.insert(scope.name(*span)) {
            properties.claim(&scope.name(*span), *span, text)?;
        }
        // In memory a formula is many times as large as its text.
        let length = (tree.span().end - span.start).saturating_mul(16);
        scope.each_member((*span, binders), (&allowance, length), |scope, id| {
            let is_assumed = matches!(statement, Statement::Assume(..));
            let titles = if is_assumed { &mut assumptions } else { &mut properties };
            let (name, formula) = (titles.claim(&id, *span, text)?, binding.formula(tree, scope)?);
            if is_assumed {
                specification.assumptions.push((name, formula));
            } else if matches!(statement, Statement::Possible(..)) {
                specification.properties.push(Property { name, claim: Claim::Possible(formula) });
            } else {
                binding.atoms.warnings.check(&formula, *span, names);
                specification.properties.push(Property { name, claim: Claim::Check(formula) });
            }
            Ok(())
        })?;
    }
    binding.check_unused(&scope)?;
    specification.fairness = groups.finish();
    Ok((specification, binding.atoms.warnings.list))
}
