//! The tokens of a node as chips in rows, and the room that they need. A node's room is the same
//! for all markings, so that nothing moves during a run; chips beyond it are counted in a last one.

use serde::Serialize;
use ucs_net::{ClientId, Marking, Net, PlaceId, printable};

use super::geometry::Point;
use super::lettering::Font;
use super::sketch::{Kind, Node};
use crate::text::{shorten, times, width};
use crate::view::{names, variables};

/// As in marking.js.
pub const CHIP_HEIGHT: f64 = 16.0;
const GAP: f64 = 2.0;
/// The room of a plain circle: two rows of two short names.
pub const LEAST_ROOM: Point = Point::new(2.0 * CHIP_HEIGHT + GAP, 2.0 * CHIP_HEIGHT + GAP);
/// More server tokens are not counted at a glance, and are written as a number.
const MOST_DOTS: u64 = 4;
const DOT: f64 = 11.0;
/// The chips for which a node grows, and the columns of one.
const MOST_CHIPS: usize = 24;
const LONGEST_CHIP: usize = 48;
/// The entries of the text that says all.
const MOST_LISTED: usize = 100;
/// The colours of names in net.css.
const HUES: usize = 8;

#[derive(Clone, Default, PartialEq, Serialize)]
pub struct Tokens {
    pub chips: Vec<Chip>,
    /// All of them in a line, for a tooltip.
    pub text: String,
}

#[derive(Clone, PartialEq, Serialize)]
pub struct Chip {
    pub text: String,
    /// Its class: "dot", "plain", or a hue for a name.
    pub look: String,
    /// Its centre, from that of the node.
    pub x: f64,
    pub y: f64,
    pub width: f64,
    /// The tokens that it stands for.
    #[serde(skip)]
    count: u128,
}

impl Chip {
    fn new(text: &str, look: String, count: u64) -> Self {
        let text = shorten(text, LONGEST_CHIP);
        let padding = if look == "plain" { 2.0 } else { 8.0 };
        let width = if look == "dot" { DOT } else { Font::Small.width(&text) + padding };
        Self { text, look, x: 0.0, y: 0.0, width, count: count.into() }
    }

    fn plain(text: &str, count: u64) -> Self {
        Self::new(text, "plain".to_owned(), count)
    }
}

/// The class that gives a name its colour.
pub fn hue(name: ClientId) -> String {
    format!("hue{}", name.index() % HUES)
}

/// What a node holds, before it is arranged.
pub struct Content {
    chips: Vec<Chip>,
    /// The tokens, with those that have no chip.
    total: u128,
    is_line: bool,
    pub text: String,
}

impl Content {
    /// `names` are those of the clients.
    pub fn new(net: &Net, node: &Node, marking: &Marking, names: &[String]) -> Self {
        let total = node.members.iter().map(|&id| u128::from(marking.count(id))).sum();
        let var = node.members.first().and_then(|&id| net.var_of(id));
        let mut entries: Vec<(String, String, u64)> = Vec::new();
        entries
            .extend(var.map(|var| (variables::value(net, var, marking).into(), "plain".into(), 1)));
        for &id in node.members.iter().filter(|&&id| var.is_none() && marking.count(id) > 0) {
            let (index, count) = (index_of(net, node, id), marking.count(id));
            let named = |who: &[ClientId], count: u64| {
                let each = Vec::from_iter(who.iter().map(|one| &names[one.index()]));
                let token = match index {
                    "" => names::tuple(&each, ","),
                    _ => format!("{index} {}", names::tuple(&each, ",")),
                };
                (times(count, &token), hue(who[0]), count)
            };
            let (place, left) = (net.place(id), MOST_LISTED.saturating_sub(entries.len()));
            if left == 0 {
                break;
            } else if place.queue {
                entries.extend(marking.line(id).take(left).map(|who| named(&[who], 1)));
            } else if place.has_names() {
                let holdings = marking.holdings_in(id).take(left);
                entries.extend(holdings.map(|held| named(&held.names, held.count)));
            } else if node.is_family {
                entries.push((times(count, index), "plain".into(), count));
            } else {
                entries.push((count.to_string(), "plain".into(), count));
            }
        }
        let is_line = node.kind == Kind::Queue && !node.is_family;
        // The arrows point towards the head.
        let mut texts = Vec::from_iter(entries.iter().map(|entry| entry.0.as_str()));
        texts
            .extend((entries.iter().map(|e| u128::from(e.2)).sum::<u128>() < total).then_some("…"));
        let text = printable(&texts.join(if is_line { "←" } else { "," })).into_owned();
        let chips = match node.kind {
            Kind::Server if !node.is_family && total <= MOST_DOTS.into() => {
                vec![Chip::new("", "dot".to_owned(), 1); total as usize]
            }
            _ => (entries.into_iter().take(MOST_CHIPS))
                .map(|(text, look, count)| Chip::new(&text, look, count))
                .collect(),
        };
        Self { chips, total, is_line, text }
    }

