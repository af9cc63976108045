//! The files of one model: the net, its properties, and the positions beside a `.nu` file. No other
//! file is ever read or written, but for their recovery records and a copy that the user names.

mod disk;
mod document;
mod formats;
mod recovery;
mod saving;

use std::path::{Path, PathBuf};

pub(crate) use self::disk::cause;
use self::disk::{OnDisk, Watched, beside, file_name, folder_of, resolved};
pub(crate) use self::document::Document;
use self::document::Language;
pub(crate) use self::formats::{Format, pnml, with_lf};
use self::recovery::Record;
use crate::Refusal;
use crate::gestures::{Gesture, Texts};
use crate::picture::{self, Positions};
use crate::reading::is_fairness;
use crate::work::{Arrangement, Which, Work};

const LAYOUT_ENDING: &str = ".layout.json";

pub(crate) struct Files {
    pub(crate) net: Document,
    pub(crate) properties: Document,
    layout: Watched,
    /// The positions on the disk when they were last taken in.
    base_positions: Option<Positions>,
    /// The arrangement that those are.
    saved: Arrangement,
    /// Why unsaved work cannot be kept.
    recovery_fault: Option<String>,
}

impl Files {
    fn new(net: PathBuf, language: Language, properties: PathBuf) -> Self {
        Self {
            layout: Watched::new(beside(&net, "", LAYOUT_ENDING)),
            net: Document::new(net, language),
            properties: Document::new(properties, Language::Properties),
            base_positions: None,
            saved: Arrangement::Automatic,
            recovery_fault: None,
        }
    }

    /// The files, and the work that they hold.
    pub(crate) fn open(
        net: &Path,
        properties: Option<&Path>,
        ignore_time: bool,
    ) -> Result<(Self, Work), Refusal> {
        let properties = properties.map_or_else(|| net.with_extension("fotl"), Path::to_owned);
        if resolved(net) == resolved(&properties) {
            let name = file_name(net);
            return Err(format!(
                "`{name}` cannot hold both the net and its properties; the net comes first"
            ));
        }
        let mut files = Self::new(net.to_owned(), Language::Net { ignore_time }, properties);
        for document in [&files.net, &files.properties] {
            if let Some(fault) = &document.fault {
                return Err(fault.clone());
            } else if !folder_of(document.path()).is_dir() {
                return Err(format!("the folder for `{}` does not exist", document.name()));
            }
        }

        if !files.properties.exists() {
            files.properties.content.text.clone_from(&files.net.content.properties);
            files.properties.rebase();
        }
        let mut work = files.on_disk();
        // The fairness of a net's file counts beside any property file, and the text cannot hold it.
        for line in files.missing_fairness(&work.texts) {
            if let Ok((texts, _)) = (Gesture::AddLines { text: line.into() }).apply(&work.texts)
                && files.properties.format() != Format::Foreign
            {
                work.texts = texts;
            }
        }
        Ok((files, work))
    }

    /// What is on the disk, from which the work then counts as begun.
    pub(crate) fn on_disk(&mut self) -> Work {
        self.net.rebase();
        self.properties.rebase();
        self.base_positions = self.positions_on_disk();
        self.saved = Arrangement::of(&self.base_positions);
        let (net, properties) = (self.net.on_disk().into(), self.properties.on_disk().into());
        let positions = self.base_positions.clone().unwrap_or_default();
        Work { texts: Texts { net, properties }, positions, arrangement: self.saved }
    }

    /// Adds the unsaved work that an earlier server has left.
    pub(crate) fn restore(&mut self, work: &mut Work) {
        let Work { texts, positions, arrangement } = work;
        for (document, text) in
            [(&mut self.net, &mut texts.net), (&mut self.properties, &mut texts.properties)]
        {
            let Some(record) = document.recovery.restore() else { continue };
            (*text, document.base) = (record.text, record.base);
            document.follow(text);
            let placed = record.positions.filter(picture::is_in_range);
            if record.moved {
                *arrangement = Arrangement::of(&placed);
            }
            *positions = placed.unwrap_or_else(|| positions.clone());
        }
    }

