//! Who is let in, and with what.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use super::client::{Server, list, text};
use crate::support::Desk;

const NET: &str = "server private = 1\n";
const HOST: &str = "Host: 127.0.0.1:PORT";

fn serve(desk: &Desk) -> Server {
    Server::start(desk.write("net.nu", NET), "net.nu")
}

#[test]
fn nothing_is_shown_without_the_secret() {
    let desk = Desk::new();
    let (server, other) = (serve(&desk), serve(&desk));
    assert_eq!(server.secret.len(), 32);
    let wrong =
        [&other.secret, &server.secret[1..], &server.secret[..31], "SECRET0", "", "x/SECRET"];
    let targets = wrong.map(|secret| format!("/{secret}/api/model"));
    for target in targets.iter().map(String::as_str).chain(["/", "/api/model", "/index.html", "*"])
    {
        let reply = server.send(&format!("GET {target} HTTP/1.1\n{HOST}"), "");
        reply.refuses(403, "Open the address");
        assert!(!format!("{reply:?}").contains(&server.secret));
    }
    assert_eq!(server.model()["net"]["text"], NET);
}

#[test]
fn other_sites_are_refused_even_with_the_secret() {
    let desk = Desk::new();
    let server = serve(&desk);
    let body = json!({"op": "addTransition"}).to_string();
    let post = |headers: &str, media: &str| {
        let rest = format!("Content-Type: {media}\nContent-Length: {}", body.len());
        server.send(&format!("POST /SECRET/api/edit HTTP/1.1\n{headers}\n{rest}"), &body).status
    };
    for headers in [
        "Accept: */*",
        "Host: site.invalid:PORT",
        "Host: 127.0.0.1.site.invalid:PORT",
        "Host: 127.0.0.1",
        "Host: 127.0.0.1:1",
        "Host: 127.0.0.1:PORT\nHost: site.invalid",
        "Host: 127.0.0.1:PORT\nOrigin: http://site.invalid",
        "Host: 127.0.0.1:PORT\nOrigin: http://127.0.0.1:1",
        "Host: 127.0.0.1:PORT\nOrigin: null",
        "Host: 127.0.0.1:PORT\nOrigin: http://caf\u{e9}.invalid",
        "Host: 127.0.0.1:PORT\nSec-Fetch-Site: cross-site",
        "Host: 127.0.0.1:PORT\nSec-Fetch-Site: same-site",
    ] {
        assert_eq!(post(headers, "application/json"), 403, "{headers}");
    }
    assert_eq!(post(HOST, "text/plain"), 415);
    assert_eq!(server.model()["net"]["text"], NET);
    assert_eq!(
        post("Host: localhost:PORT\nOrigin: http://localhost:PORT", "application/json"),
        200
    );
}

#[test]
fn only_the_programs_own_files_are_served_and_they_may_load_no_others() {
    let desk = Desk::new();
    let server = serve(&desk);
    let get = |path: &str| server.send(&format!("GET /SECRET/{path} HTTP/1.1\n{HOST}"), "");
    let whole = desk.path("net.nu").display().to_string();
    for path in
        ["net.nu", "../net.nu", "web/../net.nu", "%2e%2e/net.nu", "api/export/../net.nu", &whole]
    {
        get(path).refuses(404, "There is no such");
    }
    assert_eq!(get("").header("content-type"), "text/html; charset=utf-8");
    let script = get("web/viewport.js");
    assert_eq!(script.header("content-type"), "text/javascript; charset=utf-8");
    assert!(script.header("content-security-policy").starts_with("default-src 'none';"));
    assert!(script.header("content-security-policy").contains("frame-ancestors 'none'"));
    assert_eq!(script.header("referrer-policy"), "no-referrer");
    assert_eq!(script.header("access-control-allow-origin"), "");
}

#[test]
fn large_broken_and_idle_requests_stop_no_other() {
    let desk = Desk::new();
    let server = serve(&desk);
    let idle = Vec::from_iter((0..80).map(|_| server.connect()));
    let mut half = server.connect();
    half.write_all(b"GET /").unwrap();
    let head = format!("POST /SECRET/api/edit HTTP/1.1\n{HOST}\nContent-Type: application/json");
    let send = |more: &str, body: &str| server.send(&format!("{head}\n{more}"), body);
    send("Content-Length: 1000000000000", "").refuses(413, "limit of 8 MiB");
    let large = " ".repeat(9 << 20);
    send(&format!("Content-Length: {}", large.len()), &large).refuses(413, "limit of 8 MiB");
    let chunked = format!("{:x}\r\n{large}\r\n0\r\n\r\n", large.len());
    send("Transfer-Encoding: chunked", &chunked).refuses(413, "limit of 8 MiB");
    assert_eq!(send("Content-Length: 1\nContent-Length: 2", "{}").status, 400);
    assert_eq!(send(&format!("Cookie: {}", "a".repeat(200_000)), "").status, 431);
    assert_eq!(server.send("\u{1}\u{2} nonsense", "").status, 400);
    send("Content-Length: 1", "{").refuses(400, "not understood");
    server.post("edit", json!({"op": "format the disk"})).refuses(400, "not understood");
    server.get("watch?model=x").refuses(400, "must be a number");
    // The oldest has had to make room.
    assert_eq!((&idle[0]).read(&mut [0]).unwrap(), 0);
    assert_eq!(server.model()["net"]["text"], NET);
}

