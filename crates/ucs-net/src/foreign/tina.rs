//! The `.net` format of Tina and SMPT: declarations in any order, laid over each other.
//!
//! A read arc takes nothing, so it becomes a guard. Intervals, stopwatch arcs and priorities remove
//! runs, so they are noted as timing, which is refused unless it is to be ignored.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Name, Syntax, ends_line, hash_comment};
use super::names::{Names, arc};
use crate::draft::remarks::{Remarks, Timing};
use crate::draft::{Draft, Extra, Role};
use crate::input::{Fault, Span, continues_word, is_blank, normalized, shown};
use crate::{Guard, Linear, MAX_COUNT, Net, PlaceId, TransitionId};

pub(super) const SYNTAX: Syntax =
    Syntax { comment: hash_comment, word, keywords: &["net", "tr", "pl", "lb", "pr", "nt"] };

/// Tina's names. SMPT's may also have `.` and `-` inside.
fn word(text: &str) -> usize {
    let belongs = |&(at, character): &(usize, char)| match character {
        '\'' | '’' => true,
        '.' | '-' => at > 0 && text[at + 1..].starts_with(continues_word),
        _ => continues_word(character),
    };
    text.char_indices().find(|one| !belongs(one)).map_or(text.len(), |end| end.0)
}

/// The node whose declaration is being read.
#[derive(Clone, Copy)]
enum Node {
    Place(usize),
    Transition(usize),
}

struct Reader<'a, 'r> {
    cursor: Cursor<'a>,
    places: Names<'a>,
    transitions: Names<'a>,
    tokens: FxHashMap<usize, u64>,
    /// In the order of the file. The node of an `lb` line may be declared later.
    labels: Vec<(Result<Node, Name<'a>>, Cow<'a, str>)>,
    ranked: Vec<Name<'a>>,
    /// The current declaration has an arrow.
    has_arcs: bool,
    draft: Draft,
    remarks: &'r mut Remarks,
}

pub(crate) fn read(text: &str, remarks: &mut Remarks) -> Result<Net, Fault> {
    let mut reader = Reader {
        cursor: Cursor::new(text, SYNTAX)?,
        places: Names::of("place"),
        transitions: Names::of("transition"),
        tokens: FxHashMap::default(),
        labels: Vec::new(),
        ranked: Vec::new(),
        has_arcs: false,
        draft: Draft::default(),
        remarks,
    };
    while !reader.cursor.rest().is_empty() {
        // A `#` in a name is the likelier cause of any other mistake in its declaration.
        let read = reader.declaration();
        reader.judge_comments().and(read)?;
    }
    reader.finish()
}

