//! The finite types that indices and variables range over.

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

    pub(crate) fn position(&self, value: Value) -> Option<usize> {
        match (self, value) {
            (&Type::Range(first, last), Value::Number(number)) => {
                (first..=last).contains(&number).then(|| (number - first) as usize)
            }
            (Type::Range(..), Value::Word(_)) => None,
            (Type::List(values), _) => {
                // The words of a type are mostly declared by it, one after the other.
                let guess = match (values.first(), value) {
                    (Some(&Value::Word(first)), Value::Word(at)) => at.checked_sub(first),
                    _ => None,
                };
                let guess = guess.filter(|&at| values.get(at) == Some(&value));
                guess.or_else(|| values.iter().position(|&known| known == value))
            }
        }
    }

    pub(crate) fn value(&self, at: usize) -> Value {
        match self {
            Type::Range(first, _) => Value::Number(first + at as i128),
            Type::List(values) => values[at],
        }
    }
}
