//! Links the program with a static C++ library, which CaDiCaL needs, if the compiler has one.
//! Loading the shared one takes a quarter of the time of a short check.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-env-changed=CXX");
    if let Some(folder) = folder_with_archive() {
        // The linker takes `-lstdc++` from the first folder that has it in any form.
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}

fn folder_with_archive() -> Option<PathBuf> {
    let target = env::var("TARGET").ok()?;
    if !target.ends_with("linux-gnu") || env::var("HOST").ok()? != target {
        return None;
    }
    let compiler = env::var_os("CXX").unwrap_or("c++".into());
    let answer = Command::new(compiler).arg("-print-file-name=libstdc++.a").output().ok()?;
    let archive = PathBuf::from(String::from_utf8(answer.stdout).ok()?.trim());
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::write(folder.join("libstdc++.a"), fs::read(archive).ok()?).ok()?;
    Some(folder)
}
