//! Which names are declared, and as what.

use rustc_hash::FxHashMap;

use super::{NameKind, Owner, Syntax};
use crate::definitions::Meaning;
use crate::{Net, PlaceKind};

/// The kinds that each name is declared with. A place and a constant, say, may share one.
#[derive(Clone, Debug, Default)]
pub struct Glossary(FxHashMap<String, Vec<NameKind>>);

impl Glossary {
    /// The names of a net of any format.
    pub fn of_net(net: &Net) -> Self {
        let mut glossary = Self::default();
        let places = net.places().iter().filter(|place| place.kind != PlaceKind::Parameter);
        let places = places.flat_map(|place| [place.id.as_str(), place.name()]);
        for name in places.chain(net.place_families().iter().map(|family| family.name.as_str())) {
            glossary.add(name, NameKind::Place);
        }
        let transitions = net.transitions().iter().flat_map(|each| [each.id.as_str(), each.name()]);
        for name in
            transitions.chain(net.transition_families().iter().map(|family| family.name.as_str()))
        {
            glossary.add(name, NameKind::Transition);
        }
        for (name, meaning) in &net.definitions().0 {
            glossary.add(
                name,
                match meaning {
                    Meaning::Constant(_) | Meaning::Broken => NameKind::Constant,
                    Meaning::Type(_) => NameKind::Type,
                    Meaning::Word(_) => NameKind::Value,
                    Meaning::Var(..) => NameKind::Var,
                    Meaning::Parameter => NameKind::Parameter,
                },
            );
        }
        net.sorts().iter().for_each(|sort| glossary.add(&sort.name, NameKind::Sort));
        net.define_names().for_each(|name| glossary.add(name, NameKind::Define));
        net.start().names.iter().for_each(|name| glossary.add(name, NameKind::Client));
        glossary
    }

    /// Whether the name is declared as this.
    pub fn has(&self, name: &str, kind: NameKind) -> bool {
        self.0.get(name).is_some_and(|kinds| kinds.contains(&kind))
    }

    /// What the name is in arithmetic or in an index.
    pub fn value(&self, name: &str) -> Option<NameKind> {
        let kinds = [
            NameKind::Constant,
            NameKind::Parameter,
            NameKind::Type,
            NameKind::Value,
            NameKind::Var,
        ];
        let known = self.0.get(name)?;
        kinds.into_iter().find(|kind| known.contains(kind))
    }

    pub(super) fn add_definitions(&mut self, syntax: &Syntax) {
        for mention in
            syntax.mentions.iter().filter(|each| each.defines && each.owner == Owner::Global)
        {
            self.add(&mention.name, mention.kind);
        }
    }

    fn add(&mut self, name: &str, kind: NameKind) {
        if !self.has(name, kind) {
            self.0.entry(name.to_owned()).or_default().push(kind);
        }
    }
}
