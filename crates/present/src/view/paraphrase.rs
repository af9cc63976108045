//! A subformula in words, without regard to any trace. This is for what holds of all instants or
//! all clients, where no single one can be pointed at.

use fotl::{Argument, Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use ucs_net::{Net, SortId};

use super::atoms::{self, About, Aspect, Phrase};
use super::comparison::{self, Order};
use super::names;
use crate::text::plural;

/// More operators than this make a sentence that nobody can follow.
const MOST_OPERATORS: usize = 14;

#[derive(Clone)]
pub struct Paraphraser<'a> {
    net: &'a Net,
    goal: &'a Goal,
    /// The atoms that only keep a variable to its sort.
    sort_tests: &'a [Test],
    /// What the subjects are called.
    pub pair: [String; 2],
}

impl<'a> Paraphraser<'a> {
    pub fn new(net: &'a Net, goal: &'a Goal, sort_tests: &'a [Test]) -> Self {
        Self { net, goal, sort_tests, pair: ["the first", "the second"].map(str::to_owned) }
    }

    /// The same with names for the two clients of a pair.
    pub fn naming(&self, pair: [String; 2]) -> Self {
        Self { pair, ..*self }
    }

    pub fn is_sort_test(&self, id: NodeId) -> bool {
        matches!(self.goal.node(id), Node::Literal(test, _) if self.sort_tests.contains(test))
    }

    /// Whether the body of a quantifier has a sort test. In that of a pair, the tests may stand in
    /// each way in which the two can compare, and so below four junctions.
    pub fn is_restricted(&self, body: NodeId) -> bool {
        let mut level = vec![body];
        for _ in 0..=4 {
            if level.iter().any(|&id| self.is_sort_test(id)) {
                return true;
            }
            level.retain(|&id| matches!(self.goal.node(id), Node::And(_) | Node::Or(_)));
            level = level.iter().flat_map(|&id| self.goal.node(id).operands()).collect();
            level.sort_unstable();
            level.dedup();
        }
        false
    }

    /// "is a job", for a sort test.
    fn of_sort(&self, test: &Test, holds: bool) -> Option<Phrase> {
        let (who, sort) = self.subject_of(test).filter(|_| self.sort_tests.contains(test))?;
        let noun = self.net.sort(sort).noun();
        let article = match holds {
            true if noun.starts_with(['a', 'e', 'i', 'o']) => "an",
            true => "a",
            false => "no",
        };
        Some(Phrase::new(About::Client(who), format!("is {article} {noun}")))
    }

    /// The body of a quantifier over one name without its sort test, if one part is then left.
    pub fn written(&self, body: NodeId) -> NodeId {
        match self.goal.node(body) {
            Node::And(parts) | Node::Or(parts) => match parts[..] {
                [test, rest] | [rest, test] if self.is_sort_test(test) => rest,
                _ => body,
            },
            _ => body,
        }
    }

    /// Says that the subformula has this value; `None` if that would take too many words, more
    /// modalities than are allowed, or an "until", which is unclear without instants to point at.
    pub fn phrase(&self, id: NodeId, value: bool, mut modalities: usize) -> Option<Phrase> {
        let mut operators = MOST_OPERATORS;
        let mut open = vec![id];
        while let Some(id) = open.pop() {
            let node = self.goal.node(id);
            operators = operators.checked_sub(1)?;
            modalities = modalities.checked_sub(usize::from(node.modality().is_some()))?;
            if let Node::Until(_, left, _) | Node::Release(_, left, _) = *node
                && !matches!(self.goal.node(left), Node::Constant(_))
            {
                return None;
            }
            if self.simple(id, true, Aspect::Now).is_none() {
                open.extend(node.operands());
            }
        }
        Some(self.say(id, value))
    }

    /// Whether the subformula reads better as the denial of its opposite, which is then usually
    /// what the user wrote.
    pub fn is_denial(&self, id: NodeId, value: bool) -> bool {
        match self.signed(id, value) {
            Node::Constant(value) => !value,
            Node::Literal(Test::AtMost(ref sum), holds) => holds && sum.bound == 0,
            Node::Literal(_, holds) => !holds,
            Node::And(parts) => parts.iter().all(|&part| self.is_denial(part, value)),
            Node::Or(parts) => parts.iter().any(|&part| self.is_denial(part, value)),
            Node::Release(_, _, a) | Node::WeakNext(_, a) => self.is_denial(a, value),
            _ => false,
        }
    }

    /// The words for a subformula that reads as one atom: a literal, alternatives of one kind or
    /// their denial, or an equation.
    pub fn simple(&self, id: NodeId, value: bool, aspect: Aspect) -> Option<Phrase> {
        match self.signed(id, value) {
            Node::Literal(test, holds) => {
                (self.of_sort(&test, holds).filter(|_| aspect == Aspect::Now))
                    .or_else(|| atoms::any_of(self.net, &[&test], holds, aspect, &self.pair))
            }
            Node::And(parts) => self
                .equation(&parts, value, aspect)
                .or_else(|| self.any_of(id, value, false, aspect)),
            Node::Or(parts) => self
                .equation(&parts, value, aspect)
                .or_else(|| self.any_of(id, value, true, aspect)),
            _ => None,
        }
    }

