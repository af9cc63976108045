//! Why a trace shows a goal. The walk follows the truth of the subformulas down from the root, and
//! picks a client or a pair for each `exists` and an instant for each `until`. So it says only what
//! the evaluator found. A subformula is *shown* at a point if the evaluator finds it true there.

use std::collections::HashSet;

use fotl::{Applied, Goal, Level, Node, NodeId, Quantifier, Subject, Subjects, Test, Truth};
use ucs_net::{ClientId, Cursor, PlaceId, Replay, Situation, Unlimited};

use super::atoms::{self, About, Aspect, Phrase};
use super::facts::{Fact, Facts};
use super::focus::{Focus, places_read};
use super::names::{self, Cast};
use super::paraphrase::Paraphraser;
use super::sentence::{Clause, Pick, Point, Sentence, When, moment};
use super::{comparison, families};
use crate::text::{count, enumerate, plural};

struct Walk<'a> {
    goal: &'a Goal,
    truth: &'a Truth<'a>,
    replay: &'a Replay<'a>,
    cast: &'a Cast<'a>,
    cursor: Cursor<'a>,
    words: Paraphraser<'a>,
    focus: &'a mut Focus,
    sentence: Sentence,
}

/// One sentence. The goal has been [simplified](Goal::simplified), and is no constant.
pub fn explain(goal: &Goal, sort_tests: &[Test], replay: &Replay, focus: &mut Focus) -> String {
    let (truth, words) =
        (&Truth::new(goal, replay), Paraphraser::new(replay.net(), goal, sort_tests));
    let (cursor, cast) = (replay.trace().cursor(), &Cast::new(replay.net(), replay.trace()));
    let mut walk =
        Walk { goal, truth, replay, cast, cursor, words, focus, sentence: Sentence::default() };
    walk.visit(goal.root(), Point::default());
    walk.sentence.text(cast)
}

/// Who has a role at a point. Once the loop has closed, that may be a newcomer.
fn player(replay: &Replay, role: ClientId, at: Point) -> Pick {
    let closed = replay.trace().lasso.as_ref().filter(|_| at.turns > 0);
    let taken_over = closed.is_some_and(|lasso| lasso.rename.get(&role) != Some(&role));
    Pick { row: replay.original(role), taken_over }
}

