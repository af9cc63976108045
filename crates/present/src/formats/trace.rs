//! A trace as JSON has it: with the ids of places and transitions, and the names of clients.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ucs_net::{Firing, Marking, Net, PlaceId, PlaceKind, Trace};

/// Up to here a client's name is repeated for each of its tokens in a place.
const MOST_REPEATS: u64 = 1000;

/// `S` is `&str` for writing and `String` for reading.
#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "S: Deserialize<'de> + AsRef<str>"), expecting = "a trace")]
pub struct SavedTrace<S> {
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    pub parameters: Option<Object<S, u64>>,
    pub markings: Vec<Object<S, Tokens<S>>>,
    pub steps: Vec<Vec<SavedFiring<S>>>,
    #[serde(rename = "loop")]
    pub lasso: Option<SavedLoop<S>>,
}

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

#[derive(Serialize)]
#[serde(untagged)]
pub enum Tokens<S> {
    Count(u64),
    Named(Vec<Owner<S>>),
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a client's name in quotes, or its `client` and `count`")]
pub enum Owner<S> {
    One(S),
    Many { client: S, count: u64 },
}

/// A JSON object that keeps its order. A key that comes twice is refused, not overwritten.
pub struct Object<S, V>(pub Vec<(S, V)>);

impl<'a> SavedTrace<&'a str> {
    pub fn new(net: &'a Net, trace: &'a Trace) -> Self {
        let step = |step: &'a Vec<Firing>| step.iter().map(|f| firing(net, trace, f)).collect();
        let lasso = trace.lasso.as_ref().map(|lasso| {
            let pairs = lasso.rename.iter().map(|(&new, &old)| (trace.name(new), trace.name(old)));
            SavedLoop { to: lasso.to, rename: Object(pairs.collect()) }
        });
        let value = |id: PlaceId| (net.place(id).id.as_str(), trace.markings[0].count(id));
        let values: Vec<_> = net.parameters().map(value).collect();
        Self {
            parameters: (!values.is_empty()).then_some(Object(values)),
            markings: trace.markings.iter().map(|each| marking(net, trace, each)).collect(),
            steps: trace.steps.iter().map(step).collect(),
            lasso,
        }
    }
}

fn firing<'a>(net: &'a Net, trace: &'a Trace, firing: &Firing) -> SavedFiring<&'a str> {
    let transition = net.transition(firing.transition);
    let variables = transition.variables.iter().map(|variable| variable.name.as_str());
    let mode = variables.zip(firing.mode.iter().map(|&client| trace.name(client)));
    SavedFiring { transition: &transition.id, mode: Object(mode.collect()) }
}

/// The places that are not empty. A queue lists its clients from the head on.
pub fn marking<'a>(
    net: &'a Net,
    trace: &'a Trace,
    marking: &Marking,
) -> Object<&'a str, Tokens<&'a str>> {
    let mut owners: BTreeMap<PlaceId, Vec<Owner<&str>>> = BTreeMap::new();
    for holding in marking.holdings() {
        let (client, count) = (trace.name(holding.client), holding.count);
        let list = owners.entry(holding.place).or_default();
        match count <= MOST_REPEATS {
            true => list.extend((0..count).map(|_| Owner::One(client))),
            false => list.push(Owner::Many { client, count }),
        }
    }
    let entry = |id: PlaceId| {
        let place = net.place(id);
        let tokens = match place.kind {
            PlaceKind::Parameter => return None,
            PlaceKind::Server => Tokens::Count(marking.count(id)),
            PlaceKind::Client if place.queue => Tokens::Named(
                marking.line(id).map(|client| Owner::One(trace.name(client))).collect(),
            ),
            PlaceKind::Client => Tokens::Named(owners.remove(&id).unwrap_or_default()),
        };
        Some((place.id.as_str(), tokens))
    };
    Object(net.place_ids().filter(|&id| marking.count(id) > 0).filter_map(entry).collect())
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

impl<'de, S: Deserialize<'de>> Deserialize<'de> for Tokens<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Expect::<Self>(PhantomData))
    }
}

impl<'de, S: Deserialize<'de>> Visitor<'de> for Expect<Tokens<S>> {
    type Value = Tokens<S>;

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
