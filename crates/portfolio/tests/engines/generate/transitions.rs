//! Transitions: their variables, arcs and guards, and nets whose arcs are drawn at will.

use fotl::Relation;

use super::names::{Name, written};
use super::{Declared, Drawer, FIRST_TRANSITION, Said};
use crate::oracle::{Arc, Kind, Member, Sum, Test, Transition, Variable, Who};

/// Modes are found by trying every binding, so a transition gets no variable after these unless it
/// needs one of another sort.
const ENOUGH_VARIABLES: usize = 3;
const CHOSEN: [&str; 8] = ["u", "v", "w", "m", "h", "g", "o", "e"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Input,
    Output,
}

/// A transition in the making. Variables must be met in their order: input, read, fresh.
#[derive(Default)]
pub(super) struct Draft {
    pub own: Transition,
    /// One for each of its variables.
    pub names: Vec<Name>,
    arcs: [Vec<String>; 2],
    /// Transfers and assignments.
    pub updates: Vec<String>,
    guard: Vec<String>,
    /// The declared places that have an arc on each side.
    used: [Vec<String>; 2],
    /// The declared places that are a source, and whether by a pattern.
    pub sources: Vec<(String, bool)>,
    /// What it takes from and puts in each place that is written as a `var`.
    sugared: Vec<(String, [u64; 2])>,
}

impl Draft {
    pub fn chosen(&self) -> Vec<Name> {
        self.names[..self.own.chosen_variables()].to_vec()
    }

    pub fn require(&mut self, Said(text, id): Said) {
        self.guard.push(text);
        self.own.guard.push(id);
    }

    /// What follows the colon.
    fn text(mut self) -> String {
        for (name, [taken, put]) in self.sugared {
            self.updates.push(format!("; {name} := {name} + {put} - {taken}"));
            self.guard.push(format!("{name} >= {taken}"));
        }
        let [inputs, outputs] = self.arcs.map(|side| side.join(", "));
        let word = if self.guard.is_empty() { "" } else { " if " };
        format!("{inputs} -> {outputs}{}{word}{}", self.updates.concat(), self.guard.join(" & "))
    }
}

