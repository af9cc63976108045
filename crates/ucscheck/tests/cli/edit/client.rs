//! A running workbench, and plain HTTP to talk to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{Desk, Run};

/// Only keeps a failure from hanging.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Server {
    child: Option<Child>,
    pub port: u16,
    pub secret: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    head: String,
    pub body: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(": "));
        headers.find(|header| header.0.eq_ignore_ascii_case(name)).map_or("", |header| header.1)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, status: u16, words: &str) {
        assert_eq!(self.status, status, "{}", self.body);
        let body: Value = serde_json::from_str(&self.body).unwrap();
        assert!(text(&body["error"]).contains(words), "`{words}` is not in {}", body["error"]);
    }
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

/// The centre of a node of a model.
#[track_caller]
pub fn position(model: &Value, id: &str) -> [f64; 2] {
    let node = list(&model["nodes"]).iter().find(|node| node["id"] == id).expect("it is there");
    ["x", "y"].map(|axis| node[axis].as_f64().expect("it is drawn"))
}

impl Server {
    /// Checks are started by hand, so that tests of other things do not pay for them.
    pub fn start(desk: &Desk, arguments: &str) -> Self {
        let server = Self::spawn(&mut desk.command(&format!("edit {arguments} --no-open")));
        server.post("check", json!({"op": "cancel"}));
        server.edit(json!({"op": "settings", "auto": false}));
        server
    }

    pub fn spawn(command: &mut Command) -> Self {
        Self::try_spawn(command).unwrap()
    }

    /// The error is the whole run of a program that has printed no address.
    pub fn try_spawn(command: &mut Command) -> Result<Self, Run> {
        let (mut child, mut line) = (command.spawn().unwrap(), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let Some(address) = line.strip_prefix("http://127.0.0.1:") else {
            return Err(child.wait_with_output().unwrap().into());
        };
        let (port, secret) = address.strip_suffix("/\n").unwrap().split_once('/').unwrap();
        Ok(Self { child: Some(child), port: port.parse().unwrap(), secret: secret.to_owned() })
    }

    /// Ends it as Ctrl-C does. Dropping it kills it.
    pub fn interrupt(mut self) -> Run {
        let child = self.child.take().unwrap();
        // SAFETY: the child has not been waited for, so the number is still its own.
        assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
        child.wait_with_output().unwrap().into()
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// In the head, `PORT` and `SECRET` stand for the server's.
    pub fn send(&self, head: &str, body: &str) -> Reply {
        let head = head.replace("PORT", &self.port.to_string()).replace("SECRET", &self.secret);
        let (mut stream, mut reply) = (self.connect(), String::new());
        let request = format!("{}\r\n\r\n{body}", head.replace('\n', "\r\n"));
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").expect("it answers");
        Reply { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send(&format!("GET /SECRET/api/{path} HTTP/1.1\nHost: 127.0.0.1:PORT"), "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        let body = body.to_string();
        let head = format!(
            "POST /SECRET/api/{path} HTTP/1.1\nHost: 127.0.0.1:PORT\nOrigin: http://127.0.0.1:PORT\n\
             Content-Type: application/json\nContent-Length: {}",
            body.len()
        );
        self.send(&head, &body)
    }

    pub fn model(&self) -> Value {
        self.get("model").json()
    }

    /// Returns the model after it.
    #[track_caller]
    pub fn edit(&self, edit: Value) -> Value {
        self.post("edit", edit).json()["model"].take()
    }

    #[track_caller]
    pub fn type_in(&self, file: &str, text: &str) -> Value {
        let version = self.model()[file]["version"].take();
        self.edit(json!({"op": "text", "file": file, "text": text, "version": version}))
    }

    #[track_caller]
    pub fn move_to(&self, id: &str, [x, y]: [f64; 2]) -> Value {
        self.edit(json!({"op": "move", "nodes": [{"id": id, "x": x, "y": y}]}))
    }

    pub fn save(&self) -> Reply {
        self.post("save", json!({}))
    }

    /// Follows the news, as the page does, until the `model` or the `check` is as wanted.
    #[track_caller]
    pub fn until(&self, part: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let (start, mut known) =
            (Instant::now(), json!({"model": {"revision": 0}, "check": {"revision": 0}}));
        loop {
            let (model, check) = (&known["model"]["revision"], &known["check"]["revision"]);
            let news = self.get(&format!("watch?model={model}&check={check}")).json();
            known.as_object_mut().unwrap().extend(news.as_object().unwrap().clone());
            if is_wanted(&known[part]) {
                return known[part].take();
            }
            assert!(start.elapsed() < PATIENCE, "it stays {}", known[part]);
        }
    }

    /// The check, once none is running.
    #[track_caller]
    pub fn settled(&self) -> Value {
        self.until("check", |check| check["state"] != "running")
    }

    #[track_caller]
    pub fn check(&self) -> Value {
        self.post("check", json!({"op": "start"})).json();
        self.settled()
    }

    #[track_caller]
    pub fn answer(&self, check: &Value, index: usize) -> Value {
        self.get(&format!("answer?check={}&index={index}", check["id"])).json()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}
