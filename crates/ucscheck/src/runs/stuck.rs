//! What a replay can say of a counterexample to `EF`: that the run ends with the premise and without
//! the aim, and that a short search finds no way on. The proof that there is none is for `check`.

use fotl::{Recovery, Witness};
use present::text::count;
use ucs_net::{ClientId, Net, Semantics, Trace};

/// The client for whom the aim seems out of reach, or why the run is no counterexample. `saved` is
/// the client's name, if the file gives it.
pub(crate) fn stuck_client(
    net: &Net,
    semantics: Semantics,
    recovery: &Recovery,
    trace: &Trace,
    saved: Option<&str>,
) -> Result<Option<ClientId>, String> {
    let (goal, last) = (recovery.shortfall(&[]), trace.last_instant());
    let witness = Witness::new(net, semantics, &goal, trace.prefix(last));
    let witness = witness.map_err(|flaw| flaw.to_string())?;
    let replay = witness.trace().replay(net, semantics).map_err(|cause| cause.to_string())?;
    let is_meant = |&(instant, client): &(usize, Option<ClientId>)| {
        instant == last && client.zip(saved).is_none_or(|(client, name)| trace.name(client) == name)
    };
    let mut refusal =
        "the run is allowed, but its last marking has the aim, or lacks the premise".to_owned();
    for (_, client) in recovery.shortfalls(&replay).into_iter().filter(is_meant) {
        let Some(steps) = portfolio::escape((net, semantics), recovery, (&witness, client)) else {
            return Ok(client);
        };
        refusal = format!(
            "the run is allowed, but the aim is only {} from its end",
            count(steps, "step")
        );
    }
    Err(refusal)
}
