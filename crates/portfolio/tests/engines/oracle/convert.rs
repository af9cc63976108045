//! From the product's data to the oracle's: a net and a claim as they were read, and traces.

use fotl::{Argument, Atom, Binary, Claim, Expr, Formula, Level, Quantifier, Relation};
use fotl::{Specification, Strength, Subject, Unary};
use ucs_net::{
    Access, ClientId, Condition, CrowdName, Guard, Holds, Linear, Net, PlaceId, PlaceKind,
};
use ucs_net::{Query, Role, Semantics, Trace, TransitionId, Update, VariableId};

use super::run::Lasso;
use super::{Arc, Fair, Firing, Id, Init, Judgement, Kind, Marking, Model, Node, Pattern, Place};
use super::{Sum, Test, Transfer, Transition, Variable, Who};

fn sum(terms: &[(PlaceId, i64)], constant: i128) -> Sum {
    Sum::totals(&Vec::from_iter(terms.iter().map(|own| (own.0.index(), own.1.into()))), constant)
}

fn linear(own: &Linear) -> Sum {
    sum(&own.terms, own.constant)
}

fn arc(place: PlaceId, names: impl IntoIterator<Item = Who>, weight: Sum) -> Arc {
    Arc { place: place.index().into(), names: names.into_iter().collect(), weight }
}

fn variable(id: &VariableId) -> Who {
    Who::Variable(id.index())
}

fn word(client: &ClientId) -> Who {
    Who::Word(client.index())
}

fn subject(who: &Subject) -> Who {
    Who::Subject(who.index())
}

fn member(id: TransitionId, role: Role) -> (usize, Option<usize>) {
    match role {
        Role::Whole | Role::AnyVariable => (id.index(), None),
        Role::Variable(variable) => (id.index(), Some(variable.index())),
    }
}

fn owns(who: Who, holds: &Holds) -> Test {
    let own = Sum::count(holds.places.iter().map(|place| place.index().into()), &[Some(who)]);
    Test::Compare(own.plus(-1, &Sum::number(holds.least)), Relation::AtLeast)
}

fn inits(net: &Net) -> Vec<Init> {
    let (start, common) = (net.start(), &net.start().common);
    let plain = net.place_ids().filter(|&id| !net.place(id).has_names());
    let mut outputs: Vec<Arc> =
        plain.map(|id| arc(id, [], Sum::number(common.count(id)))).collect();
    outputs.extend(start.tokens.iter().map(|(place, count)| arc(*place, [], linear(count))));
    for own in common.holdings().filter(|own| !net.place(own.place).queue) {
        outputs.push(arc(own.place, own.names.iter().map(word), Sum::number(own.count)));
    }
    outputs.extend(common.lines().map(|(queue, own)| arc(queue, [word(&own)], Sum::number(1))));
    let mut words: Vec<usize> = (0..start.names.len()).collect();
    words.sort_by_key(|&own| common.rank(ClientId::new(own)));
    let mut inits = vec![Init { times: Sum::number(1), outputs, ..Init::default() }];
    for crowd in &start.crowds {
        let name = |own: &CrowdName| match own {
            CrowdName::New(at) => Who::Variable(*at),
            CrowdName::Initial(client) => word(client),
        };
        let singles = crowd.clients.iter().enumerate().flat_map(|(at, local)| {
            local.iter().map(move |&(place, n)| arc(place, [Who::Variable(at)], Sum::number(n)))
        });
        let tuples =
            crowd.tuples.iter().map(|own| arc(own.0, own.1.iter().map(name), Sum::number(own.2)));
        inits.push(Init {
            times: linear(&crowd.times),
            words: words[..crowd.after.min(words.len())].to_vec(),
            // A first marking takes the sorts from the places.
            variables: vec![Variable { name: "nu".to_owned(), sort: 0 }; crowd.clients.len()],
            outputs: singles.chain(tuples).collect(),
        });
    }
    inits.push(Init { words, ..Init::default() });
    inits
}

