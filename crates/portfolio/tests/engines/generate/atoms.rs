//! The atoms of guards and formulas. `scope` has the variables that may stand in them.

use fotl::Relation;

use super::names::{Name, written};
use super::{Declared, Drawer, Said};
use crate::oracle::{Kind, Member, Node, Sum, Test};

pub(super) const RELATIONS: [(&str, Relation); 7] = [
    ("<=", Relation::AtMost),
    ("<=", Relation::AtMost),
    ("<", Relation::Less),
    ("=", Relation::Equal),
    ("!=", Relation::Unequal),
    (">=", Relation::AtLeast),
    (">", Relation::Greater),
];

impl Drawer<'_> {
    /// One member or all of them, with these names; with none, whatever their names.
    fn tokens(&mut self, place: &Declared, names: &[Option<Name>]) -> Said<Sum> {
        let Said(text, members) = self.some_indexed(place, false);
        self.note_if(names.iter().any(Option::is_none), "`_` in a pattern");
        let pattern =
            Vec::from_iter(names.iter().map(|own| own.as_ref().map(|own| self.stands(own))));
        Said(text + &written(names), Sum::count(members, &pattern))
    }

    pub(super) fn is_there(&mut self, place: &Declared, names: &[Option<Name>]) -> Said {
        let Said(text, sum) = self.tokens(place, names);
        let text = if place.is_sugared { format!("({text} > 0)") } else { text };
        Said(text, self.model.test(Test::Compare(sum, Relation::Greater)))
    }

    /// A place, and a pattern that has the name somewhere.
    fn pattern(&mut self, name: &Name, scope: &[Name]) -> (Declared, Vec<Option<Name>>) {
        let place = self.place_for(name.sort).unwrap();
        let sorts = self.sorts_of(&place);
        let own = self.pick_any((0..sorts.len()).filter(|&at| sorts[at] == name.sort));
        let at = |(at, &sort): (usize, &usize)| match Some(at) == own {
            true => Some(name.clone()),
            false => self
                .some_name(scope, Some(sort))
                .filter(|other| self.chance(if other.who == name.who { 20 } else { 70 })),
        };
        (place, sorts.iter().enumerate().map(at).collect())
    }

    /// A multiple of a count, in server tokens, and what it is a multiple of.
    fn term(&mut self, factor: u64, scope: &[Name]) -> (Said<Sum>, u64) {
        let owner = if self.uses("relations", 60) { self.some_name(scope, None) } else { None };
        self.note_if(owner.is_some(), "own counts in a sum");
        let (place, names) = match owner {
            Some(owner) => self.pattern(&owner, scope),
            None => (self.place(|_| true).unwrap(), Vec::new()),
        };
        let unit = if self.kind(&place) == Kind::Server { 1 } else { self.unit };
        let factor = factor * if self.uses("huge", 10) { 100_000_007 } else { unit };
        let (Said(name, sum), sign) =
            (self.tokens(&place, &names), if place.is_sugared { "" } else { "#" });
        let times = if factor == 1 { String::new() } else { self.number(factor) + "*" };
        (
            Said(format!("{times}{sign}{name}"), Sum::default().plus(factor.into(), &sum)),
            place.scale * unit,
        )
    }

    /// That a place has at least so many tokens.
    pub(super) fn covered(&mut self) -> Said {
        let (Said(text, sum), scale) = self.term(1, &[]);
        let least = self.pick(&[1, 1, 2, 3]) * scale;
        let test = Test::Compare(sum.plus(-1, &Sum::number(least)), Relation::AtLeast);
        Said(format!("({text} >= {least})"), self.model.test(test))
    }

    pub(super) fn comparison(&mut self, scope: &[Name]) -> Said {
        let ((Said(mut left, mut sum), scale), (symbol, relation)) =
            (self.term(1, scope), self.pick(&RELATIONS));
        let Said(mut right, bound) = if self.uses("parameters", 40) {
            self.open_count()
        } else if let Some(var) = self.maybe_number_var(25) {
            var
        } else {
            let number = self.pick(&[1, 1, 0, 2, 2, 3, 4]);
            self.count(number * scale)
        };
        let sign = self.pick(&[0, 0, 0, 0, 1, -1]);
        if sign != 0 {
            let factor = self.pick(&[1, 1, 2]);
            let (Said(text, other), _) = self.term(factor, scope);
            match sign {
                1 => left = format!("{left} + {text}"),
                _ => right = format!("{text} + {right}"),
            }
            sum = sum.plus(sign, &other);
        }
        let test = Test::Compare(sum.plus(-1, &bound), relation);
        Said(format!("({left} {symbol} {right})"), self.model.test(test))
    }

    /// An atom in which the name stands: a token, a count, or a comparison with another.
    pub(super) fn about(&mut self, name: &Name, scope: &[Name]) -> Said {
        let is_ordered = self.model.ordered.contains(&name.sort);
        let others = Vec::from_iter(scope.iter().filter(|own| own.who != name.who).cloned());
        if self.chance(if is_ordered { 55 } else { 20 })
            && let Some(other) = self.some_name(&others, Some(name.sort))
            && other.who != name.who
        {
            let symbols = ["=", "!=", "<", "<=", ">", ">=", "<"];
            let symbol = self.pick(&symbols[..if is_ordered { symbols.len() } else { 2 }]);
            return self.relate(name, symbol, &other);
        }
        let (place, names) = self.pattern(name, scope);
        if !self.uses("guards", 25) {
            return self.is_there(&place, &names);
        }
        let ((symbol, relation), number) = (self.pick(&RELATIONS), self.pick(&[1, 1, 2, 0]));
        let (Said(text, sum), Said(right, bound)) =
            (self.tokens(&place, &names), self.count(number));
        let test = Test::Compare(sum.plus(-1, &bound), relation);
        Said(format!("(#{text} {symbol} {right})"), self.model.test(test))
    }

    /// An atom that guards have too.
    pub(super) fn condition(&mut self, scope: &[Name]) -> Said {
        if let Some(condition) = self.maybe_var_condition(25) {
            return condition;
        }
        // The variable of the nearest quantifier is the one most likely to go unused.
        let nearest = scope.last().filter(|own| self.times_used(own) == 0).cloned();
        if self.chance(70)
            && let Some(name) = nearest.or_else(|| self.some_name(scope, None))
        {
            return self.about(&name, scope);
        }
        if self.chance(60) {
            return self.comparison(scope);
        }
        let place = self.place(|_| true).unwrap();
        self.is_there(&place, &[])
    }

    /// `fires` or `enabled`.
    pub(super) fn action(&mut self, word: &str, who: Option<&Name>) -> Said {
        let transition = self.pick(&self.transitions.clone());
        let Said(mut text, ids) = self.some_members(&transition);
        let own = self.model.transitions[ids[0]].clone();
        let fits = |at: &usize| who.is_some_and(|who| who.sort == own.variables[*at].sort);
        let role = self.pick_any((0..own.chosen_variables()).filter(fits));
        let role = role.filter(|_| self.uses("roles", 75));
        text.extend(role.map(|at| format!("({})", own.variables[at].name)));
        text.extend(who.map(|who| format!(", {}", who.text)));
        let who = who.map(|who| if role.is_some() { self.stands(who) } else { self.occurs(who) });
        let group = ids.into_iter().map(|id| (id, role)).collect();
        let (node, feature) = match word {
            "fires" => (Node::Fires(group, who), "a role in `fires`"),
            _ => (Node::Enabled(group, who), "a role in `enabled`"),
        };
        self.note_if(role.is_some(), feature);
        self.note_if(role >= Some(own.input_variables), "a read variable as a role");
        Said(format!("{word}({text})"), self.model.add(node))
    }

    pub(super) fn atom(&mut self, scope: &[Name]) -> Said {
        match self.below(32) {
            // A definition in the net sees no words.
            0..22 if !self.has("words") && self.uses("define", 20) => {
                self.defined(scope, true, |drawer, inner| drawer.condition(inner))
            }
            0..22 => self.condition(scope),
            choice @ 22..30 => {
                let who = self.some_name(scope, None).filter(|_| self.chance(75));
                self.action(
                    if choice < 26 || self.is_about_markings { "enabled" } else { "fires" },
                    who.as_ref(),
                )
            }
            30 => Said("deadlock".to_owned(), self.model.add(Node::Deadlock)),
            _ => {
                let value = self.chance(50);
                Said(value.to_string(), self.model.constant(value))
            }
        }
    }

    /// One member of a place, or the bare name for all.
    pub(super) fn some_indexed(&mut self, of: &Declared, on_arc: bool) -> Said<Vec<Member>> {
        if self.chance(50) {
            let Said(text, member) = self.indexed(of, on_arc);
            return Said(text, vec![member]);
        }
        Said(of.name.clone(), of.members.iter().map(|&member| member.into()).collect())
    }
}
