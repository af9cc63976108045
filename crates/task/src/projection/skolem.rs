//! Skolemisation: which names a proof follows.
//!
//! An `exists` of the goal that is asked at one instant only has one witness on a run. That name is
//! followed from instant 0, long before it is chosen and perhaps before it is created, so the search
//! finds the invariants about it on the way. If the run needs no witness, the name is never created.

use std::collections::BTreeMap;

use fotl::{Applied, Argument, Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use ucs_net::{Binder, ClientId, CrowdName, Net, Pattern, Query, Role, SortId, VariableId};

use super::queries::{
    Sorts, all_sorts, demanded, joined, live_sorts, of_holds, of_totals, renamed,
};
use crate::{Budget, Halt, Task};

/// The counters, and the ways in which names relate, grow exponentially with their number.
const MOST_WITNESSES: usize = 4;
/// Witnesses and initial names together. They are the first variables of every query.
const MOST_SLOTS: usize = 7;
/// Two variables for the subjects of a quantifier come next, and then the bound ones.
const FIRST_BOUND: usize = MOST_SLOTS + 2;

/// The variable of the first or the second subject of a quantifier.
pub fn subject(position: usize) -> VariableId {
    VariableId::new(MOST_SLOTS + position)
}

fn arity(level: Level) -> usize {
    if level == Level::Pair { 2 } else { 1 }
}

/// A constant of the proof. Two may be one name.
pub struct Slot {
    /// The sorts that it may have; at least one.
    pub sorts: Vec<SortId>,
    /// The initial name that it is, unless it is a witness.
    pub initial: Option<ClientId>,
}

/// A goal in terms of its constants. In its queries `a = a` says that the name is live, and other
/// comparisons of names do not ask for that.
pub struct Skolemised {
    /// The task's goal, and the lemmas that are no invariants.
    pub goal: Goal,
    /// What the other lemmas say of every marking, each with its place in the notes.
    pub lemmas: Vec<(usize, Query)>,
    /// The constants.
    pub slots: Vec<Slot>,
    /// The largest subformulas without modalities.
    pub queries: BTreeMap<NodeId, Query>,
    /// The witnesses of each `exists` over a modality that is asked once.
    pub followed: BTreeMap<NodeId, Vec<usize>>,
    /// Whether a token that the goal asks for, as in `on(r, _)`, has got witnesses.
    pub names_tokens: bool,
}

/// The `a` of a goal `G a` that speaks of single markings.
pub fn invariant_of(goal: &Goal) -> Option<NodeId> {
    let &Node::Release(Level::Server, left, body) = goal.node(goal.root()) else { return None };
    let is_plain = !goal.reads_future(body) && !goal.reads_step(body);
    (*goal.node(left) == Node::Constant(false) && is_plain).then_some(body)
}

/// The sort of an initial name. It may stand only in the tokens of a crowd.
pub fn sort_of(net: &Net, name: ClientId) -> SortId {
    let mut tokens = net.start().crowds.iter().flat_map(|crowd| &crowd.tuples);
    let in_crowd = tokens.find_map(|(place, names, _)| {
        let at = names.iter().position(|&one| one == CrowdName::Initial(name))?;
        Some(net.place(*place).sorts[at])
    });
    in_crowd.or_else(|| net.sort_of(&net.start().common, name)).unwrap_or(SortId::CLIENT)
}

impl Skolemised {
    /// That of a task's goal with some of its lemmas, given by their places in the notes.
    pub fn new(task: Task, lemmas: &[usize], names_tokens: bool) -> Result<Self, Halt> {
        let (mut invariants, mut temporal) = (Vec::new(), Vec::new());
        for &at in lemmas {
            let formula = &task.notes.lemmas[at].formula;
            let goal = Goal::of([(formula, true)], &[]);
            match invariant_of(&goal) {
                Some(body) => invariants.push((at, goal, body)),
                None => temporal.push(formula),
            }
        }
        let goal = task.problem.goal.and(temporal);
        let (lemmas, slots, queries, followed) = Default::default();
        let made =
            Self { goal: goal.clone(), lemmas, slots, queries, followed, names_tokens: false };
        let mut maker =
            Skolemiser { net: task.problem.net, budget: task.budget, names_tokens, made };
        for (at, goal, body) in invariants {
            let query = maker.query(&goal, body)?;
            maker.made.lemmas.push((at, query));
        }
        maker.add_goal(&goal)?;
        Ok(maker.made)
    }
}

struct Skolemiser<'a> {
    net: &'a Net,
    budget: &'a Budget,
    /// Whether tokens that the goal asks for get witnesses.
    names_tokens: bool,
    made: Skolemised,
}

