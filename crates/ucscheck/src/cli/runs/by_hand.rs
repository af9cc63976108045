//! A run that the user steps through. The dialogue is on standard error, so that standard output
//! holds only the finished run.

use std::io::BufRead;

use ucs_net::{Firing, Net, PlaceId, PlaceKind, Step, Trace, TraceBuilder};

use super::random::Dice;
use crate::failure::{Failure, Result};
use crate::output::console::Console;
use crate::output::page::{ACCENT, BAD, BOLD, FAINT, PLAIN, Page};
use crate::view::{chart_text, story::Focus, transfers, wording};

/// The modes of one transition that are offered.
const MOST_MODES: usize = 40;
const HELP: &str = "Type a number or a firing as listed (several for one step, under step \
                    semantics), or: r for a random step, u to undo, c for the chart, q to quit.";

pub fn run(console: &Console, mut dice: Dice) -> Result<Trace> {
    let net = dice.net;
    let mut run = TraceBuilder::new(net, dice.semantics);
    let mut steps: Vec<Step> = Vec::new();
    let mut lines = std::io::stdin().lock().split(b'\n');
    console.tell(console.aside().paragraph(0, FAINT, HELP));
    loop {
        let offers = offers(net, &run);
        console.tell(prompt(&mut console.aside(), net, &run, &offers));
        let line = lines.next().transpose().map_err(|e| Failure::io("read standard input", &e))?;
        let line = line.map_or("q".into(), |line| String::from_utf8_lossy(&line).trim().to_owned());
        let step = match line.as_str() {
            "" => continue,
            "q" | "quit" => break,
            "u" | "undo" => {
                steps.pop();
                run = TraceBuilder::new(net, dice.semantics);
                for step in &steps {
                    run.fire(step.clone()).expect("the step was allowed before");
                }
                continue;
            }
            "c" | "chart" => {
                let replay =
                    run.trace().replay(net, dice.semantics).expect("each step was allowed");
                let mut page = console.aside();
                chart_text::draw(page.end_line(), &replay, &Focus::default(), false);
                console.tell(&page);
                continue;
            }
            "r" | "random" => dice.step(&run).map_err(|stop| stop.describe(steps.len())),
            line => chosen(net, run.trace(), &offers, line),
        };
        let fired = step.and_then(|step| {
            run.fire(step.clone()).map_err(|error| format!("That is not allowed: {error}."))?;
            Ok(step)
        });
        match fired {
            Ok(step) => {
                let (trace, at) = (run.trace(), steps.len());
                let moved = transfers::of(net, &trace.markings[at], &trace.steps[at]);
                if !moved.is_empty() {
                    let text = format!("That {}.", transfers::describe(net, trace, &moved));
                    console.tell(console.aside().paragraph(0, PLAIN, &text));
                }
                steps.push(step)
            }
            Err(message) => console.tell(console.aside().paragraph(0, BAD, &message)),
        }
    }
    console.tell(console.aside().end_line());
    Ok(run.finish())
}

fn offers(net: &Net, run: &TraceBuilder) -> Vec<Firing> {
    let of = |transition| {
        let modes = net.modes(run.marking(), transition, MOST_MODES);
        modes.into_iter().map(move |mode| Firing { transition, mode })
    };
    net.transition_ids().flat_map(of).collect()
}

fn prompt<'a>(page: &'a mut Page, net: &Net, run: &TraceBuilder, offers: &[Firing]) -> &'a Page {
    let trace = run.trace();
    let marking = run.marking();
    let content = |id: PlaceId| {
        let (place, name) = (net.place(id), net.place(id).name());
        let owners = marking.holdings().iter().filter(|holding| holding.place == id);
        let owners =
            owners.map(|holding| wording::times(holding.count, trace.name(holding.client)));
        Some(match place.kind {
            PlaceKind::Parameter => return None,
            PlaceKind::Server => format!("{name} = {}", marking.count(id)),
            PlaceKind::Client if place.queue => {
                let line: Vec<&str> = marking.line(id).map(|client| trace.name(client)).collect();
                format!("{name} = {}", line.join(" then "))
            }
            PlaceKind::Client => format!("{name} = {{{}}}", owners.collect::<Vec<_>>().join(", ")),
        })
    };
    let held = net.place_ids().filter(|&id| marking.count(id) > 0).filter_map(content);
    let held = Some(held.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty());
    let label = format!("instant {}:", trace.last_instant());
    page.end_line().remark(0, BOLD, &label, held.as_deref().unwrap_or("no tokens"));
    for (at, offer) in offers.iter().enumerate() {
        page.put(BOLD, &format!("{:4}", at + 1)).tab(6);
        page.put(ACCENT, &wording::firing(net, trace, offer)).end_line();
    }
    if offers.is_empty() {
        page.paragraph(2, PLAIN, "Nothing can fire; u goes back, and q quits.");
    }
    page.put(BOLD, "> ")
}

fn chosen(
    net: &Net,
    trace: &Trace,
    offers: &[Firing],
    line: &str,
) -> std::result::Result<Step, String> {
    let find = |word: &str| {
        let numbered = word.parse::<usize>().ok().and_then(|n| offers.get(n.checked_sub(1)?));
        let spelled = offers.iter().find(|offer| wording::firing(net, trace, offer) == word);
        let named = offers.iter().find(|offer| net.transition(offer.transition).name() == word);
        let found = numbered.or(spelled).or(named);
        found.cloned().ok_or_else(|| format!("`{word}` is not on the list. {HELP}"))
    };
    // A name may contain spaces.
    find(line).map(|only| vec![only]).or_else(|_| line.split_whitespace().map(find).collect())
}
