//! The main loop: it takes the editor's messages in order, and keeps the diagnostics up to date.
//!
//! Files are read only when a request needs them or no message waits, so fast typing costs one
//! reading and not one for each key.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::analysis::Analysis;
use crate::checks::{CheckId, Checker, Report, Worker};
use crate::file::{File, Language};
use crate::refusal::Refusal;
use crate::requests::{self, Abilities, Context};
use crate::text::{Range, Text};
use crate::workspace::Workspace;
use crate::{transport, uri};

/// How often the nets that are not open are looked at on the disk. Not every editor watches files.
const POLL: Duration = Duration::from_secs(1);

/// How a session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// After a `shutdown` request.
    Orderly,
    /// Without one, for which the protocol asks for status 1.
    Abrupt,
}

enum Event {
    Message(serde_json::Result<Message>),
    Report(CheckId, Report),
    InputEnded,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

struct Server<W> {
    output: W,
    phase: Phase,
    abilities: Abilities,
    workspace: Workspace,
    /// Of each open file, by its URI.
    analyses: BTreeMap<String, Analysis>,
    worker: Option<Worker>,
    requests_sent: i32,
}

/// Serves one editor until it says `exit` or goes away. Without a checker, saving checks nothing.
///
/// The readers recurse on the depth of a formula, so this needs as large a stack as they do.
pub fn serve(
    input: impl BufRead + Send + 'static,
    output: impl Write,
    checker: Option<Box<dyn Checker>>,
) -> io::Result<Ending> {
    let (sender, events) = channel();
    let reports = sender.clone();
    let report = move |id, report| drop(reports.send(Event::Report(id, report)));
    let worker = checker.map(|checker| Worker::spawn(checker, report)).transpose()?;
    std::thread::Builder::new().spawn(move || listen(input, &sender))?;
    let mut server = Server {
        output,
        phase: Phase::Starting,
        abilities: Abilities::default(),
        workspace: Workspace::default(),
        analyses: BTreeMap::new(),
        worker,
        requests_sent: 0,
    };
    loop {
        for event in events.recv_timeout(POLL).into_iter().chain(events.try_iter()) {
            match event {
                Event::InputEnded => return Ok(server.ending()),
                Event::Message(Ok(Message::Notification(note))) if note.method == "exit" => {
                    return Ok(server.ending());
                }
                Event::Message(Ok(Message::Notification(note))) => server.hear(note)?,
                Event::Message(Ok(Message::Request(request))) => server.answer(request)?,
                Event::Message(Ok(Message::Response(_))) => {}
                Event::Message(Err(error)) => server.refuse_unreadable(&error)?,
                Event::Report(id, report) => server.note(id, report),
            }
        }
        server.refresh()?;
    }
}

fn listen(mut input: impl BufRead, events: &Sender<Event>) {
    while let Ok(Some(body)) = transport::next_frame(&mut input) {
        if events.send(Event::Message(transport::parse(&body))).is_err() {
            return;
        }
    }
    let _ = events.send(Event::InputEnded);
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DocumentEvent {
    text_document: Document,
    #[serde(default)]
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    uri: String,
    version: Option<i64>,
    language_id: Option<String>,
    text: Option<String>,
}

#[derive(Deserialize)]
struct Change {
    range: Option<Range>,
    text: String,
}

impl Change {
    fn applied_to(self, before: String) -> String {
        let Some(range) = self.range else { return self.text };
        let before = Text::new(before);
        before.replaced(&[(before.span(range), self.text)])
    }
}

impl<W: Write> Server<W> {
    fn ending(&self) -> Ending {
        if self.phase == Phase::ShutDown { Ending::Orderly } else { Ending::Abrupt }
    }

    fn send(&mut self, message: impl Into<Message>) -> io::Result<()> {
        message.into().write(&mut self.output)
    }

    fn notify(&mut self, method: &str, params: Value) -> io::Result<()> {
        self.send(Notification { method: method.to_owned(), params })
    }

    /// The reply has a null id, which `lsp-server` cannot write.
    fn refuse_unreadable(&mut self, error: &serde_json::Error) -> io::Result<()> {
        let code = if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
        let error = json!({"code": code as i32, "message": error.to_string()});
        let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
        write!(self.output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        self.output.flush()
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        self.refresh()?;
        let refuse = |code, message: &str| Err(Refusal { code, message: message.into() });
        let result = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Running;
                self.abilities = Abilities::of(&params["capabilities"]);
                self.workspace.roots = folders(&params["workspaceFolders"]).collect();
                self.workspace.roots.extend(params["rootUri"].as_str().and_then(uri::to_path));
                Ok(requests::capabilities())
            }
            (Phase::Starting, _) => refuse(ErrorCode::ServerNotInitialized, "send `initialize`"),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            (Phase::Running, "initialize") => {
                refuse(ErrorCode::InvalidRequest, "it was sent before")
            }
            (Phase::Running, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.analyses.clear();
                Ok(Value::Null)
            }
            (Phase::Running, _) => {
                let Self { workspace, analyses, abilities, .. } = &*self;
                let context = Context { workspace, analyses, abilities };
                catch_unwind(AssertUnwindSafe(|| context.answer(&method, params)))
                    .unwrap_or_else(|_| refuse(ErrorCode::InternalError, "internal error"))
            }
        };
        self.send(match result {
            Ok(value) => Response::new_ok(id, value),
            Err(Refusal { code, message }) => Response::new_err(id, code as i32, message),
        })
    }

    /// A notification has no reply, so one that is unknown or malformed is dropped.
    fn hear(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        if self.phase != Phase::Running {
            return Ok(());
        }
        if method == "workspace/didChangeWorkspaceFolders" {
            let removed: Vec<_> = folders(&params["event"]["removed"]).collect();
            self.workspace.roots.retain(|root| !removed.contains(root));
            self.workspace.roots.extend(folders(&params["event"]["added"]));
            return Ok(());
        }
        let Ok(event) = DocumentEvent::deserialize(params) else { return Ok(()) };
        let Document { uri, version, language_id, text } = event.text_document;
        let open = &mut self.workspace.open;
        match (method.as_str(), open.get(&uri).cloned()) {
            ("textDocument/didOpen", _) => {
                let language = match language_id.as_deref() {
                    Some("fotl") => Language::Properties,
                    _ => Language::of_path(uri.as_ref()),
                };
                let file = File::new(uri.clone(), language, version, &text.unwrap_or_default());
                open.insert(uri, Arc::new(file));
            }
            ("textDocument/didChange", Some(before)) => {
                let changes = event.content_changes.into_iter();
                let text = changes.fold(before.text.as_str().to_owned(), |t, c| c.applied_to(t));
                open.insert(uri.clone(), Arc::new(File::new(uri, before.language, version, &text)));
            }
            ("textDocument/didSave", Some(saved)) => self.check_after_saving(&saved),
            ("textDocument/didClose", Some(_)) => {
                open.remove(&uri);
                self.analyses.remove(&uri);
                let params = json!({"uri": uri, "diagnostics": []});
                self.notify("textDocument/publishDiagnostics", params)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn check_after_saving(&mut self, saved: &File) {
        self.analyse();
        if let Some(worker) = &mut self.worker {
            self.analyses.values_mut().for_each(|analysis| analysis.check_if_on(saved, worker));
        }
    }

    /// A report of a check that was cancelled finds no owner.
    fn note(&mut self, id: CheckId, report: Report) {
        if let Some(owner) = self.analyses.values_mut().find(|analysis| analysis.is_running(id)) {
            owner.note(report);
        }
    }

    /// Reads each open file again if it or its net has changed. That cancels its check.
    fn analyse(&mut self) {
        for (uri, file) in &self.workspace.open {
            let net = (file.language == Language::Properties).then(|| self.workspace.net_of(file));
            if !self.analyses.get_mut(uri).is_some_and(|known| known.carry_over(file, &net)) {
                // The old check is to stop before the reading starts, not after it.
                self.analyses.remove(uri);
                self.analyses.insert(uri.clone(), Analysis::new(file.clone(), net));
            }
        }
        self.workspace.tidy();
    }

    fn refresh(&mut self) -> io::Result<()> {
        if self.phase != Phase::Running {
            return Ok(());
        }
        self.analyse();
        let news: Vec<Value> = self.analyses.values_mut().filter_map(Analysis::news).collect();
        let has_news = !news.is_empty();
        for params in news {
            self.notify("textDocument/publishDiagnostics", params)?;
        }
        // An editor asks again by itself only for the file that is being typed in.
        let has_properties = self.analyses.values().any(Analysis::is_of_properties);
        if has_news && has_properties {
            for method in self.abilities.refreshes.clone() {
                self.requests_sent = self.requests_sent.wrapping_add(1);
                self.send(Request::new(self.requests_sent.into(), method.to_owned(), Value::Null))?;
            }
        }
        Ok(())
    }
}

fn folders(list: &Value) -> impl Iterator<Item = std::path::PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|folder| uri::to_path(folder["uri"].as_str()?))
}
