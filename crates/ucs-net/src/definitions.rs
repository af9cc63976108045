//! The constants and finite types of a net. The net itself is expanded and no longer needs them,
//! but its property files do.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::domain::Type;
use crate::{AsWritten, Guard, Value, Var};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Constant(i128),
    Type(Type),
    /// A value of one or more types. Types that share a value have the same number here.
    Word(usize),
    /// With its position among the `var`s.
    Var(usize, Var),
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
            Meaning::Word(_) => "a value of a type",
            Meaning::Var(..) => "a variable",
            Meaning::Parameter => "a parameter",
            Meaning::Broken => "declared with a mistake",
        }
    }
}

/// The names of a net's constants, types, values and parameters, which are all different.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Definitions(
    pub(crate) IndexMap<String, Meaning, FxBuildHasher>,
    /// Once the net is read: its fixed parameters, which a property file may use as constants.
    pub(crate) AsWritten<Vec<(String, u64)>>,
);

impl Definitions {
    /// Whether the name is one of them.
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Whether the name is that of a parameter.
    pub fn is_parameter(&self, name: &str) -> bool {
        self.0.get(name) == Some(&Meaning::Parameter)
    }

    pub(crate) fn fixed_value(&self, parameter: &str) -> Option<u64> {
        self.1.0.iter().find(|fixed| fixed.0 == parameter).map(|fixed| fixed.1)
    }

    /// Whether the name is that of a `var`.
    pub fn is_var(&self, name: &str) -> bool {
        self.var(name).is_some()
    }

    pub(crate) fn var(&self, name: &str) -> Option<(usize, &Var)> {
        if let Meaning::Var(at, var) = self.0.get(name)? { Some((*at, var)) } else { None }
    }

    /// Whether the two are numbers, or values of one type or of types that overlap.
    pub(crate) fn are_comparable(&self, a: Value, b: Value) -> bool {
        match (a, b) {
            (Value::Word(a), Value::Word(b)) => self.0[a] == self.0[b],
            _ => matches!((a, b), (Value::Number(_), Value::Number(_))),
        }
    }

    /// The value that is spelled so in the id of a member.
    pub(crate) fn value_of(&self, spelling: &str) -> Option<Value> {
        let word = || self.0.get_index_of(spelling).map(Value::Word);
        spelling.parse().ok().map(Value::Number).or_else(word)
    }

    /// The constants with their values.
    pub fn constants(&self) -> impl Iterator<Item = (&str, i128)> {
        self.0.iter().filter_map(|(name, meaning)| match meaning {
            Meaning::Constant(value) => Some((name.as_str(), *value)),
            _ => None,
        })
    }

    /// The value as it is typed.
    pub(crate) fn typed(&self, value: Value) -> String {
        match value {
            Value::Number(number) => number.to_string(),
            Value::Word(_) => crate::quoted(&self.spell(value)).into_owned(),
        }
    }

    /// The value as it stands in the id of a family's member.
    pub(crate) fn spell(&self, value: Value) -> String {
        match value {
            Value::Number(number) => number.to_string(),
            Value::Word(at) => self.0.get_index(at).map_or(String::new(), |entry| entry.0.clone()),
        }
    }
}

/// A `define` of a net, with the definitions that it uses written out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Define {
    /// Its variables are the first of the body.
    pub(crate) body: Guard,
    /// For each variable: how often the body has it, and whether a conjunct asks for its token.
    pub(crate) uses: Vec<(usize, bool)>,
    /// The `var`s that it mentions, each with whether it stands in an index.
    pub(crate) vars: Vec<(usize, bool)>,
    /// The number of conditions in the body.
    pub(crate) size: usize,
    /// What follows the keyword.
    pub(crate) text: AsWritten<String>,
}

impl Define {
    /// The number of its variables.
    pub fn arity(&self) -> usize {
        self.uses.len()
    }

    /// The number of conditions that one use comes to.
    pub fn size(&self) -> usize {
        self.size
    }
}

/// The definitions of a net, by name.
pub(crate) type Defines = IndexMap<String, Define, FxBuildHasher>;
