//! A trace as JSON has it: with the ids of places and transitions, and the names of clients. It is
//! written while a cursor walks it, so no more than one marking is held.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt;
use std::iter::repeat_n;
use std::marker::PhantomData;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ucs_net::{Cursor, Firing, Holding, Net, PlaceId, PlaceKind, Trace};

use super::json::{Entries, List};
use crate::view::names::has_sorts;

/// Up to here a client's name is repeated for each of its tokens in a place.
const MOST_REPEATS: u64 = 1000;

/// A trace for writing.
#[derive(Clone, Copy)]
pub struct TraceJson<'a> {
    pub net: &'a Net,
    pub trace: &'a Trace,
}

/// A trace as it is read.
#[derive(Deserialize)]
#[serde(expecting = "a trace")]
pub struct SavedTrace {
    #[serde(default)]
    pub parameters: Option<Object<String, u64>>,
    pub markings: Vec<Object<String, Tokens>>,
    pub steps: Vec<Vec<SavedFiring<String>>>,
    #[serde(rename = "loop")]
    pub lasso: Option<SavedLoop<String>>,
}

/// `S` is `&str` for writing and `String` for reading.
#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "S: Deserialize<'de> + AsRef<str>"), expecting = "a firing")]
pub struct SavedFiring<S> {
    pub transition: S,
    pub mode: Object<S, S>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "S: Deserialize<'de> + AsRef<str>"), expecting = "a loop")]
pub struct SavedLoop<S> {
    pub to: usize,
    pub rename: Object<S, S>,
}

pub enum Tokens {
    Count(u64),
    Named(Vec<Owner<String>>),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a client's name in quotes, a list of such, or its `client` and `count`"
)]
pub enum Owner<S> {
    One(Names<S>),
    Many { client: Names<S>, count: u64 },
}

/// The names of one token.
#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Names<S> {
    Single(S),
    Tuple(Vec<S>),
}

impl<S> Owner<S> {
    /// Its names, and how many such tokens it stands for.
    pub fn parts(&self) -> (&[S], u64) {
        let (names, count) = match self {
            Owner::One(names) => (names, 1),
            Owner::Many { client, count } => (client, *count),
        };
        match names {
            Names::Single(name) => (std::slice::from_ref(name), count),
            Names::Tuple(names) => (names, count),
        }
    }
}

/// A JSON object that keeps its order. A key that comes twice is refused, not overwritten.
pub struct Object<S, V>(pub Vec<(S, V)>);

impl Serialize for TraceJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (TraceJson { net, trace }, cursor) = (*self, &RefCell::new(self.trace.cursor()));
        let mut object = serializer.serialize_map(None)?;
        if net.parameters().next().is_some() {
            let value = |id: PlaceId| (&net.place(id).id, trace.start.count(id));
            object.serialize_entry("parameters", &Entries(|| net.parameters().map(value)))?;
        }
        if has_sorts(net) {
            let sorts = trace.sorts(net);
            let each = || trace.names.iter().zip(sorts.iter().map(|&sort| &net.sort(sort).name));
            object.serialize_entry("sorts", &Entries(each))?;
        }
        let marking = |instant| MarkingJson { net, trace, cursor, instant };
        object.serialize_entry("markings", &List(|| (0..=trace.last_instant()).map(marking)))?;
        let step = |step: &Vec<Firing>| Vec::from_iter(step.iter().map(|f| firing(net, trace, f)));
        object.serialize_entry("steps", &List(|| trace.steps.iter().map(step)))?;
        let lasso = trace.lasso.as_ref().map(|lasso| {
            let pairs = lasso.rename.iter().map(|(&new, &old)| (trace.name(new), trace.name(old)));
            SavedLoop { to: lasso.to, rename: Object(pairs.collect()) }
        });
        object.serialize_entry("loop", &lasso)?;
        object.end()
    }
}

fn firing<'a>(net: &'a Net, trace: &'a Trace, firing: &Firing) -> SavedFiring<&'a str> {
    let transition = net.transition(firing.transition);
    let order = transition.written_order().into_iter().map(|variable| variable.index());
    let mode =
        order.map(|at| (transition.variables[at].name.as_str(), trace.name(firing.mode[at])));
    SavedFiring { transition: &transition.id, mode: Object(mode.collect()) }
}

/// The places that are not empty at an instant. A queue lists its clients from the head on.
struct MarkingJson<'a> {
    net: &'a Net,
    trace: &'a Trace,
    cursor: &'a RefCell<Cursor<'a>>,
    instant: usize,
}

impl Serialize for MarkingJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (trace, mut cursor) = (self.trace, self.cursor.borrow_mut());
        cursor.seek(self.instant);
        let (marking, mut object) = (cursor.marking(), serializer.serialize_map(None)?);
        let owners = |Holding { names, count, .. }| {
            let client = match names.single() {
                Some(only) => Names::Single(trace.name(only)),
                None => Names::Tuple(names.iter().map(|&one| trace.name(one)).collect()),
            };
            match count <= MOST_REPEATS {
                true => repeat_n(Owner::One(client), count as usize),
                false => repeat_n(Owner::Many { client, count }, 1),
            }
        };
        for id in cursor.marked() {
            let place = self.net.place(id);
            match place.kind {
                PlaceKind::Parameter => {}
                PlaceKind::Server => object.serialize_entry(&place.id, &marking.count(id))?,
                PlaceKind::Client if place.queue => {
                    let line = || marking.line(id).map(|client| trace.name(client));
                    object.serialize_entry(&place.id, &List(line))?
                }
                PlaceKind::Client => object.serialize_entry(
                    &place.id,
                    &List(|| marking.holdings_in(id).flat_map(owners)),
                )?,
            }
        }
        object.end()
    }
}

impl<S: Serialize, V: Serialize> Serialize for Object<S, V> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

struct Expect<T>(PhantomData<T>);

impl<'de, S: Deserialize<'de> + AsRef<str>, V: Deserialize<'de>> Deserialize<'de> for Object<S, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Expect::<Self>(PhantomData))
    }
}

impl<'de, S: Deserialize<'de> + AsRef<str>, V: Deserialize<'de>> Visitor<'de>
    for Expect<Object<S, V>>
{
    type Value = Object<S, V>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let entries = std::iter::from_fn(|| map.next_entry::<S, V>().transpose());
        let entries: Vec<(S, V)> = entries.collect::<Result<_, _>>()?;
        let mut seen = HashSet::new();
        if let Some(key) = entries.iter().map(|entry| entry.0.as_ref()).find(|&k| !seen.insert(k)) {
            return Err(de::Error::custom(format!("the key `{key}` comes twice")));
        }
        Ok(Object(entries))
    }
}

impl<'de> Deserialize<'de> for Tokens {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Expect::<Self>(PhantomData))
    }
}

impl<'de> Visitor<'de> for Expect<Tokens> {
    type Value = Tokens;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a number of tokens or a list of clients")
    }

    fn visit_u64<E: de::Error>(self, count: u64) -> Result<Self::Value, E> {
        Ok(Tokens::Count(count))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(de::value::SeqAccessDeserializer::new(list)).map(Tokens::Named)
    }
}
