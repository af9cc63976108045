//! Writing the `.nu` format. A family is written member by member.

use crate::definitions::{Meaning, Type};
use crate::spelling::{markings, times, variables};
use crate::{
    Arc, Condition, Crowd, Guard, Linear, Net, PlaceId, PlaceKind, Transition, TransitionId,
    Update, Value, quoted,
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
        lines.extend(self.start.crowds.iter().map(|crowd| self.crowd_line(crowd)));
        let absent = self.transition_families.iter().filter(|family| family.members.is_empty());
        let absent = absent.map(|family| format!("transition {}[1..0]: ->", quoted(&family.name)));
        let transitions = self.transition_ids().map(|id| {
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
        let mut places = self.place_ids().filter(|&at| self.place(at).kind != PlaceKind::Parameter);
        let place = self.lightened.binary_search(&id).ok().and_then(|_| places.next());
        place.map_or(String::new(), |place| {
            let variable = if self.place(place).has_names() { "(c)" } else { "" };
            format!("(1 - 1)*{}{variable} ", self.place_text(place))
        })
    }

    fn definition_lines(&self) -> Vec<String> {
        let value = |&value: &Value| match value {
            Value::Number(number) => number.to_string(),
            Value::Word(_) => quoted(&self.definitions.spell(value)).into_owned(),
        };
        let line = |(name, meaning): (&String, &Meaning)| {
            let (keyword, value) = match meaning {
                Meaning::Constant(number) => ("const", number.to_string()),
                Meaning::Type(Type::Range(first, last)) => ("type", format!("{first}..{last}")),
                Meaning::Type(Type::List(values)) => {
                    let values: Vec<String> = values.iter().map(value).collect();
                    ("type", format!("{{{}}}", values.join(", ")))
                }
                Meaning::Word | Meaning::Parameter | Meaning::Broken => return None,
            };
            Some(format!("{keyword} {} = {value}", quoted(name)))
        };
        self.definitions.0.iter().filter_map(line).collect()
    }

    fn place_lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for ((id, place), marking) in self.place_ids().zip(&self.places).zip(markings(self)) {
            let mut entry = heading(&self.place_text(id), &place.label);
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

    fn crowd_line(&self, crowd: &Crowd) -> String {
        let arcs = crowd.clients.iter().enumerate().flat_map(|(at, local)| {
            let number = if at == 0 { String::new() } else { at.to_string() };
            local.iter().map(move |&(place, count)| {
                times(count, &format!("{}(nu{number})", self.place_text(place)))
            })
        });
        let arcs: Vec<String> = arcs.collect();
        format!("init {}: {}", self.linear_text(&crowd.times), arcs.join(", "))
    }

    /// What follows the colon in a transition's declaration: arcs, transfers and guard.
    pub fn transition_text(&self, id: TransitionId) -> String {
        let transition = self.transition(id);
        let (heads, rest): (Vec<&Guard>, Vec<&Guard>) = (transition.guard.conjuncts().iter())
            .partition(|part| matches!(part, Guard::Is(Condition::Head(..))));
        let anywhere = |arc: &Arc| {
            let head = arc.variable().map(|who| Guard::Is(Condition::Head(who, arc.place)));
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
                Update::Matching { .. } => todo!("front"),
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

    fn side(
        &self,
        transition: &Transition,
        arcs: &[Arc],
        anywhere: impl Fn(&Arc) -> bool,
    ) -> Vec<String> {
        let variables = variables(transition);
        let text = |arc: &Arc| {
            let mut end = self.place_text(arc.place);
            end.extend(arc.variable().map(|variable| format!("({})", variables[variable.index()])));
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
