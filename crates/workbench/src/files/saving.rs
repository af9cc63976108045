//! Saving the work in the model's files, or in a copy.

use std::path::{Component, Path, PathBuf};

use super::disk::{OnDisk, beside, cause, file_name};
use super::document::Document;
use super::formats::{self, Format, pnml};
use super::{Files, LAYOUT_ENDING};
use crate::Refusal;
use crate::picture::Positions;
use crate::reading::{Texts, is_blank};
use crate::work::Work;

impl Files {
    /// Writes the files that differ from the work. All are prepared before the first is replaced.
    /// `positions` are those of the nodes that the net has.
    pub(crate) fn save(&mut self, work: &Work, positions: &Positions) -> Result<(), Refusal> {
        let Texts { net, properties } = &work.texts;
        let is_new = !self.net.exists();
        let net_bytes = match self.net.format() {
            Format::Foreign if self.is_net_unsaved(work) => return Err(not_ours(&self.net)),
            Format::Pnml if is_new || self.is_net_unsaved(work) => {
                Some(pnml(net, positions)?.into())
            }
            // The file would then be of another format, and could not be saved again.
            Format::Nu if !ucs_net::is_net_text(net) => {
                return Err("the text is not `.nu`, and so is not saved as such".into());
            }
            Format::Nu if is_new || self.net.is_unsaved(net) => Some(self.net.encoded(net)),
            _ => None,
        };
        let has_properties = !self.properties.exists() && !is_blank(properties) && is_new;
        let property_bytes = match self.properties.format() {
            _ if !self.properties.is_unsaved(properties) && !has_properties => None,
            Format::Foreign => return Err(not_ours(&self.properties)),
            _ => Some(self.properties.encoded(properties)),
        };
        let has_layout = self.net.format() == Format::Nu && (is_new || self.is_net_unsaved(work));
        let wants_layout = has_layout && work.arrangement.is_by_hand();
        if wants_layout && self.layout.state != OnDisk::Missing && self.base_positions.is_none() {
            let name = file_name(&self.layout.path);
            return Err(format!(
                "`{name}` does not hold positions, and is not overwritten; move it away"
            ));
        }
        let layout_bytes = (wants_layout && self.base_positions.as_ref() != Some(positions))
            .then(|| formats::layout(positions).into_bytes());
        let mut prepared = Vec::new();
        for (file, bytes) in [
            (&mut self.net.file, net_bytes),
            (&mut self.properties.file, property_bytes),
            (&mut self.layout, layout_bytes),
        ] {
            prepared
                .extend(bytes.map(|bytes| file.prepare(bytes)).transpose()?.map(|new| (file, new)));
        }
        let written = prepared.into_iter().try_for_each(|(file, new)| file.commit(new));
        for document in [&mut self.net, &mut self.properties] {
            document.interpret();
        }
        written?;
        if has_layout && !wants_layout && self.base_positions.is_some() {
            let name = file_name(&self.layout.path);
            std::fs::remove_file(&self.layout.path)
                .map_err(|error| format!("cannot remove `{name}`: {}", cause(&error)))?;
            self.layout.reread();
        }
        self.net.rebase();
        self.properties.rebase();
        (self.base_positions, self.saved) = (self.positions_on_disk(), work.arrangement);
        Ok(())
    }

    /// Saves under a new name in the net's folder. These files are then the model's.
    pub(crate) fn save_as(
        &mut self,
        name: &str,
        work: &Work,
        positions: &Positions,
    ) -> Result<(), Refusal> {
        let path = self.net.path().with_file_name(name);
        let is_bare = matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(it)] if it == name);
        let has_ending = [".nu", ".pnml"].iter().any(|ending| name.ends_with(ending));
        if !is_bare || !has_ending || name.starts_with('.') || name.contains(char::is_control) {
            return Err(
                "a copy needs a name that ends in `.nu` or `.pnml`, without a folder".into()
            );
        }
        if let Some(taken) = self.obstacle_to_copy(&path) {
            return Err(format!("`{}` exists already; choose another name", file_name(&taken)));
        }
        let mut copy = Self::new(path.clone(), self.net.language(), self.properties_of_copy(&path));
        if copy.properties.path() == self.properties.path() {
            if self.properties.clashes() {
                return Err(format!(
                    "`{}` has changed on the disk; choose another name",
                    self.properties.name()
                ));
            } else if copy.properties.file.state != self.properties.file.state {
                return Err(format!("`{}` has just changed on the disk", self.properties.name()));
            }
        }
        copy.save(work, positions)?;
        for document in [&mut self.net, &mut self.properties] {
            // A record that cannot be removed only offers the same work once more.
            let _ = document.recovery.keep(None);
        }
        *self = copy;
        Ok(())
    }

    /// A contest's XML is never changed, so the copy shares it.
    fn properties_of_copy(&self, net: &Path) -> PathBuf {
        match self.properties.content.format {
            Format::Foreign => self.properties.path().to_owned(),
            _ => net.with_extension("fotl"),
        }
    }

    fn obstacle_to_copy(&self, net: &Path) -> Option<PathBuf> {
        let properties =
            Some(self.properties_of_copy(net)).filter(|it| it != self.properties.path());
        let mut needed =
            [net.to_owned(), beside(net, "", LAYOUT_ENDING)].into_iter().chain(properties);
        needed.find(|path| path.symlink_metadata().is_ok())
    }

    /// The net's name without its ending.
    pub(crate) fn stem(&self) -> String {
        file_name(&self.net.path().with_extension(""))
    }

    /// A name for a copy that is not taken.
    pub(crate) fn name_for_copy(&self) -> String {
        let stem = self.stem();
        let stem = stem.trim_start_matches('.');
        let mut names = (1..).map(|number| match number {
            1 => format!("{stem}.nu"),
            _ => format!("{stem}-{number}.nu"),
        });
        let is_free = |name: &String| {
            let path = self.net.path().with_file_name(name);
            path != self.net.path() && self.obstacle_to_copy(&path).is_none()
        };
        names.find(is_free).expect("the names do not end")
    }
}

fn not_ours(document: &Document) -> Refusal {
    let why = document
        .fault
        .clone()
        .unwrap_or_else(|| format!("`{}` is of another tool or format", document.name()));
    format!("{why}, so it is not overwritten; save a copy")
}