impl Skolemiser<'_> {
    fn add_goal(&mut self, goal: &Goal) -> Result<(), Halt> {
        // How often each subformula is asked on one run; 2 stands for more.
        let mut asked = vec![0; goal.nodes().len()];
        asked[goal.root().index()] = 1;
        for (id, node) in goal.nodes().rev().filter(|node| goal.reads_future(node.0)) {
            let times = asked[id.index()];
            let operands = match *node {
                Node::Until(_, a, b) => vec![(a, 2), (b, times)],
                Node::Release(_, a, b) => vec![(a, times), (b, 2)],
                Node::Quantified(Quantifier::Forall, _, a) => vec![(a, 2)],
                _ => node.operands().into_iter().map(|operand| (operand, times)).collect(),
            };
            for (operand, times) in operands {
                asked[operand.index()] = 2.min(asked[operand.index()] + times);
            }
        }
        for (id, _) in goal.nodes().filter(|n| asked[n.0.index()] > 0 && !goal.reads_future(n.0)) {
            let query = self.query(goal, id)?;
            self.made.queries.insert(id, query);
        }
        for (id, node) in goal.nodes().filter(|node| goal.reads_future(node.0)) {
            if let Node::Quantified(Quantifier::Exists, level, body) = *node
                && asked[id.index()] == 1
                && self.has_room(arity(level))
            {
                let mut slots = Vec::new();
                for position in 0..arity(level) {
                    let sorts = self.sorts_at_choice(goal, body, subject(position))?;
                    slots.push(self.witness(sorts).index());
                }
                self.made.followed.insert(id, slots);
            }
        }
        for (id, query) in std::mem::take(&mut self.made.queries) {
            let query = if asked[id.index()] == 1 { self.witnessed(query, true) } else { query };
            self.made.queries.insert(id, query);
        }
        Ok(())
    }

    /// A subformula without modalities as a query.
    fn query(&mut self, goal: &Goal, id: NodeId) -> Result<Query, Halt> {
        self.budget.tick(4)?;
        let mut each = |parts: &[NodeId]| -> Result<Vec<Query>, Halt> {
            parts.iter().map(|&part| self.query(goal, part)).collect()
        };
        let signed = |query: Query, value: bool| if value { query } else { !query };
        Ok(match *goal.node(id) {
            Node::Constant(value) => signed(Query::All(Vec::new()), value),
            Node::And(ref parts) => Query::All(each(parts)?),
            Node::Or(ref parts) => Query::Any(each(parts)?),
            Node::Literal(ref test, value) => signed(self.test(test)?, value),
            Node::Quantified(quantifier, level, body) => {
                let exists = quantifier == Quantifier::Exists;
                let mut query = signed(self.query(goal, body)?, exists);
                for position in (0..arity(level)).rev() {
                    let (variable, name) = (subject(position), String::new());
                    query = Query::Exists(Binder { variable, name, sort: None }, Box::new(query));
                }
                signed(query, exists)
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                return Err(Halt::Internal("a modality is taken for a query".to_owned()));
            }
        })
    }

    fn test(&mut self, test: &Test) -> Result<Query, Halt> {
        let cast = |who: &Subject| Some((Role::AnyVariable, subject(who.index())));
        Ok(match test {
            Test::AtMost(test) => of_totals(test),
            Test::Holds(who, holds) => of_holds(subject(who.index()), holds),
            Test::Same => Query::Same(subject(0), subject(1)),
            Test::Enabled(id) => Query::Enabled(*id, None),
            Test::EnabledFor(id, who) => Query::Enabled(*id, cast(who)),
            Test::Fires(id) => Query::Fires(*id, None),
            Test::FiresFor(id, who) => Query::Fires(*id, cast(who)),
            Test::Deadlock => Query::Deadlock,
            Test::Query(Applied { query, arguments }) => {
                let free = arguments.iter().map(|argument| match *argument {
                    Argument::Subject(who) => Ok(subject(who.index())),
                    Argument::Initial(name) => self.initial(name),
                });
                let free = free.collect::<Result<Vec<_>, _>>()?;
                let bound = |variable: VariableId| VariableId::new(FIRST_BOUND + variable.index());
                let new = |old: VariableId| free.get(old.index()).copied().unwrap_or(bound(old));
                while_live(renamed(query, &new), &free)
            }
        })
    }

    fn initial(&mut self, name: ClientId) -> Result<VariableId, Halt> {
        let slots = &mut self.made.slots;
        let known = slots.iter().position(|slot| slot.initial == Some(name));
        if known.is_none() {
            if slots.len() == MOST_SLOTS {
                return Err(Halt::TooLarge("the goal mentions too many names".to_owned()));
            }
            let sorts = vec![sort_of(self.net, name)];
            slots.push(Slot { sorts, initial: Some(name) });
        }
        Ok(VariableId::new(known.unwrap_or(slots.len() - 1)))
    }

    fn has_room(&self, more: usize) -> bool {
        let witnesses = self.made.slots.iter().filter(|slot| slot.initial.is_none()).count();
        witnesses + more <= MOST_WITNESSES && self.made.slots.len() + more <= MOST_SLOTS
    }

    fn witness(&mut self, sorts: Option<Sorts>) -> VariableId {
        let mut sorts = sorts.map_or_else(|| all_sorts(self.net), Vec::from_iter);
        if sorts.is_empty() {
            sorts.push(SortId::CLIENT);
        }
        self.made.slots.push(Slot { sorts, initial: None });
        VariableId::new(self.made.slots.len() - 1)
    }

    fn sorts_at_choice(
        &self,
        goal: &Goal,
        id: NodeId,
        variable: VariableId,
    ) -> Result<Option<Sorts>, Halt> {
        self.budget.tick(1)?;
        Ok(match (self.made.queries.get(&id), goal.node(id)) {
            (Some(query), _) => live_sorts(self.net, query, true, variable),
            (None, node @ (Node::And(parts) | Node::Or(parts))) => {
                let each = parts.iter().map(|&part| self.sorts_at_choice(goal, part, variable));
                let each = each.collect::<Result<Vec<_>, _>>()?;
                joined(matches!(node, Node::And(_)), each.into_iter())
            }
            (None, _) => None,
        })
    }

    /// The query with constants for what must exist if it is to have this value.
    fn witnessed(&mut self, query: Query, value: bool) -> Query {
        let mut each =
            |parts: Vec<Query>| parts.into_iter().map(|part| self.witnessed(part, value)).collect();
        match query {
            Query::All(parts) => Query::All(each(parts)),
            Query::Any(parts) => Query::Any(each(parts)),
            Query::Not(inner) => !self.witnessed(*inner, !value),
            Query::Exists(Binder { variable, sort, .. }, body) if value && self.has_room(1) => {
                let given = sort.map(|sort| Sorts::from([sort]));
                let name = self.witness(given.or(live_sorts(self.net, &body, true, variable)));
                let body = renamed(&body, &|old| if old == variable { name } else { old });
                Query::All(vec![is_live(name), self.witnessed(body, true)])
            }
            Query::Tally(ref tally) if self.names_tokens => {
                let Some(&[Pattern { place, names }]) = demanded(tally, value).as_deref() else {
                    return query;
                };
                let sorts = self.net.place(place).sorts;
                let given = |at: usize| names.get(at).copied().flatten();
                let open = (0..sorts.len()).filter(|&at| given(at).is_none()).count();
                if open == 0 || !self.has_room(open) {
                    return query;
                }
                self.made.names_tokens = true;
                let names = sorts.iter().enumerate().map(|(at, &sort)| {
                    Some(given(at).unwrap_or_else(|| self.witness(Some([sort].into()))))
                });
                let token = Query::from(Pattern { place, names: names.collect() });
                if value { Query::All(vec![query, token]) } else { Query::Any(vec![query, !token]) }
            }
            other => other,
        }
    }
}

fn is_live(variable: VariableId) -> Query {
    Query::Same(variable, variable)
}

/// Spells out that `=` and `<` are false of a free variable whose name has left.
fn while_live(query: Query, free: &[VariableId]) -> Query {
    let each = |parts: Vec<Query>| parts.into_iter().map(|part| while_live(part, free)).collect();
    match query {
        Query::Same(a, b) | Query::Before(a, b) => {
            let may_leave = [a, b].into_iter().filter(|variable| free.contains(variable));
            Query::All([query].into_iter().chain(may_leave.map(is_live)).collect())
        }
        Query::All(parts) => Query::All(each(parts)),
        Query::Any(parts) => Query::Any(each(parts)),
        Query::Not(inner) => !while_live(*inner, free),
        Query::Exists(binder, body) => Query::Exists(binder, Box::new(while_live(*body, free))),
        Query::Tally(_) | Query::Enabled(..) | Query::Fires(..) | Query::Deadlock => query,
    }
}
