//! Wording errors: what was expected, and hints for the slips that people make most.

use lalrpop_util::ParseError;
use ucs_net::input::{
    Fault, Hint, Lexeme, Scanner, Span, comment_hint, nearest, starts_line, syntax_fault,
};

use super::foreign;
use super::token::{STATEMENTS, Token, keyword};
use super::vocabulary::Vocabulary;
use crate::names::Names;

const NO_CLIENT: &str = "a formula can name only an initial name that is a word, as in `P = {ann}`";
const QUANTIFIERS: &str = "a quantifier ranges over names: `forall x (...)`, `forall x: Sort. ...` or \
                           `forall x, y (x != y -> ...)`; for a type, write `check p[m: Mode]: ...`";
const EVENTS: &str = "one transition or family is asked about: `fires(t)`, `fires(t[read])`, or for \
                      a client `fires(t, x)` or `fires(t(c), x)`";
const ITEMS: &str =
    "fairness is written like `fair t, u(c), v(), a | b, t[*]` or `fair * except t`";

/// `start` is that of the statement.
pub(super) fn explain(
    text: &str,
    start: u32,
    names: &dyn Vocabulary,
    error: ParseError<u32, Token, Fault>,
) -> Fault {
    let fault = syntax_fault(text, error, summary);
    let recent = tokens_before(text, fault.span());
    let comment = comment(text, fault.span(), recent).or_else(|| {
        // A comment's words may pass for a formula until the next line starts.
        let last = Some(recent[1].1).filter(|_| starts_line(text, fault.span()));
        comment_hint(text, last?)
    });
    let hint = comment.map(Hint::from).or_else(|| advice(text, names, &fault, recent));
    let hint = hint.or_else(|| {
        foreign::before_parenthesis(text, names, Span { start, end: fault.span().start })
            .map(Hint::from)
    });
    let example = example(text, fault.span());
    fault.maybe_hint(hint).maybe_hint(example.map(str::to_owned))
}

/// How the part of a statement is written in which the error stands.
fn example(text: &str, span: Span) -> Option<&'static str> {
    let before = Scanner::new(&text[..span.start as usize]).flatten();
    // The latest part, and for how many more tokens it lasts.
    let part =
        |(part, lasts): (Option<&'static str>, usize), (_, at): (Lexeme, Span)| match at.of(text) {
            "fair" => (Some(ITEMS), usize::MAX),
            word if STATEMENTS.contains(&word) => (None, 0),
            _ if part == Some(ITEMS) => (part, lasts),
            "forall" | "exists" | "∀" | "∃" => (Some(QUANTIFIERS), 4),
            "fires" | "enabled" => (Some(EVENTS), 6),
            ")" => (None, 0),
            _ => (part.filter(|_| lasts > 0), lasts.saturating_sub(1)),
        };
    before.fold((None, 0), part).0
}

/// Gives better hints to errors in names, if the text is a comment or another notation.
pub(super) fn reconsider(text: &str, names: &Names, fault: Fault) -> Fault {
    fault.map(|one| if one.is_syntax_error() { one } else { reconsider_one(text, names, one) })
}

fn reconsider_one(text: &str, names: &Names, fault: Fault) -> Fault {
    let (span, recent) = (fault.span(), tokens_before(text, fault.span()));
    let unknown =
        fault.message().contains("has no place") || fault.message().contains("there is no");
    // In `F(x)` the modality wins over a place called F, which leaves `x` as the place.
    let hidden = (recent[1].0 == Lexeme::Open).then(|| needs_quotes(recent[0].1.of(text), names));
    let hint = unknown.then(|| hidden.flatten().or_else(|| foreign::hint(text, names, span, None)));
    let (word, unbound) = (span.of(text), fault.message().contains("no quantifier binds"));
    let other = match word {
        _ if unbound && names.initial(word).is_some() => {
            Some("a constant, value or index of this name hides the initial name")
        }
        _ if unbound && names.net.definitions().has(word) => {
            Some("parentheses hold a client's variable; a family's member is written `P[i]`")
        }
        _ if fault.message().contains("there is no sort") && names.has_place(word) => Some(
            "a sort follows the colon; before a formula, a quantifier has none: `forall x P(x)`",
        ),
        _ if fault.message().contains("there is no sort") && names.net.definitions().has(word) => {
            Some(QUANTIFIERS)
        }
        "all" if fault.message().contains("has no transition") => Some(ITEMS),
        _ => None,
    };
    match hint.flatten().or(other.map(str::to_owned)) {
        Some(hint) => fault.replace_hint(hint),
        None => fault,
    }
    .first_hint(comment(text, span, recent))
}

