//! What a property file says: fairness, assumptions and properties.

use std::collections::HashMap;

use crate::{Fairness, Formula, Goal};

/// What a property says of the fair runs that satisfy the assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    /// All of them satisfy the formula.
    Check(Formula),
    /// One of them does.
    Possible(Formula),
    /// A contest query outside the logic, with the reason.
    Unsupported(String),
}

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
}

impl Specification {
    /// Adds items from elsewhere. A group that is there already keeps the greater strength.
    pub fn add_fairness(&mut self, items: impl IntoIterator<Item = Fairness>) {
        let groups = self.fairness.iter().map(|own| own.group.clone());
        let mut known: HashMap<_, usize> = groups.zip(0..).collect();
        for item in items {
            let at = *known.entry(item.group.clone()).or_insert(self.fairness.len());
            match self.fairness.get_mut(at) {
                Some(own) => own.strength = own.strength.max(item.strength),
                None => self.fairness.push(item),
            }
        }
    }

    /// What a trace must show to settle the claim: all assumptions, and the negated formula of a
    /// `check` or the formula of a `possible`. For an unsupported query, the reason.
    pub fn goal<'a>(&self, claim: &'a Claim) -> Result<Goal, &'a str> {
        let own = match claim {
            Claim::Check(formula) => (formula, false),
            Claim::Possible(formula) => (formula, true),
            Claim::Unsupported(reason) => return Err(reason),
        };
        let assumed = self.assumptions.iter().map(|(_, formula)| (formula, true));
        Ok(Goal::of(assumed.chain([own]), &self.fairness))
    }
}
