//! A goal's subformulas and a proof's comparisons in the user's words, for the comments.

use fotl::{Argument, Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use task::Limits;
use task::diagram::{Reason, StreettPair};
use ucs_net::{Guard, Net};

use crate::model::Model;

/// About so many bytes of a formula are shown.
const LONGEST: usize = 200;

pub(crate) fn formula_text(net: &Net, goal: &Goal, id: NodeId) -> String {
    let mut words = Words { net, goal, text: String::new() };
    words.formula(id);
    words.text
}

/// Such as `#a + 1 <= #b`.
pub(crate) fn limits_text(model: &Model, limits: &Limits) -> String {
    let side = |sign: i128, number: i128| {
        let terms = limits.sum.iter().filter(|term| term.1.signum() == sign).take(LONGEST / 4);
        let texts = terms.map(|&(counter, factor)| match factor.abs() {
            1 => model.counter_text(counter),
            factor => format!("{factor}*{}", model.counter_text(counter)),
        });
        let mut parts: Vec<String> = texts.collect();
        parts.extend((parts.len() == LONGEST / 4).then(|| "...".to_owned()));
        parts.extend((number > 0 || parts.is_empty()).then(|| number.max(0).to_string()));
        parts.join(" + ")
    };
    let compared = |relation: &str, n: i128| format!("{} {relation} {}", side(1, -n), side(-1, n));
    match (limits.least, limits.most) {
        (Some(least), Some(most)) if least == most => compared("=", most),
        (Some(least), Some(most)) => {
            format!("{} & {}", compared(">=", least), compared("<=", most))
        }
        (Some(least), None) => compared(">=", least),
        (None, Some(most)) => compared("<=", most),
        (None, None) => "true".to_owned(),
    }
}

/// Such as `#a - 2*#b`.
pub(crate) fn sum_text(model: &Model, sum: &[(usize, i128)]) -> String {
    let each = sum.iter().take(LONGEST / 4).map(|&(counter, factor)| {
        let times = if factor.abs() == 1 { String::new() } else { format!("{}*", factor.abs()) };
        format!(" {} {times}{}", if factor < 0 { '-' } else { '+' }, model.counter_text(counter))
    });
    each.collect::<String>().trim_start_matches([' ', '+']).to_owned()
}

/// Why a run cannot keep taking some edges of a component.
pub(crate) fn reason_text(model: &Model, goal: &Goal, reason: &Reason) -> String {
    let text = |pair: &StreettPair| match pair {
        StreettPair::Until(id) => format!("{} is never met", formula_text(model.net, goal, *id)),
        StreettPair::Fair(group, _) => {
            format!(
                "fair {} is neglected",
                goal.fairness().get(*group).map_or("", |fair| &fair.name)
            )
        }
        StreettPair::Ahead(queue, _) => {
            format!("the stretch ahead in {} runs out", model.net.place_text(*queue))
        }
        StreettPair::Sum(sum, _) => format!("{} runs out", sum_text(model, sum)),
        StreettPair::Listed(at) => format!("pair {at} gets no response"),
        StreettPair::Tokens(sum, _) => {
            format!("a client's part of {} runs out", sum_text(model, sum))
        }
    };
    match reason {
        Reason::Unanswered(pairs) => pairs.iter().map(text).collect::<Vec<String>>().join(", or "),
        Reason::Starves(_) => "another client would starve".to_owned(),
        Reason::Subproof(_) => {
            "the run would keep to edges that an earlier rank rules out".to_owned()
        }
    }
}

struct Words<'a> {
    net: &'a Net,
    goal: &'a Goal,
    text: String,
}

impl Words<'_> {
    fn formula(&mut self, id: NodeId) {
        let node = self.goal.node(id);
        let suffix = if node.modality() == Some(Level::Server) { "_s" } else { "_c" };
        let is = |left: NodeId, value: bool| *self.goal.node(left) == Node::Constant(value);
        let (prefix, infix, operands) = match *node {
            Node::Constant(value) => (value.to_string(), String::new(), Vec::new()),
            Node::Literal(ref test, sign) => (self.literal(test, sign), String::new(), Vec::new()),
            Node::And(ref parts) => (String::new(), " & ".to_owned(), parts.clone()),
            Node::Or(ref parts) => (String::new(), " | ".to_owned(), parts.clone()),
            Node::Next(_, a) => (format!("X{suffix} "), String::new(), vec![a]),
            Node::WeakNext(_, a) => (format!("!X{suffix} !"), String::new(), vec![a]),
            Node::Until(_, a, b) if is(a, true) => (format!("F{suffix} "), String::new(), vec![b]),
            Node::Until(_, a, b) => (String::new(), format!(" U{suffix} "), vec![a, b]),
            Node::Release(_, a, b) if is(a, false) => {
                (format!("G{suffix} "), String::new(), vec![b])
            }
            Node::Release(_, a, b) => (String::new(), format!(" R{suffix} "), vec![a, b]),
            Node::Quantified(quantifier, level, a) => {
                let word = if quantifier == Quantifier::Exists { "exists" } else { "forall" };
                let variables = if level == Level::Pair { "x, y" } else { "x" };
                (format!("{word} {variables} "), String::new(), vec![a])
            }
        };
        self.text += &prefix;
        self.text += if infix.is_empty() { "" } else { "(" };
        for (at, &operand) in operands.iter().enumerate() {
            self.text += if at > 0 { &infix } else { "" };
            if self.text.len() > LONGEST {
                self.text += "...";
                break;
            }
            self.formula(operand);
        }
        self.text += if infix.is_empty() { "" } else { ")" };
    }

    fn literal(&self, test: &Test, sign: bool) -> String {
        let (net, not) = (self.net, if sign { "" } else { "!" });
        let name = |who: Subject| ["x", "y"][who.index()];
        match *test {
            Test::Query(ref applied) => {
                let names = applied.arguments.iter().map(|argument| match *argument {
                    Argument::Subject(who) => name(who).to_owned(),
                    Argument::Initial(at) => net.start().names[at.index()].clone(),
                });
                format!("{not}({})", net.query_text(&applied.query, &names.collect::<Vec<_>>()))
            }
            Test::AtMost(ref test) => {
                let test = if sign { test.clone() } else { test.negated() };
                format!("({})", net.guard_text(&Guard::from(test), None))
            }
            Test::Holds(who, ref holds) => {
                let each =
                    holds.places.iter().map(|&p| format!("{}({})", net.place_text(p), name(who)));
                match (each.take(LONGEST).collect::<Vec<String>>(), holds.least) {
                    (each, 1) if each.len() == 1 => format!("{not}{}", each[0]),
                    (each, least) => format!("{not}(#{} >= {least})", each.join(" + #")),
                }
            }
            Test::Same => format!("(x {not}= y)"),
            Test::Enabled(id) => format!("{not}enabled({})", net.transition_id_text(id)),
            Test::Fires(id) => format!("{not}fires({})", net.transition_id_text(id)),
            Test::EnabledFor(id, who) => {
                format!("{not}enabled({}, {})", net.transition_id_text(id), name(who))
            }
            Test::FiresFor(id, who) => {
                format!("{not}fires({}, {})", net.transition_id_text(id), name(who))
            }
            Test::Deadlock => format!("{not}deadlock"),
        }
    }
}
