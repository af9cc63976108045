//! Bad usage and bad input: exit status 2, nothing on standard output, and a message that helps.

use crate::support::Desk;

#[test]
fn each_mistake_has_its_message() {
    let desk = Desk::new();
    desk.write("broken.nu", "server a\ntransition t: a -> -> a\n").write("fair.fotl", "fair acc");
    let commands = [
        "check nowhere.nu -f G(SR)",
        "check fixtures -f G(SR)",
        "check broken.nu -f G(SR)",
        "check fixtures/aps.nu -D N",
        "info fixtures/aps.nu -D N=three",
        "draw fixtures/aps.nu -D N=3",
        "check fixtures/aps.nu fair.fotl",
        "check fixtures/aps.nu 'G_s SR'",
        "check fixtures/aps.nu -f fixtures/aps.fotl",
        "check fixtures/aps.nu -f 'G_s Sr'",
        "check fixtures/aps.nu fixtures/aps.fotl -p server_stay",
        "check fixtures/aps.nu fixtures/aps-fair.fotl -p zzzzzz",
        "check fixtures/aps.nu -f G(SR) --clients 1",
        "check fixtures/aps.nu -f G(SR) --solver z3",
        "check fixtures/aps.nu -f G(SR) --solver-cmd 'nosuch -in'",
        "check fixtures/aps.nu -f G(SR) --solver-cmd ''",
        "check fixtures/aps.nu -f G(SR) --timeout 0",
        "check fixtures/aps.nu -f G(SR) --timeout nan",
        "check fixtures/aps.nu -f G(SR) --memory 512",
        "check fixtures/aps.nu -f G(SR) --jobs 0",
        "check fixtures/aps.nu -f G(SR) --steps 99999999999999999999",
        "check fixtures/aps.nu -f G(SR) --report -",
        "encode fixtures/aps.nu fixtures/aps-fair.fotl --steps 1 --clients 2",
        "encode fixtures/aps.nu -f G(SR) --steps 1",
        "simulate fixtures/aps.nu --clients 1",
        "simulate - --interactive",
        "draw fixtures/aps.nu -o net.png",
    ];
    let transcript = commands.map(|command| {
        let run = desk.run(command).exits(2);
        assert_eq!(run.out, "", "{command}");
        let message = run.err.split("\nFor more information").next().unwrap();
        format!("$ ucscheck {command}\n{message}\n")
    });
    insta::assert_snapshot!(transcript.concat());
}

#[test]
fn standard_input_is_read_once() {
    Desk::new().run_with_input("check - -", "server p").exits(2).complains("only one file");
}

#[test]
fn huge_numbers_end_in_a_verdict_or_a_message() {
    let (desk, most) = (Desk::new(), usize::MAX);
    let check = "check fixtures/aps.nu -f 'G_s !OP'";
    desk.run(&format!("{check} --steps {most} --clients {most} --timeout 1e300")).exits(1);
    desk.run(&format!("{check} --bound {most} --memory 9999999999T --jobs {most}")).exits(1);
    let encode = format!("encode fixtures/aps.nu -f 'G_s !OP' --steps {most} --clients {most}");
    desk.run(&encode).exits(2).complains("error:");
}
