//! Properties with `EF`.

use super::names::Name;
use super::{Drawer, PROPERTY, Said};
use crate::oracle::{Node, Question};

impl Drawer<'_> {
    /// The property and its parts; for a protocol with so many states, mostly about those. In the
    /// model the whole has no `EF`, so that a counterexample violates it too.
    pub(super) fn recovery(&mut self, states: Option<usize>) -> (Said, Question) {
        self.go_to(PROPERTY);
        self.is_about_markings = true;
        let count = usize::from(self.chance(50));
        let sorts =
            if states.is_some() { vec![self.sorts[0]; count] } else { self.some_sorts(count) };
        let names = self.subjects(&sorts);
        let states = states.filter(|_| !self.chance(30));
        let [premise, aim] = [0, 1].map(|part| self.part(states, &names, part));
        let always = Said("true".to_owned(), self.model.constant(true));
        let premise = if self.chance(65) { premise } else { self.binary("|", 0, premise, always) };
        let (premise_id, aim_id) = (premise.1, aim.1);
        let mut body = self.binary("->", 0, premise, Said(format!("EF ({})", aim.0), aim.1));
        let mut each = None;
        if !names.is_empty() {
            body = self.quantify("V", &names, body);
            let chosen =
                |node: &Node| if let Node::Exists(sorts, _) = node { Some(sorts[0]) } else { None };
            each = self.model.nodes.iter().rev().find_map(chosen);
        }
        let Said(text, id) = self.unary("G", 0, body);
        let text = if self.chance(20) { text.replacen("G_s", "AG", 1) } else { text };
        self.is_about_markings = false;
        (Said(text, id), Question { each, premise: premise_id, aim: aim_id })
    }

    fn part(&mut self, states: Option<usize>, names: &[Name], depth: u8) -> Said {
        let Some(states) = states else { return self.formula(depth, names, false) };
        let state = self.below(states);
        let is_there = self.is_in(state, names.first());
        if self.chance(35) { self.unary("!", 0, is_there) } else { is_there }
    }
}
