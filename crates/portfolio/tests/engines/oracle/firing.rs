//! First markings and the firing rule. Modes are found by trying every binding.

use ucs_net::{Semantics, Tuple};

use super::truth::Moment;
use super::{Arc, Kind, Marking, Model, Transfer, Transition, Variable, Who};

/// A transition and a client for each variable, or for each that is not fresh.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Firing(pub usize, pub Vec<usize>);

/// The names of fresh variables, from the least on: that of `nu`, of `nu1`, and so on.
fn ascending(variables: &[Variable], names: &[usize]) -> Vec<usize> {
    let number =
        |own: &Variable| own.name.trim_start_matches(char::is_alphabetic).parse::<u32>().ok();
    let mut both: Vec<_> = variables.iter().map(number).zip(names.iter().copied()).collect();
    both.sort_by_key(|own| own.0);
    both.into_iter().map(|own| own.1).collect()
}

impl Moment<'_> {
    fn names(&self, names: &[Who]) -> Tuple<usize> {
        names.iter().map(|&who| self.name(who).unwrap()).collect()
    }

    /// `None` if the weight is negative.
    fn weight(&self, arc: &Arc) -> Option<u64> {
        u64::try_from(self.sum(&arc.weight).min(u64::MAX.into())).ok()
    }

    /// The variables with those that the token binds, if it matches.
    fn matched(&self, pattern: &[Option<Who>], token: &[usize]) -> Option<Vec<usize>> {
        let mut variables = self.variables.to_vec();
        for (&who, &name) in pattern.iter().zip(token) {
            match who {
                Some(Who::Variable(at)) if at == variables.len() => variables.push(name),
                Some(Who::Variable(at)) if variables[at] != name => return None,
                _ => {}
            }
        }
        Some(variables)
    }
}

impl Model {
    /// The first marking for each allowed choice of values, none above `most`.
    pub fn starts(&self, most: usize) -> Vec<Marking> {
        let mut choices: Vec<Vec<u64>> = vec![Vec::new()];
        for _ in &self.open {
            let longer = |own: Vec<u64>| (0..=most as u64).map(move |n| [&own[..], &[n]].concat());
            choices = choices.into_iter().flat_map(longer).collect();
        }
        choices.iter().filter_map(|values| self.start(values)).collect()
    }

    /// `None` if the values are not allowed.
    pub fn start(&self, values: &[u64]) -> Option<Marking> {
        let (mut marking, mut born) = (Marking::empty(self), Vec::new());
        self.open.iter().zip(values).for_each(|(&place, &value)| marking.totals[place] = value);
        let (parameters, mut names) = (marking.clone(), self.words.len()..);
        let given = Moment::of(&parameters, &[]);
        for init in &self.inits {
            for word in &init.words {
                born.extend((!born.contains(word)).then_some(*word));
            }
            let times = u64::try_from(given.sum(&init.times)).ok()?;
            let has_names = init.outputs.iter().any(|arc| !arc.names.is_empty());
            let (rounds, factor) = if has_names { (times, 1) } else { (1, times) };
            for _ in 0..rounds {
                let new: Vec<usize> = names.by_ref().take(init.variables.len()).collect();
                born.extend(ascending(&init.variables, &new));
                for arc in &init.outputs {
                    let names = arc.names.iter().map(|who| match *who {
                        Who::Word(word) => word,
                        Who::Variable(at) | Who::Subject(at) => new[at],
                    });
                    let count = given.weight(arc)?.saturating_mul(factor);
                    marking.put(self, arc.place.first, names.collect(), count)?;
                }
            }
        }
        marking.words = self.mentioned.iter().map(|&word| (word, word)).collect();
        marking.settle(self, &born);
        let (now, transitions) = (Moment::of(&marking, &[]), self.transitions.iter());
        let mut arcs = transitions.flat_map(|own| own.inputs.iter().chain(&own.outputs));
        let allowed = self.allowed.iter().all(|&id| self.truth(id, now) == Some(true))
            && arcs.all(|arc| now.weight(arc).is_some())
            && self.fits(&marking);
        allowed.then_some(marking)
    }

