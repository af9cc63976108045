//! Queries and comparisons as text, in the syntax that guards and formulas share.

use crate::{
    AtMost, Binder, Family, Net, Pattern, PlaceId, PlaceKind, Query, Relation, Role, Tally,
    TransitionId, Tuple, Value, Var, VariableId, comparison_text, quoted,
};

/// How tightly the root of a text binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Grip {
    Implies,
    Or,
    And,
    Comparison,
    Atom,
}

type Text = (String, Grip);

fn operand((text, grip): Text, least: Grip) -> String {
    if grip < least { format!("({text})") } else { text }
}

/// Writes queries about a net.
pub struct Wording<'a> {
    net: &'a Net,
    place: &'a dyn Fn(PlaceId) -> String,
    transition: &'a dyn Fn(TransitionId) -> String,
    /// The variables in scope, as they are typed.
    names: Vec<(VariableId, String)>,
}

impl Net {
    /// The query as it is typed, given the texts of its free variables.
    pub fn query_text(&self, query: &Query, names: &[String]) -> String {
        let (place, transition) = (|id| self.place_text(id), |id| self.transition_id_text(id));
        Wording::new(self, &place, &transition, names).query(query, true).0
    }

    /// The same for the query or its negation, in parentheses if it is a chain of `&` or `|`.
    pub(crate) fn operand_text(&self, query: &Query, value: bool, names: &[String]) -> String {
        let (place, transition) = (|id| self.place_text(id), |id| self.transition_id_text(id));
        Wording::new(self, &place, &transition, names).operand(query, value)
    }
}

impl<'a> Wording<'a> {
    /// `place` and `transition` spell the nodes, and `names` are the free variables.
    pub fn new(
        net: &'a Net,
        place: &'a dyn Fn(PlaceId) -> String,
        transition: &'a dyn Fn(TransitionId) -> String,
        names: &[String],
    ) -> Self {
        let names = (0..).map(VariableId::new).zip(names.iter().cloned()).collect();
        Self { net, place, transition, names }
    }

    /// That the query has this value, in parentheses if it is a chain of `&` or `|`.
    pub fn operand(&mut self, query: &Query, value: bool) -> String {
        operand(self.query(query, value), Grip::Comparison)
    }

    fn name(&self, variable: VariableId) -> &str {
        self.names.iter().rfind(|known| known.0 == variable).map_or("_", |known| &known.1)
    }

    fn query(&mut self, query: &Query, value: bool) -> Text {
        let positive = match query {
            Query::Not(inner) => return self.query(inner, !value),
            Query::Tally(tally) => return self.tally(tally, value),
            Query::Same(a, b) => {
                let sign = if value { "=" } else { "!=" };
                return (format!("{} {sign} {}", self.name(*a), self.name(*b)), Grip::Comparison);
            }
            Query::Exists(..) if !value && is_negation(query) => {
                return self.quantified(query, true);
            }
            Query::Exists(..) => self.quantified(query, false),
            Query::Before(a, b) => {
                (format!("{} < {}", self.name(*a), self.name(*b)), Grip::Comparison)
            }
            Query::Enabled(id, who) => self.event("enabled", *id, *who),
            Query::Fires(id, who) => self.event("fires", *id, *who),
            Query::Deadlock => ("deadlock".to_owned(), Grip::Atom),
            Query::All(parts) if parts.is_empty() => ("0 = 0".to_owned(), Grip::Comparison),
            Query::Any(parts) if parts.is_empty() => ("0 = 1".to_owned(), Grip::Comparison),
            Query::All(parts) => self.conjunction(parts),
            Query::Any(parts) => match &parts[..] {
                [Query::Not(premise), rest @ ..] if !rest.is_empty() => {
                    let premise = operand(self.query(premise, true), Grip::Or);
                    let rest = operand(self.alternatives(rest), Grip::Or);
                    (format!("{premise} -> {rest}"), Grip::Implies)
                }
                _ => self.alternatives(parts),
            },
        };
        if value { positive } else { (format!("!{}", operand(positive, Grip::Atom)), Grip::Atom) }
    }

    /// A conjunction. An equation is read as two parts.
    fn conjunction(&mut self, mut parts: &[Query]) -> Text {
        let mut texts: Vec<Text> = Vec::new();
        while let [first, rest @ ..] = parts {
            let equation = rest.first().and_then(|second| self.equation(first, second));
            parts = &rest[usize::from(equation.is_some())..];
            texts.push(equation.unwrap_or_else(|| self.query(first, true)));
        }
        if texts.len() == 1 {
            return texts.remove(0);
        }
        let texts: Vec<String> =
            texts.into_iter().map(|text| operand(text, Grip::Comparison)).collect();
        (texts.join(" & "), Grip::And)
    }

