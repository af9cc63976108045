//! Why a trace shows a goal. The walk follows the truth of the subformulas down from the root, and
//! picks a client for each `exists` and an instant for each `until`. So it says only what the
//! evaluator found.

use std::collections::HashSet;

use fotl::{Goal, Level, Node, NodeId, Quantifier, Test, Truth};
use ucs_net::{ClientId, Replay};

use super::paraphrase::{Aspect, Paraphraser, Phrase};
use super::story::{Focus, places_read};
use crate::output::text::{count, enumerate};

const MOST_CLAUSES: usize = 6;

/// A position on the run that a trace stands for.
#[derive(Clone, Copy, PartialEq)]
struct Point {
    instant: usize,
    /// How often the loop was closed on the way here.
    turns: usize,
    client: Option<Subject>,
}

#[derive(Clone, Copy, PartialEq)]
struct Subject {
    /// The row of the chart that the client is in now, which changes when the loop closes.
    role: ClientId,
    picked: Pick,
}

/// The row where a client was picked, and whether a newcomer had taken over that row by then.
type Pick = (ClientId, bool);

#[derive(Clone, Copy, PartialEq)]
enum When {
    At,
    From,
    /// The phrase says it itself.
    Told,
}

struct Walk<'a> {
    goal: &'a Goal,
    truth: &'a Truth<'a>,
    replay: &'a Replay<'a>,
    words: Paraphraser<'a>,
    focus: &'a mut Focus,
    clauses: Vec<(Phrase, When, Point)>,
}

/// One sentence.
pub fn explain(goal: &Goal, truth: &Truth, replay: &Replay, focus: &mut Focus) -> String {
    if let Node::Constant(_) = goal.node(goal.root()) {
        return "The formula has this value on every run.".to_owned();
    }
    let words = Paraphraser { net: replay.net(), goal };
    let mut walk = Walk { goal, truth, replay, words, focus, clauses: Vec::new() };
    walk.visit(goal.root(), Point { instant: 0, turns: 0, client: None });
    walk.sentence()
}

