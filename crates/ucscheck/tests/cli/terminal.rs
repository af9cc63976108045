//! Terminals, pipes and signals.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Child, Command};
use std::ptr::null_mut;

use crate::support::{Desk, Run, run};

/// The first property fails at once; bounded checking never settles the second.
const ENDLESS: &str =
    "check fixtures/aps.nu -f 'G_s !OP' -f 'G_s SR' --engine bmc --timeout 600 -j 1";

/// Starts the command on a terminal, and returns the terminal's other end.
fn on_terminal(mut command: Command, columns: u16) -> (Child, File) {
    let (mut near, mut far) = (0, 0);
    let mut size = libc::winsize { ws_row: 40, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are valid or null, and the two new descriptors get one owner each.
    let (near, far) = unsafe {
        assert_eq!(libc::openpty(&mut near, &mut far, null_mut(), null_mut(), &raw mut size), 0);
        (OwnedFd::from_raw_fd(near), OwnedFd::from_raw_fd(far))
    };
    command.stdout(far.try_clone().unwrap()).stderr(far);
    (command.spawn().unwrap(), near.into())
}

fn read_all((mut child, mut terminal): (Child, File)) -> String {
    let mut bytes = Vec::new();
    // A terminal whose program has gone ends with an error.
    let _ = terminal.read_to_end(&mut bytes);
    child.wait().unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so the number is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

#[test]
fn colour_is_for_terminals_unless_asked() {
    let (desk, command) = (Desk::new(), "check fixtures/aps.nu -f 'G_s !OP'");
    let shown = |options: &str, variable: (&str, &str)| {
        let mut command = desk.command(&format!("{command} {options}"));
        command.env(variable.0, variable.1);
        read_all(on_terminal(command, 80)).contains("\x1b[31m")
    };
    assert!(shown("", ("NO_COLOR", "")));
    assert!(!shown("", ("NO_COLOR", "1")));
    assert!(!shown("", ("TERM", "dumb")));
    assert!(!shown("--color never", ("TERM", "xterm")));
    assert!(shown("--color always", ("NO_COLOR", "1")));
    assert!(!desk.run(command).out.contains('\x1b'));
    assert!(desk.run(&format!("{command} --color always")).out.contains("\x1b[31m"));
}

#[test]
fn a_chart_fits_the_terminal() {
    let desk = Desk::new();
    let text = read_all(on_terminal(desk.command("simulate fixtures/aps.nu --color never"), 50));
    let widest = text.lines().map(|line| line.chars().count()).max().unwrap();
    assert!((40..=50).contains(&widest), "{text}");
}

#[test]
fn a_converted_net_cannot_drive_the_terminal() {
    let desk = crate::hostile::desk();
    let text = read_all(on_terminal(desk.command("convert net.nu"), 80));
    assert!(text.contains("transition"));
    crate::support::assert_printable(&text.replace("\r\n", "\n"));
}

#[test]
fn a_terminal_shows_progress_and_ctrl_c_prints_what_is_known() {
    let desk = Desk::new();
    let (child, terminal) = on_terminal(desk.command(&format!("{ENDLESS} --color never")), 120);
    let mut updates = BufReader::new(terminal.try_clone().unwrap()).split(b'\r');
    let wanted = "formula2: bounded checking, none up to ";
    assert!(updates.any(|line| String::from_utf8_lossy(&line.unwrap()).contains(wanted)));
    signal(&child, libc::SIGINT);
    let rest = read_all((child, terminal));
    assert!(rest.contains("formula2  unknown") && rest.contains("OP holds 1 token"), "{rest}");
}

#[test]
fn a_signal_still_gives_results_files_and_the_status() {
    let desk = Desk::new();
    for number in [libc::SIGINT, libc::SIGTERM] {
        let mut child = desk.command(&format!("{ENDLESS} --report report.html")).spawn().unwrap();
        let mut out = BufReader::new(child.stdout.take().unwrap());
        assert!(out.by_ref().lines().any(|line| line.unwrap().contains("violated")));
        // As `timeout` does it.
        signal(&child, number);
        signal(&child, number);
        let out = std::io::read_to_string(out).unwrap();
        let run = Run { out, ..child.wait_with_output().unwrap().into() };
        assert_eq!(run.exits(1).says("1 violated, 1 unknown").err, "interrupted\n");
        assert!(desk.read("report.html").contains("1 violated, 1 unknown"));
    }
}

#[test]
fn a_slow_reader_loses_no_results_after_a_signal() {
    let desk = Desk::new();
    let endless: String = (0..2_000).map(|at| format!("check p{at}: G_s SR\n")).collect();
    desk.write("many.fotl", format!("check first: G_s !OP\n{endless}"));
    let command = "check fixtures/aps.nu many.fotl --engine bmc --timeout 600 -j 1";
    let mut child = desk.command(command).spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    assert!(out.by_ref().lines().any(|line| line.unwrap().contains("violated")));
    signal(&child, libc::SIGINT);
    // The results overfill the pipe, for longer than a stuck engine is given.
    std::thread::sleep(std::time::Duration::from_secs(6));
    let out = std::io::read_to_string(out).unwrap();
    Run { out, ..child.wait_with_output().unwrap().into() }
        .exits(1)
        .says("1 violated, 2000 unknown");
}

#[test]
fn a_closed_pipe_changes_neither_status_nor_files() {
    let desk = Desk::new();
    let check = "check fixtures/aps.nu -f 'G_s !OP' --report report.html";
    for (command, status) in
        [(check, 1), ("draw fixtures/aps.nu", 0), ("completions bash", 0), ("--help", 0)]
    {
        let (_, pipe) = std::io::pipe().unwrap();
        assert_eq!(run(desk.command(command).stdout(pipe)).exits(status).err, "");
    }
    assert!(desk.read("report.html").contains("1 violated"));
}
