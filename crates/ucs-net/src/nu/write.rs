//! Writing the `.nu` format.

use crate::spelling::{markings, times, variables};
use crate::{Arc, Net, PlaceKind, Transition, quoted};

/// A list of places goes on in a new statement when its line would grow longer than this.
const LINE_WIDTH: usize = 100;

impl Net {
    /// The net in the `.nu` format. Reading it gives the same net, without the positions.
    pub fn to_text(&self) -> String {
        let mut lines: Vec<String> = Vec::new();
        for (place, marking) in self.places.iter().zip(markings(self)) {
            let mut entry = heading(&place.id, &place.label);
            entry.extend(marking.map(|marking| format!(" = {marking}")));
            entry.extend(place.capacity.map(|most| format!(" capacity {most}")));
            let keyword = match place.kind {
                PlaceKind::Server | PlaceKind::Parameter => "server",
                PlaceKind::Client => "client",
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
        if lines.is_empty() {
            // Without this an empty net would be an empty file, which is refused.
            lines.push("// This net has no places.".to_owned());
        }
        if !self.transitions.is_empty() {
            lines.push(String::new());
        }
        lines.extend(self.transitions.iter().map(|transition| self.transition_line(transition)));
        lines.join("\n") + "\n"
    }

    fn transition_line(&self, transition: &Transition) -> String {
        let variables = variables(transition);
        let side = |arcs: &[Arc]| {
            let arcs = arcs.iter().map(|arc| {
                let mut end = quoted(&self.place(arc.place).id).into_owned();
                end.extend(
                    arc.variable.map(|variable| format!("({})", variables[variable.index()])),
                );
                format!(" {}", times(arc.weight, &end))
            });
            arcs.collect::<Vec<String>>().join(",")
        };
        let heading = heading(&transition.id, &transition.label);
        let (inputs, outputs) = (side(&transition.inputs), side(&transition.outputs));
        let mut line = format!("transition {heading}:{inputs} ->{outputs}");
        for (at, arc) in transition.inhibitors().enumerate() {
            let (word, place) =
                (if at == 0 { "if" } else { "&" }, quoted(&self.place(arc.place).id));
            line += &format!(" {word} #{place} < {}", arc.threshold);
        }
        line
    }
}

fn heading(id: &str, label: &Option<String>) -> String {
    let mut heading = quoted(id).into_owned();
    heading.extend(label.as_ref().map(|label| format!(" as {}", quoted(label))));
    heading
}
