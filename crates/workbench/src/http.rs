//! Connections: one request each, with a limit on its size and on its time.
//!
//! `httparse` reads the head. Each connection has a thread, so a slow one holds up no other. The
//! body is read only once the head has been admitted, and strangers can hold only a few threads.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::json;

use crate::lock;

/// A browser sends every cookie of `127.0.0.1`, whichever program set it, so a head can be long.
const MOST_HEAD_BYTES: usize = 64 << 10;
const MOST_HEADERS: usize = 100;
/// Twice the longest text, since JSON escapes some characters.
const MOST_BODY_BYTES: usize = 2 * crate::MOST_TEXT_BYTES;
/// For the whole of a request, and for each part of its response. On the loopback address only a
/// peer that has stopped takes this long.
const PATIENCE: Duration = Duration::from_secs(30);
/// Connections that have not shown the secret. A browser opens six at once; beyond this many, the
/// oldest is closed.
const MOST_STRANGERS: usize = 64;
/// After `accept` fails, as when no file descriptor is left, trying again at once would spin.
const PAUSE: Duration = Duration::from_millis(50);

/// The page may load and ask nothing but what this server has, and no other page may embed it.
const HEADERS: &str = "Connection: close\r\n\
    Cache-Control: no-store\r\n\
    Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'\r\n\
    Cross-Origin-Opener-Policy: same-origin\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Referrer-Policy: no-referrer\r\n\
    X-Content-Type-Options: nosniff\r\n";

pub(crate) const JSON: &str = "application/json";

/// All of a request but its body.
pub(crate) struct Head {
    pub(crate) method: String,
    /// The path and the query.
    pub(crate) target: String,
    headers: Vec<(String, String)>,
}

impl Head {
    /// All values of a header.
    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.headers.iter().filter(move |header| header.0.eq_ignore_ascii_case(name));
        named.map(|header| header.1.as_str())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Ok = 200,
    SeeOther = 303,
    BadRequest = 400,
    Forbidden = 403,
    NotFound = 404,
    Conflict = 409,
    LengthRequired = 411,
    ContentTooLarge = 413,
    UnsupportedMediaType = 415,
    UnprocessableContent = 422,
    HeadersTooLarge = 431,
    InternalError = 500,
}

pub(crate) struct Response {
    status: Status,
    media_type: &'static str,
    header: Option<(&'static str, String)>,
    body: Cow<'static, str>,
}

impl Response {
    pub(crate) fn new(media_type: &'static str, body: impl Into<Cow<'static, str>>) -> Self {
        Self { status: Status::Ok, media_type, header: None, body: body.into() }
    }

    pub(crate) fn error(status: Status, message: &str) -> Self {
        Self { status, ..Self::new(JSON, json!({"error": message}).to_string()) }
    }

    pub(crate) fn redirect(path: String) -> Self {
        Self {
            status: Status::SeeOther,
            header: Some(("Location", path)),
            ..Self::new("text/plain", "")
        }
    }

    pub(crate) fn with_status(self, status: Status) -> Self {
        Self { status, ..self }
    }

    /// Has the browser save it. The name is encoded as RFC 8187 says, so it may be any text.
    pub(crate) fn saved_as(self, name: &str) -> Self {
        let encoded = name.bytes().map(|byte| match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'.' | b'-' | b'_' => char::from(byte).into(),
            _ => format!("%{byte:02X}"),
        });
        let value = format!("attachment; filename*=UTF-8''{}", encoded.collect::<String>());
        Self { header: Some(("Content-Disposition", value)), ..self }
    }

    fn write(&self, mut stream: &TcpStream) -> io::Result<()> {
        let Self { status, media_type, header, body } = self;
        let header = header.iter().map(|(name, value)| format!("{name}: {value}\r\n"));
        let head = format!(
            "HTTP/1.1 {} {status:?}\r\nContent-Type: {media_type}; charset=utf-8\r\n\
             Content-Length: {}\r\n{}{HEADERS}\r\n",
            *status as u16,
            body.len(),
            header.collect::<String>(),
        );
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.write_all(head.as_bytes())?;
        stream.write_all(body.as_bytes())
    }
}

pub(crate) trait Service: Send + Sync + 'static {
    /// The target as [`Service::respond`] wants it, or the answer to one who is not let in.
    fn admit(&self, head: &Head) -> Result<String, Response>;
    fn respond(&self, method: &str, target: &str, body: &[u8]) -> Response;
    fn is_closing(&self) -> bool;
}

type Strangers = Mutex<VecDeque<Arc<TcpStream>>>;

