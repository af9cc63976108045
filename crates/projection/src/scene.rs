//! First-order formulas about one marking, as linear arithmetic over cells.
//!
//! A quantifier ranges over the names of the frame, and over one more name from each gap, which
//! splits the cells. For `exists` that is any name of the gap. For `forall` it is an instance: a
//! name from a token that the body asks about, if there is such a token, and in an ordered sort the
//! least one. Every real marking that satisfies a formula thus gives a solution; not the reverse.

use arith::{Literal, Solver, Variable};
use rustc_hash::FxHashMap;
use task::Halt;
use task::projection::{Cell, Class, Env, Frame, Gap, Name, Sum, all_sorts, helpful, live_sorts};
use ucs_net::{
    Binder, Pattern, Query, Role, SortId, Tally, TransitionId, Tuple, VariableId, sum_by_key,
};

use crate::model::{Fact, Model, of_guard};

/// A frame with variables for its cells. The first has the followed names.
pub(crate) type ViewId = usize;
pub(crate) const FOLLOWED: ViewId = 0;

/// `Σ factor · variable`.
pub(crate) type Terms = Vec<(Variable, i128)>;

/// The left side of a comparison.
pub(crate) fn sum_of(model: &Model, frame: &Frame, env: &Env, tally: &Tally) -> Sum {
    let terms = tally.terms.iter().flat_map(|(pattern, factor)| {
        let cells = frame.cells(model.net, pattern.place, |at, class| env.fits(pattern, at, class));
        cells.into_iter().map(|cell| (cell, i128::from(*factor)))
    });
    sum_by_key(terms.collect())
}

struct View {
    frame: Frame,
    /// It has all names but the last.
    parent: Option<ViewId>,
    cells: FxHashMap<Cell, Variable>,
    has_lemmas: bool,
}

/// Variables to quantify over, each with its sorts, and where to look for their names.
#[derive(Clone, Copy)]
struct Range<'r> {
    variables: &'r [(VariableId, Vec<SortId>)],
    triggers: &'r [Pattern],
}

type Body<'b, 'a> = &'b dyn Fn(&mut Scene<'a>, ViewId, &Env) -> Result<Literal, Halt>;

/// One marking in a solver. A literal that it returns may be true only if its formula can be.
pub(crate) struct Scene<'a> {
    model: &'a Model<'a>,
    pub(crate) solver: Solver,
    views: Vec<View>,
    /// The instance that was taken from some cells, at some position. Formulas share it.
    instances: FxHashMap<(ViewId, Vec<Cell>, usize), ViewId>,
    /// The names of the slots.
    slots: Env,
    /// What the step that leaves the marking fires.
    firing: Option<(TransitionId, Vec<Name>)>,
    /// Each fact holds if its literal does, so that the solver can tell which were needed.
    pub(crate) facts: Vec<(Literal, Fact)>,
    /// Lemmas are stated of each new name, so those that they bring themselves must get none.
    is_in_lemma: bool,
}

impl<'a> Scene<'a> {
    pub(crate) fn new(model: &'a Model<'a>, frame: &Frame, slots: &[Name]) -> Result<Self, Halt> {
        let mut solver = Solver::default();
        let facts =
            model.skolemised.lemmas.iter().map(|one| (solver.flag(), Fact::Lemma(one.0))).collect();
        let (frame, cells) = (frame.clone(), FxHashMap::default());
        let mut scene = Self {
            model,
            solver,
            views: vec![View { frame, parent: None, cells, has_lemmas: false }],
            instances: FxHashMap::default(),
            slots: Env::of(slots),
            firing: None,
            facts,
            is_in_lemma: false,
        };
        scene.state_lemmas(FOLLOWED)?;
        let allowed = of_guard(&model.net.start().allowed);
        let allowed = scene.holds(FOLLOWED, &Env::default(), &allowed, true)?;
        scene.solver.require([allowed]);
        Ok(scene)
    }

    /// Whether anything has been said of a cell of the followed names.
    pub(crate) fn mentions(&self, cell: &Cell) -> bool {
        self.views[FOLLOWED].cells.contains_key(cell)
    }

    /// Demands that a mode fires, whose names are those of a finer frame. Returns that frame's view.
    pub(crate) fn fire(
        &mut self,
        id: TransitionId,
        frame: &Frame,
        mode: &[Name],
    ) -> Result<ViewId, Halt> {
        let mut view = FOLLOWED;
        for name in frame.names().skip(self.views[FOLLOWED].frame.size()) {
            view = self.split(view, frame.sort(name), frame.source(name));
        }
        self.state_lemmas(view)?;
        let enabled = self.mode_is_enabled(view, &Env::of(mode), id, true)?;
        self.solver.require([enabled]);
        self.firing = Some((id, mode.to_vec()));
        Ok(view)
    }

