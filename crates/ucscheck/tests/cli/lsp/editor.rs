//! A client that keeps its own texts, and counts positions without the server's code.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Desk;

/// Only ends a test that hangs.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub desk: Desk,
    server: Child,
    messages: Receiver<Value>,
    texts: BTreeMap<String, String>,
    /// The latest, by URI.
    published: BTreeMap<String, Vec<Value>>,
    counter: i64,
    pub capabilities: Value,
}

impl Editor {
    /// Before `initialize`.
    pub fn launch(options: &str) -> Self {
        let desk = Desk::new();
        let mut command = desk.command(&format!("lsp {options}"));
        command.stdin(std::process::Stdio::piped()).stderr(std::process::Stdio::inherit());
        let mut server = command.spawn().unwrap();
        let (sender, messages) = channel();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            while let Some(Ok(header)) = output.by_ref().lines().next() {
                let length = header.strip_prefix("Content-Length: ").unwrap().parse::<usize>();
                let mut body = vec![0; "\r\n".len() + length.unwrap()];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice::<Value>(&body).unwrap());
            }
        });
        let (texts, published, capabilities) = Default::default();
        Self { desk, server, messages, texts, published, counter: 0, capabilities }
    }

    /// The time is ample, so that a busy machine gives the same verdicts.
    pub fn new() -> Self {
        Self::with("--timeout 300")
    }

    pub fn with(options: &str) -> Self {
        let mut editor = Self::launch(options);
        let document = json!({
            "hover": {"contentFormat": ["markdown"]},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
        });
        let params = json!({"rootUri": editor.uri(""), "capabilities": {"textDocument": document}});
        editor.capabilities = editor.request("initialize", params)["result"]["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    /// With [`super::NET`] and [`super::PROPERTIES`] open.
    pub fn on_lock() -> Self {
        let mut editor = Self::new();
        editor.open("lock.nu", super::NET).open("lock.fotl", super::PROPERTIES);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        let path = self.desk.path(name);
        format!(
            "file://{}",
            path.to_str().unwrap().as_bytes().iter().map(escaped).collect::<String>()
        )
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn notify(&mut self, method: &str, params: Value) -> &mut Self {
        self.send(
            json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes(),
        );
        self
    }

    pub fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("the server goes on");
        if let Some(list) = message["params"]["diagnostics"].as_array() {
            assert!(!message.to_string().contains("internal error"), "{message} {:?}", self.texts);
            self.published.insert(message["params"]["uri"].as_str().unwrap().into(), list.clone());
        }
        message
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        let request = json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params});
        self.send(request.to_string().as_bytes());
        std::iter::repeat_with(|| self.receive()).find(|message| message["id"] == id).unwrap()
    }

    /// Closes the server's input, and gives its exit status.
    pub fn status(mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }

    /// Writes a file to the disk without opening it.
    pub fn store(&mut self, name: &str, text: &str) -> &mut Self {
        std::fs::create_dir_all(self.desk.path(name).parent().unwrap()).unwrap();
        self.desk.write(name, text);
        self.texts.insert(name.to_owned(), text.to_owned());
        self
    }

    pub fn open(&mut self, name: &str, text: &str) -> &mut Self {
        self.texts.insert(name.to_owned(), text.to_owned());
        let document = json!({"uri": self.uri(name), "languageId": "", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}))
    }

    pub fn change(&mut self, name: &str, text: &str) -> &mut Self {
        self.texts.insert(name.to_owned(), text.to_owned());
        self.counter += 1;
        let document = json!({"uri": self.uri(name), "version": self.counter});
        let params = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", params)
    }

    /// `didSave` or `didClose`.
    pub fn did(&mut self, what: &str, name: &str) -> &mut Self {
        let params = json!({"textDocument": {"uri": self.uri(name)}});
        self.notify(&format!("textDocument/did{what}"), params)
    }

    pub fn text(&self, name: &str) -> &str {
        &self.texts[name]
    }

    pub fn position(&self, name: &str, offset: usize) -> Value {
        let before = self.text(name)[..offset].replace("\r\n", "\n");
        let lines: Vec<&str> = before.split(['\n', '\r']).collect();
        json!({"line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count()})
    }

    fn offset(&self, name: &str, position: &Value) -> usize {
        let text = self.text(name);
        let mut offsets = (0..=text.len()).filter(|&at| text.is_char_boundary(at));
        let found = offsets.find(|&at| self.position(name, at) == *position);
        found.unwrap_or_else(|| panic!("{position} is not in {text:?}"))
    }

    pub fn covered(&self, name: &str, range: &Value) -> &str {
        &self.text(name)[self.offset(name, &range["start"])..self.offset(name, &range["end"])]
    }

    /// The response to a request at the `^` in `place`, which is a piece of the text.
    pub fn ask(&mut self, method: &str, name: &str, place: &str, mut params: Value) -> Value {
        let start = self.text(name).find(&place.replace('^', "")).expect(place);
        let position = self.position(name, start + place.find('^').unwrap());
        params["textDocument"] = json!({"uri": self.uri(name)});
        if params["range"].is_null() {
            params["range"] = json!({"start": position, "end": position});
        }
        params["position"] = position;
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn result(&mut self, method: &str, name: &str, place: &str) -> Value {
        let mut response = self.ask(method, name, place, json!({}));
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    pub fn hover(&mut self, name: &str, place: &str) -> String {
        self.result("hover", name, place)["contents"]["value"].as_str().unwrap_or("").to_owned()
    }

    /// Each as `severity [underlined text] message`, once all that was sent has been seen.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        self.request("$/anything", Value::Null);
        let line = |found: &Value| {
            let severities = ["", "error", "warning", "information", "hint"];
            let severity = severities[found["severity"].as_u64().unwrap() as usize];
            let message = found["message"].as_str().unwrap();
            format!("{severity} [{}] {message}", self.covered(name, &found["range"]))
        };
        self.published[&self.uri(name)].iter().map(line).collect()
    }

    /// Waits until there are so many diagnostics.
    pub fn awaited(&mut self, name: &str, count: usize) -> Vec<String> {
        self.diagnostics(name);
        while self.published[&self.uri(name)].len() != count {
            self.receive();
        }
        self.diagnostics(name)
    }

    fn name_of(&self, uri: &str) -> String {
        self.texts.keys().find(|name| self.uri(name) == uri).expect(uri).clone()
    }

    /// `file:line text`, with lines from 1.
    pub fn cite(&self, location: &Value) -> String {
        let (name, range) = (self.name_of(location["uri"].as_str().unwrap()), &location["range"]);
        let line = range["start"]["line"].as_u64().unwrap() + 1;
        format!("{name}:{line} {}", self.covered(&name, range))
    }

    pub fn edit(&mut self, name: &str, edits: &Value) {
        let mut text = self.text(name).to_owned();
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|end| self.offset(name, &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
        }
        self.change(name, &text);
    }

    pub fn apply(&mut self, workspace_edit: &Value) {
        for (uri, edits) in workspace_edit["changes"].as_object().unwrap() {
            self.edit(&self.name_of(uri), edits);
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// Each line starts as expected, and there is no other.
#[track_caller]
pub fn assert_starts(lines: &[String], expected: &[&str]) {
    let fits = lines.iter().zip(expected).all(|(line, start)| line.starts_with(start));
    assert!(fits && lines.len() == expected.len(), "{lines:#?} is not {expected:#?}");
}