/// Returns at the first connection after the service has begun to close.
pub(crate) fn serve(listener: &TcpListener, service: &Arc<impl Service>) {
    let strangers = Arc::new(Strangers::default());
    for stream in listener.incoming().take_while(|_| !service.is_closing()) {
        let Ok(stream) = stream.map(Arc::new) else {
            std::thread::sleep(PAUSE);
            continue;
        };
        let mut waiting = lock(&strangers);
        waiting.push_back(stream.clone());
        if let Some(oldest) =
            (waiting.len() > MOST_STRANGERS).then(|| waiting.pop_front()).flatten()
        {
            let _ = oldest.shutdown(Shutdown::Both);
        }
        drop(waiting);
        let stranger = Stranger { stream, among: strangers.clone() };
        let service = service.clone();
        // Without a thread the connection is dropped, which the browser sees as any failure.
        let _ = std::thread::Builder::new().spawn(move || converse(stranger, &*service));
    }
}

/// A connection, for as long as it counts among the [`MOST_STRANGERS`].
struct Stranger {
    stream: Arc<TcpStream>,
    among: Arc<Strangers>,
}

impl Drop for Stranger {
    fn drop(&mut self) {
        lock(&self.among).retain(|other| !Arc::ptr_eq(other, &self.stream));
    }
}

/// Reads until a point in time, however slowly the bytes come.
struct Timed<'a>(&'a TcpStream, Instant);

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A timeout of zero is refused, and that error is the one wanted.
        self.0.set_read_timeout(Some(self.1.saturating_duration_since(Instant::now())))?;
        self.0.read(buffer)
    }
}

fn converse(stranger: Stranger, service: &impl Service) -> io::Result<()> {
    let (stream, mut stranger) = (stranger.stream.clone(), Some(stranger));
    stream.set_nodelay(true)?;
    let (mut input, mut bytes) = (Timed(&stream, Instant::now() + PATIENCE), Vec::new());
    let admitted = read_head(&mut input, &mut bytes)?
        .and_then(|head| Ok((service.admit(&head)?, body_length(&head)?, head.method)));
    match admitted {
        Ok((target, length, method)) => {
            drop(stranger.take());
            input.take(length.saturating_sub(bytes.len()) as u64).read_to_end(&mut bytes)?;
            let body = bytes.get(..length).ok_or(io::ErrorKind::UnexpectedEof)?;
            service.respond(&method, &target, body).write(&stream)
        }
        Err(refusal) => {
            refusal.write(&stream)?;
            // To close with bytes unread would reset the connection, and the refusal could be lost.
            stream.shutdown(Shutdown::Write)?;
            io::copy(&mut input, &mut io::sink()).map(drop)
        }
    }
}

/// Leaves in `bytes` what has come of the body.
fn read_head(input: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<Result<Head, Response>> {
    let too_large = || Response::error(Status::HeadersTooLarge, "The request's head is too large.");
    let mut chunk = [0; 4096];
    loop {
        match input.read(&mut chunk) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(read) => bytes.extend(&chunk[..read]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        }
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        return Ok(match request.parse(bytes) {
            Ok(httparse::Status::Complete(length)) => {
                let owned = |header: &httparse::Header| {
                    (header.name.to_owned(), String::from_utf8_lossy(header.value).into_owned())
                };
                let head = Head {
                    method: request.method.unwrap_or_default().to_owned(),
                    target: request.path.unwrap_or_default().to_owned(),
                    headers: request.headers.iter().map(owned).collect(),
                };
                bytes.drain(..length);
                Ok(head)
            }
            Ok(httparse::Status::Partial) if bytes.len() < MOST_HEAD_BYTES => continue,
            Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => {
                Err(too_large())
            }
            Err(_) => Err(Response::error(Status::BadRequest, "That is no HTTP request.")),
        });
    }
}

fn body_length(head: &Head) -> Result<usize, Response> {
    let lengths: Vec<_> = head.all("content-length").map(str::parse::<u128>).collect();
    match lengths[..] {
        _ if head.all("transfer-encoding").next().is_some() => {
            Err(Response::error(Status::LengthRequired, "The request must state its length."))
        }
        [] => Ok(0),
        [Ok(length)] if length <= MOST_BODY_BYTES as u128 => Ok(length as usize),
        [Ok(_)] => {
            let most = MOST_BODY_BYTES >> 20;
            let message = format!("The request is larger than the limit of {most} MiB.");
            Err(Response::error(Status::ContentTooLarge, &message))
        }
        _ => Err(Response::error(Status::BadRequest, "The request's length is not one number.")),
    }
}
