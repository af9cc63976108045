//! Declarations, and the sorts that they give. A sort is looked into only when it is used, so one
//! that we cannot read does no harm until then.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::tree::{Forest, Node, NodeId};
use crate::coloured::term::Range;
use crate::coloured::{Class, ClassId, ColouredNet};
use crate::input::{Fault, did_you_mean, shown};
use crate::{MAX_TERM_DEPTH, MAX_VARIABLES};

/// The built-in sort `bool`.
pub(super) const BOOLEAN: ClassId = ClassId::new(0);

/// The classes of a colour's digits.
pub(super) type Digits = Vec<ClassId>;

/// What a `<useroperator>` can stand for.
#[derive(Clone, Copy)]
pub(super) enum Operator<'f> {
    Constant(ClassId, i64),
    /// A `<partitionelement>`, with its partition and its position there.
    Part(Node<'f>, Node<'f>, i64),
    Named(Node<'f>),
    /// Several have the id.
    Ambiguous,
}

pub(super) struct Declarations<'f> {
    pub(super) net: ColouredNet,
    sorts: FxHashMap<Cow<'f, str>, Node<'f>>,
    variables: FxHashMap<Cow<'f, str>, Node<'f>>,
    operators: FxHashMap<Cow<'f, str>, Operator<'f>>,
    /// The sorts that have been worked out.
    known: FxHashMap<NodeId, Digits>,
    /// Two ranges with the same ends are one sort.
    ranges: FxHashMap<Range, ClassId>,
    tables: FxHashMap<NodeId, Rc<[i64]>>,
    depth: usize,
}

/// Refuses a sort or an operator that is not read.
pub(super) fn unsupported(node: Node, what: &str) -> Fault {
    let name = node.name();
    let kind = match name {
        "integer" | "natural" | "positive" => "a sort without end",
        "multisetsort" => "a sort of multisets",
        _ if name.contains("string") => "about strings",
        _ if name.contains("list") || name == "memberatindex" => "about lists",
        "arbitrarysort" | "arbitraryoperator" | "unparsed" => "not defined in the file",
        _ => return node.fault(&format!("is not known as {what}")),
    };
    node.fault(&format!("is {kind}, and so no part of a symmetric net")).hint(
        "colours may be dots, Booleans, enumerations, ranges, partitions, and products of these",
    )
}

impl<'f> Declarations<'f> {
    pub(super) fn new(forest: &'f Forest<'f>, roots: &[NodeId]) -> Result<Self, Fault> {
        let (net, sorts, variables, operators, known, ranges, tables) = Default::default();
        let mut all = Self { net, sorts, variables, operators, known, ranges, tables, depth: 0 };
        all.add_class(["false", "true"].map(|name| (name.to_owned(), name.to_owned())).into());
        for node in forest.nodes() {
            node.check_attributes()?;
            match node.name() {
                "finiteenumeration" | "cyclicenumeration" => {
                    all.enumerate(node, "feconstant", 0)?
                }
                "partition" => all.enumerate(node, "partitionelement", 1)?,
                _ => {}
            }
        }
        let mut named = Vec::new();
        for list in roots.iter().map(|&root| forest.node(root)) {
            if list.name() != "declarations" {
                return Err(list.fault("stands where `<declarations>` is expected"));
            }
            for node in list.children() {
                let table = match node.name() {
                    "namedsort" | "partition" | "arbitrarysort" => &mut all.sorts,
                    "variabledecl" => &mut all.variables,
                    "namedoperator" | "arbitraryoperator" | "unparsed" => {
                        all.add_operator(node.attribute("id")?, Operator::Named(node));
                        continue;
                    }
                    _ => return Err(unsupported(node, "a declaration")),
                };
                if table.insert(node.attribute("id")?, node).is_some() {
                    return Err(node.fault("has the id of an earlier one"));
                }
                named.extend((node.name() != "variabledecl").then_some(node));
            }
        }
        for node in named {
            if let Ok(&[class]) = all.sort(node).as_deref() {
                all.net.types.push((node.title()?.into_owned(), class));
            }
        }
        Ok(all)
    }

