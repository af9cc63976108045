//! A proof from a few linear invariants and remainders, which a person can check. Facts are left out
//! one by one while the rest exclude the target, so on a large net the work runs out first.

use arith::Literal;
use system::{CounterId, Invariant, counter_name};
use task::{Argument, Halt, Reasoning, Remainder};

use crate::argument::argument;
use crate::encoding::Encoding;
use crate::known::{Known, leaves};
use crate::unrolling::Unrolling;

#[derive(Clone, Copy)]
enum Fact<'a> {
    Linear(&'a Invariant),
    Remainder(&'a Remainder),
}

/// Facts that exclude the target, none of which can be left out.
fn needed<'a>(encoding: &'a Encoding, known: &'a Known) -> Result<Option<Vec<Fact<'a>>>, Halt> {
    let mut unrolling = Unrolling::new(encoding);
    let mut marking = unrolling.any_marking();
    unrolling.require_all(&mut marking, &encoding.system.holdings())?;
    unrolling.require(&mut marking, encoding.allowed)?;
    unrolling.require(&mut marking, encoding.target)?;
    let mut facts: Vec<(Fact, [Literal; 2])> = Vec::new();
    let mut linear: Vec<&Invariant> = encoding.invariants().collect();
    linear.sort_by_key(|fact| fact.terms.len());
    for fact in linear {
        facts.push((Fact::Linear(fact), unrolling.sides(&mut marking, fact)?));
    }
    let suffice = |unrolling: &mut Unrolling, facts: &[(Fact, [Literal; 2])]| {
        unrolling.refutes(&facts.iter().flat_map(|fact| fact.1).collect::<Vec<Literal>>())
    };
    if !suffice(&mut unrolling, &facts)? {
        let remainders = known.remainders.iter();
        facts.extend(remainders.map(|remainder| {
            (Fact::Remainder(remainder), leaves(&mut unrolling, &marking, remainder))
        }));
        if known.remainders.is_empty() || !suffice(&mut unrolling, &facts)? {
            return Ok(None);
        }
    }
    for at in (0..facts.len()).rev() {
        let fact = facts.remove(at);
        if !suffice(&mut unrolling, &facts)? {
            facts.push(fact);
        }
    }
    Ok(Some(facts.into_iter().map(|fact| fact.0).collect()))
}

fn remainder_text(
    encoding: &Encoding,
    &Remainder { counter, modulus, remainder }: &Remainder,
) -> String {
    let name = counter_name(encoding.net, encoding.system, CounterId::new(counter));
    match (modulus, remainder) {
        (0, _) => format!("{name} = {remainder}"),
        (2, 0) => format!("{name} is even"),
        (2, _) => format!("{name} is odd"),
        (_, 0) => format!("{name} is a multiple of {modulus}"),
        _ => format!("{name} is {remainder} more than a multiple of {modulus}"),
    }
}

pub(crate) fn prove(
    encoding: &Encoding,
    known: &Known,
    work: u64,
) -> Result<Option<Argument>, Halt> {
    let Some(needed) = encoding.budget.within(work, || needed(encoding, known))?.flatten() else {
        return Ok(None);
    };
    let (mut linear, mut remainders, mut grounds) = (Vec::new(), Vec::new(), known.grounds());
    for fact in needed {
        match fact {
            Fact::Linear(invariant) => linear.push(invariant.clone()),
            Fact::Remainder(remainder) => remainders.push(remainder_text(encoding, remainder)),
        }
    }
    let has_clients = encoding.system.counters() > encoding.system.places().len();
    let summary = match (linear.is_empty(), remainders.is_empty()) {
        (true, true) if has_clients => "the local states that a client can reach, and the formula",
        (true, true) => "the formula and the net's structure leave no other way",
        (false, true) => "linear invariants of the net",
        (true, false) => "remainders that no firing changes",
        (false, false) => "linear invariants of the net, and remainders that no firing changes",
    };
    // One remainder may be kept only because another is, so a certificate has all or none.
    grounds.remainders.retain(|_| !remainders.is_empty());
    let lines = [encoding.shown(&linear), remainders].concat();
    Ok(Some(argument(Reasoning::Structure, summary.to_owned(), lines, grounds)))
}
