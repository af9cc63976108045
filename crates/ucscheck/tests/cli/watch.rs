//! `check --watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::support::Desk;

const SAFE: &str = "server a = 1, b transition t: a -> a";
const FAULTY: &str = "server a = 1, b transition t: a -> b";

/// A running watch, with the lines of both its streams.
struct Watch {
    child: Child,
    lines: Receiver<String>,
}

impl Watch {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let (output, input) = std::io::pipe().unwrap();
        let mut command = desk.command(&format!("check {arguments} --watch"));
        let child = command.stdout(input.try_clone().unwrap()).stderr(input).spawn().unwrap();
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            BufReader::new(output).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        Self { child, lines }
    }

    /// All that it prints up to a line with this text.
    #[track_caller]
    fn until(&self, text: &str) -> String {
        let mut printed = String::new();
        while !printed.contains(text) {
            // The limit only keeps a failure from hanging.
            let Ok(line) = self.lines.recv_timeout(Duration::from_secs(120)) else {
                panic!("`{text}` did not come after:\n{printed}")
            };
            printed += &(line + "\n");
        }
        printed
    }

    /// A check says this, and then the watch waits.
    #[track_caller]
    fn says(&self, text: &str) {
        self.until(text);
        self.until("Watching");
    }

    fn interrupt(&mut self) -> Option<i32> {
        // SAFETY: the child has not been waited for, so the number is still its own.
        assert_eq!(unsafe { libc::kill(self.child.id() as i32, libc::SIGINT) }, 0);
        self.child.wait().unwrap().code()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn every_kind_of_change_is_checked_and_no_mistake_ends_it() {
    let desk = Desk::new();
    desk.write("net.nu", SAFE).write("net.fotl", "check first: G_s a");
    let mut watch = Watch::start(&desk, "net.nu net.fotl --quiet --report r.html");
    watch.says("holds");
    // In place, with the same length and the same time of modification.
    let modified = desk.path("net.nu").metadata().unwrap().modified().unwrap();
    desk.write("net.nu", FAULTY);
    fs::File::open(desk.path("net.nu")).unwrap().set_modified(modified).unwrap();
    watch.says("violated");
    assert!(desk.read("r.html").contains("1 violated"));
    for name in ["second", "third"] {
        desk.write("saved", format!("check {name}: G_s !b"));
        fs::rename(desk.path("saved"), desk.path("net.fotl")).unwrap();
        watch.says(name);
    }
    desk.write("net.nu", "server a = = 1");
    watch.says("error: net.nu:1:");
    fs::remove_file(desk.path("net.nu")).unwrap();
    watch.says("cannot read `net.nu`");
    desk.write("target.nu", SAFE);
    std::os::unix::fs::symlink("target.nu", desk.path("net.nu")).unwrap();
    watch.says("holds");
    desk.write("target.nu", FAULTY);
    watch.says("violated");
    assert_eq!(watch.interrupt(), Some(1));
}

#[test]
fn a_change_cancels_the_running_check() {
    let desk = Desk::new();
    desk.write("net.fotl", "check quick: G_s !OP  check endless: G_s SR");
    let mut watch = Watch::start(&desk, "fixtures/aps.nu net.fotl --engine bmc --timeout 600 -j 1");
    watch.until("quick");
    desk.write("net.fotl", "check other: G_s !OP");
    assert!(!watch.until("other is violated").contains("endless"));
    assert_eq!(watch.interrupt(), Some(1));
}

#[test]
fn it_needs_files_and_a_reader() {
    let desk = Desk::new();
    desk.run("check - --watch").exits(2).complains("needs ordinary files");
    desk.run("check fixtures/aps.nu fixtures --watch").exits(2).complains("`fixtures` is none");
    let (_, closed) = std::io::pipe().unwrap();
    crate::support::run(desk.command("check fixtures/aps.nu -f 'G_s !OP' -w").stdout(closed))
        .exits(1);
}
