//! Tokens with names.

use crate::{ClientId, PlaceId, Tuple};

/// A client's token count per place of single names: sorted, without zeros.
pub type LocalState = Vec<(PlaceId, u64)>;

/// The tokens with the same names in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holding {
    /// One for each position of the place.
    pub names: Tuple<ClientId>,
    /// Where they lie.
    pub place: PlaceId,
    /// How many; at least 1.
    pub count: u64,
}

impl Holding {
    /// Whose they are.
    ///
    /// # Panics
    ///
    /// If they have several names: taking one for all would be a wrong verdict.
    pub fn client(&self) -> ClientId {
        self.names.single().expect("a token with several names has no one client")
    }
}
