//! Variables for names, and the sorts that the readers must infer for them.

use super::places::SORTS;
use super::{Drawer, Said};
use crate::oracle::{Model, Node, Test, Who};

/// A variable in scope, or a word.
#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    pub who: Who,
    /// That of the positions where it may stand.
    pub sort: usize,
    usage: usize,
}

/// What the text says of a variable so far.
pub(super) struct Usage {
    times: usize,
    /// Variables that are compared share a class; `None` once the text gives their sort.
    class: Option<usize>,
    needs_order: bool,
}

/// `(x, _)`, or nothing for no positions.
pub(super) fn written(names: &[Option<Name>]) -> String {
    let texts = Vec::from_iter(names.iter().map(|own| own.as_ref().map_or("_", |own| &own.text)));
    if texts.is_empty() { String::new() } else { format!("({})", texts.join(", ")) }
}

impl Drawer<'_> {
    pub(super) fn name(&mut self, text: &str, who: Who, sort: usize, has_sort: bool) -> Name {
        let usage = self.usages.len();
        self.usages.push(Usage {
            times: 0,
            class: (!has_sort).then_some(usage),
            needs_order: false,
        });
        Name { text: text.to_owned(), who, sort, usage }
    }

    /// Sorts that some place has, mostly the same; none if no place has names.
    pub(super) fn some_sorts(&mut self, count: usize) -> Vec<usize> {
        let all = Vec::from_iter(self.model.places.iter().flat_map(|place| place.sorts.clone()));
        let Some(usual) = self.pick_any(all.clone()) else { return Vec::new() };
        (0..count).map(|_| if self.chance(40) { self.pick(&all) } else { usual }).collect()
    }

    pub(super) fn subjects(&mut self, sorts: &[usize]) -> Vec<Name> {
        let each = sorts.iter().zip(["x", "y"]).enumerate();
        each.map(|(at, (&sort, text))| self.name(text, Who::Subject(at), sort, false)).collect()
    }

    /// One of the scope, or in a formula perhaps a word; of the sort if one is given.
    pub(super) fn some_name(&mut self, scope: &[Name], sort: Option<usize>) -> Option<Name> {
        let fits = |own: usize| sort.is_none_or(|sort| sort == own);
        if self.uses("words", if scope.is_empty() { 60 } else { 20 }) && self.mentions.is_none() {
            let words = (0..self.word_sorts.len()).filter(|&word| fits(self.word_sorts[word]));
            if let Some(word) = self.pick_any(Vec::from_iter(words)) {
                let text = self.model.words[word].clone();
                return Some(self.name(&text, Who::Word(word), self.word_sorts[word], true));
            }
        }
        self.pick_any(scope.iter().filter(|own| fits(own.sort))).cloned()
    }

    /// Notes that it is written where it gets no sort.
    pub(super) fn occurs(&mut self, name: &Name) -> Who {
        self.usages[name.usage].times += 1;
        if let Who::Word(word) = name.who {
            self.model.mentioned.insert(word);
            self.note("a word in a formula");
        }
        name.who
    }

    /// Notes that it is written in a position or a role.
    pub(super) fn stands(&mut self, name: &Name) -> Who {
        self.merge(self.usages[name.usage].class, None);
        self.occurs(name)
    }

    pub(super) fn times_used(&self, name: &Name) -> usize {
        self.usages[name.usage].times
    }

    fn merge(&mut self, a: Option<usize>, b: Option<usize>) {
        for usage in self.usages.iter_mut().filter(|usage| usage.class == a.max(b)) {
            usage.class = a.min(b);
        }
    }

    /// A comparison of two names of one sort.
    pub(super) fn relate(&mut self, a: &Name, symbol: &str, b: &Name) -> Said {
        let (text, is_order) =
            (format!("({} {symbol} {})", a.text, b.text), symbol.contains(['<', '>']));
        self.merge(self.usages[a.usage].class, self.usages[b.usage].class);
        self.usages[a.usage].needs_order |= is_order;
        let in_guard = self.mentions.is_some();
        self.note_if(is_order, if in_guard { "order in a guard" } else { "order in a formula" });
        let (a, b) = (self.occurs(a), self.occurs(b));
        let same = self.model.test(Test::Same(a, b));
        let (less, greater) = if symbol.starts_with('<') { (a, b) } else { (b, a) };
        let strictly = self.model.test(Test::Before(less, greater));
        Said(
            text,
            match symbol {
                "=" => same,
                "!=" => self.model.not(same),
                "<" | ">" => strictly,
                _ => self.model.or(&[strictly, same]),
            },
        )
    }

    /// `V` or `E` over names that are all subjects or all not.
    pub(super) fn quantify(&mut self, operator: &str, names: &[Name], Said(body, a): Said) -> Said {
        let mut heads = Vec::new();
        for name in names {
            let Usage { class, needs_order, .. } = self.usages[name.usage];
            // What it is compared with may get a sort further on, and then so would this one.
            let is_bound_here = |at: usize| names.iter().any(|own| own.usage == at);
            let reaches_out = (self.usages.iter().enumerate())
                .any(|(at, other)| other.class == class && !is_bound_here(at));
            let is_needed = class.is_some() && (needs_order || reaches_out);
            let is_given = self.uses("sorts", 30) || is_needed;
            heads.push(name.text.clone());
            if is_given {
                self.merge(class, None);
                self.note("a sort on a quantifier");
                *heads.last_mut().unwrap() += &format!(": {}", SORTS[name.sort]);
            }
        }
        let sort = |own: &Name| self.usages[own.usage].class.is_none().then_some(own.sort);
        let sorts: Vec<Option<usize>> = names.iter().map(sort).collect();
        self.note_if(sorts.contains(&None) && self.sorts.len() > 1, "a quantifier over all sorts");
        let exists = |model: &mut Model, body| match names[0].who {
            Who::Subject(_) => model.add(Node::Exists(sorts, body)),
            _ => sorts.iter().rfold(body, |body, &sort| model.add(Node::Any(sort, body))),
        };
        let (word, id) = match operator {
            "V" => ("forall", self.model.dual(a, exists)),
            _ => ("exists", exists(&mut self.model, a)),
        };
        let between = if self.chance(20) { format!(" {word} ") } else { ", ".to_owned() };
        Said(format!("({word} {} ({body}))", heads.join(&between)), id)
    }
}
