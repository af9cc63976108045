//! From the product's data to the oracle's: a net and a claim as they were read, and traces.

use fotl::{Atom, Binary, Claim, Expr, Formula, Level, Quantifier, Relation, Specification};
use fotl::{Strength, Subject, Unary};
use ucs_net::{Condition, Guard, Holds, Linear, Net, PlaceId, PlaceKind, Role, Semantics};
use ucs_net::{Trace, Update};

use super::run::Lasso;
use super::{Arc, Fair, Firing, Id, Init, Judgement, Kind, Marking, Model, Node, Place};
use super::{Sum, Test, Transition};

fn sum(terms: &[(PlaceId, i64)], constant: i128) -> Sum {
    Sum(terms.iter().map(|&(place, factor)| (place.index(), factor.into())).collect(), constant)
}

fn linear(own: &Linear) -> Sum {
    sum(&own.terms, own.constant)
}

fn arc(place: PlaceId, variable: Option<usize>, weight: Sum) -> Arc {
    Arc { place: place.index(), variable, weight }
}

fn owns(variable: usize, holds: &Holds) -> Test {
    let places = holds.places.iter().map(|place| place.index()).collect();
    Test::Owns(variable, places, Relation::AtLeast, holds.least)
}

fn inits(net: &Net) -> Vec<Init> {
    let (start, common) = (net.start(), &net.start().common);
    let plain = net.place_ids().filter(|&id| !net.place(id).has_names());
    let mut outputs: Vec<Arc> =
        plain.map(|id| arc(id, None, Sum::number(common.count(id)))).collect();
    outputs.extend(start.tokens.iter().map(|(place, count)| arc(*place, None, linear(count))));
    for own in common.holdings().filter(|own| !net.place(own.place).queue) {
        outputs.push(arc(own.place, Some(own.client().index()), Sum::number(own.count)));
    }
    for queue in net.place_ids() {
        outputs.extend(common.line(queue).map(|own| arc(queue, Some(own.index()), Sum::number(1))));
    }
    let crowds = start.crowds.iter().map(|crowd| {
        let outputs = crowd.clients.iter().enumerate().flat_map(|(at, local)| {
            local.iter().map(move |&(place, count)| arc(place, Some(at), Sum::number(count)))
        });
        Init { times: linear(&crowd.times), outputs: outputs.collect() }
    });
    [Init { times: Sum::number(1), outputs }].into_iter().chain(crowds).collect()
}

impl Model {
    /// The model of a file's first property.
    pub fn of(net: &Net, specification: &Specification, semantics: Semantics) -> Model {
        let place = |own: &ucs_net::Place| Place {
            id: own.id.clone(),
            capacity: own.capacity,
            kind: match own.kind {
                PlaceKind::Server => Kind::Server,
                PlaceKind::Client if own.queue => Kind::Queue,
                PlaceKind::Client => Kind::Client,
                PlaceKind::Parameter => Kind::Parameter,
            },
        };
        let fair = |own: &fotl::Fairness| Fair {
            members: (own.group.members.iter())
                .map(|&(id, role)| match role {
                    Role::Whole | Role::AnyVariable => (id.index(), None),
                    Role::Variable(variable) => (id.index(), Some(variable.index())),
                })
                .collect(),
            per_client: own.group.is_per_client(),
            strong: own.strength == Strength::Strong,
        };
        let mut model = Model {
            places: net.places().iter().map(place).collect(),
            inits: inits(net),
            open: net.start().open.iter().map(|place| place.index()).collect(),
            fairness: specification.fairness.iter().map(fair).collect(),
            semantics,
            ..Model::default()
        };
        model.allowed = vec![model.guard(&net.start().allowed)];
        model.transitions = net.transitions().iter().map(|own| model.transition(own)).collect();
        let mut parts: Vec<Id> =
            specification.assumptions.iter().map(|own| model.formula(&own.1)).collect();
        parts.push(match &specification.properties[0].claim {
            Claim::Check(formula) => {
                let property = model.formula(formula);
                model.not(property)
            }
            Claim::Possible(formula) => model.formula(formula),
            Claim::Unsupported(reason) => panic!("{reason}"),
        });
        model.goal = model.add(Node::And(parts));
        model
    }

