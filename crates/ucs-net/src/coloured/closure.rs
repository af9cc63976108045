//! The colours and bindings that can occur: the least set that has the initial colours, and the
//! outputs of every binding whose input colours it has.
//!
//! This is the colour fixed point of Bilgram and others (*Methods for efficient unfolding of colored
//! Petri nets*), evaluated semi-naively: each new colour is joined once with those before it, so each
//! binding is met once. Counts and inhibitor arcs play no part, so the set may be too large. What is
//! outside it is never marked or enabled.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bindings::{Exhausted, Indexes, Pattern, Plan};
use super::size::{Limit, MOST_WORK};
use super::term::{Binding, Multiset, NoValue};
use super::{ColouredNet, Failure, Heading};
use crate::input::Fault;
use crate::{MAX_UNFOLDED_ARCS, MAX_UNFOLDED_NODES};

/// A place with the number of one of its colours.
pub(super) type Member = (usize, u128);

/// The bindings of one transition, in the order in which they were found.
#[derive(Default)]
pub(super) struct Instances {
    /// For each binding, the values of the transition's variables.
    values: Vec<i64>,
    /// Members by their positions, with weights: for each binding its inputs and then its outputs.
    arcs: Vec<(usize, u64)>,
    /// For each binding, where these two end.
    ends: Vec<[usize; 2]>,
}

impl Instances {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn values(&self, at: usize) -> &[i64] {
        let width = self.values.len() / self.len();
        &self.values[at * width..][..width]
    }

    /// The inputs and the outputs, each sorted by place and colour.
    pub(super) fn arcs(&self, at: usize) -> [&[(usize, u64)]; 2] {
        let (start, [middle, end]) =
            (at.checked_sub(1).map_or(0, |i| self.ends[i][1]), self.ends[at]);
        [&self.arcs[start..middle], &self.arcs[middle..end]]
    }
}

#[derive(Default)]
pub(super) struct Unfolding {
    /// In the order in which they were found.
    pub(super) members: IndexSet<Member, FxBuildHasher>,
    /// The tokens of the first members; the others start empty.
    pub(super) initial: Vec<u64>,
    /// For each transition.
    pub(super) instances: Vec<Instances>,
    /// The first node where a difference takes away a token that is not there.
    pub(super) truncation: Option<Fault>,
}

impl From<Exhausted> for Failure {
    fn from(_: Exhausted) -> Self {
        Failure::TooLarge(Limit::Work)
    }
}

struct Closure<'a> {
    net: &'a ColouredNet,
    result: Unfolding,
    /// Bindings, each with its transition, that lack this input, which no pattern asks for.
    waiting: FxHashMap<Member, Vec<(usize, Vec<i64>)>>,
    /// The bindings that are kept or waiting.
    bindings: usize,
    arcs: usize,
    buffer: Multiset,
    inputs: Vec<(Member, u64)>,
}

pub(super) fn unfolding(net: &ColouredNet) -> Result<Unfolding, Failure> {
    let (result, waiting, buffer, inputs) = Default::default();
    let mut closure = Closure { net, result, waiting, bindings: 0, arcs: 0, buffer, inputs };
    closure.result.instances.resize_with(net.transitions.len(), Instances::default);
    let mut binding = Binding::new(net.variables.len());
    closure.mark(&binding)?;
    closure.saturate(&mut binding)?;
    closure.keep_plain_nodes(&binding)?;
    Ok(closure.result)
}

fn failure(node: &Heading, part: &str, cause: NoValue) -> Failure {
    match cause {
        NoValue::Undefined(what) => {
            Failure::Mistake(Fault::new(node.span, format!("{part} of {} {what}", node.cited())))
        }
        NoValue::TooManyColours => Failure::TooLarge(Limit::Arcs),
        NoValue::Unbound => unreachable!("all variables are bound"),
    }
}

