//! Draws a chart on a terminal. One that is too wide is broken into bands of columns.

use std::ops::Range;

use ucs_net::Replay;

use super::chart::{Cell, Chart, Column};
use super::focus::Focus;
use super::folding::Room;
use crate::page::{ACCENT, BAD, BOLD, FAINT, PLAIN, Page};
use crate::text::{shorten, width};

/// About what a terminal shows without scrolling.
const ROOM: Room = Room { instants: 20, clients: 10, places: 10, folds_families: true };
const UNFOLDED: Room =
    Room { instants: usize::MAX, clients: usize::MAX, places: usize::MAX, folds_families: false };
/// A chart of more cells would be hundreds of megabytes of text, so it is folded even with `--full`.
const MOST_CELLS: usize = 50_000_000;
/// The margin, which holds the mark of a culprit, and the space between columns.
const INDENT: usize = 2;
const GAP: usize = 2;
/// A wider step is listed below the chart, since it would widen its whole column.
const WIDEST_STEP: usize = 30;

/// A chart with the widths of its columns.
pub struct Drawing {
    chart: Chart,
    label_width: usize,
    /// What is left beside the labels.
    room: usize,
    widths: Vec<usize>,
    /// Whether the steps stand in the chart, and not below it.
    steps_fit: bool,
    /// Whether `--full` would unfold it.
    can_unfold: bool,
}

impl Drawing {
    pub fn new(replay: &Replay, focus: &Focus, full: bool, page_width: usize) -> Self {
        let rows = replay.net().places().len() + replay.trace().names.len();
        let can_unfold = rows.saturating_mul(replay.trace().steps.len()) <= MOST_CELLS;
        let chart = Chart::new(replay, focus, if full && can_unfold { UNFOLDED } else { ROOM });
        let labels = chart.rows.iter().map(|row| width(&row.label));
        let label_width = labels.fold("instant".len(), usize::max).min(page_width * 2 / 5);
        let room = page_width - (INDENT + label_width + GAP);
        let bare_width = |(at, column): (usize, &Column)| {
            let cells = chart.rows.iter().map(|row| width(&row.cell(at).text));
            cells.fold(width(&column.heading), usize::max).min(room)
        };
        let bare: Vec<usize> = chart.columns.iter().enumerate().map(bare_width).collect();
        let steps =
            chart.columns.iter().map(|column| width(&column.fires).max(width(&column.moved)));
        let with_steps: Vec<usize> = steps.clone().zip(&bare).map(|(a, &b)| a.max(b)).collect();
        // Steps that would spread the columns far apart are listed below the chart.
        let steps_fit = steps.max().unwrap_or(0) <= WIDEST_STEP.min(room)
            && bands(&with_steps, room).len() < 3 * bands(&bare, room).len();
        let widths = if steps_fit { with_steps } else { bare };
        Self { chart, label_width, room, widths, steps_fit, can_unfold }
    }

    /// Whether it is one band that holds its steps too.
    pub fn fits(&self) -> bool {
        self.steps_fit && bands(&self.widths, self.room).len() == 1
    }

    pub fn draw(&self, page: &mut Page) {
        let Self { ref chart, label_width, room, ref widths, steps_fit, can_unfold } = *self;
        if !chart.parameters.is_empty() {
            page.tab(INDENT).put(BOLD, "with").tab(0).wrap(2 * INDENT, PLAIN, &chart.parameters);
        }
        // As few bands as possible, and those of equal width, so that none is a lone column.
        let fewest = bands(widths, room).len();
        let mut even = (1..=room).map(|room| bands(widths, room));
        for columns in even.find(|bands| bands.len() == fewest).unwrap_or_default() {
            if columns.start > 0 {
                page.end_line();
            }
            let mut starts = vec![INDENT + label_width + GAP];
            for width in &widths[columns.clone()] {
                starts.push(starts[starts.len() - 1] + width + GAP);
            }
            Band { chart, columns, starts, label_width }.draw(page, steps_fit);
        }
        if !steps_fit {
            self.list_steps(page.end_line());
        }
        if !chart.folded.is_empty() {
            let more = match can_unfold {
                true => "`--full` shows all.",
                false => "The whole is too large for a chart; `--layout steps --full` shows all.",
            };
            let notes = format!("{} {more}", chart.folded.join(" "));
            page.end_line().paragraph(INDENT, FAINT, &notes);
        }
    }

