//! Random symmetric nets, unfolded by the definition: every binding is tried, on nested values.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fastrand::Rng;
use ucs_net::{Arc, Net, NodeKind, ReadOptions};

use super::xml::*;
use crate::support::{assert_same, assert_well_formed, read};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Letter(i64),
    Number(i64),
    Part(i64),
    Truth(bool),
    Tuple(Vec<Value>),
}
use Value::{Letter, Number, Part, Truth, Tuple};

type Binding = BTreeMap<String, Value>;
type Multiset = BTreeMap<Value, u64>;

const LETTERS: [&str; 3] = ["a", "b", "c"];
const SORTS: [&str; 7] = ["Letter", "Number", "Pair", "Dot", "Nested", "Part", "Truth"];

fn factors(sort: &str) -> &'static [&'static str] {
    match sort {
        "Pair" => &["Letter", "Number"],
        "Nested" => &["Pair", "Dot", "Letter"],
        _ => &[],
    }
}

fn tuples(factors: impl Iterator<Item = Multiset>) -> Multiset {
    let mut rows = vec![(Vec::new(), 1)];
    for factor in factors {
        let longer = |(row, n): &(Vec<Value>, u64)| {
            Vec::from_iter(
                factor
                    .iter()
                    .map(|(one, m)| ([&row[..], std::slice::from_ref(one)].concat(), n * m)),
            )
        };
        rows = rows.iter().flat_map(longer).collect();
    }
    rows.into_iter().map(|(row, count)| (Tuple(row), count)).collect()
}

fn every(sort: &str) -> Multiset {
    let values: Vec<Value> = match sort {
        "Letter" => (0..3).map(Letter).collect(),
        "Number" => (-1..3).map(Number).collect(),
        "Part" => (0..2).map(Part).collect(),
        "Truth" => vec![Truth(false), Truth(true)],
        _ => return tuples(factors(sort).iter().map(|factor| every(factor))),
    };
    values.into_iter().map(|value| (value, 1)).collect()
}

fn spelled(value: &Value) -> Vec<String> {
    match value {
        Letter(at) => vec![LETTERS[*at as usize].to_owned()],
        Number(number) => vec![number.to_string()],
        Part(at) => vec![["ends", "middle"][*at as usize].to_owned()],
        Truth(truth) => vec![truth.to_string()],
        Tuple(parts) => parts.iter().flat_map(spelled).collect(),
    }
}

fn member(family: &str, value: &Value) -> String {
    let indices = spelled(value);
    if indices.is_empty() { family.to_owned() } else { format!("{family}[{}]", indices.join(",")) }
}

fn declarations() -> Vec<String> {
    let part = |id: &str, of: &[&str]| {
        let constants: String = of.iter().map(|id| constant(id)).collect();
        format!("<partitionelement id='{id}' name='{id}'>{constants}</partitionelement>")
    };
    let parts = part("ends", &["a", "c"]) + &part("middle", &["b"]);
    let mut all = vec![
        product("Nested", factors("Nested")),
        product("Pair", factors("Pair")),
        enumeration("Letter", &LETTERS),
        named_sort("Number", &range(-1, 2)),
        named_sort("Dot", "<dot/>"),
        named_sort("Truth", "<bool/>"),
        format!("<partition id='Part' name='Part'>{}{parts}</partition>", sort("Letter")),
    ];
    let sorted = BTreeSet::from(SORTS).into_iter();
    all.extend(sorted.map(|of| variables(&[&format!("{of}0"), &format!("{of}1")], of)));
    all
}

/// A term's XML, and its meaning.
struct Term<T>(String, Rc<dyn Fn(&Binding) -> T>);

fn term<T>(xml: String, meaning: impl Fn(&Binding) -> T + 'static) -> Term<T> {
    Term(xml, Rc::new(meaning))
}

fn unary<A: 'static, T>(name: &str, a: Term<A>, apply: impl Fn(A) -> T + 'static) -> Term<T> {
    term(op(name, &[&a.0]), move |binding| apply(a.1(binding)))
}

fn binary<A: 'static, B: 'static, T>(
    name: &str,
    (a, b): (Term<A>, Term<B>),
    apply: impl Fn(A, B) -> T + 'static,
) -> Term<T> {
    term(op(name, &[&a.0, &b.0]), move |binding| apply(a.1(binding), b.1(binding)))
}

fn count(multiset: &Multiset, value: &Value) -> u64 {
    multiset.get(value).copied().unwrap_or(0)
}

