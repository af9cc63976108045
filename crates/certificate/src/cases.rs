//! A proof by cases over the values of the open parameters.
//!
//! The first check shows that the cases cover all allowed values. Each case then has the checks of
//! its instance, which is the net that `-D` gives.

use task::{Certificate, Halt, Task};
use ucs_net::{Condition, Guard, MAX_COUNT, Net};

use crate::model::compared;
use crate::script::Script;
use crate::terms::{Bit, Sum, Terms};

const HEADING: &str = "\
A certificate by cases: the net allows its parameters finitely many values, and for each of them no
fair run shows the goal. Run it with z3, cvc5 or yices-smt2; every check must say `unsat`.";

/// A certificate to which the cases are added, one after another.
pub struct Cases {
    script: Script,
}

impl Cases {
    /// Starts with the check that the net allows no values but these. Each must then be added.
    pub fn new(task: Task, summary: &str, cases: &[Vec<u64>]) -> Result<Self, Halt> {
        let (net, terms, mut script) =
            (task.problem.net, &Terms::new(task.budget), Script::default());
        HEADING.lines().for_each(|line| script.comment(line));
        script.comment("");
        script.comment(&format!("Proof: {summary}"));
        let (start, mut counts) = (net.start(), vec![Sum::default(); net.places().len()]);
        let mut all = Vec::new();
        for &id in &start.open {
            let value = terms.natural(format!("{}@0", net.place(id).name()), String::new());
            all.push(terms.at_most(value.clone(), Sum::number(MAX_COUNT)));
            counts[id.index()] = value;
        }
        all.push(is_met(terms, &counts, &start.allowed)?);
        for values in cases {
            let each = start.open.iter().zip(values);
            let equal =
                each.map(|(id, &n)| terms.equal(counts[id.index()].clone(), Sum::number(n)));
            all.push(!terms.all(equal));
        }
        script.refute(terms, "All allowed values are among the cases.", &all)?;
        Ok(Self { script })
    }

    /// Such as "N = 3, T = 1".
    pub fn title(net: &Net, values: &[u64]) -> String {
        let each = net.start().open.iter().zip(values);
        let each = each.map(|(&id, value)| format!("{} = {value}", net.place(id).name()));
        each.collect::<Vec<_>>().join(", ")
    }

    /// Adds the certificate of one instance.
    pub fn add(&mut self, title: &str, certificate: &Certificate) -> Result<(), Halt> {
        self.script.include(title, certificate)
    }

    /// The whole certificate.
    pub fn finish(self) -> Certificate {
        self.script.finish()
    }
}

fn is_met(terms: &Terms, counts: &[Sum], guard: &Guard) -> Result<Bit, Halt> {
    let each = |parts: &[Guard]| -> Result<Vec<Bit>, Halt> {
        parts.iter().map(|part| is_met(terms, counts, part)).collect()
    };
    Ok(match guard {
        Guard::Is(Condition::Counts(test)) => compared(terms, counts, test),
        Guard::Not(part) => !is_met(terms, counts, part)?,
        Guard::All(parts) => terms.all(each(parts)?),
        Guard::Any(parts) => terms.any(each(parts)?),
        Guard::Is(_) => return Err(Halt::Internal("`where` has more than comparisons".to_owned())),
    })
}
