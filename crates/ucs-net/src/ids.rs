//! Ids, counts and sparse vectors: what every other part of the model is made of.

/// The most tokens that one place may hold, and the largest number that an input may contain.
pub const MAX_COUNT: u64 = 1_000_000_000_000_000_000;

/// Declares a copyable index type.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $name {
            /// The id of the item at `index`.
            $visibility const fn new(index: usize) -> Self {
                assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            /// The item's position in its list.
            $visibility const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(
    /// A place of a net.
    pub PlaceId
);

index_type!(
    /// A transition of a net.
    pub TransitionId
);

index_type!(
    /// A variable of one transition.
    pub VariableId
);

index_type!(
    /// A client. Its name is kept by the net (initial clients) or the trace (all clients).
    pub ClientId
);

/// Turns pairs into a sparse vector: sorted, one entry per key, no zeros.
pub fn sum_by_key<K, V>(mut entries: Vec<(K, V)>) -> Vec<(K, V)>
where
    K: Ord + Copy,
    V: Copy + Default + PartialEq + std::ops::AddAssign,
{
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += later.1;
        }
        same
    });
    entries.retain(|entry| entry.1 != V::default());
    entries
}
