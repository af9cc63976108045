//! The `.nu` text format. Its grammar is `grammars/nu.lalrpop`.
//!
//! Statements may come in any order, so a file is first parsed whole. Then its constants and types
//! are evaluated, its places declared, and its transitions expanded one by one into a draft.

mod advice;
mod constants;
mod directory;
mod guards;
mod lexer;
mod places;
mod plain;
mod source;
mod transitions;
mod write;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/nu.rs"
);

use self::directory::Directory;
use self::lexer::{Lexer, Token};
use self::source::Source;
use crate::Net;
use crate::draft::Draft;
use crate::input::{Allowance, Fault, Scope};

/// The net and its warnings. The definitions override constants; their parameters are left open.
pub(crate) fn read(text: &str, given: &[(String, i64)]) -> Result<(Net, Vec<Fault>), Fault> {
    let mut source = parse(text)?;
    let definitions = constants::define(text, &source, given)?;
    let (scope, allowance) = (Scope::new(text, &definitions), Allowance::default());
    let mut draft = Draft::default();
    let declared = places::declare(&source, &scope, &allowance, &mut draft)?;
    let directory = Directory::new(text, &declared, &draft, &allowance)?;
    let fixed = places::mark(&source, &scope, &directory, given, &mut draft)?;
    // Fresh memory is much of what a large file costs, so the transitions reuse this.
    source.places = Vec::new();
    transitions::add(&source, &scope, &directory, &mut draft)?;
    draft.definitions = definitions.clone();
    let mut warnings = draft.warnings();
    let (net, left_out) = draft.finish_with_warning()?;
    // A value that is fixed is either allowed or refused.
    let is_open = |place: &crate::PlaceId| {
        fixed.iter().all(|own| own.0 != *place)
            && given.iter().all(|own| own.0 != net.place(*place).id)
    };
    warnings.extend(left_out.filter(|_| net.start().open.iter().any(is_open)));
    let Some(&(_, _, span)) = fixed.last() else { return Ok((net, warnings)) };
    let values: Vec<_> = fixed.iter().map(|&(place, value, _)| (place, value)).collect();
    Ok((net.fixed(&values).map_err(|error| Fault::new(span, error.to_string()))?, warnings))
}

fn parse(text: &str) -> Result<Source, Fault> {
    let (mut source, mut at) = (Source::for_text(text), 0);
    while at < text.len() {
        let start = plain::read(text, at, &mut source);
        // The grammar reads on to the next statement that may be plain.
        at = text.len();
        let tokens = Lexer::new(text, start).enumerate().map_while(|(count, token)| match token {
            Ok((next, Token::Server | Token::Client | Token::Transition, _)) if count > 0 => {
                at = next as usize;
                None
            }
            token => Some(token),
        });
        let parser = grammar::NetParser::new();
        if let Err(error) = parser.parse(&mut source, tokens) {
            // Without that stop, the error names the word that was found instead of the end.
            let whole = parser.parse(&mut Source::default(), Lexer::new(text, start));
            return Err(advice::explain(text, start, whole.err().unwrap_or(error)));
        }
    }
    Ok(source)
}