impl Model {
    /// The model of a file's first property. A `var` stays the family that the reader made of it.
    pub fn of(net: &Net, specification: &Specification, semantics: Semantics) -> Model {
        let place = |own: &ucs_net::Place| Place {
            id: own.id.clone(),
            capacity: own.capacity,
            sorts: own.sorts.iter().map(|sort| sort.index()).collect(),
            values: Default::default(),
            kind: match own.kind {
                PlaceKind::Server => Kind::Server,
                PlaceKind::Client if own.queue => Kind::Queue,
                PlaceKind::Client => Kind::Client,
                PlaceKind::Parameter => Kind::Parameter,
            },
        };
        let fair = |own: &fotl::Fairness| Fair {
            members: own.group.members.iter().map(|&(id, role)| member(id, role)).collect(),
            per_client: own.group.is_per_client(),
            strong: own.strength == Strength::Strong,
        };
        let mut model = Model {
            places: net.places().iter().map(place).collect(),
            ordered: (0..net.sorts().len()).filter(|&at| net.sorts()[at].ordered).collect(),
            words: net.start().names.clone(),
            inits: inits(net),
            open: net.start().open.iter().map(|place| place.index()).collect(),
            fairness: specification.fairness.iter().map(fair).collect(),
            semantics,
            ..Model::default()
        };
        model.allowed = vec![model.guard(&net.start().allowed, 0)];
        model.transitions =
            net.transitions().iter().map(|own| model.transition(net, own)).collect();
        let mut parts: Vec<Id> =
            specification.assumptions.iter().map(|own| model.formula(&own.1)).collect();
        parts.push(match &specification.properties[0].claim {
            Claim::Check(formula) => {
                let property = model.formula(formula);
                model.not(property)
            }
            Claim::Possible(formula) => model.formula(formula),
            other => panic!("no single run settles {other:?}"),
        });
        model.goal = model.add(Node::And(parts));
        model
    }

    fn transition(&mut self, net: &Net, own: &ucs_net::Transition) -> Transition {
        let fixed = |one: &ucs_net::Arc| {
            arc(one.place, one.names.iter().map(variable), Sum::number(one.weight))
        };
        let mention = |access: &Access| match access {
            Access::Reads(place) => Some((place.index(), false)),
            Access::Assigns(place) => Some((place.index(), true)),
            Access::Creates(_) => None,
        };
        let mut new = Transition {
            id: own.id.clone(),
            variables: (own.variables.iter())
                .map(|one| Variable { name: one.name.clone(), sort: one.sort.index() })
                .collect(),
            input_variables: own.input_variables(),
            read_variables: own.chosen_variables() - own.input_variables(),
            inputs: own.inputs.iter().map(fixed).collect(),
            outputs: own.outputs.iter().map(fixed).collect(),
            guard: vec![self.guard(&own.guard, own.chosen_variables())],
            mentions: own.accesses.iter().filter_map(mention).collect(),
            ..Transition::default()
        };
        for update in &own.updates {
            match update {
                Update::Take { place, amount } => new.inputs.push(arc(*place, [], linear(amount))),
                Update::Put { place, amount } => new.outputs.push(arc(*place, [], linear(amount))),
                Update::Transfer { from, to } => {
                    let names = |place: &PlaceId| {
                        (own.variables.len()..)
                            .take(net.place(*place).sorts.len())
                            .map(Who::Variable)
                    };
                    new.transfers.push(Transfer {
                        from: Pattern(from.index().into(), names(from).map(Some).collect()),
                        to: to
                            .iter()
                            .map(|one| (one.index().into(), names(one).collect()))
                            .collect(),
                    })
                }
                Update::Matching { from, matches } => {
                    new.transfers.extend(matches.iter().map(|one| {
                        Transfer {
                            from: Pattern(
                                from.index().into(),
                                one.pattern
                                    .iter()
                                    .map(|name| name.as_ref().map(variable))
                                    .collect(),
                            ),
                            to: (one.to.iter())
                                .map(|own| {
                                    (own.0.index().into(), own.1.iter().map(variable).collect())
                                })
                                .collect(),
                        }
                    }))
                }
            }
        }
        new
    }

