//! Folds the members of a family together: `has[1]`, `has[2]` and `has[3]` become `has[1..3]`.

use ucs_net::{Family, Net, PlaceId, TransitionId};

use crate::text::times;

/// The indices, or ranges of them, that one pair of brackets lists.
const MOST_INDICES: usize = 8;

/// A place or a transition.
pub trait Member: Copy + Ord + 'static {
    fn families(net: &Net) -> &[Family<Self>];
    fn name(self, net: &Net) -> &str;

    fn family(self, net: &Net) -> Option<&Family<Self>> {
        Self::families(net).iter().find(|family| family.members.binary_search(&self).is_ok())
    }
}

impl Member for PlaceId {
    fn families(net: &Net) -> &[Family<Self>] {
        net.place_families()
    }

    fn name(self, net: &Net) -> &str {
        net.place(self).name()
    }
}

impl Member for TransitionId {
    fn families(net: &Net) -> &[Family<Self>] {
        net.transition_families()
    }

    fn name(self, net: &Net) -> &str {
        net.transition(self).name()
    }
}

/// The bare name of the family that has just these members, which are sorted.
pub fn whole<'a, Id: Member>(net: &'a Net, ids: &[Id]) -> Option<&'a str> {
    let family = ids.first()?.family(net).filter(|family| family.members == ids)?;
    (ids.len() > 1).then_some(&family.name)
}

/// What sorted transitions are called together, if they are cases of one or a whole family.
pub fn one_name<'a>(net: &'a Net, ids: &[TransitionId]) -> Option<&'a str> {
    let first = net.transition(*ids.first()?);
    let are_cases = ids.iter().all(|&id| net.transition(id).id == first.id);
    if are_cases { Some(first.name()) } else { whole(net, ids) }
}

/// The names of sorted items, each with its count, and one entry for each family among them.
pub fn fold<Id: Member>(net: &Net, mut items: &[(Id, u64)]) -> Vec<String> {
    let mut entries = Vec::new();
    while let Some(&(first, count)) = items.first() {
        let family = first.family(net);
        let is_member = |id| family.is_some_and(|family| family.members.binary_search(id).is_ok());
        let length = items.iter().take_while(|item| is_member(&item.0)).count().max(1);
        entries.push(match family.filter(|_| length > 1) {
            Some(family) => format!("{}{}", family.name, indices(net, family, &items[..length])),
            None => times(count, first.name(net)),
        });
        items = &items[length..];
    }
    entries
}

/// Like [`fold`], where nothing is counted.
pub fn names<Id: Member>(net: &Net, ids: impl IntoIterator<Item = Id>) -> Vec<String> {
    fold(net, &ids.into_iter().map(|id| (id, 1)).collect::<Vec<_>>())
}

/// "[1..3|5]" or "[2×read|write]": which members these are.
pub fn indices<Id: Member>(net: &Net, family: &Family<Id>, items: &[(Id, u64)]) -> String {
    let index = |item: &(Id, u64)| {
        let name = item.0.name(net);
        let inside = name.strip_prefix(&family.name).and_then(|rest| rest.strip_prefix('['));
        inside.and_then(|rest| rest.strip_suffix(']')).unwrap_or(name)
    };
    let number = |item: &(Id, u64)| index(item).parse::<i128>().ok().filter(|_| item.1 == 1);
    let runs = items.chunk_by(|a, b| number(a).zip(number(b)).is_some_and(|(a, b)| a + 1 == b));
    let mut parts = runs.flat_map(|run| match run {
        [first, _, .., last] => vec![format!("{}..{}", index(first), index(last))],
        _ => run.iter().map(|item| times(item.1, index(item))).collect(),
    });
    let mut shown: Vec<String> = parts.by_ref().take(MOST_INDICES).collect();
    shown.extend(parts.next().map(|_| "…".to_owned()));
    format!("[{}]", shown.join("|"))
}
