//! The constants and finite types of a net. The net itself is expanded and no longer needs them,
//! but its property files do.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// What an index stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A whole number.
    Number(i128),
    /// A name in a type's braces, by its position among the definitions.
    Word(usize),
}

/// The values of a finite type, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// Both ends belong to it.
    Range(i128, i128),
    /// All different, and either all numbers or all words.
    List(Vec<Value>),
}

impl Type {
    pub(crate) fn len(&self) -> u128 {
        match self {
            Type::Range(first, last) => u128::try_from(last - first + 1).unwrap_or(0),
            Type::List(values) => values.len() as u128,
        }
    }

    pub(crate) fn value(&self, at: usize) -> Value {
        match self {
            Type::Range(first, _) => Value::Number(first + at as i128),
            Type::List(values) => values[at],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Constant(i128),
    Type(Type),
    /// A value of one or more types.
    Word,
    /// The place of this name has its value.
    Parameter,
    /// A constant or type whose declaration has a mistake. Only a reader meets one.
    Broken,
}

impl Meaning {
    pub(crate) fn what(&self) -> &'static str {
        match self {
            Meaning::Constant(_) => "a constant",
            Meaning::Type(_) => "a type",
            Meaning::Word => "a value of a type",
            Meaning::Parameter => "a parameter",
            Meaning::Broken => "declared with a mistake",
        }
    }
}

/// The names of a net's constants, types, values and parameters, which are all different.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Definitions(pub(crate) IndexMap<String, Meaning, FxBuildHasher>);

impl Definitions {
    /// Whether the name is one of them.
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Whether the name is that of a parameter.
    pub fn is_parameter(&self, name: &str) -> bool {
        self.0.get(name) == Some(&Meaning::Parameter)
    }

    /// The constants with their values.
    pub fn constants(&self) -> impl Iterator<Item = (&str, i128)> {
        self.0.iter().filter_map(|(name, meaning)| match meaning {
            Meaning::Constant(value) => Some((name.as_str(), *value)),
            Meaning::Type(_) | Meaning::Word | Meaning::Parameter | Meaning::Broken => None,
        })
    }

    /// The value as it stands in the id of a family's member.
    pub(crate) fn spell(&self, value: Value) -> String {
        match value {
            Value::Number(number) => number.to_string(),
            Value::Word(at) => self.0.get_index(at).map_or(String::new(), |entry| entry.0.clone()),
        }
    }
}
