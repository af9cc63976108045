//! Has an outside solver confirm the certificate of a proof, before the proof is shown.

use std::time::{Duration, Instant};

use task::Halt;

use crate::arena::Arena;
use crate::{Error, Evidence, Options, Proof, Solver, Warning, WarningKind};

/// The time for a certificate, if no time limit is given. A solver needs longer than the prover did.
const PATIENCE: Duration = Duration::from_secs(60);

/// The solver that was chosen, if it is an outside one, and else the first that is installed.
pub(crate) fn solver(options: &Options) -> Result<Solver, Error> {
    if options.solver != Solver::Builtin {
        return Ok(options.solver.clone());
    }
    Solver::KNOWN.into_iter().find(|known| known.locate().is_ok()).ok_or(Error::NoSolverToConfirm)
}

/// Whether it is a proof that lacks the certificate that was asked for.
pub(crate) fn is_missing(options: &Options, evidence: &Evidence) -> bool {
    options.certificates
        && matches!(evidence, Evidence::Proof(proof, _) if proof.certificate.is_none())
}

/// Notes in the proof who has confirmed it, or says why nobody has. That a certificate is missing
/// has been said already.
pub(crate) fn confirm(arena: Arena, proof: &mut Proof) -> Result<Option<Warning>, Error> {
    let Some(certificate) = proof.certificate.as_ref().filter(|_| arena.options.confirm) else {
        return Ok(None);
    };
    let solver = solver(arena.options)?;
    let deadline =
        arena.options.timeout.map_or(Some(Instant::now() + PATIENCE), |_| arena.deadline);
    let internal = |cause: String| Err(Error::Internal { property: arena.name.to_owned(), cause });
    let mut lemmas = arena.notes.lemmas.iter().filter(|lemma| proof.lemmas.contains(&lemma.name));
    let why = match drive::first_satisfiable(
        &solver,
        certificate,
        &Arena { deadline, ..arena }.alone(),
    ) {
        Ok(None) => match lemmas.find(|lemma| !lemma.confirmed) {
            Some(lemma) => format!("it rests on `{}`, which is not", lemma.name),
            None => {
                proof.confirmed_by = Some(solver.name().into_owned());
                return Ok(None);
            }
        },
        Ok(Some(at)) => {
            let (name, summary, number) = (solver.name(), &proof.summary, at + 1);
            let title = &certificate.checks()[at].title;
            return internal(format!(
                "`{name}` refutes the proof ({summary}) at check {number}: {title}"
            ));
        }
        Err(Halt::Internal(cause)) => return internal(cause),
        Err(Halt::Deadline) => format!("the time ran out before `{}` answered", solver.name()),
        Err(halt) => halt.to_string(),
    };
    let message = format!("the proof is not confirmed: {why}");
    Ok(Some(Warning { kind: WarningKind::GaveUp, message }))
}
