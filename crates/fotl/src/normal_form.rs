//! From formulas to goals: negations are pushed to the atoms, and equal subformulas are shared.
//!
//! Only Boolean constants are folded. `X true` and `G true` stay, because a prefix does not show
//! them, and folding would change which prefixes count.
//!
//! `x < y` between the two of a pair keeps the value that it had when they were chosen. The body of
//! their quantifier is made once for each way in which they can compare, and a test at the instant
//! of choice picks among these, so that nothing has to remember the order.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ucs_net::{AtMost, PlaceId, Query, VariableId};

use crate::{
    Applied, Argument, Atom, Binary, Comparison, Expr, ExprId, Fairness, Formula, Goal, Level,
    Node, NodeId, Quantifier, Relation, Subject, Test, Unary,
};

impl Goal {
    /// The goal that each formula has the value given with it, on a run with this fairness.
    pub fn of<'a>(
        parts: impl IntoIterator<Item = (&'a Formula, bool)>,
        fairness: &[Fairness],
    ) -> Goal {
        let mut builder = Builder::default();
        let roots =
            parts.into_iter().map(|(formula, value)| builder.formula(formula, value)).collect();
        let root = builder.junction(true, roots);
        builder.finish(root, fairness)
    }

    /// The same goal, with these formulas true as well.
    pub fn and<'a>(&self, formulas: impl IntoIterator<Item = &'a Formula>) -> Goal {
        let mut builder = Builder { nodes: self.nodes().map(|own| own.1.clone()).collect() };
        let more = formulas.into_iter().map(|formula| builder.formula(formula, true));
        let roots = [self.root()].into_iter().chain(more).collect();
        let root = builder.junction(true, roots);
        builder.finish(root, self.fairness())
    }

    /// A goal that the same *infinite* runs satisfy, given the tests whose value never changes.
    /// It is for proofs and searches: a prefix may show it without showing the original.
    pub fn simplified(&self, constant: impl Fn(&Test) -> Option<bool>) -> Goal {
        let mut builder = Builder::default();
        let mut new: Vec<NodeId> = Vec::new();
        for (_, node) in self.nodes() {
            let id = match renumbered(node, |id| new[id.index()]) {
                Node::Literal(test, value) => match constant(&test) {
                    Some(always) => builder.constant(always == value),
                    None => builder.add(Node::Literal(test, value)),
                },
                Node::And(parts) => builder.junction(true, parts),
                Node::Or(parts) => builder.junction(false, parts),
                other => builder.folded(other),
            };
            new.push(id);
        }
        builder.finish(new[self.root().index()], self.fairness())
    }
}

fn renumbered(node: &Node, new: impl Fn(NodeId) -> NodeId) -> Node {
    match *node {
        Node::Constant(_) | Node::Literal(..) => node.clone(),
        Node::And(ref parts) => Node::And(parts.iter().copied().map(new).collect()),
        Node::Or(ref parts) => Node::Or(parts.iter().copied().map(new).collect()),
        Node::Next(level, a) => Node::Next(level, new(a)),
        Node::WeakNext(level, a) => Node::WeakNext(level, new(a)),
        Node::Until(level, a, b) => Node::Until(level, new(a), new(b)),
        Node::Release(level, a, b) => Node::Release(level, new(a), new(b)),
        Node::Quantified(quantifier, level, a) => Node::Quantified(quantifier, level, new(a)),
    }
}

/// Which of a pair is less than the other, if either is.
const CASES: [Option<Subject>; 3] = [None, Some(Subject::First), Some(Subject::Second)];

/// If this part of an atom compares the two of a pair: the one that it says is less.
fn lesser(applied: &Applied, part: &Query) -> Option<Subject> {
    let Query::Before(a, b) = part else { return None };
    match (applied.arguments.get(a.index())?, applied.arguments.get(b.index())?) {
        (Argument::Subject(a), Argument::Subject(b)) if a != b => Some(*a),
        _ => None,
    }
}

fn as_constant(query: &Query) -> Option<bool> {
    match query {
        Query::All(parts) => parts.is_empty().then_some(true),
        Query::Any(parts) => parts.is_empty().then_some(false),
        _ => None,
    }
}

/// A part of an atom in one of the [`CASES`], with the constants that come of it folded.
fn decided(part: &Query, applied: &Applied, least: Option<Subject>) -> Query {
    let constant = |value| if value { Query::All(Vec::new()) } else { Query::Any(Vec::new()) };
    match part {
        Query::Not(inner) => {
            let inner = decided(inner, applied, least);
            as_constant(&inner).map_or(!inner, |value| constant(!value))
        }
        Query::All(parts) | Query::Any(parts) => {
            let all = matches!(part, Query::All(_));
            let parts = parts.iter().map(|part| decided(part, applied, least));
            let mut parts: Vec<Query> =
                parts.filter(|part| as_constant(part) != Some(all)).collect();
            match parts.len() {
                _ if parts.iter().any(|part| as_constant(part).is_some()) => constant(!all),
                1 => parts.remove(0),
                _ if all => Query::All(parts),
                _ => Query::Any(parts),
            }
        }
        Query::Exists(binder, body) => match decided(body, applied, least) {
            body if as_constant(&body) == Some(false) => body,
            body => Query::Exists(binder.clone(), Box::new(body)),
        },
        _ => lesser(applied, part).map_or_else(|| part.clone(), |who| constant(Some(who) == least)),
    }
}

