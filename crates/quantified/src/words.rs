//! Claims as formulas of the property language: `G forall a, b (premises -> conclusions)`.

use ucs_net::{Binder, Net, Pattern, PlaceKind, Query, Tally, VariableId};

use crate::claim::Claim;

struct Writer<'a> {
    net: &'a Net,
    /// The variables in scope.
    names: Vec<(VariableId, String)>,
}

/// The comparison that is true where this one is false.
fn opposite(tally: &Tally) -> Tally {
    let terms = tally.terms.iter().map(|&(pattern, factor)| (pattern, -factor)).collect();
    Tally { terms, bound: -tally.bound - 1 }
}

impl Writer<'_> {
    /// Names a variable after its sort, unlike anything else in scope.
    fn declare(&mut self, binder: &Binder, body: &Query) -> String {
        let net = self.net;
        let mut positions =
            body.patterns().flat_map(|it| it.names.iter().zip(&*net.place(it.place).sorts));
        let implied = positions.find(|at| *at.0 == Some(binder.variable)).map(|at| *at.1);
        let sort = binder.sort.or(implied).map(|sort| &net.sort(sort).name);
        let letter = sort.and_then(|name| name.chars().next()).filter(char::is_ascii_alphabetic);
        let letter = letter.unwrap_or('x').to_ascii_lowercase();
        let is_free = |name: &String| {
            !net.definitions().has(name)
                && net.places().iter().all(|place| place.name() != name)
                && net.place_families().iter().all(|family| family.name != *name)
                && self.names.iter().all(|other| other.1 != *name)
        };
        let mut options =
            [letter.to_string()].into_iter().chain((2..).map(|n| format!("{letter}{n}")));
        let name = options.find(is_free).unwrap_or_default();
        self.names.push((binder.variable, name.clone()));
        match sort.filter(|_| implied.is_none()) {
            Some(sort) => format!("{name}: {sort}"),
            None => name,
        }
    }

    fn name(&self, variable: VariableId) -> &str {
        self.names.iter().rfind(|entry| entry.0 == variable).map_or("_", |entry| &entry.1)
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        let names: Vec<&str> =
            pattern.names.iter().map(|it| it.map_or("_", |it| self.name(it))).collect();
        match self.net.place_text(pattern.place) {
            place if names.is_empty() => place,
            place => format!("{place}({})", names.join(", ")),
        }
    }

    /// The comparison with this relation, and no negative number on either side.
    fn comparison(&self, tally: &Tally, relation: &str, mirrored: &str) -> String {
        let side = |sign: i64| {
            let terms = tally.terms.iter().filter(|term| term.1.signum() == sign);
            let mut parts: Vec<String> = terms
                .map(|(pattern, factor)| {
                    let times = if factor.abs() == 1 {
                        String::new()
                    } else {
                        format!("{}*", factor.abs())
                    };
                    let is_number = self.net.place(pattern.place).kind == PlaceKind::Parameter;
                    format!("{times}{}{}", if is_number { "" } else { "#" }, self.pattern(pattern))
                })
                .collect();
            let constant = (-tally.bound * i128::from(sign)).max(0);
            parts.extend((constant > 0 || parts.is_empty()).then(|| constant.to_string()));
            parts.join(" + ")
        };
        match (side(1), side(-1)) {
            (left, right) if left.contains('#') => format!("{left} {relation} {right}"),
            (left, right) => format!("{right} {mirrored} {left}"),
        }
    }

    /// That the query has the value, in parentheses unless it is an atom.
    fn text(&mut self, query: &Query, value: bool) -> String {
        let is_place = |it: &Pattern| self.net.place(it.place).kind != PlaceKind::Parameter;
        match query {
            Query::Tally(tally) if !value => self.text(&Query::Tally(opposite(tally)), true),
            Query::Tally(tally) => match (&tally.terms[..], tally.bound) {
                ([(only, -1)], -1) | ([(only, 1)], 0) if self.net.var_of(only.place).is_some() => {
                    let var = self.net.var_of(only.place).map_or("", |var| &var.name);
                    let value = self.net.value_text(only.place).unwrap_or_default();
                    format!("{var} {} {value}", if tally.bound < 0 { "=" } else { "!=" })
                }
                ([(only, -1)], -1) if is_place(only) => self.pattern(only),
                ([(only, 1)], 0) if is_place(only) => format!("!{}", self.pattern(only)),
                (_, -1) => self.comparison(&Tally { bound: 0, ..tally.clone() }, "<", ">"),
                _ => self.comparison(tally, "<=", ">="),
            },
            Query::Same(a, b) => {
                format!("{} {} {}", self.name(*a), if value { "=" } else { "!=" }, self.name(*b))
            }
            Query::Before(a, b) => {
                format!("{} {} {}", self.name(*a), if value { "<" } else { ">=" }, self.name(*b))
            }
            Query::Not(inner) => self.text(inner, !value),
            Query::All(parts) | Query::Any(parts) => {
                let all = matches!(query, Query::All(_)) == value;
                if let [Query::Tally(a), Query::Tally(b)] = &parts[..]
                    && all
                    && !value
                    && let (a, b) = (opposite(a), b)
                    && a.terms == b.terms
                    && a.bound == b.bound + 1
                {
                    return self.comparison(&a, "=", "=");
                }
                let parts: Vec<String> = parts.iter().map(|part| self.text(part, value)).collect();
                match &parts[..] {
                    [] => all.to_string(),
                    [only] => only.clone(),
                    _ => format!("({})", parts.join(if all { " & " } else { " | " })),
                }
            }
            Query::Exists(binder, body) => {
                let (name, body) = (self.declare(binder, body), self.text(body, value));
                self.names.pop();
                format!("({} {name} ({body}))", if value { "exists" } else { "forall" })
            }
            Query::Enabled(..) | Query::Fires(..) | Query::Deadlock => {
                unreachable!("guesses speak of tokens")
            }
        }
    }
}

