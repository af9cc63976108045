//! Transitions: arcs, transfers and guards, and nets whose arcs are drawn at will.

use super::{Declared, Drawer, FIRST_TRANSITION, Said};
use crate::oracle::{Arc, Kind, Test, Transition};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Input,
    Output,
}

/// A transition in the making. Input variables must be met before fresh ones are.
#[derive(Default)]
pub(super) struct Draft {
    own: Transition,
    arcs: [Vec<String>; 2],
    transfers: String,
    guard: Vec<String>,
    /// The declared places that have an arc on each side, or are a source.
    used: [Vec<String>; 3],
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
        let (mut members, mut draft) = (Vec::new(), Draft::default());
        for &index in if is_family { &[Some(0), Some(1)][..] } else { &[None] } {
            (self.at, self.index, draft) = (start, index, Draft::default());
            draw(self, &mut draft);
            draft.own.id = index.map_or(name.clone(), |i| format!("{name}[{i}]"));
            members.push(self.model.transitions.len());
            self.model.transitions.push(std::mem::take(&mut draft.own));
        }
        self.index = None;
        let Draft { arcs, transfers, guard, .. } = draft;
        let ([inputs, outputs], is_whole) = (arcs.map(|side| side.join(", ")), guard.is_empty());
        let guard = if is_whole { String::new() } else { format!(" if {}", guard.join(" & ")) };
        let index = if is_family { "[i: T]" } else { "" };
        self.sections[3]
            .push(format!("transition {name}{index}: {inputs} -> {outputs}{transfers}{guard}"));
        self.transitions.push(Declared { name, members, is_family, is_whole, scale: 1 });
    }

    /// Adds an arc of so many times the place's scale. `who` is ignored for a server place.
    pub(super) fn arc(
        &mut self,
        draft: &mut Draft,
        side: Side,
        place: &Declared,
        who: &str,
        times: u64,
    ) {
        let (kind, used) = (self.kind(place), &mut draft.used[side as usize]);
        let (Said(mut text, member), rare) = (self.member(place), self.chance(20));
        // A client whose input was left out, as the second of a queue, can have no output.
        let is_bound = who.starts_with("nu") || draft.own.variables.iter().any(|name| name == who);
        if kind == Kind::Queue && used.contains(&place.name)
            || kind.has_names() && side == Side::Output && !is_bound
        {
            return;
        }
        used.push(place.name.clone());
        let own = &mut draft.own;
        let mut variable = own.variables.iter().position(|name| name == who);
        if kind.has_names() {
            if variable.is_none() {
                variable = Some(own.variables.len());
                own.variables.push(who.to_owned());
                own.input_variables += usize::from(side == Side::Input);
            }
            text = format!("{text}({who})");
        }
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
                own.guard.push(self.model.test(Test::Head(variable.unwrap(), member)));
            }
        }
        let arcs = if side == Side::Input { &mut own.inputs } else { &mut own.outputs };
        arcs.push(Arc { place: member, variable: variable.filter(|_| kind.has_names()), weight });
        draft.arcs[side as usize].push(text);
    }

    /// Adds a transfer to those of the targets that the language allows.
    pub(super) fn transfer(&mut self, draft: &mut Draft, from: &Declared, to: &[Declared]) {
        if draft.used[2].contains(&from.name) {
            return;
        }
        draft.used[2].push(from.name.clone());
        let (mut texts, mut targets) = (Vec::new(), Vec::new());
        for (at, target) in to.iter().enumerate() {
            let fits = self.kind(target) == Kind::Server
                || self.kind(target) == Kind::Client && self.kind(from).has_names();
            if fits && to[..at].iter().all(|other| other.name != target.name) {
                let Said(text, member) = self.member(target);
                texts.push(text);
                targets.push(member);
            }
        }
        let Said(text, sources) = self.some_members(from);
        draft.transfers += &format!("; all {text} -> {}", texts.join(", "));
        draft.own.transfers.extend(sources.into_iter().map(|source| (source, targets.clone())));
    }

    /// Perhaps adds a guard: without that construct, an inhibitor arc.
    pub(super) fn maybe_guard(&mut self, draft: &mut Draft, percent: u8) {
        if !self.chance(if self.has("guards") { percent } else { percent / 4 }) {
            return;
        }
        let variables = draft.own.variables[..draft.own.input_variables].to_vec();
        let depth = self.pick(&[0, 0, 1, 1, 2]);
        let Said(text, id) =
            if self.has("guards") { self.guard(depth, &variables) } else { self.inhibitor() };
        draft.guard.push(text);
        draft.own.guard.push(id);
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
                drawer.maybe_guard(draft, 45);
            });
        }
    }

    fn arcs(&mut self, draft: &mut Draft, side: Side, who: &str, counts: &[usize]) {
        for _ in 0..self.pick(counts) {
            let times = 1 + u64::from(self.chance(8));
            if let Some(place) = self.place(|kind| kind.has_names() != who.is_empty()) {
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
        let next =
            if stage < stages { Some(stage) } else { self.chance(40).then(|| self.below(stages)) };
        if let Some(place) = next.map(|next| self.places[next].clone()) {
            self.arc(draft, Side::Output, &place, if stage == 0 { "nu" } else { "u" }, 1);
        }
    }

    fn client_arcs(&mut self, draft: &mut Draft) {
        for who in &["u", "v", "w"][..self.pick(&[0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3])] {
            self.arcs(draft, Side::Input, who, &[1, 1, 1, 1, 2]);
        }
        for who in draft.own.variables.clone() {
            self.arcs(draft, Side::Output, &who, &[0, 1, 1, 1, 1, 2]);
        }
        for who in &["nu", "nu1"][..self.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 1, 2])] {
            self.arcs(draft, Side::Output, who, &[1, 1, 1, 2]);
        }
    }
}
