//! Formulas and guards. `scope` has the variables that may stand in them.

use super::names::Name;
use super::{Declared, Drawer, Said, Spelling};
use crate::oracle::{Node, Transition, Who};

/// A quantifier costs a factor of the live names, so none is drawn below so many variables.
const DEEPEST: usize = 4;

fn level(arity: usize) -> &'static str {
    if arity == 0 { "_s" } else { "_c" }
}

impl Drawer<'_> {
    /// `arity` is the number of clients that the operator stands below.
    pub(super) fn unary(&mut self, operator: &str, arity: usize, Said(text, a): Said) -> Said {
        let text = match operator {
            "!" if text.contains(' ') && !text.starts_with('(') => format!("!({text})"),
            "!" => format!("!{text}"),
            _ => format!("{operator}{} {text}", level(arity)),
        };
        Said(text, self.model.unary(operator, a))
    }

    pub(super) fn binary(&mut self, operator: &str, arity: usize, a: Said, b: Said) -> Said {
        let suffix = if "URW".contains(operator) { level(arity) } else { "" };
        Said(format!("({} {operator}{suffix} {})", a.0, b.0), self.model.binary(operator, a.1, b.1))
    }

    pub(super) fn leads_to(&mut self, arity: usize, a: Said, b: Said) -> Said {
        let eventually = self.unary("F", arity, b);
        self.binary("->", arity, a, eventually)
    }

    /// One client or a pair for a quantifier; none if the net has no clients.
    fn some_subjects(&mut self) -> Vec<Name> {
        let arity = 1 + usize::from(self.uses("pairs", 75) || self.uses("order", 35));
        let sorts = self.some_sorts(arity);
        self.subjects(&sorts)
    }

    pub(super) fn property(&mut self) -> Said {
        let names = self.some_subjects();
        let arity = names.len();
        let (modalities, body) = match self.below(12) {
            _ if arity == 2 && self.uses("relations", 20) => ("G", self.remembers(&names)),
            0..3 if self.uses("plain", 60) => {
                let [a, b] = [(); 2].map(|()| self.covered());
                let both = self.binary("&", 0, a, b);
                ("G", self.unary("!", 0, both))
            }
            0..3 if arity > 0 && self.uses("relations", 60) => {
                let body = self.formula(2, &names, false);
                ("G", self.quantify("V", &names, body))
            }
            0..3 => ("G", self.formula(2, &[], false)),
            3 | 4 if arity > 0 => {
                let (a, b) = (self.atom(&names), self.formula(1, &names, false));
                let response = self.leads_to(arity, a, b);
                ("G", self.quantify("V", &names, response))
            }
            5 | 6 if arity > 0 => {
                let (quantifier, body) = (self.pick(&["V", "E"]), self.formula(2, &names, true));
                (self.pick(&["G", "F", "GF", "FG"]), self.quantify(quantifier, &names, body))
            }
            7 => (self.pick(&["F", "GF", "FG"]), self.formula(1, &[], false)),
            8 => {
                let [a, b] = [(); 2].map(|()| self.formula(1, &[], false));
                ("G", self.leads_to(0, a, b))
            }
            // One client is followed, while a quantifier without modalities asks about all.
            9 if arity > 0 => {
                let own = self.atom(&names);
                let (own, others) = (self.unary("G", arity, own), self.some_subjects());
                let (any, quantifier) = (self.formula(1, &others, false), self.pick(&["V", "E"]));
                let own = self.quantify("E", &names, own);
                let any = self.quantify(quantifier, &others, any);
                let modalities = self.pick(&["F", "GF", "FG"]);
                let any = self.below_each(modalities, 0, any);
                ("", self.binary("->", 0, own, any))
            }
            _ => ("", self.formula(3, &[], true)),
        };
        self.below_each(modalities, 0, body)
    }

    /// Compares a pair at a later instant, when one of the two may have left.
    fn remembers(&mut self, pair: &[Name]) -> Said {
        let [before, beside] = [(); 2].map(|()| self.atom(pair));
        let compared = self.about(&pair[0], pair);
        self.note_if(
            !compared.0.contains('#') && compared.0.contains(" y)"),
            "a pair compared later",
        );
        let (operator, modalities) =
            (self.pick(&["|", "&", "->"]), self.pick(&["G", "F", "X", "FG"]));
        let later = self.binary(operator, 2, compared, beside);
        let later = self.below_each(modalities, 2, later);
        let body = self.binary("->", 2, before, later);
        self.quantify("V", pair, body)
    }

    pub(super) fn below_each(&mut self, operators: &str, arity: usize, body: Said) -> Said {
        (0..operators.len())
            .rev()
            .fold(body, |body, at| self.unary(&operators[at..=at], arity, body))
    }

    /// That a transition stops firing, or that something happens again and again.
    pub(super) fn usual_assumption(&mut self) -> Said {
        let (operators, atom) = if self.chance(50) {
            ("FG!", self.action("fires", None))
        } else {
            ("GF", self.atom(&[]))
        };
        self.below_each(operators, 0, atom)
    }

    /// That some transition creates names for ever, perhaps while one of its outputs never empties.
    /// A lasso must then rename or grow.
    pub(super) fn names_keep_coming(&mut self) -> Option<Said> {
        let creates = |own: &Transition| own.variables.len() > own.chosen_variables();
        let all =
            self.transitions.iter().filter(|own| creates(&self.model.transitions[own.members[0]]));
        let Declared { name, members, .. } = self.pick_any(Vec::from_iter(all.cloned()))?;
        let first = self.model.transitions[members[0]].clone();
        let node = Node::Fires(members.into_iter().map(|id| (id, None)).collect(), None);
        let fires = Said(format!("fires({name})"), self.model.add(node));
        let recurs = self.below_each("GF", 0, fires);
        let output = self.pick_any(first.outputs.iter().filter(|arc| !arc.names.is_empty()))?;
        let place =
            self.places.iter().find(|own| own.members.contains(&output.place.first))?.clone();
        if self.chance(30) {
            return Some(recurs);
        }
        let marked = self.is_there(&place, &[]);
        let stays = self.below_each("FG", 0, marked);
        Some(self.binary("&", 0, recurs, stays))
    }

    /// Below a quantifier, a formula with modalities has only its subjects in scope.
    pub(super) fn formula(&mut self, depth: u8, scope: &[Name], temporal: bool) -> Said {
        if self.uses("define", 20) {
            return self
                .defined(scope, false, |drawer, inner| drawer.formula(depth, inner, temporal));
        }
        if depth == 0 || !self.chance(88) {
            return self.atom(scope);
        }
        if let Some(quantified) =
            self.maybe_quantify(scope, 30, |drawer, inner| drawer.formula(depth, inner, false))
        {
            self.note_if(!scope.is_empty(), "a nested quantifier");
            return quantified;
        }
        let choice = self.below(if temporal { 12 } else { 6 });
        if choice < 2 && scope.is_empty() {
            let names = self.some_subjects();
            if !names.is_empty() {
                let (quantifier, body) =
                    (self.pick(&["V", "E"]), self.formula(depth, &names, temporal));
                return self.quantify(quantifier, &names, body);
            }
        }
        let operator = self.pick(match choice {
            0..3 => &["!"],
            3..6 => &["&", "|", "|", "->", "->", "<->"],
            6..10 => &["X", "F", "G"],
            _ => &["U", "R", "W"],
        });
        let a = self.formula(depth - 1, scope, temporal);
        if "!XFG".contains(operator) {
            return self.unary(operator, scope.len(), a);
        }
        let b = self.formula(depth - 1, scope, temporal);
        self.binary(operator, scope.len(), a, b)
    }

    /// Perhaps a quantifier over a body without modalities.
    fn maybe_quantify(
        &mut self,
        scope: &[Name],
        percent: u8,
        body: impl FnOnce(&mut Self, &[Name]) -> Said,
    ) -> Option<Said> {
        if !self.uses("quantifiers", percent) {
            return None;
        }
        let count = self.pick(if scope.is_empty() { &[1, 2, 3] } else { &[1, 1, 2] });
        let (mut inner, sorts) = (scope.to_vec(), self.some_sorts(count));
        if sorts.is_empty() || scope.len() + count > DEEPEST {
            return None;
        }
        for sort in sorts {
            let is_free = |text: &&str| inner.iter().all(|own| own.text != *text);
            let text = ["x", "y", "z", "j"].into_iter().find(is_free).unwrap();
            let at = inner.iter().filter(|own| matches!(own.who, Who::Variable(_))).count();
            inner.push(self.name(text, Who::Variable(at), sort, false));
        }
        self.note_if(count == 3, "a quantifier over three");
        let (quantifier, body) = (self.pick(&["V", "E"]), body(self, &inner));
        Some(self.quantify(quantifier, &inner[scope.len()..], body))
    }

    /// A use of a new definition. Its parameters are named like the variables in scope but in the
    /// other order, or else differently, so that a quantifier within may be named like an argument.
    pub(super) fn defined(
        &mut self,
        scope: &[Name],
        in_net: bool,
        body: impl FnOnce(&mut Self, &[Name]) -> Said,
    ) -> Said {
        let (is_reversed, is_renamed) = (self.chance(50), self.chance(50));
        let is_written = self.spelling != Some(Spelling::Bare);
        let (mut inner, mut order) = (scope.to_vec(), Vec::from_iter(0..scope.len()));
        if is_reversed {
            order.reverse();
        }
        for (at, &own) in order.iter().enumerate().filter(|_| is_written) {
            inner[own].text = if is_renamed { format!("p{at}") } else { scope[at].text.clone() };
        }
        // A definition does not see the index of a family.
        let index = self.index.take();
        let Said(body, id) = body(self, &inner);
        self.index = index;
        if !is_written {
            return Said(body, id);
        }
        self.definitions += 1;
        let [head, call] = [&inner[..], scope].map(|names| {
            let texts = Vec::from_iter(order.iter().map(|&at| &names[at].text[..]));
            match texts[..] {
                [] => format!("d{}", self.definitions),
                _ => format!("d{}({})", self.definitions, texts.join(", ")),
            }
        });
        if in_net {
            self.note("a definition in the net");
            self.sections[2].push(format!("define {head} = {body}"));
        } else {
            self.context += &format!("define {head} = {body}\n");
        }
        Said(call, id)
    }

    pub(super) fn guard(&mut self, depth: u8, scope: &[Name]) -> Said {
        if self.uses("define", 20) {
            return self.defined(scope, true, |drawer, inner| drawer.guard(depth, inner));
        }
        if let Some(quantified) =
            self.maybe_quantify(scope, 25, |drawer, inner| drawer.guard(1, inner))
        {
            self.note_if(self.mentions.is_some(), "a quantifier in a guard");
            return quantified;
        }
        if depth > 0 {
            let operator = self.pick(&["&", "|", "|", "->"]);
            let [a, b] = [depth - 1, 0].map(|depth| self.guard(depth, scope));
            return self.binary(operator, 0, a, b);
        }
        if let Some(i) = self.index.filter(|_| self.chance(15)) {
            return Said("(i != 0)".to_owned(), self.model.constant(i != 0));
        }
        let condition = self.condition(scope);
        if self.chance(45) { self.unary("!", 0, condition) } else { condition }
    }
}
