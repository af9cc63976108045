//! A claim about a coloured net as one about its skeleton, such that a proof carries over.
//!
//! The skeleton knows how many tokens a place has, and of each transition a condition that is
//! necessary for it to be enabled. An atom that it cannot decide is replaced by a weaker or a stronger
//! one, by the number of negations above it. All modalities are monotone, so the whole formula
//! becomes weaker or stronger too.

use std::collections::{BTreeMap, BTreeSet};

use ucs_net::{Image, PlaceId, Relation, Skeleton, TransitionId};

use crate::{Atom, Claim, Comparison, Expr, ExprId, Formula, Level};

/// The most operators of the new formula. Each `<->` doubles its operands.
const MOST_OPERATORS: usize = 100_000;

/// How the new formula relates to the old.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bound {
    /// It is true wherever the old one is.
    Weaker,
    /// It is true only where the old one is.
    Stronger,
}

impl Bound {
    fn opposite(self) -> Self {
        if self == Bound::Weaker { Bound::Stronger } else { Bound::Weaker }
    }
}

impl Claim {
    /// A claim of the same kind about the skeleton. If no run of the skeleton refutes that `check`, or
    /// shows that `possible`, the same is true of this one and the coloured net.
    pub fn on_skeleton(&self, skeleton: &Skeleton) -> Option<Claim> {
        let bounded = |old: &Formula, bound: Bound| {
            let mut translation = Translation { skeleton, old, new: Formula::default() };
            translation.expr(old.root(), bound).map(|_| translation.new)
        };
        match self {
            Claim::Check(formula) => bounded(formula, Bound::Stronger).map(Claim::Check),
            Claim::Possible(formula) => bounded(formula, Bound::Weaker).map(Claim::Possible),
            _ => None,
        }
    }
}

struct Translation<'a> {
    skeleton: &'a Skeleton,
    old: &'a Formula,
    new: Formula,
}

impl Translation<'_> {
    fn expr(&mut self, id: ExprId, bound: Bound) -> Option<ExprId> {
        if self.new.exprs().len() > MOST_OPERATORS {
            return None;
        }
        let expr = match *self.old.expr(id) {
            Expr::Atom(Atom::Enabled(_)) => return self.disjunction(&[id], bound),
            Expr::Or(ref parts) => return self.disjunction(parts, bound),
            Expr::Atom(ref atom) => self.atom(atom, bound),
            Expr::Not(inner) => Expr::Not(self.expr(inner, bound.opposite())?),
            Expr::And(ref parts) => {
                Expr::And(parts.iter().map(|&part| self.expr(part, bound)).collect::<Option<_>>()?)
            }
            Expr::Implies(a, b) => self.implication(a, b, bound)?,
            Expr::Iff(a, b) => {
                let forth = self.implication(a, b, bound)?;
                let forth = self.new.push(forth);
                let back = self.implication(b, a, bound)?;
                Expr::And(vec![forth, self.new.push(back)])
            }
            Expr::Unary(modality, Level::Server, a) => {
                Expr::Unary(modality, Level::Server, self.expr(a, bound)?)
            }
            Expr::Binary(modality, Level::Server, a, b) => {
                Expr::Binary(modality, Level::Server, self.expr(a, bound)?, self.expr(b, bound)?)
            }
            _ => return None,
        };
        Some(self.new.push(expr))
    }

    fn implication(&mut self, a: ExprId, b: ExprId, bound: Bound) -> Option<Expr> {
        Some(Expr::Implies(self.expr(a, bound.opposite())?, self.expr(b, bound)?))
    }

    /// That a coloured transition is enabled is a disjunction over its bindings, so those among the
    /// parts are taken together.
    fn disjunction(&mut self, parts: &[ExprId], bound: Bound) -> Option<ExprId> {
        let (images, mut new) = (&self.skeleton.transitions, Vec::new());
        let mut bindings: BTreeMap<usize, BTreeSet<TransitionId>> = BTreeMap::new();
        for &part in parts {
            let Expr::Atom(Atom::Enabled(id)) = *self.old.expr(part) else {
                new.push(self.expr(part, bound)?);
                continue;
            };
            let at = images.partition_point(|image| image.sources.end <= id.index());
            images.get(at)?;
            bindings.entry(at).or_default().insert(id);
        }
        for (at, some) in bindings {
            let image = &images[at];
            if bound == Bound::Weaker || image.is_exact && some.len() == image.sources.len() {
                new.extend(self.enabled(image));
            }
        }
        Some(match new[..] {
            [] => self.new.push(Expr::Atom(Atom::Constant(false))),
            [only] => only,
            _ => self.new.push(Expr::Or(new)),
        })
    }

    fn enabled(&mut self, image: &Image) -> Vec<ExprId> {
        let atom = |at| self.new.push(Expr::Atom(Atom::Enabled(TransitionId::new(at))));
        image.members.clone().map(atom).collect()
    }

    fn atom(&mut self, atom: &Atom, bound: Bound) -> Expr {
        let unknown = Atom::Constant(bound == Bound::Weaker);
        Expr::Atom(match atom {
            Atom::Constant(_) => atom.clone(),
            Atom::Marked(place) => {
                self.comparison(&[(*place, 1)], Relation::Greater, 0, bound).unwrap_or(unknown)
            }
            Atom::Compare(Comparison { terms, relation, constant }) => {
                self.comparison(terms, *relation, *constant, bound).unwrap_or(unknown)
            }
            Atom::Deadlock => {
                let images = self.skeleton.transitions.iter();
                let telling = images.filter(|image| bound == Bound::Stronger || image.is_exact);
                let enabled: Vec<ExprId> = telling.flat_map(|image| self.enabled(image)).collect();
                return match enabled[..] {
                    [] => Expr::Atom(Atom::Constant(true)),
                    [only] => Expr::Not(only),
                    _ => Expr::Not(self.new.push(Expr::Or(enabled))),
                };
            }
            _ => unknown,
        })
    }

    /// A sum over the colours of a place lies between their least and their greatest factor times
    /// the place's count. An equation needs these to be equal.
    fn comparison(
        &self,
        terms: &[(PlaceId, i64)],
        relation: Relation,
        constant: i128,
        bound: Bound,
    ) -> Option<Atom> {
        let (places, mut sums) = (&self.skeleton.places, Vec::new());
        for same in terms.chunk_by(|a, b| places[a.0.index()] == places[b.0.index()]) {
            let place = places[same[0].0.index()];
            let colours = places.partition_point(|&one| one <= place)
                - places.partition_point(|&one| one < place);
            let factors = same.iter().map(|term| term.1).chain((same.len() < colours).then_some(0));
            let (least, greatest) = (factors.clone().min()?, factors.max()?);
            let factor = match (relation, bound) {
                _ if least == greatest => least,
                (Relation::Equal | Relation::Unequal, _) => return None,
                (Relation::Less | Relation::AtMost, Bound::Weaker)
                | (Relation::Greater | Relation::AtLeast, Bound::Stronger) => least,
                _ => greatest,
            };
            sums.extend((factor != 0).then_some((place, factor)));
        }
        Some(Atom::Compare(Comparison { terms: sums, relation, constant }))
    }
}
