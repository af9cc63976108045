//! What the command line needs of the operating system: a Unix system, with a few extras on Linux.

use std::ffi::OsString;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;

/// Names a file by whichever path it is reached: its device and inode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(file: &Metadata) -> Self {
        Self(file.dev(), file.ino())
    }
}

/// What changes when a file is written or replaced. Its `ctime` does even if its `mtime` is kept.
#[derive(PartialEq)]
pub struct Stamp {
    id: FileId,
    length: u64,
    times: [i64; 4],
}

impl Stamp {
    pub fn of(file: &Metadata) -> Self {
        let times = [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
        Self { id: FileId::of(file), length: file.len(), times }
    }
}

/// Whether the path stands for a descriptor that is already open, whatever kind of file that is.
pub fn names_a_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name))
}

/// The umask narrows these.
pub fn permissions_of_a_new_file() -> Permissions {
    Permissions::from_mode(0o666)
}

/// Only root may give a file away; for anyone else it stays their own.
pub fn give_to_owner_of(old: &Metadata, file: &File) {
    let _ = std::os::unix::fs::fchown(file, Some(old.uid()), Some(old.gid()));
}

pub fn standard_input() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// Standard output or standard error.
pub trait Stream: io::IsTerminal + AsFd {}

impl<T: io::IsTerminal + AsFd> Stream for T {}

pub fn terminal_width(stream: impl Stream) -> Option<usize> {
    terminal_size::terminal_size_of(stream).map(|(width, _)| usize::from(width.0))
}

/// Splits a command as the shell does. `None` if a quote is not closed.
pub fn shell_words(command: OsString) -> Option<Vec<OsString>> {
    Some(shlex::bytes::split(&command.into_vec())?.into_iter().map(OsString::from_vec).collect())
}

/// Past a quota on file size, a write then fails with an error and does not kill us.
pub fn survive_file_quota() {
    let _ = signal_hook::flag::register(libc::SIGXFSZ, Arc::default());
}

/// Writes the message to standard error and ends the process, without allocating or locking.
pub fn exit_at_once(message: &str, status: i32) -> ! {
    // SAFETY: the pointer and the length are those of the message.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(status)
    }
}

/// Asks for huge pages for a block that was just allocated, if it is large enough.
#[inline]
pub fn advise_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    {
        /// That of x86-64 and of most Arm systems. The block needs two to hold an aligned one.
        const HUGE_PAGE: usize = 2 << 20;
        if size >= 2 * HUGE_PAGE && !block.is_null() {
            let skipped = block.addr().next_multiple_of(HUGE_PAGE) - block.addr();
            let length = (size - skipped) / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within the block, and the advice changes none of its contents.
            unsafe { libc::madvise(block.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    let _ = size;
    block
}

/// glibc would reserve 64 MiB of addresses for each thread that calls `malloc`.
pub fn spare_address_space() {
    // SAFETY: it only changes a setting.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
