//! Checking the sorts of the standard's terms, and flattening them into digits and multisets.
//!
//! Tools go beyond the grammar in ways that have one meaning, and these are read too: a colour where a
//! multiset is expected, a tuple of multisets, and a part of a partition for all its colours.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::sorts::{BOOLEAN, Declarations, Digits, Operator, unsupported};
use super::tree::{Node, NodeId};
use crate::coloured::ClassId;
use crate::coloured::term::{Arithmetic, Bag, Range, Scalar, Test};
use crate::input::{Fault, shown};
use crate::{MAX_TERM_DEPTH, Relation};

/// The elements that writing out named operators may add to a file. A few lines can double a term
/// again and again.
const MOST_WRITTEN_OUT: usize = 1_000_000;

/// A digit with its class; `None` for a whole number.
type Digit = (Option<ClassId>, Scalar);

enum Term {
    Colour(Vec<Digit>),
    Bag(Digits, Bag),
}

/// The operands of one use of a named operator, by the ids of its parameters.
struct Frame<'f> {
    operands: Vec<(Cow<'f, str>, Node<'f>)>,
    /// The frame that these operands are read in.
    outer: Option<usize>,
}

pub(super) struct Terms<'f> {
    pub(super) declarations: Declarations<'f>,
    /// The first variable of each `<variabledecl>`.
    variables: FxHashMap<NodeId, usize>,
    /// The variables that were met, by their declarations: the name, and a variable for each digit.
    met: BTreeMap<NodeId, (Cow<'f, str>, std::ops::Range<usize>)>,
    frames: Vec<Frame<'f>>,
    frame: Option<usize>,
    depth: usize,
    written_out: usize,
}

fn truth(test: Test) -> Term {
    Term::Colour(vec![(Some(BOOLEAN), Scalar::Truth(Box::new(test)))])
}

fn number(scalar: Scalar) -> Term {
    Term::Colour(vec![(None, scalar)])
}

fn constant(class: ClassId, value: i64) -> Term {
    Term::Colour(vec![(Some(class), Scalar::Constant(value))])
}

