//! A net and a goal as flat data. The generator makes one beside its text, so that the readers are
//! tested too; [`Model::of`] makes one of what the readers gave.

use fotl::Relation;
use ucs_net::Semantics;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Server,
    Client,
    Queue,
    Parameter,
}

impl Kind {
    pub fn has_names(self) -> bool {
        matches!(self, Kind::Client | Kind::Queue)
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub id: String,
    pub kind: Kind,
    pub capacity: Option<u64>,
}

/// Multiples of the counts of places, and a constant.
#[derive(Clone, Debug, Default)]
pub struct Sum(pub Vec<(usize, i128)>, pub i128);

impl Sum {
    pub fn number(number: impl Into<i128>) -> Sum {
        Sum(Vec::new(), number.into())
    }

    pub fn value(&self, count: impl Fn(usize) -> u64) -> i128 {
        self.0.iter().map(|&(place, factor)| factor * i128::from(count(place))).sum::<i128>()
            + self.1
    }

    pub fn plus(mut self, factor: i128, other: &Sum) -> Sum {
        self.0.extend(other.0.iter().map(|&(place, own)| (place, own * factor)));
        Sum(self.0, self.1 + factor * other.1)
    }
}

pub fn compares(left: i128, relation: Relation, right: i128) -> bool {
    match relation {
        Relation::Less => left < right,
        Relation::AtMost => left <= right,
        Relation::Equal => left == right,
        Relation::Unequal => left != right,
        Relation::AtLeast => left >= right,
        Relation::Greater => left > right,
    }
}

#[derive(Clone, Debug)]
pub struct Arc {
    pub place: usize,
    pub variable: Option<usize>,
    pub weight: Sum,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    pub id: String,
    /// The input variables, and then the fresh ones.
    pub variables: Vec<String>,
    pub input_variables: usize,
    pub inputs: Vec<Arc>,
    pub outputs: Vec<Arc>,
    pub transfers: Vec<(usize, Vec<usize>)>,
    /// All of these formulas must be true.
    pub guard: Vec<Id>,
}

/// Outputs that the first marking holds a number of times; each time a variable is a new client.
#[derive(Clone, Debug)]
pub struct Init {
    pub times: Sum,
    pub outputs: Vec<Arc>,
}

/// A formula: its position in [`Model::nodes`].
pub type Id = usize;

/// What is read in one marking. A variable is one of a transition, or 0 and 1 for `x` and `y`.
#[derive(Clone, Debug)]
pub enum Test {
    /// The sum stands in this relation to 0.
    Compare(Sum, Relation),
    Owns(usize, Vec<usize>, Relation, u64),
    Same(usize, usize),
    Head(usize, usize),
}

/// Guards and formulas, with as few operators as will do.
#[derive(Clone, Debug)]
pub enum Node {
    Test(Test),
    Enabled(Vec<usize>, Option<usize>),
    Fires(Vec<usize>, Option<usize>),
    Deadlock,
    Not(Id),
    And(Vec<Id>),
    Next(Id),
    Until(Id, Id),
    /// Over so many clients.
    Exists(usize, Id),
}

#[derive(Clone, Debug)]
pub struct Fair {
    /// Each transition, with the one variable that counts if a role is named.
    pub members: Vec<(usize, Option<usize>)>,
    pub per_client: bool,
    pub strong: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    pub inits: Vec<Init>,
    /// The parameters that are not fixed, and what their values must satisfy.
    pub open: Vec<usize>,
    pub allowed: Vec<Id>,
    pub fairness: Vec<Fair>,
    pub nodes: Vec<Node>,
    /// The assumptions and the negated property.
    pub goal: Id,
    pub semantics: Semantics,
}

impl Model {
    pub fn add(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn test(&mut self, test: Test) -> Id {
        self.add(Node::Test(test))
    }

    pub fn not(&mut self, a: Id) -> Id {
        self.add(Node::Not(a))
    }

    pub fn constant(&mut self, value: bool) -> Id {
        if value { self.add(Node::And(Vec::new())) } else { self.or(&[]) }
    }

    pub fn or(&mut self, parts: &[Id]) -> Id {
        let negated = parts.iter().map(|&part| self.not(part)).collect();
        let none = self.add(Node::And(negated));
        self.not(none)
    }

    /// `! X F G`, and `E` or `V` for a quantifier over `arity` clients.
    pub fn unary(&mut self, operator: &str, arity: usize, a: Id) -> Id {
        match operator {
            "!" => self.not(a),
            "X" => self.add(Node::Next(a)),
            "E" => self.add(Node::Exists(arity, a)),
            "F" => {
                let anything = self.constant(true);
                self.add(Node::Until(anything, a))
            }
            "G" | "V" => {
                let opposite = self.not(a);
                let dual = self.unary(if operator == "G" { "F" } else { "E" }, arity, opposite);
                self.not(dual)
            }
            _ => panic!("no operator {operator}"),
        }
    }

    /// `& | -> <-> U R W`.
    pub fn binary(&mut self, operator: &str, a: Id, b: Id) -> Id {
        match operator {
            "&" => self.add(Node::And(vec![a, b])),
            "|" => self.or(&[a, b]),
            "U" => self.add(Node::Until(a, b)),
            "->" => {
                let not_a = self.not(a);
                self.or(&[not_a, b])
            }
            "<->" => {
                let both = vec![self.binary("->", a, b), self.binary("->", b, a)];
                self.add(Node::And(both))
            }
            "R" => {
                let dual = Node::Until(self.not(a), self.not(b));
                let dual = self.add(dual);
                self.not(dual)
            }
            "W" => {
                let either = [self.binary("U", a, b), self.unary("G", 0, a)];
                self.or(&either)
            }
            _ => panic!("no operator {operator}"),
        }
    }
}
