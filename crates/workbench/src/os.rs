//! All that depends on the operating system. It is written for Unix, with Linux and macOS in mind.

use std::ffi::OsString;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

/// What changes when a file is written or replaced, even if its time of modification is set back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp {
    inode: u64,
    length: u64,
    changed: (i64, i64),
}

impl Stamp {
    pub(crate) fn of(file: &Metadata) -> Self {
        Self { inode: file.ino(), length: file.len(), changed: (file.ctime(), file.ctime_nsec()) }
    }
}

/// Who may read a new file.
#[derive(Clone, Copy)]
pub(crate) enum Readers {
    Owner,
    /// Those whom the umask allows.
    Usual,
}

pub(crate) fn temporary_in(folder: &Path, readers: Readers) -> io::Result<NamedTempFile> {
    let permissions = Permissions::from_mode(match readers {
        Readers::Owner => 0o600,
        Readers::Usual => 0o666,
    });
    tempfile::Builder::new().prefix(".ucscheck-").permissions(permissions).tempfile_in(folder)
}

/// Gives a file the owner and the permissions of the one that it will replace.
pub(crate) fn inherit(new: &File, old: &Metadata) -> io::Result<()> {
    // Only root may give a file away, but anyone may keep a group that they are in.
    let _ = fchown(new, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(new, None, Some(old.gid())));
    new.set_permissions(old.permissions())
}

/// A new name outlasts a crash only once its folder is written too. Not all file systems can.
pub(crate) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Returns whether a program for that could be started.
pub(crate) fn open_in_browser(address: &str) -> bool {
    let chosen = std::env::var_os("BROWSER").unwrap_or_default();
    let usual = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };
    let programs = std::env::split_paths(&chosen).map(OsString::from).chain([usual.into()]);
    let mut started = programs.filter_map(|program| {
        let mut command = Command::new(program);
        command.arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        // In a group of its own, the browser outlasts the Ctrl-C that ends the server.
        command.process_group(0).spawn().ok()
    });
    let Some(mut browser) = started.next() else { return false };
    // If no thread can wait for it, it is a zombie until the server ends, which does no harm.
    let _ = std::thread::Builder::new().spawn(move || browser.wait());
    true
}
