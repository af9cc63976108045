//! A subformula in words, without regard to any trace. This is for what holds of all instants or
//! all clients, where no single one can be pointed at.

use fotl::{Goal, Level, Node, NodeId, Quantifier, Test};
use ucs_net::AtMost;
use ucs_net::{Net, PlaceId};

use crate::output::text::enumerate;

/// More operators than this make a sentence that nobody can follow.
const MOST_OPERATORS: usize = 14;

pub struct Phrase {
    /// If so, the text is a predicate that lacks its subject: "is in PR".
    pub about_client: bool,
    pub text: String,
    /// Whether it needs brackets as an operand.
    compound: bool,
}

impl Phrase {
    pub fn new(about_client: bool, text: impl Into<String>) -> Self {
        Self { about_client, text: text.into(), compound: false }
    }

    fn operand(&self) -> String {
        if self.compound { format!("({})", self.text) } else { self.text.clone() }
    }

    fn clause(&self) -> String {
        let text = format!("{}{}", if self.about_client { "it " } else { "" }, self.text);
        if self.compound { format!("({text})") } else { text }
    }
}

/// Whether an atom is spoken of at one instant, or over a stretch of time.
#[derive(Clone, Copy, PartialEq)]
pub enum Aspect {
    Now,
    Lasting,
}

pub struct Paraphraser<'a> {
    pub net: &'a Net,
    pub goal: &'a Goal,
}

