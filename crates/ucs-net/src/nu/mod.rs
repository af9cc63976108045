//! The `.nu` text format. Its grammar is `grammars/nu.lalrpop`.

mod builder;
mod lexer;
mod write;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/nu.rs"
);

use crate::Net;
use crate::input::{Fault, nearest, syntax_fault};

const STATEMENTS: [&str; 3] = ["server", "client", "transition"];

pub(crate) fn read(text: &str) -> Result<Net, Fault> {
    let mut builder = builder::Builder::new(text);
    grammar::NetParser::new().parse(&mut builder, lexer::tokens(text)).map_err(|error| {
        let fault = syntax_fault(text, error, summary);
        let hint = advice(text, &fault);
        fault.maybe_hint(hint)
    })?;
    builder.finish()
}

fn summary(mut expected: Vec<&str>) -> Vec<&str> {
    if expected.len() > STATEMENTS.len() && expected.contains(&"server") {
        expected.retain(|terminal| !STATEMENTS.contains(terminal));
        expected.push("a new statement");
    }
    expected
}

/// A hint for the slips that people make most.
fn advice(text: &str, fault: &Fault) -> Option<String> {
    let (found, expects) = (fault.span().of(text), |what| fault.message().contains(what));
    let (before, after) =
        (&text[..fault.span().start as usize], &text[fault.span().end as usize..]);
    let is_keyword = |word: &str| STATEMENTS.contains(&word) || word == "if";
    let previous = before.split_whitespace().next_back().unwrap_or("");
    let hint = match found {
        _ if is_keyword(found) && expects("a name") => {
            format!("`{found}` is a keyword; as a name it needs quotes: \"{found}\"")
        }
        "," | "(" | "->" if is_keyword(previous) => {
            format!("`{previous}` is a keyword; as a name it needs quotes: \"{previous}\"")
        }
        "check" | "possible" | "assume" | "fair" | "strongly" => {
            "this looks like a property file; the net comes first, in a file of its own".to_owned()
        }
        "place" | "places" => "places are declared with `server` or `client`".to_owned(),
        ";" => "statements need no `;`".to_owned(),
        "+" | "&" if expects("`,`") => "separate arcs with `,`: `P(a), P(b)`".to_owned(),
        "," if expects("`)`") => "an arc has one variable: write `P(a), P(b)`".to_owned(),
        "#" | "%" | "/" if after.starts_with([' ', '*']) => "a comment starts with `//`".to_owned(),
        "-" | "."
            if before.ends_with(char::is_alphanumeric)
                && after.starts_with(char::is_alphanumeric) =>
        {
            format!("numbers are whole, and a name that contains `{found}` needs quotes")
        }
        ">" | ">=" | "!=" if expects("`<`") => {
            "a condition is an inhibitor arc, so it bounds a count from above".to_owned()
        }
        _ if expects("`server`") || expects("a new statement") => {
            format!("did you mean `{}`?", nearest(found, STATEMENTS)?)
        }
        _ => return None,
    };
    Some(hint)
}