fn tokens_before(text: &str, span: Span) -> [(Lexeme, Span); 2] {
    let earlier = Scanner::new(&text[..span.start as usize]).flatten();
    earlier.fold([(Lexeme::Stray, Span::default()); 2], |recent, token| [recent[1], token])
}

/// A hint if the error is in what would be a comment in another language.
fn comment(text: &str, span: Span, recent: [(Lexeme, Span); 2]) -> Option<String> {
    let after_percent = recent.iter().any(|token| token.1.of(text) == "%");
    let is_word = span.of(text).starts_with(char::is_alphanumeric);
    let on_word = recent[1].0 == Lexeme::Word || recent[1].0 == Lexeme::Arrow;
    let percent = after_percent && is_word && on_word || span.of(text) == "%";
    comment_hint(text, span).or_else(|| percent.then(|| "a comment starts with `//`".to_owned()))
}

fn needs_quotes(word: &str, names: &dyn Vocabulary) -> Option<String> {
    (keyword(word).is_some() && (names.has_node(word) || names.has_value(word)))
        .then(|| format!("`{word}` is a keyword; as a name it needs quotes: \"{word}\""))
}

fn summary(expected: Vec<&str>) -> Vec<&str> {
    let has = |terminal: &str| expected.contains(&terminal);
    let mut phrases = match () {
        () if has("true") => vec!["a formula"],
        () if has("#") => vec!["a number or a count"],
        () if has("&") || has("+") => {
            let closing = [")", "]"].into_iter().filter(|closing| has(closing) && !has("check"));
            ["an operator"].into_iter().chain(closing.take(1)).collect()
        }
        () => expected
            .iter()
            .copied()
            .filter(|terminal| !has("check") || !STATEMENTS.contains(terminal))
            .collect(),
    };
    phrases.extend(has("check").then_some("a new statement"));
    phrases
}

fn advice(
    text: &str,
    names: &dyn Vocabulary,
    fault: &Fault,
    [_, last]: [(Lexeme, Span); 2],
) -> Option<Hint> {
    let (found, expects) = (fault.span().of(text), |what| fault.message().contains(what));
    let (previous, joined) = (last.1.of(text), last.1.end == fault.span().start);
    let words = [found, previous];
    let quotes = words.iter().find_map(|word| needs_quotes(word, names));
    if let Some(hint) = quotes.or_else(|| foreign::hint(text, names, fault.span(), Some(last.1))) {
        return Some(hint.into());
    }
    let hint = match found {
        ";" => "statements need no `;`",
        "/" if expects("a formula") => "a comment starts with `//`",
        "/" => "a comment starts with `//`, and `&` is the conjunction",
        "<" | "<=" | "=" | "==" | "!=" | ">=" | ">" if expects("an operator") => {
            "a comparison has two sides, each a sum like `#P + 2*#Q`"
        }
        _ if previous == "(" && found.starts_with(|first: char| first.is_ascii_digit()) => {
            NO_CLIENT
        }
        "*" if previous == "[" => "in a formula, a family's bare name stands for all its members",
        "(" if previous == "#" => "each place has its own `#`: `#P + #Q`",
        ":" if previous == "fair" => ITEMS,
        _ if joined && last.0 == Lexeme::Number && found.starts_with(char::is_alphabetic) => {
            "a product is written with `*`"
        }
        "," if previous == "*" => "`*` ends the list; put the other items before it",
        "-" | "." if joined && last.0 == Lexeme::Word => {
            return Some(format!("a name that contains `{found}` needs quotes").into());
        }
        _ if words.contains(&"define") && !names.has_node("define") => {
            "a definition is written `define NAME = FORMULA` or `define NAME(x) = FORMULA`"
        }
        _ if expects("or `:`") || found == ":" && STATEMENTS.contains(&previous) => {
            "a property has a name: `check NAME: FORMULA`"
        }
        _ if STATEMENTS.contains(&found)
            && !expects("a new statement")
            && !expects("a formula")
            && !expects("`)`") =>
        {
            "a bare formula stands alone; in a file with other lines, write `check NAME: FORMULA`"
        }
        _ if expects("an operator") || expects("a new statement") => {
            let others = ["forall", "exists", "enabled", "fires", "except"];
            let keywords = STATEMENTS.into_iter().chain(others);
            return [fault.span(), last.1].into_iter().find_map(|span| {
                let word = span.of(text);
                let near = nearest(word, keywords.clone())
                    .filter(|&near| near != word && !names.has_node(word))?;
                Some(Hint::meant(span, near))
            });
        }
        _ => return None,
    };
    Some(hint.into())
}