    fn split(&mut self, view: ViewId, sort: SortId, gap: Gap) -> ViewId {
        let (frame, cells) = (self.views[view].frame.with(sort, gap).0, FxHashMap::default());
        self.views.push(View { frame, parent: Some(view), cells, has_lemmas: false });
        self.views.len() - 1
    }

    fn state_lemmas(&mut self, view: ViewId) -> Result<(), Halt> {
        if self.is_in_lemma || std::mem::replace(&mut self.views[view].has_lemmas, true) {
            return Ok(());
        }
        self.is_in_lemma = true;
        for (at, (_, lemma)) in self.model.skolemised.lemmas.iter().enumerate() {
            let holds = self.holds(view, &self.slots.clone(), lemma, true)?;
            self.solver.require([!self.facts[at].0, holds]);
        }
        self.is_in_lemma = false;
        Ok(())
    }

    pub(crate) fn cell(&mut self, view: ViewId, cell: Cell) -> Variable {
        let View { frame, parent, cells, .. } = &self.views[view];
        if let Some(&known) = cells.get(&cell) {
            return known;
        }
        let Some(parent) = *parent else {
            let variable = self.solver.natural_variable();
            self.views[view].cells.insert(cell, variable);
            return variable;
        };
        let whole = frame.coarse(cell, frame.size() - 1);
        let parts = frame.parts(self.model.net, whole, frame.size() - 1);
        let whole = self.cell(parent, whole);
        let variables = self.shares(vec![(whole, 1)], 0, parts.len());
        self.views[view].cells.extend(parts.into_iter().zip(variables));
        self.views[view].cells[&cell]
    }

    /// So many numbers from 0 up, which add up to `terms + constant`.
    pub(crate) fn shares(
        &mut self,
        mut terms: Terms,
        constant: i128,
        parts: usize,
    ) -> Vec<Variable> {
        if let ([(only, 1)], 0, 1) = (&terms[..], constant, parts) {
            return vec![*only];
        }
        let shares: Vec<Variable> = (0..parts).map(|_| self.solver.natural_variable()).collect();
        terms.extend(shares.iter().map(|&share| (share, -1)));
        self.require_equal(terms, -constant);
        shares
    }

    pub(crate) fn require_equal(&mut self, terms: Terms, value: i128) {
        let [below, within] = [value - 1, value].map(|most| self.at_most(terms.clone(), most));
        self.solver.require([!below]);
        self.solver.require([within]);
    }

    pub(crate) fn terms(&mut self, view: ViewId, sum: &[(Cell, i128)]) -> Terms {
        sum.iter().map(|&(cell, factor)| (self.cell(view, cell), factor)).collect()
    }

    pub(crate) fn at_most(&mut self, terms: Terms, most: i128) -> Literal {
        self.solver.at_most(&sum_by_key(terms), most)
    }

    fn is_empty(&mut self, view: ViewId, cells: &[Cell]) -> Literal {
        let terms = cells.iter().map(|&cell| (self.cell(view, cell), 1)).collect();
        self.at_most(terms, 0)
    }

    /// The conjunction if `all`, and else the disjunction.
    pub(crate) fn junction(&mut self, all: bool, mut parts: Vec<Literal>) -> Literal {
        let neutral = if all { Literal::TRUE } else { Literal::FALSE };
        parts.retain(|&part| part != neutral);
        match parts[..] {
            _ if parts.contains(&!neutral) => !neutral,
            [] => neutral,
            [only] => only,
            _ => {
                let gate = self.solver.flag();
                match all {
                    true => parts.into_iter().for_each(|part| self.solver.require([!gate, part])),
                    false => self.solver.require(parts.into_iter().chain([!gate])),
                }
                gate
            }
        }
    }