    fn add_class(&mut self, constants: Vec<(String, String)>) -> ClassId {
        self.net.classes.push(Class::listed(constants));
        ClassId::new(self.net.classes.len() - 1)
    }

    fn add_operator(&mut self, id: Cow<'f, str>, operator: Operator<'f>) {
        self.operators.entry(id).and_modify(|old| *old = Operator::Ambiguous).or_insert(operator);
    }

    /// Makes a class of the children, from the one at `first` on.
    fn enumerate(&mut self, node: Node<'f>, element: &str, first: usize) -> Result<(), Fault> {
        let (class, mut constants) = (ClassId::new(self.net.classes.len()), Vec::new());
        for (position, child) in (0..).zip(node.children().skip(first)) {
            if child.name() != element {
                return Err(child.fault(&format!("stands where `<{element}>` is expected")));
            }
            let id = child.attribute("id")?;
            constants.push((child.title()?.into_owned(), id.to_string()));
            self.add_operator(
                id,
                match element {
                    "feconstant" => Operator::Constant(class, position),
                    _ => Operator::Part(child, node, position),
                },
            );
        }
        if !constants.is_empty() {
            self.add_class(constants);
            self.known.insert(node.id, vec![class]);
        }
        Ok(())
    }

    pub(super) fn range(&self, class: ClassId) -> Range {
        self.net.classes[class.index()].range
    }

    /// Whether its values are numbers, and not names.
    pub(super) fn is_range(&self, class: ClassId) -> bool {
        self.net.classes[class.index()].names.is_empty()
    }

    /// The number of colours that have these digits. `node` has them.
    pub(super) fn size(&self, digits: &[ClassId], node: Node) -> Result<u128, Fault> {
        if digits.len() > MAX_VARIABLES {
            return Err(
                node.fault(&format!("has more than the limit of {MAX_VARIABLES} components"))
            );
        }
        let mut sizes = digits.iter().map(|&class| self.range(class).size());
        let size = sizes.try_fold(1, u128::checked_mul).filter(|&size| size <= 10u128.pow(38));
        size.ok_or_else(|| node.fault("has more than the limit of 10^38 colours"))
    }

    pub(super) fn sort(&mut self, node: Node<'f>) -> Result<Digits, Fault> {
        if let Some(digits) = self.known.get(&node.id) {
            return Ok(digits.clone());
        }
        if self.depth == MAX_TERM_DEPTH {
            let problem = format!("refers to itself, or is nested deeper than {MAX_TERM_DEPTH}");
            return Err(node.fault(&problem));
        }
        self.depth += 1;
        let digits = self.new_sort(node);
        self.depth -= 1;
        digits.inspect(|digits| _ = self.known.insert(node.id, digits.clone()))
    }

    fn new_sort(&mut self, node: Node<'f>) -> Result<Digits, Fault> {
        match node.name() {
            "dot" => node.operands::<0>().map(|_| Vec::new()),
            "bool" => node.operands::<0>().map(|_| vec![BOOLEAN]),
            "namedsort" => self.sort(node.operands::<1>()?[0]),
            "usersort" => {
                node.operands::<0>()?;
                match find(&self.sorts, node, "declaration", "sort") {
                    // TAPAAL knows this sort without a declaration.
                    Err(_) if node.attribute("declaration")? == "dot" => Ok(Vec::new()),
                    found => self.sort(found?),
                }
            }
            "productsort" => {
                let mut digits = Vec::new();
                for factor in node.children() {
                    digits.extend(self.sort(factor)?);
                    self.size(&digits, node)?;
                }
                Ok(digits)
            }
            "finiteintrange" => {
                node.operands::<0>()?;
                let range = Range { first: node.number("start")?, last: node.number("end")? };
                if range.first > range.last {
                    return Err(node.fault("has no values"));
                }
                Ok(vec![*self.ranges.entry(range).or_insert_with(|| {
                    self.net.classes.push(Class { range, names: Vec::new() });
                    ClassId::new(self.net.classes.len() - 1)
                })])
            }
            // Those that have values are known.
            "finiteenumeration" | "cyclicenumeration" | "partition" => {
                Err(node.fault("has no values"))
            }
            _ => Err(unsupported(node, "a sort")),
        }
    }

