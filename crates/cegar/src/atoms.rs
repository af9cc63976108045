//! What the goal's subformulas without modalities mean for the counts. Each claim follows from its
//! subformula; what is not known counts as true.

use std::collections::BTreeMap;

use fotl::{Level, Node, NodeId, Quantifier, Subject, Test};
use system::LocalId;
use task::Halt;
use ucs_net::{Holds, Role, TransitionId};

use crate::claim::Claim;
use crate::clients::Client;
use crate::model::ClassId;
use crate::states::{Abstraction, StateId};

/// What is known of the step that leaves an instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Deed {
    Unknown,
    /// The empty step of a deadlock.
    Idle,
    /// Something fires.
    Busy,
    Fires(ClassId),
}

/// What is known of the client that a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bound {
    Unknown,
    Gone,
    Live(Client),
    /// It is live, and this is its part in the step, if any.
    Passing(Client, Option<u16>),
}

/// The clients of a quantifier's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subjects {
    pub(crate) clients: [Bound; 2],
    /// Whether both are one client.
    pub(crate) same: Option<bool>,
}

impl Subjects {
    pub(crate) const UNKNOWN: Subjects = Subjects { clients: [Bound::Unknown; 2], same: None };

    /// One client, for one variable or for both.
    pub(crate) fn one(client: Bound) -> Self {
        Self { clients: [client; 2], same: Some(true) }
    }

    pub(crate) fn two(first: Bound, second: Bound) -> Self {
        Self { clients: [first, second], same: Some(false) }
    }

    fn of(&self, subject: Subject) -> Bound {
        match subject {
            Subject::Only | Subject::First => self.clients[0],
            Subject::Second => self.clients[1],
        }
    }
}

