//! Constants, sorts, parameters, places and the first marking.

use fotl::Relation;

use super::{Declared, Drawer, FIRST_PLACE, Said, Spelling};
use crate::oracle::{Arc, Init, Kind, Place, Sum, Test, Variable, Who};

/// Around the limits of 32-bit words, of floating point, and of a place.
const HUGE: [u64; 5] = [1 << 31, (1 << 32) + 1, (1 << 53) + 1, 1 << 57, 240_000_000_000_000_000];
const N: usize = 0;
const K: usize = 1;
pub(super) const SORTS: [&str; 3] = ["Client", "Job", "Key"];
/// Their order is not that of their spelling.
const FRESH: [&str; 4] = ["nu", "nu1", "nu10", "nu2"];

/// What a place starts with.
pub(super) enum Tokens {
    Count(Said<Sum>),
    /// Of the two words of its sort.
    Named(Vec<usize>),
}

impl Drawer<'_> {
    pub(super) fn preamble(&mut self) {
        self.declare_sorts();
        self.parameters();
        self.vars();
        if self.has("define") && self.spelling != Some(Spelling::Bare) {
            let two = "const Two = (3 * One + 11) / 2 % 5\nconst One = 1";
            self.sections[0].push(format!("{two}\nconst Three = 7 + (One - 8) / Two"));
        }
        if self.has("families") {
            self.sections[0].push("type T = 0..1".to_owned());
        }
    }

    fn declare_sorts(&mut self) {
        let sorts = self.pick(&[&[0, 1][..], &[0, 1], &[1], &[0, 1, 2], &[1, 2]]);
        self.sorts = if self.has("sorts") { sorts.to_vec() } else { vec![0] };
        for (at, sort) in self.sorts.clone().into_iter().enumerate() {
            if self.uses("order", if at == 0 { 90 } else { 60 }) {
                self.model.ordered.insert(sort);
                self.sections[0].push(format!("ordered sort {}", SORTS[sort]));
            } else if sort > 0 {
                self.sections[0].push(format!("sort {}", SORTS[sort]));
            }
        }
    }

    fn parameters(&mut self) {
        let compare = |terms: &[(usize, i128)], constant, relation| {
            Some(Test::Compare(Sum::totals(terms, constant), relation))
        };
        let (text, test) = self.pick(&[
            ("N", None),
            ("N where N >= 1", compare(&[(N, 1)], -1, Relation::AtLeast)),
            ("N where N >= 1", compare(&[(N, 1)], -1, Relation::AtLeast)),
            ("N where N != 1", compare(&[(N, 1)], -1, Relation::Unequal)),
            ("N where N < 3", compare(&[(N, 1)], -3, Relation::Less)),
            ("N, K", None),
            ("N, K where N >= K", compare(&[(N, 1), (K, -1)], 0, Relation::AtLeast)),
            ("N, K where N > 2*K", compare(&[(N, 1), (K, -2)], 0, Relation::Greater)),
        ]);
        if !self.has("parameters") {
            return;
        }
        self.sections[0].push(format!("param {text}"));
        for id in ["N", "K"].into_iter().filter(|id| text.contains(id)) {
            self.model.open.push(self.model.places.len());
            self.model.places.push(Place::new(id, Kind::Parameter));
        }
        self.model.allowed = test.into_iter().map(|test| self.model.test(test)).collect();
    }

    pub(super) fn parameter(&mut self) -> Said<Sum> {
        let at = self.below(self.model.open.len());
        Said(self.model.places[at].id.clone(), Sum::totals(&[(at, 1)], 0))
    }

    /// A linear expression in the parameters.
    pub(super) fn open_count(&mut self) -> Said<Sum> {
        let Said(name, sum) = self.parameter();
        match self.below(10) {
            6 => Said(format!("{name} + 1"), sum.plus(1, &Sum::number(1))),
            7 => Said(format!("{name} - 1"), sum.plus(-1, &Sum::number(1))),
            8 => Said(format!("2*{name}"), Sum::default().plus(2, &sum)),
            9 if self.model.open.len() == 2 => {
                Said("N - K".into(), Sum::totals(&[(N, 1), (K, -1)], 0))
            }
            _ => Said(name, sum),
        }
    }

    pub(super) fn count(&mut self, count: u64) -> Said<Sum> {
        Said(self.number(count), Sum::number(count))
    }

    /// What the weights of a new place are multiples of.
    pub(super) fn scale(&mut self, kind: Kind) -> u64 {
        let huge = self.pick(&HUGE);
        match kind {
            Kind::Server if self.uses("huge", 60) => huge,
            Kind::Server => self.unit,
            Kind::Client if self.uses("huge", 15) => huge,
            _ => 1,
        }
    }

    /// The sorts of a new place. Its first is given.
    pub(super) fn positions(&mut self, kind: Kind, first: usize, percent: u8) -> Vec<usize> {
        let is_tuple = self.uses("tuples", percent) && kind == Kind::Client;
        let more = self.pick(&[1, 1, 1, 1, 1, 1, 1, 2, 2, 3]) * usize::from(is_tuple);
        let others = (0..more).map(|_| self.pick(&self.sorts.clone()));
        kind.has_names().then_some(first).into_iter().chain(others).collect()
    }

    /// The first or second initial name of a sort, which is declared by this use.
    fn word(&mut self, sort: usize, which: usize) -> Said<usize> {
        let first = if self.has("relations") { ["zoe", "abe"] } else { ["a", "b"] };
        let text = [first, ["yan", "cy"], ["di", "flo"]][sort][which];
        if !self.model.words.iter().any(|own| own == text) {
            let is_crowd = |init: &Init| !init.variables.is_empty() && !init.times.0.is_empty();
            let is_late =
                self.model.inits.iter().any(is_crowd) && self.model.ordered.contains(&sort);
            self.note_if(is_late, "a word after a crowd");
            self.model.words.push(text.to_owned());
            self.word_sorts.push(sort);
        }
        Said(text.to_owned(), self.model.words.iter().position(|own| own == text).unwrap())
    }

    /// A fresh variable that is not among these; after the first, often not the next in order.
    pub(super) fn fresh(&mut self, taken: &[Variable]) -> Option<&'static str> {
        self.pick_any(FRESH.into_iter().filter(|name| taken.iter().all(|own| own.name != *name)))
    }

    /// A place of tuples must start without tokens.
    pub(super) fn declare(
        &mut self,
        (kind, is_family, scale): (Kind, bool, u64),
        sorts: &[usize],
        tokens: Tokens,
        mut capacity: Option<u64>,
    ) -> Declared {
        let (keyword, letter) = match kind {
            Kind::Server | Kind::Parameter | Kind::Variable => ("server", 's'),
            Kind::Client => ("client", 'c'),
            Kind::Queue => ("queue", 'q'),
        };
        let name = format!("{letter}{}", self.places.len());
        self.note_if(sorts.iter().any(|&sort| sort != self.sorts[0]), "a second sort");
        if let Some(more) = sorts.len().checked_sub(2) {
            self.note(["two names", "three names", "four names"][more]);
        }
        let (marking, times, words) = match tokens {
            Tokens::Count(Said(text, times)) => (format!(" = {text}"), times, Vec::new()),
            Tokens::Named(words) if words.is_empty() => (String::new(), Sum::default(), words),
            Tokens::Named(words) => {
                let words = words.into_iter().map(|which| self.word(sorts[0], which));
                let (texts, words): (Vec<_>, _) = words.map(|own| (own.0, own.1)).unzip();
                (format!(" = {{{}}}", texts.join(", ")), Sum::number(1), words)
            }
        };
        let is_bounded = kind == Kind::Server
            && !is_family
            && matches!(self.spelling, Some(Spelling::Bare | Spelling::Sugared));
        if is_bounded {
            capacity = capacity.or(Some(times.1.max(2) as u64));
        }
        let mut members = Vec::new();
        for suffix in if is_family { &["[0]", "[1]"][..] } else { &[""] } {
            let (place, id) = (self.model.places.len(), format!("{name}{suffix}"));
            members.push(place);
            self.model.places.push(Place {
                capacity,
                sorts: sorts.to_vec(),
                ..Place::new(id, kind)
            });
            let mut init = Init { times: times.clone(), words: words.clone(), ..Init::default() };
            let one = |names| Arc { place: place.into(), names, weight: Sum::number(1) };
            init.outputs = words.iter().map(|&word| one(vec![Who::Word(word)])).collect();
            if words.is_empty() {
                init.variables
                    .extend(sorts.iter().map(|&sort| Variable { name: "nu".into(), sort }));
                init.outputs.push(one((0..sorts.len()).map(Who::Variable).collect()));
            }
            self.model.inits.push(init);
        }
        let family = if is_family { "[T]" } else { "" };
        let of = match sorts {
            [] | [0] => String::new(),
            _ => format!("({})", Vec::from_iter(sorts.iter().map(|&sort| SORTS[sort])).join(", ")),
        };
        let limit = capacity.map_or(String::new(), |most| format!(" capacity {most}"));
        let is_sugared = is_bounded && self.spelling == Some(Spelling::Sugared);
        self.sections[1].push(match capacity {
            Some(most) if is_sugared => format!("var {name}: 0..{most} = {}", times.1),
            _ => format!("{keyword} {name}{family}{of}{marking}{limit}"),
        });
        self.places.push(Declared { name, members, is_family, is_whole: true, scale, is_sugared });
        self.places[self.places.len() - 1].clone()
    }

    /// An `init` statement with a token for each of the places. They have words at this share of their
    /// first positions, and else mostly share their new names.
    pub(super) fn init(&mut self, Said(count, times): Said<Sum>, places: &[Declared], words: u8) {
        let (mut texts, mut init) = (Vec::new(), Init { times, ..Init::default() });
        for declared in places {
            let Said(text, place) = self.member(declared);
            let (mut written, mut names) = (Vec::new(), Vec::new());
            for (at, sort) in self.sorts_of(declared).into_iter().enumerate() {
                let is_word = self.uses("relations", if at == 0 { words } else { 65 });
                let (which, is_new) = (self.below(2), self.chance(60) && at > 0);
                let known = init.variables.iter().position(|own| own.sort == sort);
                let fresh = self.fresh(&init.variables).filter(|_| known.is_none() || is_new);
                let variable = match fresh {
                    _ if is_word && self.kind(declared) != Kind::Queue => None,
                    None => known,
                    Some(name) => {
                        init.variables.push(Variable { name: name.to_owned(), sort });
                        Some(init.variables.len() - 1)
                    }
                };
                if let Some(variable) = variable {
                    written.push(init.variables[variable].name.clone());
                    names.push(Who::Variable(variable));
                } else {
                    let Said(text, word) = self.word(sort, which);
                    written.push(text);
                    names.push(Who::Word(word));
                    init.words.push(word);
                }
            }
            let weight = if names.is_empty() { self.unit } else { 1 };
            texts.push(match names[..] {
                [] => format!("{weight}*{text}"),
                _ => format!("{text}({})", written.join(", ")),
            });
            init.outputs.push(Arc { place: place.into(), names, weight: Sum::number(weight) });
        }
        if !init.times.0.is_empty() {
            self.note_if(init.outputs.iter().any(|arc| arc.names.len() > 1), "a crowd with tuples");
            self.note_if(!init.words.is_empty(), "a crowd with a word");
        }
        let count = if count == "1" { String::new() } else { format!("{count}: ") };
        self.sections[2].push(format!("init {count}{}", texts.join(", ")));
        self.model.inits.push(init);
    }

    /// Client places come first.
    pub(super) fn any_places(&mut self, clients: usize, servers: usize) {
        let limited = self.chance(30);
        for at in 0..clients + servers {
            self.at = FIRST_PLACE * super::STRETCH + 24 * at;
            let kind = match self.uses("queues", 40) {
                _ if at >= clients => Kind::Server,
                true => Kind::Queue,
                false => Kind::Client,
            };
            let (is_family, scale) = (self.uses("families", 35), self.scale(kind));
            let first = self.pick(&self.sorts.clone());
            let sorts = self.positions(kind, first, if at == 0 { 20 } else { 55 });
            let (tokens, least) = if sorts.len() > 1 {
                (Tokens::Named(Vec::new()), 2)
            } else if kind != Kind::Queue && self.uses("parameters", 35) {
                (Tokens::Count(self.open_count()), 2)
            } else if kind == Kind::Server {
                let count = self.pick(&[0, 0, 1, 1, 2]);
                (Tokens::Count(self.count(count * scale)), count)
            } else {
                let again = if kind == Kind::Queue { 0 } else { 10 };
                let mut named = vec![(0, 60), (1, 45), (0, again)];
                named.retain(|own| self.chance(own.1 / (1 + 2 * at as u8)));
                let count = named.len() as u64;
                (Tokens::Named(named.into_iter().map(|own| own.0).collect()), count)
            };
            let most = (least.max(1) + self.below(2) as u64) * scale;
            let capacity = (self.chance(25) && limited).then_some(most);
            self.declare((kind, is_family, scale), &sorts, tokens, capacity);
        }
        for place in self.places.clone() {
            if self.sorts_of(&place).len() > 1 && self.chance(45) {
                let once = self.count(1);
                self.init(once, &[place], 85);
            }
        }
        if self.uses("parameters", 40) {
            let times = if self.chance(75) { self.open_count() } else { self.count(1) };
            let mut places = vec![self.place(|_| true).unwrap()];
            let second = self.place(|_| true).unwrap();
            places.extend((self.chance(50) && second.name != places[0].name).then_some(second));
            self.init(times, &places, 15);
        }
    }
}