fn scaled(times: i64, multiset: Multiset) -> Multiset {
    let each = multiset.into_iter().map(|(value, count)| (value, count * times as u64));
    each.filter(|entry| entry.1 > 0).collect()
}

fn added(mut sum: Multiset, more: Multiset) -> Multiset {
    more.into_iter().for_each(|(value, count)| *sum.entry(value).or_default() += count);
    sum
}

struct Generator {
    rng: Rng,
    /// The variables so far with their sorts, and how many there may be.
    used: BTreeMap<String, &'static str>,
    room: usize,
}

impl Generator {
    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())]
    }

    fn colour(&mut self, sort: &'static str, depth: u32) -> Term<Value> {
        let name = format!("{sort}{}", self.rng.u8(..2));
        let may_use =
            self.used.contains_key(&name) || self.used.len() < self.room && sort != "Nested";
        match (sort, self.rng.u8(..if depth == 0 { 4 } else { 6 })) {
            (_, 0..=2) if may_use => {
                self.used.insert(name.clone(), sort);
                term(variable(&name), move |binding| binding[&name].clone())
            }
            ("Pair" | "Nested", _) => {
                let parts = Vec::from_iter(factors(sort).iter().map(|of| self.colour(of, depth)));
                let xml = op("tuple", &Vec::from_iter(parts.iter().map(|part| &part.0)));
                term(xml, move |binding| Tuple(parts.iter().map(|part| part.1(binding)).collect()))
            }
            ("Letter" | "Number", 4..) => {
                let (name, by) = self.pick(&[("successor", 1), ("predecessor", 11)]);
                unary(name, self.colour(sort, depth - 1), move |value| match value {
                    Letter(at) => Letter((at + by) % 3),
                    Number(number) => Number((number + 1 + by) % 4 - 1),
                    _ => unreachable!(),
                })
            }
            ("Part", 4..) => {
                let letter = self.colour("Letter", depth - 1);
                unary("partitionelementof refpartition='Part'", letter, |it| {
                    Part((it == Letter(1)).into())
                })
            }
            ("Truth", 4..) => {
                let Term(xml, test) = self.test(depth - 1);
                term(xml, move |binding| Truth(test(binding)))
            }
            _ => {
                let value = self.rng.choice(every(sort).into_keys()).unwrap();
                let xml = match &value {
                    Number(n) => format!(
                        "<finiteintrangeconstant value='{n}'>{}</finiteintrangeconstant>",
                        range(-1, 2)
                    ),
                    Truth(truth) => format!("<booleanconstant value='{truth}'/>"),
                    Tuple(_) => "<dotconstant/>".to_owned(),
                    other => constant(&spelled(other)[0]),
                };
                term(xml, move |_| value.clone())
            }
        }
    }

    /// It is never negative.
    fn natural(&mut self, depth: u32) -> Term<i64> {
        let fixed = |value: i64| term(number(value), move |_| value);
        let sort = self.pick(&SORTS[..3]);
        match self.rng.u8(..if depth == 0 { 1 } else { 12 }) {
            1 => unary("cardinality", self.bag(sort, depth - 1), |bag| {
                bag.values().sum::<u64>() as i64
            }),
            2 => {
                let operands = (self.bag(sort, depth - 1), self.colour(sort, 0));
                binary("cardinalityof", operands, |bag, value| count(&bag, &value) as i64)
            }
            3 => binary("subtraction", (fixed(2), self.colour("Number", 1)), |a, b| match b {
                Number(b) => a - b,
                _ => unreachable!(),
            }),
            4 => {
                binary("addition", (self.natural(depth - 1), self.natural(depth - 1)), |a, b| a + b)
            }
            5 => binary("mult", (self.natural(depth - 1), self.natural(depth - 1)), |a, b| a * b),
            6 => binary("div", (self.natural(depth), fixed(2)), |a, b| a / b),
            7 => binary("mod", (self.natural(depth), fixed(3)), |a, b| a % b),
            _ => fixed(self.pick(&[0, 1, 1, 1, 2, 3])),
        }
    }

    fn bag(&mut self, sort: &'static str, depth: u32) -> Term<Multiset> {
        match self.rng.u8(..if depth == 0 { 5 } else { 12 }) {
            0 => term(all(sort), move |_| every(sort)),
            5 | 6 => binary("add", (self.bag(sort, depth - 1), self.bag(sort, depth - 1)), added),
            7 => binary("subtract", (self.bag(sort, depth), self.bag(sort, depth - 1)), |a, b| {
                let left =
                    a.into_iter().map(|(it, n)| (it.clone(), n.saturating_sub(count(&b, &it))));
                scaled(1, left.collect())
            }),
            8 => binary(
                "scalarproduct",
                (self.natural(depth - 1), self.bag(sort, depth - 1)),
                scaled,
            ),
            9 if !factors(sort).is_empty() => {
                let parts = Vec::from_iter(factors(sort).iter().map(|of| self.bag(of, depth - 1)));
                let xml = op("tuple", &Vec::from_iter(parts.iter().map(|part| &part.0)));
                term(xml, move |binding| tuples(parts.iter().map(|part| part.1(binding))))
            }
            10 => term(format!("<empty>{}</empty>", super::xml::sort(sort)), |_| Multiset::new()),
            _ => binary(
                "numberof",
                (self.natural(depth / 2), self.colour(sort, 2)),
                |times, value| scaled(times, [(value, 1)].into()),
            ),
        }
    }

    fn test(&mut self, depth: u32) -> Term<bool> {
        let (sort, ordered) = (self.pick(&SORTS), self.pick(&SORTS[..2]));
        let orders = [-1..=-1, -1..=0, 1..=1, 0..=1];
        let at = self.rng.usize(..4);
        let wanted = orders[at].clone();
        match self.rng.u8(..if depth == 0 { 6 } else { 17 }) {
            0 | 1 => {
                binary("equality", (self.colour(sort, 1), self.colour(sort, 1)), |a, b| a == b)
            }
            2 => binary("inequality", (self.colour(sort, 1), self.colour(sort, 1)), |a, b| a != b),
            3..6 => {
                let name = ["lessthan", "lessthanorequal", "greaterthan", "greaterthanorequal"][at];
                let sides = (self.colour(ordered, 2), self.colour(ordered, 2));
                binary(name, sides, move |a, b| wanted.contains(&(a.cmp(&b) as i8)))
            }
            6 => {
                let sides = (self.natural(1), self.natural(1));
                binary(["lt", "leq", "gt", "geq"][at], sides, move |a, b| {
                    wanted.contains(&(a.cmp(&b) as i8))
                })
            }
            7 if at < 2 => {
                binary("ltp", (self.colour("Part", 1), self.colour("Part", 1)), |a, b| a < b)
            }
            7 => binary("gtp", (self.colour("Part", 1), self.colour("Part", 1)), |a, b| a > b),
            8 if at < 2 => {
                binary("equality", (self.bag(sort, 1), self.bag(sort, 1)), |a, b| a == b)
            }
            8 => binary("contains", (self.bag(sort, 1), self.bag(sort, 1)), |a, b| {
                b.iter().all(|(value, &n)| n <= count(&a, value))
            }),
            9 => {
                let Term(xml, value) = self.colour("Truth", 0);
                term(xml, move |binding| value(binding) == Truth(true))
            }
            10 | 11 => unary("not", self.test(depth - 1), |a| !a),
            12 => binary("imply", (self.test(depth - 1), self.test(depth - 1)), |a, b| !a || b),
            13 | 14 => binary("and", (self.test(depth - 1), self.test(depth - 1)), |a, b| a && b),
            _ => binary("or", (self.test(depth - 1), self.test(depth - 1)), |a, b| a || b),
        }
    }
}

