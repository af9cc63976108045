//! Firings as affine updates of the cells: one rule for each way in which the names of a mode relate
//! to each other and to the followed ones.

use task::projection::{Born, Cell, Class, Firing, Frame, Name, Sum};
use task::{Budget, Halt};
use ucs_net::{
    Match, Net, PlaceId, Transition, TransitionId, Tuple, Update, VariableId, sum_by_key,
};

/// Something that a firing does once for each token of a cell, or for each unit of a parameter.
pub(crate) struct Flow {
    /// A cell of the rule's frame.
    pub(crate) source: Cell,
    /// Its tokens that the input arcs take first.
    pub(crate) taken: i128,
    /// What one token may add to the cells of the followed names; it does one of these.
    pub(crate) outcomes: Vec<Sum>,
}

pub(crate) struct Rule {
    pub(crate) firing: Firing,
    /// What the arcs add to the cells of the followed names.
    pub(crate) effect: Sum,
    pub(crate) flows: Vec<Flow>,
    /// The cells of the followed names from which some token may go for good, or be replaced.
    pub(crate) may_take: Vec<Cell>,
}

impl Rule {
    /// The followed names that exist after it; `None` if it cannot fire when these do.
    pub(crate) fn born_after(&self, net: &Net, followed: &Frame, mut born: Born) -> Option<Born> {
        let is_born = |born: Born, name: Name| born >> name & 1 == 1;
        let Firing { transition, frame, mode, fresh } = &self.firing;
        for &name in mode {
            // Nothing is above a name that is yet to be created.
            if let Class::Name(name) | Class::Rest(Some(name)) =
                frame.coarse_class(Class::Name(name), followed.size())
            {
                is_born(born, name).then_some(())?;
            }
        }
        let variables = &net.transition(*transition).variables[mode.len()..];
        for (variable, &class) in variables.iter().zip(fresh) {
            if net.sort(variable.sort).ordered {
                let line = followed.line(variable.sort);
                let top = line.into_iter().take_while(|&name| is_born(born, name)).last();
                let next = followed.above(variable.sort, top).map(Class::Name);
                (class == Class::Rest(top) || Some(class) == next).then_some(())?;
            }
            if let Class::Name(name) = class {
                (!is_born(born, name)).then_some(())?;
                born |= 1 << name;
            }
        }
        Some(born)
    }
}

/// What a change of the cells adds to a sum. Both are sorted.
pub(crate) fn added(sum: &Sum, change: &Sum) -> i128 {
    let factor = |cell| sum.binary_search_by_key(&cell, |term| term.0).map_or(0, |at| sum[at].1);
    change.iter().map(|&(cell, by)| factor(cell) * by).sum()
}

pub(crate) fn rules(net: &Net, followed: &Frame, budget: &Budget) -> Result<Vec<Rule>, Halt> {
    let mut rules = Vec::new();
    for id in net.transition_ids() {
        let transition = net.transition(id);
        let (chosen, fresh) = transition.variables.split_at(transition.chosen_variables());
        let mut arrivals = vec![Vec::new()];
        for variable in fresh {
            let classes = followed.classes(net, variable.sort);
            budget.tick(4 * arrivals.len() * classes.len())?;
            let longer = |old: &Vec<Class>| -> Vec<Vec<Class>> {
                classes.iter().map(|&class| [&old[..], &[class]].concat()).collect()
            };
            arrivals = arrivals.iter().flat_map(longer).collect();
        }
        let sorts = chosen.iter().map(|variable| vec![variable.sort]);
        for (frame, mode) in followed.choices(net, sorts, budget)? {
            for fresh in &arrivals {
                let lowering =
                    Lowering { net, transition, followed, frame: &frame, mode: &mode, fresh };
                let rule = lowering.rule(id);
                budget.tick(8 + 4 * rule.flows.len())?;
                rules.push(rule);
            }
        }
    }
    Ok(rules)
}

struct Lowering<'a> {
    net: &'a Net,
    transition: &'a Transition,
    followed: &'a Frame,
    frame: &'a Frame,
    mode: &'a [Name],
    fresh: &'a [Class],
}