impl<'a> Reader<'a, '_> {
    fn declaration(&mut self) -> Result<(), Fault> {
        let start = self.cursor.span();
        if self.cursor.accept("tr")? {
            let name = self.name("a transition's name")?;
            let node = Node::Transition(self.transitions.mention(name));
            self.label(node)?;
            self.interval()?;
            self.arcs(node)
        } else if self.cursor.accept("pl")? {
            let name = self.name("a place's name")?;
            let place = self.places.mention(name);
            self.label(Node::Place(place))?;
            if self.cursor.accept("(")? {
                let more = self.amount()?;
                let tokens = self.tokens.entry(place).or_default();
                *tokens = tokens.saturating_add(more);
                self.cursor.expect(")")?;
            }
            self.arcs(Node::Place(place))
        } else if self.cursor.accept("lb")? {
            let (node, label) = (self.name("a place or a transition")?, self.text("a label")?);
            self.labels.push((Err(node), label.0));
            Ok(())
        } else if self.cursor.accept("pr")? {
            self.ranked_transitions()?;
            if !self.cursor.accept("<")? {
                self.cursor.expect_among(">", "`>` or `<`")?;
            }
            self.ranked_transitions()?;
            self.remarks.note_timing(Timing::Priorities, self.cursor.since(start), "a `pr` line");
            Ok(())
        } else if self.cursor.accept("nt")? {
            self.text("a note's name")?;
            self.cursor.number()?;
            self.text("a note's text").map(drop)
        } else {
            self.cursor.expect_among("net", "`tr`, `pl`, `lb`, `pr`, `nt` or `net`")?;
            self.text("the net's name").map(drop)
        }
    }

    /// Tina's manual has comments only at the start of a line. Elsewhere some tools skip the rest
    /// of the line, and others take `#` for part of a name.
    fn judge_comments(&mut self) -> Result<(), Fault> {
        let (text, has_arcs) = (self.cursor.text, std::mem::take(&mut self.has_arcs));
        for comment in self.cursor.comments.drain(..) {
            let before = &text[..comment.start as usize];
            let hint = "put a comment on a line of its own, and a name with `#` in braces: `{b#1}`";
            if before.ends_with(|last| continues_word(last) || matches!(last, '\'' | '’')) {
                let hash = Span::new(before.len(), before.len() + 1);
                let message = "this `#` could be part of a name, or start a comment";
                return Err(Fault::new(hash, message).hint(hint));
            }
            let mut line = before.chars().rev().take_while(|&character| !ends_line(character));
            if self.remarks.warnings.is_empty()
                && (has_arcs || comment.of(text).contains("->"))
                && !line.all(is_blank)
            {
                let message =
                    "this is skipped as a comment, though in Tina a comment begins a line";
                self.remarks.warnings.push(Fault::new(comment, message).hint(hint));
            }
        }
        Ok(())
    }

    fn at_name(&self) -> bool {
        self.cursor.at_name() || self.cursor.rest().starts_with('{')
    }

    /// A word, or any text in braces.
    fn text(&mut self, what: &str) -> Result<Name<'a>, Fault> {
        let Some(inside) = self.cursor.rest().strip_prefix('{') else {
            let keyword = !self.cursor.word().is_empty();
            let hint = || "as a name, a keyword needs braces: `{net}`".to_owned();
            return self.cursor.name(what).map_err(|fault| fault.maybe_hint(keyword.then(hint)));
        };
        let (mut text, mut characters) = (String::new(), inside.chars());
        loop {
            match characters.next() {
                Some('}') => break,
                Some('\\') if characters.as_str().starts_with(['{', '}', '\\']) => {
                    text.extend(characters.next())
                }
                Some('{') | None => {
                    return Err(Fault::new(self.cursor.span(), "this brace is not closed")
                        .hint("inside braces, write `\\{`, `\\}` and `\\\\`"));
                }
                Some(character) => text.push(character),
            }
        }
        Ok((normalized(text), self.cursor.take(1 + inside.len() - characters.as_str().len())?))
    }

    fn name(&mut self, what: &str) -> Result<Name<'a>, Fault> {
        let name = self.text(what)?;
        if name.0.is_empty() { Err(Fault::new(name.1, "a name cannot be empty")) } else { Ok(name) }
    }

    fn label(&mut self, node: Node) -> Result<(), Fault> {
        if self.cursor.accept(":")? {
            let label = self.text("a label")?;
            self.labels.push((Ok(node), label.0));
        }
        Ok(())
    }

    fn ranked_transitions(&mut self) -> Result<(), Fault> {
        loop {
            let name = self.name("a transition")?;
            self.ranked.push(name);
            if !self.at_name() {
                return Ok(());
            }
        }
    }

    /// A weight or a marking: digits, and perhaps `K`, `M` and so on for a power of 1,000.
    fn amount(&mut self) -> Result<u64, Fault> {
        let word = self.cursor.word();
        let (digits, unit) = word.split_at(word.bytes().take_while(u8::is_ascii_digit).count());
        let power = ["", "K", "M", "G", "T", "P", "E"].iter().position(|known| *known == unit);
        let Some(power) = power.filter(|_| !digits.is_empty()) else {
            return Err(self.cursor.unexpected("a whole number"));
        };
        let amount =
            digits.parse().ok().and_then(|n: u64| n.checked_mul(1000u64.pow(power as u32)));
        let span = self.cursor.take(word.len())?;
        amount.filter(|&amount| amount <= MAX_COUNT).ok_or_else(|| {
            Fault::new(span, format!("the number {} is too large: the limit is 10^18", shown(word)))
        })
    }

    fn interval(&mut self) -> Result<(), Fault> {
        let (start, cursor) = (self.cursor.span(), &mut self.cursor);
        let closed = cursor.accept("[")?;
        if !closed && !cursor.accept("]")? {
            return Ok(());
        }
        let earliest = cursor.number()?;
        cursor.expect(",")?;
        let latest = if cursor.accept("w")? { None } else { Some(cursor.number()?) };
        if !cursor.accept("[")? {
            cursor.expect_among("]", "`]` or `[`")?;
        }
        let span = cursor.since(start);
        if !closed || earliest > 0 || latest.is_some() {
            let what = format!("the interval {}", shown(span.of(cursor.text)));
            self.remarks.note_timing(Timing::Time, span, &what);
        }
        Ok(())
    }

    fn arcs(&mut self, node: Node) -> Result<(), Fault> {
        if !self.at_name() && !self.cursor.rest().starts_with("->") {
            return Ok(());
        }
        self.has_arcs = true;
        let is_transition = matches!(node, Node::Transition(_));
        while self.at_name() {
            self.arc(node, is_transition)?;
        }
        let comma = self.cursor.rest().starts_with([',', '+']);
        let hint = comma.then(|| "arcs are separated by spaces".to_owned());
        self.cursor.expect("->").map_err(|fault| fault.maybe_hint(hint))?;
        while self.at_name() {
            self.arc(node, !is_transition)?;
        }
        Ok(())
    }

    fn arc(&mut self, node: Node, into_transition: bool) -> Result<(), Fault> {
        let name = self.name("a name")?;
        let start = name.1;
        let (transition, place) = match node {
            Node::Place(place) => (self.transitions.mention(name), place),
            Node::Transition(transition) => (transition, self.places.mention(name)),
        };
        let rest = self.cursor.rest();
        let sign = ["*", "?-", "?", "!-", "!"].into_iter().find(|sign| rest.starts_with(sign));
        let weight = match sign {
            Some(sign) => self.cursor.take(sign.len()).and_then(|_| self.amount())?,
            None => 1,
        };
        let span: Span = self.cursor.since(start);
        let role = match sign {
            None | Some("*") if into_transition => Role::Input,
            None | Some("*") => Role::Output,
            _ if !into_transition => {
                return Err(Fault::new(span, "only an arc into a transition can be a condition")
                    .hint("put it left of `->` in a `tr` line, or right of it in a `pl` line"));
            }
            Some("?-") => Role::Inhibitor,
            Some("?") => {
                let enough = Linear::count(PlaceId::new(place)).at_least(weight);
                let guard = if weight > 0 { enough.into() } else { Guard::TRUE };
                self.draft.add_extra(TransitionId::new(transition), Extra::Guard(guard), span);
                return Ok(());
            }
            Some(_) => {
                self.remarks.note_timing(Timing::Time, span, "a stopwatch arc");
                return Ok(());
            }
        };
        self.draft.terms.extend(arc(TransitionId::new(transition), place, role, weight, span));
        Ok(())
    }

    fn finish(self) -> Result<Net, Fault> {
        let Self { places, transitions, tokens, labels, ranked, mut draft, .. } = self;
        ranked.iter().try_for_each(|name| transitions.find(name).map(drop))?;
        let (mut of_places, mut of_transitions) = (FxHashMap::default(), FxHashMap::default());
        for (node, label) in &labels {
            let (place, transition) = match node {
                Ok(Node::Place(at)) => (Some(*at), None),
                Ok(Node::Transition(at)) => (None, Some(*at)),
                Err(name) => match transitions.position(&name.0) {
                    None => (Some(places.find(name)?), None),
                    known => (places.position(&name.0), known),
                },
            };
            of_places.extend(place.map(|at| (at, &**label)));
            of_transitions.extend(transition.map(|at| (at, &**label)));
        }
        places.add_places(&mut draft, |at| tokens.get(&at).copied().unwrap_or(0));
        for at in 0..transitions.len() {
            draft.add_transition(transitions.name(at).to_owned(), None, None, transitions.span(at));
        }
        let mut net = draft.finish()?;
        telling(of_places, &places).for_each(|(at, label)| net.places[at].label = Some(label));
        for (at, label) in telling(of_transitions, &transitions) {
            net.transitions[at].label = Some(label);
        }
        Ok(net)
    }
}

/// The labels that tell their node from all others. People are shown labels, and Tina's are often
/// actions that many transitions share.
fn telling<'a>(
    labels: FxHashMap<usize, &'a str>,
    names: &'a Names,
) -> impl Iterator<Item = (usize, String)> + 'a {
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    labels.values().for_each(|label| *uses.entry(label).or_default() += 1);
    let tells =
        move |label: &str| !label.is_empty() && uses[label] == 1 && names.position(label).is_none();
    labels.into_iter().filter(move |one| tells(one.1)).map(|(at, label)| (at, label.to_owned()))
}