    /// `scope` says whom each variable stands for, the innermost last.
    fn query(&mut self, query: &Query, scope: &[(VariableId, Who)]) -> Id {
        let who = |id: &VariableId| scope.iter().rfind(|own| own.0 == *id).unwrap().1;
        let asked = |id: &TransitionId, about: &Option<(Role, VariableId)>| {
            let role = about.map_or(Role::Whole, |own| own.0);
            (vec![member(*id, role)], about.map(|own| who(&own.1)))
        };
        let mut each = || Vec::from_iter(query.operands().iter().map(|own| self.query(own, scope)));
        let node = match query {
            Query::Tally(tally) => {
                let term = |(own, factor): &(ucs_net::Pattern, i64)| {
                    let names = own.names.iter().map(|name| name.as_ref().map(who)).collect();
                    (Pattern(own.place.index().into(), names), i128::from(*factor))
                };
                let sum = Sum(tally.terms.iter().map(term).collect(), -tally.bound);
                Node::Test(Test::Compare(sum, Relation::AtMost))
            }
            Query::Same(a, b) => Node::Test(Test::Same(who(a), who(b))),
            Query::Before(a, b) => Node::Test(Test::Before(who(a), who(b))),
            Query::Enabled(id, about) => Node::Enabled(asked(id, about).0, asked(id, about).1),
            Query::Fires(id, about) => Node::Fires(asked(id, about).0, asked(id, about).1),
            Query::Deadlock => Node::Deadlock,
            Query::Not(_) => Node::Not(each()[0]),
            Query::All(_) => Node::And(each()),
            Query::Any(_) => {
                let parts = each();
                return self.or(&parts);
            }
            Query::Exists(binder, body) => {
                let next = scope.iter().filter(|own| matches!(own.1, Who::Variable(_))).count();
                let scope = [scope, &[(binder.variable, Who::Variable(next))]].concat();
                Node::Any(binder.sort.map(|sort| sort.index()), self.query(body, &scope))
            }
        };
        self.add(node)
    }

