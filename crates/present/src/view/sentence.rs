//! Joins the reasons for a verdict into one sentence, without repeating subjects and instants.

use std::collections::BTreeSet;

use fotl::{Level, Subjects};
use indexmap::IndexSet;
use ucs_net::ClientId;

use super::atoms::{About, Phrase};
use super::names::Cast;
use crate::text::{enumerate, plural, some_of};

/// More clauses make a sentence that nobody can follow; the chart shows the rest.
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
    pub fn name(self, cast: &Cast) -> String {
        match self.taken_over {
            true => format!("the {} in the role of {}", cast.noun(self.row), cast.name(self.row)),
            false => cast.title(self.row),
        }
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

    fn coincides(&self, other: &Clause) -> bool {
        let time = |clause: &Clause| (clause.when, clause.at.instant, clause.at.turns);
        self.when == When::At && time(self) == time(other)
    }

    pub fn names(&self, client: Pick) -> bool {
        self.phrase.about == About::Pair || self.subject() == Some(client)
    }

    pub fn repeats(&self, other: &Clause) -> bool {
        (&self.phrase.text, self.when, self.at, self.subject())
            == (&other.phrase.text, other.when, other.at, other.subject())
    }
}

#[derive(Default)]
pub struct Sentence {
    pub clauses: Vec<Clause>,
    /// What the clauses give only a sample of, such as "later instants".
    pub stands_for: BTreeSet<String>,
    /// A client that two variables stand for, which is easily overlooked.
    pub paired_with_itself: Option<Pick>,
    /// "r is request 1": the names that were picked for the user's variables.
    pub picked: IndexSet<String>,
}

impl Sentence {
    /// Whether a clause has been left unsaid.
    pub fn is_full(&self) -> bool {
        self.clauses.len() > MOST_CLAUSES
    }

    pub fn text(&self, cast: &Cast) -> String {
        let clauses = &self.clauses[..self.clauses.len().min(MOST_CLAUSES)];
        let mut parts: Vec<Part> = Vec::new();
        let mut before: Option<(When, usize, usize)> = None;
        for together in clauses.chunk_by(Clause::coincides) {
            if together.iter().any(|clause| clause.subject() != together[0].subject()) {
                let text = format!("at {}, {}", moment(together[0].at), listed(together, cast));
                parts.push(Part { subject: None, texts: vec![text], closed: true });
                before = Some((When::At, together[0].at.instant, together[0].at.turns));
                continue;
            }
            for clause @ &Clause { ref phrase, when, at } in together {
                let follows = |when: When| before == Some((when, at.instant, at.turns));
                let (text, at_start) = (&phrase.text, (at.instant, at.turns) == (0, 0));
                let subject = clause.subject();
                let opens = when == When::At && !follows(When::At) && subject.is_none();
                let goes_on = !opens
                    && parts.last().is_some_and(|part| part.subject == subject && !part.closed);
                let has_new_subject = subject.is_some() && !goes_on;
                let text = match when {
                    When::At if opens => format!("at {}, {text}", moment(at)),
                    When::At if !follows(When::At) => format!("{text} at {}", moment(at)),
                    When::From if at_start || follows(When::From) => text.clone(),
                    When::From if has_new_subject && follows(When::At) => {
                        format!("{text} from then on")
                    }
                    When::From if has_new_subject => format!("{text} from {} on", moment(at)),
                    When::From if follows(When::At) => format!("from then on {text}"),
                    When::From => format!("from {} on {text}", moment(at)),
                    When::At | When::Told => text.clone(),
                };
                before = Some((when, at.instant, at.turns));
                match parts.last_mut().filter(|_| goes_on) {
                    Some(part) => part.texts.push(text),
                    None => parts.push(Part { subject, texts: vec![text], closed: false }),
                }
            }
        }
        let mut text = parts.iter().map(|part| part.text(cast)).collect::<Vec<_>>().join("; ");
        if self.is_full() {
            text += "; and so on";
        } else if !self.stands_for.is_empty() {
            let others = enumerate(&Vec::from_iter(&self.stands_for), "and");
            text += &format!("; {others} have reasons of the same kind");
        }
        if let Some(pick) = self.paired_with_itself {
            let nouns = plural(&cast.noun(pick.row));
            text += &format!(". Here {} is both {nouns} of the pair", pick.name(cast));
        }
        if !self.picked.is_empty() {
            text += &format!(
                ". In the formula, {}",
                some_of(self.picked.iter().cloned(), MOST_CLAUSES)
            );
        }
        // A name must not be given a capital letter, so only our own words may come first.
        match self.clauses.first() {
            None => String::new(),
            Some(first) if first.subject().is_some() || first.when == When::At => {
                let mut letters = text.chars();
                let capital: String =
                    letters.next().into_iter().flat_map(char::to_uppercase).collect();
                format!("{capital}{}.", letters.as_str())
            }
            Some(_) => format!("In this run, {text}."),
        }
    }
}

/// What is said of one subject in a row.
struct Part {
    subject: Option<Pick>,
    texts: Vec<String>,
    /// Whether nothing may be added.
    closed: bool,
}

impl Part {
    fn text(&self, cast: &Cast) -> String {
        let subject = self.subject.map(|pick| pick.name(cast) + " ");
        subject.unwrap_or_default() + &enumerate(&self.texts, "and")
    }
}

/// "client 1 is in P and fires t, and client 2 is in Q".
fn listed(clauses: &[Clause], cast: &Cast) -> String {
    let mut parts: Vec<Part> = Vec::new();
    for clause in clauses {
        let (subject, text) = (clause.subject(), clause.phrase.text.clone());
        match parts.iter_mut().find(|part| part.subject == subject) {
            Some(part) => part.texts.push(text),
            None => parts.push(Part { subject, texts: vec![text], closed: false }),
        }
    }
    let texts: Vec<String> = parts.iter().map(|part| part.text(cast)).collect();
    match parts.iter().all(|part| part.texts.len() == 1) {
        true => enumerate(&texts, "and"),
        false => texts.join(", and "),
    }
}

pub fn moment(at: Point) -> String {
    match at.turns {
        0 => format!("instant {}", at.instant),
        turns => format!("instant {} of turn {}", at.instant, turns + 1),
    }
}
