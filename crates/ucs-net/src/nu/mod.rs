//! The `.nu` text format. Its grammar is `grammars/nu.lalrpop`.
//!
//! Statements may come in any order, so a file is first parsed whole. Then its constants and types
//! are evaluated, its places declared, its definitions written out, and its transitions expanded one by one into a draft.
//! Each pass leaves out the statements that have mistakes, and goes on to find the others.

mod advice;
mod cases;
mod constants;
mod declaration;
mod defines;
mod directory;
mod guards;
mod init;
mod lexer;
mod mentions;
mod parser;
mod places;
mod source;
mod transfers;
mod transitions;
mod write;
mod write_start;
mod written;

pub use self::lexer::STATEMENTS;
pub use self::mentions::format_net;
pub use self::written::{Written, WrittenArc, WrittenName, WrittenTransition};

use self::directory::Directory;
use self::parser::Parser;
use self::source::Source;
use crate::draft::Draft;
use crate::input::{Allowance, Fault, Faults, Scope, parse_statements};
use crate::{Net, PlaceId};

/// The net and its warnings. The definitions override constants; their parameters are left open.
///
/// If the file needs a parameter as a constant, to size a type for example, those that have a value
/// are read as constants.
pub(crate) fn read(text: &str, given: &[(String, i64)]) -> Result<(Net, Vec<Fault>), Fault> {
    read_source(text, given, |_| {}).or_else(|fault| match fault.needs_constant() {
        true => read_source(text, given, |source| constants::adopt_fixed(text, source, given)),
        false => Err(fault),
    })
}

fn read_source(
    text: &str,
    given: &[(String, i64)],
    prepare: impl FnOnce(&mut Source),
) -> Result<(Net, Vec<Fault>), Fault> {
    let (faults, allowance) = (Faults::default(), Allowance::default());
    let mut parser = Parser { text, source: Source::for_text(text) };
    parse_statements(&mut parser, text, &faults);
    let mut source = parser.source;
    prepare(&mut source);
    let definitions = constants::define(text, &source, given, &faults);
    let scope = Scope::new(text, &definitions, &faults);
    let mut draft = Draft::default();
    let (declared, firsts) = places::declare(&source, &scope, &allowance, &mut draft);
    let directory = Directory::new(&scope, &declared, &draft, &allowance);
    let fixed = places::mark(&source, &firsts, &scope, &directory, given, &mut draft);
    let kept = (!source.is_plain()).then(|| text.into());
    // Fresh memory is much of what a large file costs, so the transitions reuse this.
    source.places = Vec::new();
    draft.defines = defines::define(&source, &scope, &directory);
    transitions::add(&source, &scope, &directory, &mut draft);
    draft.definitions = definitions.clone();
    let mut warnings = draft.warnings();
    warnings.extend(faults.take_warnings(text));
    // With statements left out there are fewer tokens and conditions, so what is wrong with the
    // start even then is a mistake of its own.
    let finished = draft.finish_with_warning().inspect_err(|fault| faults.add(fault.clone()));
    faults.finish()?;
    let (mut net, left_out) = finished?;
    net.text.0 = kept;
    // A value that is fixed is either allowed or refused.
    let is_open = |place: &PlaceId| {
        fixed.iter().all(|(parameter, ..)| parameter != place)
            && given.iter().all(|(name, _)| *name != net.place(*place).id)
    };
    warnings.extend(left_out.filter(|_| net.start().open.iter().any(is_open)));
    let Some(&(_, _, span)) = fixed.last() else { return Ok((net, warnings)) };
    let values: Vec<_> = fixed.iter().map(|&(place, value, _)| (place, value)).collect();
    Ok((net.fixed(&values).map_err(|error| Fault::new(span, error.to_string()))?, warnings))
}
