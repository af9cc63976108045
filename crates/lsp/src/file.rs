//! One version of a file, and what has been read from it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ucs_net::input::is_xml;
use ucs_net::syntax::{Declaration, Glossary, Mention, NameKind, Owner, Syntax};
use ucs_net::{InputError, Net, ReadOptions, Reading, Span, is_net_text};

use crate::text::Text;
use crate::uri;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Net,
    Properties,
}

impl Language {
    pub(crate) fn of_path(path: &Path) -> Self {
        let is_fotl = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("fotl"));
        if is_fotl { Self::Properties } else { Self::Net }
    }
}

pub(crate) struct File {
    pub(crate) uri: String,
    pub(crate) path: Option<PathBuf>,
    /// The same for all paths of one file.
    pub(crate) identity: Option<PathBuf>,
    /// The last part of its URI.
    pub(crate) name: String,
    pub(crate) language: Language,
    /// `None` for a file from the disk.
    pub(crate) version: Option<i64>,
    pub(crate) text: Text,
    bytes: Vec<u8>,
    reading: OnceLock<Result<Reading, InputError>>,
    net_syntax: OnceLock<Arc<Syntax>>,
}

impl File {
    pub(crate) fn new(uri: String, language: Language, version: Option<i64>, text: &str) -> Self {
        let path = uri::to_path(&uri);
        Self {
            identity: path.as_deref().map(uri::identity),
            name: path.as_deref().map_or_else(|| uri.clone(), uri::file_name),
            uri,
            path,
            language,
            version,
            text: Text::new(text.to_owned()),
            bytes: ["\u{FEFF}", text].concat().into_bytes(),
            reading: OnceLock::new(),
            net_syntax: OnceLock::new(),
        }
    }

    pub(crate) fn with_text(&self, text: &str) -> Arc<Self> {
        Arc::new(Self::new(self.uri.clone(), self.language, self.version, text))
    }

    /// The text after a byte-order mark, so that the readers guess no encoding and their spans are
    /// offsets into the text.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether they are versions of one file.
    pub(crate) fn is_same(&self, other: &File) -> bool {
        self.uri == other.uri || self.identity.is_some() && self.identity == other.identity
    }

    /// Whether they are one file with one content.
    pub(crate) fn is_equal(&self, other: &File) -> bool {
        std::ptr::eq(self, other)
            || self.is_same(other) && self.language == other.language && self.bytes == other.bytes
    }

    /// Whether it is `.nu` or `.fotl` text. The formats of other tools are read, but never edited.
    pub(crate) fn is_native(&self) -> bool {
        match self.language {
            Language::Net => is_net_text(self.text.as_str()),
            Language::Properties => !is_xml(self.text.as_str()),
        }
    }

    /// The path in the first line of the form `// net: PATH`.
    pub(crate) fn net_comment(&self) -> Option<Span> {
        let text = self.text.as_str();
        text.split(['\n', '\r']).find_map(|line| {
            let path = after_net_comment(line)?.trim().trim_matches(['"', '\'', '`']);
            let start = path.as_ptr().addr() - text.as_ptr().addr();
            (!path.is_empty()).then(|| Span::new(start, start + path.len()))
        })
    }

    pub(crate) fn reading(&self) -> &Result<Reading, InputError> {
        self.reading.get_or_init(|| Net::read_with(&self.bytes, &ReadOptions::default()))
    }

    pub(crate) fn net(&self) -> Option<&Net> {
        self.reading().as_ref().ok().map(|reading| &reading.net)
    }

    pub(crate) fn net_syntax(&self) -> &Arc<Syntax> {
        self.net_syntax.get_or_init(|| {
            Arc::new(match self.is_native() {
                true => Syntax::of_net(self.text.as_str()),
                false => self.net().map(nodes_as_syntax).unwrap_or_default(),
            })
        })
    }

    fn glossary(&self) -> Glossary {
        match self.is_native() {
            true => self.net_syntax().glossary(),
            false => self.net().map(Glossary::of_net).unwrap_or_default(),
        }
    }
}

/// What follows `// net:`, if the line starts so.
pub(crate) fn after_net_comment(line: &str) -> Option<&str> {
    let comment = line.trim_start_matches('\u{FEFF}').trim_start().strip_prefix("//")?;
    let (key, rest) = comment.split_once(':')?;
    key.trim().eq_ignore_ascii_case("net").then_some(rest)
}

/// Where a file of another format declares its nodes, by id and by label.
fn nodes_as_syntax(net: &Net) -> Syntax {
    let places = net.place_ids().map(|id| {
        let place = net.place(id);
        (NameKind::Place, &place.id, &place.label, net.place_span(id))
    });
    let transitions = net.transition_ids().map(|id| {
        let transition = net.transition(id);
        (NameKind::Transition, &transition.id, &transition.label, net.transition_span(id))
    });
    let mut syntax = Syntax::default();
    for (kind, id, label, span) in places.chain(transitions) {
        let Some(span) = span else { continue };
        syntax.outline.push(Declaration { name: id.clone(), kind, name_span: span, span });
        syntax.mentions.extend([id].into_iter().chain(label).map(|name| Mention {
            span,
            name: name.clone(),
            kind,
            defines: true,
            owner: Owner::Global,
            reach: None,
        }));
    }
    syntax.outline.sort_by_key(|declaration| declaration.span.start);
    syntax.mentions.sort_by_key(|mention| mention.span.start);
    syntax
}

/// A file with its syntax, which for a property file depends on the net.
#[derive(Clone)]
pub(crate) struct Parsed {
    pub(crate) file: Arc<File>,
    /// For a net, the file itself.
    pub(crate) net: Option<Arc<File>>,
    pub(crate) syntax: Arc<Syntax>,
}

impl Parsed {
    pub(crate) fn of_net(file: &Arc<File>) -> Self {
        Self { file: file.clone(), net: Some(file.clone()), syntax: file.net_syntax().clone() }
    }

    pub(crate) fn of_properties(file: &Arc<File>, net: Option<Arc<File>>) -> Self {
        let glossary = net.as_deref().map(File::glossary).unwrap_or_default();
        let text = if file.is_native() { file.text.as_str() } else { "" };
        Self { file: file.clone(), net, syntax: Arc::new(fotl::syntax_of(text, &glossary)) }
    }

    pub(crate) fn source(&self, span: Span) -> &str {
        span.of(self.file.text.as_str())
    }
}