impl Walk<'_> {
    fn shown(&self, id: NodeId, at: Point) -> bool {
        self.truth.at(id, at.instant, at.roles)
    }

    /// `None` where the prefix ends, or the window of a client or a pair.
    fn after(&self, at: Point, level: Level) -> Option<Point> {
        let instant = self.replay.next_instant(at.instant)?;
        let turns = at.turns + usize::from(instant <= at.instant);
        if level == Level::Server {
            return Some(Point { instant, turns, ..Point::default() });
        }
        let roles = self.replay.next_pair(at.instant, at.roles);
        (roles != [None, None]).then_some(Point { instant, turns, roles, ..at })
    }

    /// The points from `at` on, until they end or repeat.
    fn future(&self, at: Point, level: Level) -> Vec<Point> {
        let mut seen = HashSet::new();
        std::iter::successors(Some(at), |&at| self.after(at, level))
            .take_while(|at| seen.insert((at.instant, at.roles)))
            .collect()
    }

    fn say(&mut self, phrase: Phrase, when: When, at: Point) {
        self.focus.instants.push(at.instant);
        self.mark(phrase.about, &[at]);
        // An equation is two comparisons, which give the same words; and an atom may come twice.
        let clause = Clause { phrase, when, at };
        if !self.sentence.clauses.iter().any(|said| said.repeats(&clause)) {
            self.sentence.clauses.push(clause);
        }
    }

    fn mark(&mut self, about: About, points: &[Point]) {
        let whom = match about {
            About::Net => 0..0,
            About::Client(who) => who.index()..who.index() + 1,
            About::Pair => 0..2,
        };
        for at in points {
            let roles = at.roles[whom.clone()].iter().flatten();
            self.focus.marked.extend(roles.map(|&role| (at.instant, role)));
        }
    }

    /// The subformula is shown at this point.
    fn visit(&mut self, id: NodeId, at: Point) {
        if self.sentence.is_full() {
            return;
        }
        match *self.goal.node(id) {
            Node::Constant(_) => {
                let phrase = self.words.of_window(at.level(), "is live", "one of {two} is live");
                self.say(phrase, When::At, at);
            }
            Node::Literal(ref test, holds) => self.atom(test, holds, at),
            Node::And(ref parts) => match self.words.simple(id, true, Aspect::Now) {
                Some(phrase) if !self.compares(parts[0]) => self.say(phrase, When::At, at),
                _ => parts.iter().for_each(|&part| self.visit(part, at)),
            },
            Node::Or(ref parts) => {
                if let Some(&part) = parts.iter().find(|&&part| self.shown(part, at)) {
                    self.visit(part, at);
                }
            }
            Node::Next(level, a) | Node::WeakNext(level, a) => match self.after(at, level) {
                Some(next) => self.visit(a, next),
                None => self.leaves(at),
            },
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
            Node::Quantified(quantifier, level, body) => {
                if quantifier == Quantifier::Exists || !self.for_all(id, level, body, at) {
                    self.pick(level, body, at);
                }
            }
        }
    }

    fn compares(&self, id: NodeId) -> bool {
        matches!(self.goal.node(id), Node::Literal(Test::AtMost(_), _))
    }

    /// Says what is true of all clients, unless it takes an example.
    fn for_all(&mut self, id: NodeId, level: Level, body: NodeId, at: Point) -> bool {
        let live = self.replay.clients_at(at.instant).count();
        let nobody = (live == 0).then(|| {
            Phrase::new(About::Net, format!("no {} is live", names::any_noun(self.replay.net())))
        });
        let Some(phrase) = nobody.or_else(|| self.words.phrase(id, true, 1)) else {
            let others = format!("the other {}", plural(&self.words.noun(level, body)));
            self.sentence.stands_for.extend((live > 1).then_some(others));
            return false;
        };
        self.say(phrase, When::At, at);
        true
    }

    /// Goes on with a client or a pair of whom the body is shown; with two different ones if it can.
    fn pick(&mut self, level: Level, body: NodeId, at: Point) {
        let examples = self.truth.examples(level, body, at.instant);
        // A name of another sort meets the body of a `forall` for no reason that is worth telling.
        let is_of_sort = |&roles: &Subjects| {
            let tests = self.goal.node(body).operands().into_iter();
            let mut tests = tests.filter(|&part| self.words.is_sort_test(part));
            !matches!(self.goal.node(body), Node::Or(_))
                || !tests.any(|test| self.shown(test, Point { roles, ..at }))
        };
        let examples = examples.filter(is_of_sort);
        let Some(roles) = examples.min_by_key(|roles| roles[0] == roles[1]) else { return };
        let picks = roles.map(|role| role.map(|row| player(self.replay, row, at)));
        let at = Point { roles, picks, ..at };
        self.focus.clients.extend(picks.iter().flatten().map(|pick| pick.row));
        self.mark(About::Pair, &[at]);
        self.words =
            self.words.naming(picks.map(|pick| pick.map_or(String::new(), |p| p.name(self.cast))));
        if level == Level::Pair && roles[0] == roles[1] {
            self.sentence.paired_with_itself = picks[0];
        }
        let said = self.sentence.clauses.len();
        self.visit_choice(body, at);
        let is_named = |pick: &Pick| self.sentence.clauses[said..].iter().any(|c| c.names(*pick));
        let is_silent = self.words.is_restricted(body) && self.sentence.clauses.len() == said;
        if is_silent || level == Level::Pair && !picks.iter().flatten().all(is_named) {
            let phrase = self.words.of_window(level, "is live", "{two} are live");
            self.sentence.clauses.insert(said, Clause { phrase, when: When::At, at });
        }
    }

    /// Visits the body of a quantifier without its sort tests, since a name is given with its sort.
    fn visit_choice(&mut self, id: NodeId, at: Point) {
        match self.goal.node(id) {
            _ if self.words.is_sort_test(id) => {}
            Node::And(parts) if self.words.is_restricted(id) => {
                parts.iter().for_each(|&part| self.visit_choice(part, at))
            }
            Node::Or(parts) if self.words.is_restricted(id) => {
                if let Some(&part) = parts.iter().find(|&&part| self.shown(part, at)) {
                    self.visit_choice(part, at);
                }
            }
            _ => self.visit(id, at),
        }
    }

    /// The subformula is shown for the rest of the run, or of the window.
    fn until_the_end(&mut self, id: NodeId, points: &[Point], level: Level) {
        let (said, last) = (self.sentence.clauses.len(), points[points.len() - 1]);
        self.always(id, points);
        if level == Level::Server || self.after(last, level).is_some() {
            return;
        }
        // What is said of the net must not seem to hold after the clients have gone.
        let names = last.picks.iter().flatten().map(|pick| pick.name(self.cast));
        let mut names: Vec<String> = names.collect();
        names.dedup();
        for clause in &mut self.sentence.clauses[said..] {
            if clause.when == When::From && clause.phrase.about == About::Net {
                clause.phrase.text += &format!(" while {} is live", names.join(" or "));
            }
        }
        self.leaves(last);
    }

    fn leaves(&mut self, at: Point) {
        let follows =
            self.sentence.clauses.last().is_some_and(|said| (said.when, said.at) == (When::At, at));
        let one =
            if follows { "then leaves".into() } else { format!("leaves after {}", moment(at)) };
        let two = format!("{{two}} are gone after {}", moment(at));
        self.say(self.words.of_window(at.level(), &one, &two), When::Told, at);
    }

    /// A count is given as it is, and not as the comparison that it meets.
    fn atom(&mut self, test: &Test, holds: bool, at: Point) {
        if let Test::Query(applied) = test {
            return self.query(applied, holds, at);
        }
        let (net, marking) = (self.replay.net(), self.cursor.seek(at.instant));
        let phrase = match *test {
            // The names show whether the two are one.
            Test::Same => return,
            Test::AtMost(ref sum) => {
                let owners = sum.terms.iter().flat_map(|term| marking.holdings_in(term.0));
                self.focus.marked.extend(owners.map(|holding| (at.instant, holding.names[0])));
                let piled =
                    |place| i128::from(self.replay.surplus().gain(place)) * at.turns as i128;
                let tokens = |place| i128::from(marking.count(place)) + piled(place);
                Phrase::new(About::Net, comparison::values(net, &sum.terms, tokens))
            }
            Test::Holds(who, _) | Test::EnabledFor(_, who) | Test::FiresFor(_, who)
                if at.roles[who.index()].is_none() =>
            {
                Phrase::new(About::Client(who), "is gone")
            }
            Test::Holds(who, ref wanted) if wanted.least > 1 => {
                let client = at.roles[who.index()].iter();
                let held =
                    client.flat_map(|&c| wanted.places.iter().map(move |&p| marking.tokens(c, p)));
                let tokens = count(held.map(u128::from).sum::<u128>(), "token");
                let text = format!("has {tokens} in {}", atoms::places(net, wanted));
                Phrase::new(About::Client(who), text)
            }
            _ => atoms::one(net, test, holds, &self.words.pair),
        };
        self.mark_places([test], &[at]);
        self.say(phrase, When::At, at);
    }

    /// Says the facts on which the value of a query rests.
    fn query(&mut self, applied: &Applied, holds: bool, at: Point) {
        let (replay, cast) = (self.replay, self.cast);
        let (net, marking) = (replay.net(), self.cursor.seek(at.instant));
        let mut situation = Situation::new(net, marking, &Unlimited);
        if let Some(step) = replay.trace().steps.get(at.instant) {
            situation = situation.leaving_by(step);
        }
        let subject = |name: ClientId| at.roles.iter().position(|&role| role == Some(name));
        let title = |name: ClientId| {
            let pick = subject(name).and_then(|index| at.picks[index]);
            pick.unwrap_or_else(|| player(replay, name, at)).name(cast)
        };
        let piled = |place| i128::from(replay.surplus().gain(place)) * at.turns as i128;
        let (names, titles) =
            (applied.names(at.roles), atoms::titles(net, applied, &self.words.pair));
        let Facts { facts, picked, places, .. } = Facts::new(
            net, marking, situation, &title, &piled,
        )
        .of(&applied.query, holds, names, titles);
        for (variable, name) in picked {
            self.focus.clients.push(name);
            self.focus.marked.insert((at.instant, name));
            self.sentence.picked.insert(format!("{variable} is {}", title(name)));
        }
        self.focus.marked_places.push(([at.instant].into(), places.clone()));
        self.focus.places.extend(places);
        for fact in facts {
            let phrase = match fact {
                Fact::Other(text) => Phrase::new(atoms::about(applied), text),
                Fact::Within { name, places, is_in } => {
                    let (verb, word) = if is_in { ("is in", "and") } else { ("is not in", "or") };
                    let places = enumerate(&families::names(net, places), word);
                    Phrase::new(atoms::about(applied), format!("{} {verb} {places}", title(name)))
                }
            };
            self.say(phrase, When::At, at);
        }
    }

    fn mark_places<'t>(&mut self, tests: impl IntoIterator<Item = &'t Test>, points: &[Point]) {
        let read = |test| places_read(self.replay.net(), test);
        let places: Vec<PlaceId> = tests.into_iter().flat_map(read).collect();
        self.focus
            .marked_places
            .push((points.iter().map(|at| at.instant).collect(), places.clone()));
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
        self.mark(phrase.about, points);
        self.say(phrase, When::Told, first);
    }

    /// The subformula is shown at all these points, and no others follow.
    fn always(&mut self, id: NodeId, points: &[Point]) {
        if self.sentence.is_full() {
            return;
        }
        let (goal, first, last) = (self.goal, points[0], points[points.len() - 1]);
        if let Some(phrase) = self.words.simple(id, true, Aspect::Lasting) {
            let parts = [id].into_iter().chain(goal.node(id).operands());
            let tests = parts.filter_map(|part| match goal.node(part) {
                Node::Literal(test, _) => Some(test),
                _ => None,
            });
            self.mark_places(tests, points);
            self.mark(phrase.about, points);
            return self.say(phrase, When::From, first);
        }
        let is = |id: NodeId, value: bool| *goal.node(id) == Node::Constant(value);
        let endless = self.after(last, last.level()).is_some();
        if !matches!(goal.node(id), Node::And(_) | Node::Release(..)) {
            self.mark(About::Pair, points);
        }
        match *goal.node(id) {
            Node::Constant(_) => self.visit(id, first),
            Node::And(ref parts) => parts.iter().for_each(|&part| self.always(part, points)),
            Node::Next(level, a) if is(a, true) => {
                let phrase =
                    self.words.of_window(level, "never leaves", "one of {two} never leaves");
                self.say(phrase, When::Told, first)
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
        if let Node::Quantified(Quantifier::Forall, level, body) = *self.goal.node(id)
            && let Some(phrase) = self.words.simple(self.words.written(body), true, Aspect::Lasting)
            && let Some(deed) = phrase.text.strip_prefix("never ")
            && phrase.about == About::Client(Subject::Only)
        {
            let phrase =
                Phrase::new(About::Net, format!("no {} ever {deed}", self.words.noun(level, body)));
            return self.say(phrase, When::From, first);
        }
        let denial = self.words.phrase(id, true, 1).is_some() && self.words.is_denial(id, true);
        let Some(Phrase { about, text, .. }) = self.words.phrase(id, !denial, 1) else {
            return self.for_instance(id, first);
        };
        let lead = match (about, denial) {
            (About::Client(_), true) => "has no instant where it",
            (About::Client(_), false) => "has only instants where it",
            (About::Net | About::Pair, true) => "there is no instant where",
            (About::Net | About::Pair, false) => "at every instant",
        };
        self.say(Phrase::new(about, format!("{lead} {text}")), When::From, first);
    }

    /// Explains the first of many points, where no short phrase covers them all.
    fn for_instance(&mut self, id: NodeId, first: Point) {
        self.sentence.stands_for.insert("later instants".to_owned());
        self.visit(id, first);
    }
}
