//! Markings, first markings and the firing rule. Modes are found by trying every binding.

use ucs_net::{MAX_COUNT, Semantics};

use super::{Arc, Fair, Id, Kind, Model, Node, Test, Transition, compares};

/// The clients that a formula is about: none, one, or two. One that has left is `None`.
pub type Subjects = [Option<usize>; 2];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    pub totals: Vec<u64>,
    /// One entry of client, place and count for each that is not 0; sorted.
    pub named: Vec<(usize, usize, u64)>,
    /// Queue and client: sorted by queue, and in each from the head on.
    pub lines: Vec<(usize, usize)>,
}

/// A transition and a client for each variable, or for each input variable only.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Firing(pub usize, pub Vec<usize>);

impl Marking {
    pub fn empty(model: &Model) -> Marking {
        Marking { totals: vec![0; model.places.len()], named: Vec::new(), lines: Vec::new() }
    }

    fn find(&self, client: usize, place: usize) -> Result<usize, usize> {
        self.named.binary_search_by_key(&(client, place), |entry| (entry.0, entry.1))
    }

    pub fn tokens(&self, client: usize, place: usize) -> u64 {
        self.find(client, place).map_or(0, |at| self.named[at].2)
    }

    pub fn clients(&self) -> impl Iterator<Item = usize> + '_ {
        self.named.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0)
    }

    pub fn is_live(&self, client: usize) -> bool {
        self.named.binary_search_by_key(&client, |entry| entry.0).is_ok()
    }

    /// Who is left of the subjects; `None` if their window has ended.
    pub fn remaining(&self, subjects: Subjects) -> Option<Subjects> {
        let left = subjects.map(|one| one.filter(|&client| self.is_live(client)));
        (left != [None, None] || left == subjects).then_some(left)
    }

    /// Every live client, or every pair of them.
    pub fn choices(&self, arity: usize) -> Vec<Subjects> {
        let live: Vec<Option<usize>> = self.clients().map(Some).collect();
        let seconds = if arity == 2 { &live[..] } else { &[None] };
        live.iter().flat_map(|&x| seconds.iter().map(move |&y| [x, y])).collect()
    }

    /// Whether a count is beyond what the product holds.
    pub fn overflows(&self) -> bool {
        self.totals.iter().any(|&total| total > MAX_COUNT)
    }

    pub fn meets(&self, test: &Test, client: impl Fn(usize) -> Option<usize>) -> bool {
        match *test {
            Test::Compare(ref sum, relation) => {
                compares(sum.value(|place| self.totals[place]), relation, 0)
            }
            Test::Owns(who, ref places, relation, number) => {
                let own = |&place: &usize| client(who).map_or(0, |one| self.tokens(one, place));
                compares(places.iter().map(own).map(i128::from).sum(), relation, number.into())
            }
            Test::Same(a, b) => client(a) == client(b),
            Test::Head(who, queue) => {
                self.lines.iter().find(|entry| entry.0 == queue).map(|head| head.1) == client(who)
            }
        }
    }

    fn take(&mut self, place: usize, owner: Option<usize>, count: u64) -> Option<()> {
        self.totals[place] = self.totals[place].checked_sub(count)?;
        let Some(client) = owner else { return Some(()) };
        let at = self.find(client, place).ok()?;
        self.named[at].2 = self.named[at].2.checked_sub(count)?;
        if self.named[at].2 == 0 {
            self.named.remove(at);
            self.lines.retain(|&entry| entry != (place, client));
        }
        Some(())
    }

    /// `None` if the client would stand in a queue twice.
    pub fn put(&mut self, model: &Model, place: usize, owner: Option<usize>, n: u64) -> Option<()> {
        self.totals[place] = self.totals[place].saturating_add(n);
        let kind = model.places[place].kind;
        let Some(client) = owner.filter(|_| kind.has_names()) else { return Some(()) };
        match self.find(client, place) {
            Ok(_) if kind == Kind::Queue => return None,
            Ok(at) => self.named[at].2 = self.named[at].2.saturating_add(n),
            Err(at) => self.named.insert(at, (client, place, n)),
        }
        if kind == Kind::Queue {
            let end = self.lines.partition_point(|entry| entry.0 <= place);
            self.lines.insert(end, (place, client));
        }
        Some(())
    }

    /// `None` if the weight is negative.
    fn weight(&self, arc: &Arc) -> Option<u64> {
        u64::try_from(arc.weight.value(|place| self.totals[place]).min(u64::MAX.into())).ok()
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
        let (mut marking, mut clients) = (Marking::empty(self), 0);
        self.open.iter().zip(values).for_each(|(&place, &value)| marking.totals[place] = value);
        for init in &self.inits {
            let times = u64::try_from(init.times.value(|place| marking.totals[place])).ok()?;
            let new = init.outputs.iter().filter_map(|arc| arc.variable).max().map(|last| last + 1);
            let (rounds, factor) = if new.is_some() { (times, 1) } else { (1, times) };
            for _ in 0..rounds {
                for arc in &init.outputs {
                    let count = marking.weight(arc)?.saturating_mul(factor);
                    marking.put(self, arc.place, arc.variable.map(|at| clients + at), count)?;
                }
                clients += new.unwrap_or(0);
            }
        }
        let mut arcs =
            self.transitions.iter().flat_map(|own| own.inputs.iter().chain(&own.outputs));
        let allowed = self.allowed.iter().all(|&id| self.allows(id, &marking, &[]))
            && arcs.all(|arc| marking.weight(arc).is_some())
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

    fn allows(&self, guard: Id, marking: &Marking, mode: &[usize]) -> bool {
        match &self.nodes[guard] {
            Node::Test(test) => marking.meets(test, |variable| Some(mode[variable])),
            Node::Not(a) => !self.allows(*a, marking, mode),
            Node::And(parts) => parts.iter().all(|&part| self.allows(part, marking, mode)),
            other => panic!("{other:?} in a guard"),
        }
    }

    /// What the inputs leave, if they are there and every guard is true.
    fn rest(&self, marking: &Marking, step: &[Firing]) -> Option<Marking> {
        let guarded = |Firing(id, mode): &Firing| {
            self.transitions[*id].guard.iter().all(|&part| self.allows(part, marking, mode))
        };
        let mut rest = step.iter().all(guarded).then(|| marking.clone())?;
        for Firing(id, mode) in step {
            for arc in &self.transitions[*id].inputs {
                rest.take(arc.place, arc.variable.map(|at| mode[at]), marking.weight(arc)?)?;
            }
        }
        Some(rest)
    }

    /// The result of firings that may share a step, if together they can fire.
    pub fn after(&self, marking: &Marking, step: &[Firing]) -> Option<Marking> {
        let mut next = self.rest(marking, step)?;
        for Firing(id, mode) in step {
            let own = &self.transitions[*id];
            let mut moving = Vec::new();
            for (from, to) in &own.transfers {
                if self.places[*from].kind.has_names() {
                    let there = next.named.iter().filter(|entry| entry.1 == *from);
                    moving.extend(there.map(|entry| (*from, to, Some(entry.0), entry.2)));
                } else {
                    moving.push((*from, to, None, next.totals[*from]));
                }
            }
            for &(from, _, owner, count) in &moving {
                next.take(from, owner, count)?;
            }
            for (_, to, owner, count) in moving {
                to.iter().try_for_each(|&target| next.put(self, target, owner, count))?;
            }
            for arc in &own.outputs {
                next.put(self, arc.place, arc.variable.map(|at| mode[at]), marking.weight(arc)?)?;
            }
        }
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

    /// The bindings of input variables that can fire alone.
    pub fn modes(&self, marking: &Marking) -> Vec<Firing> {
        let mut all = Vec::new();
        for (id, own) in self.transitions.iter().enumerate() {
            let mut modes: Vec<Vec<usize>> = vec![Vec::new()];
            for variable in 0..own.input_variables {
                let place = own.inputs.iter().find(|arc| arc.variable == Some(variable)).unwrap();
                let holders = || marking.named.iter().filter(|entry| entry.1 == place.place);
                let longer =
                    |mode: Vec<usize>| holders().map(move |e| [&mode[..], &[e.0]].concat());
                modes = modes.into_iter().flat_map(longer).collect();
            }
            all.extend(modes.into_iter().map(|mode| Firing(id, mode)).filter(|firing| {
                let step = self.named(std::slice::from_ref(firing), usize::MAX / 2..);
                self.after(marking, &step).is_some()
            }));
        }
        all
    }

    pub fn may_share_step(&self, a: usize, b: usize) -> bool {
        fn places(own: &Transition) -> impl Iterator<Item = usize> + '_ {
            own.inputs.iter().chain(&own.outputs).map(|arc| arc.place)
        }
        let [one, other] = [a, b].map(|id| &self.transitions[id]);
        let mut queues = places(one).filter(|&place| self.places[place].kind == Kind::Queue);
        self.semantics == Semantics::Step
            && a != b
            && one.transfers.is_empty()
            && other.transfers.is_empty()
            && !queues.any(|queue| places(other).any(|place| place == queue))
    }

    /// Every step of these enabled modes whose inputs fit; [`Model::after`] may yet refuse one.
    /// `None` if there are too many.
    pub fn steps(&self, marking: &Marking, modes: &[Firing]) -> Option<Vec<Vec<Firing>>> {
        let mut steps: Vec<Vec<Firing>> = Vec::new();
        for firing in modes {
            let joined: Vec<Vec<Firing>> = (steps.iter())
                .filter(|step| step.iter().all(|other| self.may_share_step(other.0, firing.0)))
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

    /// Whether one of the firings is of these transitions, and binds an input variable to the
    /// subject if one is asked for.
    pub fn involves(&self, firings: &[Firing], ids: &[usize], who: Option<Option<usize>>) -> bool {
        firings.iter().any(|Firing(id, mode)| {
            let inputs = &mode[..self.transitions[*id].input_variables];
            ids.contains(id) && who.is_none_or(|who| inputs.iter().any(|&own| Some(own) == who))
        })
    }

    /// Whether one of the firings is a member of the group, for this client if one is given.
    pub fn serves(&self, firings: &[Firing], fair: &Fair, client: Option<usize>) -> bool {
        fair.members.iter().any(|&(id, role)| match role {
            None => self.involves(firings, &[id], client.map(Some)),
            Some(at) => firings.iter().any(|own| own.0 == id && Some(own.1[at]) == client),
        })
    }

    pub fn spell(&self, step: &[Firing]) -> String {
        let one = |Firing(id, mode): &Firing| format!("{}{mode:?}", self.transitions[*id].id);
        format!("{{{}}}", step.iter().map(one).collect::<Vec<_>>().join(" "))
    }
}
