//! Why a trace shows a goal. The walk follows the truth of the subformulas down from the root, and
//! picks a client for each `exists` and an instant for each `until`. So it says only what the
//! evaluator found.

use std::collections::HashSet;

use fotl::{Goal, Level, Node, NodeId, Quantifier, Test, Truth};
use ucs_net::{ClientId, Replay};

use super::paraphrase::{Aspect, Paraphraser, Phrase};
use super::sentence::{Clause, Point, Sentence, Subject, When, moment};
use super::story::{Focus, places_read};
use crate::output::text::count;

struct Walk<'a> {
    goal: &'a Goal,
    truth: &'a Truth<'a>,
    replay: &'a Replay<'a>,
    words: Paraphraser<'a>,
    focus: &'a mut Focus,
    sentence: Sentence,
}

/// One sentence.
pub fn explain(goal: &Goal, truth: &Truth, replay: &Replay, focus: &mut Focus) -> String {
    if let Node::Constant(_) = goal.node(goal.root()) {
        return "The formula has this value on every run.".to_owned();
    }
    let words = Paraphraser { net: replay.net(), goal };
    let mut walk = Walk { goal, truth, replay, words, focus, sentence: Sentence::default() };
    walk.visit(goal.root(), Point { instant: 0, turns: 0, client: None });
    walk.sentence.text(replay.trace())
}

