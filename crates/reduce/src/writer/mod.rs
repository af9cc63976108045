//! Builds goals, and simplifies them on the way by laws that hold on every infinite run.
//!
//! The laws move `X` outwards or drop it, since a goal without `X` allows far more reductions. A
//! prefix that shows the new goal shows the old one, if need be after a few more steps: `X true` is
//! folded, but `G true`, which only a lasso shows, is not.

mod laws;

use fotl::{
    Atom, Binary, Comparison, Expr, ExprId, Formula, Goal, Level, Node, NodeId, Quantifier,
    Relation, Test, Unary,
};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ucs_net::Guard;

pub(crate) const FALSE: NodeId = NodeId::new(0);
pub(crate) const TRUE: NodeId = NodeId::new(1);
/// The laws are applied so many times at most, which bounds the goal's growth.
const MOST_LAWS: usize = 2_000;

#[derive(Clone, Copy, Default)]
struct Kind {
    has_modality: bool,
    /// It means the same as `F` of it: once false, it stays false.
    eventual: bool,
    /// It means the same as `G` of it: once true, it stays true.
    lasting: bool,
}

pub(crate) struct Writer {
    nodes: IndexSet<Node, FxBuildHasher>,
    kinds: Vec<Kind>,
    /// What the laws have made of a modality.
    results: FxHashMap<Node, NodeId>,
    limits: FxHashMap<NodeId, NodeId>,
    laws_left: usize,
}

pub(crate) fn constant(value: bool) -> NodeId {
    if value { TRUE } else { FALSE }
}

/// The goal without its fairness, and with what `new` gives, if anything, for each subformula.
pub(crate) fn rewritten(
    goal: &Goal,
    laws: bool,
    new: impl FnMut(&mut Writer, NodeId, &Node) -> Option<NodeId>,
) -> Goal {
    let mut writer = Writer::new(laws);
    let root = writer.goal(goal, new);
    writer.finish(root)
}

