//! Text that is legal, and yet may well not say what its author meant.

use ucs_net::input::{Fault, Lexeme, Scanner, Scope, Span, shown, starts_line};

use super::token::{Token, keyword};
use crate::names::Names;
use crate::{Claim, Expr, Formula};

/// Finding a warning's line scans the file, and nobody reads more than a few.
const MOST: usize = 10;

pub(super) fn has_modality(formula: &Formula) -> bool {
    formula.exprs().iter().any(|expr| matches!(expr, Expr::Unary(..) | Expr::Binary(..)))
}

/// Each warning about one text once, where it first applies.
pub(super) struct Warnings<'a> {
    text: &'a str,
    pub(super) list: Vec<Fault>,
}

impl<'a> Warnings<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut warnings = Self { text, list: Vec::new() };
        if text.contains('%') {
            warnings.comments();
        }
        warnings
    }

    /// Leaves out what is about another text, that of a file whose definitions are borrowed.
    fn add(&mut self, text: &str, span: Span, message: String, hint: &str) {
        let new = self.list.iter().all(|known| known.message() != message);
        if self.list.len() < MOST && new && std::ptr::eq(text, self.text) {
            self.list.push(Fault::new(span, message).hint(hint));
        }
    }

    /// A `%` looks like a comment at the start of a line, in a file that writes its other
    /// implications as arrows, and outside parentheses if only words follow or the file has
    /// statements, which the paper's tool does not have.
    fn comments(&mut self) {
        let (text, tokens) = (self.text, Scanner::new(self.text).flatten());
        let arrows =
            tokens.clone().any(|(lexeme, at)| lexeme == Lexeme::Arrow && at.of(text) != "%");
        let first = tokens.clone().next().and_then(|first| keyword(first.1.of(text)));
        let statements = first.is_some_and(Token::starts_statement);
        let (mut open, mut in_brackets) = (0usize, false);
        for (lexeme, span) in tokens {
            match lexeme {
                Lexeme::Open => open += 1,
                Lexeme::Close => open = open.saturating_sub(1),
                Lexeme::OpenBracket | Lexeme::CloseBracket => {
                    in_brackets = lexeme == Lexeme::OpenBracket;
                }
                Lexeme::Arrow if span.of(text) == "%" && !in_brackets => {
                    let is_prose = |c: char| c.is_alphanumeric() || c.is_whitespace() || c == '_';
                    let prose = || text[span.end as usize..].chars().all(is_prose);
                    if arrows || open == 0 && (statements || prose()) || starts_line(text, span) {
                        let message = "this `%` is read as an implication, not as a comment";
                        let hint =
                            "a comment starts with `//`; for an implication, `->` is plainer";
                        return self.add(text, span, message.to_owned(), hint);
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn name(
        &mut self,
        scope: &Scope,
        what: &str,
        name: &str,
        contested: bool,
        span: Span,
    ) {
        if contested {
            let name = shown(name);
            let message = format!("{name} is the id of one {what} and the label of another");
            self.add(scope.text, span, message, "the id wins; to mean the other one, use its id");
        }
    }

    pub(super) fn keyword(&mut self, scope: &Scope, span: Span, names: &Names) {
        let spelling = span.of(scope.text);
        if names.has_place(spelling) {
            let message = format!("`{spelling}` is read as the keyword, not as the place");
            self.add(scope.text, span, message, "to mean the place, put its name in quotes");
        }
    }

    pub(super) fn never_true(&mut self, scope: &Scope, span: Span) {
        let message = format!("{} is never true", shown(span.of(scope.text)));
        self.add(scope.text, span, message, "the transition takes no token with such a name; for one that it reads, state the role: `t(c)`");
    }

    pub(super) fn empty_family(&mut self, span: Span, is_assumed: bool) {
        let (name, verb) =
            (shown(span.of(self.text)), if is_assumed { "assumes" } else { "checks" });
        let message = format!("the family {name} is empty, so it {verb} nothing");
        self.add(self.text, span, message, "one of its indices ranges over no values");
    }

    /// For a property, which `span` names or is.
    pub(super) fn check(&mut self, claim: &Claim, span: Span, names: &Names) {
        let Claim::Check(formula) = claim else { return };
        if self.list.len() >= MOST || has_modality(formula) {
            return;
        }
        let mut always = formula.clone();
        let root =
            always.push(Expr::Unary(crate::Unary::Always, crate::Level::Server, formula.root()));
        let (what, always) = (shown(span.of(self.text)), shown(&always.text(root, names.net)));
        let message = format!("{what} has no modality, so it speaks of the first instant only");
        self.add(self.text, span, message, &format!("for every instant, write {always}"));
    }
}