    /// That the query has this value.
    pub(crate) fn holds(
        &mut self,
        view: ViewId,
        env: &Env,
        query: &Query,
        value: bool,
    ) -> Result<Literal, Halt> {
        let (model, frame) = (self.model, &self.views[view].frame);
        let signed = |literal: Literal| if value { literal } else { !literal };
        let constant = |truth: bool| if truth == value { Literal::TRUE } else { Literal::FALSE };
        model.budget.tick(1)?;
        Ok(match *query {
            Query::Tally(ref tally) => {
                let sum = sum_of(model, frame, env, tally);
                model.budget.tick(4 * sum.len())?;
                let terms = self.terms(view, &sum);
                signed(self.at_most(terms, tally.bound))
            }
            // The Skolem form has this test beside each comparison of a name that may have left.
            Query::Same(a, b) if a == b => {
                let cells = frame.cells_of(model.net, env.name(a)?);
                model.budget.tick(4 * cells.len())?;
                signed(!self.is_empty(view, &cells))
            }
            Query::Same(a, b) => constant(env.name(a)? == env.name(b)?),
            Query::Before(a, b) => {
                let (a, b) = (env.name(a)?, env.name(b)?);
                let mut above = frame.line(frame.sort(a)).into_iter().skip_while(|&one| one != a);
                constant(model.net.sort(frame.sort(a)).ordered && a != b && above.any(|n| n == b))
            }
            Query::Fires(id, who) => {
                let who = who.map(|(role, v)| env.name(v).map(|name| (role, name))).transpose()?;
                constant(self.firing.as_ref().is_some_and(|(fired, mode)| {
                    let cast = |role| &mode[model.net.transition(id).cast(role)];
                    *fired == id && who.is_none_or(|(role, name)| cast(role).contains(&name))
                }))
            }
            Query::Enabled(id, who) => {
                let who = who.map(|(role, v)| env.name(v).map(|name| (role, name))).transpose()?;
                self.is_enabled(view, id, who, value)?
            }
            Query::Deadlock => {
                let each = model.net.transition_ids();
                let each = each.map(|id| self.is_enabled(view, id, None, !value));
                let each = each.collect::<Result<_, _>>()?;
                self.junction(value, each)
            }
            Query::Not(ref inner) => self.holds(view, env, inner, !value)?,
            Query::All(ref parts) | Query::Any(ref parts) => {
                let (all, mut each) = (matches!(query, Query::All(_)) == value, Vec::new());
                let decisive = if all { Literal::FALSE } else { Literal::TRUE };
                for part in parts {
                    match self.holds(view, env, part, value)? {
                        literal if literal == decisive => return Ok(decisive),
                        literal => each.push(literal),
                    }
                }
                self.junction(all, each)
            }
            Query::Exists(ref binder, ref body) => self.exists(view, env, binder, body, value)?,
        })
    }

    fn exists(
        &mut self,
        view: ViewId,
        env: &Env,
        &Binder { variable, sort, .. }: &Binder,
        body: &Query,
        value: bool,
    ) -> Result<Literal, Halt> {
        let net = self.model.net;
        let live = live_sorts(net, body, true, variable);
        let mut sorts = sort.map_or_else(|| all_sorts(net), |sort| vec![sort]);
        sorts.retain(|sort| live.as_ref().is_none_or(|live| live.contains(sort)));
        let mut triggers = helpful(body, true);
        if live.is_none() {
            for place in net.place_ids() {
                let positions = 0..net.place(place).sorts.len();
                let names = |at| positions.clone().map(move |n| (n == at).then_some(variable));
                triggers.extend(
                    positions.clone().map(|at| Pattern { place, names: names(at).collect() }),
                );
            }
        }
        let range = Range { variables: &[(variable, sorts)], triggers: &triggers };
        self.quantify(view, env, range, value, &|scene, view, env| {
            let mut parts = vec![scene.holds(view, env, body, value)?];
            if live.is_none() {
                parts.push(scene.holds(view, env, &Query::Same(variable, variable), value)?);
            }
            Ok(scene.junction(value, parts))
        })
    }

    /// That some choice of names satisfies the body, or else that all do.
    fn quantify(
        &mut self,
        view: ViewId,
        env: &Env,
        range: Range,
        some: bool,
        body: Body<'_, 'a>,
    ) -> Result<Literal, Halt> {
        let Some(((variable, sorts), variables)) = range.variables.split_first() else {
            return body(self, view, env);
        };
        let (inner, frame) = (Range { variables, ..range }, self.views[view].frame.clone());
        let (net, extended, mut each) =
            (self.model.net, env.with(*variable, frame.names().end), Vec::new());
        for (sort, class) in sorts
            .iter()
            .flat_map(|&sort| frame.classes(net, sort).into_iter().map(move |class| (sort, class)))
        {
            self.model.budget.tick(2)?;
            match class {
                Class::Name(name) => {
                    each.push(self.quantify(view, &env.with(*variable, name), inner, some, body)?)
                }
                Class::Rest(gap) if some => {
                    let finer = self.split(view, sort, gap);
                    self.state_lemmas(finer)?;
                    each.push(self.quantify(finer, &extended, inner, some, body)?);
                }
                Class::Rest(_) if self.is_in_lemma => {}
                Class::Rest(gap) => {
                    let mut tried = Vec::new();
                    for trigger in range.triggers {
                        let position = trigger.names.iter().position(|&n| n == Some(*variable));
                        let sorts = net.place(trigger.place).sorts;
                        let Some(position) = position.filter(|&at| sorts[at] == sort) else {
                            continue;
                        };
                        let cells =
                            frame.cells(net, trigger.place, |at, one| match at == position {
                                true => one == class,
                                false => env.fits(trigger, at, one),
                            });
                        let finer = self.instance(view, (sort, gap), &cells, position)?;
                        if !tried.contains(&finer) {
                            tried.push(finer);
                            let holds = self.quantify(finer, &extended, inner, some, body)?;
                            let parts = vec![self.is_empty(view, &cells), holds];
                            each.push(self.junction(false, parts));
                        }
                    }
                }
            }
        }
        Ok(self.junction(!some, each))
    }

