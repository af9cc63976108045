//! Makes a proof smaller before its certificate is written. An abstraction keeps track of more than
//! its proof needs, and each part that it does without may halve the diagram. The parts are left out
//! one at a time, so the result is not always the smallest.

use crate::budget::Budget;
use crate::halt::Halt;
use crate::projection;
use crate::task::Argument;

/// Solvers confirm a diagram of so many edges in about the time that they take to start.
const FEW_EDGES: usize = 200;
/// Shrinking may take so many times the work that the proof took. A solver takes far longer.
const SHRINKING_PER_PROVING: u64 = 3;

fn edges(argument: &Argument) -> usize {
    fn of_case(case: &projection::Diagram) -> usize {
        let finer = case.turnovers.iter().flat_map(|turnover| &turnover.1);
        case.edges.len() + finer.map(of_case).sum::<usize>()
    }
    let Some(grounds) = &argument.grounds else { return 0 };
    let cases = grounds.projection.iter().flat_map(|proof| &proof.cases);
    cases.map(of_case).chain(grounds.diagram.iter().map(|diagram| diagram.edges.len())).sum()
}

/// `prove` gives the proof with some of the parts, if they are enough. The last parts are left out
/// first. A limit that is met on the way leaves the smallest proof so far.
pub fn shrunk<Part: Clone>(
    mut argument: Argument,
    mut parts: Vec<Part>,
    budget: &Budget,
    prove: impl Fn(&[Part]) -> Result<Option<Argument>, Halt>,
) -> Result<Argument, Halt> {
    let proving = budget.work();
    let end = proving.saturating_mul(1 + SHRINKING_PER_PROVING);
    // Writing and confirming the certificate take time too.
    let reserve = budget.time_left().map(|left| left / 2);
    for at in (0..parts.len()).rev() {
        if edges(&argument) <= FEW_EDGES || budget.work() >= end || budget.time_left() < reserve {
            break;
        }
        let fewer = [&parts[..at], &parts[at + 1..]].concat();
        match budget.within(proving, || prove(&fewer)) {
            Ok(Some(Some(smaller))) if edges(&smaller) <= edges(&argument) => {
                (argument, parts) = (smaller, fewer);
            }
            Ok(_) | Err(Halt::TooLarge(_)) => {}
            Err(fault @ Halt::Internal(_)) => return Err(fault),
            Err(_) => break,
        }
    }
    Ok(argument)
}
