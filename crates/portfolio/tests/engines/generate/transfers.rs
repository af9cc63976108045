//! Transfers, with a pattern and without. They are drawn after all variables of their transition.

use super::names::{Name, written};
use super::transitions::Draft;
use super::{Declared, Drawer, Said};
use crate::oracle::{Kind, Member, Pattern, Transfer, Who};

/// The texts of some targets, and what they put.
type Targets = (Vec<String>, Vec<(Member, Vec<Who>)>);

impl Drawer<'_> {
    /// Adds a transfer to those of the targets that the language allows.
    pub(super) fn transfer(&mut self, draft: &mut Draft, from: &Declared, to: &[Declared]) {
        if draft.sources.iter().any(|source| source.0 == from.name) {
            return;
        }
        draft.sources.push((from.name.clone(), false));
        let (sorts, mut targets) = (self.sorts_of(from), Targets::default());
        let names: Vec<Who> = (draft.names.len()..).take(sorts.len()).map(Who::Variable).collect();
        for (at, target) in to.iter().enumerate() {
            let own = self.sorts_of(target);
            let fits = self.kind(target) != Kind::Queue && (own.is_empty() || own == sorts);
            if fits && to[..at].iter().all(|other| other.name != target.name) {
                let Said(text, member) = self.indexed(target, true);
                targets.0.push(text);
                targets.1.push((member, names[..own.len()].to_vec()));
            }
        }
        self.add_transfer(
            draft,
            from,
            Said(String::new(), names.into_iter().map(Some).collect()),
            targets,
        );
    }

    fn add_transfer(
        &mut self,
        draft: &mut Draft,
        from: &Declared,
        Said(names, pattern): Said<Vec<Option<Who>>>,
        (texts, to): Targets,
    ) {
        let Said(text, sources) = self.some_indexed(from, true);
        draft.updates.push(format!("; all {text}{names} -> {}", texts.join(", ")));
        let each = |source| Transfer { from: Pattern(source, pattern.clone()), to: to.clone() };
        draft.own.transfers.extend(sources.into_iter().map(each));
    }

    /// Perhaps adds transfers by pattern from one place.
    pub(super) fn maybe_match(&mut self, draft: &mut Draft, percent: u8) {
        if self.uses("matching", percent)
            && let Some(from) = self.place(Kind::has_names)
            && !draft.sources.contains(&(from.name.clone(), false))
        {
            draft.sources.push((from.name.clone(), true));
            self.note("a transfer by pattern");
            self.matching(draft, &from);
            if self.chance(30) {
                self.note("two patterns on one source");
                self.matching(draft, &from);
            }
        }
    }

    fn matching(&mut self, draft: &mut Draft, from: &Declared) {
        let (chosen, mut binders, mut pattern) = (draft.chosen(), Vec::<Name>::new(), Vec::new());
        for sort in self.sorts_of(from) {
            let known = if self.chance(15) { &binders } else { &chosen };
            pattern.push(
                self.some_name(known, Some(sort)).filter(|_| self.chance(55)).unwrap_or_else(
                    || {
                        let (text, at) =
                            (format!("k{}", binders.len()), draft.names.len() + binders.len());
                        binders.push(self.name(&text, Who::Variable(at), sort, true));
                        binders[binders.len() - 1].clone()
                    },
                ),
            );
        }
        let mut targets: Vec<(Declared, Vec<Name>)> = Vec::new();
        for _ in 0..self.pick(&[0, 1, 1, 1, 2, 2]) {
            let Some(target) = self.place(|kind| kind != Kind::Queue) else { continue };
            let sorts = self.sorts_of(&target);
            let name = |&sort: &usize| {
                let bound = self.some_name(&binders, Some(sort));
                let own = self.some_name(&draft.names, Some(sort));
                if self.chance(35) { own.or(bound) } else { bound.or(own) }
            };
            let names: Option<Vec<Name>> = sorts.iter().map(name).collect();
            if targets.iter().all(|other| other.0.name != target.name) {
                targets.extend(names.map(|names| (target, names)));
            }
        }
        // A binder that no target uses is written `_`, and the others close the ranks.
        let is_used = |who: Who| targets.iter().flat_map(|own| &own.1).any(|own| own.who == who);
        let kept = Vec::from_iter(
            draft
                .names
                .iter()
                .chain(binders.iter().filter(|own| is_used(own.who)))
                .map(|own| own.who),
        );
        let number = |who: Who| kept.iter().position(|&own| own == who).map(Who::Variable);
        let mut to = Targets::default();
        for (target, names) in &targets {
            let Said(text, member) = self.indexed(target, true);
            let is_fresh =
                |own: &Name| draft.names[chosen.len()..].iter().any(|fresh| fresh.who == own.who);
            self.note_if(names.iter().any(is_fresh), "a fresh name in a transfer");
            to.0.push(text + &written(&Vec::from_iter(names.iter().cloned().map(Some))));
            to.1.push((member, names.iter().filter_map(|own| number(self.stands(own))).collect()));
        }
        let numbers = pattern.iter().map(|own| number(self.stands(own))).collect();
        let names = Vec::from_iter(pattern.into_iter().map(|own| number(own.who).and(Some(own))));
        self.add_transfer(draft, from, Said(written(&names), numbers), to);
    }
}
