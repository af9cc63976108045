//! Constants, parameters, places and the first marking.

use fotl::Relation;

use super::{Declared, Drawer, FIRST_PLACE, Said};
use crate::oracle::{Arc, Init, Kind, Place, Sum, Test};

/// Around the limits of 32-bit words, of floating point, and of a place.
const HUGE: [u64; 5] = [1 << 31, (1 << 32) + 1, (1 << 53) + 1, 1 << 57, 240_000_000_000_000_000];
const N: usize = 0;
const K: usize = 1;

/// What a place starts with.
pub(super) enum Tokens {
    Count(Said<Sum>),
    /// Of the clients `a` and `b`.
    Named(Vec<usize>),
}

impl Drawer<'_> {
    pub(super) fn preamble(&mut self) {
        self.model.inits.push(Init { times: Sum::number(1), outputs: Vec::new() });
        if self.has("define") {
            self.sections[0].push("const Two = (3 * One + 4) % 5\nconst One = 1".to_owned());
        }
        if self.has("families") {
            self.sections[0].push("type T = 0..1".to_owned());
        }
        let compare = |terms: &[(usize, i128)], constant, relation| {
            Some(Test::Compare(Sum(terms.to_vec(), constant), relation))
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
            let id = id.to_owned();
            self.model.places.push(Place { id, kind: Kind::Parameter, capacity: None });
        }
        self.model.allowed = test.into_iter().map(|test| self.model.test(test)).collect();
    }

    pub(super) fn parameter(&mut self) -> Said<Sum> {
        let at = self.below(self.model.open.len());
        Said(self.model.places[at].id.clone(), Sum(vec![(at, 1)], 0))
    }

    /// A linear expression in the parameters.
    pub(super) fn open_count(&mut self) -> Said<Sum> {
        let Said(name, sum) = self.parameter();
        match self.below(10) {
            6 => Said(format!("{name} + 1"), sum.plus(1, &Sum::number(1))),
            7 => Said(format!("{name} - 1"), sum.plus(-1, &Sum::number(1))),
            8 => Said(format!("2*{name}"), Sum::default().plus(2, &sum)),
            9 if self.model.open.len() == 2 => Said("N - K".into(), Sum(vec![(N, 1), (K, -1)], 0)),
            _ => Said(name, sum),
        }
    }

    pub(super) fn count(&self, count: u64) -> Said<Sum> {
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

    pub(super) fn declare(
        &mut self,
        (kind, is_family, scale): (Kind, bool, u64),
        tokens: Tokens,
        capacity: Option<u64>,
    ) -> Declared {
        let (keyword, letter) = match kind {
            Kind::Server | Kind::Parameter => ("server", 's'),
            Kind::Client => ("client", 'c'),
            Kind::Queue => ("queue", 'q'),
        };
        let name = format!("{letter}{}", self.places.len());
        let mut members = Vec::new();
        for suffix in if is_family { &["[0]", "[1]"][..] } else { &[""] } {
            let place = self.model.places.len();
            members.push(place);
            self.model.places.push(Place { id: format!("{name}{suffix}"), kind, capacity });
            let one = |variable| Arc { place, variable, weight: Sum::number(1) };
            match &tokens {
                Tokens::Count(Said(_, times)) => {
                    let outputs = vec![one(kind.has_names().then_some(0))];
                    self.model.inits.push(Init { times: times.clone(), outputs });
                }
                Tokens::Named(clients) => {
                    self.model.inits[0].outputs.extend(clients.iter().map(|&own| one(Some(own))))
                }
            }
        }
        let marking = match tokens {
            Tokens::Count(Said(text, _)) => format!(" = {text}"),
            Tokens::Named(clients) if clients.is_empty() => String::new(),
            Tokens::Named(clients) => {
                let names: Vec<&str> = clients.iter().map(|&own| ["a", "b"][own]).collect();
                format!(" = {{{}}}", names.join(", "))
            }
        };
        let family = if is_family { "[T]" } else { "" };
        let limit = capacity.map_or(String::new(), |most| format!(" capacity {most}"));
        self.sections[1].push(format!("{keyword} {name}{family}{marking}{limit}"));
        self.places.push(Declared { name, members, is_family, is_whole: true, scale });
        self.places[self.places.len() - 1].clone()
    }

    /// An `init` statement that gives one new client a token in each of the places.
    pub(super) fn init(&mut self, Said(count, times): Said<Sum>, places: &[Declared]) {
        let (mut texts, mut outputs) = (Vec::new(), Vec::new());
        for declared in places {
            let (Said(text, place), named) =
                (self.member(declared), self.kind(declared).has_names());
            texts.push(if named { format!("{text}(nu)") } else { format!("{}*{text}", self.unit) });
            let weight = Sum::number(if named { 1 } else { self.unit });
            outputs.push(Arc { place, variable: named.then_some(0), weight });
        }
        let count = if count == "1" { String::new() } else { format!("{count}: ") };
        self.sections[2].push(format!("init {count}{}", texts.join(", ")));
        self.model.inits.push(Init { times, outputs });
    }

    /// Client places come first.
    pub(super) fn any_places(&mut self, clients: usize, servers: usize) {
        let limited = self.chance(30);
        for at in 0..clients + servers {
            self.at = FIRST_PLACE * super::STRETCH + 16 * at;
            let kind = match self.uses("queues", 40) {
                _ if at >= clients => Kind::Server,
                true => Kind::Queue,
                false => Kind::Client,
            };
            let (is_family, scale) = (self.uses("families", 35), self.scale(kind));
            let (tokens, least) = if kind != Kind::Queue && self.uses("parameters", 35) {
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
            self.declare((kind, is_family, scale), tokens, capacity);
        }
        if self.uses("parameters", 40) {
            let times = if self.chance(75) { self.open_count() } else { self.count(1) };
            let mut places = vec![self.place(|_| true).unwrap()];
            let second = self.place(|_| true).unwrap();
            places.extend((self.chance(50) && second.name != places[0].name).then_some(second));
            self.init(times, &places);
        }
    }
}
