//! The items that a `fair` line can have for a transition, and how they are written.

use fotl::{Fairness, Spelling, Strength};
use ucs_net::{Family, Group, Net, Role, TransitionId, VariableId, quoted};

/// A larger family is too much work to be fair to member by member.
const MOST_MEMBERS: usize = 64;

/// An item of a `fair` or `strongly fair` line.
#[derive(Clone)]
pub(super) struct Item {
    pub(super) text: String,
    /// One, or for `t[*]` one for each member.
    pub(super) groups: Vec<Group>,
    pub(super) strength: Strength,
}

impl Item {
    /// The items that cover the transition, the plainest and least demanding first.
    pub(super) fn covering(
        net: &Net,
        spelling: &Spelling,
        id: TransitionId,
        strength: Strength,
    ) -> Vec<Item> {
        let chosen_of = |id: TransitionId| {
            let transition = net.transition(id);
            &transition.variables[..transition.chosen_variables()]
        };
        let (chosen, inputs) = (chosen_of(id), net.transition(id).input_variables());
        // A weight of 0 can take a variable from some members, and a role then differs among them.
        let family = family(net, id).filter(|family| {
            family.members.len() > net.cases(id).count()
                && family.members.iter().all(|&member| chosen_of(member) == chosen)
        });
        let mut roles = vec![(String::new(), Group::of(net, id).members[0].1)];
        // The bare name is about the only input variable already.
        for (at, variable) in chosen.iter().enumerate().skip(usize::from(inputs == 1)) {
            let role = Role::Variable(VariableId::new(at));
            roles.push((format!("({})", quoted(&variable.name)), role));
        }
        roles.extend((inputs > 0).then(|| ("()".to_owned(), Role::Whole)));
        let mut items = Vec::new();
        for (suffix, role) in roles {
            let mut add = |name: &str, groups: Vec<Group>| {
                items.push(Item { text: format!("{name}{suffix}"), groups, strength });
            };
            let group = |ids: &[TransitionId]| Group {
                members: ids.iter().map(|&id| (id, role)).collect(),
            };
            let alone = vec![group(&net.cases(id).collect::<Vec<_>>())];
            let Some(family) = family else {
                add(&spelling.transition(id), alone);
                continue;
            };
            let name = quoted(&family.name);
            add(&name, vec![group(&family.members)]);
            let members =
                family.members.chunk_by(|&a, &b| net.transition(a).id == net.transition(b).id);
            match members.clone().nth(MOST_MEMBERS) {
                None => add(&format!("{name}[*]"), members.map(group).collect()),
                Some(_) => add(&spelling.transition(id), alone),
            }
        }
        items
    }

    /// `a | b`, if the two can be one group.
    pub(super) fn or(&self, other: &Item) -> Option<Item> {
        let ([group], [added]) = (&self.groups[..], &other.groups[..]) else { return None };
        let mut members = [&group.members[..], &added.members[..]].concat();
        members.sort_unstable();
        let apart = members.windows(2).all(|pair| pair[0].0 != pair[1].0);
        (apart && group.is_per_client() == added.is_per_client()).then(|| Item {
            text: format!("{} | {}", self.text, other.text),
            groups: vec![Group { members }],
            strength: self.strength,
        })
    }

    /// Whether it demands all that the other does.
    pub(super) fn replaces(&self, other: &Item) -> bool {
        self.groups == other.groups && self.strength >= other.strength
    }

    pub(super) fn fairness(&self) -> impl Iterator<Item = Fairness> {
        self.groups.iter().map(|group| Fairness {
            name: self.text.clone(),
            group: group.clone(),
            strength: self.strength,
        })
    }
}

/// "the lines `fair a, b` and `strongly fair c`".
pub(super) fn lines(items: &[Item]) -> String {
    let line = |(strength, keyword): (Strength, &str)| {
        let listed = items.iter().filter(|item| item.strength == strength);
        let texts: Vec<&str> = listed.map(|item| item.text.as_str()).collect();
        (!texts.is_empty()).then(|| format!("`{keyword} {}`", texts.join(", ")))
    };
    let kinds = [(Strength::Weak, "fair"), (Strength::Strong, "strongly fair")];
    let lines: Vec<String> = kinds.into_iter().filter_map(line).collect();
    format!("the line{} {}", if lines.len() > 1 { "s" } else { "" }, lines.join(" and "))
}

fn family(net: &Net, id: TransitionId) -> Option<&Family<TransitionId>> {
    net.transition_families().iter().find(|family| family.members.binary_search(&id).is_ok())
}
