//! Wording syntax errors: what was expected, and hints for the slips that people make most.

use lalrpop_util::ParseError;

use super::lexer::{Lexer, STATEMENTS, Token, reserved};
use crate::input::{Fault, Hint, Lexeme, Span, comment_hint, nearest, starts_line, syntax_fault};

/// `start` is that of a statement at or before the error.
pub(super) fn explain(text: &str, start: usize, error: ParseError<u32, Token, Fault>) -> Fault {
    let fault = syntax_fault(text, error, summary);
    let hint = comment_hint(text, fault.span()).map(Hint::from).or_else(|| advice(text, &fault));
    let example = example(text, start, fault.span());
    fault.maybe_hint(hint).maybe_hint(example.map(str::to_owned))
}

/// How the part of a statement is written in which the error stands.
fn example(text: &str, start: usize, span: Span) -> Option<&'static str> {
    const HEADING: &str =
        "a transition starts like `transition t:` or `transition t[m: Mode, i: 1..3]:`";
    let before =
        Lexer::new(text, start).map_while(Result::ok).take_while(|token| token.0 < span.start);
    let part = |part: Option<&'static str>, (_, token, _): (u32, Token, u32)| {
        Some(match token {
            Token::Server | Token::Client | Token::Queue => {
                "places are declared like `server a = 2, b[Mode, 1..3] capacity 5`, \
                 `client p = {ann, bo}, on(Request, Backend)` or `queue line`"
            }
            Token::Param | Token::Where => {
                "parameters are declared like `param N, T where N > 3*T`"
            }
            Token::Const => "constants are declared like `const A = 3, B = 2*A`",
            Token::Type => {
                "a type is declared like `type Mode = {read, write}` or `type Try = 1..3`"
            }
            Token::Init | Token::InitTimes => "a start is written like `init N: idle(nu), free`",
            Token::Sort | Token::Ordered => {
                "sorts are declared like `sort A, B` or `ordered sort Term`"
            }
            Token::Var => "variables are declared like `var phase: Phase = idle, tries: 0..3 = 0`",
            Token::Define => "a definition is written like `define busy(x) = p(x) | q(x, _)`",
            Token::Assigned(_) => {
                "assignments are written like `; phase := done; tries := tries + 1`"
            }
            Token::Transition => HEADING,
            Token::Other(Lexeme::Colon) if part == Some(HEADING) => {
                "arcs are written like `a, 2*b, (N - 1)*c, p[i](x) -> q(x)`; conditions follow `if`"
            }
            Token::All => {
                "transfers are written like `; all p -> q, r; all on(x, _) -> s(x)`, without weights"
            }
            Token::If => {
                "a guard is written like `if #p < 2*N & !on(c, _) & forall d (r(d) -> c <= d)`"
            }
            _ => return part,
        })
    };
    // The colon of an index is no end of the heading.
    let mut depth = 0;
    let outside = before.filter(|(_, token, _)| {
        depth += i32::from(*token == Token::Other(Lexeme::OpenBracket));
        depth -= i32::from(*token == Token::Other(Lexeme::CloseBracket));
        depth == 0
    });
    let new_line = starts_line(text, span) && span.of(text).starts_with(char::is_alphabetic);
    let keyword =
        "each statement starts with a keyword, such as `server`, `client` or `transition`";
    if new_line && reserved(span.of(text)).is_none() && !STATEMENTS.contains(&span.of(text)) {
        Some(keyword)
    } else {
        outside.fold(None, part)
    }
}

fn summary(mut expected: Vec<&str>) -> Vec<&str> {
    let mut fold = |sign: &str, terminals: &[&str], phrase: Option<&'static str>| {
        if expected.contains(&sign) {
            expected.retain(|terminal| !terminals.contains(terminal));
            expected.extend(phrase);
        }
    };
    fold("#", &["a name", "a number", "(", "-", "#", "!", "forall"], Some("an expression"));
    fold("a number", &["(", "any", "a number"], None);
    fold("+", &["(", "["], None);
    fold("a comparison", &["a comparison", "=", "->"], None);
    fold("+", &["+", "-", "*", "/", "%", "&", "|"], Some("an operator"));
    fold("[", &["*"], None);
    fold("capacity", &["("], None);
    fold("init:", &["init:"], None);
    fold("server", &STATEMENTS, Some("a new statement"));
    expected
}

