//! A run that the user steps through. The dialogue is on standard error, so that standard output
//! holds only the finished run.

use std::io::BufRead;

use present::page::{ACCENT, BAD, BOLD, FAINT, PLAIN, Page};
use ucscheck::{Choice, Simulation};

use super::settings::Layout;
use crate::failure::{Failure, Result};
use crate::output::console::Console;

/// The firings of one transition, or of one family of them, that are listed: about a screenful.
const MOST_MODES: usize = 40;
const HELP: &str = "Type a number or a firing as listed (several for one step, under step \
                    semantics), or: r for a random step, u to undo, c for the chart, q to quit.";

pub fn run(console: &Console, layout: Layout, simulation: &mut Simulation) -> Result<()> {
    let mut lines = std::io::stdin().lock().split(b'\n');
    console.tell(console.aside().paragraph(0, FAINT, HELP));
    loop {
        // The steps so far are the user's work, so a search that fails does not end the dialogue.
        let offers = Offers::new(simulation);
        console.tell(prompt(&mut console.aside(), simulation, &offers));
        let line = lines.next().transpose().map_err(|e| Failure::io("read standard input", &e))?;
        let line = line.map_or("q".into(), |line| String::from_utf8_lossy(&line).trim().to_owned());
        let fired = match line.as_str() {
            "" => continue,
            "q" | "quit" => break,
            "u" | "undo" => {
                simulation.undo();
                continue;
            }
            "c" | "chart" => {
                let chart = simulation.run().text(&layout.of(console.aside_style()))?;
                console.tell_text(&format!("\n{chart}"));
                continue;
            }
            "r" | "random" => at_random(simulation, 1),
            line => offers.chosen(line).and_then(|step| {
                simulation.fire(&step).map_err(|error| format!("That is not allowed: {error}."))
            }),
        };
        match fired.map(|()| simulation.transfers_text()) {
            Ok(None) => {}
            Ok(Some(moved)) => {
                console.tell(console.aside().paragraph(0, PLAIN, &format!("That {moved}.")))
            }
            Err(message) => console.tell(console.aside().paragraph(0, BAD, &message)),
        }
    }
    console.tell(console.aside().end_line());
    Ok(())
}

/// Fires so many random steps, or says why the run ends sooner.
pub fn at_random(simulation: &mut Simulation, steps: usize) -> std::result::Result<(), String> {
    match simulation.fire_at_random(steps) {
        Some(stop) => Err(format!("The run ends at instant {}: {stop}.", simulation.steps())),
        None => Ok(()),
    }
}

struct Offers {
    listed: Vec<Choice>,
    /// Those of large families, which can be typed all the same.
    unlisted: Vec<Choice>,
    /// Why there is no list.
    failure: Option<String>,
}

impl Offers {
    fn new(simulation: &Simulation) -> Self {
        let (choices, failure) = match simulation.choices(MOST_MODES) {
            Ok(choices) => (choices, None),
            Err(error) => (Vec::new(), Some(error.to_string())),
        };
        let (listed, unlisted) = choices.into_iter().partition(|choice| choice.rank() < MOST_MODES);
        Self { listed, unlisted, failure }
    }

    fn chosen(&self, line: &str) -> std::result::Result<Vec<Choice>, String> {
        let all = || self.listed.iter().chain(&self.unlisted);
        let find = |word: &str| {
            let numbered =
                word.parse::<usize>().ok().and_then(|n| self.listed.get(n.checked_sub(1)?));
            let spelled = all().find(|offer| offer.to_string() == word);
            let spelled = spelled.or_else(|| all().find(|offer| is_spelled(offer, word)));
            let found = numbered.or(spelled).or(all().find(|offer| offer.label() == word));
            found.cloned().ok_or_else(|| format!("`{word}` is not on the list. {HELP}"))
        };
        // A name may contain spaces.
        find(line).map(|only| vec![only]).or_else(|_| firings(line).map(find).collect())
    }
}

/// Whether the word is the firing with other spaces, or with its names alone: `pair(1,2)`. Those
/// stand in the alphabetical order of their variables.
fn is_spelled(offer: &Choice, word: &str) -> bool {
    let tight = |text: &str| text.replace(' ', "");
    let names: Vec<&str> = offer.firing().mode.values().map(String::as_str).collect();
    let bare = format!("{}({})", offer.label(), names.join(","));
    word == bare || word.contains('=') && tight(word) == tight(&offer.to_string())
}

/// The parts of a line between the spaces that are outside brackets.
fn firings(line: &str) -> impl Iterator<Item = &str> {
    let mut is_inside = false;
    let is_gap = move |letter: char| {
        is_inside = letter == '(' || is_inside && letter != ')';
        letter.is_whitespace() && !is_inside
    };
    line.split(is_gap).filter(|word| !word.is_empty())
}

fn prompt<'a>(page: &'a mut Page, simulation: &Simulation, offers: &Offers) -> &'a Page {
    let label = format!("instant {}:", simulation.steps());
    page.end_line().remark(0, BOLD, &label, &simulation.marking_text());
    for (at, offer) in offers.listed.iter().enumerate() {
        page.put(BOLD, &format!("{:4}", at + 1)).tab(6).put(ACCENT, &offer.to_string()).end_line();
    }
    if let Some(other) = offers.unlisted.first() {
        let more = offers.unlisted.len();
        page.paragraph(6, FAINT, &format!("and {more} more, which can be typed, such as {other}"));
    }
    if let Some(failure) = &offers.failure {
        page.paragraph(2, BAD, &format!("There is no list: {failure}. u goes back, and q quits."));
    } else if offers.listed.is_empty() {
        page.paragraph(2, PLAIN, "Nothing can fire; u goes back, and q quits.");
    }
    page.put(BOLD, "> ")
}
