//! The model that is open. It lives here and not in the page, so a reload loses nothing, and all
//! tabs show the same.
//!
//! After each change both texts are read again whole, since models are a few pages long.

use std::sync::Arc;

use serde_json::{Value, json};
use ucs_net::{Net, Semantics};

use crate::board::Board;
use crate::checker::Job;
use crate::checks::Question;
use crate::files::{Document, Files};
use crate::gestures::{Outline, syntax_of_properties};
use crate::picture::{MOST_NODES, Positions};
use crate::reading::{Meaning, applicable, as_file, has_statements, is_blank, read_net};
use crate::sheet::Sheet;
use crate::view::{Units, parameters};
use crate::work::{History, Work};
use crate::{Refusal, Settings, assets, guarded, sentence};

/// Counts the changes of one text.
#[derive(Default)]
pub(crate) struct Version {
    pub(crate) number: u64,
    text: String,
    /// The number that it last got by following the disk.
    pub(crate) followed: u64,
}

impl Version {
    fn update(&mut self, text: &String) -> bool {
        let is_new = self.text != *text;
        if is_new {
            self.number += 1;
            self.text.clone_from(text);
        }
        is_new
    }
}

/// Why nothing was saved.
pub(crate) enum Unsaved {
    Clash(Refusal),
    Refused(Refusal),
}

pub(crate) struct Session {
    pub(crate) board: Arc<Board>,
    pub(crate) settings: Settings,
    pub(crate) checks_by_itself: bool,
    pub(crate) files: Files,
    pub(crate) work: Work,
    pub(crate) history: History,
    /// Of the net, and of the properties.
    pub(crate) versions: [Version; 2],
    pub(crate) notices: Vec<String>,
    sheet: Sheet,
    /// `None` while its text has mistakes.
    net: Option<Arc<Net>>,
}

impl Session {
    pub(crate) fn open(settings: Settings, board: Arc<Board>) -> Result<Self, Refusal> {
        let (mut files, saved) =
            Files::open(&settings.net, settings.properties.as_deref(), settings.ignore_time)?;
        let (mut history, mut work) = (History::default(), saved.clone());
        let mut notices = files.net.notes().to_vec();
        files.restore(&mut work);
        if !work.is_same(&saved) {
            notices.push("unsaved work from the last time was restored".to_owned());
            history.note(saved, None);
        }
        if let Err(error) = read_net(&work.texts.net, &settings.defines)
            && let Some(option) = error.diagnostics()[0].option()
        {
            return Err(format!("`{option}`: {}", error.message()));
        }
        let (versions, sheet, net) = Default::default();
        let mut session = Self {
            board,
            settings,
            checks_by_itself: true,
            files,
            work,
            history,
            versions,
            notices,
            sheet,
            net,
        };
        session.refresh(false);
        Ok(session)
    }

    /// The net, for what cannot be done while it has mistakes.
    pub(crate) fn sound_net(&self) -> Result<Arc<Net>, Refusal> {
        self.net.clone().ok_or_else(|| "the net has mistakes; mend them first".to_owned())
    }

    /// Those to be saved. While the net has mistakes, it is not known which nodes have gone.
    pub(crate) fn positions(&self) -> &Positions {
        let is_drawn = self.net.is_some() && self.sheet.svg.is_some();
        if is_drawn { &self.sheet.positions } else { &self.work.positions }
    }

    /// Takes in what has changed on the disk.
    pub(crate) fn follow_disk(&mut self, at_once: bool) {
        if self.files.look(at_once) {
            self.refresh(true);
        }
    }

    pub(crate) fn save(&mut self, copy: Option<&str>) -> Result<(), Unsaved> {
        self.follow_disk(true);
        let documents = [&self.files.net, &self.files.properties];
        if let Some(changed) = documents.into_iter().find(|it| copy.is_none() && it.clashes()) {
            let message =
                format!("`{}` has changed on the disk; choose which to keep", changed.name());
            return Err(Unsaved::Clash(message));
        }
        let positions = self.positions().clone();
        let saved = match copy {
            Some(name) => self.files.save_as(name, &self.work, &positions),
            None => self.files.save(&self.work, &positions),
        };
        self.history.end_typing();
        self.refresh(false);
        saved.map_err(Unsaved::Refused)
    }

    /// Follows the disk where it can, keeps what is unsaved, and tells the page and the checker.
    /// `is_typed` is whether the text has changed by other means than the drawing.
    pub(crate) fn refresh(&mut self, is_typed: bool) {
        let before = self.work.clone();
        self.files.follow(&mut self.work);
        let (old, new) = (&before.texts, &self.work.texts);
        let texts = [(&old.net, &new.net), (&old.properties, &new.properties)];
        for (version, (old, new)) in self.versions.iter_mut().zip(texts) {
            if version.update(new) && old != new {
                version.followed = version.number;
            }
        }
        if !before.is_same(&self.work) {
            self.history.note(before, None);
        }
        // This comes first, so that no fault in what follows can lose the work.
        self.files.keep(&self.work);
        if let Err(fault) = guarded(|| self.publish(is_typed, None)) {
            self.publish(false, Some(fault));
        }
    }

