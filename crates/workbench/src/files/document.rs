//! A net's file or a property file, and how the text being edited stands to it.
//!
//! Three texts decide: the one on the disk, the one being edited, and the *base* from which that
//! began. If only the disk has left the base it is followed; if both have, they clash.

use std::path::{Path, PathBuf};

use super::disk::{OnDisk, Watched, file_name};
use super::formats::{self, Content, Format};
use super::recovery::Recovery;
use crate::Refusal;
use crate::reading::is_blank;

#[derive(Clone, Copy)]
pub(super) enum Language {
    Net { ignore_time: bool },
    Properties,
}

pub(crate) struct Document {
    language: Language,
    pub(super) file: Watched,
    /// What the file held when it could last be read.
    pub(super) content: Content,
    /// Why it cannot be read now.
    pub(super) fault: Option<Refusal>,
    /// `None` if the text began from one that is no longer known.
    pub(super) base: Option<String>,
    /// Whether the file has been there at any time.
    has_existed: bool,
    pub(super) recovery: Recovery,
}

impl Document {
    pub(super) fn new(path: PathBuf, language: Language) -> Self {
        let format = match language {
            Language::Net { .. } => Format::of_name(&path),
            Language::Properties => Format::Nu,
        };
        let mut document = Self {
            language,
            recovery: Recovery::new(&path),
            file: Watched::new(path),
            content: Content { format, ..Content::default() },
            fault: None,
            base: None,
            has_existed: false,
        };
        document.interpret();
        document.base = Some(document.content.text.clone());
        document
    }

    pub(super) fn language(&self) -> Language {
        self.language
    }

    pub(super) fn path(&self) -> &Path {
        &self.file.path
    }

    pub(crate) fn name(&self) -> String {
        file_name(self.path())
    }

    pub(crate) fn exists(&self) -> bool {
        self.file.state != OnDisk::Missing
    }

    /// A file that cannot be read may be anyone's.
    pub(crate) fn format(&self) -> Format {
        if self.fault.is_some() { Format::Foreign } else { self.content.format }
    }

    pub(crate) fn is_of_another_format(&self) -> bool {
        self.content.format == Format::Foreign
    }

    /// What the file says and its text does not.
    pub(crate) fn notes(&self) -> &[String] {
        &self.content.notes
    }

    /// Takes in what the file was last found to hold.
    pub(super) fn interpret(&mut self) {
        self.has_existed |= self.exists();
        let read = match (&self.file.state, self.language) {
            (OnDisk::Missing, _) => Ok(self.content.clone()),
            (OnDisk::Unreadable(cause), _) => Err(cause.clone()),
            (OnDisk::Bytes(bytes), Language::Properties) => formats::properties(bytes),
            (OnDisk::Bytes(bytes), Language::Net { ignore_time }) => {
                formats::net(bytes, self.path(), ignore_time)
            }
        };
        self.fault = match read {
            Ok(content) => {
                self.content = content;
                None
            }
            Err(cause) => Some(format!("cannot read `{}`: {cause}", self.name())),
        };
    }

    /// Gives the text that of the disk, unless it has changes of its own.
    pub(super) fn follow(&mut self, text: &mut String) {
        if self.base.as_ref() == Some(text) || *text == self.content.text {
            text.clone_from(&self.content.text);
            self.rebase();
        }
    }

    /// From now on the text counts as a change of what is on the disk, and may replace that.
    pub(crate) fn rebase(&mut self) {
        self.base = Some(self.content.text.clone());
    }

    /// The text began from an earlier one than that on the disk.
    pub(crate) fn lose_base(&mut self) {
        self.base = None;
    }

    pub(crate) fn on_disk(&self) -> &str {
        &self.content.text
    }

    /// Whether saving would overwrite a change that was made on the disk.
    pub(crate) fn clashes(&self) -> bool {
        self.exists() && self.base.as_ref() != Some(&self.content.text)
    }

    pub(crate) fn is_unsaved(&self, text: &str) -> bool {
        text != self.content.text || self.has_existed && !self.exists() && !is_blank(text)
    }

    /// The text as the file is to hold it.
    pub(super) fn encoded(&self, text: &str) -> Vec<u8> {
        match &self.file.state {
            OnDisk::Bytes(old) => formats::like(text, old),
            _ => text.into(),
        }
    }
}
