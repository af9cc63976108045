//! The files that the program carries: the page, and the examples.

use serde::Serialize;

use crate::gestures::Texts;
use crate::response::Response;

const PAGE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/page.rs"));
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

fn find(files: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    files.iter().find(|file| file.0 == name).map(|file| file.1)
}

/// Only a name in the lists is found, so no path leads to the disk.
pub(crate) fn file(path: &str) -> Option<Response> {
    let path = if path.is_empty() { "index.html" } else { path };
    let content = match path.strip_prefix("web/") {
        Some(name) => find(present::web::FILES, name)?,
        None => find(PAGE, path)?,
    };
    let media_type = match path.rsplit('.').next()? {
        "html" => "text/html",
        "css" => "text/css",
        "svg" => "image/svg+xml",
        _ => "text/javascript",
    };
    Some(Response::new(media_type, content))
}

#[derive(Serialize)]
pub(crate) struct Example {
    name: &'static str,
    /// The first sentence of its opening comment.
    title: String,
}

/// The nets that have a property file of their name.
pub(crate) fn examples() -> Vec<Example> {
    let names = EXAMPLES.iter().filter_map(|file| file.0.strip_suffix(".fotl"));
    let describe = |name: &'static str| {
        let net = example(name)?.net;
        let comment: String = net.lines().map_while(|line| line.strip_prefix("//")).collect();
        let title = comment.split(". ").next()?.trim().trim_end_matches('.').to_owned();
        Some(Example { name, title })
    };
    names.filter_map(describe).collect()
}

pub(crate) fn example(name: &str) -> Option<Texts> {
    let text = |ending| find(EXAMPLES, &format!("{name}.{ending}")).map(str::to_owned);
    Some(Texts { net: text("nu")?, properties: text("fotl")? })
}
