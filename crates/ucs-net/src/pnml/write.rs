//! Writing PNML. A plain net comes out as a standard place/transition net; what the standard
//! cannot say about names and kinds goes into `<toolspecific>`, which other tools skip.

use std::borrow::{Borrow, Cow};

use quick_xml::escape::partial_escape;
use rustc_hash::FxHashSet;

use super::layout::positions;
use super::toolspecific::TOOL;
use crate::input::element::tidy;
use crate::spelling::{markings, times, variables};
use crate::{
    Arc, Holding, MAX_COUNT, Net, PlaceId, PlaceKind, Position, Start, printable, quoted,
    quoted_client,
};

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

impl Net {
    /// The arcs of a net without open parameters, and the text of the whole net if they are not all.
    pub(super) fn pnml(&self, whole: Option<&str>) -> String {
        let places = self.places.iter().map(|place| place.id.as_str());
        let transitions = self.transitions.iter().map(|transition| transition.id.as_str());
        let (mut ids, node_ids) = Ids::for_nodes(places.chain(transitions).collect());
        let (place_ids, transition_ids) = node_ids.split_at(self.places.len());
        let mut positions = positions(self).into_iter();
        let mut out = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"{GRAMMAR}/pnml\">\n  \
             <net id=\"{}\" type=\"{GRAMMAR}/ptnet\">\n    <page id=\"{}\">\n",
            ids.invent("net"),
            ids.invent("page"),
        );
        for ((place, id), marking) in self.places.iter().zip(place_ids).zip(self.first_tokens()) {
            let (client, position) = (place.has_names(), positions.next().flatten());
            if place.kind == PlaceKind::Parameter {
                continue;
            }
            let mut labels = heading(id, &place.id, place.name(), position, client);
            labels.extend(marking.map(|marking| label("initialMarking", &marking)));
            labels.extend(place.capacity.map(|most| label("capacity", &most.to_string())));
            node(&mut out, "place", id, &labels);
        }
        for (transition, id) in self.transitions.iter().zip(transition_ids) {
            let labels =
                heading(id, &transition.id, transition.name(), positions.next().flatten(), false);
            node(&mut out, "transition", id, &labels);
        }
        for (transition, id) in self.transitions.iter().zip(transition_ids) {
            let variables = variables(transition);
            let mut arc = |source: &str, target: &str, labels: String| {
                let id = ids.invent("arc");
                out += &format!("      <arc id=\"{id}\" source=\"{source}\" target=\"{target}\"");
                out += &if labels.is_empty() {
                    "/>\n".to_owned()
                } else {
                    format!(">{labels}</arc>\n")
                };
            };
            for same in transition.inputs.chunk_by(|a, b| a.place == b.place) {
                arc(&place_ids[same[0].place.index()], id, inscription(same, &variables));
            }
            for same in transition.outputs.chunk_by(|a, b| a.place == b.place) {
                arc(id, &place_ids[same[0].place.index()], inscription(same, &variables));
            }
            let drawn = |place: PlaceId| self.place(place).kind != PlaceKind::Parameter;
            let inhibitors = transition.inhibitors();
            for inhibitor in inhibitors
                .filter(|inhibitor| drawn(inhibitor.place) && inhibitor.threshold <= MAX_COUNT)
            {
                let weight = label("inscription", &inhibitor.threshold.to_string());
                arc(&place_ids[inhibitor.place.index()], id, weight + &kind("inhibitor"));
            }
            for (from, _) in transition.transfers().filter(|transfer| transfer.1.is_empty()) {
                arc(&place_ids[from.index()], id, kind("reset"));
            }
        }
        out += "    </page>\n";
        if let Some(text) = whole.map(partial_escape) {
            out += &format!(
                "    <toolspecific tool=\"{TOOL}\" version=\"1\"><nu>\n{text}</nu></toolspecific>\n"
            );
        }
        out + "  </net>\n</pnml>\n"
    }

    /// The text of each place's initial marking, unless it is empty.
    fn first_tokens(&self) -> impl Iterator<Item = Option<String>> {
        let Start { common, names, .. } = &self.start;
        self.place_ids().zip(markings(self)).map(|(place, singles)| {
            if self.place(place).sorts.len() <= 1 {
                return singles;
            }
            let token = |holding: Holding| {
                let names = holding.names.iter().map(|name| quoted_client(&names[name.index()]));
                times(holding.count, &tuple(&Vec::from_iter(names)))
            };
            let tokens: Vec<String> = common.holdings_in(place).map(token).collect();
            (!tokens.is_empty()).then(|| format!("{{{}}}", tokens.join(", ")))
        })
    }
}

