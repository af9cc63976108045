//! A trace as a list with one step to a line, which shows only what changed. Unlike a chart it
//! grows downwards, so it suits long traces and long names.

use std::collections::BTreeSet;
use std::ops::Range;

use anstyle::Style;
use ucs_net::{ClientId, Cursor, Marking, PlaceId, PlaceKind, Replay, Tuple, sum_by_key};

use super::focus::Focus;
use super::{folding, names, variables, wording};
use crate::page::{ACCENT, BAD, BOLD, FAINT, PLAIN, Page};
use crate::text::{times, width};

/// About what a terminal shows without scrolling.
const MOST_STEPS: usize = 40;
/// The changes of one step that are listed, which is two or three lines.
const MOST_CHANGES: usize = 12;
/// The columns that firings must leave to the changes: those of a token with two names.
const NARROWEST_CHANGES: usize = 28;
/// The margin, which holds the mark of a culprit, and the space between columns.
const INDENT: usize = 2;
const GAP: usize = 2;

/// One token that comes or goes, or one new value.
struct Item {
    text: String,
    of_culprit: bool,
    /// Whether the formula reads its place.
    is_read: bool,
}

struct List<'a> {
    replay: &'a Replay<'a>,
    culprits: BTreeSet<ClientId>,
    read: BTreeSet<PlaceId>,
    most_changes: usize,
    /// Where the columns of firings and of changes start.
    fires_at: usize,
    changes_at: usize,
    has_cut: bool,
}

pub fn draw(page: &mut Page, replay: &Replay, focus: &Focus, full: bool) {
    let (net, trace) = (replay.net(), replay.trace());
    let most = if full { usize::MAX } else { MOST_STEPS };
    let mut instants = folding::instants(replay, focus, trace.last_instant() + 1, most);
    instants.retain(|&at| at < trace.steps.len());
    let fired = |&at: &usize| wording::step(net, trace, &trace.steps[at]);
    let fires: Vec<String> = instants.iter().map(fired).collect();
    let label_width = instants.iter().map(|&at| width(&label(replay, at))).max();
    let bracket_at = INDENT + label_width.unwrap_or(0).max("start".len()) + 1;
    let fires_at = bracket_at + if trace.lasso.is_some() { 2 } else { 1 };
    // A wider step gets a line to itself, so that it does not push all changes to the right.
    let room =
        page.width().saturating_sub(fires_at + GAP + NARROWEST_CHANGES).min(page.width() / 3);
    let widths = fires.iter().map(|text| width(text)).chain(["fires".len()]);
    let fires_width = widths.filter(|&width| width <= room).max().unwrap_or(0);
    let mut list = List {
        replay,
        culprits: focus.culprits(),
        read: focus.places.iter().copied().collect(),
        most_changes: if full { usize::MAX } else { MOST_CHANGES },
        fires_at,
        changes_at: fires_at + fires_width + GAP,
        has_cut: false,
    };

    let parameters = wording::values(net, &trace.start, net.parameters());
    if !parameters.is_empty() {
        page.tab(INDENT).put(BOLD, "with").tab(0).wrap(2 * INDENT, PLAIN, &parameters);
    }
    page.tab(INDENT).put(BOLD, "step").tab(fires_at).put(BOLD, "fires");
    page.tab(list.changes_at).put(BOLD, "changes").end_line();
    let mut cursor = trace.cursor();
    let mut start = list.start(&cursor);
    if start.is_empty() {
        start.push(Item { text: "no tokens".to_owned(), of_culprit: false, is_read: false });
    }
    list.put_items(page.tab(INDENT).put(BOLD, "start"), start, |_| {});

    let (loop_start, mut expected) = (trace.lasso.as_ref().map(|lasso| lasso.to), 0);
    let bar = |page: &mut Page, at: usize, sign: &str| {
        if loop_start.is_some_and(|to| to <= at) {
            page.tab(bracket_at).put(ACCENT, sign);
        }
    };
    for (&at, fires) in instants.iter().zip(&fires) {
        if at > expected {
            bar(page.tab(INDENT).put(BOLD, "…"), expected, "│");
            list.fold(page, expected..at);
        }
        if loop_start == Some(at) {
            bar(page.tab(INDENT).put(BOLD, "loop"), at, "┐");
            page.end_line();
        }
        expected = at + 1;
        let is_last = expected == trace.steps.len();
        let more = |page: &mut Page| bar(page, at, if is_last { "" } else { "│" });
        let items = list.changes(at, cursor.seek(at + 1));
        let mut takers = trace.steps[at].iter().flat_map(|firing| &firing.mode);
        let is_marked = items.iter().any(|item| item.of_culprit)
            || takers.any(|name| list.culprits.contains(name));
        // The mark in the margin shows the culprit's steps where there is no colour.
        page.put(BAD, if is_marked { ">" } else { "" }).tab(INDENT).put(BOLD, &label(replay, at));
        bar(page, at, if is_last { "┘" } else { "│" });
        if fires_at + width(fires) + GAP > list.changes_at {
            page.paragraph(fires_at, ACCENT, fires);
            if items.is_empty() {
                continue;
            }
            more(page);
        } else {
            page.tab(fires_at).put(ACCENT, fires);
        }
        list.put_items(page, items, more);
    }
    if list.has_cut {
        page.end_line().paragraph(INDENT, FAINT, "`--full` shows all.");
    }
}

