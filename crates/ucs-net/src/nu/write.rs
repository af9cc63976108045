//! Writing the `.nu` format. A family is written member by member.

use crate::definitions::Meaning;
use crate::domain::Type;
use crate::input::{Lexeme, Scanner};
use crate::spelling::{markings, times, variables};
use crate::{
    Arc, Condition, Guard, Linear, Match, Net, PlaceId, PlaceKind, SortId, Transition,
    TransitionId, Tuple, Update, Var, VariableId, quoted,
};

/// A list of places goes on in a new statement when its line would grow longer than this.
const LINE_WIDTH: usize = 100;

impl Net {
    /// The net in the `.nu` format. Reading it gives the same net, without the positions, and with
    /// the same constants, types and families for its property files.
    pub fn to_text(&self) -> String {
        let mut lines = self.definition_lines();
        lines.extend(self.place_lines());
        if lines.is_empty() {
            // Without this an empty net would be an empty file, which is refused.
            lines.push("// This net has no places.".to_owned());
        }
        for (place, count) in &self.start.tokens {
            lines.push(format!("init {}: {}", self.linear_text(count), self.place_text(*place)));
        }
        lines.extend(self.init_lines());
        lines.extend(self.defines.values().map(|define| format!("define {}", define.text.0)));
        let absent = self.transition_families.iter().filter(|family| family.members.is_empty());
        let absent = absent.map(|family| format!("transition {}[1..0]: ->", quoted(&family.name)));
        let transitions = self.declared_transitions().map(|id| {
            let heading = heading(&self.transition_id_text(id), &self.transition(id).label);
            format!("transition {heading}: {}{}", self.lost_input(id), self.transition_text(id))
        });
        let transitions: Vec<String> = transitions.chain(absent).collect();
        lines.extend((!transitions.is_empty()).then(String::new));
        lines.extend(transitions);
        lines.join("\n") + "\n"
    }

    /// An arc whose weight works out as 0, if the transition had one: `fair *` still covers it.
    fn lost_input(&self, id: TransitionId) -> String {
        let mut places = self
            .place_ids()
            .filter(|&at| self.place(at).kind != PlaceKind::Parameter && self.var_of(at).is_none());
        let is_lost = self.lightened.binary_search(&id).is_ok() && self.declaration(id).is_none();
        let place = is_lost.then(|| places.next()).flatten();
        place.map_or(String::new(), |place| {
            let name = |sort: &SortId| match sort.index() {
                0 => "c".to_owned(),
                number => format!("c{number}"),
            };
            let names = self.place(place).sorts.iter().map(name);
            format!("(1 - 1)*{} ", self.token_text(place, names))
        })
    }

    fn type_text(&self, values: &Type) -> String {
        match values {
            Type::Range(first, last) => format!("{first}..{last}"),
            Type::List(values) => {
                let values: Vec<String> =
                    values.iter().map(|&one| self.definitions.typed(one)).collect();
                format!("{{{}}}", values.join(", "))
            }
        }
    }

    fn var_line(&self, var: &Var) -> String {
        let is_its_type = |entry: &(&String, &Meaning)| matches!(entry.1, Meaning::Type(values) if *values == var.values);
        let named =
            self.definitions.0.iter().find(is_its_type).map(|entry| quoted(entry.0).into_owned());
        let start = var.members().find(|&member| self.start.common.count(member) > 0);
        let start = self.definitions.typed(var.value(start.unwrap_or(var.first)));
        let values = named.unwrap_or_else(|| self.type_text(&var.values));
        format!("var {}: {values} = {start}", quoted(&var.name))
    }

    fn definition_lines(&self) -> Vec<String> {
        let line = |(name, meaning): (&String, &Meaning)| match meaning {
            Meaning::Constant(number) => Some(format!("const {} = {number}", quoted(name))),
            Meaning::Type(values) => {
                Some(format!("type {} = {}", quoted(name), self.type_text(values)))
            }
            Meaning::Var(_, var) => Some(self.var_line(var)),
            Meaning::Word(_) | Meaning::Parameter | Meaning::Broken => None,
        };
        let sorts = self.sorts.iter().skip(usize::from(!self.sorts[0].ordered)).map(|sort| {
            format!("{}sort {}", if sort.ordered { "ordered " } else { "" }, quoted(&sort.name))
        });
        self.definitions.0.iter().filter_map(line).chain(sorts).collect()
    }

