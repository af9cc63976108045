//! A run that the user steps through. The dialogue is on standard error, so that standard output
//! holds only the finished run.

use std::collections::HashMap;
use std::io::BufRead;

use ucs_net::{Firing, Marking, Net, PlaceId, PlaceKind, Step, Trace, TraceBuilder, TransitionId};

use super::random::Dice;
use crate::failure::{Failure, Result};
use crate::output::console::Console;
use present::page::{ACCENT, BAD, BOLD, FAINT, PLAIN, Page};
use present::view::families::{self, Member};
use present::view::{chart_text, story::Focus, transfers, wording};

/// The firings of one transition, or of one family of them, that are listed.
const MOST_MODES: usize = 40;
/// The clients of one place that are named.
const MOST_OWNERS: usize = 20;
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

#[derive(Default)]
struct Offers {
    listed: Vec<Firing>,
    /// Those of large families, which can be typed all the same.
    unlisted: Vec<Firing>,
}

fn offers(net: &Net, run: &TraceBuilder) -> Offers {
    let (mut offers, mut seen) = (Offers::default(), HashMap::<TransitionId, usize>::new());
    for transition in net.transition_ids() {
        let first = transition.family(net).map_or(transition, |family| family.members[0]);
        for mode in net.modes(run.marking(), transition, MOST_MODES) {
            let seen = seen.entry(first).or_default();
            *seen += 1;
            let list = if *seen <= MOST_MODES { &mut offers.listed } else { &mut offers.unlisted };
            list.push(Firing { transition, mode });
        }
    }
    offers
}

/// "free = 2, line = 3 then 1, idle = {2, 4}, has = [1..3]".
fn marking(net: &Net, trace: &Trace, marking: &Marking) -> String {
    let cut = |names: &mut dyn Iterator<Item = String>, between: &str| {
        let mut shown: Vec<String> = (&mut *names).take(MOST_OWNERS).collect();
        shown.extend(names.next().map(|_| "…".to_owned()));
        shown.join(between)
    };
    let content = |id: PlaceId| {
        let (place, name) = (net.place(id), net.place(id).name());
        Some(match (place.kind, id.family(net)) {
            (PlaceKind::Parameter, _) => return None,
            (PlaceKind::Server, Some(family)) => {
                let counts = family.members.iter().map(|&own| (own, marking.count(own)));
                let mut held = counts.filter(|held| held.1 > 0).peekable();
                held.peek().filter(|first| first.0 == id)?;
                format!(
                    "{} = {}",
                    family.name,
                    families::indices(net, family, &Vec::from_iter(held))
                )
            }
            (PlaceKind::Server, None) => format!("{name} = {}", marking.count(id)),
            (PlaceKind::Client, _) if place.queue => {
                let mut line = marking.line(id).map(|client| trace.name(client).to_owned());
                format!("{name} = {}", cut(&mut line, " then "))
            }
            (PlaceKind::Client, _) => {
                let owners = marking.holdings().iter().filter(|holding| holding.place == id);
                let mut owners =
                    owners.map(|own| wording::times(own.count, trace.name(own.client)));
                format!("{name} = {{{}}}", cut(&mut owners, ", "))
            }
        })
    };
    let held = net.place_ids().filter(|&id| marking.count(id) > 0).filter_map(content);
    match held.collect::<Vec<_>>().join(", ") {
        text if text.is_empty() => "no tokens".to_owned(),
        text => text,
    }
}

fn prompt<'a>(page: &'a mut Page, net: &Net, run: &TraceBuilder, offers: &Offers) -> &'a Page {
    let trace = run.trace();
    let label = format!("instant {}:", trace.last_instant());
    page.end_line().remark(0, BOLD, &label, &marking(net, trace, run.marking()));
    for (at, offer) in offers.listed.iter().enumerate() {
        page.put(BOLD, &format!("{:4}", at + 1)).tab(6);
        page.put(ACCENT, &wording::firing(net, trace, offer)).end_line();
    }
    if let Some(other) = offers.unlisted.first() {
        let (more, other) = (offers.unlisted.len(), wording::firing(net, trace, other));
        page.paragraph(6, FAINT, &format!("and {more} more, which can be typed, such as {other}"));
    }
    if offers.listed.is_empty() {
        page.paragraph(2, PLAIN, "Nothing can fire; u goes back, and q quits.");
    }
    page.put(BOLD, "> ")
}

fn chosen(
    net: &Net,
    trace: &Trace,
    offers: &Offers,
    line: &str,
) -> std::result::Result<Step, String> {
    let all = || offers.listed.iter().chain(&offers.unlisted);
    let find = |word: &str| {
        let numbered =
            word.parse::<usize>().ok().and_then(|n| offers.listed.get(n.checked_sub(1)?));
        let spelled = all().find(|offer| wording::firing(net, trace, offer) == word);
        let named = all().find(|offer| net.transition(offer.transition).name() == word);
        let found = numbered.or(spelled).or(named);
        found.cloned().ok_or_else(|| format!("`{word}` is not on the list. {HELP}"))
    };
    // A name may contain spaces.
    find(line).map(|only| vec![only]).or_else(|_| line.split_whitespace().map(find).collect())
}
