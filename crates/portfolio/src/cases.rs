//! The certificate of a proof by cases, for a net that allows finitely many values.
//!
//! The search that settles the instances keeps nothing that a certificate could be written from. So
//! each instance is proved again, by whichever prover first gives one.

use certificate::Cases;
use system::System;
use task::{Argument, Certificate, Finding, Halt, Notes, Problem, Task};
use ucs_net::MAX_COUNT;

/// Each case is a few checks, and a solver takes some tens of milliseconds to start on each.
const MOST_CASES: usize = 1_000;
/// What each prover gets for an instance at first: some milliseconds. It is then quadrupled, so all
/// tries together cost little more than the last.
const FIRST_ALLOWANCE: u64 = 50_000;

/// The argument with its certificate, or with the reason why it has none.
pub(crate) fn certified(
    task: Task,
    mut argument: Argument,
    mut provers: Vec<impl Fn(Task, &System) -> Result<Finding, Halt>>,
) -> Result<Argument, Halt> {
    match script(task, &argument, &mut provers) {
        Ok(certificate) => argument.certificate = Some(certificate),
        // The engine will be run again with more work.
        Err(halt @ (Halt::Internal(_) | Halt::Spent)) => return Err(halt),
        Err(halt) => argument.uncertified = Some(halt.to_string()),
    }
    Ok(argument)
}

fn script(
    task: Task,
    argument: &Argument,
    provers: &mut [impl Fn(Task, &System) -> Result<Finding, Halt>],
) -> Result<Certificate, Halt> {
    let (net, mut all) = (task.problem.net, Vec::new());
    let is_complete = net.start().for_each_values(MAX_COUNT, |values| {
        all.push(values.to_vec());
        all.len() <= MOST_CASES
    });
    if !is_complete {
        return Err(Halt::TooLarge(format!("it would have more than {MOST_CASES} cases")));
    }
    let mut cases = Cases::new(task, &argument.summary, &all)?;
    for values in &all {
        let case = Cases::title(net, values);
        let net = &net.instance(values).map_err(|cause| Halt::TooLarge(cause.to_string()))?;
        let problem = Problem { net, ..task.problem };
        match of_instance(Task { problem, notes: &Notes::default(), ..task }, provers)? {
            Some(certificate) => cases.add(&case, &certificate)?,
            None => return Err(Halt::TooLarge(format!("no proof for {case} has one"))),
        }
    }
    Ok(cases.finish())
}

/// The prover that succeeds is moved to the front, since the next instance is much the same.
fn of_instance(
    task: Task,
    provers: &mut [impl Fn(Task, &System) -> Result<Finding, Halt>],
) -> Result<Option<Certificate>, Halt> {
    let system = &System::new(task.problem.net, task.problem.semantics, task.budget)?;
    let (mut left, mut allowance) = (Vec::from_iter(0..provers.len()), FIRST_ALLOWANCE);
    while !left.is_empty() {
        for at in std::mem::take(&mut left) {
            let prove = || certificate::certified(task, system, provers[at](task, system)?);
            match task.budget.within(allowance, prove) {
                Ok(Some(Finding::Proof(Argument { certificate: Some(found), .. }))) => {
                    provers[..=at].rotate_right(1);
                    return Ok(Some(found));
                }
                Ok(Some(Finding::Run(_) | Finding::ShortestRun(_))) => {
                    let cause = "an instance has a run, although its search found none";
                    return Err(Halt::Internal(cause.to_owned()));
                }
                Ok(None) => left.push(at),
                Ok(Some(_)) | Err(Halt::TooLarge(_) | Halt::Overflow(_) | Halt::Memory(_)) => {
                    task.budget.check()?
                }
                Err(halt) => return Err(halt),
            }
        }
        allowance = allowance.saturating_mul(4);
    }
    Ok(None)
}
