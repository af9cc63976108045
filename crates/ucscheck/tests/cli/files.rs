//! Files are written whole or not at all, and never over an input.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;

use crate::support::{Desk, run};

const NET: &str = "server p transition t: -> p";
const WRITERS: [&str; 4] = [
    "convert net.nu -o",
    "draw net.nu -o",
    "encode net.nu -f 'G_s !p' --steps 1 -o",
    "check net.nu -f 'G_s !p' --report",
];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("net.nu", NET);
    desk
}

#[test]
fn an_input_is_not_overwritten_by_any_path() {
    let desk = desk();
    symlink("net.nu", desk.path("soft")).unwrap();
    fs::hard_link(desk.path("net.nu"), desk.path("hard")).unwrap();
    for writer in WRITERS {
        for path in ["net.nu", "./net.nu", "soft", "hard"] {
            desk.run(&format!("{writer} {path}")).exits(2).complains("is an input");
        }
    }
    let redirected = File::open(desk.path("net.nu")).unwrap();
    run(desk.command("convert - -o net.nu").stdin(redirected)).exits(2).complains("is an input");
    assert_eq!(desk.read("net.nu"), NET);

    desk.write("p.itf.json", "check p: G_s !p");
    desk.run("check net.nu p.itf.json --itf .").exits(2).complains("is an input");
    assert_eq!(desk.read("p.itf.json"), "check p: G_s !p");
}

#[test]
fn an_unwritable_path_is_refused_before_the_work() {
    let desk = desk();
    desk.write("kept", "old");
    fs::set_permissions(desk.path("kept"), Permissions::from_mode(0o444)).unwrap();
    let causes = [
        ("no/file", "No such file"),
        ("net.nu/file", "Not a directory"),
        (".", "is a directory"),
        ("kept", "permission denied"),
    ];
    for (writer, (path, cause)) in WRITERS.iter().flat_map(|writer| causes.map(|c| (writer, c))) {
        let run = desk.run(&format!("{writer} {path}")).exits(2);
        assert_eq!(run.complains(&format!("cannot write `{path}`: {cause}")).out, "");
    }
    for option in ["--dump-smt2", "--certificate", "--itf"] {
        let run = desk.run(&format!("check net.nu -f true {option} kept")).exits(2);
        assert_eq!(run.complains("cannot write `kept`: not a directory").out, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let desk = desk();
    for writer in WRITERS {
        desk.run(&format!("{writer} /dev/full")).exits(2).complains("No space left on device");
    }
    assert!(fs::metadata("/dev/full").unwrap().file_type().is_char_device());
    let check = "check net.nu -f true --format";
    for command in ["info net.nu", "--help", &format!("{check} text"), &format!("{check} json")] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        run(desk.command(command).stdout(full)).exits(2).complains("No space left on device");
    }
}

#[test]
fn a_write_that_fails_halfway_leaves_the_old_file() {
    let desk = desk();
    desk.write("out", "old");
    let dump = "check net.nu -f 'G_s #p < 3' --engine bmc --dump-smt2 .".to_owned();
    for command in WRITERS.map(|writer| format!("{writer} out")).iter().chain([&dump]) {
        let mut command = desk.command(command);
        let limit = libc::rlimit { rlim_cur: 10, rlim_max: 10 };
        // SAFETY: `setrlimit` may be called between fork and exec.
        unsafe {
            command.pre_exec(move || {
                libc::setrlimit(libc::RLIMIT_FSIZE, &limit);
                Ok(())
            })
        };
        run(&mut command).exits(2).complains("File too large");
        assert_eq!(desk.read("out"), "old");
        assert_eq!(desk.list("."), ["fixtures", "net.nu", "out"]);
    }
}

#[test]
fn a_named_link_is_followed_and_one_in_a_folder_is_not() {
    let desk = desk();
    fs::create_dir(desk.path("traces")).unwrap();
    symlink("../outside", desk.path("traces/formula.itf.json")).unwrap();
    desk.write("outside", "old").run("check net.nu -f 'G_s !p' --itf traces").exits(1);
    assert_eq!(desk.read("outside"), "old");

    symlink("outside", desk.path("link")).unwrap();
    fs::set_permissions(desk.path("outside"), Permissions::from_mode(0o640)).unwrap();
    desk.run("draw net.nu -o link").exits(0);
    assert!(desk.read("outside").starts_with("<svg"));
    assert_eq!(fs::metadata(desk.path("outside")).unwrap().permissions().mode() & 0o777, 0o640);
}