impl Writer {
    pub(crate) fn new(laws: bool) -> Self {
        let (nodes, kinds, results, limits) = Default::default();
        let laws_left = if laws { MOST_LAWS } else { 0 };
        let mut writer = Self { nodes, kinds, results, limits, laws_left };
        writer.intern(Node::Constant(false));
        writer.intern(Node::Constant(true));
        writer
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    fn has_modality(&self, id: NodeId) -> bool {
        self.kinds[id.index()].has_modality
    }

    /// Whether it has one value at all instants of a run, as `G F a` has.
    pub(crate) fn is_timeless(&self, id: NodeId) -> bool {
        self.is_settled(true, id) && self.is_settled(false, id)
    }

    /// Whether `F` of it, or else `G` of it, says nothing new.
    fn is_settled(&self, until: bool, id: NodeId) -> bool {
        let kind = self.kinds[id.index()];
        if until { kind.eventual } else { kind.lasting }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let of = |id: NodeId| self.kinds[id.index()];
        let modal = Kind { has_modality: true, ..Kind::default() };
        let kind = match node {
            Node::Constant(_) => Kind { has_modality: false, eventual: true, lasting: true },
            Node::Literal(..) => Kind::default(),
            Node::And(ref parts) | Node::Or(ref parts) => Kind {
                has_modality: parts.iter().any(|&part| of(part).has_modality),
                eventual: parts.iter().all(|&part| of(part).eventual),
                lasting: parts.iter().all(|&part| of(part).lasting),
            },
            Node::Next(Level::Server, a) => Kind { has_modality: true, ..of(a) },
            Node::Until(Level::Server, TRUE, b) => {
                Kind { eventual: true, lasting: of(b).lasting, ..modal }
            }
            Node::Release(Level::Server, FALSE, b) => {
                Kind { eventual: of(b).eventual, lasting: true, ..modal }
            }
            Node::Quantified(_, _, a) => {
                Kind { has_modality: of(a).has_modality, ..Kind::default() }
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => modal,
        };
        let (at, new) = self.nodes.insert_full(node);
        self.kinds.extend(new.then_some(kind));
        NodeId::new(at)
    }

    /// Adds a goal, with what `new` gives, if anything, in place of each subformula.
    pub(crate) fn goal(
        &mut self,
        goal: &Goal,
        mut new: impl FnMut(&mut Self, NodeId, &Node) -> Option<NodeId>,
    ) -> NodeId {
        let mut ids: Vec<NodeId> = Vec::new();
        for (id, node) in goal.nodes() {
            let written =
                new(self, id, node).unwrap_or_else(|| self.copy(node, |old| ids[old.index()]));
            ids.push(written);
        }
        ids[goal.root().index()]
    }

    /// Adds an operator on the operands that `new` gives for its own.
    fn copy(&mut self, node: &Node, mut new: impl FnMut(NodeId) -> NodeId) -> NodeId {
        let node = match *node {
            Node::Constant(_) | Node::Literal(..) => node.clone(),
            Node::And(ref parts) => Node::And(parts.iter().copied().map(new).collect()),
            Node::Or(ref parts) => Node::Or(parts.iter().copied().map(new).collect()),
            Node::Next(level, a) => Node::Next(level, new(a)),
            Node::WeakNext(level, a) => Node::WeakNext(level, new(a)),
            Node::Until(level, a, b) => Node::Until(level, new(a), new(b)),
            Node::Release(level, a, b) => Node::Release(level, new(a), new(b)),
            Node::Quantified(quantifier, level, a) => Node::Quantified(quantifier, level, new(a)),
        };
        self.add(node)
    }

    pub(crate) fn add(&mut self, node: Node) -> NodeId {
        match node {
            Node::Literal(Test::AtMost(ref test), value) => match test.decided() {
                Some(always) => constant(always == value),
                None => self.intern(node),
            },
            Node::And(parts) => self.junction(true, parts),
            Node::Or(parts) => self.junction(false, parts),
            Node::Next(Level::Server, a) if self.is_timeless(a) => a,
            Node::Next(_, FALSE) | Node::Quantified(Quantifier::Exists, _, FALSE) => FALSE,
            Node::WeakNext(_, TRUE) | Node::Quantified(Quantifier::Forall, _, TRUE) => TRUE,
            Node::Until(_, _, b @ (FALSE | TRUE))
            | Node::Until(_, FALSE, b)
            | Node::Release(_, _, b @ FALSE)
            | Node::Release(_, TRUE, b) => b,
            Node::Until(Level::Server, a, b) | Node::Release(Level::Server, a, b)
                if self.laws_left > 0 =>
            {
                if let Some(&known) = self.results.get(&node) {
                    return known;
                }
                self.laws_left -= 1;
                let by_law = self.by_law(matches!(node, Node::Until(..)), a, b);
                let result = by_law.unwrap_or_else(|| self.intern(node.clone()));
                self.results.insert(node, result);
                result
            }
            _ => self.intern(node),
        }
    }

    /// That a guard on counts has the value.
    pub(crate) fn guard(&mut self, guard: &Guard, value: bool) -> NodeId {
        match guard {
            Guard::Is(condition) => {
                let test = condition.as_counts().expect("it only compares counts");
                self.add(Node::Literal(Test::AtMost(test.clone()), value))
            }
            Guard::Not(inner) => self.guard(inner, !value),
            Guard::All(parts) | Guard::Any(parts) => {
                let parts = parts.iter().map(|part| self.guard(part, value)).collect();
                self.junction(matches!(guard, Guard::All(_)) == value, parts)
            }
        }
    }

    /// The operands of a conjunction if `all`, else of a disjunction; or the formula alone.
    fn parts(&self, all: bool, id: NodeId) -> Vec<NodeId> {
        match (self.node(id), all) {
            (Node::And(parts), true) | (Node::Or(parts), false) if self.has_modality(id) => {
                parts.clone()
            }
            _ => vec![id],
        }
    }

    /// What it is `X` of.
    fn after_next(&self, id: NodeId) -> Option<NodeId> {
        match *self.node(id) {
            Node::Next(Level::Server, a) => Some(a),
            _ => self.is_timeless(id).then_some(id),
        }
    }

    pub(crate) fn junction(&mut self, all: bool, parts: Vec<NodeId>) -> NodeId {
        let mut parts: Vec<NodeId> =
            parts.into_iter().flat_map(|part| self.parts(all, part)).collect();
        parts.retain(|&part| part != constant(all));
        if self.laws_left > 0 {
            self.gather(all, &mut parts);
        }
        parts.sort_unstable();
        parts.dedup();
        let later: Option<Vec<NodeId>> = parts.iter().map(|&part| self.after_next(part)).collect();
        match (&parts[..], later) {
            ([], _) => constant(all),
            (&[first, ..], _) if parts.len() == 1 || first == constant(!all) => first,
            (_, Some(later)) if later != parts && self.laws_left > 0 => {
                let later = self.junction(all, later);
                self.add(Node::Next(Level::Server, later))
            }
            _ => self.intern(if all { Node::And(parts) } else { Node::Or(parts) }),
        }
    }

    /// `a U b` if `until`, else `a R b`.
    fn binary(&mut self, until: bool, a: NodeId, b: NodeId) -> NodeId {
        self.add(if until {
            Node::Until(Level::Server, a, b)
        } else {
            Node::Release(Level::Server, a, b)
        })
    }

    /// `F a` if `until`, else `G a`.
    pub(crate) fn unary(&mut self, until: bool, a: NodeId) -> NodeId {
        self.binary(until, constant(until), a)
    }

    /// The goal, without fairness.
    pub(crate) fn finish(&self, root: NodeId) -> Goal {
        let (mut formula, mut ids) = (Formula::default(), Vec::<ExprId>::new());
        for node in self.nodes.iter().take(root.index() + 1) {
            let of = |id: NodeId| ids[id.index()];
            let expr = match *node {
                Node::Constant(value) => Expr::Atom(Atom::Constant(value)),
                Node::Literal(ref test, true) => Expr::Atom(atom(test)),
                Node::Literal(ref test, false) => Expr::Not(formula.push(Expr::Atom(atom(test)))),
                Node::And(ref parts) => Expr::And(parts.iter().copied().map(of).collect()),
                Node::Or(ref parts) => Expr::Or(parts.iter().copied().map(of).collect()),
                Node::Next(level, a) => Expr::Unary(Unary::Next, level, of(a)),
                Node::WeakNext(level, a) => {
                    let fails = formula.push(Expr::Not(of(a)));
                    Expr::Not(formula.push(Expr::Unary(Unary::Next, level, fails)))
                }
                Node::Until(level, a, b) => Expr::Binary(Binary::Until, level, of(a), of(b)),
                Node::Release(level, a, b) => Expr::Binary(Binary::Release, level, of(a), of(b)),
                Node::Quantified(quantifier, level, a) => {
                    Expr::Quantified(quantifier, level, of(a))
                }
            };
            ids.push(formula.push(expr));
        }
        Goal::of([(&formula, true)], &[])
    }
}

fn atom(test: &Test) -> Atom {
    match *test {
        Test::Query(_) => unreachable!("a relational goal is not reduced"),
        Test::AtMost(ref test) => Atom::Compare(Comparison {
            terms: test.terms.clone(),
            relation: Relation::AtMost,
            constant: test.bound,
        }),
        Test::Holds(who, ref holds) => Atom::Holds(who, holds.clone()),
        Test::Same => Atom::Same,
        Test::Enabled(id) => Atom::Enabled(id),
        Test::EnabledFor(id, who) => Atom::EnabledFor(id, who),
        Test::Fires(id) => Atom::Fires(id),
        Test::FiresFor(id, who) => Atom::FiresFor(id, who),
        Test::Deadlock => Atom::Deadlock,
    }
}
