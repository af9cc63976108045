//! The notations of other logics and tools, and how each is said here. They are looked for only
//! where a formula has been refused.

use ucs_net::input::{Lexeme, Scanner, Span, shown};

use super::branching::SHAPES;
use super::token::{Token, keyword};
use super::vocabulary::Vocabulary;

const LEADS_TO: &str = "`p` leads to `q` is written `G (p -> F q)`";
const BOOLEAN: &str = "the Boolean operators are `!`, `&`, `|`, `->` and `<->`";
const PAST: &str = "there are no modalities of the past; say it forwards: \
                    \"no `b` before an `a`\" is `!b W a`";
const SPACED: &str = "as a word of its own";
const CTL: &str = "this is CTL, of which there is only `G EF b` and `G (a -> EF b)`: any other \
                   formula speaks of one run at a time, `check` of every run and `possible` of \
                   some run";

/// A hint for the notation at `span`; `earlier` is the token before it, if that may be at fault.
pub(super) fn hint(
    text: &str,
    names: &dyn Vocabulary,
    span: Span,
    earlier: Option<Span>,
) -> Option<String> {
    let word =
        |span: Span| span.of(text).split(['(', '[']).next().filter(|word| !names.has_node(word));
    let words = || [Some(span), earlier].into_iter().flatten().filter_map(word);
    let covers = |sign: &str| {
        let around = (span.start as usize).saturating_sub(sign.len() - 1)..=span.start as usize;
        around.into_iter().any(|at| text.as_bytes()[at..].starts_with(sign.as_bytes()))
    };
    path_quantifiers(text, names, span)
        .or_else(|| SIGNS.iter().find(|sign| covers(sign.0)).map(|sign| sign.1.to_owned()))
        .or_else(|| words().find_map(|word| foreign_word(word).or_else(|| joined(word, names))))
        .or_else(|| past_letter(text, names, span, earlier))
}

/// A hint for a foreign word that was taken for a place, because a parenthesis follows it: the error
/// in `always (a -> b)` is at the arrow. `before` is the statement up to the error.
pub(super) fn before_parenthesis(
    text: &str,
    names: &dyn Vocabulary,
    before: Span,
) -> Option<String> {
    let tokens = Scanner::at(text, before.start as usize).flatten();
    let (mut previous, mut open) = ((Lexeme::Stray, Span::default()), Vec::new());
    for token in tokens.take_while(|(_, span)| span.start < before.end) {
        match token.0 {
            Lexeme::Open => open.push(previous),
            Lexeme::Close => drop(open.pop()),
            _ => {}
        }
        previous = token;
    }
    let (_, word) = open.pop().filter(|(lexeme, _)| *lexeme == Lexeme::Word)?;
    hint(text, names, word, None)
}

/// A hint for once, historically, yesterday, weak yesterday, since and trigger, as NuSMV and the
/// literature abbreviate them.
fn past_letter(
    text: &str,
    names: &dyn Vocabulary,
    span: Span,
    earlier: Option<Span>,
) -> Option<String> {
    let is_one_of = |span: Span, letters: &[&str]| {
        let word = span.of(text);
        let letter = word.strip_suffix("_s").or(word.strip_suffix("_c")).unwrap_or(word);
        letters.contains(&letter) && !names.has_node(word) && !names.has_value(word)
    };
    let is_prefix = |span: Span| {
        let next = Scanner::at(text, span.end as usize).flatten().next();
        let starts_operand = next.is_some_and(|(lexeme, at)| match lexeme {
            Lexeme::Word => !keyword(at.of(text))
                .is_some_and(|token| token.starts_statement() || matches!(token, Token::Binary(_))),
            _ => matches!(
                lexeme,
                Lexeme::Quoted | Lexeme::Open | Lexeme::Not | Lexeme::Hash | Lexeme::Number
            ),
        });
        starts_operand && is_one_of(span, &["O", "H", "Y", "Z"])
    };
    let is_infix = earlier.is_some() && is_one_of(span, &["S", "T"]);
    (is_infix || is_prefix(span) || earlier.is_some_and(is_prefix)).then(|| PAST.to_owned())
}

const SIGNS: [(&str, &str); 19] = [
    ("~>", LEADS_TO),
    ("-->", LEADS_TO),
    ("↝", LEADS_TO),
    ("⇝", LEADS_TO),
    ("/\\", "write `&` for and"),
    ("\\/", "write `|` for or"),
    ("[]<>", "write `G F` for infinitely often"),
    ("<>[]", "write `F G` for from some point on"),
    ("[]", "write `G` for always, `F` for eventually"),
    ("□", "write `G` for always, `F` for eventually"),
    ("<>", "write `F` for eventually, `G` for always; not equal is `!=`"),
    ("◇", "write `F` for eventually, `G` for always"),
    ("◊", "write `F` for eventually, `G` for always"),
    ("○", "write `X` for next"),
    ("\\A", "write `forall x` or `exists x`"),
    ("\\E", "write `forall x` or `exists x`"),
    ("/=", "not equal is `!=`"),
    ("=<", "at most is `<=`"),
    ("^", "write `&` for and; `a` xor `b` is `!(a <-> b)`"),
];

