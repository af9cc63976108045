//! Limits on memory: the user's, and those of the system.

use std::os::unix::process::CommandExt;

use crate::support::{Desk, Run, run};

/// Runs the program as under `ulimit -v`.
fn limited(desk: &Desk, kilobytes: u64, arguments: &str) -> Run {
    let mut command = desk.command(arguments);
    let limit = libc::rlimit { rlim_cur: kilobytes << 10, rlim_max: kilobytes << 10 };
    // SAFETY: `setrlimit` may be called between `fork` and `exec`, and only reads `limit`.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_AS, &limit);
            Ok(())
        });
    }
    run(&mut command)
}

#[test]
fn a_gigabyte_of_addresses_is_enough_for_any_number_of_jobs() {
    let desk = Desk::new();
    let check =
        "check fixtures/protocols/fifo-lock.nu fixtures/protocols/fifo-lock.fotl --timeout 120";
    let status = desk.run(check).status;
    assert!(matches!(status, Some(0 | 1)));
    for jobs in [1, 64] {
        limited(&desk, 1_000_000, &format!("{check} --jobs {jobs}")).exits(status.unwrap());
    }
}

#[test]
fn the_deepest_formula_fits_the_smallest_stack() {
    let desk = Desk::new();
    desk.write("deep.fotl", format!("{}SR", "X_s !".repeat(fotl::MAX_FORMULA_DEPTH / 2 - 1)));
    let run = limited(&desk, 500_000, "check fixtures/aps.nu deep.fotl --timeout 1");
    assert!(matches!(run.status, Some(0 | 1 | 3)), "{run:?}");
}

#[test]
fn running_out_of_memory_ends_in_a_message() {
    let desk = Desk::new();
    desk.write("wide.nu", "server p[0..399999] transition t[i: 0..399999]: p[i] -> p[0]");
    limited(&desk, 150_000, "info wide.nu").exits(2).complains("out of memory");
}

#[test]
fn the_limit_covers_what_no_engine_estimates() {
    let desk = Desk::new();
    desk.write("wide.nu", "server p[0..19999] transition t[i: 0..19999]: p[i] -> p[0]");
    // The net alone takes more.
    let run = desk.run("check wide.nu -f 'G #p = 0' --memory 1M --timeout 120");
    run.exits(3).says("the memory limit of 1 MB was reached");
}
