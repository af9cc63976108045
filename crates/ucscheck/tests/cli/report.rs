//! The web page, in a headless browser.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Desk, run, tool};

/// Opens `report.html` with `script` added, and returns what that returns.
fn browse(desk: &Desk, script: &str) -> Option<Value> {
    let browser = tool(&["chromium", "chromium-browser", "google-chrome"])?;
    let probe = format!(
        "<script>
         const press = (key) => document.dispatchEvent(new KeyboardEvent('keydown', {{key}}));
         const texts = (query) => [...document.querySelectorAll(query)].map((n) => n.textContent);
         const answer = (() => {{ {script} }})();
         const bytes = new TextEncoder().encode(JSON.stringify(answer));
         document.title = 'ANSWER' + bytes.join(' ') + 'ANSWER';
         </script>"
    );
    desk.write("probed.html", desk.read("report.html") + &probe);
    let mut command = Command::new(browser);
    command.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--dump-dom"]);
    command.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    command.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    // SAFETY: `geteuid` has no preconditions. As root, Chromium starts only without its sandbox.
    if unsafe { libc::geteuid() } == 0 {
        command.arg("--no-sandbox");
    }
    let page = run(command.arg(format!("file://{}", desk.path("probed.html").display()))).exits(0);
    let numbers = page.out.split("ANSWER").nth(1).expect("the page is there").split(' ');
    let bytes = numbers.map(|number| number.parse().expect("the script ran"));
    Some(serde_json::from_slice(&bytes.collect::<Vec<u8>>()).unwrap())
}

#[test]
fn keys_buttons_and_clicks_move_the_tokens() {
    let desk = Desk::new();
    let net = "client a = {ann}, b, c
               transition ab: a(x) -> b(x) transition bc: b(x) -> c(x) transition cb: c(x) -> b(x)";
    desk.write("net.nu", net).write("p.fotl", "check one: G_s #b <= 1 check back: G_s F_s a");
    desk.run("check net.nu p.fotl --engine bmc --steps 4 --clients 1 --report report.html")
        .exits(1);
    let script = "
        const seen = [];
        const look = () => seen.push([
          texts('section:not([hidden]) h2'), texts('.inside').join('|'), texts('.firing text'),
          texts('.instants .now'),
        ].join(' '));
        look();
        for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft', 'ArrowLeft']) {
          press(key); look();
        }
        document.getElementById('last').click(); look();
        document.querySelector('[data-instant=\"1\"]').click(); look();
        document.querySelector('nav a').click(); look();
        return seen;";
    let Some(seen) = browse(&desk, script) else { return };
    let at = ["back violated ann|| ab 0", "back violated |ann| bc 1", "back violated ||ann cb 2"];
    assert_eq!(
        seen,
        json!([at[0], at[1], at[2], at[1], at[0], at[0], at[2], at[1], "one bounded ann||  "])
    );
}

#[test]
fn markup_in_names_stays_text() {
    let desk = crate::hostile::desk();
    desk.run("check net.nu p.fotl --report report.html").exits(1);
    let script = "
        document.querySelectorAll('nav a')[12].click();
        return [texts('img').length, texts('script').length, texts('nav a')[12], texts('#p12 title')[0],
                texts('#caption')[0], texts('.culprit th')[12]];";
    let Some(seen) = browse(&desk, script) else { return };
    let name = "</script><img src=x onerror=alert(1)>&amp;'";
    let caption = format!("Instant 0: {name} t({name}) fires");
    assert_eq!(seen, json!([0, 2, name, name, caption, format!("client {name}")]));
}

#[test]
fn the_page_needs_no_other_file() {
    let desk = Desk::new();
    desk.run("check fixtures/aps.pnml fixtures/aps.fotl --report report.html").exits(1);
    let page = desk.read("report.html");
    assert!(page.contains("default-src 'none'") && page.contains("prefers-color-scheme: dark"));
    for opening in ["href=\"", "url("] {
        assert_eq!(page.matches(opening).count(), page.matches(&format!("{opening}#")).count());
    }
    assert!(!page.contains("src=") && !page.contains("@import"));
}
