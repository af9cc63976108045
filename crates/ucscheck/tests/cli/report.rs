//! The web page as a file. `browser/tests/report.js` uses it in Chromium.

use crate::support::Desk;

#[test]
fn the_page_needs_no_other_file() {
    let desk = Desk::new();
    desk.run("check fixtures/aps.pnml fixtures/aps.fotl --report report.html").exits(1);
    let page = desk.read("report.html");
    assert!(page.contains("default-src 'none'") && page.contains("color-scheme: light dark"));
    for opening in ["href=\"", "url("] {
        assert_eq!(page.matches(opening).count(), page.matches(&format!("{opening}#")).count());
    }
    assert!(!page.contains("src=") && !page.contains("@import") && !page.contains("\nimport "));
}
