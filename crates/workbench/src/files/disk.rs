//! One file on the disk: noticing that it has changed, and replacing it whole or not at all.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, Write};

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::NamedTempFile;
use ucs_net::printable;

use crate::Refusal;
use crate::os::{self, Readers, Stamp};

/// PNML takes many times the bytes of the text that it is shown as.
const MOST_FILE_BYTES: u64 = 16 * crate::MOST_TEXT_BYTES as u64;
/// FAT, the coarsest of the file systems, keeps times to two seconds. Within that time a file can
/// change and keep its stamp.
const CLOCK_GRAIN: Duration = Duration::from_secs(2);
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum OnDisk {
    Missing,
    /// With the cause.
    Unreadable(String),
    Bytes(Vec<u8>),
}

pub(super) struct Watched {
    pub(super) path: PathBuf,
    /// As it was last read or written.
    pub(super) state: OnDisk,
    /// That of the last look.
    stamp: Option<Stamp>,
    /// Whether `state` is known to be the content that has this stamp.
    is_current: bool,
}

/// The last part of a path, for messages.
pub(crate) fn file_name(path: &Path) -> String {
    printable(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()).into_owned()
}

/// A file in the same folder, whose name is made of the other's.
pub(super) fn beside(path: &Path, before: &str, after: &str) -> PathBuf {
    let mut name = std::ffi::OsString::from(before);
    name.extend([path.file_name().unwrap_or_default(), after.as_ref()]);
    path.with_file_name(name)
}

/// Neither the error's number nor the name of a temporary file helps anyone.
pub(crate) fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

pub(super) fn read(path: &Path) -> OnDisk {
    // Opening a pipe would wait for its writer.
    let read = path.metadata().and_then(|file| match file.len() {
        _ if !file.is_file() => Err(io::Error::other("it is no regular file")),
        0..=MOST_FILE_BYTES => fs::read(path),
        _ => Err(io::Error::other(format!("it is larger than {} MiB", MOST_FILE_BYTES >> 20))),
    });
    match read {
        Ok(bytes) => OnDisk::Bytes(bytes),
        Err(error) if error.kind() == ErrorKind::NotFound => OnDisk::Missing,
        Err(error) => OnDisk::Unreadable(cause(&error)),
    }
}

impl Watched {
    pub(super) fn new(path: PathBuf) -> Self {
        Self { state: read(&path), path, stamp: None, is_current: false }
    }

    /// Reads the file, and returns whether it has changed.
    pub(super) fn reread(&mut self) -> bool {
        let now = read(&self.path);
        std::mem::replace(&mut self.state, now) != self.state
    }

    /// Likewise, but only once the file has been left alone since the last call: many editors
    /// empty or remove a file before they write it.
    pub(super) fn poll(&mut self) -> bool {
        let file = self.path.metadata().ok();
        let stamp = file.as_ref().map(Stamp::of);
        if std::mem::replace(&mut self.stamp, stamp) != stamp {
            self.is_current = false;
            return false;
        }
        let is_fresh = |file: Metadata| {
            let age = file.modified().ok().and_then(|at| SystemTime::now().duration_since(at).ok());
            age.is_some_and(|age| age <= CLOCK_GRAIN)
        };
        !std::mem::replace(&mut self.is_current, !file.is_some_and(is_fresh)) && self.reread()
    }

    /// Writes the new content beside the file, and onto the disk. Nothing is changed yet.
    pub(super) fn prepare(&self, bytes: Vec<u8>) -> Result<Prepared, Refusal> {
        let prepare = || {
            let target = through_links(&self.path)?;
            let old = target.metadata().ok();
            if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
                return Err(io::Error::other("it is read-only"));
            }
            // The content of a private file must not be readable for a moment.
            let readers = if old.is_some() { Readers::Owner } else { Readers::Usual };
            let mut file = os::temporary_in(folder_of(&target), readers)?;
            if let Some(old) = old {
                os::inherit(file.as_file(), &old)?;
            }
            file.as_file_mut().write_all(&bytes)?;
            file.as_file().sync_all()?;
            Ok(Prepared { file, target, bytes })
        };
        prepare().map_err(|error| self.cannot_write(&error))
    }

    /// Puts it in the file's place, unless that has changed while it was being written.
    pub(super) fn commit(
        &mut self,
        Prepared { file, target, bytes }: Prepared,
    ) -> Result<(), Refusal> {
        if read(&self.path) != self.state {
            return Err(self.cannot_write(&io::Error::other("it has just changed on the disk")));
        }
        file.persist(&target).map_err(|error| self.cannot_write(&error.error))?;
        os::sync_folder(folder_of(&target));
        self.state = OnDisk::Bytes(bytes);
        Ok(())
    }

    fn cannot_write(&self, error: &io::Error) -> Refusal {
        format!("cannot write `{}`: {}", file_name(&self.path), cause(error))
    }
}

/// A file's next content. If it is dropped, no trace of it stays.
pub(super) struct Prepared {
    file: NamedTempFile,
    target: PathBuf,
    bytes: Vec<u8>,
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// One spelling for all the paths to a file, also if it does not exist yet.
pub(super) fn resolved(path: &Path) -> PathBuf {
    let path = through_links(path).unwrap_or_else(|_| path.to_owned());
    match folder_of(&path).canonicalize() {
        Ok(folder) => folder.join(path.file_name().unwrap_or_default()),
        Err(_) => path,
    }
}

/// Where a link leads, also if nothing is there yet. The link itself must stay.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its links lead in a circle"))
}
