//! What parsing needs to know of the net. An editor may have only a broken net, and the formatter
//! has none.

use ucs_net::input::Scanner;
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

    /// Whether `EF(x)` is an atom, and not `EF` applied to `x`; likewise for `AG`.
    fn is_taken(&self, word: &str) -> bool;
}

/// Whether the text has a `define` of this word.
pub(super) fn defines(text: &str, word: &str) -> bool {
    let words = || Scanner::new(text).flatten().map(|token| token.1.of(text));
    let is_it = |(first, name): (&str, &str)| first == "define" && name.trim_matches('"') == word;
    text.contains("define") && words().zip(words().skip(1)).any(is_it)
}

/// The names of a net, beside a property file whose definitions a formula may use.
pub(super) struct Beside<'a>(pub(super) &'a dyn Vocabulary, pub(super) &'a str);

impl Vocabulary for Beside<'_> {
    fn has_node(&self, name: &str) -> bool {
        self.0.has_node(name)
    }

    fn has_value(&self, name: &str) -> bool {
        self.0.has_value(name)
    }

    fn is_taken(&self, word: &str) -> bool {
        self.0.is_taken(word) || defines(self.1, word)
    }
}

impl Vocabulary for Names<'_> {
    fn has_node(&self, name: &str) -> bool {
        Names::has_node(self, name)
    }

    fn has_value(&self, name: &str) -> bool {
        self.net.definitions().has(name)
    }

    fn is_taken(&self, word: &str) -> bool {
        self.has_place(word) || self.has_value(word) || self.net.define(word).is_some()
    }
}

impl Vocabulary for Glossary {
    fn is_taken(&self, word: &str) -> bool {
        self.has(word, NameKind::Place) || self.has(word, NameKind::Define) || self.has_value(word)
    }

    fn has_node(&self, name: &str) -> bool {
        self.has(name, NameKind::Place) || self.has(name, NameKind::Transition)
    }

    fn has_value(&self, name: &str) -> bool {
        self.value(name).is_some()
    }
}
