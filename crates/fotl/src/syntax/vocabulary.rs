//! What parsing needs to know of the net. An editor may have only a broken net, and the formatter
//! has none.

use ucs_net::syntax::{Glossary, NameKind};

use crate::names::Names;

pub(super) trait Vocabulary {
    /// Whether a place, a transition or a family has this id or label. Only hints depend on it.
    fn has_node(&self, name: &str) -> bool;

    /// Whether a constant, parameter, type or value has this name.
    fn has_value(&self, name: &str) -> bool;

    /// Whether a keyword before `-` or `)` is read as a name.
    fn may_be_value(&self, word: &str) -> bool {
        self.has_value(word)
    }
}

impl Vocabulary for Names<'_> {
    fn has_node(&self, name: &str) -> bool {
        Names::has_node(self, name)
    }

    fn has_value(&self, name: &str) -> bool {
        self.net.definitions().has(name)
    }
}

impl Vocabulary for Glossary {
    fn has_node(&self, name: &str) -> bool {
        self.has(name, NameKind::Place) || self.has(name, NameKind::Transition)
    }

    fn has_value(&self, name: &str) -> bool {
        self.value(name).is_some()
    }
}
