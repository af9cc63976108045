//! Changing one field of a node, an arc or a declaration.

use ucs_net::input::{Lexeme, Scanner, shown};
use ucs_net::syntax::{Class, NameKind, Syntax};
use ucs_net::{Span, quoted};

use super::names::CLIENT;
use super::outline::Outline;
use super::parts::{Field, Item, Kind, Node, Role, Slot, slot, value};
use super::rename::rename;
use super::splice::{Splice, spliced};
use super::{Refusal, Texts, gone, mistake, plain_name};

pub(super) fn set(texts: &Texts, id: &str, field: Field, typed: &str) -> Result<Texts, Refusal> {
    let outline = Outline::new(&texts.net);
    let new = match (field, typed.trim()) {
        (Field::Label, label) if !label.is_empty() => quoted(&plain_name(label)?).into_owned(),
        (Field::Any, "true") => "any".to_owned(),
        (Field::Any, "false") | (Field::Weight, "1") => String::new(),
        (Field::Weight, sum) if is_sum(sum) => format!("({sum})"),
        (Field::Effects, effects) => effects.trim_start_matches([';', ' ']).to_owned(),
        (Field::Guard, guard) => guard.strip_prefix("if ").unwrap_or(guard).trim().to_owned(),
        (Field::Marking, "0") => String::new(),
        (_, other) => other.to_owned(),
    };
    if Syntax::of_net(&new).tokens.iter().any(|token| token.class == Class::Comment) {
        return Err("a comment can only be written in the text".into());
    }
    let with_net = |net| Texts { net, properties: texts.properties.clone() };
    let fill = |slots: &[Slot]| -> Result<String, Refusal> {
        let slot = slot(slots, field).ok_or("that cannot be set here")?;
        let net = spliced(&texts.net, outline.fill(slot, &new).into_iter().collect());
        same_nodes(&outline, net)
    };
    if let Some(node) = outline.node(id) {
        if outline.nodes.iter().filter(|other| other.id == id).count() > 1 {
            let name = shown(&node.name);
            return Err(format!("{name} is declared member by member; change it in the text"));
        }
        return Ok(with_net(match field {
            Field::Kind => set_kind(&outline, node, &new)?,
            Field::Sorts if node.kind == Kind::Server && !new.is_empty() => {
                return Err("a server place has no sorts; make it a client place first".into());
            }
            Field::Sorts => with_arcs_to_fit(declare_sorts(fill(&node.slots)?, id), id),
            Field::Indices if node.kind != Kind::Transition => reindexed(fill(&node.slots)?, id),
            _ => fill(&node.slots)?,
        }));
    }
    if new.is_empty() && field == Field::Text {
        return super::delete::delete(&texts.net, &[id.to_owned()]).map(with_net);
    }
    if let Some((_, arc)) = outline.arcs().find(|(_, arc)| arc.id == id) {
        // Beside other conjuncts, `a | b` must stay one.
        let is_conjunct = matches!(arc.role, Role::Read | Role::Inhibitor);
        if is_conjunct && field == Field::Text && arc.item.tokens != arc.item.list {
            let alone = format!("define d = {new}");
            let alone = Outline::new(&alone);
            if alone.is_loose(0..alone.tokens.len()) {
                let splice = outline.rewrite(arc.item.tokens.clone(), &format!("({new})"));
                return same_nodes(&outline, spliced(&texts.net, vec![splice])).map(with_net);
            }
        }
        return fill(&arc.slots).map(with_net);
    }
    let statement = outline.statements.iter().find(|one| one.id.as_deref() == Some(id));
    let tokens = statement.ok_or_else(gone)?.tokens.clone();
    match new_name(&outline, tokens.clone(), &new) {
        Some((at, name)) => rename(texts, &outline, at, &name),
        None => fill(&[Slot::bare(Field::Text, tokens)]).map(with_net),
    }
}