impl Abstraction<'_> {
    /// What follows if a subformula without modalities holds in the state.
    pub(crate) fn claim(
        &self,
        id: StateId,
        deed: Deed,
        who: Subjects,
        node: NodeId,
    ) -> Result<Claim, Halt> {
        self.model.budget.tick(3)?;
        match *self.goal.node(node) {
            Node::Constant(value) => Ok(Claim::constant(value)),
            Node::Literal(ref test, value) => {
                Ok(self.residue(id, &self.literal(id, deed, who, test, value)?))
            }
            Node::And(ref parts) | Node::Or(ref parts) => {
                let all = matches!(self.goal.node(node), Node::And(_));
                let mut claims = Vec::new();
                for &part in parts {
                    claims.push(self.claim(id, deed, who, part)?);
                    if claims.last() == Some(&Claim::constant(!all)) {
                        break;
                    }
                }
                Ok(if all { Claim::all(claims) } else { Claim::any(claims) })
            }
            Node::Quantified(quantifier, level, body) => {
                self.quantified(id, deed, quantifier, level, body)
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                Ok(Claim::TRUE)
            }
        }
    }

    fn literal(
        &self,
        id: StateId,
        deed: Deed,
        who: Subjects,
        test: &Test,
        value: bool,
    ) -> Result<Claim, Halt> {
        let known = |known: Option<bool>| Claim::constant(known.is_none_or(|known| known == value));
        Ok(match *test {
            Test::AtMost(ref test) if value => self.model.arithmetic.of_test(test),
            Test::AtMost(ref test) => self.model.arithmetic.of_test(test).negated(),
            Test::Holds(subject, ref holds) => known(self.holds(who.of(subject), holds)),
            Test::Query(_) => Claim::TRUE,
            Test::Same => known(who.same),
            Test::Fires(transition) => known(self.fires(deed, transition)),
            Test::FiresFor(transition, subject) => {
                known(match (self.fires(deed, transition), who.of(subject)) {
                    (Some(false), _) | (_, Bound::Gone | Bound::Passing(_, None)) => Some(false),
                    (fires, Bound::Passing(_, Some(_))) => fires,
                    (_, Bound::Live(client)) if !self.may_take_part(deed, client) => Some(false),
                    (_, Bound::Unknown | Bound::Live(_)) => None,
                })
            }
            Test::Deadlock => match deed {
                Deed::Unknown | Deed::Idle if value => self.deadlock(id)?,
                Deed::Unknown => Claim::TRUE,
                Deed::Idle | Deed::Busy | Deed::Fires(_) => known(Some(deed == Deed::Idle)),
            },
            Test::Enabled(_) | Test::EnabledFor(..) if deed == Deed::Idle => known(Some(false)),
            Test::Enabled(transition) => self.enabled(id, transition, None, value)?,
            Test::EnabledFor(transition, subject) => match who.of(subject) {
                Bound::Unknown => Claim::TRUE,
                Bound::Gone => known(Some(false)),
                Bound::Live(client) | Bound::Passing(client, _) => {
                    self.enabled(id, transition, Some(client), value)?
                }
            },
        })
    }

    fn holds(&self, who: Bound, holds: &Holds) -> Option<bool> {
        match who {
            Bound::Unknown => None,
            Bound::Gone => Some(false),
            Bound::Live(client) | Bound::Passing(client, _) => {
                self.model.locals.meets(client.local, holds)
            }
        }
    }

    fn fires(&self, deed: Deed, transition: TransitionId) -> Option<bool> {
        match deed {
            Deed::Unknown | Deed::Busy => None,
            Deed::Idle => Some(false),
            Deed::Fires(class) => Some(self.model.classes[class.index()].transition == transition),
        }
    }

    fn may_take_part(&self, deed: Deed, client: Client) -> bool {
        let Deed::Fires(class) = deed else { return true };
        self.model.classes[class.index()].has_part_for(client)
    }

    fn enabled(
        &self,
        id: StateId,
        transition: TransitionId,
        served: Option<Client>,
        value: bool,
    ) -> Result<Claim, Halt> {
        if !value {
            return self.disabled(id, served, |member| {
                Vec::from_iter((member == transition).then_some(Role::Whole))
            });
        }
        let (model, occupied) = (self.model, &self.state(id).occupied);
        model.budget.tick(model.classes.len())?;
        let classes = model.classes.iter().filter(|class| {
            class.transition == transition
                && class
                    .moves
                    .iter()
                    .all(|moves| moves.iter().any(|shift| occupied[shift.0.index()]))
                && served.is_none_or(|client| class.has_part_for(client))
        });
        Ok(Claim::any(classes.map(|class| model.effects[class.effect.index()].condition())))
    }

    /// The clients of a state, in groups that the goal cannot tell apart.
    fn kinds(&self, id: StateId) -> Result<Vec<Vec<Client>>, Halt> {
        let mut kinds: BTreeMap<_, Vec<Client>> = BTreeMap::new();
        let tests: Vec<&Test> =
            self.goal.tests().filter(|test| test.level() != Level::Server).collect();
        for client in self.clients(id, &[]) {
            self.model.budget.tick(2 + tests.len())?;
            let (mut values, mut itself) = (Vec::new(), None);
            for test in &tests {
                match test {
                    Test::Holds(_, holds) => values.push(self.holds(Bound::Live(client), holds)),
                    Test::EnabledFor(..) | Test::FiresFor(..) => {
                        itself = Some((client.local, client.heads))
                    }
                    Test::Same | Test::Query(_) => {}
                    Test::AtMost(_) | Test::Enabled(_) | Test::Fires(_) | Test::Deadlock => {}
                }
            }
            kinds.entry((values, itself)).or_default().push(client);
        }
        Ok(kinds.into_values().collect())
    }

    fn quantified(
        &self,
        id: StateId,
        deed: Deed,
        quantifier: Quantifier,
        level: Level,
        body: NodeId,
    ) -> Result<Claim, Halt> {
        let (model, kinds) = (self.model, self.kinds(id)?);
        let locals =
            |kind: &Vec<Client>| kind.iter().map(|client| client.local).collect::<Vec<LocalId>>();
        // The local states of one client or of two different ones, and what the body says of them.
        let mut cases: Vec<(Vec<Vec<LocalId>>, Claim)> = Vec::new();
        for first in &kinds {
            let live = Bound::Live(first[0]);
            cases.push((vec![locals(first)], self.claim(id, deed, Subjects::one(live), body)?));
            for second in kinds.iter().filter(|_| level == Level::Pair) {
                let heads =
                    |kind: &[Client]| kind.iter().fold(!0, |all, client| all & client.heads);
                if heads(first) & heads(second) != 0 {
                    continue;
                }
                let claim =
                    self.claim(id, deed, Subjects::two(live, Bound::Live(second[0])), body)?;
                cases.push((vec![locals(first), locals(second)], claim));
            }
        }
        let room = &self.state(id).room;
        if quantifier == Quantifier::Exists {
            let mut claims = Vec::new();
            for (kinds, claim) in cases.into_iter().filter(|case| case.1 != Claim::FALSE) {
                let mut tried = 0;
                let mut fits = |pair: [LocalId; 2]| {
                    tried += 1;
                    self.loads.fit(room, &pair)
                };
                if kinds.get(1).is_none_or(|seconds| {
                    kinds[0].iter().any(|&a| seconds.iter().any(|&b| fits([a, b])))
                }) {
                    claims
                        .push(Claim::all([self.residue(id, &model.present_among(&kinds)), claim]));
                }
                model.budget.tick(tried / 8 + kinds.iter().map(Vec::len).sum::<usize>())?;
            }
            return Ok(Claim::any(claims));
        }
        // Clients in one local state may differ in their heads; the body is true of one such case.
        let mut by_locals: BTreeMap<Vec<LocalId>, Vec<Claim>> = BTreeMap::new();
        for (kinds, claim) in cases {
            model.budget.tick(4 * kinds.iter().map(Vec::len).product::<usize>())?;
            for &first in &kinds[0] {
                let lists = kinds.get(1).map_or(vec![vec![first]], |seconds| {
                    seconds.iter().map(|&second| vec![first, second]).collect()
                });
                lists
                    .into_iter()
                    .for_each(|list| by_locals.entry(list).or_default().push(claim.clone()));
            }
        }
        let mut alike: BTreeMap<(usize, Claim), Vec<Vec<LocalId>>> = BTreeMap::new();
        for (list, claims) in by_locals {
            alike.entry((list.len(), Claim::any(claims))).or_default().push(list);
        }
        Ok(Claim::all(
            alike
                .into_iter()
                .map(|((_, claim), lists)| Claim::any([claim, self.none_of(id, &lists, &[])])),
        ))
    }
}
