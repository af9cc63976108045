//! Making users' text safe to show, measuring it, and putting lists into words.

use std::fmt::Display;

use ucs_net::printable;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Like [`printable`], but keeps the line breaks.
pub fn escape_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// Like [`printable`], but two different names never come out the same.
pub fn escape_uniquely(name: &str) -> String {
    printable(&name.replace('\\', "\\\\")).into_owned()
}

/// Escapes text for the content and the quoted attributes of HTML and SVG.
pub fn markup(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

/// The columns that the text takes once it is escaped.
pub fn width(text: &str) -> usize {
    printable(text).width()
}

/// The escaped text, cut to `most` columns.
pub fn shorten(text: &str, most: usize) -> String {
    let text = printable(text);
    if text.width() <= most {
        return text.into_owned();
    }
    let mut used = 1;
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used <= most
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// "1 step", "2 steps".
pub fn count<N: Display + PartialEq + From<u8>>(number: N, noun: &str) -> String {
    if number == N::from(1) { format!("1 {noun}") } else { format!("{number} {}", plural(noun)) }
}

/// "requests", "addresses", "replies". The nouns include the user's sorts.
pub fn plural(noun: &str) -> String {
    match noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'i', 'o', 'u'])) {
        Some(stem) => format!("{stem}ies"),
        None if ["s", "x", "z", "ch", "sh"].iter().any(|end| noun.ends_with(end)) => {
            format!("{noun}es")
        }
        None => format!("{noun}s"),
    }
}

/// "a, b and c", with the given word before the last item.
pub fn enumerate<T: AsRef<str>>(items: &[T], word: &str) -> String {
    let items: Vec<&str> = items.iter().map(T::as_ref).collect();
    match items.split_last() {
        None => String::new(),
        Some((only, [])) => (*only).to_owned(),
        Some((last, others)) => format!("{} {word} {last}", others.join(", ")),
    }
}

/// "a, b and 7 more", if there are more than `most` items.
pub fn some_of(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    enumerate(&shown, "and")
}

/// "2×bf", or the bare name if there is only one.
pub fn times(count: u64, name: &str) -> String {
    if count == 1 { name.to_owned() } else { format!("{count}×{name}") }
}
