//! The `define` statements of a net. They may come in any order; each is read once, after those that
//! it uses.

use rustc_hash::FxHashMap;

use super::directory::Directory;
use super::guards::Guards;
use super::source::{DefineText, Source};
use crate::definitions::Defines;
use crate::input::{Fault, Form, Mark, Scanner, Scope, Span, in_order_of_use, names_in, shown};
use crate::{AsWritten, Binder, Define, Rewriter};

/// Those without mistakes, in the order of the file.
pub(super) fn define<'a>(
    source: &Source,
    scope: &Scope<'a>,
    directory: &'a Directory<'a>,
) -> Defines {
    let (mut positions, mut texts) = (FxHashMap::default(), Vec::<&DefineText>::new());
    for text in &source.defines {
        let name = scope.name(text.name);
        if let Some(&first) = positions.get(&name) {
            let first: &DefineText = texts[first];
            scope.faults.report(text.name, || {
                format!(
                    "{} is already defined on line {}",
                    shown(&name),
                    first.name.line(scope.text)
                )
            });
        } else if directory.has(&name) {
            let message = format!("{} is already a name in the net", shown(&name));
            scope
                .faults
                .add(Fault::new(text.name, message).hint("give the definition another one"));
        } else {
            positions.insert(name, texts.len());
            texts.push(text);
        }
    }
    let (order, cyclic) = in_order_of_use(texts.len(), |at| {
        let mut uses = Vec::new();
        let mut open = vec![&texts[at].body];
        while let Some(part) = open.pop() {
            match part.form {
                Form::Name(used) => uses.extend(positions.get(&scope.name(used.name))),
                Form::Compare(_) => {}
                _ => open.extend(&part.operands),
            }
        }
        uses
    });
    for &at in &cyclic {
        let name = scope.name(texts[at].name);
        let message = || format!("the definition of {} reaches itself", shown(&name));
        scope.faults.report(texts[at].name, message);
        scope.faults.excuse(&name);
    }
    let mut defines = Defines::default();
    for at in order.into_iter().filter(|at| cyclic.binary_search(at).is_err()) {
        let (text, name) = (texts[at], scope.name(texts[at].name));
        match scope.faults.attempt(text.name, || read(text, scope, directory, &defines)) {
            Some(define) => drop(defines.insert(name.into_owned(), define)),
            None => scope.faults.excuse(&name),
        }
    }
    defines.sort_by_cached_key(|name, _| positions[&name[..]]);
    defines
}

fn read<'a>(
    text: &DefineText,
    scope: &Scope<'a>,
    directory: &'a Directory<'a>,
    defines: &'a Defines,
) -> Result<Define, Fault> {
    let mut guards = Guards::new(directory, Some(defines));
    for span in text.variables.into_iter().flat_map(|list| names_in(scope.text, list)) {
        super::transitions::check_binder(scope, span)?;
        if guards.declare(scope, span, true).span != span {
            return Err(Fault::new(span, "two variables have this name"));
        }
    }
    let body = guards.whole(scope, &text.body)?;
    if let Some((name, free)) = guards.free.iter().find(|(_, free)| !free.is_declared) {
        return Err(Fault::new(free.span, format!("nothing binds the variable {}", shown(name)))
            .hint("list it after the definition's name, bind it with `exists`, or write `_`"));
    }
    guards.sorting.check_order(true, Mark { text: scope.text, span: text.name })?;
    let arity = guards.free.len();
    let mut binder = |old: &Binder, above: usize| guards.sorting.settled(old, arity + above);
    let body = Rewriter::new(&mut |same| same, &mut binder).guard(&body);
    Ok(Define {
        uses: guards.free.values().map(|free| (free.uses, free.is_asked)).collect(),
        vars: guards.vars.into_iter().collect(),
        size: body.size(),
        body,
        text: AsWritten(on_one_line(scope.text, Span { end: text.end, ..text.name }, |_| None)),
    })
}

/// The tokens in a span, without comments or line breaks. `replaced` may give another text for one.
pub(super) fn on_one_line(
    text: &str,
    span: Span,
    replaced: impl Fn(Span) -> Option<String>,
) -> String {
    let (mut line, mut end) = (String::new(), None);
    for (_, token) in Scanner::at(&text[..span.end as usize], span.start as usize).flatten() {
        if end.replace(token.end).is_some_and(|end| end < token.start) {
            line.push(' ');
        }
        line += replaced(token).as_deref().unwrap_or(token.of(text));
    }
    line
}
