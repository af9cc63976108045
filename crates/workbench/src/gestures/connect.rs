//! Drawing an arc.

use serde::Deserialize;
use ucs_net::input::Lexeme;
use ucs_net::quoted;

use super::outline::Outline;
use super::parts::{Field, Kind, Node, Role, Slot, slot, value};
use super::splice::{Splice, spliced};
use super::{Refusal, gone};

/// The tool that an arc is drawn with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub enum ArcKind {
    #[default]
    Normal,
    Inhibitor,
    Read,
    Transfer,
}

/// The new text, and the arc's id. Each declaration of a family gets the arc.
pub(super) fn add_arc(
    text: &str,
    (from, to): (&str, &str),
    kind: ArcKind,
) -> Result<(String, Option<String>), Refusal> {
    let outline = Outline::new(text);
    let (from, to) = (outline.node(from).ok_or_else(gone)?, outline.node(to).ok_or_else(gone)?);
    let (place, transition, leaves_place) = match (from.kind, to.kind) {
        (Kind::Transition, Kind::Transition) => (None, from, false),
        (_, Kind::Transition) => (Some(from), to, true),
        (Kind::Transition, _) => (Some(to), from, false),
        _ => (None, from, false),
    };
    let place = place.ok_or("an arc joins a place and a transition")?;
    let role = match (kind, leaves_place, place.kind == Kind::Var) {
        (ArcKind::Read, ..) | (ArcKind::Normal, true, true) => Role::Read,
        (ArcKind::Normal, false, true) => Role::Assign,
        (_, _, true) => return Err("a `var` can only be read or assigned".into()),
        (ArcKind::Inhibitor, ..) => Role::Inhibitor,
        (ArcKind::Normal, true, _) => Role::Input,
        (ArcKind::Normal, false, _) => Role::Output,
        (ArcKind::Transfer, true, _) => Role::TransferFrom,
        (ArcKind::Transfer, false, _) => Role::TransferTo,
    };
    let mut splices = Vec::new();
    for part in outline.nodes.iter().filter(|node| node.id == transition.id) {
        splices.extend(outline.connect(part, place, role)?);
    }
    let text = spliced(text, splices);
    let after = Outline::new(&text);
    let added = after
        .arcs()
        .rfind(|(node, arc)| node.id == transition.id && arc.place == place.id && arc.role == role);
    let id = added.map(|(_, arc)| arc.id.clone());
    Ok((text, id))
}

fn framed(open: char, text: &str, close: char) -> String {
    if text.is_empty() { String::new() } else { format!("{open}{text}{close}") }
}

impl Outline<'_> {
    fn connect(&self, transition: &Node, place: &Node, role: Role) -> Result<Vec<Splice>, Refusal> {
        let field = |field| slot(&transition.slots, field).expect("a transition has this field");
        let name = quoted(&place.name);
        let member = format!("{name}{}", framed('[', &self.pick_indices(transition, place), ']'));
        let (names, taken_over) = self.pick_names(transition, place, role);
        let names = framed('(', &names, ')');
        let first_value = || self.first_value(value(&place.slots, Field::Type));
        Ok(match role {
            Role::Input | Role::Output => {
                let list = field(if role == Role::Input { Field::Inputs } else { Field::Outputs });
                let arc = format!("{member}{names}");
                let heavier = self.heavier(transition, role, &arc).map(|splice| vec![splice]);
                [heavier.unwrap_or_else(|| self.append(list, ", ", &arc)), taken_over].concat()
            }
            Role::Inhibitor => self.conjoin(field(Field::Guard), &format!("#{name} < 1"))?,
            Role::Read if place.kind == Kind::Var => {
                self.conjoin(field(Field::Guard), &format!("{name} = {}", first_value()))?
            }
            Role::Read => self.conjoin(field(Field::Guard), &format!("{name}{names}"))?,
            Role::Assign => {
                self.append(field(Field::Effects), "; ", &format!("{name} := {}", first_value()))
            }
            Role::TransferFrom => {
                self.append(field(Field::Effects), "; ", &format!("all {name} ->"))
            }
            Role::TransferTo => {
                let source = transition.arcs.iter().rfind(|arc| arc.role == Role::TransferFrom);
                let source = source.ok_or("a transfer needs a source: draw that arc first")?;
                // A pattern's targets must say which names they get.
                let names = match place.kind {
                    Kind::Server => String::new(),
                    _ => framed('(', &self.line(source.names.clone()), ')'),
                };
                let targets = source.item.list.end + 1..source.item.clause.end;
                self.append(&Slot::bare(Field::Outputs, targets), ", ", &(member + &names))
            }
        })
    }

    /// Adds 1 to the weight of the same arc, if there is one whose weight is a plain number.
    fn heavier(&self, transition: &Node, role: Role, arc: &str) -> Option<Splice> {
        transition.arcs.iter().filter(|old| old.role == role).find_map(|old| {
            let weight = slot(&old.slots, Field::Weight)?;
            let number: u64 = match self.line(weight.value.clone()).as_str() {
                "" => 1,
                written => written.parse().ok()?,
            };
            let is_same = self.spells(weight.whole.end..old.item.tokens.end, arc);
            is_same.then(|| self.fill(weight, &number.checked_add(1)?.to_string()))?
        })
    }

    fn conjoin(&self, guard: &Slot, condition: &str) -> Result<Vec<Splice>, Refusal> {
        let old = guard.value.clone();
        if self.is_loose(old.clone()) {
            let open = self.insert_before(old.start, "(".to_owned());
            return Ok([vec![open], self.append(guard, ") & ", condition)].concat());
        }
        if self.split(old, Lexeme::And).into_iter().any(|part| self.spells(part, condition)) {
            return Err(format!("the guard already says `{condition}`"));
        }
        Ok(self.append(guard, " & ", condition))
    }
}
