//! From bytes to text, whichever way an editor saved the file.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::scan::is_blank;
use super::{Fault, InputError, Span, shown};
use crate::MAX_FILE_BYTES;

/// The text of a file, without a byte-order mark.
///
/// The encoding is taken from a byte-order mark, from the zero bytes of UTF-16, or from an XML
/// declaration. Otherwise it is UTF-8, or Windows-1252 if nothing in the file looks like UTF-8.
/// A file that is too large, packed, binary or blank is refused.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, InputError> {
    let whole = |message: String| Fault::new(Span::default(), message);
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(whole(message).locate(""));
    }
    if let Some(kind) = archive_kind(bytes) {
        let fault = whole(format!("this is a {kind} archive, not a text file"));
        return Err(fault.hint("unpack it first").locate(""));
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        [0xEF, 0xBB, 0xBF, rest @ ..] => strictly(UTF_8, rest)?,
        [0xFF, 0xFE, rest @ ..] => strictly(UTF_16LE, rest)?,
        [0xFE, 0xFF, rest @ ..] => strictly(UTF_16BE, rest)?,
        [1..=255, 0, ..] | [_, _, 1..=255, 0, _, 0, ..] => strictly(UTF_16LE, bytes)?,
        [0, 1..=255, ..] | [_, _, 0, 1..=255, 0, ..] => strictly(UTF_16BE, bytes)?,
        _ => strictly(byte_encoding(bytes)?, bytes)?,
    };
    if let Some(at) = text.find('\0') {
        let message = "this is not a text file: it contains a zero byte";
        return Err(Fault::new(Span::new(at, at + 1), message).locate(&text));
    }
    if text.chars().all(is_blank) {
        return Err(whole("the file is empty".to_owned()).locate(""));
    }
    Ok(text)
}

/// The text in the encoding of a file, which is given as its bytes and what they decode to. Where
/// that encoding would not be recognised again, it is UTF-8.
pub fn encode_like(text: &str, (bytes, decoded): (&[u8], &str)) -> Vec<u8> {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| WINDOWS_1252.encode(text).0.into_owned(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    let mut ways =
        encodings.into_iter().flat_map(|encode| ["", "\u{feff}"].map(|mark| (encode, mark)));
    let same = ways.find(|(encode, mark)| encode(&format!("{mark}{decoded}")) == bytes);
    let encoded = same.map(|(encode, mark)| encode(&format!("{mark}{text}")));
    encoded
        .filter(|bytes| decode(bytes).is_ok_and(|again| again == text))
        .unwrap_or_else(|| text.into())
}

/// Locates an error in a decoded file. If it cites characters that were only a guess at a legacy
/// encoding, the guess is the likelier cause, and the hint says so.
pub fn locate_in_file(fault: Fault, bytes: &[u8], text: &str) -> InputError {
    let is_guess = text.chars().count() == bytes.len() && byte_encoding(bytes) == Ok(WINDOWS_1252);
    let hint = format!("the file was read as Windows-1252; if names look wrong, {SAVE_AS_UTF8}");
    let reword = |fault: Fault| match is_guess && !fault.message().is_ascii() {
        true => fault.replace_hint(hint.as_str()),
        false
            if text.get(fault.span().start as usize..).is_some_and(|t| t.starts_with("\x1b[")) =>
        {
            fault.replace_hint("this is a terminal's colour code; save the text without colours")
        }
        false => fault,
    };
    fault.map(reword).locate(text)
}

/// Whether decoded text is XML. None of the text formats can start with `<`.
pub fn is_xml(text: &str) -> bool {
    text.trim_start_matches(is_blank).starts_with('<')
}

fn archive_kind(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x1F, 0x8B, ..] => Some("gzip"),
        [b'P', b'K', 3, 4, ..] => Some("zip"),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => Some("xz"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => Some("zstd"),
        _ => None,
    }
}

/// The encoding of a file in which ASCII stands for itself.
fn byte_encoding(bytes: &[u8]) -> Result<&'static Encoding, InputError> {
    if let Some(label) = declared_label(bytes) {
        match Encoding::for_label_no_replacement(label.as_bytes()) {
            // Tools and editors write these declarations whatever they go on to save.
            Some(declared) if [UTF_8, UTF_16LE, UTF_16BE, WINDOWS_1252].contains(&declared) => {}
            Some(declared) => return Ok(declared),
            None if bytes.is_ascii() => {}
            None => {
                let message = format!("the declared encoding {} is not known", shown(label));
                return Err(Fault::new(Span::default(), message).hint(SAVE_AS_UTF8).locate(""));
            }
        }
    }
    let some_utf8 = bytes.is_ascii() || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    Ok(if some_utf8 { UTF_8 } else { WINDOWS_1252 })
}

fn declared_label(bytes: &[u8]) -> Option<&str> {
    let head = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let end = head.iter().take(200).position(|&byte| byte == b'>')?;
    let (_, rest) = std::str::from_utf8(&head[..end]).ok()?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Decodes without replacement characters, which could make two different names equal.
fn strictly<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>, InputError> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let (mut valid, mut rest) = (String::new(), bytes);
        loop {
            valid.reserve(1 << 16);
            match decoder.decode_to_string_without_replacement(rest, &mut valid, true) {
                (DecoderResult::OutputFull, read) => rest = &rest[read..],
                _ => return malformed(encoding.name(), valid),
            }
        }
    })
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<Cow<'static, str>, InputError> {
    let mut text = String::new();
    for unit in bytes.chunks(4) {
        match unit.try_into().ok().map(number).and_then(char::from_u32) {
            Some(character) => text.push(character),
            None => return Err(malformed("UTF-32", text)),
        }
    }
    Ok(text.into())
}

fn malformed(encoding: &str, mut valid: String) -> InputError {
    let start = valid.len();
    valid.push(char::REPLACEMENT_CHARACTER);
    Fault::new(Span::new(start, valid.len()), format!("the bytes here are not valid {encoding}"))
        .hint(SAVE_AS_UTF8)
        .locate(&valid)
}