    /// Alternatives if `holds`, and else their denial.
    fn any_of(&self, id: NodeId, value: bool, holds: bool, aspect: Aspect) -> Option<Phrase> {
        let (mut tests, mut open) = (Vec::new(), vec![id]);
        while let Some(id) = open.pop() {
            match self.goal.node(id) {
                Node::Literal(test, sign) if (*sign == value) == holds => tests.push(test),
                Node::Or(parts) if value == holds => open.extend(parts.iter().rev()),
                Node::And(parts) if value != holds => open.extend(parts.iter().rev()),
                _ => return None,
            }
            // Shared subformulas can stand for a tree of any size.
            if tests.len() > self.goal.nodes().len() {
                return None;
            }
        }
        atoms::any_of(self.net, &tests, holds, aspect, &self.pair)
    }

    /// `=` and `!=` have become two comparisons whose bounds differ by one.
    fn equation(&self, parts: &[NodeId], value: bool, aspect: Aspect) -> Option<Phrase> {
        let compared = |id: NodeId| match self.signed(id, value) {
            Node::Literal(Test::AtMost(test), holds) => Some((test, holds)),
            _ => None,
        };
        let &[a, b] = parts else { return None };
        let mut both = [compared(a)?, compared(b)?];
        both.sort();
        let [(low, below), (high, within)] = both;
        let order = if within { Order::Equal } else { Order::Unequal };
        (low.terms == high.terms && low.bound + 1 == high.bound && below != within).then(|| {
            let text = comparison::words(self.net, &high, order, aspect);
            Phrase::new(About::Net, text)
        })
    }

    /// The node, or its dual if it is to be false; its operands are then to be false too.
    fn signed(&self, id: NodeId, value: bool) -> Node {
        match self.goal.node(id).clone() {
            node if value => node,
            Node::Constant(constant) => Node::Constant(!constant),
            Node::Literal(test, holds) => Node::Literal(test, !holds),
            Node::And(parts) => Node::Or(parts),
            Node::Or(parts) => Node::And(parts),
            Node::Next(Level::Server, a) => Node::Next(Level::Server, a),
            Node::Next(level @ (Level::Client | Level::Pair), a) => Node::WeakNext(level, a),
            Node::WeakNext(level, a) => Node::Next(level, a),
            Node::Until(level, a, b) => Node::Release(level, a, b),
            Node::Release(level, a, b) => Node::Until(level, a, b),
            Node::Quantified(Quantifier::Forall, level, a) => {
                Node::Quantified(Quantifier::Exists, level, a)
            }
            Node::Quantified(Quantifier::Exists, level, a) => {
                Node::Quantified(Quantifier::Forall, level, a)
            }
        }
    }

    fn operand(phrase: &Phrase) -> String {
        if phrase.compound { format!("({})", phrase.text) } else { phrase.text.clone() }
    }

    /// The phrase with its subject.
    pub fn clause(&self, phrase: Phrase) -> Phrase {
        match phrase.about {
            About::Net | About::Pair => phrase,
            About::Client(Subject::Only) => {
                Phrase { text: format!("it {}", phrase.text), ..phrase }
            }
            About::Client(who) => {
                let text = format!("{} {}", self.pair[who.index()], phrase.text);
                Phrase { about: About::Pair, text, ..phrase }
            }
        }
    }

    /// Says of the window's client that it does `one`, or of its pair that they do `two`.
    pub fn of_window(&self, level: Level, one: &str, two: &str) -> Phrase {
        match level {
            Level::Pair if self.pair[0] == self.pair[1] => {
                Phrase::new(About::Client(Subject::First), one)
            }
            Level::Pair => {
                let text = two.replace("{two}", &self.pair.join(" and "));
                Phrase::new(About::Pair, text)
            }
            Level::Server | Level::Client => Phrase::new(About::Client(Subject::Only), one),
        }
    }

