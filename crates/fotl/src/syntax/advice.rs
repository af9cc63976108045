//! Wording syntax errors: what was expected, and hints for the slips that people make most.

use lalrpop_util::ParseError;
use ucs_net::input::{Fault, Lexeme, Scanner, Span, nearest, syntax_fault};

use super::lexer::{Token, keyword};
use crate::names::Names;

const STATEMENTS: [&str; 5] = ["check", "possible", "assume", "fair", "strongly"];

pub(super) fn explain(text: &str, names: &Names, error: ParseError<u32, Token, Fault>) -> Fault {
    let fault = syntax_fault(text, error, summary);
    let hint = advice(text, names, &fault);
    fault.maybe_hint(hint)
}

fn summary(expected: Vec<&str>) -> Vec<&str> {
    let (formula, operator) = (expected.contains(&"true"), expected.contains(&"&"));
    let statement = expected.contains(&"check");
    let mut phrases = match (formula, operator) {
        (true, _) => vec!["a formula"],
        (_, true) if expected.contains(&")") => vec!["an operator", ")"],
        (_, true) => vec!["an operator"],
        _ => expected.into_iter().filter(|word| !statement || !STATEMENTS.contains(word)).collect(),
    };
    if statement {
        phrases.push("a new statement");
    }
    phrases
}

fn advice(text: &str, names: &Names, fault: &Fault) -> Option<String> {
    let (found, expects) = (fault.span().of(text), |what| fault.message().contains(what));
    let earlier = Scanner::new(&text[..fault.span().start as usize]).flatten();
    let [second_last, last] =
        earlier.fold([(Lexeme::Stray, Span::default()); 2], |recent, token| [recent[1], token]);
    let (previous, joined) = (last.1.of(text), last.1.end == fault.span().start);
    let words = [found, previous];
    if let Some(word) = words.iter().find(|word| keyword(word).is_some() && names.has_node(word)) {
        return Some(format!("`{word}` is a keyword; as a name it needs quotes: \"{word}\""));
    }
    if let Some(hint) = words.iter().find_map(|word| foreign_word(word)) {
        return Some(hint);
    }
    let hint = match found {
        ";" => "statements need no `;`",
        "[" | "<" | "□" | "◇" | "◊" if expects("a formula") => {
            "write `G` for always, `F` for eventually"
        }
        "/" | "%" if expects("a formula") => "a comment starts with `//`",
        "<" | "<=" | "=" | "==" | "!=" | ">=" | ">" if expects("an operator") => match last.0 {
            Lexeme::Word | Lexeme::Quoted if second_last.0 != Lexeme::Hash => {
                "the number of tokens in a place is written `#P`"
            }
            _ => "a comparison has two sides, each a sum like `#P + 2*#Q`",
        },
        ":" if second_last.0 == Lexeme::Forall || second_last.0 == Lexeme::Exists => WITH_DOT,
        ":" if ["forall", "exists"].contains(&second_last.1.of(text)) => WITH_DOT,
        "," if expects("a formula") || expects("`)`") => "the logic has one variable at a time",
        "-" | "." if joined && last.0 == Lexeme::Word => {
            return Some(format!("a name that contains `{found}` needs quotes"));
        }
        _ if expects("expected `:`") || found == ":" && STATEMENTS.contains(&previous) => {
            "a property has a name: `check NAME: FORMULA`"
        }
        _ if STATEMENTS.contains(&found) && expects("did not expect") => {
            "a bare formula stands alone; in a file with other lines, write `check NAME: FORMULA`"
        }
        _ if expects("an operator") || expects("a new statement") => {
            let keywords = STATEMENTS.into_iter().chain(["forall", "exists", "enabled", "fires"]);
            let near = words.iter().find_map(|word| {
                nearest(word, keywords.clone()).filter(|near| near != word && !names.has_node(word))
            })?;
            return Some(format!("did you mean `{near}`?"));
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

const WITH_DOT: &str = "write `forall x (...)` or `forall x. ...`";

/// A hint for a word that is an operator in other logics and tools.
pub(super) fn foreign_word(word: &str) -> Option<String> {
    let hint = match word {
        "and" | "or" | "not" | "implies" | "AND" | "OR" | "NOT" => {
            "the Boolean operators are `!`, `&`, `|`, `->` and `<->`"
        }
        "AG" | "AF" | "AX" | "EG" | "EF" | "EX" => {
            "there are no path quantifiers: `check` speaks of all runs, `possible` of some run"
        }
        "GF" | "FG" | "XX" | "XF" | "XG" | "GX" | "FX" => "put a space between two modalities",
        "Gs" | "Fs" | "Xs" | "Us" | "Gc" | "Fc" | "Xc" | "Uc" | "G_S" | "F_S" | "X_S" | "U_S"
        | "G_C" | "F_C" | "X_C" | "U_C" | "g_s" | "f_s" | "x_s" | "u_s" | "g_c" | "f_c" | "x_c"
        | "u_c" => {
            let (letter, level) = (&word[..1], &word[word.len() - 1..]);
            return Some(format!(
                "did you mean `{}_{}`?",
                letter.to_uppercase(),
                level.to_lowercase()
            ));
        }
        "True" | "TRUE" | "False" | "FALSE" | "Deadlock" | "DEADLOCK" => {
            return Some(format!("did you mean `{}`?", word.to_lowercase()));
        }
        "server" | "client" | "transition" => {
            "this looks like a net; properties come second, in a file of their own"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}
