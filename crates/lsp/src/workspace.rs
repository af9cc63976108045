//! The files that the server knows, and which net each property file is about.
//!
//! An open file is what the editor holds, saved or not. Any other comes from the disk.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::{FxHashMap, FxHashSet};
use ucs_net::input::shown;
use ucs_net::{MAX_FILE_BYTES, Span, decode};

use crate::file::{File, Language};
use crate::uri::{self, file_name};

/// Where a property file looks for a net of its stem, in this order.
const NET_EXTENSIONS: [&str; 5] = ["nu", "pnml", "net", "lola", "spec"];

/// An editor may call the home folder a workspace, so the search for property files must end.
pub(crate) const MOST_ENTRIES: usize = 100_000;

/// Folders of build tools, which are large and hold only copies.
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];

/// Why a property file has no net.
#[derive(Clone, PartialEq)]
pub(crate) struct NoNet {
    pub(crate) message: String,
    /// The path in the comment that names the net, if there is one.
    pub(crate) named_at: Option<Span>,
}

/// The property files of a net.
pub(crate) struct Users {
    pub(crate) files: Vec<Arc<File>>,
    /// Whether the search ended at [`MOST_ENTRIES`].
    pub(crate) cut_short: bool,
}

/// Tells whether a file on the disk has changed.
type Stamp = (Option<SystemTime>, u64);

#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) roots: Vec<PathBuf>,
    /// By the URI that the editor uses.
    pub(crate) open: BTreeMap<String, Arc<File>>,
    from_disk: RefCell<FxHashMap<PathBuf, (Stamp, Arc<File>)>>,
}

impl Workspace {
    fn file(&self, path: &Path) -> Result<Arc<File>, String> {
        let identity = uri::identity(path);
        if let Some(open) =
            self.open.values().find(|open| open.identity.as_ref() == Some(&identity))
        {
            return Ok(open.clone());
        }
        let facts = path.metadata().map_err(|error| error.kind().to_string())?;
        // Reading a pipe or a device could take for ever.
        if !facts.is_file() || facts.len() > MAX_FILE_BYTES {
            return Err("it is no file, or too large".to_owned());
        }
        let stamp = (facts.modified().ok(), facts.len());
        if let Some((_, file)) = self.from_disk.borrow().get(&identity).filter(|at| at.0 == stamp) {
            return Ok(file.clone());
        }
        let bytes = std::fs::read(path).map_err(|error| error.kind().to_string())?;
        let text = decode(&bytes).map_err(|error| error.message().to_owned())?;
        // The editor knows a file by the path that the user took, links and all.
        let climbs = path.components().any(|part| part == Component::ParentDir);
        let uri = uri::of_path(if climbs { &identity } else { path });
        let file = Arc::new(File::new(uri, Language::of_path(path), None, &text));
        self.from_disk.borrow_mut().insert(identity, (stamp, file.clone()));
        Ok(file)
    }

    /// Forgets the files from the disk that nothing uses any more.
    pub(crate) fn tidy(&mut self) {
        self.from_disk.get_mut().retain(|_, (_, file)| Arc::strong_count(file) > 1);
    }

    /// The net that a comment names, or else the one with the same stem.
    pub(crate) fn net_of(&self, properties: &File) -> Result<Arc<File>, NoNet> {
        let unnamed = |message| NoNet { message, named_at: None };
        let saved_at = properties.path.as_deref();
        if let Some(span) = properties.net_comment() {
            let named = span.of(properties.text.as_str());
            let path = saved_at.and_then(Path::parent).unwrap_or(Path::new("")).join(named);
            let net = match path.is_absolute() {
                true => self.file(&path),
                false => Err("the path is relative to this file, which is not saved".to_owned()),
            };
            let net = net.and_then(|net| match net.language {
                Language::Net => Ok(net),
                Language::Properties => Err("it is a property file".to_owned()),
            });
            return net.map_err(|cause| NoNet {
                message: format!("cannot read the net {}: {cause}", shown(named)),
                named_at: Some(span),
            });
        }
        let Some(saved_at) = saved_at else {
            return Err(unnamed("this file is not saved, so it has no net".to_owned()));
        };
        for path in NET_EXTENSIONS.map(|extension| saved_at.with_extension(extension)) {
            match self.file(&path) {
                Ok(net) if net.language == Language::Net => return Ok(net),
                Err(cause) if path.exists() => {
                    let name = shown(&file_name(&path));
                    return Err(unnamed(format!("cannot read the net {name}: {cause}")));
                }
                _ => {}
            }
        }
        let expected = shown(&file_name(&saved_at.with_extension("nu")));
        Err(unnamed(format!("there is no net {expected} beside this file")))
    }

    /// Those that are open, beside the net, or anywhere below its folder or the workspace's.
    pub(crate) fn users_of(&self, net: &File) -> Users {
        let folder = net.path.as_deref().and_then(Path::parent);
        let (paths, cut_short) =
            property_files(folder.into_iter().chain(self.roots.iter().map(PathBuf::as_path)));
        let saved = paths.iter().filter_map(|path| self.file(path).ok());
        let mut files: Vec<Arc<File>> = Vec::new();
        for file in self.open.values().cloned().chain(saved) {
            if file.language == Language::Properties
                && self.net_of(&file).is_ok_and(|found| found.is_same(net))
                && !files.iter().any(|known| known.is_same(&file))
            {
                files.push(file);
            }
        }
        Users { files, cut_short }
    }
}

/// The names of the nets in the folder of a property file, the most similar first.
pub(crate) fn nets_beside(properties: &File) -> Vec<String> {
    let listing = properties.path.as_deref().and_then(|path| path.parent()?.read_dir().ok());
    let paths = listing.into_iter().flatten().flatten().map(|entry| entry.path());
    let is_net = |path: &PathBuf| {
        path.extension().is_some_and(|ending| NET_EXTENSIONS.iter().any(|known| ending == *known))
    };
    let mut names: Vec<String> = paths.filter(is_net).map(|path| file_name(&path)).collect();
    let shared =
        |name: &str| name.chars().zip(properties.name.chars()).take_while(|(a, b)| a == b).count();
    names.sort_by_cached_key(|name| (std::cmp::Reverse(shared(name)), name.len(), name.clone()));
    names
}

/// The `.fotl` files below the folders, nearest first, and whether the search was cut short.
fn property_files<'a>(folders: impl Iterator<Item = &'a Path>) -> (Vec<PathBuf>, bool) {
    let mut queue: VecDeque<PathBuf> = folders.map(Path::to_owned).collect();
    let (mut found, mut seen, mut entries) = (Vec::new(), FxHashSet::default(), 0);
    while let Some(folder) = queue.pop_front() {
        let Ok(listing) = folder.read_dir() else { continue };
        if !seen.insert(folder) {
            continue;
        }
        for entry in listing.flatten() {
            entries += 1;
            if entries > MOST_ENTRIES {
                return (found, true);
            }
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let name = file_name(&path);
                if !name.starts_with('.') && !SKIPPED_FOLDERS.contains(&name.as_str()) {
                    queue.push_back(path);
                }
            } else if Language::of_path(&path) == Language::Properties {
                found.push(path);
            }
        }
    }
    (found, false)
}