/// The kind of an arc, as PIPE and Tina know it and as ProM and PM4Py do.
fn kind(name: &str) -> String {
    format!("<type value=\"{name}\"/>{}", label("arctype", name))
}

/// XML ids: each is a name in XML's sense, and is used once in the whole file.
struct Ids<'a> {
    taken: FxHashSet<&'a str>,
    last_number: usize,
}

impl<'a> Ids<'a> {
    fn for_nodes(wanted: Vec<&'a str>) -> (Self, Vec<Cow<'a, str>>) {
        let mut ids = Self { taken: FxHashSet::default(), last_number: 0 };
        let kept: Vec<bool> =
            wanted.iter().map(|id| is_xml_name(id) && ids.taken.insert(id)).collect();
        let choose =
            |(id, kept): (&'a str, bool)| if kept { id.into() } else { ids.invent("node").into() };
        let chosen = wanted.into_iter().zip(kept).map(choose).collect();
        (ids, chosen)
    }

    fn invent(&mut self, stem: &str) -> String {
        loop {
            self.last_number += 1;
            let id = format!("{stem}{}", self.last_number);
            if !self.taken.contains(id.as_str()) {
                return id;
            }
        }
    }
}

/// Keeps to Latin, Greek and Cyrillic letters, on which all editions of XML agree.
fn is_xml_name(id: &str) -> bool {
    let letter = |c: char| matches!(c, 'A'..='Z' | 'a'..='z' | '_' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ÿ' | 'α'..='ω' | 'А'..='я');
    id.starts_with(letter) && id.chars().all(|c| letter(c) || matches!(c, '0'..='9' | '-' | '.'))
}

fn label(element: &str, text: &str) -> String {
    format!("<{element}><text>{}</text></{element}>", partial_escape(text))
}

fn heading(
    xml_id: &str,
    id: &str,
    name: &str,
    position: Option<Position>,
    client: bool,
) -> Vec<String> {
    let visible = printable(name);
    let mut labels = vec![label("name", &visible)];
    labels.extend(
        position.map(|Position { x, y }| {
            format!("<graphics><position x=\"{x}\" y=\"{y}\"/></graphics>")
        }),
    );
    let note = |element: &str, name: &str| {
        format!("<{element}>{}</{element}>", partial_escape(quoted(name)))
    };
    let mut notes = String::new();
    notes.extend((xml_id != id).then(|| note("id", id)));
    notes.extend((tidy(visible) != name).then(|| note("label", name)));
    notes.extend(client.then_some("<kind>client</kind>"));
    if !notes.is_empty() {
        labels.push(format!("<toolspecific tool=\"{TOOL}\" version=\"1\">{notes}</toolspecific>"));
    }
    labels
}

fn node(out: &mut String, element: &str, id: &str, labels: &[String]) {
    *out += &format!("      <{element} id=\"{id}\">\n");
    labels.iter().for_each(|label| out.extend(["        ", label, "\n"]));
    *out += &format!("      </{element}>\n");
}

/// `c`, or `(c, d)`.
fn tuple(names: &[impl Borrow<str>]) -> String {
    if let [only] = names { only.borrow().to_owned() } else { format!("({})", names.join(", ")) }
}

/// The inscription of all arcs in one direction between a place and a transition.
fn inscription(arcs: &[Arc], variables: &[String]) -> String {
    let summand = |arc: &Arc| match &arc.names.map(|variable| &*variables[variable.index()])[..] {
        [] => arc.weight.to_string(),
        names => times(arc.weight, &tuple(names)),
    };
    let sum = arcs.iter().map(summand).collect::<Vec<String>>().join(" + ");
    if sum == "1" { String::new() } else { label("inscription", &sum) }
}
