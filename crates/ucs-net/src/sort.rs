//! Sorts: the kinds of names. Every name has one for life.

use std::borrow::Cow;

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
    /// "request" for the sort `Request`. One with further capitals, such as `ETag`, stays as it is.
    pub fn noun(&self) -> Cow<'_, str> {
        match self.name.chars().skip(1).any(char::is_uppercase) {
            true => self.name.as_str().into(),
            false => self.name.to_lowercase().into(),
        }
    }

    /// The sorts of a net that declares none.
    pub(crate) fn built_in() -> Vec<Sort> {
        vec![Sort { name: "Client".to_owned(), ordered: false }]
    }
}
