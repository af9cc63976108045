//! Makes the [`Skeleton`] of a coloured net: each arc weighs as many tokens as it carries.
//!
//! Where that number depends on the binding, as in `all - x - y`, the transition has a member for each
//! choice of weights. They are found from the bindings of the variables on those arcs, or else from
//! bounds on the numbers.

use std::collections::BTreeSet;

use super::bindings::{Exhausted, Indexes, Plan};
use super::closure::Unfolding;
use super::families::{Names, server_place};
use super::term::{Bag, Binding, Scalar, Test};
use super::{ColouredNet, ColouredPlace, ColouredTransition, Heading};
use crate::draft::initial::Tokens;
use crate::draft::{Draft, Extra};
use crate::folded::{Folded, FoldedNode};
use crate::skeleton::{Image, Skeleton};
use crate::{
    Arc, AsWritten, AtMost, Family, Guard, Inhibitor, MAX_COUNT, Net, PlaceId, TransitionId, Tuple,
};

/// The choices of weights for one transition. With more, the skeleton is no longer a small net.
const MOST_VARIANTS: usize = 256;
/// The work of finding them all: a twentieth of what the unfolding may take.
const MOST_WORK: u64 = super::size::MOST_WORK / 20;

/// The skeleton, for formulas about the unfolded net.
pub(super) fn beside(net: &ColouredNet, names: &Names, unfolding: &Unfolding) -> Option<Skeleton> {
    let mut skeleton = alone(net, names)?;
    skeleton.places = unfolding.members.iter().map(|member| PlaceId::new(member.0)).collect();
    skeleton.places.sort_unstable();
    let mut first = 0;
    for (image, instances) in skeleton.transitions.iter_mut().zip(&unfolding.instances) {
        image.sources = first..first + instances.len();
        first = image.sources.end;
    }
    Some(skeleton)
}

/// The skeleton, for formulas that are read with it as their net. There is none if the weights of
/// some transition are not found.
pub(super) fn alone(net: &ColouredNet, names: &Names) -> Option<Skeleton> {
    let (mut draft, mut binding) = (Draft::default(), Binding::new(net.variables.len()));
    for ColouredPlace { heading, initial, capacity, .. } in &net.places {
        let count = initial.fixed_size().or_else(|| binding.size(initial).ok())?;
        let place = server_place(heading.id.clone(), heading.label.clone(), *capacity);
        draft.add_place(place, Tokens::Count(count), heading.span);
    }
    let has_capacities = net.places.iter().any(|place| place.capacity.is_some());
    let (mut images, mut origin) = (Vec::new(), Folded::default());
    for (transition, name) in net.transitions.iter().zip(&names.transitions) {
        let (variants, first) = (variants(net, transition, &mut binding)?, draft.transitions.len());
        let Heading { id, label, span, .. } = &transition.heading;
        for (number, weights) in (1..).zip(&variants) {
            let added = match variants.len() {
                1 => draft.add_transition(id.clone(), label.clone(), None, *span),
                _ => draft.add_transition(format!("{name}[case{number}]"), None, None, *span),
            };
            add_arcs(&mut draft, added, transition, weights);
        }
        let members = first..draft.transitions.len();
        if variants.len() != 1 {
            let members = members.clone().map(TransitionId::new).collect();
            draft.transition_families.push(Family { name: name.clone(), members });
            let (family, id) = (name.clone(), id.clone());
            origin.transitions.push(FoldedNode { family, id, indices: Vec::new() });
        }
        let is_exact = variants.len() == 1 && !has_capacities && takes_any_colours(net, transition);
        images.push(Image { sources: members.clone(), members, is_exact });
    }
    add_halt(&mut draft, net, &images);
    draft.transition_families.sort_by(|a, b| a.name.cmp(&b.name));
    let places = (0..net.places.len()).map(PlaceId::new).collect();
    let net = Net { folded: AsWritten(Some(origin.into())), ..draft.finish().ok()? };
    Some(Skeleton { net, places, transitions: images })
}

fn add_arcs(draft: &mut Draft, id: TransitionId, from: &ColouredTransition, weights: &[u64]) {
    let arcs = |side: &[(usize, Bag)], weights: &[u64]| {
        let weighted = side.iter().zip(weights).filter(|(_, weight)| **weight > 0);
        let arc = |((place, _), &weight): (&(usize, Bag), &u64)| Arc {
            place: PlaceId::new(*place),
            names: Tuple::EMPTY,
            weight,
        };
        weighted.map(arc).collect()
    };
    let added = &mut draft.transitions[id.index()];
    added.inputs = arcs(&from.inputs, weights);
    added.outputs = arcs(&from.outputs, &weights[from.inputs.len()..]);
    for &(place, threshold) in &from.inhibitors {
        let arc = Inhibitor { place: PlaceId::new(place), threshold };
        draft.add_extra(id, Extra::Guard(arc.into()), from.heading.span);
    }
}

/// The coloured net may be dead, and repeat its marking, wherever no exact transition is enabled. A
/// transition without arcs gives the skeleton those runs too.
fn add_halt(draft: &mut Draft, net: &ColouredNet, images: &[Image]) {
    let exact = net.transitions.iter().zip(images).filter(|(_, image)| image.is_exact);
    let disabled = exact.map(|(transition, image)| {
        let inputs = draft.transitions[image.members.start].inputs.iter();
        let lacks = inputs.map(|arc| Inhibitor { place: arc.place, threshold: arc.weight }.into());
        let inhibited = transition.inhibitors.iter().map(|&(place, threshold)| {
            AtMost { terms: vec![(PlaceId::new(place), -1)], bound: -i128::from(threshold) }.into()
        });
        Guard::any(lacks.chain(inhibited))
    });
    let guard = Guard::all(disabled);
    if guard.as_constant() != Some(false) && !images.iter().all(|image| image.is_exact) {
        let mut id = "(halt)".to_owned();
        let names = || net.transitions.iter().map(|one| &one.heading);
        while names().any(|node| node.id == id || node.label.as_ref() == Some(&id)) {
            id.push('\'');
        }
        let halt = draft.add_transition(id, None, None, Default::default());
        draft.add_extra(halt, Extra::Guard(guard), Default::default());
    }
}

