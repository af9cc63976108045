//! Input up to each limit is read, and past it refused. Test threads have small stacks, so these
//! tests also show that nothing recurses.

use ucs_net::{MAX_FILE_BYTES, MAX_INITIAL_CLIENTS, MAX_VARIABLES, MAX_XML_DEPTH, PlaceId};

use crate::support::{read, refusal};

#[test]
fn file_size() {
    // Zeroed memory costs nothing until it is touched.
    let message = refusal(vec![0; MAX_FILE_BYTES as usize + 1]);
    assert_eq!(message, "net:1:1: the file is larger than the limit of 1024 MiB");
}

#[test]
fn xml_depth() {
    for element in ["page", "toolspecific"] {
        let nested = |depth: usize| {
            let [open, close] =
                ["<", "</"].map(|start| format!("{start}{element}>").repeat(depth - 2));
            format!("<pnml><net>{open}{close}<place id='p'/></net></pnml>")
        };
        assert_eq!(read(&nested(MAX_XML_DEPTH)).places().len(), 1);
        assert!(refusal(nested(MAX_XML_DEPTH + 1)).contains("deeper than the limit of 10000"));
    }
}

#[test]
fn variables_of_a_transition() {
    let net = |count: usize| {
        let arcs: Vec<String> = (0..count).map(|n| format!("P(v{n})")).collect();
        format!("client P transition t: {} ->", arcs.join(", "))
    };
    assert_eq!(read(&net(MAX_VARIABLES)).transitions()[0].variables.len(), MAX_VARIABLES);
    assert!(refusal(net(MAX_VARIABLES + 1)).contains("more than the limit of 64 variables"));
}

#[test]
fn initial_clients() {
    let most = format!("client P = {MAX_INITIAL_CLIENTS}");
    assert_eq!(read(&most).client_names().len(), MAX_INITIAL_CLIENTS);
    for text in [most + ", Q = {one_more}", "client P = 1000000000000000000".to_owned()] {
        assert!(refusal(text).contains("more than the limit of 1000000 clients"));
    }
}

#[test]
fn tokens_of_a_place() {
    let most = "client P = {999999999999999999*a, b";
    assert_eq!(read(&format!("{most}}}")).initial().count(PlaceId::new(0)), ucs_net::MAX_COUNT);
    let wrapping = format!("{most}{}}}", ", 1000000000000000000*c".repeat(18));
    assert!(refusal(wrapping).contains("more than the limit of 10^18 tokens"));
}

#[test]
fn a_chain_of_references_may_be_of_any_length() {
    let link = |n: usize| format!("<referencePlace id='r{n}' ref='r{}'/>", n + 1);
    let chain: String = (0..100_000).map(link).collect();
    let rest = "<place id='r100000'/><transition id='t'/><arc source='r0' target='t'/>";
    let net = read(&format!("<pnml><net>{chain}{rest}</net></pnml>"));
    assert_eq!(net.to_text(), "server r100000\n\ntransition t: r100000 ->\n");
}