    fn say(&self, id: NodeId, value: bool) -> Phrase {
        if let Some(phrase) = self.simple(id, value, Aspect::Now) {
            return phrase;
        }
        let is = |id: NodeId, constant: bool| self.signed(id, value) == Node::Constant(constant);
        let with = |a: NodeId, words: &str| {
            let inner = self.say(a, value);
            Phrase::new(inner.about, format!("{} {words}", Self::operand(&inner)))
        };
        match self.signed(id, value) {
            Node::Constant(constant) => Phrase::new(About::Net, format!("`{constant}` holds")),
            Node::Literal(test, holds) => atoms::one(self.net, &test, holds, &self.pair),
            Node::And(parts) => self.junction(&parts, value, " and "),
            Node::Or(parts) => self.junction(&parts, value, " or "),
            Node::Next(level, a) if is(a, true) => {
                self.of_window(level, "stays for a step", "one of {two} stays for a step")
            }
            Node::WeakNext(level, a) if is(a, false) => {
                self.of_window(level, "is about to leave", "{two} are about to be gone")
            }
            Node::Next(_, a) => with(a, "one step later"),
            Node::WeakNext(Level::Pair, a) => with(a, "one step later, unless both have left"),
            Node::WeakNext(_, a) => with(a, "one step later, if it is still there"),
            Node::Until(_, a, b) if is(a, true) => with(b, "sooner or later"),
            Node::Release(_, a, b) if is(a, false) => with(b, "from then on"),
            // `false U b` and `true R b` are `b`.
            Node::Until(_, _, b) | Node::Release(_, _, b) => self.say(b, value),
            Node::Quantified(quantifier, level, body) => {
                let pair =
                    if level == Level::Pair { ["the first", "the second"] } else { ["it", ""] };
                self.naming(pair.map(str::to_owned)).quantified(quantifier, level, body, value)
            }
        }
    }

    /// The word for what a quantifier ranges over: the sort, if its body asks for a place.
    pub fn noun(&self, level: Level, body: NodeId) -> String {
        let (mut open, mut seen) = (vec![body], std::collections::HashSet::new());
        while let Some(id) = open.pop().filter(|_| level == Level::Client) {
            if let Node::Literal(test, _) = self.goal.node(id)
                && let Some((_, sort)) = self.subject_of(test)
            {
                return self.net.sort(sort).noun().into_owned();
            }
            open.extend(self.goal.node(id).operands().into_iter().filter(|&id| seen.insert(id)));
        }
        names::any_noun(self.net).to_owned()
    }

    /// A subject that the test asks for in a place, with the sort of that position.
    fn subject_of(&self, test: &Test) -> Option<(Subject, SortId)> {
        let applied = match test {
            Test::Holds(who, holds) => {
                return Some((*who, self.net.place(*holds.places.first()?).sorts[0]));
            }
            Test::Query(applied) => applied,
            _ => return None,
        };
        applied.query.patterns().find_map(|pattern| {
            let mut positions =
                pattern.names.iter().zip(self.net.place(pattern.place).sorts.iter());
            positions.find_map(|(name, &sort)| match *applied.arguments.get((*name)?.index())? {
                Argument::Subject(who) => Some((who, sort)),
                Argument::Initial(_) => None,
            })
        })
    }

    fn quantified(
        &self,
        quantifier: Quantifier,
        level: Level,
        body: NodeId,
        value: bool,
    ) -> Phrase {
        let noun = self.noun(level, body);
        let body = if level == Level::Client { self.written(body) } else { body };
        let (some, value) = match quantifier {
            Quantifier::Exists => ("some", value),
            Quantifier::Forall if self.is_denial(body, value) => ("no", !value),
            Quantifier::Forall => ("every", value),
        };
        if self.signed(body, value) == Node::Constant(true) {
            return Phrase::new(About::Net, format!("{some} {noun} is live"));
        }
        let inner = self.say(body, value);
        let compound = inner.compound;
        let text = match inner.about {
            About::Client(Subject::Only) => format!("{some} {noun} {}", inner.text),
            _ if level == Level::Pair && some == "every" => {
                format!("in every pair of {} {}", plural(&noun), self.clause(inner).text)
            }
            _ if level == Level::Pair => {
                format!(
                    "there is {some} pair of {} in which {}",
                    plural(&noun),
                    self.clause(inner).text
                )
            }
            About::Pair if some != "every" => {
                format!("there is {some} {noun} such that {}", inner.text)
            }
            _ => format!("for {some} {noun}, {}", inner.text),
        };
        Phrase { about: About::Net, text, compound }
    }

    /// What is said of the client comes first, so that it needs no second subject.
    fn junction(&self, parts: &[NodeId], value: bool, word: &str) -> Phrase {
        let mut phrases: Vec<Phrase> = parts.iter().map(|&part| self.say(part, value)).collect();
        // The cases of one transition give the same words.
        phrases.dedup_by(|a, b| (a.about, &a.text) == (b.about, &b.text));
        phrases.sort_by_key(|phrase| phrase.about == About::Net);
        let first = phrases[0].about;
        if phrases.iter().any(|phrase| ![first, About::Net].contains(&phrase.about)) {
            phrases = phrases.into_iter().map(|phrase| self.clause(phrase)).collect();
        }
        let text = phrases.iter().map(Self::operand).collect::<Vec<_>>().join(word);
        Phrase { about: phrases[0].about, text, compound: phrases.len() > 1 || phrases[0].compound }
    }
}