/// The operands of a chain of one associative operator, from left to right.
pub(super) fn chain(node: Node<'_>) -> Vec<Node<'_>> {
    let (mut operands, mut open) = (Vec::new(), vec![node]);
    while let Some(next) = open.pop() {
        if next.name() == node.name() {
            open.extend(next.children().rev())
        } else {
            operands.push(next)
        }
    }
    operands
}

impl<'f> Terms<'f> {
    pub(super) fn new(declarations: Declarations<'f>) -> Self {
        let (variables, met, frames) = Default::default();
        Self { declarations, variables, met, frames, frame: None, depth: 0, written_out: 0 }
    }

    /// The variables of the terms since the last call, in the order of their declarations.
    pub(super) fn take_variables(&mut self) -> Vec<(Cow<'f, str>, std::ops::Range<usize>)> {
        std::mem::take(&mut self.met).into_values().collect()
    }

    /// A multiset of colours that have these digits.
    pub(super) fn bag(&mut self, node: Node<'f>, digits: &[ClassId]) -> Result<Bag, Fault> {
        let (found, bag) = self.any_bag(node, digits)?;
        if found == digits {
            return Ok(bag);
        }
        let text = |digits| shown(&self.declarations.net.sort_text(digits, " * "));
        let [found, wanted] = [&found[..], digits].map(text);
        Err(node.fault(&format!("has the sort {found}, but {wanted} is needed here")))
    }

    pub(super) fn test(&mut self, node: Node<'f>) -> Result<Test, Fault> {
        match self.digit(node)? {
            (Some(BOOLEAN), Scalar::Truth(test)) => Ok(*test),
            (Some(BOOLEAN), Scalar::Constant(1)) => Ok(Test::TRUE),
            (Some(BOOLEAN), other) => {
                Ok(Test::Compare(other, Relation::Equal, Scalar::Constant(1)))
            }
            _ => Err(node.fault("stands where true or false is needed")),
        }
    }

    fn digit(&mut self, node: Node<'f>) -> Result<Digit, Fault> {
        match self.term(node, &[])? {
            Term::Colour(mut digits) if digits.len() == 1 => Ok(digits.remove(0)),
            Term::Colour(_) => Err(node.fault("is a tuple or a dot, but one value is needed here")),
            Term::Bag(..) => Err(node.fault("is a multiset, but one value is needed here")),
        }
    }

    fn is_numeric(&self, class: Option<ClassId>) -> bool {
        class.is_none_or(|class| self.declarations.is_range(class))
    }

    fn integer(&mut self, node: Node<'f>) -> Result<Scalar, Fault> {
        let (class, scalar) = self.digit(node)?;
        if self.is_numeric(class) {
            Ok(scalar)
        } else {
            Err(node.fault("stands where a number is needed"))
        }
    }

    fn any_bag(&mut self, node: Node<'f>, hint: &[ClassId]) -> Result<(Digits, Bag), Fault> {
        let term = self.term(node, hint)?;
        self.as_bag(term, node)
    }

    fn as_bag(&self, term: Term, node: Node) -> Result<(Digits, Bag), Fault> {
        let digits = match term {
            Term::Bag(digits, bag) => return Ok((digits, bag)),
            Term::Colour(digits) => digits,
        };
        let classes: Option<Digits> = digits.iter().map(|digit| digit.0).collect();
        let classes =
            classes.ok_or_else(|| node.fault("has a whole number where a colour is needed"))?;
        self.declarations.size(&classes, node)?;
        let ranges = classes.iter().map(|&class| self.declarations.range(class));
        let token = digits.into_iter().map(|digit| digit.1).zip(ranges).collect();
        Ok((classes, Bag::Token(token)))
    }

    /// The sum of at least one multiset, all of one sort.
    fn sum(&mut self, nodes: &[Node<'f>], hint: &[ClassId]) -> Result<(Digits, Bag), Fault> {
        let (digits, first) = self.any_bag(nodes[0], hint)?;
        if nodes.len() == 1 {
            return Ok((digits, first));
        }
        let mut parts = vec![first];
        for &node in &nodes[1..] {
            parts.push(self.bag(node, &digits)?);
        }
        Ok((digits, Bag::Sum(parts)))
    }

    /// `hint` starts with the digits that the term should have, if they are known. It only decides
    /// what a number or a part of a partition stands for.
    fn term(&mut self, node: Node<'f>, hint: &[ClassId]) -> Result<Term, Fault> {
        self.written_out += usize::from(self.frame.is_some());
        if self.written_out > MOST_WRITTEN_OUT {
            return Err(
                node.fault("is used so often that the named operators cannot be written out")
            );
        }
        if self.depth == MAX_TERM_DEPTH {
            let problem = format!("refers to itself, or is nested deeper than {MAX_TERM_DEPTH}");
            return Err(node.fault(&problem));
        }
        self.depth += 1;
        let term = match node.name() {
            "variable" => self.variable(node, hint),
            "useroperator" => self.operator(node, hint),
            "tuple" => self.tuple(node, hint),
            "all" | "empty" | "add" | "subtract" | "numberof" | "scalarproduct" => {
                self.multiset(node, hint).map(|(digits, bag)| Term::Bag(digits, bag))
            }
            "and" | "or" | "not" | "imply" | "contains" => self.connective(node).map(truth),
            name => match relation(name) {
                Some(relation) => self.comparison(node, relation).map(truth),
                None => self.value(node),
            },
        };
        self.depth -= 1;
        let mut term = term?;
        if let (Term::Colour(digits), Some(&wanted)) = (&mut term, hint.first())
            && let [(class, scalar)] = &mut digits[..]
            && self.is_numeric(*class)
            && self.is_numeric(Some(wanted))
        {
            let values = match *scalar {
                Scalar::Constant(value) => Some(Range { first: value, last: value }),
                _ => class.map(|class| self.declarations.range(class)),
            };
            let room = self.declarations.range(wanted);
            if values.is_some_and(|all| room.contains(all.first) && room.contains(all.last)) {
                *class = Some(wanted);
            }
        }
        Ok(term)
    }

    fn within(
        &mut self,
        frame: Option<usize>,
        node: Node<'f>,
        hint: &[ClassId],
    ) -> Result<Term, Fault> {
        let before = std::mem::replace(&mut self.frame, frame);
        let term = self.term(node, hint);
        self.frame = before;
        term
    }

    fn variable(&mut self, node: Node<'f>, hint: &[ClassId]) -> Result<Term, Fault> {
        node.operands::<0>()?;
        if let Some(Frame { operands, outer }) = self.frame.map(|at| &self.frames[at]) {
            let id = node.attribute("refvariable")?;
            let operand = operands.iter().find(|operand| operand.0 == id);
            let operand =
                operand.ok_or_else(|| node.fault("is no parameter of its named operator"))?;
            return self.within(*outer, operand.1, hint);
        }
        let declaration = self.declarations.variable(node)?;
        let digits = self.declarations.sort(declaration.operands::<1>()?[0])?;
        let all = &mut self.declarations.net.variables;
        let first = *self.variables.entry(declaration.id).or_insert_with(|| {
            all.extend(&digits);
            all.len() - digits.len()
        });
        self.met.insert(declaration.id, (declaration.title()?, first..first + digits.len()));
        let digit = |(class, variable)| (Some(class), Scalar::Variable(variable));
        Ok(Term::Colour(digits.into_iter().zip(first..).map(digit).collect()))
    }

    fn operator(&mut self, node: Node<'f>, hint: &[ClassId]) -> Result<Term, Fault> {
        let operator = self.declarations.operator(node)?;
        if !matches!(operator, Some(Operator::Named(_))) {
            node.operands::<0>()?;
        }
        match operator {
            None => Ok(Term::Colour(Vec::new())),
            Some(Operator::Constant(class, value)) => Ok(constant(class, value)),
            Some(Operator::Ambiguous) => {
                Err(node.fault("names an id that several declarations have"))
            }
            Some(Operator::Part(element, partition, position)) => {
                let class = self.declarations.divided(partition)?;
                if hint.first() != Some(&class) {
                    return Ok(constant(self.declarations.sort(partition)?[0], position));
                }
                let range = self.declarations.range(class);
                let values = self.declarations.part(element, class)?.into_iter();
                let tokens = values.map(|value| Bag::Token(vec![(Scalar::Constant(value), range)]));
                Ok(Term::Bag(vec![class], Bag::Sum(tokens.collect())))
            }
            Some(Operator::Named(definition)) => self.call(node, definition, hint),
        }
    }

    fn call(
        &mut self,
        node: Node<'f>,
        definition: Node<'f>,
        hint: &[ClassId],
    ) -> Result<Term, Fault> {
        if definition.name() != "namedoperator" {
            return Err(unsupported(definition, "an operator"));
        }
        let (mut parameters, mut body) = (Vec::new(), None);
        for child in definition.children() {
            match child.name() {
                "parameter" => parameters.extend(child.children().map(|one| one.attribute("id"))),
                "def" if body.is_none() => body = Some(child.operands::<1>()?[0]),
                _ => return Err(unsupported(child, "a part of a named operator")),
            }
        }
        let body = body.ok_or_else(|| definition.fault("has no `<def>`"))?;
        if parameters.len() != node.children().len() {
            return Err(node.fault("must have an operand for each parameter of its operator"));
        }
        let operands = parameters.into_iter().zip(node.children()).map(|(id, to)| Ok((id?, to)));
        let operands = operands.collect::<Result<_, Fault>>()?;
        self.frames.push(Frame { operands, outer: self.frame });
        let term = self.within(Some(self.frames.len() - 1), body, hint);
        self.frames.pop();
        term
    }

    fn tuple(&mut self, node: Node<'f>, hint: &[ClassId]) -> Result<Term, Fault> {
        let (mut parts, mut width) = (Vec::new(), 0);
        for child in node.children() {
            let part = self.term(child, hint.get(width..).unwrap_or_default())?;
            width += match &part {
                Term::Colour(digits) => digits.len(),
                Term::Bag(digits, _) => digits.len(),
            };
            parts.push(part);
        }
        if parts.iter().all(|part| matches!(part, Term::Colour(_))) {
            let digits = |part| if let Term::Colour(digits) = part { digits } else { Vec::new() };
            return Ok(Term::Colour(parts.into_iter().flat_map(digits).collect()));
        }
        let (mut all, mut factors) = (Digits::new(), Vec::new());
        for part in parts {
            let (digits, bag) = self.as_bag(part, node)?;
            factors.push((bag, self.declarations.size(&digits, node)?));
            all.extend(digits);
        }
        self.declarations.size(&all, node)?;
        Ok(Term::Bag(all, Bag::Product(factors)))
    }

    fn multiset(&mut self, node: Node<'f>, hint: &[ClassId]) -> Result<(Digits, Bag), Fault> {
        let operands: Vec<Node> =
            if node.name() == "add" { chain(node) } else { node.children().collect() };
        match (node.name(), &operands[..]) {
            ("all" | "empty", &[sort]) => {
                let digits = self.declarations.sort(sort)?;
                let size = self.declarations.size(&digits, node)?;
                Ok((
                    digits,
                    if node.name() == "all" { Bag::All(size) } else { Bag::Sum(Vec::new()) },
                ))
            }
            ("all" | "empty", _) => Err(node.fault("must have one sort")),
            ("add", []) => Ok((hint.to_vec(), Bag::Sum(Vec::new()))),
            ("add", _) => self.sum(&operands, hint),
            ("numberof", &[only]) if only.name() != "numberconstant" => self.any_bag(only, hint),
            ("numberof", [factor, _, ..]) | ("scalarproduct", [factor, _]) => {
                let factor = self.integer(*factor)?;
                let (digits, bag) = self.sum(&operands[1..], hint)?;
                Ok((digits, Bag::Times(factor, Box::new(bag))))
            }
            ("subtract", [_, _, ..]) => {
                // `(a - b) - c` is `a - (b + c)`, which keeps a long chain flat.
                let (mut whole, mut parts) = (node, Vec::new());
                while whole.name() == "subtract" && whole.children().len() >= 2 {
                    parts.extend(whole.children().skip(1));
                    whole = whole.children().next().unwrap_or(whole);
                }
                let (digits, whole) = self.any_bag(whole, hint)?;
                let parts = parts.into_iter().map(|part| self.bag(part, &digits));
                let part = Bag::Sum(parts.collect::<Result<_, Fault>>()?);
                Ok((digits, Bag::Difference(Box::new([whole, part]))))
            }
            _ => Err(node.fault(&format!("must have 2 operands, but has {}", operands.len()))),
        }
    }

    fn connective(&mut self, node: Node<'f>) -> Result<Test, Fault> {
        match node.name() {
            "not" => Ok(self.test(node.operands::<1>()?[0])?.negated()),
            "imply" => {
                let [premise, conclusion] = node.operands()?;
                Ok(Test::Any(vec![self.test(premise)?.negated(), self.test(conclusion)?]))
            }
            "contains" => {
                let [whole, part] = node.operands()?;
                let (digits, whole) = self.any_bag(whole, &[])?;
                Ok(Test::Contains(true, Box::new([whole, self.bag(part, &digits)?])))
            }
            name => {
                let parts = chain(node).into_iter().map(|part| self.test(part));
                match parts.collect::<Result<Vec<Test>, Fault>>()? {
                    parts if parts.is_empty() => Err(node.fault("has no operands")),
                    parts if name == "and" => Ok(Test::All(parts)),
                    parts => Ok(Test::Any(parts)),
                }
            }
        }
    }

    fn comparison(&mut self, node: Node<'f>, relation: Relation) -> Result<Test, Fault> {
        let [left, right] = node.operands()?;
        let mismatch = || node.fault("compares values of different sorts");
        let is_order = !matches!(relation, Relation::Equal | Relation::Unequal);
        let sides = match is_order {
            true => [self.digit(left)?, self.digit(right)?].map(|one| Term::Colour(vec![one])),
            false => [self.term(left, &[])?, self.term(right, &[])?],
        };
        let compared = if is_order { relation } else { Relation::Equal };
        let parts = match sides {
            [Term::Colour(left), Term::Colour(right)] if left.len() == right.len() => {
                let compare = |(a, b): (Digit, Digit)| {
                    let agree = a.0 == b.0 || self.is_numeric(a.0) && self.is_numeric(b.0);
                    agree.then_some(Test::Compare(a.1, compared, b.1)).ok_or_else(mismatch)
                };
                left.into_iter().zip(right).map(compare).collect::<Result<_, Fault>>()?
            }
            [left, right] => {
                let ((digits, a), (others, b)) =
                    (self.as_bag(left, node)?, self.as_bag(right, node)?);
                if digits != others {
                    return Err(mismatch());
                }
                vec![Test::Equal(true, Box::new([a, b]))]
            }
        };
        Ok(if relation == Relation::Unequal {
            Test::All(parts).negated()
        } else {
            Test::All(parts)
        })
    }

    /// A constant, or an operator whose value is one digit or a number.
    fn value(&mut self, node: Node<'f>) -> Result<Term, Fault> {
        let arithmetic = match node.name() {
            "addition" => Arithmetic::Add,
            "subtraction" => Arithmetic::Subtract,
            "mult" => Arithmetic::Multiply,
            "div" => Arithmetic::Divide,
            "mod" => Arithmetic::Remainder,
            "successor" | "predecessor" => {
                let (class, scalar) = self.digit(node.operands::<1>()?[0])?;
                let class = class.ok_or_else(|| node.fault("needs a colour, and not a number"))?;
                let by = if node.name() == "successor" { 1 } else { -1 };
                let shifted = scalar.shifted(by, self.declarations.range(class));
                return Ok(Term::Colour(vec![(Some(class), shifted)]));
            }
            "partitionelementof" => return self.part_of(node),
            "cardinality" => {
                let (_, bag) = self.any_bag(node.operands::<1>()?[0], &[])?;
                return Ok(number(Scalar::Size(Box::new(bag))));
            }
            "cardinalityof" => {
                let [whole, colour] = node.operands()?;
                let (digits, whole) = self.any_bag(whole, &[])?;
                return match self.bag(colour, &digits)? {
                    token @ Bag::Token(_) => Ok(number(Scalar::Count(Box::new([whole, token])))),
                    _ => Err(colour.fault("is a multiset, but one colour is needed here")),
                };
            }
            _ => return self.constant(node),
        };
        let [left, right] = node.operands()?;
        Ok(number(Scalar::Arithmetic(
            arithmetic,
            Box::new([self.integer(left)?, self.integer(right)?]),
        )))
    }

    fn part_of(&mut self, node: Node<'f>) -> Result<Term, Fault> {
        let partition = self.declarations.partition(node)?;
        let divided = self.declarations.divided(partition)?;
        let (class, scalar) = self.digit(node.operands::<1>()?[0])?;
        if class != Some(divided) {
            return Err(node.fault("needs a colour of the sort that its partition divides"));
        }
        let (first, table) =
            (self.declarations.range(divided).first, self.declarations.parts(partition)?);
        let class = self.declarations.sort(partition)?[0];
        Ok(Term::Colour(vec![(Some(class), Scalar::Lookup(Box::new(scalar), first, table))]))
    }

    fn constant(&mut self, node: Node<'f>) -> Result<Term, Fault> {
        match node.name() {
            "dotconstant" => node.operands::<0>().map(|_| Term::Colour(Vec::new())),
            "booleanconstant" => match (&*node.attribute("value")?, node.operands::<0>()?) {
                ("true" | "1", _) => Ok(constant(BOOLEAN, 1)),
                ("false" | "0", _) => Ok(constant(BOOLEAN, 0)),
                _ => Err(node.fault("must be `true` or `false`")),
            },
            "numberconstant" => {
                let is_sort =
                    |child: &Node| matches!(child.name(), "positive" | "natural" | "integer");
                match node.children().find(|child| !is_sort(child)) {
                    Some(other) => Err(unsupported(other, "the sort of a number")),
                    None => Ok(number(Scalar::Constant(node.number("value")?))),
                }
            }
            "finiteintrangeconstant" => {
                let (value, [sort]) = (node.number("value")?, node.operands()?);
                match self.declarations.sort(sort)?[..] {
                    [class]
                        if self.is_numeric(Some(class))
                            && self.declarations.range(class).contains(value) =>
                    {
                        Ok(constant(class, value))
                    }
                    _ => Err(node.fault("is outside its range")),
                }
            }
            _ => Err(unsupported(node, "an operator")),
        }
    }
}

/// The standard has a set of these for enumerations and ranges, for numbers, and for partitions.
/// `eq` and `neq` are TAPAAL's.
pub(super) fn relation(name: &str) -> Option<Relation> {
    Some(match name {
        "equality" | "eq" => Relation::Equal,
        "inequality" | "neq" => Relation::Unequal,
        "lessthan" | "lt" | "ltp" => Relation::Less,
        "lessthanorequal" | "leq" => Relation::AtMost,
        "greaterthan" | "gt" | "gtp" => Relation::Greater,
        "greaterthanorequal" | "geq" => Relation::AtLeast,
        _ => return None,
    })
}
