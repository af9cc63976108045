//! The skeleton of a coloured net: the plain net that is left without the colours (Vautherin; Wallner
//! and Wolf, *Skeleton abstraction for universal temporal properties*).

use std::ops::Range;

use crate::{Net, PlaceId};

/// A net that has, under interleaving semantics, every run of a coloured net with the colours left
/// out, and may have more. What is true of all its runs carries over; a counterexample does not.
///
/// The *source* is the net that formulas were read with: the unfolding, or else this net itself.
#[derive(Clone, Debug)]
pub struct Skeleton {
    /// It has a place for each coloured place.
    pub net: Net,
    /// For each place of the source, the one that counts its tokens; sorted.
    pub places: Vec<PlaceId>,
    /// For each coloured transition, in the order of both nets.
    pub transitions: Vec<Image>,
}

/// What became of a coloured transition. Transitions are given by their positions.
#[derive(Clone, Debug)]
pub struct Image {
    /// Its transitions in the source.
    pub sources: Range<usize>,
    /// Its transitions in the skeleton. Whenever a binding is enabled, so is one of these.
    pub members: Range<usize>,
    /// Whether the converse is true as well.
    pub is_exact: bool,
}
