//! Clauses as formulas of a property file.

use fotl::Spelling;
use system::{Form, Invariant, System, comparison_text, opposite, sum_text};
use ucs_net::Net;

use crate::clause::Clause;

/// That the form is at most 0, or that it is 0.
fn form_text(
    net: &Net,
    spelling: &Spelling,
    system: &System,
    form: &Form,
    is_zero: bool,
) -> String {
    if form.constant == 1 && !is_zero {
        let side = |sign: i128| {
            let terms = form.terms.iter().filter(|term| term.1 * sign > 0);
            sum_text(
                net,
                spelling,
                system,
                &terms.map(|term| (term.0, term.1 * sign)).collect::<Vec<_>>(),
                0,
            )
        };
        return match form.terms.iter().any(|term| term.1 > 0) {
            true => format!("{} < {}", side(1), side(-1)),
            false => format!("{} > 0", side(-1)),
        };
    }
    let exact = is_zero || form.constant == 0 && form.terms.iter().all(|term| term.1 > 0);
    comparison_text(net, spelling, system, &Invariant { exact, ..Invariant::at_most_zero(form) })
}

/// A line for each clause. Two that bound a sum from both sides share one.
pub fn clause_texts(net: &Net, system: &System, clauses: &[&Clause]) -> Vec<String> {
    let (spelling, mut lines) = (&Spelling::new(net), Vec::new());
    for (at, Clause { phase, conclusion }) in clauses.iter().enumerate() {
        let reverse = Form { constant: -conclusion.constant, ..opposite(conclusion) };
        let twin = clauses.iter().position(|it| it.phase == *phase && it.conclusion == reverse);
        if twin.is_some_and(|twin| twin < at) {
            continue;
        }
        let conclusion = match conclusion.terms.is_empty() {
            true => "false".to_owned(),
            false => form_text(net, spelling, system, conclusion, twin.is_some()),
        };
        let phase: Vec<String> =
            phase.iter().map(|it| form_text(net, spelling, system, it, false)).collect();
        lines.push(match phase.is_empty() {
            true => conclusion,
            false => format!("{} -> {conclusion}", phase.join(" & ")),
        });
    }
    lines
}
