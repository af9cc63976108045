//! What the server offers, and which code answers each request.

use std::collections::BTreeMap;

use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Value, json};
use ucs_net::Span;

use crate::analysis::Analysis;
use crate::glossary::TOKEN_TYPES;
use crate::navigation::{definition, location, references, uses};
use crate::refusal::Refusal;
use crate::text::{Position, Range};
use crate::views::{self, TOKEN_MODIFIERS};
use crate::workspace::Workspace;
use crate::{completion, hover, rename};

/// What the editor has said that it can do.
#[derive(Default)]
pub(crate) struct Abilities {
    markdown: bool,
    nested_symbols: bool,
    /// The requests that make it ask again for what it shows.
    pub(crate) refreshes: Vec<&'static str>,
}

impl Abilities {
    pub(crate) fn of(client: &Value) -> Self {
        let document = &client["textDocument"];
        let refreshes = [
            ("inlayHint", "workspace/inlayHint/refresh"),
            ("semanticTokens", "workspace/semanticTokens/refresh"),
        ];
        let can = |feature: &str| client["workspace"][feature]["refreshSupport"] == true;
        let formats = document["hover"]["contentFormat"].as_array();
        Self {
            markdown: formats.is_some_and(|formats| formats.contains(&json!("markdown"))),
            nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            refreshes: refreshes
                .into_iter()
                .filter(|pair| can(pair.0))
                .map(|pair| pair.1)
                .collect(),
        }
    }
}

