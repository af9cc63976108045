//! Who is let in.
//!
//! The secret keeps out other users of the machine. It is the start of every path, and not a
//! cookie, which the browser would also send to every other port. The checks of `Host` and `Origin`
//! keep out other sites in the same browser, also one whose name is made to resolve to this machine.

use std::io;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use hyper::{Method, StatusCode};

use crate::http::Head;
use crate::lock;
use crate::response::{JSON, Response};

/// 128 bits cannot be guessed.
const SECRET_BYTES: usize = 16;
/// Time for a browser to start. If none does, the ticket must not stay good for whoever saw it.
const TICKET_LIFE: Duration = Duration::from_secs(120);
const DEFAULT_HTTP_PORT: u16 = 80;

pub(crate) struct Access {
    port: u16,
    secret: String,
    /// Leads to the secret once. Other users can read the command that starts a browser, so that
    /// gets this and not the secret.
    ticket: String,
    /// When it was given out, until it is used.
    issued: Mutex<Option<Instant>>,
}

fn random() -> io::Result<String> {
    let mut bytes = [0; SECRET_BYTES];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Takes the same time wherever they differ.
fn is_equal(given: &str, secret: &str) -> bool {
    let differences = given.bytes().zip(secret.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
    given.len() == secret.len() && std::hint::black_box(differences) == 0
}

impl Access {
    pub(crate) fn new(port: u16) -> io::Result<Self> {
        Ok(Self { port, secret: random()?, ticket: random()?, issued: Mutex::default() })
    }

    pub(crate) fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.secret)
    }

    pub(crate) fn address_for_once(&self) -> String {
        *lock(&self.issued) = Some(Instant::now());
        format!("http://127.0.0.1:{}/{}", self.port, self.ticket)
    }

    fn is_ours(&self, host: &str) -> bool {
        let (name, port) = match host.split_once(':') {
            Some((name, port)) => (name, port.parse().ok()),
            None => (host, Some(DEFAULT_HTTP_PORT)),
        };
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && port == Some(self.port)
    }

    /// What follows the secret in the target.
    pub(crate) fn admit(&self, head: &Head) -> Result<String, Response> {
        let refuse = |message| Err(Response::error(StatusCode::FORBIDDEN, message));
        // A value that is not ASCII is none of ours.
        let all =
            |name| head.headers.get_all(name).into_iter().map(|it| it.to_str().unwrap_or("?"));
        let host = match all("host").collect::<Vec<_>>()[..] {
            [host] if self.is_ours(host) => host,
            _ => return refuse("this server answers only under its own address"),
        };
        if all("origin").any(|origin| origin.strip_prefix("http://") != Some(host)) {
            return refuse("this server answers only its own page");
        }
        let target = head
            .uri
            .path_and_query()
            .and_then(|it| it.as_str().strip_prefix('/'))
            .unwrap_or_default();
        let (first, rest) = target.split_once('/').map_or((target, None), |(a, b)| (a, Some(b)));
        let is_ticket = || {
            is_equal(first, &self.ticket)
                && lock(&self.issued).take().is_some_and(|at| at.elapsed() < TICKET_LIFE)
        };
        let rest = match (is_equal(first, &self.secret), rest) {
            (true, Some(rest)) => rest,
            (knows, None) if knows || is_ticket() => {
                return Err(Response::redirect(format!("/{}/", self.secret)));
            }
            _ => return refuse("open the address that `ucscheck edit` has printed"),
        };
        // A link on any page may lead to ours, but nothing else may come from there.
        let is_foreign = |site: &str| !matches!(site, "same-origin" | "none");
        if !rest.is_empty() && all("sec-fetch-site").any(is_foreign) {
            return refuse("this server answers only its own page");
        }
        // A form cannot send this type, and a script of another site must ask first.
        let is_json = |media: &str| media.split(';').next().is_some_and(|it| it.trim() == JSON);
        if head.method != Method::GET && !all("content-type").any(is_json) {
            return Err(Response::error(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "the body must be JSON",
            ));
        }
        Ok(rest.to_owned())
    }
}
