//! The table of `--stats`: what each engine did for each property.

use portfolio::{EngineStats, Outcome};

use crate::page::{BOLD, PLAIN, Page};
use crate::text::width;

const HEADINGS: [&str; 5] = ["engine", "outcome", "work", "memory", "time"];
/// The columns from here on hold figures, and are aligned to the right.
const FIRST_FIGURE: usize = 2;

pub fn table(page: &mut Page, outcomes: &[Outcome]) {
    let mut widths = HEADINGS.map(width);
    for row in outcomes.iter().flat_map(|outcome| &outcome.stats).map(cells) {
        widths.iter_mut().zip(row).for_each(|(most, cell)| *most = width(&cell).max(*most));
    }
    let row = |page: &mut Page, style, cells: [String; 5]| {
        let mut start = 2;
        for (column, (cell, room)) in cells.iter().zip(widths).enumerate() {
            let padding = if column < FIRST_FIGURE { 0 } else { room - width(cell) };
            page.tab(start + padding).put(style, cell);
            start += room + 2;
        }
        page.end_line();
    };
    for outcome in outcomes {
        page.end_line().paragraph(0, BOLD, &format!("Engines on {}:", outcome.name));
        if outcome.stats.is_empty() {
            page.paragraph(2, PLAIN, "none was started");
            continue;
        }
        row(page, BOLD, HEADINGS.map(str::to_owned));
        outcome.stats.iter().for_each(|stats| row(page, PLAIN, cells(stats)));
    }
}

fn cells(stats: &EngineStats) -> [String; 5] {
    [
        stats.key.clone(),
        stats.ending.key().to_owned(),
        stats.work.to_string(),
        format!("{:.1} MiB", stats.memory as f64 / f64::from(1 << 20)),
        format!("{:.3} s", stats.time.as_secs_f64()),
    ]
}