    fn transition(&mut self, own: &ucs_net::Transition) -> Transition {
        let fixed = |one: &ucs_net::Arc| {
            arc(one.place, one.variable().map(|variable| variable.index()), Sum::number(one.weight))
        };
        let mut new = Transition {
            id: own.id.clone(),
            variables: own.variables.iter().map(|variable| variable.name.clone()).collect(),
            input_variables: own.input_variables(),
            inputs: own.inputs.iter().map(fixed).collect(),
            outputs: own.outputs.iter().map(fixed).collect(),
            transfers: Vec::new(),
            guard: vec![self.guard(&own.guard)],
        };
        for update in &own.updates {
            match update {
                Update::Matching { .. } => todo!("oracle"),
                Update::Take { place, amount } => {
                    new.inputs.push(arc(*place, None, linear(amount)))
                }
                Update::Put { place, amount } => {
                    new.outputs.push(arc(*place, None, linear(amount)))
                }
                Update::Transfer { from, to } => {
                    new.transfers.push((from.index(), to.iter().map(|one| one.index()).collect()))
                }
            }
        }
        new
    }

    fn guard(&mut self, guard: &Guard) -> Id {
        let mut each =
            |parts: &[Guard]| parts.iter().map(|part| self.guard(part)).collect::<Vec<_>>();
        match guard {
            Guard::Is(condition) => self.test(match condition {
                Condition::Query(_) => todo!("oracle"),
                Condition::Counts(own) => {
                    Test::Compare(sum(&own.terms, -own.bound), Relation::AtMost)
                }
                Condition::Holds(who, holds) => owns(who.index(), holds),
                Condition::Same(a, b) => Test::Same(a.index(), b.index()),
                Condition::Head(who, queue) => Test::Head(who.index(), queue.index()),
            }),
            Guard::Not(inner) => {
                let inner = self.guard(inner);
                self.not(inner)
            }
            Guard::All(parts) => {
                let parts = each(parts);
                self.add(Node::And(parts))
            }
            Guard::Any(parts) => {
                let parts = each(parts);
                self.or(&parts)
            }
        }
    }

    fn formula(&mut self, formula: &Formula) -> Id {
        let mut ids: Vec<Id> = Vec::new();
        for expr in formula.exprs() {
            let id = |own: &fotl::ExprId| ids[own.index()];
            let new = match expr {
                Expr::Atom(atom) => self.atom(atom),
                Expr::Not(a) => self.not(id(a)),
                Expr::And(parts) => self.add(Node::And(parts.iter().map(id).collect())),
                Expr::Or(parts) => self.or(&parts.iter().map(id).collect::<Vec<_>>()),
                Expr::Implies(a, b) => self.binary("->", id(a), id(b)),
                Expr::Iff(a, b) => self.binary("<->", id(a), id(b)),
                Expr::Unary(Unary::Next, _, a) => self.unary("X", 0, id(a)),
                Expr::Unary(Unary::Eventually, _, a) => self.unary("F", 0, id(a)),
                Expr::Unary(Unary::Always, _, a) => self.unary("G", 0, id(a)),
                Expr::Binary(Binary::Until, _, a, b) => self.binary("U", id(a), id(b)),
                Expr::Binary(Binary::Release, _, a, b) => self.binary("R", id(a), id(b)),
                Expr::Binary(Binary::WeakUntil, _, a, b) => self.binary("W", id(a), id(b)),
                Expr::Quantified(quantifier, level, a) => {
                    let operator = if *quantifier == Quantifier::Exists { "E" } else { "V" };
                    self.unary(operator, 1 + usize::from(*level == Level::Pair), id(a))
                }
            };
            ids.push(new);
        }
        ids[formula.root().index()]
    }