/// The weights of the inputs and of the outputs, by the ids of their places.
type Arcs = [BTreeMap<String, u64>; 2];

/// A net's file, its initial tokens, and each binding that satisfies its guard.
fn generate(seed: u64) -> (String, BTreeMap<String, u64>, BTreeMap<String, Arcs>) {
    let mut g = Generator { rng: Rng::with_seed(seed), used: BTreeMap::new(), room: 0 };
    let (mut nodes, mut initial, mut instances) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
    let sorts: Vec<&str> =
        (0..4).map(|_| g.pick(&[0, 0, 0, 1, 1, 2, 2, 2, 3, 4, 5, 6].map(|at| SORTS[at]))).collect();
    for (at, sort) in sorts.iter().enumerate() {
        let (id, marking) = (format!("p{at}"), g.bag(sort, 2));
        initial.extend(marking.1(&Binding::new()).iter().map(|(it, &n)| (member(&id, it), n)));
        nodes.push(place(&id, sort, &marking.0));
    }
    for id in ["t0", "t1", "t2"] {
        (g.used, g.room) = (BTreeMap::new(), 3);
        let mut arcs = Vec::new();
        for side in [0, 0, 0, 1, 1].into_iter().skip(g.rng.usize(..4)) {
            let (at, depth) = (g.rng.usize(..sorts.len()), g.rng.u32(..3));
            let (place, bag) = (format!("p{at}"), g.bag(sorts[at], depth));
            nodes.push(if side == 0 { arc(&place, id, &bag.0) } else { arc(id, &place, &bag.0) });
            arcs.push((side, place, bag));
        }
        let guard = if g.rng.u8(..3) == 0 { term(String::new(), |_| true) } else { g.test(2) };
        nodes.push(transition(id, &guard.0));
        for values in tuples(g.used.values().map(|sort| every(sort))).into_keys() {
            let Tuple(each) = values.clone() else { unreachable!() };
            let binding: Binding = g.used.keys().cloned().zip(each).collect();
            let mut sides = Arcs::default();
            for (side, place, bag) in &arcs {
                for (value, count) in bag.1(&binding) {
                    *sides[*side].entry(member(place, &value)).or_default() += count;
                }
            }
            instances.extend(guard.1(&binding).then(|| (member(id, &values), sides)));
        }
    }
    (net(&declarations(), &nodes), initial, instances)
}

