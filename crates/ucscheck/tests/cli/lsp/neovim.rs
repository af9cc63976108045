//! The walk of docs/editors.md in a real editor, with that page's set-up and files.

use std::process::{Command, Stdio};

use crate::support::{Desk, PROGRAM, repository, run, tool};

#[test]
fn a_newcomer_gets_an_underline_a_fix_and_verdicts() {
    let Some(neovim) = tool(&["nvim"]) else { return };
    let (desk, page) = (Desk::new(), repository().join("docs/editors.md"));
    let page = std::fs::read_to_string(page).unwrap();
    let blocks = |start: &str| -> Vec<&str> {
        page.split(start).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
    };
    for name in ["lock.nu", "lock.fotl"] {
        desk.write(name, blocks(&format!("<!-- file: {name} -->\n```\n"))[0]);
    }
    let [new, old] = blocks("```lua\n")[..] else { panic!("the page has two set-ups") };
    desk.write("init.lua", format!("if vim.fn.has('nvim-0.11') == 1 then\n{new}else\n{old}end"));
    desk.write("walk.lua", include_str!("neovim.lua"));
    // The time is ample, so that a busy machine gives the same verdicts.
    desk.write("init.lua", desk.read("init.lua").replace("\"lsp\"", "\"lsp\", \"--timeout=300\""));
    std::fs::create_dir(desk.path("bin")).unwrap();
    std::os::unix::fs::symlink(PROGRAM, desk.path("bin/ucscheck")).unwrap();

    let mut command = Command::new(neovim);
    command.args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "-c", "luafile walk.lua"]);
    command.current_dir(desk.path("")).env_clear().stdin(Stdio::null());
    run(command.env("HOME", desk.path("")).env("PATH", desk.path("bin"))).exits(0);
    assert!(desk.read("lock.nu").contains("transition release: höldér(c) -> free"));
    assert!(desk.read("lock.fotl").contains("F_c höldér(x)"));
}
