//! `var` and `:=`, and vars in comparisons and indices.

use super::atoms::RELATIONS;
use super::transitions::Draft;
use super::{Declared, Drawer, Said};
use crate::oracle::{Arc, Init, Kind, Member, Place, Sum, Test, Value};

const HUES: [&str; 3] = ["red", "green", "blue"];

impl Drawer<'_> {
    pub(super) fn vars(&mut self) {
        for at in 0..self.pick(&[1, 1, 2]) * usize::from(self.has("vars")) {
            let (text, range) =
                self.pick(&[("0..1", 0..=1), ("0..2", 0..=2), ("1..3", 1..=3), ("Hue", 0..=2)]);
            let spelt = |value: u64| match text {
                "Hue" => HUES[value as usize].to_owned(),
                _ => value.to_string(),
            };
            if text == "Hue" && !self.features.contains("a var of an enumeration") {
                self.note("a var of an enumeration");
                self.sections[0].push(format!("type Hue = {{{}}}", HUES.join(", ")));
            }
            let (first, id) = (self.pick_any(range.clone()).unwrap(), format!("n{at}"));
            self.sections[1].push(format!("var {id}: {text} = {}", spelt(first)));
            let place = self.model.places.len().into();
            let outputs = vec![Arc { place, names: Vec::new(), weight: Sum::number(first) }];
            self.model.inits.push(Init { times: Sum::number(1), outputs, ..Init::default() });
            let values = range.map(|value| (value, spelt(value))).collect();
            self.model.places.push(Place { values, ..Place::new(id, Kind::Variable) });
        }
    }

    fn is_hue(&self, var: usize) -> bool {
        self.model.places[var].values.values().any(|text| text == HUES[0])
    }

    fn all_vars(&self) -> Vec<usize> {
        (0..self.model.places.len())
            .filter(|&at| self.model.places[at].kind == Kind::Variable)
            .collect()
    }

    fn var_of_kind(&mut self, is_hue: bool) -> Option<usize> {
        let vars = self.all_vars().into_iter().filter(|&var| self.is_hue(var) == is_hue);
        self.pick_any(Vec::from_iter(vars))
    }

    fn mention(&mut self, var: usize) -> Said<Sum> {
        self.mentions.iter_mut().for_each(|mentions| mentions.extend([(var, false)]));
        Said(self.model.places[var].id.clone(), Sum::totals(&[(var, 1)], 0))
    }

    fn compared(&mut self, var: usize) -> Said<Sum> {
        self.note(if self.mentions.is_some() { "a var in a guard" } else { "a var in a formula" });
        self.mention(var)
    }

    fn constant_of(&mut self, var: usize) -> Said<Sum> {
        let (value, text) = self.pick_any(self.model.places[var].values.clone()).unwrap();
        Said(text, Sum::number(value))
    }

    pub(super) fn maybe_number_var(&mut self, percent: u8) -> Option<Said<Sum>> {
        let var = self.uses("vars", percent).then(|| self.var_of_kind(false))??;
        Some(self.compared(var))
    }

    pub(super) fn maybe_var_condition(&mut self, percent: u8) -> Option<Said> {
        let var = self.uses("vars", percent).then(|| self.pick_any(self.all_vars()))??;
        let is_hue = self.is_hue(var);
        let (symbol, relation) = self.pick(if is_hue { &RELATIONS[3..5] } else { &RELATIONS });
        let Said(left, sum) = self.compared(var);
        let Said(right, bound) = match self.var_of_kind(is_hue).filter(|&other| other != var) {
            Some(other) => self.compared(other),
            None => self.constant_of(var),
        };
        let test = Test::Compare(sum.plus(-1, &bound), relation);
        Some(Said(format!("({left} {symbol} {right})"), self.model.test(test)))
    }

    /// An expression in a var that holds numbers. It is 0 or 1 for some of its values.
    fn expression(&mut self, var: usize) -> Said<Value> {
        let Said(name, sum) = self.mention(var);
        let plus = |number: i128| sum.clone().plus(1, &Sum::number(number));
        let choice = self.below(8);
        self.note_if(choice == 5 || choice == 6, "division");
        match (choice, self.index) {
            (0..2, _) => Said(name, sum.into()),
            (2, _) => Said(format!("{name} - 1"), plus(-1).into()),
            (3, _) => Said(format!("1 - {name}"), Sum::number(1).plus(-1, &sum).into()),
            (5, _) => Said(format!("{name} / 2"), Value { divisor: 2, ..sum.into() }),
            (6, _) => Said(format!("({name} - 1) / 2"), Value { divisor: 2, ..plus(-1).into() }),
            (7, Some(i)) => Said(
                format!("({name} + i) % 2"),
                Value { modulus: Some(2), ..plus(i as i128).into() },
            ),
            _ => Said(format!("({name} + 1) % 2"), Value { modulus: Some(2), ..plus(1).into() }),
        }
    }

    /// One member of a place, which a var may choose.
    pub(super) fn indexed(&mut self, of: &Declared, on_arc: bool) -> Said<Member> {
        if of.is_family
            && self.uses("vars", 50)
            && let Some(var) = self.var_of_kind(false)
        {
            self.note(if on_arc {
                "a var in the index of an arc"
            } else {
                "a var in the index of an atom"
            });
            let Said(text, index) = self.expression(var);
            let member = Member { first: of.members[0], index: Some(Box::new(index)) };
            return Said(format!("{}[{text}]", of.name), member);
        }
        let Said(text, member) = self.member(of);
        Said(text, member.into())
    }

    /// Perhaps assigns each var, and perhaps asks about one.
    pub(super) fn assignments(&mut self, draft: &mut Draft) {
        for var in self.all_vars() {
            if !self.chance(35) {
                continue;
            }
            let (is_hue, choice) = (self.is_hue(var), self.below(6));
            let Said(text, value) = match self.var_of_kind(is_hue) {
                Some(other) if choice == 5 && !is_hue => self.expression(other),
                Some(other) if choice == 4 && other != var => {
                    let Said(text, sum) = self.mention(other);
                    Said(text, sum.into())
                }
                _ if choice >= 3 && !is_hue => {
                    let Said(text, sum) = self.mention(var);
                    Said(format!("{text} + 1"), sum.plus(1, &Sum::number(1)).into())
                }
                _ => {
                    let Said(text, sum) = self.constant_of(var);
                    Said(text, sum.into())
                }
            };
            self.note("an assignment");
            self.note_if(self.has("step"), "an assignment under step semantics");
            self.mentions.iter_mut().for_each(|mentions| mentions.extend([(var, true)]));
            let at = self.below(draft.updates.len() + 1);
            draft.updates.insert(at, format!("; {} := {text}", self.model.places[var].id));
            draft.own.assignments.push((var, value));
        }
        if let Some(condition) = self.maybe_var_condition(25) {
            draft.require(condition);
        }
    }
}
