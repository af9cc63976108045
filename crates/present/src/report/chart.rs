//! The chart of a trace as an HTML table. What fires and who is at fault come first, so that they
//! are seen without scrolling, and rows that never change come last.

use ucs_net::Replay;

use crate::text::{markup, width};
use crate::view::chart::{Chart, Column, Row};
use crate::view::focus::Focus;
use crate::view::folding::Room;

/// A page scrolls, so it takes more than a terminal does.
const ROOM: Room = Room { instants: 160, clients: 32, places: 24, folds_families: true };

/// A cell grows downwards from this width on, and wider again from about so many lines on.
const CELL_COLUMNS: usize = 24;
const CELL_LINES: usize = 3;

/// A table for chart.js, and a paragraph on what is folded away.
pub fn chart(replay: &Replay, focus: &Focus) -> String {
    let chart = Chart::new(replay, focus, ROOM);
    let is_marked = |row: &Row| row.cells(0..chart.columns.len()).any(|cell| cell.marked);
    let mut rows = Vec::from_iter(&chart.rows);
    let is_still =
        |row: &Row| row.cells(0..chart.columns.len()).all(|one| one.text == row.cell(0).text);
    rows.sort_by_key(|row| (!row.culprit, !is_marked(row), is_still(row)));
    let body: String = rows.into_iter().map(|each| body_row(&chart, each)).collect();
    let folded = match chart.folded.join(" ").as_str() {
        "" => String::new(),
        notes => format!("<p class=\"folded\">{}</p>\n", markup(notes)),
    };
    let head = head(&chart);
    format!(
        "<table class=\"chart\">\n<thead>\n{head}</thead>\n<tbody>\n{body}</tbody>\n</table>\n{folded}"
    )
}

/// A long list as markup in lines, so that several instants are seen side by side.
fn lines(text: &str) -> String {
    let (most, mut used) = (CELL_COLUMNS.max(width(text) / CELL_LINES), 0);
    let mut html = String::new();
    for item in text.split_inclusive(',') {
        if used > 0 && used + width(item) > most {
            html += "<br>";
            used = 0;
        }
        html += &markup(item);
        used += width(item);
    }
    html
}

fn row(class: &str, label: &str, cells: String) -> String {
    format!("<tr class=\"{class}\"><th scope=\"row\">{}</th>{cells}</tr>\n", markup(label))
}

fn head(chart: &Chart) -> String {
    let heading = |(at, column): (usize, &Column)| {
        let instant = column.instant.map(|at| format!(" data-instant=\"{at}\""));
        let (class, sign) = match &chart.repeats {
            Some(repeats) if repeats.start == at => {
                (" class=\"repeats\" title=\"in the loop\"", "↻ ")
            }
            Some(repeats) if repeats.contains(&at) => {
                (" class=\"repeats\" title=\"in the loop\"", "")
            }
            _ => ("", ""),
        };
        let instant = instant.unwrap_or_default();
        format!("<th scope=\"col\"{class}{instant}>{sign}{}</th>", column.heading)
    };
    let cells = |text: fn(&Column) -> &String| {
        chart.columns.iter().map(|column| format!("<td>{}</td>", lines(text(column)))).collect()
    };
    let mut html =
        row("instants", "instant", chart.columns.iter().enumerate().map(heading).collect());
    html += &row("fires", "fires", cells(|column| &column.fires));
    if chart.columns.iter().any(|column| !column.moved.is_empty()) {
        html += &row("moves", "moves", cells(|column| &column.moved));
    }
    html
}

fn body_row(chart: &Chart, each: &Row) -> String {
    let cells = each.cells(0..chart.columns.len()).map(|cell| {
        let class = match cell.text.is_empty() {
            _ if cell.marked => " class=\"marked\"",
            true => "",
            false if cell.changed => " class=\"live changed\"",
            false => " class=\"live\"",
        };
        format!("<td{class}>{}</td>", lines(&cell.text))
    });
    row(if each.culprit { "culprit" } else { "" }, &each.label, cells.collect())
}
