//! Joins the reasons for a verdict into one sentence, without repeating subjects and instants.

use std::collections::BTreeSet;

use fotl::{Level, Subjects};
use ucs_net::{ClientId, Trace};

use super::atoms::{About, Phrase};
use crate::output::text::enumerate;

const MOST_CLAUSES: usize = 6;

/// A position on the run that a trace stands for.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub instant: usize,
    /// How often the loop was closed on the way here.
    pub turns: usize,
    /// The rows of the chart that the clients are in now, which change when the loop closes.
    pub roles: Subjects,
    pub picks: [Option<Pick>; 2],
}

impl Point {
    pub fn level(self) -> Level {
        [Level::Server, Level::Client, Level::Pair][self.picks.iter().flatten().count()]
    }
}

/// A client that a quantifier chose.
#[derive(Clone, Copy, PartialEq)]
pub struct Pick {
    pub row: ClientId,
    /// Whether a newcomer had that row by then.
    pub taken_over: bool,
}

impl Pick {
    pub fn name(self, trace: &Trace) -> String {
        let who = if self.taken_over { "the client in the role of" } else { "client" };
        format!("{who} {}", trace.name(self.row))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum When {
    At,
    From,
    /// The phrase says it itself.
    Told,
}

pub struct Clause {
    pub phrase: Phrase,
    pub when: When,
    pub at: Point,
}

impl Clause {
    fn subject(&self) -> Option<Pick> {
        match self.phrase.about {
            About::Client(who) => self.at.picks[who.index()],
            About::Net | About::Pair => None,
        }
    }

    pub fn names(&self, client: Pick) -> bool {
        self.phrase.about == About::Pair || self.subject() == Some(client)
    }

    pub fn repeats(&self, other: &Clause) -> bool {
        (&self.phrase.text, self.at, self.subject())
            == (&other.phrase.text, other.at, other.subject())
    }
}

#[derive(Default)]
pub struct Sentence {
    pub clauses: Vec<Clause>,
    /// What the clauses give only a sample of, such as "later instants".
    pub stands_for: BTreeSet<&'static str>,
}

impl Sentence {
    /// Whether a clause has been left unsaid.
    pub fn is_full(&self) -> bool {
        self.clauses.len() > MOST_CLAUSES
    }

    pub fn text(&self, trace: &Trace) -> String {
        let mut groups: Vec<(Option<Pick>, Vec<String>)> = Vec::new();
        let mut before: Option<(When, usize, usize)> = None;
        for clause @ &Clause { ref phrase, when, at } in self.clauses.iter().take(MOST_CLAUSES) {
            let follows = |when: When| before == Some((when, at.instant, at.turns));
            let (text, at_start) = (&phrase.text, (at.instant, at.turns) == (0, 0));
            let opens = when == When::At && !follows(When::At) && clause.subject().is_none();
            let text = match when {
                When::At if opens => format!("at {}, {text}", moment(at)),
                When::At if !follows(When::At) => format!("{text} at {}", moment(at)),
                When::From if at_start || follows(When::From) => text.clone(),
                When::From if follows(When::At) => format!("from then on {text}"),
                When::From => format!("from {} on {text}", moment(at)),
                When::At | When::Told => text.clone(),
            };
            before = Some((when, at.instant, at.turns));
            let subject = clause.subject();
            match groups.last_mut().filter(|group| group.0 == subject && !opens) {
                Some(group) => group.1.push(text),
                None => groups.push((subject, vec![text])),
            }
        }
        let group = |(subject, texts): &(Option<Pick>, Vec<String>)| {
            let subject = subject.map(|pick| pick.name(trace) + " ");
            subject.unwrap_or_default() + &enumerate(texts, "and")
        };
        let mut text = groups.iter().map(group).collect::<Vec<_>>().join("; ");
        if self.is_full() {
            text += "; and so on";
        } else if !self.stands_for.is_empty() {
            let others = enumerate(&Vec::from_iter(&self.stands_for), "and");
            text += &format!("; {others} have reasons of the same kind");
        }
        // A name must not be given a capital letter, so only our own words may come first.
        match self.clauses.first() {
            None => String::new(),
            Some(first) if first.subject().is_some() || first.when == When::At => {
                format!("{}{}.", text[..1].to_uppercase(), &text[1..])
            }
            Some(_) => format!("In this run, {text}."),
        }
    }
}

pub fn moment(at: Point) -> String {
    match at.turns {
        0 => format!("instant {}", at.instant),
        turns => format!("instant {} of turn {}", at.instant, turns + 1),
    }
}
