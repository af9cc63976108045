//! The server of `ucscheck edit`, with the page that it serves. docs/workbench.md says what they offer.
//!
//! The page only shows: the texts, the history, the drawing, the run and the verdicts are all made
//! and kept here. A request passes `http`, `access` and `routes`; an edit changes the `session`,
//! which posts the new model on the `board`, where pages wait for it. Checking and random runs are
//! done by a [`Checker`] that the caller supplies.

mod access;
mod answer;
mod assets;
mod board;
mod checker;
mod checks;
mod edit;
mod files;
pub mod gestures;
mod http;
mod os;
mod picture;
mod play;
mod reading;
mod response;
mod routes;
mod session;
mod sheet;
mod view;
mod work;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use self::access::Access;
use self::board::Board;
pub use self::checker::{Checker, Job, Listener, Subject};
use self::routes::Routes;
use self::session::Session;

/// Why something was not done, in words for the user.
pub type Refusal = String;

const INTERNAL_ERROR: &str =
    "internal error: this is a fault of ucscheck; please report it with this model";

/// Each change sends the whole text and reads it again, which a longer one would make too slow.
const MOST_TEXT_BYTES: usize = 4 << 20;
/// How often the files and the check's progress are looked at, as under `check --watch`.
const TICK: Duration = Duration::from_millis(100);

/// What the command line says about the model.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The net's file, which need not exist.
    pub net: PathBuf,
    /// If `None`, the net's with the ending `.fotl`.
    pub properties: Option<PathBuf>,
    /// Values that override constants or fix parameters.
    pub defines: Vec<(String, i64)>,
    /// Whether a net with times or priorities is read as if it had none.
    pub ignore_time: bool,
    /// What one step may fire.
    pub semantics: ucs_net::Semantics,
    /// The time for each property.
    pub timeout: Duration,
}

/// An open model, and the port on which it is served.
pub struct Workbench {
    listener: TcpListener,
    routes: Arc<Routes>,
}

impl Workbench {
    /// Reads the files, and listens on the loopback address. Port 0 is any that is free.
    pub fn open(settings: Settings, port: u16, checker: Box<dyn Checker>) -> Result<Self, Refusal> {
        let listen = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
            Ok((Access::new(listener.local_addr()?.port())?, listener))
        };
        let (access, listener) = listen()
            .map_err(|error| format!("cannot listen on port {port}: {}", files::cause(&error)))?;
        let board = Arc::<Board>::default();
        let session = Mutex::new(guarded(|| Session::open(settings, board.clone()))??);
        let routes = Routes { access, board, checker, session, play: Mutex::default() };
        Ok(Self { listener, routes: Arc::new(routes) })
    }

    /// The page's address, with the secret.
    pub fn address(&self) -> String {
        self.routes.access.address()
    }

    /// Returns whether a browser could be started.
    pub fn open_in_browser(&self) -> bool {
        os::open_in_browser(&self.routes.access.address_for_once())
    }

    /// Serves until `stop` is true, and returns whether there is unsaved work.
    pub fn serve(self, stop: impl Fn() -> bool) -> Result<bool, Refusal> {
        let Self { listener, routes } = self;
        let spawn = |work: fn(&Routes)| {
            let routes = routes.clone();
            let started = std::thread::Builder::new().spawn(move || work(&routes));
            started.map_err(|error| format!("cannot start a thread: {}", files::cause(&error)))
        };
        let _server = http::Server::start(listener, routes.clone())
            .map_err(|error| format!("cannot start the server: {}", files::cause(&error)))?;
        spawn(|routes| routes.board.run_checks(&*routes.checker))?;
        spawn(|routes| {
            while !routes.board.read().is_closing {
                // A fault in reading a file shows again, with its message, when it is saved.
                let _ = guarded(|| lock(&routes.session).follow_disk(false));
                std::thread::sleep(TICK);
            }
        })?;
        while !stop() {
            std::thread::sleep(TICK);
            routes.board.post(|news| news.checks.release_progress());
        }
        routes.board.post(|news| {
            news.is_closing = true;
            news.checks.cancel();
        });

        Ok(finish(&routes.session))
    }
}

/// Waits a moment for a save that is under way, but not for the reading of a huge net, whose text
/// has been kept before that began. Returns whether there is unsaved work.
fn finish(session: &Mutex<Session>) -> bool {
    const MOST_TICKS: usize = 20;
    for _ in 0..MOST_TICKS {
        let mut session = match session.try_lock() {
            Ok(session) => session,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => {
                std::thread::sleep(TICK);
                continue;
            }
        };
        // Another server on the same files may have taken our record over.
        let Session { files, work, .. } = &mut *session;
        files.keep(work);
        return files.is_unsaved(work);
    }
    true
}

/// A panic leaves the last whole change in place, so what the lock guards is still good.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does the work on a stack that is deep enough for any formula, and turns a panic into a message.
fn guarded<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Refusal> {
    let done = portfolio::on_large_stack(work).map_err(|error| error.to_string())?;
    done.map_err(|_| INTERNAL_ERROR.to_owned())
}

/// A message as the page shows it: with a capital and a full stop.
fn sentence(message: &str) -> String {
    let mut sentence = ucs_net::printable(message).into_owned();
    if let Some(first) = sentence.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    sentence + if message.ends_with(['.', '?']) { "" } else { "." }
}
