//! What an unfolded net remembers of its coloured origin, so that formulas can name what the file
//! has: a node by its id, and a colour or binding that was dropped because it cannot occur.

use crate::domain::Type;
use crate::{Net, Written};

#[derive(Debug, Default)]
pub(crate) struct Folded {
    pub(crate) types: Vec<Type>,
    pub(crate) places: Vec<FoldedNode>,
    pub(crate) transitions: Vec<FoldedNode>,
    /// The file's sorts, inscriptions and guards, if it has any colours.
    pub(crate) written: Option<Written>,
}

/// A node that became a family.
#[derive(Debug)]
pub(crate) struct FoldedNode {
    pub(crate) family: String,
    pub(crate) id: String,
    /// The type of each index, by its position among the types.
    pub(crate) indices: Vec<usize>,
}

/// The two kinds of node, whose names are apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum NodeKind {
    Place,
    Transition,
}

impl Net {
    /// Whether it comes of a coloured net, so that each family is one node of its file.
    pub fn is_unfolded(&self) -> bool {
        self.folded.0.is_some()
    }

    fn folded_nodes(&self, kind: NodeKind) -> &[FoldedNode] {
        match (&self.folded.0, kind) {
            (None, _) => &[],
            (Some(folded), NodeKind::Place) => &folded.places,
            (Some(folded), NodeKind::Transition) => &folded.transitions,
        }
    }

    /// The name of the family that the coloured node with this id became.
    pub fn family_of_id(&self, kind: NodeKind, id: &str) -> Option<&str> {
        self.folded_nodes(kind).iter().find(|node| node.id == id).map(|node| &*node.family)
    }

    /// Whether a family of a coloured net has room for this member. If the net lacks it all the
    /// same, it is a place that is always empty, or a transition that is never enabled.
    pub fn could_have(&self, kind: NodeKind, member: &str) -> bool {
        let parts = member.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let (Some(folded), Some((family, indices))) = (&self.folded.0, parts) else { return false };
        let fits = |(index, &of): (&str, &usize)| {
            self.definitions.value_of(index).and_then(|it| folded.types[of].position(it)).is_some()
        };
        self.folded_nodes(kind).iter().any(|node| {
            node.family == family
                && indices.split(',').count() == node.indices.len()
                && indices.split(',').zip(&node.indices).all(fits)
        })
    }
}