#[derive(Default)]
struct Builder {
    nodes: IndexSet<Node, FxBuildHasher>,
}

impl Builder {
    fn add(&mut self, node: Node) -> NodeId {
        NodeId::new(self.nodes.insert_full(node).0)
    }

    fn constant(&mut self, value: bool) -> NodeId {
        self.add(Node::Constant(value))
    }

    fn value(&self, id: NodeId) -> Option<bool> {
        match self.nodes[id.index()] {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// A conjunction if `all`, else a disjunction.
    fn junction(&mut self, all: bool, parts: Vec<NodeId>) -> NodeId {
        if parts.iter().any(|&part| self.value(part) == Some(!all)) {
            return self.constant(!all);
        }
        let parts = parts.into_iter().filter(|&part| self.value(part).is_none());
        let parts: Vec<NodeId> =
            parts.collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect();
        match parts[..] {
            [] => self.constant(all),
            [only] => only,
            _ if all => self.add(Node::And(parts)),
            _ => self.add(Node::Or(parts)),
        }
    }

    /// Adds a modality or quantifier, unless a constant operand decides it on every infinite run.
    fn folded(&mut self, node: Node) -> NodeId {
        match node {
            Node::Next(Level::Server, a) if self.value(a).is_some() => a,
            Node::Next(_, a) | Node::Quantified(Quantifier::Exists, _, a)
                if self.value(a) == Some(false) =>
            {
                a
            }
            Node::WeakNext(_, a) | Node::Quantified(Quantifier::Forall, _, a)
                if self.value(a) == Some(true) =>
            {
                a
            }
            Node::Until(_, a, b) if self.value(b).is_some() || self.value(a) == Some(false) => b,
            Node::Release(_, a, b) if self.value(b).is_some() || self.value(a) == Some(true) => b,
            _ => self.add(node),
        }
    }

    fn formula(&mut self, formula: &Formula, value: bool) -> NodeId {
        let compares = |expr: &Expr| match expr {
            Expr::Atom(Atom::Query(applied)) => {
                applied.query.subformulas().any(|part| lesser(applied, part).is_some())
            }
            _ => false,
        };
        let cases = if formula.exprs().iter().any(compares) { &CASES[..] } else { &CASES[..1] };
        // In each case and for each subformula, the node that says it is false and the one that
        // says it is true.
        let mut signed: Vec<Vec<[NodeId; 2]>> = vec![Vec::new(); cases.len()];
        for expr in formula.exprs() {
            for (at, &least) in cases.iter().enumerate() {
                let operand = |id: ExprId, value: bool| signed[at][id.index()][usize::from(value)];
                let both = [false, true].map(|value| match expr {
                    Expr::Atom(Atom::Query(applied)) if compares(expr) => {
                        self.query(applied, decided(&applied.query, applied, least), value)
                    }
                    &Expr::Quantified(quantifier, Level::Pair, body) if cases.len() > 1 => {
                        let bodies =
                            [0, 1, 2].map(|case| signed[case][body.index()][usize::from(value)]);
                        self.by_cases((quantifier == Quantifier::Forall) == value, bodies)
                    }
                    _ => self.expr(expr, value, operand),
                });
                signed[at].push(both);
            }
        }
        signed[0][formula.root().index()][usize::from(value)]
    }

    /// An atom with another query on the same arguments.
    fn query(&mut self, applied: &Applied, query: Query, value: bool) -> NodeId {
        match as_constant(&query) {
            Some(constant) => self.constant(constant == value),
            None => self.add(Node::Literal(
                Test::Query(Applied { query, arguments: applied.arguments.clone() }),
                value,
            )),
        }
    }

    /// A quantifier over pairs, `forall` if `all`, from its body in each of the [`CASES`].
    fn by_cases(&mut self, all: bool, [neither, first, second]: [NodeId; 3]) -> NodeId {
        let arguments = [Subject::First, Subject::Second].map(Argument::Subject).to_vec();
        let (mut cases, mut otherwise) = (Vec::new(), Vec::new());
        for (body, [a, b]) in [(first, [0, 1]), (second, [1, 0])] {
            if body != neither {
                let query = Query::Before(VariableId::new(a), VariableId::new(b));
                let test = Test::Query(Applied { query, arguments: arguments.clone() });
                let chosen = self.add(Node::Literal(test.clone(), !all));
                cases.push(self.junction(!all, vec![chosen, body]));
                otherwise.push(self.add(Node::Literal(test, all)));
            }
        }
        otherwise.push(neither);
        cases.push(self.junction(!all, otherwise));
        let body = self.junction(all, cases);
        let quantifier = if all { Quantifier::Forall } else { Quantifier::Exists };
        self.add(Node::Quantified(quantifier, Level::Pair, body))
    }

    fn expr(
        &mut self,
        expr: &Expr,
        value: bool,
        operand: impl Fn(ExprId, bool) -> NodeId,
    ) -> NodeId {
        let same = |id: ExprId| operand(id, value);
        match *expr {
            Expr::Atom(ref atom) => self.atom(atom, value),
            Expr::Not(a) => operand(a, !value),
            Expr::And(ref parts) => self.junction(value, parts.iter().copied().map(same).collect()),
            Expr::Or(ref parts) => self.junction(!value, parts.iter().copied().map(same).collect()),
            Expr::Implies(a, b) => self.junction(!value, vec![operand(a, !value), same(b)]),
            Expr::Iff(a, b) => {
                let cases = [true, false].map(|left| {
                    self.junction(true, vec![operand(a, left), operand(b, left == value)])
                });
                self.junction(false, cases.to_vec())
            }
            Expr::Unary(Unary::Next, level, a) if !value && level != Level::Server => {
                self.add(Node::WeakNext(level, same(a)))
            }
            Expr::Unary(Unary::Next, level, a) => self.add(Node::Next(level, same(a))),
            Expr::Unary(modality, level, a) => {
                let until = (modality == Unary::Eventually) == value;
                let left = self.constant(until);
                self.until_or_release(until, level, left, same(a))
            }
            Expr::Binary(Binary::WeakUntil, level, a, b) => {
                // a W b is b R (a | b).
                let either = self.junction(!value, vec![same(a), same(b)]);
                self.until_or_release(!value, level, same(b), either)
            }
            Expr::Binary(modality, level, a, b) => {
                self.until_or_release((modality == Binary::Until) == value, level, same(a), same(b))
            }
            Expr::Quantified(quantifier, level, a) => {
                let all = (quantifier == Quantifier::Forall) == value;
                let quantifier = if all { Quantifier::Forall } else { Quantifier::Exists };
                self.add(Node::Quantified(quantifier, level, same(a)))
            }
        }
    }

    fn until_or_release(&mut self, until: bool, level: Level, a: NodeId, b: NodeId) -> NodeId {
        self.add(if until { Node::Until(level, a, b) } else { Node::Release(level, a, b) })
    }

    fn atom(&mut self, atom: &Atom, value: bool) -> NodeId {
        let test = match *atom {
            Atom::Constant(constant) => return self.constant(constant == value),
            Atom::Marked(place) => return self.at_most(&[(place, 1)], 0, !value),
            Atom::Compare(ref comparison) => return self.comparison(comparison, value),
            Atom::Holds(who, ref holds) => Test::Holds(who, holds.clone()),
            Atom::Same => Test::Same,
            Atom::Enabled(transition) => Test::Enabled(transition),
            Atom::EnabledFor(transition, who) => Test::EnabledFor(transition, who),
            Atom::Fires(transition) => Test::Fires(transition),
            Atom::FiresFor(transition, who) => Test::FiresFor(transition, who),
            Atom::Deadlock => Test::Deadlock,
            Atom::Query(ref applied) => Test::Query(applied.clone()),
        };
        self.add(Node::Literal(test, value))
    }

    fn comparison(&mut self, comparison: &Comparison, value: bool) -> NodeId {
        let Comparison { terms, relation, constant } = comparison;
        match relation {
            Relation::Less => self.at_most(terms, constant - 1, value),
            Relation::AtMost => self.at_most(terms, *constant, value),
            Relation::AtLeast => self.at_most(terms, constant - 1, !value),
            Relation::Greater => self.at_most(terms, *constant, !value),
            Relation::Equal | Relation::Unequal => {
                let equal = (*relation == Relation::Equal) == value;
                let sides = vec![
                    self.at_most(terms, *constant, equal),
                    self.at_most(terms, constant - 1, !equal),
                ];
                self.junction(equal, sides)
            }
        }
    }

    fn at_most(&mut self, terms: &[(PlaceId, i64)], bound: i128, value: bool) -> NodeId {
        match terms.first() {
            None => self.constant((0 <= bound) == value),
            Some(&(_, factor)) if factor < 0 => {
                let negated: Vec<_> =
                    terms.iter().map(|&(place, factor)| (place, -factor)).collect();
                self.at_most(&negated, -bound - 1, !value)
            }
            Some(_) => self
                .add(Node::Literal(Test::AtMost(AtMost { terms: terms.to_vec(), bound }), value)),
        }
    }

    /// Keeps what `root` uses.
    fn finish(self, root: NodeId, fairness: &[Fairness]) -> Goal {
        let mut used = vec![false; root.index() + 1];
        used[root.index()] = true;
        for at in (0..used.len()).rev() {
            if used[at] {
                self.nodes[at].operands().iter().for_each(|operand| used[operand.index()] = true);
            }
        }
        let mut new = vec![root; used.len()];
        let mut nodes = Vec::new();
        for at in (0..used.len()).filter(|&at| used[at]) {
            new[at] = NodeId::new(nodes.len());
            nodes.push(renumbered(&self.nodes[at], |id| new[id.index()]));
        }
        Goal::new(nodes, fairness)
    }
}
