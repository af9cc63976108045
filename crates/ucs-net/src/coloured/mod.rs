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

use self::term::{Bag, Range, Test};
use crate::draft::remarks::Remarks;
use crate::input::{Fault, Span, shown};
use crate::{Net, Position, index_type};

index_type!(
    /// A [`Class`] of a coloured net.
    pub(crate) ClassId
);

/// A sort that is no product: an enumeration, a range, a partition, or the Booleans.
pub(crate) struct Class {
    /// Unless it is a range, its values are numbered from 0.
    pub(crate) range: Range,
    /// The name and the id of each value; empty for a range.
    pub(crate) constants: Vec<(String, String)>,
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
