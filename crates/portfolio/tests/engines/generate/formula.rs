//! Formulas and guards. `names` are the client variables in scope.

use fotl::Relation;

use super::{Drawer, Said};
use crate::oracle::{Kind, Node, Sum, Test};

const RELATIONS: [(&str, Relation); 7] = [
    ("<=", Relation::AtMost),
    ("<=", Relation::AtMost),
    ("<", Relation::Less),
    ("=", Relation::Equal),
    ("!=", Relation::Unequal),
    (">=", Relation::AtLeast),
    (">", Relation::Greater),
];

fn level(arity: usize) -> &'static str {
    if arity == 0 { "_s" } else { "_c" }
}

fn bound(arity: usize) -> Vec<String> {
    ["x", "y"][..arity].iter().map(|&name| name.to_owned()).collect()
}

impl Drawer<'_> {
    /// `arity` is the number of clients that the operator stands below, or ranges over.
    pub(super) fn unary(&mut self, operator: &str, arity: usize, Said(text, a): Said) -> Said {
        let word = if operator == "V" { "forall" } else { "exists" };
        let text = match operator {
            "!" if text.contains(' ') && !text.starts_with('(') => format!("!({text})"),
            "!" => format!("!{text}"),
            "V" | "E" if arity == 2 && self.chance(20) => format!("({word} x {word} y ({text}))"),
            "V" | "E" => format!("({word} {} ({text}))", bound(arity).join(", ")),
            _ => format!("{operator}{} {text}", level(arity)),
        };
        Said(text, self.model.unary(operator, arity, a))
    }

    pub(super) fn binary(&mut self, operator: &str, arity: usize, a: Said, b: Said) -> Said {
        let suffix = if "URW".contains(operator) { level(arity) } else { "" };
        Said(format!("({} {operator}{suffix} {})", a.0, b.0), self.model.binary(operator, a.1, b.1))
    }

    pub(super) fn leads_to(&mut self, arity: usize, a: Said, b: Said) -> Said {
        let eventually = self.unary("F", arity, b);
        self.binary("->", arity, a, eventually)
    }

    /// The number of clients for a quantifier; 0 if the net has none.
    fn arity(&mut self) -> usize {
        let has_clients = self.model.places.iter().any(|place| place.kind.has_names());
        usize::from(has_clients) * (1 + usize::from(self.uses("pairs", 75)))
    }

    pub(super) fn property(&mut self) -> Said {
        let arity = self.arity();
        let names = bound(arity);
        let (modalities, body) = match self.below(12) {
            0..3 if self.uses("plain", 60) => {
                let [a, b] = [(); 2].map(|()| self.covered());
                let both = self.binary("&", 0, a, b);
                ("G", self.unary("!", 0, both))
            }
            0..3 => ("G", self.formula(2, &[], false)),
            3 | 4 if arity > 0 => {
                let (a, b) = (self.atom(&names), self.formula(1, &names, false));
                let response = self.leads_to(arity, a, b);
                ("G", self.unary("V", arity, response))
            }
            5 | 6 if arity > 0 => {
                let (quantifier, body) = (self.pick(&["V", "E"]), self.formula(2, &names, true));
                (self.pick(&["G", "F", "GF", "FG"]), self.unary(quantifier, arity, body))
            }
            7 => (self.pick(&["F", "GF", "FG"]), self.formula(1, &[], false)),
            8 => {
                let [a, b] = [(); 2].map(|()| self.formula(1, &[], false));
                ("G", self.leads_to(0, a, b))
            }
            // One client is followed, while a quantifier without modalities asks about all.
            9 if arity > 0 => {
                let (own, any) = (self.atom(&names), self.formula(1, &names, false));
                let (own, quantifier) = (self.unary("G", arity, own), self.pick(&["V", "E"]));
                let (own, any) = (self.unary("E", arity, own), self.unary(quantifier, arity, any));
                let modalities = self.pick(&["F", "GF", "FG"]);
                let any = self.below_each(modalities, 0, any);
                ("", self.binary("->", 0, own, any))
            }
            _ => ("", self.formula(3, &[], true)),
        };
        self.below_each(modalities, 0, body)
    }

    pub(super) fn below_each(&mut self, operators: &str, arity: usize, body: Said) -> Said {
        (0..operators.len())
            .rev()
            .fold(body, |body, at| self.unary(&operators[at..=at], arity, body))
    }

    /// That a transition stops firing, or that something happens again and again.
    pub(super) fn usual_assumption(&mut self) -> Said {
        let (operators, atom) =
            if self.chance(50) { ("FG!", self.fires(None)) } else { ("GF", self.atom(&[])) };
        self.below_each(operators, 0, atom)
    }

    pub(super) fn fires(&mut self, who: Option<usize>) -> Said {
        let transition = self.pick(&self.transitions.clone());
        let Said(mut text, ids) = self.some_members(&transition);
        text.extend(who.map(|at| format!(", {}", bound(2)[at])));
        Said(format!("fires({text})"), self.model.add(Node::Fires(ids, who)))
    }

    /// That a place has at least so many tokens.
    fn covered(&mut self) -> Said {
        let (Said(text, sum), scale) = self.term(1);
        let least = self.pick(&[1, 1, 2, 3]) * scale;
        let test = Test::Compare(sum.plus(-1, &Sum::number(least)), Relation::AtLeast);
        Said(format!("({text} >= {least})"), self.model.test(test))
    }

    fn formula(&mut self, depth: u8, names: &[String], temporal: bool) -> Said {
        if self.uses("define", 20) {
            return self.defined(depth, names, temporal);
        }
        if depth == 0 || !self.chance(88) {
            return self.atom(names);
        }
        let (choice, arity) = (self.below(if temporal { 12 } else { 6 }), self.arity());
        if choice < 2 && names.is_empty() && arity > 0 {
            let (quantifier, body) =
                (self.pick(&["V", "E"]), self.formula(depth, &bound(arity), temporal));
            return self.unary(quantifier, arity, body);
        }
        let operator = self.pick(match choice {
            0..3 => &["!"],
            3..6 => &["&", "|", "|", "->", "->", "<->"],
            6..10 => &["X", "F", "G"],
            _ => &["U", "R", "W"],
        });
        let a = self.formula(depth - 1, names, temporal);
        if "!XFG".contains(operator) {
            return self.unary(operator, names.len(), a);
        }
        let b = self.formula(depth - 1, names, temporal);
        self.binary(operator, names.len(), a, b)
    }

    /// A use of a new definition, whose parameters may come in the other order.
    fn defined(&mut self, depth: u8, names: &[String], temporal: bool) -> Said {
        let mut inner = bound(names.len());
        let mut arguments = names.to_vec();
        if self.chance(50) {
            inner.reverse();
            arguments.reverse();
        }
        let Said(body, id) = self.formula(depth, &inner, temporal);
        self.definitions += 1;
        let head = |names: &[String]| match names {
            [] => format!("d{}", self.definitions),
            _ => format!("d{}({})", self.definitions, names.join(", ")),
        };
        let (definition, call) = (head(&bound(names.len())), head(&arguments));
        self.context += &format!("define {definition} = {body}\n");
        Said(call, id)
    }

    pub(super) fn marked(&mut self, Said(text, places): Said<Vec<usize>>) -> Said {
        let sum = Sum(places.into_iter().map(|place| (place, 1)).collect(), 0);
        Said(text, self.model.test(Test::Compare(sum, Relation::Greater)))
    }

    /// A multiple of a count, in server tokens, and what it is a multiple of.
    fn term(&mut self, factor: u64) -> (Said<Sum>, u64) {
        let place = self.place(|_| true).unwrap();
        let unit = if self.kind(&place) == Kind::Server { 1 } else { self.unit };
        let factor = factor * if self.uses("huge", 10) { 100_000_007 } else { unit };
        let Said(name, members) = self.some_members(&place);
        let text = if factor == 1 {
            format!("#{name}")
        } else {
            format!("{}*#{name}", self.number(factor))
        };
        let terms = members.into_iter().map(|member| (member, factor.into())).collect();
        (Said(text, Sum(terms, 0)), place.scale * unit)
    }

    pub(super) fn comparison(&mut self) -> Said {
        let ((Said(mut left, mut sum), scale), (symbol, relation)) =
            (self.term(1), self.pick(&RELATIONS));
        let Said(mut right, bound) = if self.uses("parameters", 40) {
            self.open_count()
        } else {
            let number = self.pick(&[1, 1, 0, 2, 2, 3, 4]);
            self.count(number * scale)
        };
        let factor = self.pick(&[1, 1, 2]);
        let (Said(text, other), _) = self.term(factor);
        let sign = self.pick(&[0, 0, 0, 0, 1, -1]);
        match sign {
            1 => left = format!("{left} + {text}"),
            -1 => right = format!("{text} + {right}"),
            _ => {}
        }
        sum = sum.plus(sign, &other).plus(-1, &bound);
        sum.0.retain(|term| term.1 != 0);
        Said(format!("({left} {symbol} {right})"), self.model.test(Test::Compare(sum, relation)))
    }

    pub(super) fn inhibitor(&mut self) -> Said {
        let place = self.place(|_| true).unwrap();
        let (Said(name, member), threshold) =
            (self.member(&place), self.pick(&[1, 2, 3]) * place.scale);
        let test = Test::Compare(Sum(vec![(member, 1)], -i128::from(threshold)), Relation::Less);
        Said(format!("#{name} < {threshold}"), self.model.test(test))
    }

    /// An atom that guards have too.
    fn condition(&mut self, names: &[String]) -> Said {
        let choice = self.below(if names.is_empty() { 5 } else { 15 });
        let who = self.below(names.len());
        let place = self.place(|kind| choice < 5 || kind.has_names()).unwrap();
        let Said(name, members) = self.some_members(&place);
        let (text, test) = match choice {
            0 | 1 => return self.marked(Said(name, members)),
            2..5 => return self.comparison(),
            13 | 14 if names.len() > 1 => {
                let other = (who + 1) % names.len();
                let (left, right) = (&names[who], &names[other]);
                let same = self.model.test(Test::Same(who, other));
                return match choice {
                    13 => Said(format!("({left} = {right})"), same),
                    _ => Said(format!("({left} != {right})"), self.model.not(same)),
                };
            }
            11 | 12 if self.has("guards") => {
                let ((symbol, relation), number) =
                    (self.pick(&RELATIONS), self.pick(&[1, 1, 2, 0]));
                let text = format!("(#{name}({}) {symbol} {})", names[who], self.number(number));
                (text, Test::Owns(who, members, relation, number))
            }
            _ => {
                (format!("{name}({})", names[who]), Test::Owns(who, members, Relation::Greater, 0))
            }
        };
        Said(text, self.model.test(test))
    }

    pub(super) fn guard(&mut self, depth: u8, names: &[String]) -> Said {
        if depth > 0 {
            let operator = self.pick(&["&", "|", "|", "->"]);
            let [a, b] = [depth - 1, 0].map(|depth| self.guard(depth, names));
            return self.binary(operator, 0, a, b);
        }
        if let Some(i) = self.index.filter(|_| self.chance(15)) {
            return Said("(i != 0)".to_owned(), self.model.constant(i != 0));
        }
        let condition = self.condition(names);
        if self.chance(45) { self.unary("!", 0, condition) } else { condition }
    }

    pub(super) fn atom(&mut self, names: &[String]) -> Said {
        let choice = self.below(32);
        let transition = self.pick(&self.transitions.clone());
        let Said(mut text, ids) = self.some_members(&transition);
        let who = (!names.is_empty() && self.chance(75)).then(|| self.below(names.len()));
        text.extend(who.map(|at| format!(", {}", names[at])));
        match choice {
            0..22 => self.condition(names),
            22..26 => Said(format!("enabled({text})"), self.model.add(Node::Enabled(ids, who))),
            26..30 => Said(format!("fires({text})"), self.model.add(Node::Fires(ids, who))),
            30 => Said("deadlock".to_owned(), self.model.add(Node::Deadlock)),
            _ => {
                let value = self.chance(50);
                Said(value.to_string(), self.model.constant(value))
            }
        }
    }
}