    /// The first chips, and one that counts the other tokens.
    fn first(&self, kept: usize) -> Vec<Chip> {
        let mut chips = self.chips[..kept].to_vec();
        let others = self.total - chips.iter().map(|chip| chip.count).sum::<u128>();
        chips.extend((others > 0).then(|| Chip::plain(&format!("+{others}"), 0)));
        chips
    }

    /// The room in which it is a block, somewhat wider than high, or for a queue one row.
    pub fn room(&self) -> Point {
        let chips = self.first(self.chips.len());
        let length = chips.iter().map(|chip| chip.width + GAP).sum::<f64>() - GAP;
        let block = (length * (CHIP_HEIGHT + GAP)).sqrt() * 1.4;
        let least = if self.is_line {
            length
        } else if chips.len() > 4 {
            block
        } else {
            0.0
        };
        let width = chips.iter().map(|chip| chip.width).fold(least.max(LEAST_ROOM.x), f64::max);
        let rows = rows(&chips, width);
        let used = rows.iter().map(|row| row.1).fold(0.0, f64::max);
        Point::new(used, rows.len() as f64 * (CHIP_HEIGHT + GAP) - GAP)
    }

    pub fn arranged(self, room: Point) -> Tokens {
        let fits = |chips: &Vec<Chip>| {
            let rows = rows(chips, room.x);
            rows.len() as f64 * (CHIP_HEIGHT + GAP) - GAP <= room.y
                && rows.iter().all(|row| row.1 <= room.x)
        };
        let mut choices = (0..=self.chips.len()).rev().map(|kept| self.first(kept));
        let mut chips = choices.find(fits).unwrap_or_else(|| vec![Chip::plain("…", 0)]);
        let are_dots = chips.first().is_some_and(|chip| chip.look == "dot");
        let pitch = if are_dots { DOT } else { CHIP_HEIGHT } + GAP;
        let (rows, mut rest) = (rows(&chips, room.x), chips.iter_mut());
        for (at, &(length, width)) in rows.iter().enumerate() {
            // A queue stands at its head, which is on the left.
            let mut x = if self.is_line { -room.x / 2.0 } else { -width / 2.0 };
            for chip in rest.by_ref().take(length) {
                chip.x = x + chip.width / 2.0;
                chip.y = (at as f64 - (rows.len() - 1) as f64 / 2.0) * pitch;
                x += chip.width + GAP;
            }
        }
        Tokens { chips, text: self.text }
    }
}

/// The number of chips in each row, and its width.
fn rows(chips: &[Chip], width: f64) -> Vec<(usize, f64)> {
    let mut rows: Vec<(usize, f64)> = Vec::new();
    for chip in chips {
        match rows.last_mut() {
            Some(row) if row.1 + GAP + chip.width <= width => {
                *row = (row.0 + 1, row.1 + GAP + chip.width)
            }
            _ => rows.push((1, chip.width)),
        }
    }
    rows
}

/// "[read]"; empty unless the node is a family.
fn index_of<'a>(net: &'a Net, node: &Node, member: PlaceId) -> &'a str {
    net.place(member).id.get(node.name.len()..).unwrap_or_default()
}

/// The room of a node whose markings are not known: for any value of a variable, four names in a
/// queue, and else two of its longest tokens.
pub fn usual_room(net: &Net, node: &Node) -> Point {
    let longest = |text: &dyn Fn(PlaceId) -> usize| {
        let columns = node.members.iter().map(|&id| text(id)).max().unwrap_or(0);
        Chip::new(&"0".repeat(columns), String::new(), 0).width
    };
    let token = |id: PlaceId| {
        let names = match net.place(id).sorts.len() {
            0 => 0,
            1 => 1,
            arity => 2 * arity + 1,
        };
        names + width(index_of(net, node, id)) + usize::from(node.is_family)
    };
    match node.kind {
        Kind::Variable => {
            Point::new(longest(&|id| width(net.value_text(id).unwrap_or_default())), CHIP_HEIGHT)
        }
        Kind::Queue if !node.is_family => Point::new(4.0 * (CHIP_HEIGHT + GAP) - GAP, CHIP_HEIGHT),
        _ => Point::new(longest(&token), 0.0).max(LEAST_ROOM),
    }
}
