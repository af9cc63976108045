//! The cheapest way to meet one atom, once the relaxation has priced all rules.

use fotl::{Level, Node, NodeId, Quantifier, Test};

use super::relaxation::Relaxation;
use crate::states::action::{ActionId, Trend};
use crate::states::atoms::{About, Atoms, Changed, Instant, Subject};
use crate::states::counts::Client;
use crate::states::range::End;

/// A part of what makes an atom true.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    /// So many firings of a rule.
    Fire(ActionId, f32),
    Enable(ActionId),
    /// Something for which no rule is known.
    Unknown(f32),
}

impl Relaxation {
    /// Adds what the cheapest way to meet an atom or a quantifier takes.
    pub(super) fn add_aims(
        &mut self,
        now: &Instant,
        atoms: &mut Atoms,
        id: NodeId,
        aims: &mut Vec<Aim>,
    ) {
        if atoms.may_hold(now, id, &About::default()) {
            return;
        }
        let (locals, rules, counts) = (now.space.locals, now.space.rules, now.counts);
        let never = Aim::Unknown(f32::INFINITY);
        match *now.space.goal.node(id) {
            Node::Literal(Test::AtMost(ref test), sign) => {
                let excess = counts.end_of(End::Least, &test.terms).map_or(0.0, |sum| sum as f32)
                    - test.bound as f32;
                self.add_helpers(
                    now,
                    id,
                    (if sign { excess } else { 1.0 - excess }).max(1.0),
                    aims,
                );
            }
            Node::Literal(Test::Enabled(transition), true) => {
                let cheapest = rules.of(transition).min_by_key(|&rule| self.cost(rule).to_bits());
                aims.push(cheapest.map_or(never, Aim::Enable));
            }
            Node::Literal(Test::Enabled(transition), false) => {
                let enabled = rules.of(transition).filter(|&rule| counts.may_fire(rule));
                aims.extend(
                    enabled
                        .map(|rule| self.cheapest(rules.get(rule).hindrances()).unwrap_or(never)),
                );
            }
            Node::Literal(Test::Deadlock, true) => {
                aims.extend(counts.enabled().iter().map(|&rule| Aim::Fire(rule, 1.0)))
            }
            Node::Quantified(quantifier, Level::Client, body) => {
                let exists = quantifier == Quantifier::Exists;
                let decisive = locals.local_ids().filter(|&local| {
                    atoms.forget(Changed::Subject);
                    let client = Client { local, followed: None };
                    atoms.may_hold(now, body, &About::one(Subject { client, part: None })) == exists
                });
                let trends = decisive.map(|local| Trend::new(locals.counter(local), exists));
                let trends = trends.filter(|trend| exists || counts.range(trend.counter()).low > 0);
                aims.push(self.cheapest(trends).unwrap_or(Aim::Unknown(4.0)));
            }
            Node::Constant(_) => aims.push(never),
            _ => aims.push(Aim::Unknown(4.0)),
        }
    }

    fn cheapest(&self, trends: impl Iterator<Item = Trend>) -> Option<Aim> {
        let possible =
            trends.map(|option| self.trends[option.index()]).filter(|option| option.0.is_finite());
        possible.min_by_key(|option| option.0.to_bits()).map(|option| Aim::Fire(option.1, 1.0))
    }

    /// Each of the cheapest helpers fires as often as its tokens allow, or once, and the first
    /// makes up for what is then still missing.
    fn add_helpers(&mut self, now: &Instant, id: NodeId, mut missing: f32, aims: &mut Vec<Aim>) {
        let priced =
            self.helpers[id.index()].iter().map(|helper| (self.cost(helper.0), helper.0, helper.1));
        let mut helpers: Vec<_> = priced.filter(|helper| helper.0.is_finite()).collect();
        self.steps += 4 * self.helpers[id.index()].len();
        helpers.sort_unstable_by_key(|helper| helper.0.to_bits());
        for &(_, rule, gain) in &helpers {
            let taken = now.space.rules.get(rule).changes.iter().filter(|change| change.by < 0);
            let most = taken
                .map(|change| now.counts.range(change.counter).low / change.by.unsigned_abs())
                .min();
            let times =
                (missing / gain).ceil().min(most.map_or(f32::INFINITY, |most| most.max(1) as f32));
            aims.push(Aim::Fire(rule, times));
            missing -= times * gain;
            if missing <= 0.0 {
                return;
            }
        }
        aims.push(match helpers.first() {
            Some(&(_, rule, gain)) => Aim::Fire(rule, (missing / gain).ceil()),
            None => Aim::Unknown(f32::INFINITY),
        });
    }
}
