//! Wording syntax errors: what was expected, and hints for the slips that people make most.

use lalrpop_util::ParseError;

use super::lexer::{Token, reserved};
use crate::input::{Fault, comment_hint, nearest, syntax_fault};

const STATEMENTS: [&str; 8] =
    ["server", "client", "transition", "queue", "param", "const", "type", "init"];

pub(super) fn explain(text: &str, error: ParseError<u32, Token, Fault>) -> Fault {
    let fault = syntax_fault(text, error, summary);
    let hint = comment_hint(text, fault.span()).or_else(|| advice(text, &fault));
    fault.maybe_hint(hint)
}

fn summary(mut expected: Vec<&str>) -> Vec<&str> {
    let mut fold = |sign: &str, terminals: &[&str], phrase: Option<&'static str>| {
        if expected.contains(&sign) {
            expected.retain(|terminal| !terminals.contains(terminal));
            expected.extend(phrase);
        }
    };
    fold("#", &["a name", "a number", "(", "-", "#", "!"], Some("an expression"));
    fold("a number", &["(", "any", "a number"], None);
    fold("+", &["(", "["], None);
    fold("a comparison", &["a comparison", "=", "->"], None);
    fold("+", &["+", "-", "*", "%", "&", "|"], Some("an operator"));
    fold("[", &["*"], None);
    fold("init:", &["init:"], None);
    fold("server", &STATEMENTS, Some("a new statement"));
    expected
}

fn advice(text: &str, fault: &Fault) -> Option<String> {
    let (found, expects) = (fault.span().of(text), |what| fault.message().contains(what));
    let (before, after) =
        (&text[..fault.span().start as usize], &text[fault.span().end as usize..]);
    let previous = before.split_whitespace().next_back().unwrap_or("");
    let quote = |word| format!("`{word}` is a keyword; as a name it needs quotes: \"{word}\"");
    let hint = match found {
        _ if previous.ends_with(';') && expects("`all`") => match found {
            "if" => "no `;` stands before a guard",
            _ => "statements need no `;`; it only starts a transfer: `; all P -> Q`",
        },
        _ if reserved(found).is_some() && expects("a name") => return Some(quote(found)),
        "," | "(" | "->" if reserved(previous).is_some() => return Some(quote(previous)),
        "check" | "possible" | "assume" | "fair" | "strongly" | "define" => {
            "this looks like a property file; the net comes first, in a file of its own"
        }
        "place" | "places" => "places are declared with `server` or `client`",
        ";" if after.trim_start().starts_with("all") => {
            "a transfer follows a transition's outputs, and comes before its guard"
        }
        ";" => "statements need no `;`",
        _ if found == "all" || previous == "all" => {
            "a transfer follows the outputs: `; all P -> Q`"
        }
        _ if previous == "any" => "`any` stands before an input from a queue",
        "where" => "`where` follows the names of a `param` statement; a guard follows `if`",
        "when" | "guard" | "unless" => "a guard follows `if`",
        "and" | "or" | "not" => "the Boolean operators are `!`, `&`, `|` and `->`",
        "+" | "&" if expects("`,`") => "separate arcs with `,`: `P(a), P(b)`",
        "," if expects("expected `)`") => "an arc has one variable: write `P(a), P(b)`",
        "%" => "a comment starts with `//`; `%` is the remainder in constants, indices and guards",
        "#" | "/" if after.starts_with([' ', '*']) && !expects("an operator") => {
            "a comment starts with `//`"
        }
        "/" if !after.starts_with(['*', '\\']) => "there is no division; multiply the other side",
        "/" | "\\" if after.starts_with(['/', '\\']) => "write `&` for and, `|` for or",
        "in" => "an index is declared as `i: Type`",
        "-" | "."
            if before.ends_with(char::is_alphanumeric)
                && after.starts_with(char::is_alphanumeric) =>
        {
            return Some(format!(
                "numbers are whole, and a name that contains `{found}` needs quotes"
            ));
        }
        "parameter" | "constant" | "enum" => match found {
            "parameter" => "did you mean `param`?",
            "constant" => "did you mean `const`?",
            _ => "did you mean `type`?",
        },
        _ if expects("a new statement") => {
            return Some(format!("did you mean `{}`?", nearest(found, STATEMENTS)?));
        }
        _ => return None,
    };
    Some(hint.to_owned())
}
