//! A proof by abstraction, as a certificate needs it.

use automata::Automaton;
use fixedbitset::FixedBitSet;

use crate::claim::Terms;
use crate::graph::{Debts, Edges};
use crate::others::Others;
use crate::product::Product;
use crate::states::Abstraction;

/// Every run that shows the goal is a way through the product, and no fair one goes on for ever.
pub(crate) struct Proof<'a> {
    /// The states, and through them the model with its invariants, and the goal with its lemmas.
    pub(crate) abstraction: &'a Abstraction<'a>,
    pub(crate) automaton: &'a Automaton,
    pub(crate) product: &'a Product,
    /// Of all edges of the product.
    pub(crate) refutation: Refutation,
    /// Those that a [`Trap`] refers to, each with the edges that it is of. Each refers only to
    /// earlier ones.
    pub(crate) aside: Vec<(Edges, Refutation)>,
}

/// Why no fair run ends up taking only some edges: a verdict on each of their components, and
/// after it one on each component of the edges that it does not drop.
pub(crate) type Refutation = Vec<Verdict>;

/// A fair run that ends up in the component takes the dropped edges only finitely often.
pub(crate) struct Verdict {
    pub(crate) component: Edges,
    pub(crate) reason: Reason,
    pub(crate) dropped: Edges,
}

/// The liveness rules.
pub(crate) enum Reason {
    /// The dropped edges owe one of these debts, and no edge of the component pays any.
    Unpaid(Debts),
    /// This sum is bounded below in the component. No edge raises it, and the dropped ones lower it.
    /// With its floor there, unless that overflows.
    Ranking(Terms, Option<i128>),
    /// The same for a sum of the tokens of the first or the second followed client.
    OwnTokens(Terms, usize),
    /// The dropped edges need a client that would be trapped. Details are kept for a certificate.
    Trapped(Option<Box<Trap>>),
}

pub(crate) struct Trap {
    pub(crate) others: Others,
    /// By position. No way leads from the others to these, nor out of the net, and each of their
    /// components has unpaid debts or is among `excluded`.
    pub(crate) untrapped: FixedBitSet,
    /// Rounds of the client, each with the refutation in [`Proof::aside`] of the edges that it
    /// goes along, or of more.
    pub(crate) excluded: Vec<(Edges, usize)>,
}
