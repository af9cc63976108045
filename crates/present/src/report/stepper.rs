//! A trace on the web page: its chart, and what the script needs to step through it.

use std::collections::BTreeMap;

use serde::Serialize;
use ucs_net::{PlaceId, Replay};

use crate::formats::json;
use crate::picture::tokens::{Tokens, tokens_in};
use crate::text::markup;
use crate::view::chart::{Chart, Column};
use crate::view::focus::Focus;
use crate::view::folding::Room;
use crate::view::{transfers, variables, wording};

/// A page scrolls, so it takes more than a terminal does.
const ROOM: Room = Room { instants: 160, clients: 32, places: 24, folds_families: true };

#[derive(Serialize)]
struct Frame {
    caption: String,
    /// The places that differ from the frame before; in the first frame, those with tokens.
    places: BTreeMap<usize, Tokens>,
    fires: Vec<usize>,
}

pub fn write(replay: &Replay, focus: &Focus) -> String {
    let chart = Chart::new(replay, focus, ROOM);
    let last = chart.columns.last().and_then(|column| column.instant).unwrap_or(0);
    let frames = markup(json::write(&frames(replay, last), 0).trim_end());
    let to = replay.trace().lasso.as_ref().map(|lasso| format!(" data-loop=\"{}\"", lasso.to));
    let folded = match chart.folded.join(" ").as_str() {
        "" => String::new(),
        notes => format!("<p class=\"folded\">{}</p>\n", markup(notes)),
    };
    let parameters = match chart.parameters.as_str() {
        "" => String::new(),
        values => format!("<p class=\"formula\"><b>with</b> {}</p>\n", markup(values)),
    };
    format!(
        "{parameters}<div class=\"trace\" data-frames=\"{frames}\"{}>\n<table class=\"chart\">\n{}</table>\n\
         </div>\n{folded}",
        to.unwrap_or_default(),
        table(&chart),
    )
}

fn frames(replay: &Replay, last: usize) -> Vec<Frame> {
    let (net, trace) = (replay.net(), replay.trace());
    let mut before = vec![Tokens::default(); net.places().len()];
    let mut cursor = trace.cursor();
    let frame = |instant: usize| {
        let touched: Vec<PlaceId> = match instant.checked_sub(1) {
            None => cursor.marked().collect(),
            Some(earlier) => trace.changes.at(earlier).iter().map(|change| change.place).collect(),
        };
        let (marking, mut places) = (cursor.seek(instant), BTreeMap::new());
        for place in touched.into_iter().map(|place| variables::stand_in(net, place)) {
            let now = tokens_in(net, marking, &trace.names, place);
            if now != std::mem::replace(&mut before[place.index()], now.clone()) {
                places.insert(place.index(), now);
            }
        }
        let step = trace.steps.get(instant);
        let caption = match (step, &trace.lasso) {
            (Some(step), _) if step.is_empty() => format!("Instant {instant}: nothing can fire"),
            (Some(step), _) => {
                let moved = transfers::describe(net, trace, &transfers::of(net, marking, step));
                let and = if moved.is_empty() { "" } else { ", and " };
                format!("Instant {instant}: {} fires{and}{moved}", wording::step(net, trace, step))
            }
            (None, Some(lasso)) => {
                format!("The loop is closed, and goes on as from instant {}", lasso.to)
            }
            (None, None) => format!("Instant {instant}: the end of the trace"),
        };
        let fires = step
            .into_iter()
            .flatten()
            .map(|firing| net.first_case(firing.transition).index())
            .collect();
        Frame { caption: ucs_net::printable(&caption).into_owned(), places, fires }
    };
    (0..=last).map(frame).collect()
}

fn table(chart: &Chart) -> String {
    let row = |class: &str, label: &str, cells: String| {
        format!("<tr class=\"{class}\"><th scope=\"row\">{}</th>{cells}</tr>\n", markup(label))
    };
    let heading = |column: &Column| {
        let instant =
            column.instant.map(|at| format!(" data-instant=\"{at}\"")).unwrap_or_default();
        format!("<th scope=\"col\"{instant}>{}</th>", column.heading)
    };
    let mut html = row("instants", "instant", chart.columns.iter().map(heading).collect());
    for each in &chart.rows {
        let cells = each.cells(0..chart.columns.len()).map(|cell| {
            let class = match cell.text.is_empty() {
                _ if cell.marked => " class=\"marked\"",
                true => "",
                false if cell.changed => " class=\"live changed\"",
                false => " class=\"live\"",
            };
            format!("<td{class}>{}</td>", markup(&cell.text))
        });
        html += &row(if each.culprit { "culprit" } else { "" }, &each.label, cells.collect());
    }
    let steps = chart.columns.iter().map(|column| format!("<td>{}</td>", markup(&column.fires)));
    html += &row("fires", "fires", steps.collect());
    if chart.columns.iter().any(|column| !column.moved.is_empty()) {
        let moved =
            chart.columns.iter().map(|column| format!("<td>{}</td>", markup(&column.moved)));
        html += &row("fires", "moves", moved.collect());
    }
    if let Some(repeats) = &chart.repeats {
        let (before, span) = ("<td></td>".repeat(repeats.start), repeats.len());
        let cells = format!("{before}<td class=\"bracket\" colspan=\"{span}\"></td>");
        html += &row("loop", "loop", cells);
    }
    html
}