    /// After a `fault` the page still gets the texts, so that they can be changed or saved.
    fn publish(&mut self, is_typed: bool, fault: Option<String>) {
        let texts = self.work.texts.clone();
        let (net_text, property_text) = match fault {
            None => (texts.net.as_str(), texts.properties.as_str()),
            Some(_) => ("", ""),
        };
        let outline = Outline::new(net_text);
        let property_syntax = syntax_of_properties(property_text, &outline.syntax);
        let defines = applicable(&self.settings.defines, &outline.syntax);
        let mut meaning = Meaning::default();
        if fault.is_none() {
            meaning = Meaning::new(&texts, &defines);
            self.sheet.redraw(meaning.net.as_ref(), &mut self.work, is_typed);
        }
        self.net = meaning.net.clone();
        let (in_net, in_properties) = (Units::new(net_text), Units::new(property_text));
        let mut net = self.document(&self.files.net, 0);
        net["tokens"] = in_net.tokens(&outline.syntax);
        net["diagnostics"] = in_net.diagnostics(&meaning.of_net);
        let mut properties = self.document(&self.files.properties, 1);
        properties["tokens"] = in_properties.tokens(&property_syntax);
        properties["diagnostics"] = in_properties.diagnostics(&meaning.of_properties);
        properties["readOnly"] = self.files.properties.is_of_another_format().into();
        let too_large = (self.sheet.net.is_some() && self.sheet.svg.is_none() && fault.is_none())
            .then(|| format!("a net of more than {MOST_NODES} nodes is not drawn"));
        let notices =
            self.notices.iter().chain(self.files.troubles()).chain(&too_large).chain(&fault);
        let mut model = json!({
            "revision": self.board.read().revision + 1,
            "format": self.files.net.format(),
            "copyName": self.files.name_for_copy(),
            "unsaved": self.files.is_unsaved(&self.work),
            "canUndo": self.history.can_undo(),
            "canRedo": self.history.can_redo(),
            "notices": Vec::from_iter(notices.map(|notice| sentence(notice))),
            "examples": if is_blank(&texts.net) { assets::examples() } else { Vec::new() },
            "drawing": self.sheet.svg.as_ref().map(|svg| json!({"svg": svg, "stale": self.net.is_none()})),
            "parameters": self.sheet.net.as_ref().map_or(json!([]), |net| parameters(net, &defines)),
            "settings": {
                "semantics": if self.settings.semantics == Semantics::Step { "step" } else { "interleaving" },
                "timeout": self.settings.timeout.as_secs_f64(),
                "auto": self.checks_by_itself,
            },
        });
        // These are large, and `json!` would copy them.
        (model["net"], model["properties"]) = (net, properties);
        model["nodes"] = in_net.nodes(&outline, &self.work.positions);
        model["arcs"] = in_net.arcs(&outline);
        model["declarations"] = in_net.declarations(&outline);
        let model = serde_json::to_string(&model).expect("a JSON value can be written");
        let (question, homes) =
            (self.question(meaning, defines), in_properties.homes(&property_syntax));
        let notes = self.files.notes(&texts);
        self.board.post(|news| {
            (news.revision, news.model) = (news.revision + 1, model.into());
            news.checks.ask(question, self.checks_by_itself, homes, notes);
        });
    }

    fn document(&self, document: &Document, which: usize) -> Value {
        let Version { number, text, .. } = &self.versions[which];
        json!({
            "name": document.name(),
            "text": text,
            "version": number,
            "exists": document.exists(),
            "unsaved": document.is_unsaved(text),
            "readOnly": false,
            "clash": document.clashes().then(|| json!({"text": document.on_disk()})),
        })
    }

    /// `None` if the model has mistakes, or there is nothing yet to ask about.
    fn question(&self, meaning: Meaning, defines: Vec<(String, i64)>) -> Option<Question> {
        let (net, specification) = meaning.net.zip(meaning.specification)?;
        let texts = &self.work.texts;
        let job = Job {
            name: self.files.net.name(),
            net: as_file(&texts.net),
            properties: has_statements(&texts.properties).then(|| as_file(&texts.properties)),
            defines,
            semantics: self.settings.semantics,
            timeout: self.settings.timeout,
        };
        let is_begun = !net.transitions().is_empty() || !specification.properties.is_empty();
        is_begun.then_some(Question { job, net, specification })
    }
}
