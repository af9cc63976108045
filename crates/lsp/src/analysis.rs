//! What the server has found out about one open file. It stands until the file or its net changes.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde_json::{Value, json};
use ucs_net::Span;

use crate::checks::{Check, CheckId, Report, Worker};
use crate::diagnostics::{self, Note, Severity};
use crate::file::{File, Parsed};
use crate::verdicts::{Judged, homes, judged};
use crate::workspace::NoNet;

/// `None` for a net's own file.
type NetOf = Option<Result<Arc<File>, NoNet>>;

pub(crate) struct Analysis {
    file: Arc<File>,
    net: NetOf,
    pub(crate) notes: Vec<Note>,
    parsed: OnceCell<Parsed>,
    homes: OnceCell<Vec<(Span, Span)>>,
    check: Option<Check>,
    is_published: bool,
}

impl Analysis {
    pub(crate) fn new(file: Arc<File>, net: NetOf) -> Self {
        let notes = guarded(&file, || match &net {
            None => diagnostics::of_net(&file),
            Some(net) => diagnostics::of_properties(&file, net),
        });
        let (parsed, homes) = Default::default();
        Self { file, net, notes, parsed, homes, check: None, is_published: false }
    }

    /// Whether it is still true of these files, which it then takes for its own. Opening or closing
    /// a net changes nothing, and must not cost the verdicts.
    pub(crate) fn carry_over(&mut self, file: &Arc<File>, net: &NetOf) -> bool {
        let (is_equal, is_identical) = match (&self.net, net) {
            (Some(Ok(old)), Some(Ok(new))) => (old.is_equal(new), Arc::ptr_eq(old, new)),
            (Some(Err(old)), Some(Err(new))) => (old == new, true),
            (old, new) => (old.is_none() && new.is_none(), true),
        };
        let stands = is_equal && self.file.is_equal(file);
        if stands && !(is_identical && Arc::ptr_eq(&self.file, file)) {
            self.is_published &= self.file.version == file.version;
            (self.file, self.net, self.parsed) = (file.clone(), net.clone(), OnceCell::new());
        }
        stands
    }

    pub(crate) fn is_of_properties(&self) -> bool {
        self.net.is_some()
    }

    pub(crate) fn parsed(&self) -> &Parsed {
        self.parsed.get_or_init(|| match &self.net {
            None => Parsed::of_net(&self.file),
            Some(net) => Parsed::of_properties(&self.file, net.clone().ok()),
        })
    }

    /// Starts a check if this is a sound property file, and it or its net was saved. One that is
    /// running goes on, since "save all" saves both.
    pub(crate) fn check_if_on(&mut self, saved: &File, worker: &mut Worker) {
        let Some(Ok(net)) = &self.net else { return };
        if (saved.is_same(&self.file) || saved.is_same(net))
            && self.notes.iter().all(|note| note.severity != Severity::Error)
            && net.net().is_some()
            && self.check.as_ref().is_none_or(|check| check.end.is_some())
        {
            self.check = Some(worker.start(net.clone(), self.file.clone()));
            self.is_published = false;
        }
    }

    pub(crate) fn is_running(&self, id: CheckId) -> bool {
        self.check.as_ref().is_some_and(|check| check.id == id)
    }

    pub(crate) fn note(&mut self, report: Report) {
        if let Some(check) = &mut self.check {
            check.note(report);
            self.is_published = false;
        }
    }

    pub(crate) fn judged(&self) -> Vec<Judged<'_>> {
        let Some(check) = &self.check else { return Vec::new() };
        judged(self.homes.get_or_init(|| homes(self.parsed())), check)
    }

    /// The parameters of `publishDiagnostics`, if the editor does not have them yet.
    pub(crate) fn news(&mut self) -> Option<Value> {
        if std::mem::replace(&mut self.is_published, true) {
            return None;
        }
        let file = &self.file;
        let mut verdicts = guarded(file, || {
            self.judged().iter().filter_map(|statement| statement.note(self.parsed())).collect()
        });
        if let Some(Check { end: Some(Err(cause)), .. }) = &self.check {
            let message = format!("the check failed: {cause}");
            verdicts.push(Note::new(file, Span::default(), Severity::Warning, message));
        }
        let all: Vec<Value> = self.notes.iter().chain(&verdicts).map(|n| n.to_json(file)).collect();
        Some(json!({"uri": file.uri, "version": file.version, "diagnostics": all}))
    }
}

/// A fault of ours becomes a message, and does not end the server.
fn guarded(file: &File, find: impl FnOnce() -> Vec<Note>) -> Vec<Note> {
    catch_unwind(AssertUnwindSafe(find)).unwrap_or_else(|_| {
        let message =
            "internal error: this is a fault of ucscheck; please report it with this text";
        vec![Note::new(file, Span::default(), Severity::Error, message.to_owned())]
    })
}