/// Whether it needs brackets to be a factor.
fn is_sum(text: &str) -> bool {
    let mut depth = 0;
    Scanner::new(text).flatten().any(|(lexeme, _)| {
        depth += lexeme.nesting();
        depth == 0 && matches!(lexeme, Lexeme::Plus | Lexeme::Minus | Lexeme::Arrow | Lexeme::Stray)
    })
}

/// Refuses a value that reaches out of its field, and so declares something.
fn same_nodes(before: &Outline, text: String) -> Result<String, Refusal> {
    super::keep_syntax(before.text, &text)?;
    let after = Outline::new(&text);
    let names = |outline: &Outline| Vec::from_iter(outline.nodes.iter().map(|one| one.id.clone()));
    if names(before) != names(&after) || before.statements.len() != after.statements.len() {
        return Err("that is more than this field can hold".into());
    }
    Ok(text)
}

/// If a statement changes in nothing but one name that it declares: where that stands, and the new.
fn new_name(outline: &Outline, old: std::ops::Range<usize>, new: &str) -> Option<(u32, String)> {
    let spans: Vec<Span> = Scanner::new(new).flatten().map(|token| token.1).collect();
    let pairs = old.clone().zip(&spans);
    let changed: Vec<_> =
        pairs.filter(|(at, span)| outline.spelling(*at) != span.of(new)).collect();
    let [(at, span)] = changed[..] else { return None };
    let is_word =
        matches!(Scanner::new(span.of(new)).next()?, Ok((Lexeme::Word | Lexeme::Quoted, _)));
    let declares =
        matches!(outline.tokens[at].class, Class::Definition(kind) if kind != NameKind::Client);
    (old.len() == spans.len() && is_word && declares)
        .then(|| Some((outline.tokens[at].span.start, plain_name(span.of(new)).ok()?)))?
}

fn set_kind(outline: &Outline, node: &Node, keyword: &str) -> Result<String, Refusal> {
    let is_place = |kind: &Kind| matches!(kind, Kind::Server | Kind::Client | Kind::Queue);
    let kind = Kind::of_keyword(keyword).filter(|kind| is_place(kind) && is_place(&node.kind));
    let kind = kind.ok_or("only a place has a kind, which is `server`, `client` or `queue`")?;
    if kind == node.kind {
        return Ok(outline.text.to_owned());
    }
    let Item { tokens, list, clause } = &node.item;
    let mut text = if tokens == list {
        spliced(outline.text, vec![(outline.tokens[clause.start].span, keyword.to_owned())])
    } else {
        let rest = spliced(outline.text, vec![outline.remove(&node.item)]);
        let added = Outline::new(&rest).add_place_text(kind, &outline.line(tokens.clone()));
        spliced(&rest, vec![added])
    };
    text = edited(text, &node.id, |outline, place| {
        let mut splices = Vec::new();
        let arcs = outline.arcs().filter(|(_, arc)| arc.place == place.id && kind != Kind::Queue);
        splices.extend(arcs.filter_map(|(_, arc)| outline.fill(slot(&arc.slots, Field::Any)?, "")));
        for slot in place.slots.iter().filter(|_| kind == Kind::Server) {
            match slot.field {
                Field::Sorts => splices.extend(outline.fill(slot, "")),
                Field::Marking => splices.extend(outline.counted(slot)),
                _ => {}
            }
        }
        splices
    });
    Ok(with_arcs_to_fit(text, &node.id))
}

impl Outline<'_> {
    /// Replaces a marking in braces by the number of its tokens.
    fn counted(&self, marking: &Slot) -> Option<Splice> {
        let braces = marking.value.clone();
        if braces.is_empty() || !self.is(braces.start, Lexeme::OpenBrace) {
            return None;
        }
        let clients = self.split(braces.start + 1..braces.end - 1, Lexeme::Comma);
        let single = clients.iter().filter(|client| client.len() == 1).count();
        let weighted = clients.iter().filter(|client| client.len() > 1);
        let weights = weighted.map(|client| self.line(client.start..client.end - 2));
        let terms = (single > 0).then(|| single.to_string()).into_iter().chain(weights);
        self.fill(marking, &terms.collect::<Vec<_>>().join(" + "))
    }
}