/// The result of `initialize`.
pub(crate) fn capabilities() -> Value {
    // With whole texts, the server's copy cannot drift from the editor's.
    const WHOLE_TEXTS: u8 = 1;
    json!({
        "serverInfo": {"name": "ucscheck", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": WHOLE_TEXTS, "save": true},
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "completionProvider": {"triggerCharacters": ["#", "(", "["]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "inlayHintProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
            "semanticTokensProvider": {
                "legend": {"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS},
                "full": true,
            },
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}

pub(crate) struct Context<'a> {
    pub(crate) workspace: &'a Workspace,
    pub(crate) analyses: &'a BTreeMap<String, Analysis>,
    pub(crate) abilities: &'a Abilities,
}

/// A request about an open file.
struct Asked<'a> {
    context: &'a Context<'a>,
    analysis: &'a Analysis,
    params: &'a Value,
}

type Answer = Result<Value, Refusal>;

impl Context<'_> {
    pub(crate) fn answer(&self, method: &str, params: Value) -> Answer {
        let handle: fn(&Asked) -> Answer = match method.strip_prefix("textDocument/") {
            Some("codeAction") => code_actions,
            Some("completion") => {
                |asked| Ok(completion::complete(asked.analysis.parsed(), asked.offset()?).into())
            }
            Some("definition") => go_to_definition,
            Some("documentHighlight") => highlights,
            Some("documentSymbol") => |asked| {
                Ok(views::outline(asked.analysis.parsed(), asked.context.abilities.nested_symbols))
            },
            Some("formatting") => {
                |asked| Ok(views::formatting(&asked.analysis.parsed().file).into())
            }
            Some("hover") => |asked| {
                let markdown = asked.context.abilities.markdown;
                Ok(hover::hover(asked.analysis, asked.offset()?, markdown).into())
            },
            Some("inlayHint") => inlay_hints,
            Some("prepareRename") => prepare_rename,
            Some("references") => find_references,
            Some("rename") => rename_all,
            Some("semanticTokens/full") => {
                |asked| Ok(views::semantic_tokens(asked.analysis.parsed()))
            }
            _ => {
                let message = format!("ucscheck does not answer `{method}`");
                return Err(Refusal { code: ErrorCode::MethodNotFound, message });
            }
        };
        // The editor may have closed the file since it asked.
        let analysis = self.analyses.get(<&str>::deserialize(&params["textDocument"]["uri"])?);
        analysis.map_or(Ok(Value::Null), |analysis| {
            handle(&Asked { context: self, analysis, params: &params })
        })
    }
}

impl Asked<'_> {
    fn offset(&self) -> Result<u32, Refusal> {
        let position = Position::deserialize(&self.params["position"])?;
        Ok(self.analysis.parsed().file.text.offset(position))
    }

    fn span(&self) -> Result<Span, Refusal> {
        Ok(self.analysis.parsed().file.text.span(Range::deserialize(&self.params["range"])?))
    }
}

fn go_to_definition(asked: &Asked) -> Answer {
    let (parsed, offset) = (asked.analysis.parsed(), asked.offset()?);
    let here = Span { start: offset, end: offset };
    if parsed.file.net_comment().is_some_and(|path| path.contains(here)) {
        return Ok(parsed.net.as_ref().map(|net| location(net, Span::default())).into());
    }
    let found = parsed.syntax.mention_at(offset).and_then(|mention| definition(parsed, mention));
    Ok(found.map(|(home, mention)| location(&home.file, mention.span)).into())
}

fn find_references(asked: &Asked) -> Answer {
    let (parsed, workspace) = (asked.analysis.parsed(), asked.context.workspace);
    let with_declaration = asked.params["context"]["includeDeclaration"] != false;
    let mention = parsed.syntax.mention_at(asked.offset()?);
    Ok(mention.map(|mention| references(workspace, parsed, mention, with_declaration)).into())
}

fn highlights(asked: &Asked) -> Answer {
    let parsed = asked.analysis.parsed();
    let mention = parsed.syntax.mention_at(asked.offset()?);
    let all = mention.into_iter().flat_map(|mention| uses(parsed, mention));
    Ok(all.map(|used| json!({"range": parsed.file.text.range(used.span)})).collect())
}

fn prepare_rename(asked: &Asked) -> Answer {
    let parsed = asked.analysis.parsed();
    let Some(mention) = parsed.syntax.mention_at(asked.offset()?) else { return Ok(Value::Null) };
    rename::admit(parsed, mention)?;
    Ok(json!({"range": parsed.file.text.range(mention.span), "placeholder": mention.name}))
}

fn rename_all(asked: &Asked) -> Answer {
    let parsed = asked.analysis.parsed();
    let mention = parsed.syntax.mention_at(asked.offset()?);
    let mention = mention.ok_or_else(|| Refusal::failed("there is no name here"))?;
    let typed = <&str>::deserialize(&asked.params["newName"])?;
    Ok(json!({"changes": rename::changes(asked.context.workspace, parsed, mention, typed)?}))
}

/// The fixes of the diagnostics on the lines that are asked about.
fn code_actions(asked: &Asked) -> Answer {
    let file = &asked.analysis.parsed().file;
    let wanted = file.text.range(asked.span()?);
    let only = asked.params["context"]["only"].as_array();
    if only.is_some_and(|kinds| !kinds.iter().any(|kind| kind == "quickfix" || kind == "")) {
        return Ok(json!([]));
    }
    let mut actions = Vec::new();
    for note in &asked.analysis.notes {
        let range = file.text.range(note.span);
        if range.start.line <= wanted.end.line && wanted.start.line <= range.end.line {
            let is_at_cursor = range.start <= wanted.end && wanted.start <= range.end;
            for (title, fix) in &note.fixes {
                let edit = json!({"range": file.text.range(fix.span), "newText": fix.replacement});
                actions.push((
                    !is_at_cursor,
                    json!({
                        "title": title,
                        "kind": "quickfix",
                        "isPreferred": is_at_cursor && note.fixes.len() == 1,
                        "diagnostics": [note.to_json(file)],
                        "edit": {"changes": {&file.uri: [edit]}},
                    }),
                ));
            }
        }
    }
    actions.sort_by_key(|action| action.0);
    Ok(actions.into_iter().map(|action| action.1).collect())
}

/// Each verdict, at the end of its statement.
fn inlay_hints(asked: &Asked) -> Answer {
    let (text, wanted) = (&asked.analysis.parsed().file.text, asked.span()?);
    let judged = asked.analysis.judged();
    let shown = judged.iter().filter(|one| (wanted.start..=wanted.end).contains(&one.span.end));
    Ok(shown
        .map(|statement| {
            let position = text.position(statement.span.end);
            json!({"position": position, "label": statement.label(), "paddingLeft": true})
        })
        .collect())
}
