//! `fair` lines: transitions, members of families, roles, groups and `*`.

use super::{Declared, Drawer, Said};
use crate::oracle::{Fair, Group};

impl Drawer<'_> {
    pub(super) fn fairness(&mut self) {
        let share = self.pick(if self.has("protocol") {
            &[0, 70, 95, 95, 100]
        } else {
            &[0, 0, 0, 40, 90]
        });
        let strong_share = self.pick(&[0, 30, 30, 100]);
        let all = self.transitions.clone();
        if self.uses("groups", 20) {
            let (strong, except) = (self.chance(strong_share), self.below(2 * all.len()));
            let mut text = "*".to_owned();
            for (at, own) in all.iter().enumerate() {
                if at + all.len() == except {
                    text += &format!(" except {}", own.name);
                } else if self.is_starred(own) {
                    self.owe(&own.members, self.has_variables(own), strong);
                }
            }
            return self.state(&text, strong);
        }
        for own in &all {
            let (is_fair, strong) = (self.chance(share), self.chance(strong_share));
            if !is_fair {
                continue;
            }
            let has_variables = self.has_variables(own);
            if own.is_family && self.chance(35) {
                own.members.iter().for_each(|&member| self.owe(&[member], has_variables, strong));
                self.state(&format!("{}[*]", own.name), strong);
                continue;
            }
            let reads = self.model.transitions[own.members[0]].read_variables > 0;
            let per_client =
                has_variables && !self.uses("groups", 20) || reads && self.uses("roles", 60);
            let Said(mut text, mut members) = self.item(own, per_client);
            let other = self.pick(&all);
            if self.uses("groups", 35) && (!per_client || self.has_variables(&other)) {
                let Said(more, others) = self.item(&other, per_client);
                text = format!("{text} | {more}");
                members.extend(others);
            }
            self.model.fairness.push(Fair { members, per_client, strong });
            self.state(&text, strong);
        }
    }

    /// Whether `fair *` covers it.
    fn is_starred(&mut self, own: &Declared) -> bool {
        let own = &self.model.transitions[own.members[0]];
        let (takes, creates) =
            (!own.inputs.is_empty(), own.variables.len() > own.chosen_variables());
        let acts = (own.read_variables > 0 || !own.assignments.is_empty()) && !creates;
        self.note_if(acts && !takes, "`fair *` without an input");
        takes || acts
    }

    fn has_variables(&self, own: &Declared) -> bool {
        self.model.transitions[own.members[0]].input_variables > 0
    }

    fn owe(&mut self, transitions: &[usize], per_client: bool, strong: bool) {
        let members = transitions.iter().map(|&id| (id, None)).collect();
        self.model.fairness.push(Fair { members, per_client, strong });
    }

    fn state(&mut self, item: &str, strong: bool) {
        self.context += &format!("{}fair {item}\n", if strong { "strongly " } else { "" });
    }

    fn item(&mut self, own: &Declared, per_client: bool) -> Said<Group> {
        let Said(name, ids) = self.some_members(own);
        let first = self.model.transitions[ids[0]].clone();
        let (inputs, any_role) = (first.input_variables, self.uses("roles", 50));
        let role = (per_client && (self.uses("groups", 40) || any_role || inputs == 0))
            .then(|| self.below(if self.has("roles") { first.chosen_variables() } else { inputs }));
        self.note_if(role.is_some(), "a role in `fair`");
        self.note_if(role >= Some(inputs), "a read variable as a role");
        let text = match role {
            Some(at) => format!("{name}({})", first.variables[at].name),
            None if !per_client && inputs > 0 => format!("{name}()"),
            None => name,
        };
        Said(text, ids.into_iter().map(|id| (id, role)).collect())
    }
}