fn ends_in_condition(before: &str) -> bool {
    let mut words = before.split_whitespace().rev().take_while(|word| !STATEMENTS.contains(word));
    words.any(|word| matches!(word, "if" | "where"))
}

fn advice(text: &str, fault: &Fault) -> Option<Hint> {
    let (found, expects) = (fault.span().of(text), |what| fault.message().contains(what));
    let (before, after) =
        (&text[..fault.span().start as usize], &text[fault.span().end as usize..]);
    let previous = before.split_whitespace().next_back().unwrap_or("");
    let quote = |word| format!("`{word}` is a keyword; as a name it needs quotes: \"{word}\"");
    let hint = match found {
        _ if previous.ends_with(';') && expects("`all`") => match found {
            "if" => "no `;` stands before a guard",
            _ if after.trim_start().starts_with('=') => "an assignment is written with `:=`",
            _ => {
                "statements need no `;`; it only starts a transfer, `; all P -> Q`, or an assignment, `; x := 1`"
            }
        },
        _ if STATEMENTS.contains(&found) && starts_line(text, fault.span()) => {
            "the statement before this line is not finished"
        }
        _ if reserved(found).is_some() && expects("a name") => {
            return Some(Hint::with_fix(quote(found), fault.span(), format!("\"{found}\"")));
        }
        "," | "(" | "->" if reserved(previous).is_some() => return Some(quote(previous).into()),
        "check" | "possible" | "assume" | "fair" | "strongly" => {
            "this looks like a property file; the net comes first, in a file of its own"
        }
        "place" | "places" => "places are declared with `server` or `client`",
        ";" if after.trim_start().starts_with("all") => {
            "a transfer follows a transition's outputs, and comes before its guard"
        }
        ";" if after.lines().next().is_some_and(|line| line.contains(":=")) => {
            "an assignment follows a transition's outputs, and comes before its guard"
        }
        ";" => "statements need no `;`",
        _ if found == "all" || previous == "all" => {
            "a transfer follows the outputs: `; all P -> Q`"
        }
        _ if previous == "any" => "`any` stands before an input from a queue",
        "where" => "`where` follows the names of a `param` statement; a guard follows `if`",
        _ if [found, previous].iter().any(|word| matches!(*word, "when" | "guard" | "unless")) => {
            "a guard follows `if`"
        }
        _ if matches!(found, "and" | "or" | "not") || previous == "not" => {
            "the Boolean operators are `!`, `&`, `|` and `->`"
        }
        "," if expects("an operator") && ends_in_condition(before) => "join conditions with `&`",
        "+" | "&" if expects("`,`") => "separate arcs with `,`: `P(a), P(b)`",
        ":=" if expects("`;`") => {
            "a `;` stands before each assignment, after the outputs: `-> q; x := 1`"
        }
        "%" => "a comment starts with `//`; `%` is the remainder in constants, indices and guards",
        "#" | "/" if after.starts_with([' ', '*']) && !expects("an operator") => {
            "a comment starts with `//`"
        }
        "/" if !after.starts_with(['*', '\\']) => {
            "a weight that divides needs parentheses: `(K / 2)*p`"
        }
        "/" | "\\" if after.starts_with(['/', '\\']) => "write `&` for and, `|` for or",
        "in" => "an index is declared as `i: Type`",
        "-" if expects("`->`") && !after.starts_with(char::is_alphabetic) => return None,
        "-" | "."
            if before.ends_with(char::is_alphanumeric)
                && after.starts_with(char::is_alphanumeric) =>
        {
            return Some(
                format!("numbers are whole, and a name that contains `{found}` needs quotes")
                    .into(),
            );
        }
        "parameter" => return Some(Hint::meant(fault.span(), "param")),
        "constant" => return Some(Hint::meant(fault.span(), "const")),
        "enum" => return Some(Hint::meant(fault.span(), "type")),
        _ if expects("a new statement") => {
            return Some(Hint::meant(fault.span(), nearest(found, STATEMENTS)?));
        }
        _ => return None,
    };
    Some(hint.into())
}