    /// The equation that two comparisons of the same counts by pattern come to.
    fn equation(&self, first: &Query, second: &Query) -> Option<Text> {
        let ((Query::Tally(most), Query::Not(other)) | (Query::Not(other), Query::Tally(most))) =
            (first, second)
        else {
            return None;
        };
        let Query::Tally(less) = &**other else { return None };
        if less.terms != most.terms || less.bound + 1 != most.bound {
            return None;
        }
        let mut bound = most.bound;
        let summands = self.summands(&most.terms, &mut bound).into_iter();
        let text = comparison_text(
            summands.map(|(text, factor)| (text, -factor)),
            Relation::Equal,
            -bound,
        );
        Some((text, Grip::Comparison))
    }

    /// A disjunction. `a <= b`, and an event of a transition with cases, are read as several parts.
    fn alternatives(&mut self, mut parts: &[Query]) -> Text {
        let mut texts: Vec<Text> = Vec::new();
        while let [first, rest @ ..] = parts {
            parts = rest;
            if let (&Query::Before(a, b), [Query::Same(c, d), rest @ ..]) = (first, rest)
                && (a.min(b), a.max(b)) == (*c.min(d), *c.max(d))
            {
                texts.push((format!("{} <= {}", self.name(a), self.name(b)), Grip::Comparison));
                parts = rest;
            } else {
                texts.push(self.query(first, true));
            }
        }
        texts.dedup_by(|a, b| a == b && (a.0.starts_with("fires(") || a.0.starts_with("enabled(")));
        if texts.len() == 1 {
            return texts.remove(0);
        }
        let texts: Vec<String> = texts.into_iter().map(|text| operand(text, Grip::And)).collect();
        (texts.join(" | "), Grip::Or)
    }

    /// A run of `Exists`; if `all`, their negation, which has a negation below them.
    fn quantified(&mut self, mut query: &Query, all: bool) -> Text {
        let (outside, mut binders) = (self.names.len(), Vec::new());
        while let Query::Exists(binder, body) = query {
            binders.push(self.bind(binder, body));
            query = body;
        }
        let body = operand(self.query(query, !all), Grip::Atom);
        self.names.truncate(outside);
        let word = if all { "forall" } else { "exists" };
        (format!("{word} {} {body}", binders.join(", ")), Grip::Atom)
    }

    /// Brings the variable into scope. Writing out a definition may have put it below another of its
    /// name. Its sort is stated unless a position tells it.
    fn bind(&mut self, Binder { variable, name, sort }: &Binder, body: &Query) -> String {
        let numbered = (2..).map(|number| format!("{name}{number}"));
        let is_free = |new: &String| {
            new != "_"
                && !self.net.definitions.has(new)
                && self.names.iter().all(|known| known.1 != quoted(new))
        };
        let name = std::iter::once(name.clone()).chain(numbered).find(is_free).unwrap_or_default();
        let mut text = quoted(&name).into_owned();
        self.names.push((*variable, text.clone()));
        // After a place called `forall`, such a word could start a statement.
        if crate::NET_STATEMENTS.contains(&text.as_str()) {
            text = format!("\"{text}\"");
        }
        let stands = body.patterns().any(|pattern| pattern.names.contains(&Some(*variable)));
        let stated = sort.filter(|_| self.net.sorts.len() > 1 && !stands);
        text.extend(stated.map(|sort| format!(": {}", quoted(&self.net.sort(sort).name))));
        text
    }

    fn event(&self, word: &str, id: TransitionId, who: Option<(Role, VariableId)>) -> Text {
        let mut text = format!("{word}({}", (self.transition)(id));
        if let Some((Role::Variable(role), _)) = who {
            text += &format!("({})", quoted(&self.net.transition(id).variables[role.index()].name));
        }
        text.extend(who.map(|(_, name)| format!(", {}", self.name(name))));
        (text + ")", Grip::Atom)
    }

    fn tally(&self, tally: &Tally, value: bool) -> Text {
        let sign = if value { 1 } else { -1 };
        let mut bound = if value { tally.bound } else { -tally.bound - 1 };
        let terms = tally.terms.iter().map(|&(pattern, factor)| (pattern, sign * factor));
        let terms: Vec<(Pattern, i64)> = terms.collect();
        let totals = terms.iter().map(|term| (term.0.place, term.1));
        let totals = AtMost { terms: totals.collect(), bound };
        if let Some(at) = Var::tested(&self.net.vars, &totals) {
            return self.var_test(&self.net.vars[at], &totals);
        }
        let summands = self.summands(&terms, &mut bound);
        if let ([(count, -1)], -1) | ([(count, 1)], 0) = (&summands[..], bound)
            && let Some(place) = count.strip_prefix('#')
        {
            return (format!("{}{place}", if bound == 0 { "!" } else { "" }), Grip::Atom);
        }
        // The first count goes to the left.
        let leading = summands.iter().find(|summand| summand.0.starts_with('#'));
        let (sign, relation, right) = match leading.or(summands.first()) {
            Some((_, ..0)) if bound == -1 && summands.iter().any(|summand| summand.1 > 0) => {
                (-1, Relation::Greater, 0)
            }
            Some((_, ..0)) => (-1, Relation::AtLeast, -bound),
            _ if bound == -1 => (1, Relation::Less, 0),
            _ => (1, Relation::AtMost, bound),
        };
        let summands = summands.into_iter().map(|(text, factor)| (text, sign * factor));
        (comparison_text(summands, relation, right), Grip::Comparison)
    }

