//! What the page can ask of a model.

use std::time::Duration;

use serde::Deserialize;
use ucs_net::Semantics;

use crate::files::with_lf;
use crate::gestures::{Gesture, Outline};
use crate::picture::{self, Positions};
use crate::reading::{applicable, is_blank, read_net};
use crate::session::{Session, Version};
use crate::work::{Arrangement, Which, Work};
use crate::{MOST_TEXT_BYTES, Refusal, assets};

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "camelCase")]
pub(crate) enum Command {
    /// `version` is that of the text from which the typing began.
    Text {
        file: Which,
        text: String,
        version: u64,
    },
    Move {
        nodes: Vec<Moved>,
    },
    Arrange,
    Example {
        name: String,
    },
    Undo,
    Redo,
    Resolve {
        file: Which,
        keep: Side,
    },
    Revert,
    Define {
        name: String,
        value: Option<i64>,
    },
    Settings {
        semantics: Option<SemanticsName>,
        timeout: Option<f64>,
        auto: Option<bool>,
    },
    Dismiss,
}

#[derive(Deserialize)]
pub(crate) struct Moved {
    id: String,
    x: f64,
    y: f64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Side {
    Mine,
    Disk,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum SemanticsName {
    Interleaving,
    Step,
}

/// A gesture, with the point at which it adds a node.
#[derive(Deserialize)]
pub(crate) struct Placed {
    #[serde(flatten)]
    gesture: Gesture,
    x: Option<f64>,
    y: Option<f64>,
}

#[derive(Deserialize)]
#[serde(untagged)]
pub(crate) enum Edit {
    Command(Command),
    Gesture(Placed),
}

fn point(x: f64, y: f64) -> Result<[f64; 2], Refusal> {
    Some([x, y]).filter(picture::is_point).ok_or_else(|| "that is too far away".to_owned())
}

impl Session {
    /// Returns the id of what was added or renamed. After a refusal nothing has changed.
    pub(crate) fn edit(&mut self, edit: Edit) -> Result<Option<String>, Refusal> {
        match edit {
            Edit::Command(command) => self.command(command).map(|()| None),
            Edit::Gesture(placed) => self.gesture(placed),
        }
    }

    fn gesture(&mut self, Placed { gesture, x, y }: Placed) -> Result<Option<String>, Refusal> {
        let (texts, id) = gesture.apply(&self.work.texts)?;
        let mut work = Work { texts, ..self.work.clone() };
        let outline = id.is_some().then(|| Outline::new(&work.texts.net));
        if let Some(node) = outline.as_ref().zip(id.as_ref()).and_then(|(it, id)| it.node(id)) {
            let at = match (&gesture, x.zip(y)) {
                (Gesture::Rename { node, .. }, _) => {
                    picture::of_node(&mut work.positions, node).copied()
                }
                (_, Some((x, y))) => {
                    work.arrangement = Arrangement::by_hand();
                    Some(point(x, y)?)
                }
                _ => None,
            };
            picture::side(&mut work.positions, node.kind)
                .extend(at.map(|at| (node.name.clone(), at)));
        }
        self.change(work, None, false)?;
        Ok(id)
    }

    fn command(&mut self, command: Command) -> Result<(), Refusal> {
        let mut work = self.work.clone();
        match command {
            Command::Text { file, text, version } => {
                return self.typed(file, with_lf(&text), version);
            }
            Command::Move { nodes } => {
                for Moved { id, x, y } in nodes {
                    let node = picture::of_node(&mut work.positions, &id);
                    *node.ok_or("that node is no longer in the drawing")? = point(x, y)?;
                    work.arrangement = Arrangement::by_hand();
                }
            }
            Command::Arrange => {
                (work.positions, work.arrangement) = (Positions::default(), Arrangement::Automatic);
                self.history.note(std::mem::replace(&mut self.work, work), None);
                self.refresh(false);
                return Ok(());
            }
            Command::Example { name } => {
                let mut texts = assets::example(&name).ok_or("there is no such example")?;
                // Properties that were there before the net are not thrown away for it.
                if !is_blank(&work.texts.properties)
                    && !work.texts.properties.ends_with(&texts.properties)
                {
                    texts.properties = format!("{}\n{}", work.texts.properties, texts.properties);
                }
                work = Work {
                    texts,
                    positions: Positions::default(),
                    arrangement: Arrangement::Automatic,
                };
            }
            Command::Resolve { file, keep } => {
                let (document, text) = self.files.with_text(file, &mut work.texts);
                document.rebase();
                if let Side::Disk = keep {
                    *text = document.on_disk().to_owned();
                }
                return self.change(work, None, true);
            }
            Command::Revert => {
                self.files.look(true);
                work = self.files.on_disk();
            }
            Command::Undo | Command::Redo => {
                match command {
                    Command::Undo => self.history.undo(&mut self.work),
                    _ => self.history.redo(&mut self.work),
                }
                self.refresh(false);
                return Ok(());
            }
            Command::Define { name, value } => self.define(name, value)?,
            Command::Settings { semantics, timeout, auto } => {
                let time =
                    |seconds| Duration::try_from_secs_f64(seconds).ok().filter(|it| !it.is_zero());
                let timeout = timeout
                    .map(|it| time(it).ok_or("the time must be a number of seconds above 0"));
                self.settings.timeout = timeout.transpose()?.unwrap_or(self.settings.timeout);
                self.settings.semantics = match semantics {
                    Some(SemanticsName::Interleaving) => Semantics::Interleaving,
                    Some(SemanticsName::Step) => Semantics::Step,
                    None => self.settings.semantics,
                };
                self.checks_by_itself = auto.unwrap_or(self.checks_by_itself);
                if auto == Some(true) {
                    self.board.post(|news| news.checks.start_if_outdated());
                }
            }
            Command::Dismiss => self.notices.clear(),
        }
        self.change(work, None, false)
    }

    fn typed(&mut self, file: Which, text: String, version: u64) -> Result<(), Refusal> {
        let mut work = self.work.clone();
        let Version { number, followed, .. } = self.versions[file as usize];
        let is_late = version < followed;
        // What another tab has typed meanwhile must be a step of its own, so that undo finds it.
        if version != number {
            self.history.end_typing();
        }
        let (document, old) = self.files.with_text(file, &mut work.texts);
        // The disk has replaced the text while this was being typed, and the typist has not seen that.
        if is_late && text != *old && text.len() <= MOST_TEXT_BYTES {
            document.lose_base();
        }
        *old = text;
        self.change(work, Some(file), true)
    }

    /// Makes this the work, as a step that can be undone.
    fn change(
        &mut self,
        work: Work,
        typed_in: Option<Which>,
        is_typed: bool,
    ) -> Result<(), Refusal> {
        let properties = &self.files.properties;
        if work.texts.net.len().max(work.texts.properties.len()) > MOST_TEXT_BYTES {
            return Err(format!("a text may have at most {} MiB", MOST_TEXT_BYTES >> 20));
        } else if properties.is_of_another_format()
            && ![&*self.work.texts.properties, properties.on_disk()]
                .contains(&&*work.texts.properties)
        {
            return Err(format!(
                "`{}` is of another format, and is not edited here",
                properties.name()
            ));
        }
        if !work.is_same(&self.work) {
            self.history.note(std::mem::replace(&mut self.work, work), typed_in);
        }
        self.refresh(is_typed);
        Ok(())
    }

    fn define(&mut self, name: String, value: Option<i64>) -> Result<(), Refusal> {
        let mut defines = self.settings.defines.clone();
        defines.retain(|define| define.0 != name);
        if let Some(value) = value {
            let text = &self.work.texts.net;
            let mut tried = applicable(&defines, &Outline::new(text).syntax);
            tried.push((name.clone(), value));
            read_net(text, &tried).map_err(|error| error.message().to_owned())?;
            defines.push((name, value));
        }
        self.settings.defines = defines;
        Ok(())
    }
}