/// Whether a conjunct of an excluded query reads better as a premise than, negated, as a conclusion.
fn is_premise(query: &Query) -> bool {
    match query {
        Query::Tally(tally) => match tally.terms[..] {
            [(_, factor)] => factor < 0 && tally.bound == -1,
            _ => tally.bound < 0,
        },
        Query::Not(inner) => {
            matches!(&**inner, Query::Tally(it) if it.terms.len() > 1 && it.bound >= 0)
        }
        Query::Exists(..) => true,
        _ => false,
    }
}

pub(crate) fn invariant_text(net: &Net, claim: &Claim) -> String {
    let mut writer = Writer { net, names: Vec::new() };
    let names: Vec<String> =
        claim.binders.iter().map(|it| writer.declare(it, &claim.bad)).collect();
    let is_implied = |query: &&Query| match query {
        Query::Not(inner) => match **inner {
            Query::Same(a, b) => [(a, b), (b, a)]
                .iter()
                .any(|&(a, b)| claim.conjuncts.contains(&Query::Before(a, b))),
            _ => false,
        },
        _ => false,
    };
    let (mut premises, mut conclusions): (Vec<&Query>, Vec<&Query>) =
        claim.conjuncts.iter().filter(|it| !is_implied(it)).partition(|it| is_premise(it));
    if conclusions.is_empty() {
        conclusions.extend(premises.pop());
    }
    let premises: Vec<String> = premises.into_iter().map(|it| writer.text(it, true)).collect();
    let conclusions: Vec<String> =
        conclusions.into_iter().map(|it| writer.text(it, false)).collect();
    let body = match (premises.join(" & "), conclusions.join(" | ")) {
        (_, conclusion) if conclusion.is_empty() => "false".to_owned(),
        (premise, conclusion) if premise.is_empty() => conclusion,
        (premise, conclusion) => format!("{premise} -> {conclusion}"),
    };
    match names.is_empty() {
        true => format!("G ({body})"),
        false => format!("G forall {} ({body})", names.join(", ")),
    }
}