/// "3→4": the instants that a step leaves and reaches.
fn label(replay: &Replay, instant: usize) -> String {
    format!("{instant}→{}", replay.next_instant(instant).unwrap_or(instant + 1))
}

impl List<'_> {
    fn start(&self, cursor: &Cursor) -> Vec<Item> {
        let (net, marking, mut items) = (self.replay.net(), cursor.marking(), Vec::new());
        for id in cursor.marked() {
            match net.place(id).kind {
                PlaceKind::Parameter => {}
                PlaceKind::Server => items.push(self.value(id, marking)),
                PlaceKind::Client if net.place(id).queue => {
                    items.extend(marking.line(id).map(|one| self.token("", id, Tuple::one(one), 1)))
                }
                PlaceKind::Client => items.extend(
                    marking.holdings_in(id).map(|held| self.token("", id, held.names, held.count)),
                ),
            }
        }
        items
    }

    /// The tokens that go, those that come, and the new values.
    fn changes(&self, instant: usize, after: &Marking) -> Vec<Item> {
        let net = self.replay.net();
        // One who leaves a queue and joins it again has changed it, so there the two do not cancel.
        let changes = self.replay.trace().changes.at(instant).iter().map(|change| {
            let joins = net.place(change.place).queue && change.by > 0;
            ((change.place, change.names, joins), i128::from(change.by))
        });
        let mut changes = sum_by_key(changes.collect());
        changes.sort_by_key(|&((_, who, _), by)| (who.is_empty(), !who.is_empty() && by > 0));
        let item = |((place, who, _), by): ((PlaceId, Tuple<ClientId>, bool), i128)| {
            let (sign, count) = (if by > 0 { "+" } else { "-" }, by.unsigned_abs() as u64);
            match who.is_empty() {
                true if by < 0 && net.var_of(place).is_some() => None,
                true => Some(self.value(place, after)),
                false => Some(self.token(sign, place, who, count)),
            }
        };
        changes.into_iter().filter_map(item).collect()
    }

    /// "free = 2", or "phase = done" for the marked member of a variable.
    fn value(&self, place: PlaceId, marking: &Marking) -> Item {
        let net = self.replay.net();
        let text = variables::equation(net, place)
            .unwrap_or_else(|| format!("{} = {}", net.place(place).name(), marking.count(place)));
        Item { text, of_culprit: false, is_read: self.read.contains(&place) }
    }

    /// "+on(request 1, backend 2)".
    fn token(&self, sign: &str, place: PlaceId, who: Tuple<ClientId>, count: u64) -> Item {
        let (net, trace) = (self.replay.net(), self.replay.trace());
        let inside = names::of_token(net, &trace.names, place, who).join(", ");
        let token = times(count, &format!("{}({inside})", net.place(place).name()));
        Item {
            text: format!("{sign}{token}"),
            of_culprit: who.iter().any(|name| self.culprits.contains(name)),
            is_read: self.read.contains(&place),
        }
    }

    /// Ends the line with the items. `margin` fills the left of each further line.
    fn put_items(&mut self, page: &mut Page, items: Vec<Item>, margin: impl Fn(&mut Page)) {
        let mut kept: Vec<usize> = (0..items.len()).collect();
        kept.sort_by_key(|&at| (!items[at].of_culprit, !items[at].is_read));
        kept.truncate(self.most_changes);
        kept.sort_unstable();
        let more = items.len() - kept.len();
        self.has_cut |= more > 0;
        let more = (more > 0).then(|| format!("and {more} more"));
        let style = |item: &Item| -> Style { if item.of_culprit { BAD } else { PLAIN } };
        let texts = kept.iter().map(|&at| (style(&items[at]), items[at].text.as_str()));
        let (mut column, mut is_open) = (self.changes_at, true);
        for (style, text) in texts.chain(more.as_deref().map(|text| (FAINT, text))) {
            if is_open && column > self.changes_at && column + width(text) > page.width() {
                page.end_line();
                is_open = false;
            }
            if !is_open {
                margin(page);
                (column, is_open) = (self.changes_at, true);
            }
            if column + width(text) > page.width() {
                page.paragraph(column, style, text);
                is_open = false;
            } else {
                page.tab(column).put(style, text);
                column += width(text) + GAP;
            }
        }
        if is_open {
            page.end_line();
        }
    }

    fn fold(&mut self, page: &mut Page, instants: Range<usize>) {
        let (steps, fired) = (instants.len(), folding::fired(self.replay, instants));
        page.paragraph(self.fires_at, FAINT, &format!("{steps} steps fire {fired}"));
        self.has_cut = true;
    }
}