    fn list_steps(&self, page: &mut Page) {
        for column in self.chart.columns.iter().filter(|column| !column.fires.is_empty()) {
            let label = column.instant.map_or("…".to_owned(), |at| format!("{at} fires"));
            let fires = match (column.instant, column.transfers.as_str()) {
                (None, _) => String::new(),
                (Some(_), "") => column.fires.clone(),
                (Some(_), transfers) => format!("{}, which {transfers}", column.fires),
            };
            page.tab(INDENT).put(BOLD, &label).tab(INDENT + 10).wrap(INDENT + 10, ACCENT, &fires);
        }
    }
}

/// Fills each band with as many columns as `room` takes, and with one at least.
fn bands(widths: &[usize], room: usize) -> Vec<Range<usize>> {
    let (mut bands, mut used) = (Vec::<Range<usize>>::new(), 0);
    for (at, &width) in widths.iter().enumerate() {
        match bands.last_mut().filter(|_| used + GAP + width <= room) {
            Some(band) => (band.end, used) = (at + 1, used + GAP + width),
            None => {
                bands.push(at..at + 1);
                used = width;
            }
        }
    }
    bands
}

struct Band<'a> {
    chart: &'a Chart,
    columns: Range<usize>,
    /// Where each column starts, and where one more would.
    starts: Vec<usize>,
    label_width: usize,
}

impl Band<'_> {
    fn draw(&self, page: &mut Page, with_steps: bool) {
        let columns = &self.chart.columns[self.columns.clone()];
        let headings = columns.iter().map(|column| (BOLD, column.heading.as_str()));
        self.line(page, BOLD, "instant", headings);
        for row in &self.chart.rows {
            let cells = row.cells(self.columns.clone());
            let is_blank = |cell: &Cell| cell.text.is_empty() && !cell.changed && !cell.marked;
            if row.is_client
                && columns.len() < self.chart.columns.len()
                && cells.clone().all(is_blank)
            {
                continue;
            }
            let cells = cells.zip(columns).map(|(cell, column)| match cell.text.as_str() {
                _ if column.instant.is_none() => (PLAIN, ""),
                "" => (if cell.marked { BAD } else { FAINT }, "·"),
                text if cell.marked => (BAD, text),
                text => (if cell.changed { BOLD } else { PLAIN }, text),
            });
            // The mark in the margin shows the culprit where there is no colour.
            page.put(BAD, if row.culprit { ">" } else { "" });
            self.line(page, if row.culprit { BAD } else { PLAIN }, &row.label, cells);
        }
        if with_steps && columns.iter().any(|column| !column.fires.is_empty()) {
            let steps = columns.iter().map(|column| (ACCENT, column.fires.as_str()));
            self.line(page, BOLD, "fires", steps);
        }
        if with_steps && columns.iter().any(|column| !column.moved.is_empty()) {
            let moved = columns.iter().map(|column| (ACCENT, column.moved.as_str()));
            self.line(page, BOLD, "moves", moved);
        }
        if let Some(repeats) = &self.chart.repeats {
            self.bracket(page, repeats);
        }
    }

    fn line<'a>(
        &self,
        page: &mut Page,
        style: anstyle::Style,
        label: &str,
        cells: impl Iterator<Item = (anstyle::Style, &'a str)>,
    ) {
        page.tab(INDENT).put(style, &shorten(label, self.label_width));
        for ((style, text), edges) in cells.zip(self.starts.windows(2)) {
            page.tab(edges[0]).put(style, &shorten(text, edges[1] - edges[0] - GAP));
        }
        page.end_line();
    }

    /// The bracket stays open on a side where the loop goes on in another band.
    fn bracket(&self, page: &mut Page, repeats: &Range<usize>) {
        let (first, end) =
            (repeats.start.max(self.columns.start), repeats.end.min(self.columns.end));
        if first >= end {
            return;
        }
        let from = self.starts[first - self.columns.start];
        let length = self.starts[end - self.columns.start] - GAP - from;
        let open = if first == repeats.start { '└' } else { '─' };
        let close = if end == repeats.end { '┘' } else { '─' };
        let middle = "─".repeat(length.saturating_sub(2));
        page.tab(INDENT).put(BOLD, "loop").tab(from);
        page.put(ACCENT, &format!("{open}{middle}{close}")).end_line();
    }
}