impl Walk<'_> {
    fn shown(&self, id: NodeId, at: Point) -> bool {
        self.truth.at(id, at.instant, [at.client.map(|subject| subject.role), None])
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
            .take_while(|at| {
                seen.insert((at.instant, [at.client.map(|subject| subject.role), None]))
            })
            .collect()
    }

    fn say(&mut self, phrase: Phrase, when: When, at: Point) {
        self.focus.instants.push(at.instant);
        if phrase.about_client {
            self.mark(&[at]);
        }
        self.sentence.clauses.push(Clause { phrase, when, at });
    }

    fn mark(&mut self, points: &[Point]) {
        let cells = points.iter().filter_map(|at| Some((at.instant, at.client?.role)));
        self.focus.marked.extend(cells);
    }

    /// The subformula is shown at this point.
    fn visit(&mut self, id: NodeId, at: Point) {
        if self.sentence.is_full() {
            return;
        }
        match *self.goal.node(id) {
            Node::Constant(_) => {
                let text = if at.client.is_some() { "is live" } else { "the run goes on" };
                self.say(Phrase::new(at.client.is_some(), text), When::At, at);
            }
            Node::Literal(ref test, holds) => self.atom(test, holds, at),
            Node::And(ref parts) => match self.words.alternatives(id, false) {
                Some(places) => {
                    self.say(Phrase::new(true, format!("is not in {places}")), When::At, at)
                }
                None => parts.iter().for_each(|&part| self.visit(part, at)),
            },
            Node::Or(ref parts) => {
                if let Some(&part) = parts.iter().find(|&&part| self.shown(part, at)) {
                    self.visit(part, at);
                }
            }
            Node::Next(_, a) | Node::WeakNext(_, a) => {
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
                    None => self.until_the_end(b, &future, level),
                }
            }
            Node::Quantified(quantifier, _, body) => self.quantified(id, quantifier, body, at),
        }
    }

    fn quantified(&mut self, id: NodeId, quantifier: Quantifier, body: NodeId, at: Point) {
        let trace = self.replay.trace();
        let live: Vec<ClientId> = trace.markings[at.instant].clients().collect();
        if quantifier == Quantifier::Forall {
            let nobody = live.is_empty().then(|| Phrase::new(false, "no client is live"));
            if let Some(phrase) = nobody.or_else(|| self.words.phrase(id, true, 2)) {
                return self.say(phrase, When::At, at);
            }
            if live.len() > 1 {
                self.sentence.stands_for.insert("the other clients");
            }
        }
        let closed = trace.lasso.as_ref().filter(|_| at.turns > 0);
        let renamed = |role| closed.is_some_and(|lasso| lasso.rename.get(&role) != Some(&role));
        let subject = |role| Subject { role, picked: (role, renamed(role)) };
        let mut points = live.into_iter().map(|role| Point { client: Some(subject(role)), ..at });
        if let Some(point) = points.find(|&point| self.shown(body, point)) {
            self.focus.clients.extend(point.client.map(|subject| subject.role));
            self.visit(body, point);
        }
    }

    /// The subformula is shown for the rest of the run, or of the client's window.
    fn until_the_end(&mut self, id: NodeId, points: &[Point], level: Level) {
        let (said, last) = (self.sentence.clauses.len(), points[points.len() - 1]);
        self.always(id, points);
        let Some(leaver) = last.client.filter(|_| self.after(last, level).is_none()) else {
            return;
        };
        // What is said of the net must not seem to hold after the client has gone.
        let name = self.replay.trace().name(leaver.picked.0);
        for clause in &mut self.sentence.clauses[said..] {
            if clause.when == When::From && !clause.phrase.about_client {
                clause.phrase.text += &format!(" while client {name} is live");
            }
        }
        self.leaves(last);
    }

    fn leaves(&mut self, at: Point) {
        let follows =
            self.sentence.clauses.last().is_some_and(|said| (said.when, said.at) == (When::At, at));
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
        if !self
            .sentence
            .clauses
            .iter()
            .any(|said| said.phrase.text == phrase.text && said.at == at)
        {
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
        let Some(mut phrase) = self.words.phrase(id, true, 1) else {
            return self.for_instance(id, first);
        };
        phrase.text += &format!(" from {} to {}", moment(first), moment(last));
        self.mark(points);
        self.say(phrase, When::Told, first);
    }

    /// The subformula is shown at all these points, and no others follow.
    fn always(&mut self, id: NodeId, points: &[Point]) {
        if self.sentence.is_full() {
            return;
        }
        self.mark(points);
        let (goal, first) = (self.goal, points[0]);
        if let Some(places) = self.words.alternatives(id, false) {
            let phrase = Phrase::new(true, format!("never reaches {places}"));
            return self.say(phrase, When::From, first);
        }
        let is = |id: NodeId, value: bool| *goal.node(id) == Node::Constant(value);
        let endless = self.after(points[points.len() - 1], Level::Client).is_some();
        match *goal.node(id) {
            Node::Constant(_) => self.visit(id, first),
            Node::Literal(ref test, holds) => {
                self.mark_places(test, points);
                self.say(self.words.atom(test, holds, Aspect::Lasting), When::From, first);
            }
            Node::And(ref parts) => parts.iter().for_each(|&part| self.always(part, points)),
            Node::Next(Level::Client, a) if is(a, true) => {
                self.say(Phrase::new(true, "never leaves"), When::Told, first)
            }
            Node::Next(level, a) => {
                let later = self.after(first, level).map(|next| self.future(next, level));
                self.always(a, &later.expect("a strong next has a next point"));
            }
            // `G (a R b)` is `G b`.
            Node::Release(_, _, b) => self.always(b, points),
            Node::Until(_, a, b) if endless && is(a, true) => match self.words.phrase(b, true, 0) {
                Some(mut phrase) => {
                    phrase.text += " again and again";
                    self.say(phrase, When::Told, first);
                }
                None => self.for_instance(id, first),
            },
            _ => self.in_general(id, first),
        }
    }

    /// Says in one phrase that the subformula is shown from this point on, if one will do.
    fn in_general(&mut self, id: NodeId, first: Point) {
        let denial = self.words.phrase(id, true, 1).is_some() && self.words.is_denial(id, true);
        let Some(Phrase { about_client, text, .. }) = self.words.phrase(id, !denial, 1) else {
            return self.for_instance(id, first);
        };
        let lead = match (about_client, denial) {
            (true, true) => "has no instant where it",
            (true, false) => "has only instants where it",
            (false, true) => "there is no instant where",
            (false, false) => "at every instant",
        };
        self.say(Phrase::new(about_client, format!("{lead} {text}")), When::From, first);
    }

    /// Explains the first of many points, where words for all of them would be a riddle.
    fn for_instance(&mut self, id: NodeId, first: Point) {
        self.sentence.stands_for.insert("later instants");
        self.visit(id, first);
    }
}