#[cfg(target_os = "linux")]
#[test]
fn it_listens_on_the_loopback_address_alone() {
    const LISTENING: &str = "0A";
    let desk = Desk::new();
    let server = serve(&desk);
    let port = format!(":{:04X}", server.port);
    let tables = ["tcp", "tcp6"].map(|name| std::fs::read_to_string(format!("/proc/net/{name}")));
    let rows = tables.iter().flatten().flat_map(|table| table.lines());
    let rows = rows.map(|row| Vec::from_iter(row.split_whitespace()));
    let mut ours = Vec::from_iter(
        rows.filter(|row| row[3] == LISTENING).filter_map(|row| row[1].strip_suffix(&port)),
    );
    // A table that changes while it is read may repeat a row.
    ours.dedup();
    assert_eq!(ours, [format!("{:08X}", u32::from_ne_bytes(Ipv4Addr::LOCALHOST.octets()))]);
}

#[test]
fn the_browser_gets_an_address_that_works_once() {
    let desk = Desk::new();
    desk.write("browser", "#!/bin/sh\necho \"$1\" > net.fotl\n");
    std::fs::set_permissions(desk.path("browser"), PermissionsExt::from_mode(0o755)).unwrap();
    let server = Server::spawn(desk.command("edit net.nu").env("BROWSER", desk.path("browser")));
    let model = server.until("model", |model| text(&model["properties"]["text"]).ends_with('\n'));
    let address = text(&model["properties"]["text"]).trim();
    assert!(!address.contains(&server.secret));
    let ticket = address.strip_prefix(&format!("http://127.0.0.1:{}", server.port)).unwrap();
    let open = || server.send(&format!("GET {ticket} HTTP/1.1\n{HOST}"), "");
    assert_eq!(open().header("location"), format!("/{}/", server.secret));
    open().refuses(403, "Open the address");
    server.interrupt().exits(0).complains("Ctrl-C ends the server");
}

#[test]
fn names_stay_text_in_the_drawing_and_in_downloads() {
    let desk = Desk::new();
    desk.write("a\"\r\nb.nu", "server '<script>' as '<b>' = 1 transition '</svg>': '<script>' ->");
    let server = Server::start(&desk, "'a\"\r\nb.nu'");
    let model = server.model();
    assert_eq!(list(&model["nodes"])[0]["name"], "<script>");
    let export = server.get("export/svg");
    for svg in [text(&model["drawing"]["svg"]), &export.body] {
        assert!(!svg.contains("<script") && !svg.contains("<b>"), "{svg}");
        assert_eq!(svg.matches("</svg>").count(), 1);
    }
    assert_eq!(
        export.header("content-disposition"),
        "attachment; filename*=UTF-8''a%22%5Cr%5Cnb.svg"
    );
}

#[test]
fn what_cannot_be_edited_is_refused_at_the_start() {
    let desk = Desk::new();
    desk.write("net.nu", NET)
        .write("broken.pnml", "<pnml><net>")
        .write("binary.nu", [0x1f, 0x8b, 8, 0, 0, 0]);
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = taken.local_addr().unwrap().port();
    for (arguments, words) in [
        (&*format!("net.nu --port {port}"), &*format!("cannot listen on port {port}")),
        ("-", "standard input (`-`) cannot be edited"),
        ("fixtures", "cannot read `fixtures`: it is no regular file"),
        ("nowhere/net.nu", "the folder for `net.nu` does not exist"),
        ("net.nu ./net.nu", "cannot hold both"),
        ("new.nu ./new.nu", "cannot hold both"),
        ("net.fotl", "cannot hold both"),
        ("broken.pnml", "cannot read `broken.pnml`: line 1"),
        ("binary.nu", "cannot read `binary.nu`"),
        ("net.nu -D N=1", "`N`"),
    ] {
        let refusal = Server::try_spawn(&mut desk.command(&format!("edit {arguments} --no-open")));
        refusal.err().expect(arguments).exits(2).complains(words);
    }
    assert_eq!(desk.list(""), ["binary.nu", "broken.pnml", "fixtures", "net.nu"]);
}