    /// A view whose last name stands at a position of a token of these cells, if they have one.
    fn instance(
        &mut self,
        view: ViewId,
        (sort, gap): (SortId, Gap),
        cells: &[Cell],
        position: usize,
    ) -> Result<ViewId, Halt> {
        let (net, key) = (self.model.net, (view, cells.to_vec(), position));
        if let Some(&known) = self.instances.get(&key) {
            return Ok(known);
        }
        let finer = self.split(view, sort, gap);
        self.instances.insert(key, finer);
        self.state_lemmas(finer)?;
        let frame = &self.views[finer].frame;
        let parts = cells.iter().flat_map(|&cell| frame.parts(net, cell, frame.size() - 1));
        let parts: Vec<Cell> = parts.collect();
        self.model.budget.tick(4 * parts.len())?;
        let with = |class| -> Vec<Cell> {
            parts.iter().copied().filter(|cell| cell.classes[position] == class).collect()
        };
        let (named, below) = (with(Class::Name(frame.names().end - 1)), with(Class::Rest(gap)));
        let clause = [self.is_empty(view, cells), !self.is_empty(finer, &named)];
        self.solver.require(clause);
        if net.sort(sort).ordered {
            let is_least = self.is_empty(finer, &below);
            self.solver.require([is_least]);
        }
        Ok(finer)
    }

    /// That it has this value whether a transition is enabled, with a name in a role if given.
    pub(crate) fn is_enabled(
        &mut self,
        view: ViewId,
        id: TransitionId,
        who: Option<(Role, Name)>,
        value: bool,
    ) -> Result<Literal, Halt> {
        let (model, transition) = (self.model, self.model.net.transition(id));
        let sort = |at: usize| transition.variables[at].sort;
        let envs: Vec<Env> = match who {
            None => vec![Env::default()],
            Some((role, name)) => transition
                .cast(role)
                .filter(|&at| sort(at) == self.views[view].frame.sort(name))
                .map(|at| Env::default().with(VariableId::new(at), name))
                .collect(),
        };
        let mut each = Vec::new();
        for env in envs {
            let chosen = (0..transition.chosen_variables()).map(VariableId::new);
            let open = chosen.filter(|&variable| env.get(variable).is_none());
            let mut variables: Vec<_> = open.map(|one| (one, vec![sort(one.index())])).collect();
            // The least name is then taken from all tokens, not from those of one other name.
            variables.sort_by_key(|variable| !model.net.sort(variable.1[0]).ordered);
            let range =
                Range { variables: &variables, triggers: &model.enablings[id.index()].triggers };
            each.push(self.quantify(view, &env, range, value, &|scene, view, env| {
                scene.mode_is_enabled(view, env, id, value)
            })?);
        }
        Ok(self.junction(!value, each))
    }

    fn mode_is_enabled(
        &mut self,
        view: ViewId,
        mode: &Env,
        id: TransitionId,
        value: bool,
    ) -> Result<Literal, Halt> {
        let enabling = &self.model.enablings[id.index()];
        if !value && !enabling.is_exact {
            return Ok(Literal::TRUE);
        }
        let mut needs = Vec::new();
        for arc in &self.model.net.transition(id).inputs {
            let classes = arc.names.iter().map(|&variable| mode.name(variable).map(Class::Name));
            let classes = classes.collect::<Result<Tuple<_>, _>>()?;
            needs.push((Cell { place: arc.place, classes }, i128::from(arc.weight)));
        }
        let mut parts = vec![self.holds(view, mode, &enabling.guard, value)?];
        for (cell, weight) in sum_by_key(needs) {
            let terms = vec![(self.cell(view, cell), 1)];
            let lacks = self.at_most(terms, weight - 1);
            parts.push(if value { !lacks } else { lacks });
        }
        Ok(self.junction(value, parts))
    }
}