    fn place_lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        let places = self.place_ids().zip(&self.places).zip(markings(self));
        let by_init = self.marks_by_init();
        for ((id, place), marking) in places.filter(|((id, _), _)| self.var_of(*id).is_none()) {
            let is_plain = place.sorts[..] == [SortId::CLIENT];
            let sorts = place.sorts.iter().filter(|_| !is_plain);
            let sorts = sorts.map(|&sort| quoted(&self.sort(sort).name).into_owned());
            let mut entry = heading(&self.token_text(id, sorts), &place.label);
            let marking = marking.filter(|_| !(by_init && place.has_names()));
            let fixed =
                place.kind == PlaceKind::Parameter && self.start.open.binary_search(&id).is_err();
            let marking = marking.or(fixed.then(|| "0".to_owned()));
            entry.extend(marking.map(|marking| format!(" = {marking}")));
            entry.extend(place.capacity.map(|most| format!(" capacity {most}")));
            let keyword = match place.kind {
                PlaceKind::Server => "server",
                PlaceKind::Client if place.queue => "queue",
                PlaceKind::Client => "client",
                PlaceKind::Parameter => "param",
            };
            match lines.last_mut() {
                Some(line)
                    if line.starts_with(keyword) && line.len() + entry.len() + 2 <= LINE_WIDTH =>
                {
                    line.extend([", ", &entry]);
                }
                _ => lines.push(format!("{keyword} {entry}")),
            }
        }
        let parameters = lines.iter_mut().rfind(|line| line.starts_with("param"));
        if let Some(line) = parameters.filter(|_| self.start.allowed != Guard::TRUE) {
            *line += &format!(" where {}", self.guard_text(&self.start.allowed, None));
        }
        let empty = self.place_families.iter().filter(|family| family.members.is_empty());
        lines.extend(empty.map(|family| format!("client {}[1..0]", quoted(&family.name))));
        lines
    }

    /// What follows the colon in a transition's declaration: arcs, transfers and guard.
    pub fn transition_text(&self, id: TransitionId) -> String {
        if let Some(text) = self.declaration(id) {
            return text.to_owned();
        }
        let transition = self.transition(id);
        let (heads, rest): (Vec<&Guard>, Vec<&Guard>) = (transition.guard.conjuncts().iter())
            .partition(|part| matches!(part, Guard::Is(Condition::Head(..))));
        let anywhere = |arc: &Arc| {
            let head = arc.names.single().map(|who| Guard::Is(Condition::Head(who, arc.place)));
            self.place(arc.place).queue && head.is_some_and(|head| !heads.contains(&&head))
        };
        let mut inputs = self.side(transition, &transition.inputs, anywhere);
        let mut outputs = self.side(transition, &transition.outputs, |_| false);
        let mut transfers = String::new();
        let weighted = |amount: &Linear, place: PlaceId| {
            let (weight, place) = (self.linear_text(amount), self.place_text(place));
            let simple = matches!(amount.terms[..], [(_, 1..)]) && amount.constant == 0;
            if simple { format!("{weight}*{place}") } else { format!("({weight})*{place}") }
        };
        for update in &transition.updates {
            match update {
                Update::Take { place, amount } => inputs.push(weighted(amount, *place)),
                Update::Put { place, amount } => outputs.push(weighted(amount, *place)),
                Update::Matching { from, matches } => {
                    transfers
                        .extend(matches.iter().map(|one| self.match_text(transition, *from, one)));
                }
                Update::Transfer { from, to } => {
                    let to: Vec<String> = to.iter().map(|&place| self.place_text(place)).collect();
                    transfers +=
                        &format!("; all {}", arrow(&self.place_text(*from), &to.join(", ")));
                }
            }
        }
        let mut text = arrow(&inputs.join(", "), &outputs.join(", ")) + &transfers;
        if !rest.is_empty() {
            let guard = Guard::all(rest.into_iter().cloned());
            text += &format!(" if {}", self.guard_text(&guard, Some(transition)));
        }
        text
    }

    /// The assignments and the guard as they were written, if the cases do not tell them.
    pub fn written_effects(&self, id: TransitionId) -> Option<(Vec<&str>, Option<&str>)> {
        let (text, mut assignments) = (self.declaration(id)?, Vec::new());
        // Where the assignment that is being passed starts.
        let (mut open, mut previous) = (None, 0);
        for (lexeme, span) in Scanner::at(text, 0).flatten() {
            let is_guard = lexeme == Lexeme::Word && span.of(text) == "if";
            if is_guard || lexeme == Lexeme::Semicolon {
                assignments.extend(open.take().map(|at| text[at..span.start as usize].trim_end()));
            }
            if is_guard {
                return Some((assignments, Some(text[span.end as usize..].trim_start())));
            }
            open = open.or((lexeme == Lexeme::Assign).then_some(previous));
            previous = span.start as usize;
        }
        assignments.extend(open.map(|at| &text[at..]));
        Some((assignments, None))
    }

    /// The text that was read, if the arcs and the guard of the cases do not tell it.
    fn declaration(&self, id: TransitionId) -> Option<&str> {
        let all = &self.declarations.0;
        Some(&all[all.binary_search_by_key(&self.first_case(id), |entry| entry.0).ok()?].1)
    }

    /// A place, with these in parentheses if there are any.
    pub(super) fn token_text(&self, place: PlaceId, names: impl Iterator<Item = String>) -> String {
        let (place, names) = (self.place_text(place), names.collect::<Vec<String>>());
        if names.is_empty() { place } else { format!("{place}({})", names.join(", ")) }
    }

    fn match_text(&self, transition: &Transition, from: PlaceId, one: &Match) -> String {
        let mut names = variables(transition);
        names.extend(one.binders.iter().map(|name| quoted(name).into_owned()));
        let token = |place: PlaceId, token: Tuple<Option<VariableId>>| {
            let name =
                |at: &Option<VariableId>| at.map_or("_".to_owned(), |at| names[at.index()].clone());
            self.token_text(place, token.iter().map(name))
        };
        let to: Vec<String> =
            one.to.iter().map(|&(place, names)| token(place, names.map(Some))).collect();
        format!("; all {}", arrow(&token(from, one.pattern), &to.join(", ")))
    }

    fn side(
        &self,
        transition: &Transition,
        arcs: &[Arc],
        anywhere: impl Fn(&Arc) -> bool,
    ) -> Vec<String> {
        let variables = variables(transition);
        let text = |arc: &Arc| {
            let end = self
                .token_text(arc.place, arc.names.iter().map(|at| variables[at.index()].clone()));
            format!("{}{}", if anywhere(arc) { "any " } else { "" }, times(arc.weight, &end))
        };
        arcs.iter().map(text).collect()
    }
}

fn arrow(left: &str, right: &str) -> String {
    format!("{left} -> {right}").trim_matches(' ').to_owned()
}

fn heading(name: &str, label: &Option<String>) -> String {
    let mut heading = name.to_owned();
    heading.extend(label.as_ref().map(|label| format!(" as {}", quoted(label))));
    heading
}