    fn atom(&mut self, atom: &Atom) -> Id {
        let at = |who: &Subject| Some(who.index());
        self.add(match atom {
            Atom::Query(_) => todo!("oracle"),
            Atom::Constant(value) => {
                Node::Test(Test::Compare(Sum::number(*value), Relation::Greater))
            }
            Atom::Marked(place) => {
                Node::Test(Test::Compare(sum(&[(*place, 1)], 0), Relation::Greater))
            }
            Atom::Holds(who, holds) => Node::Test(owns(who.index(), holds)),
            Atom::Same => Node::Test(Test::Same(0, 1)),
            Atom::Compare(own) => {
                Node::Test(Test::Compare(sum(&own.terms, -own.constant), own.relation))
            }
            Atom::Enabled(id) => Node::Enabled(vec![id.index()], None),
            Atom::EnabledFor(id, who) => Node::Enabled(vec![id.index()], at(who)),
            Atom::Fires(id) => Node::Fires(vec![id.index()], None),
            Atom::FiresFor(id, who) => Node::Fires(vec![id.index()], at(who)),
            Atom::Deadlock => Node::Deadlock,
        })
    }

    /// A marking of the product. Places are matched by their ids.
    pub fn marking(&self, net: &Net, marking: &ucs_net::Marking) -> Marking {
        let mut own = Marking::empty(self);
        for (at, place) in self.places.iter().enumerate() {
            let id = net.place_ids().find(|&id| net.place(id).id == place.id).expect(&place.id);
            own.totals[at] = marking.count(id);
            let named = marking.holdings().filter(|holding| holding.place == id);
            own.named.extend(named.map(|holding| (holding.client().index(), at, holding.count)));
            own.lines.extend(marking.line(id).map(|client| (at, client.index())));
        }
        own.named.sort_unstable();
        own
    }

    /// A firing of the product, with all variables or the input variables. Both are matched by name.
    pub fn firing(&self, net: &Net, firing: &ucs_net::Firing) -> Firing {
        let theirs = net.transition(firing.transition);
        let id = self.transitions.iter().position(|own| own.id == theirs.id).expect(&theirs.id);
        let bound = |name: &String| {
            let at =
                theirs.variables.iter().position(|variable| variable.name == *name).expect(name);
            firing.mode.get(at).map(|client| client.index())
        };
        Firing(id, self.transitions[id].variables.iter().filter_map(bound).collect())
    }

    /// Whether it is a first marking, up to the names of the clients.
    pub fn is_start(&self, marking: &Marking) -> bool {
        let nameless = |marking: &Marking| {
            let one = |client: usize| {
                let tokens = (0..self.places.len()).map(|place| marking.tokens(client, place));
                let ranks = marking.lines.iter().map(|entry| u64::from(entry.1 == client));
                tokens.chain(ranks).collect::<Vec<u64>>()
            };
            let mut clients: Vec<Vec<u64>> = marking.clients().map(one).collect();
            clients.sort_unstable();
            (marking.totals.clone(), clients)
        };
        let values: Vec<u64> = self.open.iter().map(|&place| marking.totals[place]).collect();
        self.start(&values).is_some_and(|start| nameless(&start) == nameless(marking))
    }

    /// A trace of the product in one line.
    pub fn spell_trace(&self, net: &Net, trace: &Trace) -> String {
        let value = |id: PlaceId| format!("{} = {}", net.place(id).id, trace.start.count(id));
        let steps = trace.steps.iter().map(|step| {
            self.spell(&step.iter().map(|one| self.firing(net, one)).collect::<Vec<_>>())
        });
        let lasso = trace.lasso.iter().map(|lasso| format!("{lasso:?}"));
        net.parameters().map(value).chain(steps).chain(lasso).collect::<Vec<_>>().join(" ")
    }

    /// Judges a trace of the product.
    pub fn judge_trace(&self, net: &Net, trace: &Trace) -> Judgement {
        let start = self.marking(net, &trace.start);
        if start.clients().count() > 30 || trace.steps.len() > 200 {
            return Judgement::TooLong;
        }
        if !self.is_start(&start) {
            return Judgement::NoRun("instant 0 is no first marking".to_owned());
        }
        let step = |step: &ucs_net::Step| step.iter().map(|one| self.firing(net, one)).collect();
        let lasso = trace.lasso.as_ref().map(|own| Lasso {
            to: own.to,
            spare_turns: 5,
            rename: own.rename.iter().map(|(after, role)| (after.index(), role.index())).collect(),
        });
        self.audit(&start, &trace.steps.iter().map(step).collect::<Vec<_>>(), lasso.as_ref())
    }
}
