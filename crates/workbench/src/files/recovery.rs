//! Unsaved work, kept in a hidden file beside the one that it belongs to.
//!
//! It is written at every change, so it outlasts a server that is killed. A record that we have
//! neither written nor restored is another server's, and is left alone.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::disk::{OnDisk, beside, folder_of, read};
use crate::os::{self, Readers};
use crate::picture::Positions;

/// So many servers may have unsaved work on one file at once.
const MOST_RECORDS: usize = 8;

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) text: String,
    /// The file's text when the work began, by which a change since then is noticed.
    pub(super) base: Option<String>,
    /// Those of a net whose nodes were placed by hand.
    pub(super) positions: Option<Positions>,
    /// Whether they are unsaved too.
    pub(super) moved: bool,
}

pub(super) struct Recovery {
    paths: Vec<PathBuf>,
    /// Which of them is ours, and what it holds.
    ours: Option<(usize, OnDisk)>,
}

impl Recovery {
    pub(super) fn new(file: &Path) -> Self {
        let path = |number: usize| match number {
            1 => beside(file, ".", ".unsaved"),
            _ => beside(file, ".", &format!(".unsaved{number}")),
        };
        Self { paths: (1..=MOST_RECORDS).map(path).collect(), ours: None }
    }

    /// Takes over the first record that an earlier server has left.
    pub(super) fn restore(&mut self) -> Option<Record> {
        self.paths.iter().enumerate().find_map(|(at, path)| {
            let OnDisk::Bytes(bytes) = read(path) else { return None };
            let record = serde_json::from_slice(&bytes).ok()?;
            self.ours = Some((at, OnDisk::Bytes(bytes)));
            Some(record)
        })
    }

    /// Writes the record, or removes ours if there is nothing to keep.
    pub(super) fn keep(&mut self, record: Option<Record>) -> io::Result<()> {
        self.ours = self.ours.take().filter(|(at, content)| read(&self.paths[*at]) == *content);
        let Some(record) = record else {
            return self
                .ours
                .take()
                .map_or(Ok(()), |(at, _)| std::fs::remove_file(&self.paths[at]));
        };
        let bytes = serde_json::to_vec(&record)?;
        let free = || self.paths.iter().position(|path| path.symlink_metadata().is_err());
        let at = match &self.ours {
            Some((_, OnDisk::Bytes(kept))) if *kept == bytes => return Ok(()),
            Some((at, _)) => *at,
            None => free().ok_or_else(|| io::Error::other("too many other servers keep theirs"))?,
        };
        // The file itself may be private.
        let mut file = os::temporary_in(folder_of(&self.paths[at]), Readers::Owner)?;
        file.as_file_mut().write_all(&bytes)?;
        file.persist(&self.paths[at])?;
        self.ours = Some((at, OnDisk::Bytes(bytes)));
        Ok(())
    }
}
