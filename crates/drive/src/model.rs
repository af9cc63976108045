//! From a model to a trace with named clients.
//!
//! Only the solver's choices are read: the parameters, what fires, for which slots, and how the
//! loop closes. The markings come from the firing rule.

use encode::{Addend, Bit, Sum, Unrolling};
use fotl::Witness;
use rustc_hash::FxHashSet;
use task::{Halt, Problem};
use ucs_net::{ClientId, Firing, Loop, Net, StepError, Trace, TraceBuilder, ValuesError};

use crate::session::Session;
use crate::solver::Solver;

enum Fault {
    Values(ValuesError),
    Step(StepError),
    Other(String),
}

/// The replayed trace of the latest model, whose last instant is `steps`.
pub(crate) fn witness(
    problem: Problem,
    unrolling: &Unrolling,
    steps: usize,
    session: &mut Session,
    solver: &Solver,
) -> Result<Witness, Halt> {
    let lanes = (0..=steps).flat_map(|instant| unrolling.lanes(instant));
    let choices = lanes.flat_map(|lane| {
        lane.fires.iter().map(|fire| &fire.1).chain(lane.picks.iter().chain(&lane.births).flatten())
    });
    let closing = unrolling
        .closure()
        .into_iter()
        .flat_map(|closure| closure.starts.iter().chain(closure.roles.iter().flatten()));
    let asked: Vec<Bit> =
        choices.chain(closing).copied().filter(|&bit| bit != Bit::FALSE).collect();
    let values =
        session.values(&asked.iter().copied().map(Addend::Bit).collect::<Vec<Addend>>())?;
    let model = Model(
        asked.into_iter().zip(values).filter(|entry| entry.1 != 0).map(|entry| entry.0).collect(),
    );
    let values = unrolling.parameters().into_iter().map(|sum| value(session, &sum));
    let values: Vec<u64> = values.collect::<Result<_, _>>()?;
    let run = |net: &Net| model.trace(Problem { net, ..problem }, unrolling, steps);
    let trace = match problem.net.is_open() {
        true => problem.net.instance(&values).map_err(Fault::Values).and_then(|net| run(&net)),
        false => run(problem.net),
    };
    let checked = trace.and_then(|trace| {
        Witness::new(problem.net, problem.semantics, problem.goal, trace)
            .map_err(|flaw| Fault::Other(flaw.to_string()))
    });
    let cause = match checked {
        Ok(witness) => {
            return Ok(witness.with_own_roles(problem.net, problem.semantics, problem.goal));
        }
        Err(Fault::Step(overflow @ StepError::Overflow { .. })) => {
            return Err(Halt::Overflow(overflow.to_string()));
        }
        Err(Fault::Values(error @ ValuesError::NotAllowed)) => error.to_string(),
        Err(Fault::Values(error @ (ValuesError::TooManyTokens | ValuesError::TooManyClients))) => {
            return Err(Halt::TooLarge(format!(
                "a trace needs the parameters {values:?}: {error}"
            )));
        }
        Err(Fault::Step(error)) => error.to_string(),
        Err(Fault::Other(cause)) => cause,
    };
    Err(solver.blame(&format!("answered `sat`, but its model fails the replay: {cause}")))
}

/// The value of a parameter, whose addends all count once. One past the limit is refused later.
fn value(session: &mut Session, sum: &Sum) -> Result<u64, Halt> {
    let addends: Vec<Addend> = sum.terms.iter().map(|term| term.0).collect();
    let value = session.values(&addends)?.into_iter().fold(0, u128::saturating_add);
    Ok(u64::try_from(value).unwrap_or(u64::MAX).min(ucs_net::MAX_COUNT + 1))
}

/// The variables that are true.
struct Model(FxHashSet<Bit>);

impl Model {
    fn chosen(&self, options: &[Bit]) -> Option<usize> {
        options.iter().position(|bit| self.0.contains(bit))
    }

    fn trace(&self, problem: Problem, unrolling: &Unrolling, steps: usize) -> Result<Trace, Fault> {
        let net = problem.net;
        let no_client = || Fault::Other("it uses a slot that has no client".to_owned());
        let lasso =
            unrolling.closure().and_then(|closure| Some((self.chosen(&closure.starts)?, closure)));
        let mut builder = TraceBuilder::new(net, problem.semantics);
        let mut slots: Vec<Option<ClientId>> =
            (0..net.client_names().len()).map(|at| Some(ClientId::new(at))).collect();
        let mut at_start = Vec::new();
        let occupant = |slots: &[Option<ClientId>], slot: Option<usize>| {
            slot.and_then(|slot| *slots.get(slot)?).ok_or_else(no_client)
        };
        for instant in 0..steps + usize::from(lasso.is_some()) {
            if lasso.is_some_and(|lasso| lasso.0 == instant) {
                at_start.clone_from(&slots);
            }
            let (mut step, mut births) = (Vec::new(), Vec::new());
            for lane in unrolling.lanes(instant) {
                if let Some(&(transition, _)) =
                    lane.fires.iter().find(|fire| self.0.contains(&fire.1))
                {
                    let picks = &lane.picks[..net.transition(transition).chosen_variables()];
                    let mode = picks
                        .iter()
                        .map(|pick| occupant(&slots, self.chosen(pick)))
                        .collect::<Result<_, _>>()?;
                    step.push(Firing { transition, mode });
                    births.push(&lane.births);
                }
            }
            for (firing, births) in builder.fire(step).map_err(Fault::Step)?.iter().zip(births) {
                for (&client, birth) in firing.arrivals(net).iter().zip(births) {
                    // A new name that ends up in no token has no slot.
                    let Some(slot) = self.chosen(birth) else { continue };
                    slots.resize(slots.len().max(slot + 1), None);
                    slots[slot] = Some(client);
                }
            }
        }
        let Some((to, closure)) = lasso else {
            return Ok(builder.finish());
        };
        let roles = closure
            .roles
            .iter()
            .enumerate()
            .filter_map(|(slot, row)| Some((slot, self.chosen(row)?)));
        let rename = roles.map(|(slot, role)| {
            Ok((occupant(&slots, Some(slot))?, occupant(&at_start, Some(role))?))
        });
        Ok(builder.close(Loop { to, rename: rename.collect::<Result<_, _>>()? }))
    }
}