    fn guard(&mut self, guard: &Guard, variables: usize) -> Id {
        let mut each = |parts: &[Guard]| {
            parts.iter().map(|part| self.guard(part, variables)).collect::<Vec<_>>()
        };
        match guard {
            Guard::Is(Condition::Query(query)) => {
                let scope = (0..variables).map(|at| (VariableId::new(at), Who::Variable(at)));
                self.query(query, &Vec::from_iter(scope))
            }
            Guard::Is(Condition::Counts(own)) => {
                self.test(Test::Compare(sum(&own.terms, -own.bound), Relation::AtMost))
            }
            Guard::Is(Condition::Holds(who, holds)) => self.test(owns(variable(who), holds)),
            Guard::Is(Condition::Same(a, b)) => self.test(Test::Same(variable(a), variable(b))),
            Guard::Is(Condition::Head(who, queue)) => {
                self.test(Test::Head(variable(who), queue.index().into()))
            }
            Guard::Not(inner) => {
                let inner = self.guard(inner, variables);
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

    pub fn formula(&mut self, formula: &Formula) -> Id {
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
                Expr::Unary(Unary::Next, _, a) => self.unary("X", id(a)),
                Expr::Unary(Unary::Eventually, _, a) => self.unary("F", id(a)),
                Expr::Unary(Unary::Always, _, a) => self.unary("G", id(a)),
                Expr::Binary(Binary::Until, _, a, b) => self.binary("U", id(a), id(b)),
                Expr::Binary(Binary::Release, _, a, b) => self.binary("R", id(a), id(b)),
                Expr::Binary(Binary::WeakUntil, _, a, b) => self.binary("W", id(a), id(b)),
                Expr::Quantified(quantifier, level, a) => {
                    let sorts = vec![None; 1 + usize::from(*level == Level::Pair)];
                    let exists = |model: &mut Model, body| model.add(Node::Exists(sorts, body));
                    match quantifier {
                        Quantifier::Exists => exists(self, id(a)),
                        Quantifier::Forall => self.dual(id(a), exists),
                    }
                }
            };
            ids.push(new);
        }
        ids[formula.root().index()]
    }

    fn atom(&mut self, atom: &Atom) -> Id {
        let group = |id: &TransitionId| vec![(id.index(), None)];
        let node = match atom {
            Atom::Query(applied) => {
                let mut scope = Vec::new();
                for (at, argument) in applied.arguments.iter().enumerate() {
                    let who = match argument {
                        Argument::Subject(who) => subject(who),
                        Argument::Initial(client) => {
                            self.mentioned.insert(client.index());
                            word(client)
                        }
                    };
                    scope.push((VariableId::new(at), who));
                }
                return self.query(&applied.query, &scope);
            }
            Atom::Constant(value) => return self.constant(*value),
            Atom::Marked(place) => {
                Node::Test(Test::Compare(sum(&[(*place, 1)], 0), Relation::Greater))
            }
            Atom::Holds(who, holds) => Node::Test(owns(subject(who), holds)),
            Atom::Same => Node::Test(Test::Same(Who::Subject(0), Who::Subject(1))),
            Atom::Compare(own) => {
                Node::Test(Test::Compare(sum(&own.terms, -own.constant), own.relation))
            }
            Atom::Enabled(id) => Node::Enabled(group(id), None),
            Atom::EnabledFor(id, who) => Node::Enabled(group(id), Some(subject(who))),
            Atom::Fires(id) => Node::Fires(group(id), None),
            Atom::FiresFor(id, who) => Node::Fires(group(id), Some(subject(who))),
            Atom::Deadlock => Node::Deadlock,
        };
        self.add(node)
    }

    /// A marking of the product. Places are matched by their ids.
    pub fn marking(&self, net: &Net, marking: &ucs_net::Marking) -> Marking {
        let mut own = Marking::empty(self);
        let find = |id: &str| net.place_ids().find(|&own| net.place(own).id == id).expect(id);
        for (at, place) in self.places.iter().enumerate() {
            if place.kind == Kind::Variable {
                let count = |text: &String| marking.count(find(&format!("{}[{text}]", place.id)));
                assert_eq!(place.values.values().map(count).sum::<u64>(), 1, "{}", place.id);
                own.totals[at] = *place.values.iter().find(|value| count(value.1) > 0).unwrap().0;
                continue;
            }
            let id = find(&place.id);
            own.totals[at] = marking.count(id);
            let named = marking.holdings_in(id);
            own.named.extend(named.map(|one| (at, one.names.map(|name| name.index()), one.count)));
            own.lines.extend(marking.line(id).map(|client| (at, client.index())));
        }
        own.named.sort_unstable();
        let name = |word: usize| net.start().names.iter().position(|own| *own == self.words[word]);
        own.words = self.mentioned.iter().map(|&word| (word, name(word).unwrap())).collect();
        let mut born: Vec<ClientId> = marking.clients().collect();
        born.sort_by_key(|&client| marking.rank(client));
        own.settle(self, &Vec::from_iter(born.iter().map(|client| client.index())));
        own
    }

    /// A firing of the product, with or without its fresh variables. They are matched by name.
    pub fn firing(&self, net: &Net, firing: &ucs_net::Firing) -> Firing {
        let theirs = net.transition(firing.transition);
        // A model of what was read has each case of a transition, in the same position.
        let mut ids = [firing.transition.index()].into_iter().chain(0..self.transitions.len());
        let is_it = |id: &usize| self.transitions.get(*id).is_some_and(|own| own.id == theirs.id);
        let id = ids.find(is_it).expect(&theirs.id);
        let bound = |Variable { name, .. }: &Variable| {
            let at =
                theirs.variables.iter().position(|variable| variable.name == *name).expect(name);
            firing.mode.get(at).map(|client| client.index())
        };
        Firing(id, self.transitions[id].variables.iter().filter_map(bound).collect())
    }

    /// Whether it is a first marking, as far as the tokens and ranks of each name tell.
    pub fn is_start(&self, marking: &Marking) -> bool {
        let values: Vec<u64> = self.open.iter().map(|&place| marking.totals[place]).collect();
        self.start(&values)
            .is_some_and(|own| own.totals == marking.totals && own.profiles() == marking.profiles())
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
