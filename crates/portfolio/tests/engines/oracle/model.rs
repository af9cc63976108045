//! A net and a goal as flat data. The generator makes one beside its text, so that the readers are
//! tested too; [`Model::of`] makes one of what the readers gave.

use std::collections::{BTreeMap, BTreeSet};

use fotl::Relation;
use ucs_net::Semantics;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Server,
    Client,
    Queue,
    Parameter,
    /// A `var`. Like a parameter, it has its value as its count.
    Variable,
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
    /// One for each name of a token.
    pub sorts: Vec<usize>,
    /// The type of a `var`: how each value is written.
    pub values: BTreeMap<u64, String>,
}

impl Place {
    pub fn new(id: impl Into<String>, kind: Kind) -> Place {
        Place { id: id.into(), kind, capacity: None, sorts: Vec::new(), values: BTreeMap::new() }
    }
}

/// What stands for a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Who {
    /// One of the two that a formula follows through time.
    Subject(usize),
    /// Those of the transition come first, and then one for each quantifier or pattern.
    Variable(usize),
    /// An initial name: its position in [`Model::words`].
    Word(usize),
}

/// An index, or the right side of `:=`: `sum / divisor % modulus`.
#[derive(Clone, Debug)]
pub struct Value {
    pub sum: Sum,
    pub divisor: i128,
    pub modulus: Option<i128>,
}

impl From<Sum> for Value {
    fn from(sum: Sum) -> Value {
        Value { sum, divisor: 1, modulus: None }
    }
}

/// A place; or with an index, that member of the family of two which begins there.
#[derive(Clone, Debug)]
pub struct Member {
    pub first: usize,
    pub index: Option<Box<Value>>,
}

impl From<usize> for Member {
    fn from(first: usize) -> Member {
        Member { first, index: None }
    }
}

/// The tokens of a place that have these names. `None`, and a position left out, is any name.
#[derive(Clone, Debug)]
pub struct Pattern(pub Member, pub Vec<Option<Who>>);

/// Multiples of the counts of patterns, and a constant.
#[derive(Clone, Debug, Default)]
pub struct Sum(pub Vec<(Pattern, i128)>, pub i128);

impl Sum {
    pub fn number(number: impl Into<i128>) -> Sum {
        Sum(Vec::new(), number.into())
    }

    /// Multiples of the totals of places.
    pub fn totals(terms: &[(usize, i128)], constant: i128) -> Sum {
        let term = |&(place, factor): &(usize, i128)| (Pattern(place.into(), Vec::new()), factor);
        Sum(terms.iter().map(term).collect(), constant)
    }

    /// The tokens with these names in all of the places.
    pub fn count(places: impl IntoIterator<Item = Member>, names: &[Option<Who>]) -> Sum {
        Sum(places.into_iter().map(|place| (Pattern(place, names.to_vec()), 1)).collect(), 0)
    }

    pub fn plus(mut self, factor: i128, other: &Sum) -> Sum {
        self.0.extend(other.0.iter().map(|(pattern, own)| (pattern.clone(), own * factor)));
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
    pub place: Member,
    pub names: Vec<Who>,
    pub weight: Sum,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub sort: usize,
}

/// A variable of the pattern that the transition does not have is bound by each token. They are
/// numbered as they first stand there.
#[derive(Clone, Debug)]
pub struct Transfer {
    pub from: Pattern,
    pub to: Vec<(Member, Vec<Who>)>,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    pub id: String,
    /// The input variables, the read ones, and then the fresh ones.
    pub variables: Vec<Variable>,
    pub input_variables: usize,
    pub read_variables: usize,
    pub inputs: Vec<Arc>,
    pub outputs: Vec<Arc>,
    /// In the order in which they were written.
    pub transfers: Vec<Transfer>,
    pub assignments: Vec<(usize, Value)>,
    /// All of these formulas must be true.
    pub guard: Vec<Id>,
    /// Each `var` in its text, and whether it is assigned there.
    pub mentions: BTreeSet<(usize, bool)>,
}

impl Transition {
    /// How many variables are not fresh.
    pub fn chosen_variables(&self) -> usize {
        self.input_variables + self.read_variables
    }
}

/// Outputs that the first marking holds a number of times; each time a variable is a new client.
#[derive(Clone, Debug, Default)]
pub struct Init {
    pub times: Sum,
    /// The words that it mentions, in order. They count even if it holds no time.
    pub words: Vec<usize>,
    pub variables: Vec<Variable>,
    pub outputs: Vec<Arc>,
}

/// A formula: its position in [`Model::nodes`].
pub type Id = usize;

/// What is read in one marking.
#[derive(Clone, Debug)]
pub enum Test {
    /// The sum stands in this relation to 0.
    Compare(Sum, Relation),
    Same(Who, Who),
    Before(Who, Who),
    Head(Who, Member),
}

/// Transitions, each with the one variable that counts if a role is named.
pub type Group = Vec<(usize, Option<usize>)>;

/// Guards and formulas, with as few operators as will do. A quantifier ranges over a sort, or all.
#[derive(Clone, Debug)]
pub enum Node {
    Test(Test),
    Enabled(Group, Option<Who>),
    Fires(Group, Option<Who>),
    Deadlock,
    Not(Id),
    And(Vec<Id>),
    /// Binds the next variable, and has no modality below it.
    Any(Option<usize>, Id),
    Next(Id),
    Until(Id, Id),
    /// Binds one subject or two.
    Exists(Vec<Option<usize>>, Id),
}

#[derive(Clone, Debug)]
pub struct Fair {
    pub members: Group,
    pub per_client: bool,
    pub strong: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub places: Vec<Place>,
    /// The sorts whose names can be compared.
    pub ordered: BTreeSet<usize>,
    /// The initial names that are written out, and those of them that a formula mentions.
    pub words: Vec<String>,
    pub mentioned: BTreeSet<usize>,
    pub transitions: Vec<Transition>,
    /// In the order of the file.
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

    /// `! X F G`.
    pub fn unary(&mut self, operator: &str, a: Id) -> Id {
        match operator {
            "!" => self.not(a),
            "X" => self.add(Node::Next(a)),
            "F" => {
                let anything = self.constant(true);
                self.add(Node::Until(anything, a))
            }
            "G" => self.dual(a, |model, opposite| model.unary("F", opposite)),
            _ => panic!("no operator {operator}"),
        }
    }

    /// An operator between two negations.
    pub fn dual(&mut self, a: Id, operator: impl FnOnce(&mut Model, Id) -> Id) -> Id {
        let opposite = self.not(a);
        let applied = operator(self, opposite);
        self.not(applied)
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
                let either = [self.binary("U", a, b), self.unary("G", a)];
                self.or(&either)
            }
            _ => panic!("no operator {operator}"),
        }
    }
}
