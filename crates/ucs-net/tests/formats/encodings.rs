//! A net is the same however it was saved or typed.

use ucs_net::Net;

use crate::support::{assert_same, read, refusal};

const TEXT: &str = "// a café\nserver \"café crème\" = 2\ntransition thé: \"café crème\" ->\n";
const XML: &str = "<pnml>\n <net>\n  <place id=\"café crème\" initialMarking=\"2\"/>\n  \
    <transition id=\"thé\"/>\n  <arc source=\"café crème\" target=\"thé\"/>\n </net>\n</pnml>\n";

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn declared(encoding: &str, body: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{encoding}'?>\n").as_bytes(), body].concat()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_net() {
    for text in [TEXT, XML] {
        let marked = format!("\u{feff}{text}");
        let mut variants = vec![
            latin1(text),
            marked.clone().into_bytes(),
            format!("\u{feff}\n {marked}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace("\n ", "\n\t\u{a0}").into_bytes(),
            text.replacen("é c", "e\u{301}\u{a0}c", 1).into_bytes(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            variants.extend([text, &marked].map(|t| t.encode_utf16().flat_map(order).collect()));
        }
        variants.iter().for_each(|bytes| assert_same(&Net::read(bytes).unwrap(), &read(TEXT)));
    }
}

#[test]
fn pasted_quotes_and_spaces_are_read() {
    for quoted in ["“café crème”", "‘café crème’", "„café crème“", "«café crème»"]
    {
        let pasted = TEXT.replace("\"café crème\"", quoted).replace(' ', "\u{a0}");
        assert_same(&read(&pasted), &read(TEXT));
    }
}

#[test]
fn a_declared_encoding_is_obeyed() {
    for (encoding, bytes, id) in [
        ("windows-1251", &b"\xe4\xe0"[..], "да"),
        ("ISO-8859-7", b"\xed", "ν"),
        ("Shift_JIS", b"\x8b\x71", "客"),
        ("ISO-8859-1", b"\xe9", "é"),
    ] {
        let body = [b"<pnml><net><place id='", bytes, b"'/></net></pnml>"].concat();
        assert_eq!(Net::read(&declared(encoding, &body)).unwrap().places()[0].id, id);
    }
}

#[test]
fn a_declaration_that_an_editor_left_behind_is_overruled() {
    for bytes in [
        declared("ISO-8859-1", XML.as_bytes()),
        declared("UTF-16", XML.as_bytes()),
        declared("UTF-8", &latin1(XML)),
    ] {
        assert_same(&Net::read(&bytes).unwrap(), &read(TEXT));
    }
}

#[test]
fn a_wrong_guess_at_a_code_page_is_named() {
    let greek_nu = b"client P transition t: -> P(\xed)";
    assert!(refusal(greek_nu).contains("hint: the file was read as Windows-1252"));
    assert!(!refusal("client P transition t: -> P(í)").contains("Windows-1252"));
}

#[test]
fn names_may_be_in_any_script() {
    let net = read("server очередь, 待ち, प्रतीक्षा, p₁");
    let ids: Vec<&str> = net.places().iter().map(|place| place.id.as_str()).collect();
    assert_eq!(ids, ["очередь", "待ち", "प्रतीक्षा", "p₁"]);
}

#[test]
fn what_is_no_text_is_refused() {
    let files: [&[u8]; 7] = [
        b"",
        b"\xef\xbb\xbf \n",
        b"\x1f\x8b\x08\x00",
        b"server a\n\0\0\0",
        b"server caf\xc3\xa9\nserver th\xe9",
        b"\xff\xfes\0e\0r",
        &declared("x-private", b"<pnml id='\xe9'/>"),
    ];
    insta::assert_snapshot!(files.map(refusal).join("\n\n"));
}

#[test]
fn colour_codes_are_named() {
    for text in ["\x1b[32mserver a = 1\x1b[0m", "\x1b[32mpl a (1)\x1b[0m"] {
        let error = ucs_net::Net::read(text.as_bytes()).unwrap_err();
        assert!(error.hint().is_some_and(|hint| hint.contains("colour code")), "{error}");
    }
}
