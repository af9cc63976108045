//! What a property file says: fairness, assumptions and properties.

use std::collections::HashMap;

use crate::{Fairness, Formula, Goal, Recovery};

/// What a property says of the fair runs that satisfy the assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    /// All of them satisfy the formula.
    Check(Formula),
    /// One of them does.
    Possible(Formula),
    /// A `check` with `EF`. Fairness and assumptions play no part in it.
    Recovery(Recovery),
    /// A contest query outside the logic, with the reason.
    Unsupported(String),
}

impl Claim {
    /// The formula as it was written, but with `F` for `EF`. It is for spans and names.
    pub fn written(&self) -> Option<&Formula> {
        match self {
            Claim::Check(formula) | Claim::Possible(formula) => Some(formula),
            Claim::Recovery(recovery) => Some(recovery.as_inevitable()),
            Claim::Unsupported(_) => None,
        }
    }
}

const NO_GOAL: &str = "`EF` asks about all the runs from a marking, so no single run settles it \
                       and it has no bounded encoding; `ucscheck check` decides it";

/// A named claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    /// Unique in its file.
    pub name: String,
    /// What is claimed.
    pub claim: Claim,
}

/// A property file, bound to a net.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Specification {
    /// Each fair group once, with the strongest strength stated for it.
    pub fairness: Vec<Fairness>,
    /// The `assume` lines, with their names.
    pub assumptions: Vec<(String, Formula)>,
    /// The `check` and `possible` lines.
    pub properties: Vec<Property>,
    /// The families of properties that have no member, because a type of their indices is empty.
    pub empty_families: Vec<String>,
}

impl Specification {
    /// Adds items from elsewhere. A group that is there already keeps the greater strength.
    pub fn add_fairness(&mut self, items: impl IntoIterator<Item = Fairness>) {
        let groups = self.fairness.iter().map(|item| item.group.clone());
        let mut known: HashMap<_, usize> = groups.zip(0..).collect();
        for item in items {
            let at = *known.entry(item.group.clone()).or_insert(self.fairness.len());
            match self.fairness.get_mut(at) {
                Some(old) => old.strength = old.strength.max(item.strength),
                None => self.fairness.push(item),
            }
        }
    }

    /// What a trace must show to settle the claim: all assumptions, and the negated formula of a
    /// `check` or the formula of a `possible`. If no trace can, the reason.
    pub fn goal<'a>(&self, claim: &'a Claim) -> Result<Goal, &'a str> {
        let claimed = match claim {
            Claim::Check(formula) => (formula, false),
            Claim::Possible(formula) => (formula, true),
            Claim::Recovery(_) => return Err(NO_GOAL),
            Claim::Unsupported(reason) => return Err(reason),
        };
        let assumed = self.assumptions.iter().map(|(_, formula)| (formula, true));
        Ok(Goal::of(assumed.chain([claimed]), &self.fairness))
    }
}
