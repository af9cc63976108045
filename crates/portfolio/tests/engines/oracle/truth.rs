//! The value of what has no modality: counts, indices, guards, and formulas about one instant.

use std::cmp::Ordering;

use super::marking::Subjects;
use super::{
    Firing, Group, Id, Marking, Member, Model, Node, Pattern, Sum, Test, Value, Who, compares,
};

/// An instant, and whom the variables stand for.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub marking: &'a Marking,
    pub variables: &'a [usize],
    pub subjects: Subjects,
    /// Those that are enabled.
    pub modes: &'a [Firing],
    /// `None` at the end of a prefix.
    pub step: Option<&'a [Firing]>,
}

/// Kleene's logic: `None` is what a prefix does not show.
pub fn and(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

pub fn not(a: Option<bool>) -> Option<bool> {
    a.map(|value| !value)
}

pub fn or(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    not(and(not(a), not(b)))
}

fn all(parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut value = Some(true);
    for part in parts {
        value = and(value, part);
        if value == Some(false) {
            break;
        }
    }
    value
}

impl<'a> Moment<'a> {
    /// What a transition sees.
    pub fn of(marking: &'a Marking, variables: &'a [usize]) -> Self {
        Moment { marking, variables, subjects: Subjects::default(), modes: &[], step: None }
    }

    /// `None` if it has left.
    pub fn name(&self, who: Who) -> Option<usize> {
        match who {
            Who::Subject(at) => self.subjects.names[at],
            Who::Variable(at) => Some(self.variables[at]),
            Who::Word(word) => self.marking.words.iter().find(|own| own.0 == word).map(|own| own.1),
        }
    }

    /// `None` outside the family.
    pub fn place(&self, member: &Member) -> Option<usize> {
        let index = member.index.as_ref().map_or(0, |index| self.value(index));
        (0..2).contains(&index).then(|| member.first + index as usize)
    }

    pub fn value(&self, value: &Value) -> i128 {
        let quotient = self.sum(&value.sum).div_euclid(value.divisor);
        value.modulus.map_or(quotient, |modulus| quotient.rem_euclid(modulus))
    }

    pub fn sum(&self, sum: &Sum) -> i128 {
        sum.0.iter().map(|(pattern, factor)| factor * self.count(pattern)).sum::<i128>() + sum.1
    }

    fn count(&self, Pattern(member, names): &Pattern) -> i128 {
        let Some(place) = self.place(member) else { return 0 };
        if names.is_empty() {
            return self.marking.totals[place].into();
        }
        let fits = |(who, &name): (&Option<Who>, &usize)| {
            who.is_none_or(|who| self.name(who) == Some(name))
        };
        let matching =
            self.marking.tokens(place).filter(|own| names.iter().zip(own.0.iter()).all(fits));
        matching.map(|own| i128::from(own.1)).sum()
    }

    fn compare(&self, a: Who, b: Who) -> Option<Ordering> {
        match (a, b) {
            (Who::Subject(0), Who::Subject(1)) => self.subjects.order,
            (Who::Subject(1), Who::Subject(0)) => self.subjects.order.map(Ordering::reverse),
            _ => self.marking.compare(self.name(a)?, self.name(b)?),
        }
    }

    fn meets(&self, test: &Test) -> bool {
        match test {
            Test::Compare(sum, relation) => compares(self.sum(sum), *relation, 0),
            Test::Same(a, b) => self.compare(*a, *b) == Some(Ordering::Equal),
            Test::Before(a, b) => self.compare(*a, *b) == Some(Ordering::Less),
            Test::Head(who, queue) => {
                let queue = self.place(queue);
                let head = self.marking.lines.iter().find(|entry| Some(entry.0) == queue);
                head.is_some_and(|head| Some(head.1) == self.name(*who))
            }
        }
    }
}

impl Model {
    pub(super) fn truth(&self, id: Id, now: Moment) -> Option<bool> {
        let among = |firings: &[Firing], group: &Group, who: &Option<Who>| match who {
            None => self.serves(firings, group, None),
            Some(who) => now.name(*who).is_some_and(|own| self.serves(firings, group, Some(own))),
        };
        match &self.nodes[id] {
            Node::Test(test) => Some(now.meets(test)),
            Node::Enabled(group, who) => Some(among(now.modes, group, who)),
            Node::Fires(group, who) => now.step.map(|step| among(step, group, who)),
            Node::Deadlock => Some(now.modes.is_empty()),
            Node::Not(a) => not(self.truth(*a, now)),
            Node::And(parts) => all(parts.iter().map(|&part| self.truth(part, now))),
            Node::Any(sort, a) => not(all(now.marking.of_sort(*sort).map(|name| {
                not(self.truth(*a, Moment { variables: &[now.variables, &[name]].concat(), ..now }))
            }))),
            Node::Exists(sorts, a) => not(all((now.marking.choices(sorts).into_iter())
                .map(|subjects| not(self.truth(*a, Moment { subjects, ..now }))))),
            other => panic!("{other:?} within one instant"),
        }
    }

    /// How deep the quantifiers of a formula without modalities go, and whether it reads the modes.
    pub(super) fn needs(&self, id: Id) -> (u32, bool) {
        match &self.nodes[id] {
            Node::Enabled(..) | Node::Deadlock => (0, true),
            Node::Not(a) | Node::Exists(_, a) => self.needs(*a),
            Node::And(parts) => (parts.iter().map(|&part| self.needs(part)))
                .fold((0, false), |all, own| (all.0.max(own.0), all.1 || own.1)),
            Node::Any(_, a) => {
                let (depth, reads_modes) = self.needs(*a);
                (depth + 1, reads_modes)
            }
            _ => (0, false),
        }
    }

    /// Whether one of the firings is a member of the group, for this client if one is given.
    pub fn serves(&self, firings: &[Firing], group: &Group, client: Option<usize>) -> bool {
        let counts = |Firing(id, mode): &Firing, role: Option<usize>| {
            let inputs = &mode[..self.transitions[*id].input_variables];
            client.is_none_or(|own| role.map_or(inputs.contains(&own), |at| mode[at] == own))
        };
        group.iter().any(|&(id, role)| firings.iter().any(|own| own.0 == id && counts(own, role)))
    }
}