    /// Writes the recovery records, or removes those that are no longer needed.
    pub(crate) fn keep(&mut self, work: &Work) {
        let moved = work.arrangement != self.saved;
        let positions = work.arrangement.is_by_hand().then_some(&work.positions);
        let keep = |document: &mut Document, text: &String, positions: Option<&_>, moved| {
            let record = (moved || document.is_unsaved(text)).then(|| {
                // A file that has gone is no base: its text would count as saved.
                let base =
                    if document.exists() { document.base.clone() } else { Some(String::new()) };
                Record { text: text.clone(), base, positions: positions.cloned(), moved }
            });
            document.recovery.keep(record).err()
        };
        let of_net = keep(&mut self.net, &work.texts.net, positions, moved);
        let of_properties = keep(&mut self.properties, &work.texts.properties, None, false);
        self.recovery_fault = of_net.or(of_properties).map(|error| {
            format!(
                "unsaved work will not outlast this server, since it cannot be written: {}",
                cause(&error)
            )
        });
    }

    pub(crate) fn with_text<'a>(
        &mut self,
        which: Which,
        texts: &'a mut Texts,
    ) -> (&mut Document, &'a mut String) {
        match which {
            Which::Net => (&mut self.net, &mut texts.net),
            Which::Properties => (&mut self.properties, &mut texts.properties),
        }
    }

    /// What the user must know about the files as they are now.
    pub(crate) fn troubles(&self) -> impl Iterator<Item = &String> {
        [&self.net.fault, &self.properties.fault, &self.recovery_fault].into_iter().flatten()
    }

    /// The `fair` lines of the net's file that the properties lack.
    fn missing_fairness(&self, texts: &Texts) -> Vec<&str> {
        let is_missing =
            |line: &&str| is_fairness(line) && texts.properties.lines().all(|known| known != *line);
        self.net.content.properties.lines().filter(is_missing).collect()
    }

    /// What the net's file says and the verdicts do not rest on.
    pub(crate) fn notes(&self, texts: &Texts) -> Vec<String> {
        let unfair = self.missing_fairness(texts).into_iter().map(|line| {
format!("the net's file declares `{line}`, which counts here only as a line of the properties")
});
        self.net.notes().iter().cloned().chain(unfair).collect()
    }

    pub(crate) fn is_unsaved(&self, work: &Work) -> bool {
        self.is_net_unsaved(work) || self.properties.is_unsaved(&work.texts.properties)
    }

    pub(crate) fn is_net_unsaved(&self, work: &Work) -> bool {
        self.net.is_unsaved(&work.texts.net) || work.arrangement != self.saved
    }

    /// Whether a file has changed. `at_once` does not wait for it to be left alone.
    pub(crate) fn look(&mut self, at_once: bool) -> bool {
        let look = if at_once { Watched::reread } else { Watched::poll };
        let mut has_changed = look(&mut self.layout);
        for document in [&mut self.net, &mut self.properties] {
            if look(&mut document.file) {
                document.interpret();
                has_changed = true;
            }
        }
        has_changed
    }

    fn positions_on_disk(&self) -> Option<Positions> {
        match (&self.layout.state, self.net.content.format) {
            (OnDisk::Bytes(bytes), Format::Nu) => formats::read_layout(bytes),
            _ => self.net.content.positions.clone(),
        }
    }

    /// Takes in the changes on the disk that clash with no unsaved ones. Positions never clash: a
    /// node that was moved only there is moved here too.
    pub(crate) fn follow(&mut self, work: &mut Work) {
        self.net.follow(&mut work.texts.net);
        self.properties.follow(&mut work.texts.properties);
        let theirs = self.positions_on_disk();
        if theirs == self.base_positions {
            return;
        }
        let has_moved = work.arrangement != self.saved;
        let base = std::mem::replace(&mut self.base_positions, theirs.clone()).unwrap_or_default();
        self.saved = Arrangement::of(&theirs);
        match theirs {
            Some(theirs) if has_moved => picture::merge(&mut work.positions, &base, theirs),
            Some(theirs) => (work.positions, work.arrangement) = (theirs, self.saved),
            None if has_moved => {}
            None => work.arrangement = self.saved,
        }
    }
}
