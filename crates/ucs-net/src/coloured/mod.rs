//! Coloured nets over finite sorts (symmetric nets), and their unfolding into families.
//!
//! A reader flattens products: a colour is a row of *digits*, each a value of one [`Class`], and a
//! variable of a product sort is one variable for each digit. The dot has no digit. `closure` then
//! finds the colours and bindings that can occur, and `families` makes a net of them. `skeleton`
//! leaves the colours out instead, which costs the same however many there are.

mod bindings;
mod closure;
mod families;
mod narrow;
mod size;
mod skeleton;
pub(crate) mod term;
mod written;

use rustc_hash::FxHashSet;

use self::term::{Bag, Range, Test};
use crate::draft::Role;
use crate::draft::remarks::Remarks;
use crate::input::{Fault, Span, shown};
use crate::{MAX_COUNT, Net, Position, index_type};

index_type!(
    /// A [`Class`] of a coloured net.
    pub(crate) ClassId
);

/// A sort that is no product: an enumeration, a range, a partition, or the Booleans.
pub(crate) struct Class {
    /// Unless it is a range, its values are numbered from 0.
    pub(crate) range: Range,
    /// How each value stands in the id of a member; empty for a range.
    pub(crate) names: Vec<String>,
}

impl Class {
    /// An enumeration of constants, each with its name and its id. They are called by their names if
    /// these tell them apart, else by their ids, and else by their positions from 1.
    pub(crate) fn listed(constants: Vec<(String, String)>) -> Self {
        let is_number = |text: &str| {
            text.parse().is_ok_and(|n: i64| n.unsigned_abs() <= MAX_COUNT && n.to_string() == text)
        };
        let is_word = |text: &str| {
            !text.is_empty() && !text.contains(['[', ']', ',']) && text.parse::<i128>().is_err()
        };
        let serves = |texts: &Vec<String>| {
            (texts.iter().all(|text| is_number(text)) || texts.iter().all(|text| is_word(text)))
                && texts.iter().collect::<FxHashSet<_>>().len() == texts.len()
        };
        let count = constants.len();
        let (names, ids) = constants.into_iter().unzip();
        let positions = || (1..=count).map(|at| at.to_string()).collect();
        let names = [names, ids].into_iter().find(serves).unwrap_or_else(positions);
        Self { range: Range { first: 0, last: count as i64 - 1 }, names }
    }
}

/// What places and transitions have in common.
pub(crate) struct Heading {
    pub(crate) id: String,
    pub(crate) label: Option<String>,
    pub(crate) position: Option<Position>,
    pub(crate) span: Span,
}

impl Heading {
    pub(crate) fn cited(&self) -> String {
        shown(self.label.as_ref().unwrap_or(&self.id))
    }
}

pub(crate) struct ColouredPlace {
    pub(crate) heading: Heading,
    pub(crate) digits: Vec<ClassId>,
    /// It has no variable.
    pub(crate) initial: Bag,
    /// Only a place without digits has one.
    pub(crate) capacity: Option<u64>,
}

/// Its arcs name places by their positions, and each list has a place at most once.
pub(crate) struct ColouredTransition {
    pub(crate) heading: Heading,
    /// Those that its guard and arcs mention, in the order of their declarations.
    pub(crate) variables: Vec<usize>,
    pub(crate) guard: Test,
    pub(crate) inputs: Vec<(usize, Bag)>,
    pub(crate) outputs: Vec<(usize, Bag)>,
    /// The place must hold fewer tokens than this, of all colours together.
    pub(crate) inhibitors: Vec<(usize, u64)>,
    pub(crate) words: Words,
}

/// A transition's terms as texts, for drawings.
#[derive(Default)]
pub(crate) struct Words {
    /// The names of its variables. One of a product sort stands for several indices.
    pub(crate) variables: Vec<String>,
    pub(crate) guard: Option<String>,
    /// Each with its place. The text of one token without colour is empty.
    pub(crate) arcs: Vec<(usize, Role, String)>,
}

#[derive(Default)]
pub(crate) struct ColouredNet {
    pub(crate) classes: Vec<Class>,
    /// The names that the file gives to classes.
    pub(crate) types: Vec<(String, ClassId)>,
    /// The class of each variable.
    pub(crate) variables: Vec<ClassId>,
    pub(crate) places: Vec<ColouredPlace>,
    pub(crate) transitions: Vec<ColouredTransition>,
}

/// Why there is no unfolding.
enum Failure {
    Mistake(Fault),
    TooLarge(size::Limit),
}

impl ColouredNet {
    /// The unfolded net. Past the limits it is the skeleton, and the remarks have the refusal.
    pub(crate) fn unfold(&self, remarks: &mut Remarks) -> Result<Net, Fault> {
        let names = families::Names::new(self)?;
        match closure::unfolding(self) {
            Ok(unfolding) => {
                let net = families::net(self, &names, &unfolding, remarks)?;
                remarks.skeleton = skeleton::beside(self, &names, &unfolding);
                Ok(net)
            }
            Err(Failure::Mistake(fault)) => Err(fault),
            Err(Failure::TooLarge(limit)) => {
                let refusal = size::refusal(self, limit);
                let Some(skeleton) = skeleton::alone(self, &names) else { return Err(refusal) };
                let net = skeleton.net.clone();
                remarks.skeleton = Some(skeleton);
                remarks.too_large = Some(refusal.hint(
                    "`check` can still try a property that counts the tokens of whole places, \
                     with the colours left out",
                ));
                Ok(net)
            }
        }
    }

    /// A sort for people: `Client * 1..3`, or with another `separator`.
    pub(crate) fn sort_text(&self, digits: &[ClassId], separator: &str) -> String {
        let text = |&id: &ClassId| {
            let Class { range: Range { first, last }, names } = &self.classes[id.index()];
            // Ranges with the same ends are one class, which may then have several names.
            let mut named = self.types.iter().filter(|named| named.1 == id);
            match (named.next(), named.next(), &names[..]) {
                (Some((name, _)), None, _) | (Some((name, _)), _, [_, ..]) => name.clone(),
                (.., []) => format!("{first}..{last}"),
                (.., [first, ..]) => format!("{{{first}, ...}}"),
            }
        };
        match digits {
            [] => "dot".to_owned(),
            _ => Vec::from_iter(digits.iter().map(text)).join(separator),
        }
    }

    fn range(&self, class: ClassId) -> Range {
        self.classes[class.index()].range
    }

    fn range_of(&self, variable: usize) -> Range {
        self.range(self.variables[variable])
    }

    /// The digits of a colour of the place, from its number.
    fn decode(&self, place: usize, mut colour: u128, digits: &mut Vec<i64>) {
        digits.clear();
        for &class in self.places[place].digits.iter().rev() {
            let range = self.range(class);
            digits.push(range.first + (colour % range.size()) as i64);
            colour /= range.size();
        }
        digits.reverse();
    }
}
