//! The requests that the page makes. `page/types.js` has the shapes of their JSON.

use std::sync::{Arc, Mutex};

use hyper::{Method, StatusCode};
use portfolio::Evidence;
use present::picture::Stage;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::access::Access;
use crate::board::Board;
use crate::checker::Checker;
use crate::edit::Edit;
use crate::http::{Head, Service};
use crate::play::{Move, Play};
use crate::response::{JSON, Response};
use crate::session::{Session, Unsaved};
use crate::{Refusal, answer, assets, files, guarded, lock, sentence};

pub(crate) struct Routes {
    pub(crate) access: Access,
    pub(crate) board: Arc<Board>,
    pub(crate) checker: Box<dyn Checker>,
    pub(crate) session: Mutex<Session>,
    pub(crate) play: Mutex<Option<Play>>,
}

#[derive(Deserialize)]
struct Save {
    #[serde(rename = "as")]
    copy: Option<String>,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "camelCase")]
enum Checking {
    Start,
    Cancel,
}

type Answer = Result<Response, Response>;

impl From<Refusal> for Response {
    fn from(refusal: Refusal) -> Self {
        Response::error(StatusCode::UNPROCESSABLE_ENTITY, &refusal)
    }
}

fn not_found(what: &str) -> Response {
    Response::error(StatusCode::NOT_FOUND, &format!("there is no such {what}"))
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Response> {
    serde_json::from_slice(body).map_err(|error| {
        Response::error(StatusCode::BAD_REQUEST, &format!("the request is not understood: {error}"))
    })
}

fn number<T: std::str::FromStr>(query: &str, name: &str) -> Result<T, Response> {
    let value = query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
    let missing =
        || Response::error(StatusCode::BAD_REQUEST, &format!("`{name}` must be a number"));
    value.and_then(|value| value.parse().ok()).ok_or_else(missing)
}

impl Service for Routes {
    fn admit(&self, head: &Head) -> Result<String, Response> {
        self.access.admit(head)
    }

    fn respond(&self, method: &Method, target: &str, body: &[u8]) -> Response {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let Some(path) = path.strip_prefix("api/") else {
            return assets::file(path)
                .filter(|_| method == "GET")
                .unwrap_or_else(|| not_found("page"));
        };
        match guarded(|| self.api(method.as_str(), path, query, body)) {
            Ok(Ok(response) | Err(response)) => response,
            Err(fault) => Response::error(StatusCode::INTERNAL_SERVER_ERROR, &fault),
        }
    }
}

impl Routes {
    fn api(&self, method: &str, path: &str, query: &str, body: &[u8]) -> Answer {
        let json = match (method, path) {
            ("GET", "model") => self.board.read().model.to_string(),
            ("GET", "watch") => self.board.watch(number(query, "model")?, number(query, "check")?),
            ("GET", "check") => self.board.read().checks.to_json().to_string(),
            ("GET", "answer") => self.answer(number(query, "check")?, number(query, "index")?)?,
            ("POST", "edit") => self.edit(parse(body)?)?,
            ("POST", "save") => return Ok(self.save(parse(body)?)),
            ("POST", "check") => self.check(parse(body)?)?,
            ("POST", "play") => self.play(&parse(body)?)?,
            ("GET", _) => return self.export(path.strip_prefix("export/").unwrap_or_default()),
            _ => return Err(not_found("request")),
        };
        Ok(Response::new(JSON, json))
    }

    fn edit(&self, edit: Edit) -> Result<String, Refusal> {
        let mut session = lock(&self.session);
        let select = json!(session.edit(edit)?);
        Ok(format!("{{\"select\":{select},\"model\":{}}}", self.board.read().model))
    }

    fn save(&self, Save { copy }: Save) -> Response {
        let mut session = lock(&self.session);
        let (status, error) = match session.save(copy.as_deref()) {
            Ok(()) => (StatusCode::OK, None),
            Err(Unsaved::Clash(cause)) => (StatusCode::CONFLICT, Some(cause)),
            Err(Unsaved::Refused(cause)) => (StatusCode::UNPROCESSABLE_ENTITY, Some(cause)),
        };
        let error =
            error.map_or(String::new(), |it| format!("\"error\":{},", json!(sentence(&it))));
        let body = format!("{{{error}\"model\":{}}}", self.board.read().model);
        Response::new(JSON, body).with_status(status)
    }

    fn check(&self, checking: Checking) -> Result<String, Refusal> {
        self.board.post(|news| {
            match checking {
                Checking::Start if !news.checks.start() => {
                    return Err("the model has mistakes, or nothing to check yet".to_owned());
                }
                Checking::Start => {}
                Checking::Cancel => news.checks.cancel(),
            }
            Ok(news.checks.to_json().to_string())
        })
    }

    fn answer(&self, check: u64, index: usize) -> Result<String, Response> {
        let verdict = self.board.read().checks.verdict(check, index);
        let (subject, outcome) = verdict.ok_or_else(|| not_found("verdict"))?;
        let work = lock(&self.session).work.clone();
        let findings = subject.findings();
        Ok(answer::to_json(&findings, (index, &outcome), &work.texts, &work.positions).to_string())
    }

    fn play(&self, chosen: &Move) -> Result<String, Refusal> {
        let session = lock(&self.session);
        let (net, semantics) = (session.sound_net()?, session.settings.semantics);
        let positions = session.work.positions.clone();
        drop(session);
        let mut current = lock(&self.play);
        let play = match (chosen, &mut *current) {
            (&Move::From { check, index, instant }, current) => {
                let verdict = self.board.read().checks.verdict(check, index);
                let (subject, outcome) = verdict.ok_or("that run is no longer there")?;
                let Evidence::Run(witness, _) = &outcome.evidence else {
                    return Err("that verdict has no run".into());
                };
                let findings = subject.findings();
                if *findings.net != *net || findings.semantics != semantics {
                    return Err("the net has changed since that run was found".into());
                }
                current.insert(Play::along(&net, semantics, witness.trace(), instant)?)
            }
            (_, Some(play)) if play.is_of(&net, semantics) && !matches!(chosen, Move::Reset) => {
                play
            }
            (_, current) => current.insert(Play::new(&net, semantics)?),
        };
        let note = play.make(chosen, &*self.checker)?;
        Ok(play.show(note, &*self.checker, &positions)?.to_string())
    }

    fn export(&self, format: &str) -> Answer {
        let session = lock(&self.session);
        let (net, stem) = (session.sound_net(), session.files.stem());
        let (text, positions) = (session.work.texts.net.clone(), session.positions().clone());
        drop(session);
        let (media_type, ending, content) = match format {
            "nu" => ("text/plain", "nu", text),
            "pnml" => ("application/xml", "pnml", files::pnml(&text, &positions)?),
            "svg" => ("image/svg+xml", "svg", Stage::new(&*net?).draw(&positions).standalone()),
            "report" => {
                let results = self.board.read().checks.results();
                let results =
                    results.ok_or("the model as it is now has not been checked".to_owned())?;
                (
                    "text/html",
                    "html",
                    present::report::page_with(&results.findings(), Some(&positions)),
                )
            }
            _ => return Err(not_found("request")),
        };
        Ok(Response::new(media_type, content).saved_as(&format!("{stem}.{ending}")))
    }
}