impl Closure<'_> {
    fn mark(&mut self, binding: &Binding) -> Result<(), Failure> {
        for (at, place) in self.net.places.iter().enumerate() {
            let tokens = binding.multiset(&place.initial).map_err(|cause| match cause {
                NoValue::TooManyColours => Failure::TooLarge(Limit::Places),
                _ => failure(&place.heading, "the initial marking", cause),
            })?;
            if self.result.members.len() + tokens.len() > MAX_UNFOLDED_NODES {
                return Err(Failure::TooLarge(Limit::Places));
            }
            self.note_truncation(&place.heading, binding);
            self.result.members.extend(tokens.iter().map(|token| (at, token.0)));
            self.result.initial.extend(tokens.iter().map(|token| token.1));
        }
        Ok(())
    }

    fn saturate(&mut self, binding: &mut Binding) -> Result<(), Failure> {
        let net = self.net;
        let patterns: Vec<Vec<Pattern>> = net.transitions.iter().map(Pattern::of).collect();
        let (mut indexes, mut sources) = (Indexes::new(net), Vec::new());
        // For each place: the transitions that take from it, by which pattern, and the plan from there.
        let mut triggers: Vec<Vec<_>> = net.places.iter().map(|_| Vec::new()).collect();
        for (at, (transition, patterns)) in net.transitions.iter().zip(&patterns).enumerate() {
            let mut plan = |given| {
                let problem = (net, &transition.guard);
                Plan::new(problem, &transition.variables, (patterns, given), &mut indexes)
            };
            sources.extend(patterns.is_empty().then(|| (at, plan(None))));
            for (number, &pattern) in patterns.iter().enumerate() {
                triggers[pattern.place].push((at, number, plan(Some(pattern))));
            }
        }
        for (at, plan) in sources {
            plan.run((&indexes, MOST_WORK), binding, &mut |full| self.consider(at, full))?;
        }
        let (mut next, mut digits) = (0, Vec::new());
        while let Some(&(place, colour)) = self.result.members.get_index(next) {
            net.decode(place, colour, &mut digits);
            indexes.insert(net, place, &digits);
            for &(at, trigger, ref plan) in &triggers[place] {
                // A binding is met at its latest colour, and there at the first pattern that has it.
                let is_due = |closure: &Self, binding: &Binding| {
                    patterns[at].iter().enumerate().all(|(number, pattern)| {
                        let Ok(colour) = binding.colour(pattern.digits) else { return true };
                        let found = closure.result.members.get_index_of(&(pattern.place, colour));
                        found
                            .is_some_and(|found| found < next || found == next && number >= trigger)
                    })
                };
                if patterns[at][trigger].unify(net, &digits, binding) && is_due(self, binding) {
                    plan.run((&indexes, MOST_WORK), binding, &mut |full| {
                        if is_due(self, full) { self.consider(at, full) } else { Ok(()) }
                    })?;
                }
                net.transitions[at].variables.iter().for_each(|&one| binding.values[one] = None);
            }
            for (at, values) in self.waiting.remove(&(place, colour)).unwrap_or_default() {
                let variables = &net.transitions[at].variables;
                variables.iter().zip(values).for_each(|(&one, to)| binding.values[one] = Some(to));
                self.bindings -= 1;
                self.add_or_wait(at, binding)?;
                variables.iter().for_each(|&one| binding.values[one] = None);
            }
            if binding.work.get() > MOST_WORK {
                return Err(Exhausted.into());
            }
            next += 1;
        }
        Ok(())
    }

    /// A place without colours and a transition without variables stay, even if they are of no use:
    /// they are what their author drew.
    fn keep_plain_nodes(&mut self, binding: &Binding) -> Result<(), Failure> {
        for (at, transition) in self.net.transitions.iter().enumerate() {
            let is_lost = transition.variables.is_empty() && self.result.instances[at].len() == 0;
            if is_lost && binding.test(&transition.guard) == Ok(true) {
                self.evaluate_inputs(at, binding)?;
                self.add(at, binding)?;
            }
        }
        let places = self.net.places.iter().enumerate();
        self.result
            .members
            .extend(places.filter(|(_, p)| p.digits.is_empty()).map(|(at, _)| (at, 0)));
        let mut sizes = vec![0; self.net.places.len()];
        self.result.members.iter().for_each(|member| sizes[member.0] += 1);
        for (transition, instances) in self.net.transitions.iter().zip(&self.result.instances) {
            let watched: usize = transition.inhibitors.iter().map(|arc| sizes[arc.0]).sum();
            self.arcs = self.arcs.saturating_add(watched.saturating_mul(instances.len()));
        }
        self.check_size()
    }

    fn consider(&mut self, at: usize, binding: &Binding) -> Result<(), Failure> {
        let transition = &self.net.transitions[at];
        match binding.test(&transition.guard) {
            Ok(true) => self.add_or_wait(at, binding),
            Ok(false) => Ok(()),
            Err(cause) => Err(failure(&transition.heading, "the guard", cause)),
        }
    }

    fn evaluate_inputs(&mut self, at: usize, binding: &Binding) -> Result<(), Failure> {
        let transition = &self.net.transitions[at];
        self.inputs.clear();
        binding.truncated.set(false);
        for (place, bag) in &transition.inputs {
            let filled = binding.fill(bag, &mut self.buffer);
            filled.map_err(|cause| failure(&transition.heading, "an input arc", cause))?;
            self.inputs
                .extend(self.buffer.iter().map(|&(colour, count)| ((*place, colour), count)));
        }
        Ok(())
    }

    fn add_or_wait(&mut self, at: usize, binding: &Binding) -> Result<(), Failure> {
        self.evaluate_inputs(at, binding)?;
        let inputs = self.inputs.iter().map(|input| input.0);
        let missing: Vec<Member> =
            inputs.filter(|one| !self.result.members.contains(one)).collect();
        // Colours mostly arrive in rising or falling order. Then waiting for the middle one halves
        // what is missing each time.
        let Some(&awaited) = missing.get(missing.len() / 2) else { return self.add(at, binding) };
        let variables = self.net.transitions[at].variables.iter();
        let values = variables.filter_map(|&one| binding.values[one]).collect();
        self.waiting.entry(awaited).or_default().push((at, values));
        self.bindings += 1;
        self.check_size()
    }

    /// Keeps a binding whose inputs have been evaluated.
    fn add(&mut self, at: usize, binding: &Binding) -> Result<(), Failure> {
        let transition = &self.net.transitions[at];
        let Unfolding { members, instances, .. } = &mut self.result;
        let Instances { values, arcs, ends } = &mut instances[at];
        let start = arcs.len();
        values.extend(transition.variables.iter().filter_map(|&one| binding.values[one]));
        arcs.extend(self.inputs.iter().map(|&(one, count)| (members.insert_full(one).0, count)));
        let middle = arcs.len();
        for (place, bag) in &transition.outputs {
            let filled = binding.fill(bag, &mut self.buffer);
            filled.map_err(|cause| failure(&transition.heading, "an output arc", cause))?;
            if self.buffer.len().max(members.len()) > MAX_UNFOLDED_NODES {
                return Err(Failure::TooLarge(Limit::Places));
            }
            let tokens = self.buffer.iter();
            arcs.extend(tokens.map(|&(colour, n)| (members.insert_full((*place, colour)).0, n)));
        }
        ends.push([middle, arcs.len()]);
        (self.bindings, self.arcs) = (self.bindings + 1, self.arcs + arcs.len() - start);
        self.note_truncation(&transition.heading, binding);
        self.check_size()
    }

    fn note_truncation(&mut self, node: &Heading, binding: &Binding) {
        if binding.truncated.take() && self.result.truncation.is_none() {
            let message =
                format!("a `<subtract>` at {} takes away a token that is not there", node.cited());
            let hint = "the count of that colour is taken to be 0";
            self.result.truncation = Some(Fault::new(node.span, message).hint(hint));
        }
    }

    fn check_size(&self) -> Result<(), Failure> {
        Err(Failure::TooLarge(match () {
            () if self.result.members.len() > MAX_UNFOLDED_NODES => Limit::Places,
            () if self.bindings > MAX_UNFOLDED_NODES => Limit::Transitions,
            () if self.arcs > MAX_UNFOLDED_ARCS => Limit::Arcs,
            () => return Ok(()),
        }))
    }
}