/// The text with the splices that are made for one of its nodes.
fn edited(text: String, id: &str, splices: impl FnOnce(&Outline, &Node) -> Vec<Splice>) -> String {
    let outline = Outline::new(&text);
    spliced(&text, outline.node(id).map(|node| splices(&outline, node)).unwrap_or_default())
}

fn declare_sorts(text: String, place: &str) -> String {
    edited(text, place, |outline, place| {
        let declared = outline.syntax.glossary();
        let mut missing: Vec<String> = Vec::new();
        for sort in outline.sorts(place) {
            let spelling = quoted(&sort).into_owned();
            if sort != CLIENT
                && !declared.has(&sort, NameKind::Sort)
                && !missing.contains(&spelling)
            {
                missing.push(spelling);
            }
        }
        let line = (!missing.is_empty()).then(|| format!("sort {}", missing.join(", ")));
        line.map(|line| outline.add_statement_text("sort", &line)).into_iter().collect()
    })
}

/// Gives indices to the arcs of a place that no longer have as many as it has.
fn reindexed(text: String, place: &str) -> String {
    edited(text, place, |outline, place| {
        let count =
            |slots: &[Slot]| outline.split(value(slots, Field::Indices), Lexeme::Comma).len();
        let initial = outline.initial.iter().map(|arc| (place, arc));
        let arcs = outline.arcs().chain(initial).filter(|(_, arc)| {
            let means_all = arc.role == Role::TransferFrom && count(&arc.slots) == 0;
            arc.place == place.id && count(&arc.slots) != count(&place.slots) && !means_all
        });
        let refill = arcs.filter_map(|(owner, arc)| {
            outline.fill(slot(&arc.slots, Field::Indices)?, &outline.pick_indices(owner, place))
        });
        refill.collect()
    })
}

/// Gives the arcs of a place new variables, unless the net is sound with those that they have.
fn with_arcs_to_fit(mut text: String, id: &str) -> String {
    if mistake(&text).is_none() {
        return text;
    }
    let is_plain = |role| matches!(role, Role::Input | Role::Output);
    let touches = |node: &&Node| node.arcs.iter().any(|arc| arc.place == id);
    text = edited(text, id, |outline, place| {
        let arcs = outline.arcs().map(|(_, arc)| (arc, String::new()));
        let fresh = (0..outline.sorts(place).len()).map(|at| match at {
            0 => "nu".to_owned(),
            _ => format!("nu{at}"),
        });
        let fresh = fresh.collect::<Vec<_>>().join(", ");
        let arcs = arcs.chain(outline.initial.iter().map(|arc| (arc, fresh.clone())));
        let arcs = arcs.filter(|(arc, _)| arc.place == id && is_plain(arc.role));
        arcs.filter_map(|(arc, new)| outline.fill(slot(&arc.slots, Field::Names)?, &new)).collect()
    });
    text = edited(text, id, |outline, _| {
        outline.nodes.iter().filter(touches).flat_map(|node| outline.release(node)).collect()
    });
    // A transition's arcs are named one at a time, since each depends on those before it.
    loop {
        let named = edited(text.clone(), id, |outline, place| {
            let next = |transition: &Node| {
                let arc = (transition.arcs.iter())
                    .find(|arc| arc.place == id && is_plain(arc.role) && arc.names.is_empty())?;
                let (names, mut splices) = outline.pick_names(transition, place, arc.role);
                splices.extend(outline.fill(slot(&arc.slots, Field::Names)?, &names));
                Some(splices)
            };
            outline.nodes.iter().filter_map(next).flatten().collect()
        });
        if named == text {
            return text;
        }
        text = named;
    }
}
