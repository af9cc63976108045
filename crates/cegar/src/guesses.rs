//! Refinement by invariants. A spurious counterexample needs markings that no run reaches. Where
//! [`houdini`] proves that of some, its invariants are assumed from then on. Unlike a predicate, an
//! invariant adds no abstract states.

use std::cell::RefCell;

use houdini::{Clause, Learner, clause_texts};
use rustc_hash::FxHashMap;
use system::{Circuit, Form, GateId};
use task::{Argument, Halt, Task};

use crate::claim::Claim;
use crate::model::Model;
use crate::spurious::Counterexample;

/// A set of markings, and whether only its deadlocks are meant.
type Question = (Claim, bool);

pub(crate) struct Guesses<'a> {
    learner: RefCell<Learner<'a>>,
    /// With the work that was not enough for it, unless it was answered.
    asked: RefCell<FxHashMap<Question, Option<u64>>>,
}

fn gate(model: &Model, circuit: &mut Circuit, claim: &Claim) -> GateId {
    match claim {
        Claim::Is(test) => {
            let form = Form { terms: model.arithmetic.terms(test.sum), constant: -test.cut };
            circuit.comparison(form, !test.above)
        }
        Claim::All(parts) | Claim::Any(parts) => {
            let parts = parts.iter().map(|part| gate(model, circuit, part)).collect();
            circuit.junction(matches!(claim, Claim::All(_)), parts)
        }
    }
}

/// The learner counts local states, so it knows more of a deadlock than a claim can say.
fn markings(model: &Model, circuit: &mut Circuit, (claim, is_deadlock): &Question) -> GateId {
    let (system, mut parts) = (model.system, vec![gate(model, circuit, claim)]);
    let rules = system.rules().iter().filter(|it| *is_deadlock && !system.is_dead(it.transition));
    parts.extend(rules.map(|rule| system.enables(circuit, rule, false)));
    circuit.junction(true, parts)
}

impl<'a> Guesses<'a> {
    /// `seen` are the goal's comparisons, and one for each other count that it reads.
    pub(crate) fn new(task: Task<'a>, model: &Model<'a>, seen: Vec<Form>) -> Result<Self, Halt> {
        let learner = RefCell::new(Learner::new(task, model.system, seen)?);
        Ok(Self { learner, asked: RefCell::default() })
    }

    /// Tries to prove with this much work that something which the counterexample needs is out of
    /// reach, and says whether the model now knows more.
    pub(crate) fn refute(&self, counterexample: &Counterexample, work: u64) -> Result<bool, Halt> {
        let abstraction = counterexample.acceptance.abstraction;
        let (model, budget) = (abstraction.model, abstraction.model.budget);
        let deadlocks = counterexample.deadlocks().into_iter().map(|id| (id, Claim::TRUE, true));
        let needs = counterexample.needs()?.into_iter().map(|(id, claim)| (id, claim, false));
        let (end, mut has_learnt) = (budget.work().saturating_add(work), false);
        for (state, claim, is_deadlock) in deadlocks.chain(needs) {
            budget.tick(4 + abstraction.tracked.sums.len())?;
            let rest = abstraction.residue(state, &claim);
            let question =
                (Claim::all([abstraction.state(state).claim.clone(), rest]), is_deadlock);
            let is_new = self
                .asked
                .borrow()
                .get(&question)
                .is_none_or(|failed_with| failed_with.is_some_and(|less| less < work));
            if budget.work() >= end || !is_new || !model.arithmetic.may_hold(&question.0)? {
                continue;
            }
            let (mut learner, known) = (self.learner.borrow_mut(), &mut self.asked.borrow_mut());
            let old: Vec<Clause> = learner.proved().cloned().collect();
            let exclude = || learner.exclude(|circuit| markings(model, circuit, &question));
            let is_excluded = budget.within(work, exclude)?;
            known.insert(question.clone(), is_excluded.is_none().then_some(work));
            if is_excluded == Some(true) {
                assume(model, learner.proved().filter(|it| !old.contains(it)), question)?;
                has_learnt = true;
            }
        }
        Ok(has_learnt)
    }

    /// Whether some question was left for lack of work.
    pub(crate) fn wants_more(&self) -> bool {
        self.asked.borrow().values().any(Option::is_some)
    }

    /// Adds the invariants to a proof that may rest on them.
    pub(crate) fn support(&self, model: &Model, argument: &mut Argument) {
        let learner = self.learner.borrow();
        let clauses: Vec<&Clause> = learner.proved().collect();
        argument.invariants.extend(clause_texts(model.net, model.system, &clauses));
        if let Some(grounds) = &mut argument.grounds {
            grounds.excluded.extend(clauses.iter().map(|clause| clause.excluded()));
        }
    }
}

/// Assumes the clauses that the model's counters can state, and that the question's markings are not
/// reached, which may follow only with the local states.
fn assume<'c>(
    model: &Model,
    clauses: impl Iterator<Item = &'c Clause>,
    (claim, is_deadlock): Question,
) -> Result<(), Halt> {
    let arithmetic = &model.arithmetic;
    for clause in clauses.filter(|clause| clause.is_within(model.counters)) {
        let each = clause.disjuncts().map(|form| arithmetic.at_most(form.terms, -form.constant));
        arithmetic.assume(&Claim::any(each));
    }
    if is_deadlock {
        model.lively.borrow_mut().push(claim);
    } else if arithmetic.may_hold(&claim)? {
        arithmetic.assume(&claim.negated());
    }
    Ok(())
}
