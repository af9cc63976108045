//! The text of properties. Its grammar is `grammars/fotl.lalrpop`.

mod advice;
mod bind;
mod lexer;
mod nesting;
mod tree;
mod warnings;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/fotl.rs"
);

use std::collections::BTreeMap;

use ucs_net::TransitionId;
use ucs_net::input::{Fault, Span, name_at};

use self::bind::Binding;
use self::tree::{Statement, Tree};
use crate::names::Names;
use crate::read::Titles;
use crate::{Claim, Fairness, Formula, Property, Specification, Strength};

/// The name of the property in a file that is one bare formula.
const BARE_NAME: &str = "formula";

pub(crate) fn formula(text: &str, names: &Names) -> Result<(Formula, Vec<Fault>), Fault> {
    let mut tree = Tree::default();
    grammar::FormulaParser::new()
        .parse(&mut tree, lexer::tokens(text))
        .map_err(|error| advice::explain(text, names, error))?;
    let mut binding = Binding::new(text, names);
    Ok((binding.formula(tree)?, binding.warnings.into()))
}

pub(crate) fn specification(
    text: &str,
    names: &Names,
) -> Result<(Specification, Vec<Fault>), Fault> {
    let statements = grammar::FileParser::new()
        .parse(&mut Tree::default(), lexer::tokens(text))
        .map_err(|error| advice::explain(text, names, error))?;
    let mut binding = Binding::new(text, names);
    let mut specification = Specification::default();
    let (mut assumptions, mut properties) = (Titles::default(), Titles::default());
    let mut title = |span: Span| properties.claim(&name_at(text, span), span, text);
    let mut fair_at: BTreeMap<TransitionId, usize> = BTreeMap::new();
    for statement in statements {
        let (name, claim) = match statement {
            Statement::Fair(strength, transitions) => {
                for span in transitions {
                    let transition = binding.transition(span)?;
                    let fairness = &mut specification.fairness;
                    let at = *fair_at.entry(transition).or_insert_with(|| {
                        fairness.push(Fairness::of(names.net, transition, Strength::Weak));
                        fairness.len() - 1
                    });
                    fairness[at].strength = fairness[at].strength.max(strength);
                }
                continue;
            }
            Statement::Assume(span, tree) => {
                let name = assumptions.claim(&name_at(text, span), span, text)?;
                specification.assumptions.push((name, binding.formula(tree)?));
                continue;
            }
            Statement::Check(span, tree) => (
                span.map_or(Ok(BARE_NAME.to_owned()), &mut title)?,
                Claim::Check(binding.formula(tree)?),
            ),
            Statement::Possible(span, tree) => {
                (title(span)?, Claim::Possible(binding.formula(tree)?))
            }
        };
        specification.properties.push(Property { name, claim });
    }
    Ok((specification, binding.warnings.into()))
}
