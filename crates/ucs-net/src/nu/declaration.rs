//! A transition in its author's words, for drawings and for writing the net back.

use super::defines::on_one_line;
use super::source::{ArcText, TransitionDetails, TransitionText};
use crate::input::{Expression, Form, Lexeme, Scanner, Scope, Span};

/// What follows the colon of a declaration, with values in place of the indices of its family.
pub(super) fn declaration(
    text: &TransitionText,
    details: &TransitionDetails,
    arcs: [&[ArcText]; 2],
    scope: &Scope,
) -> String {
    fn values(part: &Expression, is_value: bool, found: &mut Vec<Span>) {
        found.extend(part.bare_name().filter(|_| is_value));
        let is_logic = matches!(
            part.form,
            Form::Not | Form::And | Form::Or | Form::Implies | Form::Quantified(..)
        );
        part.operands.iter().for_each(|operand| values(operand, !is_logic, found));
    }
    let (tail, mut spans) = (&details.tail, Vec::new());
    let on_arcs =
        arcs.into_iter().flatten().flat_map(|arc| arc.indices().iter().chain(arc.factors()));
    on_arcs
        .chain(tail.assignments.iter().map(|one| &one.1))
        .for_each(|one| values(one, true, &mut spans));
    let ends = tail.transfers.iter().flat_map(|(from, to)| from.iter().chain(to));
    ends.chain(tail.guard.as_deref()).for_each(|one| values(one, false, &mut spans));
    spans.sort_unstable_by_key(|span| span.start);
    let weights = arcs.into_iter().flatten().flat_map(ArcText::factors);
    let weights: Vec<u32> = weights.map(|factor| factor.span.start).collect();
    let replaced = |token: Span| {
        spans.binary_search_by_key(&token.start, |span| span.start).ok()?;
        let value = scope.definitions.typed(scope.index(&scope.name(token))?);
        // A bare 0 as a weight would be taken for a slip, and `--` is no operator.
        let is_weight = weights.binary_search(&token.start).is_ok();
        Some(match value.as_bytes() {
            b"0" if is_weight => "(1 - 1)".to_owned(),
            [b'-', ..] => format!("({value})"),
            _ => value,
        })
    };
    let mut depth = 0;
    let colon = Scanner::at(scope.text, text.name.end as usize).flatten().find(|(lexeme, _)| {
        depth += lexeme.nesting();
        depth == 0 && *lexeme == Lexeme::Colon
    });
    let start = colon.map_or(text.name.end, |colon| colon.1.end);
    on_one_line(scope.text, Span { start, end: details.end }, replaced)
}