/// A hint if the statement at `span` has `AG`, `E F`, `A[]`, `E<>`, `A[a U b]` or their like.
fn path_quantifiers(text: &str, names: &dyn Vocabulary, span: Span) -> Option<String> {
    let mut found: Vec<(char, char)> = Vec::new();
    let tokens = Scanner::new(text).flatten().filter(|token| token.0 == Lexeme::Word);
    for (word, at) in tokens.map(|(_, at)| (at.of(text), at)) {
        if keyword(word).is_some_and(Token::starts_statement) {
            if at.start >= span.start {
                break;
            }
            found.clear();
        }
        if names.has_node(word) || names.has_value(word) {
            continue;
        }
        let rest = text[at.end as usize..].trim_start();
        let is_pair = |pair: &[u8]| matches!(pair, [b'A' | b'E', b'G' | b'F' | b'X']);
        let pairs = word.as_bytes().chunks(2).take_while(|pair| is_pair(pair));
        let after = &word[2 * pairs.clone().count()..];
        if after.is_empty() || names.has_node(after) {
            found.extend(pairs.map(|pair| (char::from(pair[0]), char::from(pair[1]))));
        } else if let [path @ (b'A' | b'E')] = word.as_bytes() {
            let modality = match rest.as_bytes() {
                [b'[', b']', ..] => 'G',
                [b'<', b'>', ..] => 'F',
                [b'[' | b'(', ..] => 'U',
                [letter @ (b'G' | b'F' | b'X'), ..] => char::from(*letter),
                _ => continue,
            };
            found.push((char::from(*path), modality));
        }
    }
    let formula =
        |modality: char| if modality == 'U' { "a U b".into() } else { format!("{modality} a") };
    Some(match found[..] {
        [] => return None,
        [('A', modality)] => format!(
            "there are no path quantifiers: a `check` speaks of all runs, so write `{}`",
            formula(modality)
        ),
        [('E', 'F')] if span.of(text).starts_with("EF") => format!("{SHAPES}, {SPACED}"),
        [(_, modality)] => format!(
            "there are no path quantifiers: for some run, write `possible NAME: {}` in a property file",
            formula(modality)
        ),
        [('A', 'G'), ('E', 'F')] => format!("{SHAPES}, {SPACED}"),
        [('A', 'G'), ('A', 'F')] => format!("{CTL}; `AG (p -> AF q)` is `G (p -> F q)`"),
        _ => CTL.to_owned(),
    })
}

/// A hint for modalities that are written in one word with a name: `Fq`, `GFq`, `pUq`.
fn joined(word: &str, names: &dyn Vocabulary) -> Option<String> {
    let is_operand = |name: &str| {
        names.has_node(name) || keyword(name).is_some_and(|token| !token.starts_statement())
    };
    let (mut modalities, mut rest) = (Vec::new(), word);
    while rest.starts_with(['G', 'F', 'X']) && modalities.len() < 4 {
        let (modality, after) =
            rest.split_at(if matches!(rest.get(1..3), Some("_s" | "_c")) { 3 } else { 1 });
        modalities.push(modality);
        rest = after;
        if is_operand(rest) {
            let spaced = shown(&format!("{} {rest}", modalities.join(" ")));
            return Some(format!("put a space after a modality: {spaced}"));
        }
    }
    let mut binary = word.match_indices(['U', 'R', 'W']).take(8);
    let (at, op) =
        binary.find(|&(at, _)| names.has_node(&word[..at]) && is_operand(&word[at + 1..]))?;
    let spaced = shown(&format!("{} {op} {}", &word[..at], &word[at + 1..]));
    Some(format!("put spaces around a modality: {spaced}"))
}

fn foreign_word(word: &str) -> Option<String> {
    let lower = word.to_lowercase();
    let hint = match (lower.as_str(), word) {
        ("and" | "or" | "not" | "implies" | "imply" | "iff" | "xor" | "if" | "then", _) => BOOLEAN,
        ("always" | "globally" | "henceforth" | "invariant" | "invarspec", _) => {
            "write `G` for always"
        }
        ("never", _) => "never `p` is written `G !p`",
        ("eventually" | "finally" | "sometime" | "sometimes" | "future", _) => {
            "write `F` for eventually"
        }
        ("next" | "nexttime", _) => "write `X` for next",
        ("until" | "stronguntil", _) => "write `U` for until",
        ("unless" | "weakuntil", _) => "write `W` for weak until",
        ("release" | "releases", _) | (_, "V") => "write `R` for release",
        ("leadsto" | "leads_to" | "leads", _) => LEADS_TO,
        ("since" | "once" | "historically" | "previously" | "yesterday", _) => PAST,
        ("ltl" | "ltlspec" | "ctlspec" | "spec" | "property" | "assert", _) => {
            "a property is written `check NAME: FORMULA`"
        }
        ("fairness" | "justice" | "compassion" | "weakly" | "weak" | "strong", _) => {
            "fairness is written `fair t` or `strongly fair t`"
        }
        ("fireable" | "firable" | "is_enabled", _) => "write `enabled(t)`",
        ("all" | "every" | "some" | "exist", _) => "write `forall x` or `exists x`",
        ("gs" | "fs" | "xs" | "us" | "gc" | "fc" | "xc" | "uc", _) if word != lower => {
            return Some(format!("did you mean `{}_{}`?", lower[..1].to_uppercase(), &lower[1..]));
        }
        ("g_s" | "f_s" | "x_s" | "u_s" | "g_c" | "f_c" | "x_c" | "u_c", _)
            if keyword(word).is_none() =>
        {
            return Some(format!("did you mean `{}{}`?", lower[..1].to_uppercase(), &lower[1..]));
        }
        ("true" | "false" | "deadlock", _) if word != lower => {
            return Some(format!("did you mean `{lower}`?"));
        }
        (_, "server" | "client" | "transition") => {
            "this looks like a net; properties come second, in a file of their own"
        }
        (_, "const" | "param" | "type") => {
            "constants, parameters and types are declared in the net"
        }
        _ => return None,
    };
    Some(hint.to_owned())
}
