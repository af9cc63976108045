//! Between the protocol's URIs and paths.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::os::path_of_bytes;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` for a document that is no local file, such as one that was never saved.
pub(crate) fn to_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let bytes = percent_decode_str(path).collect::<Vec<u8>>();
    path.starts_with('/').then(|| path_of_bytes(bytes))
}

pub(crate) fn of_path(path: &Path) -> String {
    let parts = path.components().filter(|part| *part != std::path::Component::RootDir);
    let encoded = parts.map(|part| percent_encode(part.as_os_str().as_encoded_bytes(), ESCAPED));
    encoded.fold("file://".to_owned(), |uri, part| format!("{uri}/{part}"))
}

/// One spelling for all paths of a file, which need not exist yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
