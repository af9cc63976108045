//! Collecting the mistakes of one text: in order, up to a limit, and without echoes.
//!
//! A reader makes several passes, each in the order of the text. It skips a statement once enough
//! mistakes are known before it, so that each pass words only a few.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use super::fault::{Cause, Fault};
use crate::{MAX_ERRORS, Span};

/// The mistakes that have been found so far.
#[derive(Default)]
pub struct Faults {
    /// Sorted. One more than is reported shows that the report is cut short.
    found: RefCell<Vec<Fault>>,
    /// The names whose declarations are broken, and the causes that have been reported.
    excused: RefCell<FxHashSet<String>>,
    /// Each with the address of its text, since a formula may use the definitions of another.
    warnings: RefCell<Vec<(usize, Fault)>>,
}

/// Mistakes in options come before those in the text.
pub(super) fn position(fault: &Fault) -> Option<u32> {
    fault.0.option.is_none().then_some(fault.span().start)
}

impl Faults {
    /// Notes the mistakes of one statement.
    #[cold]
    pub fn add(&self, fault: Fault) {
        let (mut found, mut excused) = (self.found.borrow_mut(), self.excused.borrow_mut());
        let (mut mistakes, mut said) = (fault.split().collect::<Vec<_>>(), FxHashSet::default());
        mistakes.sort_by_key(position);
        for fault in mistakes {
            let is_echo = match &fault.0.cause {
                Some(Cause::Shared(cause)) => !excused.insert(cause.clone()),
                Some(Cause::Declaration(name)) => excused.contains(name),
                Some(Cause::Syntax | Cause::Parameter) | None => false,
            };
            let is_here = |known: &Fault| {
                known.span().start == fault.span().start && known.0.option == fault.0.option
            };
            // The first is always kept: nothing that is excused may make a faulty text pass.
            if found.is_empty()
                || !is_echo && !said.contains(fault.message()) && !found.iter().any(is_here)
            {
                said.insert(fault.message().to_owned());
                let at = found.partition_point(|known| position(known) <= position(&fault));
                found.insert(at, fault);
                found.truncate(MAX_ERRORS + 1);
            }
        }
    }

    /// Reads the statement at `span`, unless none of its mistakes would be reported any more.
    #[inline]
    pub fn attempt<T>(&self, span: Span, read: impl FnOnce() -> Result<T, Fault>) -> Option<T> {
        if self.is_full_before(span) {
            return None;
        }
        read().map_err(|fault| self.add(fault)).ok()
    }

    /// Notes a mistake at `span`. It is worded only if it will be reported, since citing another
    /// line takes a scan of the text.
    pub fn report(&self, span: Span, message: impl FnOnce() -> String) {
        let is_known = self.found.borrow().iter().any(|known| position(known) == Some(span.start));
        if !is_known && !self.is_full_before(span) {
            self.add(Fault::new(span, message()));
        }
    }

    /// Whether a mistake there would come too late to be reported.
    #[inline]
    pub fn is_full_before(&self, span: Span) -> bool {
        self.found.borrow().get(MAX_ERRORS).is_some_and(|last| position(last) <= Some(span.start))
    }

    /// Says that the declaration of a name is broken, so that its uses are no new mistakes.
    pub fn excuse(&self, name: &str) {
        if !name.is_empty() {
            self.excused.borrow_mut().insert(name.to_owned());
        }
    }

    /// Whether a complaint that the name is unknown would be an echo. It then needs no hint, which
    /// takes a search through all names.
    pub fn is_excused(&self, name: &str) -> bool {
        self.excused.borrow().contains(name)
    }

    /// Notes that the text at `span` is legal, but may not say what its author meant.
    pub fn warn(&self, text: &str, span: Span, warning: impl FnOnce(Span) -> Fault) {
        let (mut known, text) = (self.warnings.borrow_mut(), text.as_ptr().addr());
        if known.len() < MAX_ERRORS && known.iter().all(|old| (old.0, old.1.span()) != (text, span))
        {
            known.push((text, warning(span)));
        }
    }

    /// The warnings about this text.
    pub fn take_warnings(&self, text: &str) -> impl Iterator<Item = Fault> + use<> {
        let text = text.as_ptr().addr();
        self.warnings.take().into_iter().filter(move |one| one.0 == text).map(|one| one.1)
    }

    /// Whether no mistake has been found.
    pub fn is_empty(&self) -> bool {
        self.found.borrow().is_empty()
    }

    /// Fails with all that has been found, if anything has.
    pub fn finish(&self) -> Result<(), Fault> {
        self.found.take().into_iter().reduce(Fault::and).map_or(Ok(()), Err)
    }
}