    /// κ, as far as this marking goes.
    pub fn size(&self, marking: &Marking) -> usize {
        let values = self.open.iter().map(|&place| marking.totals[place] as usize);
        values.fold(marking.clients().count(), usize::max)
    }

    fn fits(&self, marking: &Marking) -> bool {
        let mut counts = self.places.iter().zip(&marking.totals);
        counts.all(|(place, &total)| place.capacity.is_none_or(|most| total <= most))
    }

    /// What the inputs leave, if they are there and every guard is true.
    fn rest(&self, marking: &Marking, step: &[Firing]) -> Option<Marking> {
        let guarded = |Firing(id, mode): &Firing| {
            let own = &self.transitions[*id];
            let now = Moment::of(marking, &mode[..own.chosen_variables()]);
            own.guard.iter().all(|&part| self.truth(part, now) == Some(true))
        };
        let mut rest = step.iter().all(guarded).then(|| marking.clone())?;
        for Firing(id, mode) in step {
            let now = Moment::of(marking, mode);
            for arc in &self.transitions[*id].inputs {
                rest.take(now.place(&arc.place)?, now.names(&arc.names), now.weight(arc)?)?;
            }
        }
        Some(rest)
    }

    /// Empties all sources of what matches before it fills any target.
    fn transfer(&self, next: &mut Marking, now: Moment, transfers: &[Transfer]) -> Option<()> {
        let mut moved = Vec::new();
        for Transfer { from, to } in transfers {
            let source = now.place(&from.0)?;
            let targets: Vec<usize> =
                to.iter().map(|own| now.place(&own.0)).collect::<Option<_>>()?;
            let tokens: Vec<(Tuple<usize>, u64)> = match self.places[source].kind {
                Kind::Server => vec![(Tuple::EMPTY, next.totals[source])],
                _ => next.tokens(source).map(|(&names, count)| (names, count)).collect(),
            };
            for (names, count) in tokens {
                let Some(variables) = &now.matched(&from.1, &names) else { continue };
                next.take(source, names, count)?;
                let each = to.iter().map(|own| Moment { variables, ..now }.names(&own.1));
                moved.extend(targets.iter().zip(each).map(|(&place, names)| (place, names, count)));
            }
        }
        moved.into_iter().try_for_each(|(place, names, count)| next.put(self, place, names, count))
    }

    /// The result of firings that may share a step, if together they can fire.
    pub fn after(&self, marking: &Marking, step: &[Firing]) -> Option<Marking> {
        let (mut next, mut born) = (self.rest(marking, step)?, Vec::new());
        for Firing(id, mode) in step {
            let (own, now) = (&self.transitions[*id], Moment::of(marking, mode));
            self.transfer(&mut next, now, &own.transfers)?;
            for arc in &own.outputs {
                next.put(self, now.place(&arc.place)?, now.names(&arc.names), now.weight(arc)?)?;
            }
            for (place, value) in &own.assignments {
                let value = u64::try_from(now.value(value)).ok();
                next.totals[*place] =
                    value.filter(|own| self.places[*place].values.contains_key(own))?;
            }
            let chosen = own.chosen_variables();
            born.extend(ascending(&own.variables[chosen..], &mode[chosen..]));
        }
        next.settle(self, &born);
        self.fits(&next).then_some(next)
    }

    /// The step with a new client for each fresh variable.
    pub fn named(&self, step: &[Firing], mut new: impl Iterator<Item = usize>) -> Vec<Firing> {
        let complete = |Firing(id, mode): &Firing| {
            let all = mode.iter().copied().chain(&mut new);
            Firing(*id, all.take(self.transitions[*id].variables.len()).collect())
        };
        step.iter().map(complete).collect()
    }

