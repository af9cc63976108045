//! Where a part of a formula stands: below which quantifier, and in which member of a family.

use std::borrow::Cow;

use ucs_net::input::{Fault, Scope, Span, quoted, shown};

use ucs_net::VariableId;

use crate::Level;

const SHORT_REACH: &str = "a quantifier binds as tightly as `!`; to reach further, write \
                           `forall x (...)` or `forall x. ...`";

pub(super) struct Context<'a> {
    pub(super) scope: Scope<'a>,
    pub(super) level: Level,
    /// The text of the quantifier above.
    pub(super) quantifier: &'a str,
    pub(super) variables: Vec<(Cow<'a, str>, VariableId)>,
    /// Below a quantifier that is part of a query: the error that a modality would be.
    pub(super) in_query: Option<Fault>,
}

impl<'a> Context<'a> {
    pub(super) fn top(scope: Scope<'a>) -> Self {
        Self { scope, level: Level::Server, quantifier: "", variables: Vec::new(), in_query: None }
    }

    pub(super) fn find(&self, variable: Span) -> Option<VariableId> {
        let name = self.scope.name(variable);
        self.variables.iter().rfind(|(bound, _)| *bound == name).map(|&(_, id)| id)
    }

    /// `after_quantifier` says that one has ended earlier in the formula.
    pub(super) fn unbound(&self, variable: Span, after_quantifier: bool) -> Fault {
        let name = self.scope.name(variable);
        let bound: Vec<String> = self.variables.iter().map(|(bound, _)| shown(bound)).collect();
        let hint = match self.level {
            _ if name == "_" => "`_` is any name only in the parentheses of a place".to_owned(),
            _ if !bound.is_empty() => format!("only {} can stand here", bound.join(" and ")),
            Level::Server if after_quantifier => SHORT_REACH.to_owned(),
            Level::Server => {
                format!("put {} in front", shown(&format!("forall {}", quoted(&name))))
            }
            _ => format!("a definition lists its variables: `p({}) =`", quoted(&name)),
        };
        let message =
            format!("outside the logic: no quantifier binds the variable {}", shown(&name));
        Fault::new(variable, message).hint(hint)
    }

    /// The level of the modality at `span`, which has the suffix for `stated`.
    pub(super) fn modality(
        &self,
        span: Span,
        stated: Option<Level>,
        after_quantifier: bool,
    ) -> Result<Level, Fault> {
        if let Some(refusal) = &self.in_query {
            return Err(refusal.clone());
        }
        let op = span.of(self.scope.text);
        let letter = &op[..1];
        match (self.level, stated) {
            (Level::Server, Some(Level::Client)) => {
                let message = format!(
                    "outside the logic: a client modality stands only below a quantifier, and \
                     `{op}` has none above it"
                );
                Err(Fault::new(span, message)
                    .maybe_hint(after_quantifier.then(|| SHORT_REACH.to_owned()))
                    .hint(format!("for the whole run, write `{letter}_s`")))
            }
            (Level::Client | Level::Pair, Some(Level::Server)) => {
                let hint = match letter {
                    "X" | "F" | "G" => format!("put `{op}` before the quantifier,"),
                    _ => format!("quantify each side: `(Ex p0(x)) {op} (Ex p1(x))`;"),
                };
                Err(self
                    .below_quantifier("a server modality", span)
                    .hint(format!("{hint} or follow one client with `{letter}_c`")))
            }
            (level, _) => Ok(level),
        }
    }

    pub(super) fn below_quantifier(&self, what: &str, span: Span) -> Fault {
        let (inner, outer) = (shown(span.of(self.scope.text)), shown(self.quantifier));
        let rule = format!("{what} may not stand below a quantifier");
        Fault::new(span, format!("outside the logic: {rule}, and {inner} is below {outer}"))
    }
}