impl Lowering<'_> {
    /// A new name gets its class among the followed ones, since no guard reads it.
    fn class(&self, variable: VariableId) -> Option<Class> {
        let chosen = self.mode.iter().map(|&name| Class::Name(name));
        chosen.chain(self.fresh.iter().copied()).nth(variable.index())
    }

    fn cell(&self, place: PlaceId, names: Tuple<VariableId>) -> Cell {
        let classes = names.map(|name| self.class(name).expect("an arc has variables of its own"));
        Cell { place, classes }
    }

    fn coarse(&self, cell: Cell) -> Cell {
        self.frame.coarse(cell, self.followed.size())
    }

    fn coarse_sum(&self, sum: impl IntoIterator<Item = (Cell, i128)>) -> Sum {
        sum_by_key(sum.into_iter().map(|(cell, factor)| (self.coarse(cell), factor)).collect())
    }

    fn rule(&self, id: TransitionId) -> Rule {
        let side = |arcs: &[ucs_net::Arc], sign: i128| -> Sum {
            let each = arcs.iter();
            each.map(|arc| (self.cell(arc.place, arc.names), sign * i128::from(arc.weight)))
                .collect()
        };
        let mut inputs = side(&self.transition.inputs, -1);
        let mut outputs = side(&self.transition.outputs, 1);
        // What the inputs take for each unit of a parameter.
        let mut by_parameter = Vec::new();
        let mut flows = Vec::new();
        for update in &self.transition.updates {
            let (place, amount, sign, side) = match update {
                Update::Take { place, amount } => (place, amount, -1, &mut inputs),
                Update::Put { place, amount } => (place, amount, 1, &mut outputs),
                Update::Transfer { .. } | Update::Matching { .. } => continue,
            };
            side.push((Cell::plain(*place), sign * amount.constant));
            for &(parameter, factor) in &amount.terms {
                let outcomes = vec![vec![(Cell::plain(*place), sign * i128::from(factor))]];
                flows.push(Flow { source: Cell::plain(parameter), taken: 0, outcomes });
                by_parameter.extend((sign < 0).then_some((*place, parameter, i128::from(factor))));
            }
        }
        let arcs = sum_by_key([&inputs[..], &outputs].concat());
        let mut may_take: Vec<Cell> =
            arcs.iter().filter(|arc| arc.1 < 0).map(|arc| self.coarse(arc.0)).collect();
        let mut effect = arcs;
        for update in &self.transition.updates {
            let from = match update {
                Update::Transfer { from, .. } | Update::Matching { from, .. } => *from,
                Update::Take { .. } | Update::Put { .. } => continue,
            };
            for source in self.frame.cells(self.net, from, |_, _| true) {
                let outcomes = self.outcomes(update, source);
                if outcomes.iter().any(|outcome| outcome.1) {
                    may_take.push(self.coarse(source));
                }
                let outcomes: Vec<Sum> = outcomes.into_iter().map(|outcome| outcome.0).collect();
                let taken =
                    -inputs.iter().filter(|arc| arc.0 == source).map(|arc| arc.1).sum::<i128>();
                if by_parameter.iter().any(|take| take.0 == from) {
                    // What is left is the count less a term in parameters; there is one outcome.
                    let times = |n: i128| outcomes[0].iter().map(move |term| (term.0, -n * term.1));
                    for &(_, parameter, factor) in by_parameter.iter().filter(|take| take.0 == from)
                    {
                        let outcomes = vec![times(factor).collect()];
                        flows.push(Flow { source: Cell::plain(parameter), taken: 0, outcomes });
                    }
                    effect.extend(times(taken));
                    flows.push(Flow { source, taken: 0, outcomes });
                } else if outcomes.iter().any(|outcome| !outcome.is_empty()) {
                    flows.push(Flow { source, taken, outcomes });
                }
            }
        }
        Rule {
            firing: Firing {
                transition: id,
                frame: self.frame.clone(),
                mode: self.mode.to_vec(),
                fresh: self.fresh.to_vec(),
            },
            effect: self.coarse_sum(effect),
            flows,
            may_take,
        }
    }

    /// What a transfer may do with a token of a cell, each with whether the token may be gone then.
    fn outcomes(&self, update: &Update, source: Cell) -> Vec<(Sum, bool)> {
        let moved = |targets: Vec<Cell>| {
            self.coarse_sum(targets.into_iter().map(|cell| (cell, 1)).chain([(source, -1)]))
        };
        let mut outcomes = Vec::new();
        match update {
            Update::Transfer { to, .. } => {
                let target = |&place: &PlaceId| match self.net.place(place).has_names() {
                    true => Cell { place, ..source },
                    false => Cell::plain(place),
                };
                return vec![(moved(to.iter().map(target).collect()), !to.contains(&source.place))];
            }
            Update::Matching { matches, .. } => {
                for one in matches {
                    let Some(is_sure) = self.matches(one, source) else { continue };
                    let class = |variable: VariableId| {
                        let at = one.pattern.iter().position(|&name| name == Some(variable));
                        let bound = at.map(|at| source.classes[at]);
                        self.class(variable).or(bound).expect("a binder stands in its pattern")
                    };
                    let targets = one.to.iter();
                    let targets =
                        targets.map(|&(place, names)| Cell { place, classes: names.map(class) });
                    let returns = |to: &(PlaceId, Tuple<VariableId>)| {
                        to.0 == source.place && to.1.map(Some) == one.pattern
                    };
                    outcomes.push((moved(targets.collect()), !one.to.iter().any(returns)));
                    if is_sure {
                        return outcomes;
                    }
                }
            }
            Update::Take { .. } | Update::Put { .. } => {}
        }
        outcomes.push((Vec::new(), false));
        outcomes
    }

    /// `None` if no token of the cell matches, and else whether all do.
    fn matches(&self, one: &Match, source: Cell) -> Option<bool> {
        let mut is_sure = true;
        for (at, (variable, &class)) in one.pattern.iter().zip(&*source.classes).enumerate() {
            let Some(variable) = *variable else { continue };
            if variable.index() < self.transition.variables.len() {
                (class == Class::Name(*self.mode.get(variable.index())?)).then_some(())?;
            } else if let Some(first) = one.pattern[..at].iter().position(|&n| n == Some(variable))
            {
                (class == source.classes[first]).then_some(())?;
                is_sure &= matches!(class, Class::Name(_));
            }
        }
        Some(is_sure)
    }
}