    /// The bindings of input and read variables that can fire alone.
    pub fn modes(&self, marking: &Marking) -> Vec<Firing> {
        let mut all = Vec::new();
        for (id, own) in self.transitions.iter().enumerate() {
            // Whether an arc has a token, as far as its variables are bound.
            let may_take = |arc: &Arc, mode: &[usize]| {
                let fits = |(who, name): (&Who, &usize)| match *who {
                    Who::Variable(at) => mode.get(at).is_none_or(|own| own == name),
                    Who::Subject(_) | Who::Word(_) => true,
                };
                let place = Moment::of(marking, &[]).place(&arc.place);
                let mut tokens = place.into_iter().flat_map(|place| marking.tokens(place));
                arc.names.is_empty()
                    || tokens.any(|own| arc.names.iter().zip(own.0.iter()).all(fits))
            };
            let mut modes: Vec<Vec<usize>> = vec![Vec::new()];
            for variable in &own.variables[..own.chosen_variables()] {
                let longer = |mode: Vec<usize>| {
                    marking
                        .of_sort(Some(variable.sort))
                        .map(move |name| [&mode[..], &[name]].concat())
                };
                modes = modes.into_iter().flat_map(longer).collect();
                modes.retain(|mode| own.inputs.iter().all(|arc| may_take(arc, mode)));
            }
            all.extend(modes.into_iter().map(|mode| Firing(id, mode)).filter(|firing| {
                let step = self.named(std::slice::from_ref(firing), usize::MAX / 2..);
                self.after(marking, &step).is_some()
            }));
        }
        all
    }

    pub fn may_share_step(&self, marking: &Marking, a: usize, b: usize) -> bool {
        if self.semantics != Semantics::Step || a == b {
            return false;
        }
        let queues = |own: &Transition| -> Vec<usize> {
            let arcs = own.inputs.iter().chain(&own.outputs);
            let places = arcs.filter_map(|arc| Moment::of(marking, &[]).place(&arc.place));
            places.filter(|&place| self.places[place].kind == Kind::Queue).collect()
        };
        let created = |own: &Transition| -> Vec<usize> {
            let sorts = own.variables[own.chosen_variables()..].iter().map(|fresh| fresh.sort);
            sorts.filter(|sort| self.ordered.contains(sort)).collect()
        };
        let [one, other] = [a, b].map(|id| &self.transitions[id]);
        let clashes = |mine: &(usize, bool)| {
            other.mentions.iter().any(|its| mine.0 == its.0 && (mine.1 || its.1))
        };
        one.transfers.is_empty()
            && other.transfers.is_empty()
            && !queues(one).iter().any(|queue| queues(other).contains(queue))
            && !created(one).iter().any(|sort| created(other).contains(sort))
            && !one.mentions.iter().any(clashes)
    }

    /// Every step of these enabled modes whose inputs fit; [`Model::after`] may yet refuse one.
    /// `None` if there are too many.
    pub fn steps(&self, marking: &Marking, modes: &[Firing]) -> Option<Vec<Vec<Firing>>> {
        let mut steps: Vec<Vec<Firing>> = Vec::new();
        for firing in modes {
            let joined: Vec<Vec<Firing>> = (steps.iter())
                .filter(|step| {
                    step.iter().all(|other| self.may_share_step(marking, other.0, firing.0))
                })
                .map(|step| [&step[..], std::slice::from_ref(firing)].concat())
                .filter(|step| self.rest(marking, step).is_some())
                .collect();
            steps.extend(joined.into_iter().chain([vec![firing.clone()]]));
            if steps.len() > 400 {
                return None;
            }
        }
        Some(if modes.is_empty() { vec![Vec::new()] } else { steps })
    }

    pub fn spell(&self, step: &[Firing]) -> String {
        let one = |Firing(id, mode): &Firing| format!("{}{mode:?}", self.transitions[*id].id);
        format!("{{{}}}", step.iter().map(one).collect::<Vec<_>>().join(" "))
    }
}