    /// The counts with their factors. A whole family is one summand, and so is a `var` whose factors
    /// follow its values, which moves the bound.
    fn summands(&self, mut terms: &[(Pattern, i64)], bound: &mut i128) -> Vec<(String, i64)> {
        let (net, mut summands) = (self.net, Vec::new());
        while let Some(&(Pattern { place, names }, factor)) = terms.first() {
            if let Some(var) = net.var_of(place) {
                let length = terms.partition_point(|term| term.0.place.index() < var.range().end);
                let (members, rest) = terms.split_at(length);
                if let Some((slope, first)) = slope(var, members) {
                    *bound += i128::from(slope) * first;
                    summands.push((quoted(&var.name).into_owned(), slope));
                } else {
                    let count =
                        |term: &(Pattern, i64)| format!("#{}", net.place_text(term.0.place));
                    summands.extend(members.iter().map(|term| (count(term), term.1)));
                }
                terms = rest;
                continue;
            }
            let stem = net.place(place).id.rsplit_once('[').map(|parts| parts.0);
            let family = stem.and_then(|stem| Family::named(&net.place_families, stem));
            let family = family.filter(|family| {
                let all = family.members.iter().map(|&place| (Pattern { place, names }, factor));
                all.len() > 1 && terms.iter().copied().take(all.len()).eq(all)
            });
            let name = family.map(|family| quoted(&family.name).into_owned());
            let name = name.unwrap_or_else(|| (self.place)(place));
            let mark = if net.place(place).kind == PlaceKind::Parameter { "" } else { "#" };
            summands.push((format!("{mark}{name}{}", self.arguments(names)), factor));
            terms = &terms[family.map_or(1, |family| family.members.len())..];
        }
        summands
    }

    fn arguments(&self, names: Tuple<Option<VariableId>>) -> String {
        let names = names.iter().map(|name| name.map_or("_", |name| self.name(name)));
        let names: Vec<&str> = names.collect();
        if names.is_empty() { String::new() } else { format!("({})", names.join(", ")) }
    }

    /// Says which values the `var` has, in the shortest of the usual ways.
    fn var_test(&self, var: &Var, test: &AtMost) -> Text {
        let (name, members) = (quoted(&var.name), var.satisfying(test));
        let is = |sign: &str, member: PlaceId| {
            format!("{name} {sign} {}", self.net.definitions.typed(var.value(member)))
        };
        let others = var.members().filter(|member| members.binary_search(member).is_err());
        let others: Vec<PlaceId> = others.collect();
        let number = |&member: &PlaceId| match var.value(member) {
            Value::Number(number) => Some((number, member)),
            Value::Word(_) => None,
        };
        let ends = |members: &[PlaceId]| {
            let numbers = members.iter().filter_map(number);
            numbers.clone().min().zip(numbers.max())
        };
        let text = match (&members[..], &others[..], ends(&members).zip(ends(&others))) {
            ([], ..) => format!("{name} != {name}"),
            (_, [], _) => format!("{name} = {name}"),
            ([only], ..) => is("=", *only),
            (.., Some(((_, most), (least, _)))) if most < least => is("<=", most.1),
            (.., Some(((least, _), (_, most)))) if most < least => is(">=", least.1),
            (_, [only], _) => is("!=", *only),
            _ => {
                let each: Vec<String> = members.iter().map(|&member| is("=", member)).collect();
                return (each.join(" | "), Grip::Or);
            }
        };
        (text, Grip::Comparison)
    }
}

/// Whether a negation stands below the `Exists` at its root.
fn is_negation(query: &Query) -> bool {
    let body = query.subformulas().find(|part| !matches!(part, Query::Exists(..)));
    matches!(body, Some(Query::Not(_)))
}

/// If each member's factor is one multiple of how far its value is from the first: that multiple,
/// and the first value.
fn slope(var: &Var, terms: &[(Pattern, i64)]) -> Option<(i64, i128)> {
    let number = |member| if let Value::Number(n) = var.value(member) { Some(n) } else { None };
    let first = number(var.first)?;
    let step = |term: &(Pattern, i64)| Some(number(term.0.place)? - first);
    let slope = i128::from(terms[0].1).checked_div(step(&terms[0])?)?;
    let follows = |term: &(Pattern, i64)| step(term).map(|by| by * slope) == Some(term.1.into());
    (terms.len() + 1 == var.range().len() && terms.iter().all(follows))
        .then_some((slope as i64, first))
}
