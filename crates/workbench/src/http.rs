//! Connections, by `hyper`: one request each, with limits on its size and on its time.
//!
//! A body is read only once its head has been admitted. Each request is then answered on a thread
//! of its own, since it may wait for news or for the session.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Incoming};
pub(crate) use hyper::http::request::Parts as Head;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{sleep, timeout};

use crate::response::Response;

/// A browser sends every cookie of `127.0.0.1`, whichever program set it, so a head can be long.
const MOST_HEAD_BYTES: usize = 64 << 10;
/// Twice the longest text, since JSON escapes some characters.
const MOST_BODY_BYTES: usize = 2 * crate::MOST_TEXT_BYTES;
/// For a request's head, and again for its body. On the loopback address only a peer that has
/// stopped takes this long.
const PATIENCE: Duration = Duration::from_secs(30);
/// Beyond this many connections that have not shown the secret, the oldest is closed, so that they
/// cannot use up the file descriptors that saving needs. A browser opens six at once.
const MOST_STRANGERS: usize = 64;
/// After `accept` fails, as when no file descriptor is left, trying again at once would spin.
const PAUSE: Duration = Duration::from_millis(50);

pub(crate) trait Service: Send + Sync + 'static {
    /// The target as [`Service::respond`] wants it, or the answer to one who is not let in.
    fn admit(&self, head: &Head) -> Result<String, Response>;
    fn respond(&self, method: &Method, target: &str, body: &[u8]) -> Response;
}

/// Serves until it is dropped.
pub(crate) struct Server(Option<Runtime>);

impl Server {
    pub(crate) fn start(
        listener: std::net::TcpListener,
        service: Arc<dyn Service>,
    ) -> io::Result<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
        runtime.spawn(accept(listener, service));
        Ok(Self(Some(runtime)))
    }
}

impl Drop for Server {
    /// Does not wait for requests, one of which may be reading a huge net.
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

async fn accept(listener: TcpListener, service: Arc<dyn Service>) {
    let mut strangers = VecDeque::<(JoinHandle<()>, Arc<AtomicBool>)>::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(PAUSE).await;
            continue;
        };
        strangers.retain(|(task, is_admitted)| !task.is_finished() && !is_admitted.load(Relaxed));
        if strangers.len() >= MOST_STRANGERS
            && let Some((oldest, _)) = strangers.pop_front()
        {
            oldest.abort();
        }
        let is_admitted = Arc::<AtomicBool>::default();
        let task = tokio::spawn(converse(stream, service.clone(), is_admitted.clone()));
        strangers.push_back((task, is_admitted));
    }
}

/// A connection that fails concerns its peer alone, so all errors are dropped.
async fn converse(mut stream: TcpStream, service: Arc<dyn Service>, is_admitted: Arc<AtomicBool>) {
    let _ = stream.set_nodelay(true);
    let handle = service_fn(|request| async {
        let (Ok(response) | Err(response)) = answer(request, service.clone(), &is_admitted).await;
        Ok::<_, Infallible>(response.finish())
    });
    let mut settings = http1::Builder::new();
    settings.keep_alive(false).half_close(true).max_buf_size(MOST_HEAD_BYTES);
    settings.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
    let _ = settings.serve_connection(TokioIo::new(&mut stream), handle).await;
    // To close with bytes unread would reset the connection, and a refusal could be lost.
    let _ = tokio::io::AsyncWriteExt::shutdown(&mut stream).await;
    let _ = timeout(PATIENCE, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}

async fn answer(
    request: Request<Incoming>,
    service: Arc<dyn Service>,
    is_admitted: &AtomicBool,
) -> Result<Response, Response> {
    let (head, body) = request.into_parts();
    let target = service.admit(&head)?;
    is_admitted.store(true, Relaxed);
    let too_large = || {
        let message =
            format!("the request is larger than the limit of {} MiB", MOST_BODY_BYTES >> 20);
        Response::error(StatusCode::PAYLOAD_TOO_LARGE, &message)
    };
    if body.size_hint().lower() > MOST_BODY_BYTES as u64 {
        return Err(too_large());
    }
    let body = match timeout(PATIENCE, Limited::new(body, MOST_BODY_BYTES).collect()).await {
        Ok(Ok(body)) => body.to_bytes(),
        Ok(Err(error)) if error.is::<LengthLimitError>() => return Err(too_large()),
        _ => return Err(Response::error(StatusCode::BAD_REQUEST, "the request was cut short")),
    };
    let answered = spawn_blocking(move || service.respond(&head.method, &target, &body)).await;
    answered.map_err(|_| Response::error(StatusCode::INTERNAL_SERVER_ERROR, crate::INTERNAL_ERROR))
}