impl Paraphraser<'_> {
    /// Says that the subformula has this value; `None` if that would take too many words, or more
    /// modalities than are allowed.
    pub fn phrase(&self, id: NodeId, value: bool, mut modalities: usize) -> Option<Phrase> {
        let mut operators = MOST_OPERATORS;
        let mut open = vec![id];
        while let Some(node) = open.pop().map(|id| self.goal.node(id)) {
            operators = operators.checked_sub(1)?;
            modalities = modalities.checked_sub(usize::from(node.modality().is_some()))?;
            open.extend(node.operands());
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

    /// The places of a formula such as `P(x) | Q(x)`.
    pub fn alternatives(&self, id: NodeId, value: bool) -> Option<String> {
        let mut places = Vec::new();
        let mut open = vec![id];
        while let Some(id) = open.pop().filter(|_| places.len() < MOST_OPERATORS) {
            match self.signed(id, value) {
                Node::Literal(Test::Holds(_, ref holds), true) => {
                    places.push(self.net.place(holds.places[0]).name())
                }
                Node::Or(parts) => open.extend(parts.iter().rev()),
                _ => return None,
            }
        }
        (places.len() < MOST_OPERATORS).then(|| enumerate(&places, "or"))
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

    fn say(&self, id: NodeId, value: bool) -> Phrase {
        if let Some(places) = self.alternatives(id, value) {
            return Phrase::new(true, format!("is in {places}"));
        }
        if let Some(places) = self.alternatives(id, !value) {
            return Phrase::new(true, format!("is not in {places}"));
        }
        let is = |id: NodeId, constant: bool| self.signed(id, value) == Node::Constant(constant);
        let with = |a: NodeId, words: &str| {
            let inner = self.say(a, value);
            Phrase::new(inner.about_client, format!("{} {words}", inner.operand()))
        };
        let compound = |phrase: Phrase| Phrase { compound: true, ..phrase };
        match self.signed(id, value) {
            Node::Constant(constant) => Phrase::new(false, format!("`{constant}` holds")),
            Node::Literal(test, holds) => self.atom(&test, holds, Aspect::Now),
            Node::And(parts) => self.junction(&parts, value, " and "),
            Node::Or(parts) => self.junction(&parts, value, " or "),
            Node::Next(Level::Client, a) if is(a, true) => Phrase::new(true, "stays for a step"),
            Node::WeakNext(_, a) if is(a, false) => Phrase::new(true, "is about to leave"),
            Node::Next(_, a) => with(a, "one step later"),
            Node::WeakNext(_, a) => with(a, "one step later, if it is still there"),
            Node::Until(_, a, b) if is(a, true) => {
                let inner = self.say(b, value);
                Phrase::new(inner.about_client, format!("eventually {}", inner.operand()))
            }
            Node::Release(_, a, b) if is(a, false) => with(b, "from then on"),
            Node::Until(_, a, b) => {
                compound(with(a, &format!("until {}", self.say(b, value).clause())))
            }
            Node::Release(_, a, b) => {
                let release = self.say(a, value).clause();
                compound(with(b, &format!("up to the first instant, if any, where {release}")))
            }
            Node::Quantified(quantifier, _, body) => {
                let (subject, value) = match quantifier {
                    Quantifier::Exists => ("some", value),
                    Quantifier::Forall if self.is_denial(body, value) => ("no", !value),
                    Quantifier::Forall => ("every", value),
                };
                let inner = self.say(body, value);
                let text = match inner.about_client {
                    _ if self.signed(body, value) == Node::Constant(true) => {
                        format!("{subject} client is live")
                    }
                    true => format!("{subject} client {}", inner.text),
                    false => format!("for {subject} client, {}", inner.text),
                };
                Phrase { about_client: false, text, compound: inner.compound }
            }
        }
    }

    /// What is said of the client comes first, so that it needs no second subject.
    fn junction(&self, parts: &[NodeId], value: bool, word: &str) -> Phrase {
        let mut phrases: Vec<Phrase> = parts.iter().map(|&part| self.say(part, value)).collect();
        phrases.sort_by_key(|phrase| !phrase.about_client);
        let text = phrases.iter().map(Phrase::operand).collect::<Vec<_>>().join(word);
        Phrase { about_client: phrases[0].about_client, text, compound: true }
    }

    pub fn atom(&self, test: &Test, holds: bool, aspect: Aspect) -> Phrase {
        let pick = |words: [&'static str; 4]| {
            words[2 * usize::from(aspect == Aspect::Lasting) + usize::from(!holds)]
        };
        let enabled = ["is enabled", "is not enabled", "stays enabled", "is never enabled"];
        let fires = ["fires", "does not fire", "fires in every step", "never fires"];
        let name = |id| self.net.transition(id).name();
        match *test {
            Test::Same => Phrase::new(false, "they are one client".to_owned()),
            Test::Holds(_, ref own) => {
                let place = own.places[0];
                let verb = pick(["is in", "is not in", "stays in", "never reaches"]);
                Phrase::new(true, format!("{verb} {}", self.net.place(place).name()))
            }
            Test::EnabledFor(id, _) => {
                let verb = pick(["can", "cannot", "can always", "can never"]);
                Phrase::new(true, format!("{verb} fire {}", name(id)))
            }
            Test::FiresFor(id, _) => {
                let verb = pick(["fires", "does not fire", "always fires", "never fires"]);
                Phrase::new(true, format!("{verb} {}", name(id)))
            }
            Test::Enabled(id) => Phrase::new(false, format!("{} {}", name(id), pick(enabled))),
            Test::Fires(id) => Phrase::new(false, format!("{} {}", name(id), pick(fires))),
            Test::Deadlock => {
                let words = ["is deadlocked", "can move", "stays deadlocked", "never deadlocks"];
                Phrase::new(false, format!("the net {}", pick(words)))
            }
            Test::AtMost(ref sum) => {
                let verb = pick(["is", "is", "stays", "stays"]);
                let text = match (self.single(sum), sum.bound, holds) {
                    (Some(place), 0, true) => format!("{place} {verb} empty"),
                    (Some(place), 0, false) => format!("{place} {verb} marked"),
                    (_, bound, true) => format!("{} {verb} at most {bound}", self.sum(sum)),
                    (_, bound, false) => format!("{} {verb} above {bound}", self.sum(sum)),
                };
                Phrase::new(false, text)
            }
        }
    }

    /// The place's name, if the sum is just its count.
    pub fn single(&self, sum: &AtMost) -> Option<&str> {
        let [(place, 1)] = sum.terms[..] else { return None };
        Some(self.net.place(place).name())
    }

    /// "#A + 2*#B".
    pub fn sum(&self, sum: &AtMost) -> String {
        let term = |&(place, factor): &(PlaceId, i64)| {
            let times =
                if factor.abs() == 1 { String::new() } else { format!("{}*", factor.abs()) };
            format!(
                " {} {times}#{}",
                if factor < 0 { '-' } else { '+' },
                self.net.place(place).name()
            )
        };
        let text: String = sum.terms.iter().take(6).map(term).collect();
        let more = if sum.terms.len() > 6 { " + …" } else { "" };
        format!("{}{more}", text.trim_start_matches(" + "))
    }
}
