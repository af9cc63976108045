//! Laws of temporal logic for the run's modalities. Each is given for one of two dual forms.

use fotl::{Level, Node, NodeId};

use super::{FALSE, TRUE, Writer, constant};

impl Writer {
    /// The operands of an until, or else of a release.
    fn sides(&self, until: bool, id: NodeId) -> Option<(NodeId, NodeId)> {
        match (self.node(id), until) {
            (&Node::Until(Level::Server, a, b), true)
            | (&Node::Release(Level::Server, a, b), false) => Some((a, b)),
            _ => None,
        }
    }

    /// A simpler form of `a U b` if `until`, else of `a R b`.
    pub(super) fn by_law(&mut self, until: bool, a: NodeId, b: NodeId) -> Option<NodeId> {
        if b == TRUE {
            return (a != FALSE).then(|| self.unary(false, TRUE));
        }
        // a U F b = F b
        if a == b || self.is_settled(until, b) {
            return Some(b);
        }
        // X a U X b = X (a U b)
        if let (Some(a), &Node::Next(Level::Server, b)) = (self.after_next(a), self.node(b)) {
            let later = self.binary(until, a, b);
            return Some(self.add(Node::Next(Level::Server, later)));
        }
        if a != constant(until) {
            return None;
        }
        // F (a U b) = F b
        if let Some((_, b)) = self.sides(until, b) {
            return Some(self.unary(until, b));
        }
        // F (a | b) = F a | F b, and F (G a & G b) = F G a & F G b
        for all in [!until, until] {
            let parts = self.parts(all, b);
            if parts.len() > 1 && (all != until || self.is_settled(!until, b)) {
                let (modal, plain) =
                    parts.iter().partition::<Vec<NodeId>, _>(|part| self.has_modality(**part));
                let plain = (!plain.is_empty()).then(|| self.junction(all, plain));
                let parts =
                    modal.into_iter().chain(plain).map(|part| self.unary(until, part)).collect();
                return Some(self.junction(all, parts));
            }
        }
        // F (a & G F b) = F a & G F b
        let (mut timeless, rest): (Vec<NodeId>, Vec<NodeId>) =
            self.parts(until, b).into_iter().partition(|&part| self.is_timeless(part));
        if !timeless.is_empty() {
            let rest = self.junction(until, rest);
            timeless.push(if rest == constant(until) { rest } else { self.unary(until, rest) });
            return Some(self.junction(until, timeless));
        }
        // F G a depends only on how the run ends.
        let (_, inner) = self.sides(!until, b).filter(|sides| sides.0 == constant(!until))?;
        let limit = self.in_the_limit(inner);
        (limit != inner).then(|| {
            let inner = self.unary(!until, limit);
            self.unary(until, inner)
        })
    }

    /// A formula that has the same value from some instant on: `F a` ends as `G F a`, and `G a` as
    /// `F G a`.
    fn in_the_limit(&mut self, id: NodeId) -> NodeId {
        let node = self.node(id).clone();
        if !self.has_modality(id) || self.is_timeless(id) || matches!(node, Node::Quantified(..)) {
            return id;
        }
        if let Some(&known) = self.limits.get(&id) {
            return known;
        }
        let limit = match [true, false].into_iter().find(|&until| self.is_settled(until, id)) {
            Some(until) => self.unary(!until, id),
            None => {
                let limits: Vec<NodeId> =
                    node.operands().into_iter().map(|operand| self.in_the_limit(operand)).collect();
                let mut limits = limits.into_iter();
                self.copy(&node, |operand| limits.next().unwrap_or(operand))
            }
        };
        self.limits.insert(id, limit);
        limit
    }

    /// For `a` and `b` without modalities, `F a | F b` is `F (a | b)`, which is a target, and
    /// `G F a | G F b` is `G F (a | b)`.
    pub(super) fn gather(&mut self, all: bool, parts: &mut Vec<NodeId>) {
        for modalities in [&[!all][..], &[all, !all]] {
            let body = |id: NodeId| {
                let below = |id: NodeId, &until: &bool| {
                    self.sides(until, id)
                        .filter(|sides| sides.0 == constant(until))
                        .map(|sides| sides.1)
                };
                modalities
                    .iter()
                    .try_fold(id, below)
                    .filter(|&body| !self.has_modality(body) && body != TRUE)
            };
            let bodies: Vec<NodeId> = parts.iter().filter_map(|&part| body(part)).collect();
            if bodies.len() > 1 {
                parts.retain(|&part| body(part).is_none());
                let body = self.junction(all, bodies);
                parts.push(
                    modalities.iter().rev().fold(body, |inner, &until| self.unary(until, inner)),
                );
            }
        }
    }
}