impl Drawer<'_> {
    /// Declares what `draw` drafts. A family is drawn twice from the same stretch of tape.
    pub(super) fn transition(
        &mut self,
        at: usize,
        family: bool,
        draw: impl Fn(&mut Self, &mut Draft),
    ) {
        self.go_to(FIRST_TRANSITION + at);
        // So that shrinking can leave it out.
        if self.below(256) == 0 && !self.transitions.is_empty() {
            return;
        }
        let is_family = self.uses("families", 35) || family;
        let (name, start) = (format!("t{at}"), self.at);
        let (definitions, statements) = (self.definitions, self.sections[2].len());
        let (mut members, mut draft) = (Vec::new(), Draft::default());
        for &index in if is_family { &[Some(0), Some(1)][..] } else { &[None] } {
            (self.at, self.index, draft) = (start, index, Draft::default());
            (self.definitions, self.mentions) = (definitions, Some(Default::default()));
            self.sections[2].truncate(statements);
            draw(self, &mut draft);
            self.assignments(&mut draft);
            self.use_read_variables(&mut draft);
            let fresh = &draft.own.variables[draft.own.chosen_variables()..];
            let is_ordered = fresh.iter().any(|own| self.model.ordered.contains(&own.sort));
            self.note_if(is_ordered && self.has("step"), "ordered arrivals under step semantics");
            draft.own.id = index.map_or(name.clone(), |i| format!("{name}[{i}]"));
            draft.own.mentions = self.mentions.take().unwrap();
            members.push(self.model.transitions.len());
            self.model.transitions.push(std::mem::take(&mut draft.own));
        }
        self.index = None;
        let (index, is_whole) = (if is_family { "[i: T]" } else { "" }, draft.guard.is_empty());
        self.sections[3].push(format!("transition {name}{index}: {}", draft.text()));
        let (scale, is_sugared) = (1, false);
        self.transitions.push(Declared { name, members, is_family, is_whole, scale, is_sugared });
    }

    fn variable(&mut self, draft: &mut Draft, text: &str, sort: usize) -> Name {
        let name = self.name(text, Who::Variable(draft.names.len()), sort, true);
        draft.own.variables.push(Variable { name: text.to_owned(), sort });
        draft.names.push(name.clone());
        name
    }

    /// A variable of this sort, at the given share a new one; mostly not one of `beside`. A new one
    /// is fresh on an output.
    fn partner(
        &mut self,
        draft: &mut Draft,
        (side, sort): (Side, usize),
        beside: &[Name],
        percent: u8,
    ) -> Option<Name> {
        let may_repeat = self.chance(20);
        let fitting = Vec::from_iter(draft.names.iter().filter(|own| own.sort == sort).cloned());
        let is_beside = |own: &&Name| beside.iter().any(|other| other.who == own.who);
        let known = self.pick_any(fitting.iter().filter(|own| may_repeat || !is_beside(own)));
        let is_new = self.chance(percent) || known.is_none();
        let text = match side {
            Side::Output => self.fresh(&draft.own.variables),
            // The first two are left for those who move.
            Side::Input => CHOSEN[2..]
                .iter()
                .copied()
                .find(|text| draft.names.iter().all(|own| own.text != *text)),
        };
        match text {
            Some(text) if fitting.is_empty() || is_new && draft.names.len() < ENOUGH_VARIABLES => {
                Some(self.variable(draft, text, sort))
            }
            _ => known.or(fitting.first()).cloned(),
        }
    }

    /// Adds an arc of so many times the place's scale. `who` stands at the first position of its
    /// sort; it is empty where any variable will do.
    pub(super) fn arc(
        &mut self,
        draft: &mut Draft,
        side: Side,
        place: &Declared,
        who: &str,
        times: u64,
    ) {
        let (kind, sorts) = (self.kind(place), self.sorts_of(place));
        let (Said(mut text, member), rare) = (self.indexed(place, true), self.chance(20));
        let mut first = draft.names.iter().find(|name| name.text == who).cloned();
        let is_new = first.is_none() && !who.is_empty() && kind.has_names();
        // A client whose input was left out, as the second of a queue, can have no output.
        if kind == Kind::Queue && draft.used[side as usize].contains(&place.name)
            || is_new && side == Side::Output && !who.starts_with("nu")
        {
            return;
        }
        draft.used[side as usize].push(place.name.clone());
        if is_new {
            first = Some(self.variable(draft, who, sorts[0]));
        }
        let mut names = Vec::new();
        for &sort in &sorts {
            let percent = if side == Side::Input { 65 } else { 12 };
            let own = first.take_if(|own| own.sort == sort);
            names.extend(own.or_else(|| self.partner(draft, (side, sort), &names, percent)));
        }
        assert_eq!(names.len(), sorts.len(), "there are too few names for variables");
        if side == Side::Input {
            draft.own.input_variables = draft.names.len();
        }
        text += &written(&Vec::from_iter(names.iter().cloned().map(Some)));
        let names: Vec<Who> = names.iter().map(|name| self.stands(name)).collect();
        let Said(factor, weight) = match kind {
            Kind::Server if rare && self.has("parameters") && self.chance(60) => self.parameter(),
            Kind::Server if rare && self.has("huge") => self.count(times * place.scale + 1),
            Kind::Queue => self.count(1),
            _ => self.count(times * place.scale),
        };
        if factor != "1" {
            text = format!("{factor}*{text}");
        }
        if kind == Kind::Queue && side == Side::Input {
            if rare {
                text = format!("any {text}");
            } else {
                draft.own.guard.push(self.model.test(Test::Head(names[0], member.clone())));
            }
        }
        let arcs = if side == Side::Input { &mut draft.own.inputs } else { &mut draft.own.outputs };
        arcs.push(Arc { place: member, names, weight });
        if !place.is_sugared {
            return draft.arcs[side as usize].push(text);
        }
        if draft.sugared.iter().all(|own| own.0 != place.name) {
            draft.sugared.push((place.name.clone(), [0; 2]));
        }
        let own = draft.sugared.iter_mut().find(|own| own.0 == place.name).unwrap();
        own.1[side as usize] += times;
    }

    /// Between the inputs and the outputs: perhaps a conjunct that binds read variables.
    pub(super) fn maybe_read(&mut self, draft: &mut Draft, percent: u8) {
        if self.uses("reads", percent)
            && let Some(place) = self.place(Kind::has_names)
        {
            self.read(draft, &place);
        }
    }

    pub(super) fn read(&mut self, draft: &mut Draft, place: &Declared) {
        let (sorts, mut names) = (self.sorts_of(place), Vec::new());
        for &sort in &sorts {
            let beside = Vec::from_iter(names.iter().flatten().cloned());
            let is_any = self.chance(20) && sorts.len() > 1;
            names.push(if is_any {
                None
            } else {
                self.partner(draft, (Side::Input, sort), &beside, 70)
            });
        }
        draft.own.read_variables = draft.names.len() - draft.own.input_variables;
        self.note_if(draft.own.read_variables > 0, "a read variable");
        let atom = |drawer: &mut Self, scope: &[Name]| {
            let renamed = |own: &Name| scope.iter().find(|other| other.who == own.who).cloned();
            let names = Vec::from_iter(names.iter().map(|own| renamed(own.as_ref()?)));
            drawer.is_there(place, &names)
        };
        let scope = draft.chosen();
        let is_defined = self.uses("define", 30);
        draft.require(if is_defined {
            self.defined(&scope, true, atom)
        } else {
            atom(self, &scope)
        });
    }

    /// A read variable must be used twice.
    fn use_read_variables(&mut self, draft: &mut Draft) {
        let scope = draft.chosen();
        for name in &scope[draft.own.input_variables..] {
            if self.times_used(name) < 2 {
                let condition = self.about(name, &scope);
                // Under `!`, it binds nothing.
                draft.require(if self.chance(50) {
                    self.unary("!", 0, condition)
                } else {
                    condition
                });
            }
        }
    }

    /// Perhaps adds a guard: without that construct, an inhibitor arc.
    pub(super) fn maybe_guard(&mut self, draft: &mut Draft, percent: u8) {
        let has_guards = self.has("guards") || self.has("relations");
        if !self.chance(if has_guards { percent } else { percent / 4 }) {
            return;
        }
        let depth = self.pick(&[0, 0, 1, 1, 2]);
        let guard = if has_guards { self.guard(depth, &draft.chosen()) } else { self.inhibitor() };
        draft.require(guard);
    }

    fn inhibitor(&mut self) -> Said {
        let place = self.place(|_| true).unwrap();
        let (Said(name, member), threshold) =
            (self.member(&place), self.pick(&[1, 2, 3]) * place.scale);
        let sum = Sum::count([Member::from(member)], &[]).plus(-1, &Sum::number(threshold));
        let sign = if place.is_sugared { "" } else { "#" };
        Said(
            format!("{sign}{name} < {threshold}"),
            self.model.test(Test::Compare(sum, Relation::Less)),
        )
    }

    pub(super) fn any_net(&mut self) {
        let more = if self.has("large") { 2 } else { 0 };
        let clients = self.pick(&[0, 1, 2, 2, 3, 3, 4]);
        let clients = if clients == 0 || self.has("plain") { 0 } else { clients + more };
        let servers = self.below(if self.has("plain") { 5 } else { 3 })
            + if clients == 0 { 2 + more } else { 0 }
            + more;
        let transitions = self.below(4) + if self.has("large") { 10 } else { 2 };
        // In a workflow, clients move along the places in order, which takes runs some steps deep.
        let is_workflow = self.chance(50) && clients > 0;
        self.any_places(clients, servers);
        for at in 0..transitions {
            self.transition(at, false, |drawer, draft| {
                drawer.server_arcs(draft, clients == 0);
                if is_workflow && at <= clients {
                    drawer.stage(draft, at, clients);
                } else if clients > 0 {
                    drawer.client_arcs(draft);
                }
                for _ in
                    0..drawer.pick(&[0, 0, 0, 0, 1, 1, 2]) * usize::from(drawer.has("transfers"))
                {
                    let targets = drawer.pick(&[0, 1, 1, 1, 2]);
                    let places: Vec<Declared> =
                        (0..=targets).filter_map(|_| drawer.place(|_| true)).collect();
                    drawer.transfer(draft, &places[0], &places[1..]);
                }
                drawer.maybe_match(draft, 45);
                drawer.maybe_guard(draft, 45);
            });
        }
    }

    fn arcs(&mut self, draft: &mut Draft, side: Side, who: &str, counts: &[usize]) {
        for _ in 0..self.pick(counts) {
            let times = 1 + u64::from(self.chance(8));
            let place = match draft.names.iter().find(|own| own.text == who) {
                Some(own) => self.place_for(own.sort),
                None => self.place(|kind| kind.has_names() != who.is_empty()),
            };
            if let Some(place) = place {
                self.arc(draft, side, &place, who, times);
            }
        }
    }

    fn server_arcs(&mut self, draft: &mut Draft, alone: bool) {
        for side in [Side::Input, Side::Output] {
            self.arcs(draft, side, "", if alone { &[0, 1, 1, 1, 1, 2] } else { &[0, 0, 1] });
        }
    }

    fn stage(&mut self, draft: &mut Draft, stage: usize, stages: usize) {
        if let Some(before) = stage.checked_sub(1) {
            self.arc(draft, Side::Input, &self.places[before].clone(), "u", 1);
        }
        self.maybe_read(draft, 35);
        let next =
            if stage < stages { Some(stage) } else { self.chance(40).then(|| self.below(stages)) };
        if let Some(place) = next.map(|next| self.places[next].clone()) {
            self.arc(draft, Side::Output, &place, if stage == 0 { "nu" } else { "u" }, 1);
        }
    }

    fn client_arcs(&mut self, draft: &mut Draft) {
        for who in &CHOSEN[..self.pick(&[0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3])] {
            self.arcs(draft, Side::Input, who, &[1, 1, 1, 1, 2]);
        }
        self.maybe_read(draft, 50);
        self.maybe_read(draft, 15);
        for who in draft.chosen() {
            self.arcs(draft, Side::Output, &who.text, &[0, 1, 1, 1, 1, 2]);
        }
        for who in &["nu", "nu1"][..self.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 1, 2])] {
            self.arcs(draft, Side::Output, who, &[1, 1, 1, 2]);
        }
    }
}
