//! One step between two markings, for each way in which its names can relate to the followed ones.

use std::collections::BTreeMap;

use task::Halt;
use task::projection::{Born, Cell, Class, Env, Firing, Frame, Name};
use ucs_net::{Net, PlaceId, Query, Update, VariableId};

use super::Context;
use super::marking::{FOLLOWED, Marking, add};
use crate::terms::{Bit, Sum, Terms};

/// Every real firing is like one of these.
pub(super) fn firings(context: &Context, followed: &Frame) -> Result<Vec<Firing>, Halt> {
    let (net, mut all) = (context.net, Vec::new());
    for transition in net.transition_ids() {
        let fired = net.transition(transition);
        let (chosen, fresh) = fired.variables.split_at(fired.chosen_variables());
        let sorts = chosen.iter().map(|variable| vec![variable.sort]);
        let modes = followed.choices(net, sorts, context.budget)?.into_iter();
        let mut each: Vec<Firing> = modes
            .map(|(frame, mode)| Firing { transition, frame, mode, fresh: Vec::new() })
            .collect();
        for variable in fresh {
            for firing in std::mem::take(&mut each) {
                for class in followed.classes(net, variable.sort) {
                    context.budget.tick(4)?;
                    each.push(Firing {
                        fresh: [&firing.fresh[..], &[class]].concat(),
                        ..firing.clone()
                    });
                }
            }
        }
        all.extend(each);
    }
    Ok(all)
}

/// The followed names that exist after a firing, if it can happen when these do.
pub(super) fn born_after(
    net: &Net,
    followed: &Frame,
    firing: &Firing,
    mut born: Born,
) -> Option<Born> {
    // A name lies at or above only such names as exist.
    let is_reached = |born: Born, class: Class| match class {
        Class::Name(name) | Class::Rest(Some(name)) => born >> name & 1 == 1,
        Class::Rest(None) => true,
    };
    let class = |&name: &Name| firing.frame.coarse_class(Class::Name(name), followed.size());
    firing.mode.iter().map(class).all(|class| is_reached(born, class)).then_some(())?;
    let variables = &net.transition(firing.transition).variables[firing.mode.len()..];
    for (variable, &class) in variables.iter().zip(&firing.fresh) {
        if let Class::Name(name) = class {
            (!is_reached(born, class)).then_some(())?;
            born |= 1 << name;
        }
        // A new name is above all that exist, and below all that are to come.
        let classes = followed.classes(net, variable.sort);
        let position = classes.iter().position(|&one| one == class)?;
        let mut names = classes.iter().enumerate().filter(|one| matches!(one.1, Class::Name(_)));
        let is_in_order = names.all(|(at, &name)| is_reached(born, name) == (at <= position));
        (is_in_order || !net.sort(variable.sort).ordered).then_some(())?;
    }
    Some(born)
}

pub(super) struct Step<'a> {
    terms: &'a Terms<'a>,
    pub(super) now: Marking<'a>,
    pub(super) next: Marking<'a>,
    /// The layer of `now` that has the names of the mode.
    pub(super) layer: usize,
    /// What it adds to the cells of the followed names.
    changes: BTreeMap<Cell, Sum>,
    /// For cells of the followed names: what follows if some token there gets fewer.
    losses: Vec<(Cell, Bit)>,
}

impl<'a> Step<'a> {
    /// Without a firing it is the step of a deadlock.
    pub(super) fn new(
        context: &'a Context,
        terms: &'a Terms<'a>,
        followed: (&Frame, &[Name]),
        firing: Option<&'a Firing>,
    ) -> Result<Self, Halt> {
        let (now, next) = (
            Marking::new(context, terms, followed, 0)?,
            Marking::new(context, terms, followed, 1)?,
        );
        let mut step = Self {
            terms,
            now,
            next,
            layer: FOLLOWED,
            changes: BTreeMap::new(),
            losses: Vec::new(),
        };
        step.now.firing = firing;
        match firing {
            Some(firing) => step.fire(context.net, followed.0.size(), firing)?,
            None => {
                let is_stuck = step.now.holds(FOLLOWED, &Env::default(), &Query::Deadlock, true)?;
                step.now.facts.push(is_stuck);
            }
        }
        Ok(step)
    }

