//! Names: comparing them, writing them back, and showing them safely.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The words that mean something else in a `.nu` or a `.fotl` file.
const RESERVED: [&str; 16] = [
    "server",
    "client",
    "transition",
    "if",
    "check",
    "possible",
    "assume",
    "fair",
    "strongly",
    "forall",
    "exists",
    "enabled",
    "fires",
    "deadlock",
    "true",
    "false",
];

#[inline]
pub(crate) fn starts_word(character: char) -> bool {
    character.is_ascii_alphabetic()
        || character == '_'
        || !character.is_ascii() && unicode_ident::is_xid_start(character)
}

#[inline]
pub(crate) fn continues_word(character: char) -> bool {
    character.is_ascii_alphanumeric()
        || character == '_'
        || !character.is_ascii()
            && (unicode_ident::is_xid_continue(character) || matches!(character, '₀'..='₉'))
}

/// Whether the name, with `ν` spelled out, is that of a fresh variable.
pub(crate) fn is_fresh_name(name: &str) -> bool {
    name.strip_prefix("nu").is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The name as it must be typed in a `.nu` or `.fotl` file: in quotes only if it needs them.
/// The result contains no control characters.
pub fn quoted(name: &str) -> Cow<'_, str> {
    let operator = matches!(
        name.as_bytes(),
        [b'X' | b'F' | b'G' | b'U' | b'R' | b'W']
            | [b'X' | b'F' | b'G' | b'U' | b'R' | b'W', b'_', b's' | b'c']
            | [b'V' | b'E', b'a'..=b'z']
    );
    let word = name.starts_with(starts_word) && name.chars().all(continues_word);
    if word && !operator && !RESERVED.contains(&name) && !needs_escape(name) {
        return name.into();
    }
    format!("\"{}\"", printable(&name.replace('\\', "\\\\").replace('"', "\\\""))).into()
}

/// Like [`quoted`], for the name of a client, which may also be a number.
pub fn quoted_client(name: &str) -> Cow<'_, str> {
    let number = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit());
    if number { name.into() } else { quoted(name) }
}

/// The text with escapes in place of the characters that would act on a terminal or hide in it.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !needs_escape(text) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe.into()
}

fn needs_escape(text: &str) -> bool {
    text.contains(is_unprintable)
}

fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}'
            | '\u{2060}'..='\u{2069}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
}

/// A piece of input as a message cites it: in backticks, and clipped if it is long.
pub fn shown(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("`{}...`", printable(&text[..end])),
        None => format!("`{}`", printable(text)),
    }
}

/// The name in Unicode's composed form, so that `é` is one name however it was typed, and with
/// ordinary spaces for non-breaking ones.
pub fn normalized<'a>(name: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let name = name.into();
    let unbreakable = ['\u{A0}', '\u{2007}', '\u{202F}'];
    if name.is_ascii() || is_nfc(&name) && !name.contains(unbreakable) {
        return name;
    }
    name.replace(unbreakable, " ").nfc().collect::<String>().into()
}

/// The candidate that `name` is most likely a misspelling of, if any is close enough.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    // The distance costs the product of the lengths, and nobody types a longer name.
    if length > 200 {
        return None;
    }
    let (lower, most) = (name.to_lowercase(), (length / 3).clamp(1, 4));
    let distance = |candidate: &'a str| {
        if candidate.chars().count().abs_diff(length) > most {
            return None;
        }
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        (distance <= most && distance < length).then_some((distance, candidate))
    };
    candidates.into_iter().filter_map(distance).min_by_key(|found| found.0).map(|found| found.1)
}

/// A hint that names the [`nearest`] candidate.
pub fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    nearest(name, candidates).map(|near| format!("did you mean {}?", shown(&quoted(near))))
}
