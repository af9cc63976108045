//! Sorts: the kinds of names. Every name has one for life.

use crate::index_type;

index_type!(
    /// A sort of a net.
    pub SortId
);

impl SortId {
    /// The sort of a place that is declared without any. Every net has it.
    pub const CLIENT: SortId = SortId::new(0);
}

/// A kind of names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sort {
    /// As declared.
    pub name: String,
    /// Whether its names can be compared. A new one is then greater than all before it.
    pub ordered: bool,
}

impl Sort {
    /// The sorts of a net that declares none.
    pub(crate) fn built_in() -> Vec<Sort> {
        vec![Sort { name: "Client".to_owned(), ordered: false }]
    }
}
