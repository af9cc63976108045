//! Lists the page's files and the examples, so that the program carries them all.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable: &str| PathBuf::from(env::var_os(variable).expect("Cargo sets it"));
    let page = folder("CARGO_MANIFEST_DIR").join("page");
    let examples = folder("CARGO_MANIFEST_DIR").join("../../fixtures/examples");
    println!("cargo::rerun-if-changed=page");
    println!("cargo::rerun-if-changed=../../fixtures/examples");
    for (list, root, endings) in [
        ("page.rs", page, &["html", "css", "js", "svg"][..]),
        ("examples.rs", examples, &["nu", "fotl"]),
    ] {
        let mut entries = String::new();
        for path in files_below(&root)? {
            if path.extension().is_some_and(|its| endings.iter().any(|ending| its == *ending)) {
                let name = path.strip_prefix(&root).map_err(io::Error::other)?;
                // The content and not its path, so that the list stays true if the checkout moves.
                entries += &format!("({name:?}, {:?}),\n", fs::read_to_string(&path)?);
            }
        }
        fs::write(folder("OUT_DIR").join(list), format!("&[{entries}]"))?;
    }
    Ok(())
}

fn files_below(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        match path.is_dir() {
            true => files.extend(files_below(&path)?),
            false => files.push(path),
        }
    }
    files.sort();
    Ok(files)
}
