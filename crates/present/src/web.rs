//! The scripts and styles in `web/`, which the report and the workbench share.

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../web/", $name)))),*] };
}

/// Each with its name. A module comes after those that it imports.
pub const FILES: &[(&str, &str)] = files!(
    "types.js",
    "elements.js",
    "prose.js",
    "marking.js",
    "viewport.js",
    "stepper.js",
    "chart.js",
    "sequence.js",
    "legend.js",
    "net.css",
    "shared.css"
);

pub(crate) const NET_STYLE: &str = include_str!("../web/net.css");

pub(crate) fn style() -> String {
    FILES.iter().filter(|file| file.0.ends_with(".css")).map(|file| file.1).collect()
}

/// All modules and then `main`, as one script, since a file that stands alone can import nothing.
/// So an import must stand on one line, and no two modules may declare the same name.
pub(crate) fn script(main: &str) -> String {
    let modules = FILES.iter().filter(|file| file.0.ends_with(".js")).map(|file| file.1);
    let lines = modules.chain([main]).flat_map(str::lines);
    let lines = lines.filter(|line| !line.starts_with("import ") && *line != "export {};");
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