impl Walk<'_> {
    fn shown(&self, id: NodeId, at: Point) -> bool {
        self.truth.at(id, at.instant, at.client.map(|subject| subject.role))
    }

    /// `None` where the prefix ends, or at the client level where the client leaves.
    fn after(&self, at: Point, level: Level) -> Option<Point> {
        let instant = self.replay.next_instant(at.instant)?;
        let client = match at.client.filter(|_| level == Level::Client) {
            Some(old) => {
                Some(Subject { role: self.replay.next_client(at.instant, old.role)?, ..old })
            }
            None => None,
        };
        Some(Point { instant, turns: at.turns + usize::from(instant <= at.instant), client })
    }

    /// The points from `at` on, until they end or repeat.
    fn future(&self, at: Point, level: Level) -> Vec<Point> {
        let mut seen = HashSet::new();
        std::iter::successors(Some(at), |&at| self.after(at, level))
            .take_while(|at| seen.insert((at.instant, at.client.map(|subject| subject.role))))
            .collect()
    }

    fn say(&mut self, phrase: Phrase, when: When, at: Point) {
        self.focus.instants.push(at.instant);
        if phrase.about_client {
            self.mark(&[at]);
        }
        self.clauses.push((phrase, when, at));
    }

    fn mark(&mut self, points: &[Point]) {
        let cells = points.iter().filter_map(|at| Some((at.instant, at.client?.role)));
        self.focus.marked.extend(cells);
    }

    fn paraphrase(&self, id: NodeId, value: bool) -> Phrase {
        let words = self.words.phrase(id, value);
        words.unwrap_or_else(|| Phrase::new(false, "the rest of the formula gives this verdict"))
    }

    /// The subformula is shown at this point.
    fn visit(&mut self, id: NodeId, at: Point) {
        if self.clauses.len() > MOST_CLAUSES {
            return;
        }
        match *self.goal.node(id) {
            Node::Constant(_) => {
                let text = if at.client.is_some() { "is live" } else { "the run goes on" };
                self.say(Phrase::new(at.client.is_some(), text), When::At, at);
            }
            Node::Literal(ref test, holds) => self.atom(test, holds, at),
            Node::And(_) if at.client.is_some() && self.words.alternatives(id, false).is_some() => {
                self.say(self.paraphrase(id, true), When::At, at)
            }
            Node::And(ref parts) => parts.iter().for_each(|&part| self.visit(part, at)),
            Node::Or(ref parts) => {
                if let Some(&part) = parts.iter().find(|&&part| self.shown(part, at)) {
                    self.visit(part, at);
                }
            }
            Node::Next(_, a) | Node::WeakNext(a) => {
                let level = self.goal.node(id).modality().unwrap_or(Level::Server);
                match self.after(at, level) {
                    Some(next) => self.visit(a, next),
                    None => self.leaves(at),
                }
            }
            Node::Until(level, a, b) => {
                let future = self.future(at, level);
                let Some(end) = future.iter().position(|&at| self.shown(b, at)) else { return };
                if end > 0 && *self.goal.node(a) != Node::Constant(true) {
                    self.between(a, &future[..end]);
                }
                self.visit(b, future[end]);
            }
            Node::Release(level, a, b) => {
                let future = self.future(at, level);
                match future.iter().position(|&at| self.shown(a, at)) {
                    Some(0) => [b, a].into_iter().for_each(|part| self.visit(part, at)),
                    Some(end) => {
                        self.between(b, &future[..=end]);
                        self.visit(a, future[end]);
                    }
                    None => {
                        self.always(b, &future);
                        let last = future[future.len() - 1];
                        if self.after(last, level).is_none() {
                            self.leaves(last);
                        }
                    }
                }
            }
            Node::Quantified(Quantifier::Forall, _) => {
                let empty = self.replay.trace().markings[at.instant].holdings().is_empty();
                let nobody = || Phrase::new(false, "no client is live");
                self.say(if empty { nobody() } else { self.paraphrase(id, true) }, When::At, at);
            }
            Node::Quantified(Quantifier::Exists, body) => {
                let trace = self.replay.trace();
                let closed = trace.lasso.as_ref().filter(|_| at.turns > 0);
                let renamed = |role| closed.is_some_and(|l| l.rename.get(&role) != Some(&role));
                let subject = |role| Subject { role, picked: (role, renamed(role)) };
                let live = trace.markings[at.instant].clients();
                let mut points = live.map(|role| Point { client: Some(subject(role)), ..at });
                if let Some(point) = points.find(|&point| self.shown(body, point)) {
                    self.focus.clients.extend(point.client.map(|subject| subject.role));
                    self.visit(body, point);
                }
            }
        }
    }

    fn leaves(&mut self, at: Point) {
        let follows = self.clauses.last().is_some_and(|said| (said.1, said.2) == (When::At, at));
        let text =
            if follows { "then leaves".into() } else { format!("leaves after {}", moment(at)) };
        self.say(Phrase::new(true, text), When::Told, at);
    }

    /// A count is given as it is, and not as the comparison that it meets.
    fn atom(&mut self, test: &Test, holds: bool, at: Point) {
        let marking = &self.replay.trace().markings[at.instant];
        let phrase = match test {
            Test::AtMost(sum) => {
                let counted = |place| sum.terms.iter().any(|term| term.0 == place);
                let owners = marking.holdings().iter().filter(|holding| counted(holding.place));
                self.focus.marked.extend(owners.map(|holding| (at.instant, holding.client)));
                let grows = sum.sum(|place| self.replay.surplus().gain(place));
                let value = sum.sum(|place| marking.count(place)) + grows * at.turns as i128;
                let text = match self.words.single(sum) {
                    Some(place) if value == 0 => format!("{place} is empty"),
                    Some(place) => format!("{place} holds {}", count(value, "token")),
                    None => format!("{} is {value}", self.words.sum(sum)),
                };
                Phrase::new(false, text)
            }
            _ => self.words.atom(test, holds, Aspect::Now),
        };
        self.mark_places(test, &[at]);
        // An equation is two comparisons, which give the same words.
        if !self.clauses.iter().any(|said| said.0.text == phrase.text && said.2 == at) {
            self.say(phrase, When::At, at);
        }
    }

    fn mark_places(&mut self, test: &Test, points: &[Point]) {
        let places = places_read(self.replay.net(), test);
        let cells = points.iter().flat_map(|at| places.iter().map(|&place| (at.instant, place)));
        self.focus.marked_places.extend(cells);
        self.focus.places.extend(places);
    }

    /// The subformula is shown at each of these points, which follow each other.
    fn between(&mut self, id: NodeId, points: &[Point]) {
        let (first, last) = (points[0], points[points.len() - 1]);
        if first == last {
            return self.visit(id, first);
        }
        let mut phrase = self.paraphrase(id, true);
        phrase.text += &format!(" from {} to {}", moment(first), moment(last));
        self.mark(points);
        self.say(phrase, When::Told, first);
    }

    /// The subformula is shown at all these points, and no others follow.
    fn always(&mut self, id: NodeId, points: &[Point]) {
        if self.clauses.len() > MOST_CLAUSES {
            return;
        }
        self.mark(points);
        let ends = self.after(points[points.len() - 1], Level::Client).is_none();
        if let Some(places) = self.words.alternatives(id, false) {
            let phrase = Phrase::new(true, format!("never reaches {places}"));
            return self.say(phrase, When::From, points[0]);
        }
        let phrase = match *self.goal.node(id) {
            Node::Constant(_) => return self.visit(id, points[0]),
            Node::Next(Level::Client, a) if *self.goal.node(a) == Node::Constant(true) => {
                return self.say(Phrase::new(true, "never leaves"), When::Told, points[0]);
            }
            Node::Literal(ref test, holds) => {
                self.mark_places(test, points);
                self.words.atom(test, holds, Aspect::Lasting)
            }
            Node::And(ref parts) => {
                return parts.iter().for_each(|&part| self.always(part, points));
            }
            Node::Until(_, a, b) if !ends && *self.goal.node(a) == Node::Constant(true) => {
                let mut phrase = self.paraphrase(b, true);
                phrase.text += " again and again";
                return self.say(phrase, When::Told, points[0]);
            }
            _ => {
                let denial =
                    self.words.is_denial(id, true) && self.words.phrase(id, true).is_some();
                let phrase = self.paraphrase(id, !denial);
                let subject = if phrase.about_client { "it " } else { "" };
                let lead = match (phrase.about_client, denial) {
                    (true, true) => "has no instant where",
                    (true, false) => "has only instants where",
                    (false, true) => "there is no instant where",
                    (false, false) => "at every instant",
                };
                Phrase::new(phrase.about_client, format!("{lead} {subject}{}", phrase.text))
            }
        };
        self.say(phrase, When::From, points[0]);
    }

    fn sentence(&self) -> String {
        // Each group has one subject; a clause that follows one about the same instant omits it.
        let mut groups: Vec<(Option<Pick>, Vec<String>)> = Vec::new();
        let mut before: Option<(When, usize, usize)> = None;
        for (Phrase { about_client, text, .. }, when, at) in self.clauses.iter().take(MOST_CLAUSES)
        {
            let follows = |when: When| before == Some((when, at.instant, at.turns));
            let same_instant = follows(When::At);
            let text = match when {
                When::At if !same_instant && !about_client => format!("at {}, {text}", moment(*at)),
                When::At if !same_instant => format!("{text} at {}", moment(*at)),
                When::From if (at.instant, at.turns) == (0, 0) || follows(When::From) => {
                    text.clone()
                }
                When::From if same_instant => format!("from then on {text}"),
                When::From => format!("from {} on {text}", moment(*at)),
                When::At | When::Told => text.clone(),
            };
            before = Some((*when, at.instant, at.turns));
            let subject = at.client.filter(|_| *about_client).map(|subject| subject.picked);
            match groups.last_mut().filter(|group| group.0 == subject) {
                Some(group) => group.1.push(text),
                None => groups.push((subject, vec![text])),
            }
        }
        let name = |client| self.replay.trace().name(client);
        let group = |(subject, texts): &(Option<Pick>, Vec<String>)| {
            let subject = match *subject {
                Some((client, false)) => format!("client {} ", name(client)),
                Some((client, true)) => format!("the client in the role of {} ", name(client)),
                None => String::new(),
            };
            subject + &enumerate(texts, "and")
        };
        let text = groups.iter().map(group).collect::<Vec<_>>().join("; ");
        let more = if self.clauses.len() > MOST_CLAUSES { "; and so on" } else { "" };
        // A name must not be given a capital letter, so only our own words may come first.
        match self.clauses.first() {
            Some((phrase, when, _)) if phrase.about_client || *when == When::At => {
                format!("{}{}{more}.", text[..1].to_uppercase(), &text[1..])
            }
            _ => format!("In this run, {text}{more}."),
        }
    }
}

fn moment(at: Point) -> String {
    match at.turns {
        0 => format!("instant {}", at.instant),
        turns => format!("instant {} of turn {}", at.instant, turns + 1),
    }
}
