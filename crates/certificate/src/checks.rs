//! The checks that an invariant is true of every reachable marking, and that it excludes a target.

use fotl::{Goal, Level, Node, NodeId};
use task::{Halt, Induction};

use crate::invariant::Invariant;
use crate::marking::Marking;
use crate::model::{Counters, Model};
use crate::script::Script;
use crate::step::Step;
use crate::terms::{Bit, Sum};
use crate::truth::Truth;

pub(crate) const STAYS_LISTED: &str = "No step takes a client out of the listed local states.";

pub(crate) struct Checks<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) invariant: Invariant<'a>,
    /// What other certificates show of every run that matters, each with its name.
    pub(crate) lemmas: &'a [(&'a str, Goal)],
    pub(crate) script: Script,
}

impl<'a> Checks<'a> {
    pub(crate) fn refute(
        &mut self,
        title: &str,
        markings: &[&Marking],
        all: &[Bit],
    ) -> Result<(), Halt> {
        let facts = markings.iter().map(|marking| marking.facts());
        self.script.refute(
            &self.model.terms,
            title,
            &facts.chain(all.iter().copied()).collect::<Vec<Bit>>(),
        )
    }

    /// That the lemmas of the form `G_s a` are true of the marking.
    pub(crate) fn lemmas(&self, marking: &Marking) -> Bit {
        let terms = &self.model.terms;
        terms.all(self.lemmas.iter().filter_map(|(name, goal)| {
            let &Node::Release(Level::Server, left, body) = goal.node(goal.root()) else {
                return None;
            };
            let always = *goal.node(left) == Node::Constant(false) && !goal.reads_future(body);
            let holds = always.then(|| Truth::at(marking, goal).holds(body, &[]))?;
            Some(terms.named(
                format!("lemma.{name}@{}", marking.at),
                format!("The lemma {name}."),
                holds,
            ))
        }))
    }

    fn marking(&self, at: usize, counters: Counters) -> Result<Marking<'a>, Halt> {
        Marking::new(self.model, at, counters, &[])
    }

    /// That the marking is an initial one. If these have unlisted clients, a check fails.
    pub(crate) fn initial(&mut self, marking: &Marking) -> Result<Bit, Halt> {
        let initial = marking.initial();
        if initial.is_none() {
            self.refute("Every initial client is in a listed local state.", &[], &[])?;
        }
        Ok(initial.unwrap_or(true.into()))
    }

    pub(crate) fn invariant_is_kept(&mut self) -> Result<(), Halt> {
        let (terms, history) = (&self.model.terms, self.invariant.any_history());
        let first = self.marking(0, self.model.any_counters())?;
        let (initial, lemmas) = (self.initial(&first)?, self.lemmas(&first));
        let holds = self.invariant.holds(&first, &vec![Sum::default(); history.len()]);
        self.refute("The invariant is true at the start.", &[&first], &[initial, lemmas, !holds])?;

        let step = Step::new(self.model, 0, self.model.any_counters(), &[])?;
        let (before, lemmas) = (self.invariant.holds(&step.now, &history), self.lemmas(&step.now));
        // With a diagram, this is shown only of the steps that leave a vertex.
        if step.stays_listed != true.into() && self.invariant.grounds.diagram.is_none() {
            let all = [before, lemmas, step.allowed, !step.stays_listed];
            self.refute(STAYS_LISTED, &[&step.now], &all)?;
        }
        let next = self.marking(1, step.next.clone())?;
        let after = self.invariant.holds(&next, &self.invariant.history_after(&history, &step));
        let lemmas = terms.all([lemmas, self.lemmas(&next)]);
        self.refute(
            "Every step keeps the invariant.",
            &[&step.now, &next],
            &[before, lemmas, step.allowed, step.stays_listed, !after],
        )
    }

    /// So many steps that each fire something, and the marking after them.
    fn path(&self, steps: usize) -> Result<(Vec<Step<'a>>, Marking<'a>), Halt> {
        let (mut path, mut counters) = (Vec::new(), self.model.any_counters());
        for at in 0..steps {
            let step = Step::new(self.model, at, counters, &[])?;
            counters = step.next.clone();
            path.push(step);
        }
        Ok((path, self.marking(steps, counters)?))
    }

    /// What has been shown of every reachable marking.
    pub(crate) fn known(&self, marking: &Marking) -> Bit {
        let holds = self.invariant.holds(marking, &self.invariant.any_history());
        self.model.terms.all([holds, self.lemmas(marking)])
    }

    fn safe_by_induction(&mut self, Induction { depth, safe }: &Induction) -> Result<(), Halt> {
        for steps in 0..=*depth {
            let (path, last) = self.path(steps)?;
            let markings: Vec<&Marking> =
                path.iter().map(|step| &step.now).chain([&last]).collect();
            let mut all: Vec<Bit> = markings.iter().map(|marking| self.known(marking)).collect();
            for step in &path {
                all.extend([self.invariant.safe(&step.now, safe), step.allowed, !step.is_idle()]);
            }
            all.push(!self.invariant.safe(&last, safe));
            let title = if steps < *depth {
                all.push(self.initial(markings[0])?);
                format!("The marking at instant {steps} is safe.")
            } else {
                format!("After {steps} safe markings in a row, the next is safe.")
            };
            self.refute(&title, &markings, &all)?;
        }
        Ok(())
    }

    pub(crate) fn target_is_excluded(&mut self, goal: &Goal, target: NodeId) -> Result<(), Halt> {
        let induction = self.invariant.grounds.induction.as_ref();
        induction.map_or(Ok(()), |induction| self.safe_by_induction(induction))?;
        let marking = self.marking(0, self.model.any_counters())?;
        let mut all = vec![self.known(&marking)];
        all.extend(induction.map(|induction| self.invariant.safe(&marking, &induction.safe)));
        let (bad, comment) =
            (Truth::at(&marking, goal).holds(target, &[]), "The marking shows the goal.");
        all.push(self.model.terms.named("bad@0".to_owned(), comment.to_owned(), bad));
        self.refute("No such marking shows the goal.", &[&marking], &all)
    }
}