fn arcs_of(net: &Net) -> BTreeMap<String, Arcs> {
    let side =
        |arcs: &Vec<Arc>| arcs.iter().map(|a| (net.place(a.place).id.clone(), a.weight)).collect();
    let each = net.transitions().iter();
    each.map(|one| (one.id.clone(), [&one.inputs, &one.outputs].map(side))).collect()
}

fn tokens_of(net: &Net) -> BTreeMap<String, u64> {
    let each = net.place_ids().map(|id| (net.place(id).id.clone(), net.initial().count(id)));
    each.filter(|entry| entry.1 > 0).collect()
}

fn stem(id: &str) -> &str {
    id.split('[').next().unwrap()
}

fn uncoloured(counts: &BTreeMap<String, u64>) -> BTreeMap<String, u64> {
    let mut sums = BTreeMap::new();
    counts.iter().for_each(|(id, count)| *sums.entry(stem(id).to_owned()).or_default() += count);
    sums
}

#[test]
fn the_unfolding_is_that_of_the_definition_less_what_cannot_occur() {
    let (mut kept, mut dropped) = (0, 0);
    for seed in 0..600 {
        let (file, initial, mut instances) = generate(seed);
        let reading = Net::read_with(file.as_bytes(), &ReadOptions::default());
        let reading = reading.unwrap_or_else(|error| panic!("{seed}: {}", error.render("net")));
        let (net, skeleton) = (reading.net, reading.skeleton);
        if let Some(skeleton) = skeleton {
            let coarse = arcs_of(&skeleton.net);
            assert_eq!(tokens_of(&skeleton.net), uncoloured(&initial), "{seed}");
            for (id, arcs) in &instances {
                let weights = arcs.each_ref().map(uncoloured);
                assert!(
                    coarse.iter().any(|it| stem(it.0) == stem(id) && *it.1 == weights),
                    "{seed}"
                );
            }
        }
        let mut marked: BTreeSet<String> = initial.keys().cloned().collect();
        let can_fire =
            |marked: &BTreeSet<String>, arcs: &Arcs| arcs[0].keys().all(|id| marked.contains(id));
        while let Some(new) = (instances.values().filter(|arcs| can_fire(&marked, arcs)))
            .find_map(|arcs| arcs[1].keys().find(|id| !marked.contains(*id)))
        {
            marked.insert(new.clone());
        }
        assert!(
            instances.keys().all(|id| id == stem(id) || net.could_have(NodeKind::Transition, id))
        );
        dropped += instances.len();
        instances.retain(|id, arcs| id == stem(id) || can_fire(&marked, arcs));
        (kept, dropped) = (kept + instances.len(), dropped - instances.len());
        assert_eq!(arcs_of(&net), instances, "{seed}");
        assert_eq!(tokens_of(&net), initial, "{seed}");
        marked.extend(instances.values().flatten().flat_map(|side| side.keys().cloned()));
        assert!(net.places().iter().all(|it| it.id == stem(&it.id) || marked.contains(&it.id)));
        assert_well_formed(&net);
        if seed % 10 == 0 {
            assert_same(&read(&net.to_text()), &net);
            assert_same(&read(&net.to_pnml()), &net);
        }
    }
    assert!(kept > 5000 && dropped > 5000, "{kept} bindings were kept, and {dropped} dropped");
}