    fn fire(&mut self, net: &Net, followed: usize, firing: &Firing) -> Result<(), Halt> {
        let Firing { transition: id, frame, mode, fresh } = firing;
        let (terms, transition, env) = (self.terms, net.transition(*id), Env::of(mode));
        self.layer = self.now.layer_of(frame)?;
        let is_enabled = self.now.may_fire(self.layer, &env, *id, true)?;
        self.now.facts.push(is_enabled);
        let classes: Vec<Class> =
            mode.iter().map(|&name| Class::Name(name)).chain(fresh.clone()).collect();
        let ((taken, put), mut by_arcs) = (self.now.arcs(&env, *id)?, BTreeMap::new());
        taken.iter().for_each(|(&cell, amount)| add(&mut by_arcs, cell, amount.clone() * -1));
        for (place, amount) in put.into_iter().filter(|put| !net.place(put.0).has_names()) {
            add(&mut by_arcs, Cell::plain(place), amount);
        }
        for arc in transition.outputs.iter().filter(|arc| !arc.names.is_empty()) {
            let cell =
                Cell { place: arc.place, classes: arc.names.map(|one| classes[one.index()]) };
            add(&mut by_arcs, cell, Sum::number(arc.weight));
        }
        for (cell, change) in by_arcs {
            self.losses.push((frame.coarse(cell, followed), !terms.at_least(change.clone(), 0)));
            add(&mut self.changes, frame.coarse(cell, followed), change);
        }
        for update in &transition.updates {
            let (Update::Transfer { from, .. } | Update::Matching { from, .. }) = update else {
                continue;
            };
            for source in frame.cells(net, *from, |_, _| true) {
                let ways = ways(net, update, source, &classes, mode.len());
                if ways.iter().all(|way| way.1 && way.0.len() == 1) {
                    continue;
                }
                let left = self.now.count(self.layer, source)
                    - taken.get(&source).cloned().unwrap_or_default();
                for (amount, (targets, stays)) in
                    self.now.shares(left, &vec![source; ways.len()]).into_iter().zip(ways)
                {
                    if !stays {
                        self.losses.push((
                            frame.coarse(source, followed),
                            terms.at_least(amount.clone(), 1),
                        ));
                    }
                    for (cell, sign) in
                        targets.into_iter().map(|cell| (cell, 1)).chain([(source, -1)])
                    {
                        add(&mut self.changes, frame.coarse(cell, followed), amount.clone() * sign);
                    }
                }
            }
        }
        for place in net.place_ids() {
            if let Some(most) = net.place(place).capacity {
                let fits = terms.at_most(self.next.total(place), Sum::number(most));
                self.next.facts.push(fits);
            }
        }
        Ok(())
    }

    /// What follows if some token of the cells gets fewer.
    pub(super) fn loses(&self, cells: &[Cell]) -> Bit {
        self.terms.any(self.losses.iter().filter(|loss| cells.contains(&loss.0)).map(|loss| loss.1))
    }

    /// All that is known of it. Nothing may be asked of its markings afterwards.
    pub(super) fn finish(mut self) -> Vec<Bit> {
        for (cell, after) in self.next.known() {
            let change = self.changes.remove(&cell).unwrap_or_default();
            self.next.facts.push(self.terms.equal(after, self.now.count(FOLLOWED, cell) + change));
        }
        [self.now.facts, self.next.facts].concat()
    }
}

/// What a transfer may make of a token of a cell: the cells of the tokens in its stead, and whether
/// the very same token is among them. `classes` are those of the variables, the chosen ones first.
fn ways(
    net: &Net,
    update: &Update,
    source: Cell,
    classes: &[Class],
    chosen: usize,
) -> Vec<(Vec<Cell>, bool)> {
    let mut ways = Vec::new();
    match update {
        Update::Transfer { to, .. } => {
            let target = |&place: &PlaceId| {
                if net.place(place).has_names() {
                    Cell { place, ..source }
                } else {
                    Cell::plain(place)
                }
            };
            return vec![(to.iter().map(target).collect(), to.contains(&source.place))];
        }
        Update::Matching { matches, .. } => {
            'matches: for one in matches {
                let mut bound: BTreeMap<VariableId, Class> = classes
                    .iter()
                    .enumerate()
                    .map(|(at, &class)| (VariableId::new(at), class))
                    .collect();
                let mut is_sure = true;
                for (variable, &class) in one.pattern.iter().zip(&*source.classes) {
                    let Some(variable) = *variable else { continue };
                    let is_new = (chosen..classes.len()).contains(&variable.index());
                    match bound.insert(variable, class) {
                        Some(earlier) if earlier != class || is_new => continue 'matches,
                        // Two names of one gap may or may not be the same.
                        Some(Class::Rest(_)) => is_sure = false,
                        _ => {}
                    }
                }
                let targets = one
                    .to
                    .iter()
                    .map(|to| Cell { place: to.0, classes: to.1.map(|name| bound[&name]) });
                let stays =
                    one.to.iter().any(|to| to.0 == source.place && to.1.map(Some) == one.pattern);
                ways.push((targets.collect(), stays));
                if is_sure {
                    return ways;
                }
            }
        }
        Update::Take { .. } | Update::Put { .. } => {}
    }
    ways.push((vec![source], true));
    ways
}