/// Whether enough tokens enable it, whatever their colours: it has no guard, and each digit that it
/// takes is a variable that stands on no other input and can be any value there.
fn takes_any_colours(net: &ColouredNet, transition: &ColouredTransition) -> bool {
    fn is_free(bag: &Bag, net: &ColouredNet, used: &mut BTreeSet<usize>) -> bool {
        match bag {
            Bag::Token(digits) => digits.iter().all(|(digit, range)| {
                digit
                    .invertible()
                    .is_some_and(|(at, _)| net.range_of(at) == *range && used.insert(at))
            }),
            Bag::Times(Scalar::Constant(1), inner) => is_free(inner, net, used),
            Bag::Sum(parts) => parts.iter().all(|part| is_free(part, net, used)),
            _ => false,
        }
    }
    let mut used = BTreeSet::new();
    matches!(&transition.guard, Test::All(parts) if parts.is_empty())
        && transition.inputs.iter().all(|(place, bag)| {
            net.places[*place].digits.is_empty() || is_free(bag, net, &mut used)
        })
}

/// The weights that the inputs and then the outputs can have together; there may be too many.
fn variants(
    net: &ColouredNet,
    transition: &ColouredTransition,
    binding: &mut Binding,
) -> Option<BTreeSet<Vec<u64>>> {
    let bags = transition.inputs.iter().chain(&transition.outputs).map(|arc| &arc.1);
    let fixed: Vec<(&Bag, Option<u64>)> = bags.map(|bag| (bag, bag.fixed_size())).collect();
    let mut variables = Vec::new();
    fixed.iter().filter(|arc| arc.1.is_none()).for_each(|arc| arc.0.variables(&mut variables));
    let (mut indexes, mut found) = (Indexes::new(net), BTreeSet::new());
    let plan = Plan::new((net, &transition.guard), &variables, (&[], None), &mut indexes);
    let searched = plan.run((&indexes, MOST_WORK), binding, &mut |binding| {
        if binding.test(&transition.guard) != Ok(false) {
            let weights = fixed.iter().map(|&(bag, size)| size.or_else(|| binding.size(bag).ok()));
            found.insert(weights.collect::<Option<Vec<u64>>>().ok_or(Exhausted)?);
        }
        if found.len() > MOST_VARIANTS { Err(Exhausted) } else { Ok(()) }
    });
    if searched.is_ok() {
        return Some(found);
    }
    fixed.iter().try_fold(BTreeSet::from([Vec::new()]), |rows, (bag, _)| {
        let (least, most) = size_bounds(bag).filter(|ends| ends.1 <= MAX_COUNT.into())?;
        let longer = |row| (least..=most).map(move |size| [row, &[size as u64][..]].concat());
        let count = (most - least + 1) * rows.len() as u128;
        (count <= MOST_VARIANTS as u128)
            .then(|| rows.iter().flat_map(|row| longer(&row[..])).collect())
    })
}

impl Bag {
    /// The number of its tokens, if that plainly is the same under every binding.
    pub(crate) fn fixed_size(&self) -> Option<u64> {
        let (least, _) = size_bounds(self).filter(|(least, most)| least == most)?;
        u64::try_from(least).ok().filter(|&size| size <= MAX_COUNT)
    }
}

/// The least and the most tokens under any binding.
fn size_bounds(bag: &Bag) -> Option<(u128, u128)> {
    let both = |a: (u128, u128), b: (u128, u128), join: fn(u128, u128) -> Option<u128>| {
        join(a.0, b.0).zip(join(a.1, b.1))
    };
    match bag {
        Bag::Token(_) => Some((1, 1)),
        Bag::All(colours) => Some((*colours, *colours)),
        Bag::Product(factors) => (factors.iter())
            .try_fold((1, 1), |all, one| both(all, size_bounds(&one.0)?, u128::checked_mul)),
        Bag::Times(Scalar::Constant(factor), inner) => {
            let factor = u128::try_from(*factor).ok()?;
            both((factor, factor), size_bounds(inner)?, u128::checked_mul)
        }
        Bag::Times(..) => None,
        Bag::Sum(parts) => (parts.iter())
            .try_fold((0, 0), |all, one| both(all, size_bounds(one)?, u128::checked_add)),
        Bag::Difference(sides) => {
            let (whole, part) = (size_bounds(&sides[0])?, size_bounds(&sides[1])?);
            let surely_taken = part.0.min(copies_of_all(&sides[0]));
            Some((whole.0.saturating_sub(part.1), whole.1 - surely_taken))
        }
    }
}

/// How often the multiset has every colour, at least.
fn copies_of_all(bag: &Bag) -> u128 {
    match bag {
        Bag::All(_) => 1,
        Bag::Product(factors) => factors.iter().map(|one| copies_of_all(&one.0)).min().unwrap_or(0),
        Bag::Times(Scalar::Constant(factor @ 0..), inner) => {
            copies_of_all(inner).saturating_mul(*factor as u128)
        }
        Bag::Sum(parts) => parts.iter().map(copies_of_all).fold(0, u128::saturating_add),
        _ => 0,
    }
}