    /// The `<variabledecl>` of a `<variable>`.
    pub(super) fn variable(&self, node: Node) -> Result<Node<'f>, Fault> {
        find(&self.variables, node, "refvariable", "variable")
    }

    /// What a `<useroperator>` stands for; `None` for TAPAAL's dot, which has the id of its sort.
    pub(super) fn operator(&mut self, node: Node<'f>) -> Result<Option<Operator<'f>>, Fault> {
        let id = node.attribute("declaration")?;
        if let Some(&operator) = self.operators.get(&id) {
            return Ok(Some(operator));
        }
        let sort = self.sorts.get(&id).copied();
        match sort.map_or(id == "dot", |sort| self.sort(sort).is_ok_and(|digits| digits.is_empty()))
        {
            true => Ok(None),
            false => find(&self.operators, node, "declaration", "constant or operator").map(Some),
        }
    }

    /// The `<partition>` of a `<partitionelementof>`.
    pub(super) fn partition(&self, node: Node) -> Result<Node<'f>, Fault> {
        let found = find(&self.sorts, node, "refpartition", "partition")?;
        if found.name() == "partition" { Ok(found) } else { Err(node.fault("names no partition")) }
    }

    /// The class that a partition divides.
    pub(super) fn divided(&mut self, partition: Node<'f>) -> Result<ClassId, Fault> {
        let sort = partition.children().next().ok_or_else(|| partition.fault("has no sort"))?;
        match self.sort(sort)?[..] {
            [class] => Ok(class),
            _ => Err(partition.fault("must divide an enumeration or a range")),
        }
    }

    /// The values of the divided class that a `<partitionelement>` lists.
    pub(super) fn part(&mut self, element: Node<'f>, class: ClassId) -> Result<Vec<i64>, Fault> {
        let value = |node: Node<'f>| {
            let value = match node.name() {
                "useroperator" => match self.operator(node)? {
                    Some(Operator::Constant(of, value)) if of == class => Some(value),
                    _ => None,
                },
                "finiteintrangeconstant" if self.is_range(class) => Some(node.number("value")?),
                _ => None,
            };
            let value = value.filter(|&value| self.range(class).contains(value));
            value.ok_or_else(|| node.fault("is no constant of the sort that its partition divides"))
        };
        let mut values = element.children().map(value).collect::<Result<Vec<i64>, Fault>>()?;
        values.sort_unstable();
        values.dedup();
        Ok(values)
    }

    /// For each value of the divided class, the position of its part.
    pub(super) fn parts(&mut self, partition: Node<'f>) -> Result<Rc<[i64]>, Fault> {
        if let Some(table) = self.tables.get(&partition.id) {
            return Ok(table.clone());
        }
        let (class, mut pairs) = (self.divided(partition)?, Vec::new());
        for (position, element) in (0..).zip(partition.children().skip(1)) {
            pairs.extend(self.part(element, class)?.into_iter().map(|value| (value, position)));
        }
        pairs.sort_unstable();
        let range = self.range(class);
        if !pairs.iter().map(|pair| pair.0).eq(range.first..=range.last) {
            return Err(partition.fault("must have each value of its sort in exactly one part"));
        }
        let table = pairs.into_iter().map(|pair| pair.1).collect();
        Ok(self.tables.entry(partition.id).or_insert(table).clone())
    }
}

/// What the attribute `key` of the node refers to.
fn find<T: Copy>(
    table: &FxHashMap<Cow<str>, T>,
    node: Node,
    key: &str,
    what: &str,
) -> Result<T, Fault> {
    let id = node.attribute(key)?;
    table.get(&*id).copied().ok_or_else(|| {
        Fault::new(node.span(), format!("no {what} has the id {}", shown(&id)))
            .maybe_hint(did_you_mean(&id, table.keys().map(|id| &**id)))
    })
}
