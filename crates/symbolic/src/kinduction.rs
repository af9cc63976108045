//! k-induction (Sheeran, Singh and Stålmarck): the target is not met in the first k instants,
//! nor after any k markings in a row that avoid it. Each further k costs a copy of all moves.

use arith::Feasibility;
use system::GateId;
use task::{Argument, Grounds, Halt, Induction, Reasoning};

use crate::argument::argument;
use crate::encoding::Encoding;
use crate::known::Known;
use crate::unrolling::Unrolling;

/// A certificate has k steps too, and outside solvers must still confirm it.
const DEEPEST: usize = 12;

/// `safe` is the negation of the target.
pub(crate) fn prove(
    encoding: &Encoding,
    known: &Known,
    safe: GateId,
) -> Result<Option<Argument>, Halt> {
    let mut unrolling = Unrolling::new(encoding);
    let mut now = known.marking(&mut unrolling)?;
    let initial = unrolling.initial(&mut now)?;
    let mut bad = unrolling.literal(&mut now, encoding.target)?;
    for depth in 1..=DEEPEST {
        if unrolling.check(&[initial, bad])? != Feasibility::Infeasible {
            return Ok(None);
        }
        unrolling.require(&mut now, safe)?;
        let step = unrolling.step(&mut now, true)?;
        let idle = unrolling.at_most(&step.fired, 0);
        unrolling.solver.require([!idle]);
        now = step.next;
        known.repeat(&mut unrolling, &mut now)?;
        bad = unrolling.literal(&mut now, encoding.target)?;
        if unrolling.refutes(&[bad])? {
            let summary = format!("{depth}-induction on the linear invariants");
            let lines = encoding.shown(&known.traps);
            let grounds = Grounds {
                induction: Some(Induction { depth, safe: encoding.circuit.parts(safe) }),
                ..known.grounds()
            };
            return Ok(Some(argument(Reasoning::Induction, summary, lines, grounds)));
        }
    }
    Ok(None)
}
