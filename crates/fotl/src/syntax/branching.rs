//! Where `EF` and `AG` may stand. They are bound as `F` and `G`, and the whole is judged afterwards.

use ucs_net::input::{Fault, Span};

use super::token::Path;
use crate::recovery::Misshapen;
use crate::{Claim, ExprId, Formula, Recovery};

pub(super) const SHAPES: &str =
    "`EF` may stand in `G EF b`, `G (a -> EF b)` and `G forall x (a -> EF b)`";

/// One `EF` or `AG` of a formula.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub(super) path: Path,
    /// The modality that it was bound as.
    pub(super) id: ExprId,
    pub(super) span: Span,
}

/// The claim of a `check`. `is_cut` says that the indices of a family may have cut its `EF` out.
pub(super) fn claim(formula: Formula, paths: &[Written], is_cut: bool) -> Result<Claim, Fault> {
    let Some(reach) = paths.iter().rfind(|one| one.path == Path::Reachable) else {
        return match paths.first().filter(|_| !is_cut) {
            None => Ok(Claim::Check(formula)),
            Some(always) => Err(Fault::new(always.span, "`AG` stands only above `EF`").hint(
                "there are no other path quantifiers: a `check` speaks of all runs, so write `G a`",
            )),
        };
    };
    let is_outermost = reach.id == formula.root();
    let refusal = |why: Misshapen| {
        let at = |id: ExprId| formula.span(id).unwrap_or(reach.span);
        let (span, what) = match why {
            Misshapen::Position => (reach.span, "`EF` cannot stand here"),
            Misshapen::Modality(id) => (at(id), "`EF` goes with no modality but the `G` in front"),
            Misshapen::Fires(id) => (at(id), "`EF` speaks of markings, and `fires` of a step"),
        };
        let message = format!("this CTL formula is outside the logic: {what}");
        let other = match why {
            Misshapen::Fires(_) => Some("`enabled` says that a transition can fire"),
            _ if is_outermost => {
                Some("for some run from the start, write `possible NAME: F a` in a property file")
            }
            _ => None,
        };
        Fault::new(span, message).maybe_hint(other.map(str::to_owned)).hint(SHAPES)
    };
    Recovery::new(formula.clone(), reach.id).map(Claim::Recovery).map_err(refusal)
}

/// A formula that is no `check`, and so may have neither.
pub(super) fn linear(formula: Formula, paths: &[Written]) -> Result<Formula, Fault> {
    let Some(first) = paths.first() else { return Ok(formula) };
    Err(Fault::new(first.span, "CTL's `EF` and `AG` stand only in a `check`")
        .hint("`possible` and `assume` speak of one run at a time: write `F` and `G`"))
}
