//! Writing files: whole or not at all, never over an input, and under names that we choose.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::console::{Console, Content};
use crate::failure::{Failure, Result};
use crate::os::{self, FileId};

/// File systems allow 255 bytes for a name, and the ending needs some.
const LONGEST_STEM: usize = 100;

/// The files that were read, known by device and inode, so that no other path to one gets past.
#[derive(Clone, Default)]
pub struct Inputs(Vec<FileId>);

impl Inputs {
    pub fn add(&mut self, file: &Metadata) {
        if file.is_file() {
            self.0.push(FileId::of(file));
        }
    }

    fn protect(&self, path: &Path) -> Result<()> {
        if path.metadata().is_ok_and(|file| self.0.contains(&FileId::of(&file))) {
            let path = path.display();
            return Err(Failure::new(format!("`{path}` is an input, and will not be overwritten")));
        }
        Ok(())
    }
}

/// A file that the user named, or standard output.
pub enum Destination {
    StandardOutput,
    /// A device or a pipe, which must not be replaced.
    Stream(PathBuf),
    /// The path as it was given, and with its links followed.
    File(PathBuf, PathBuf),
}

impl Destination {
    /// Fails now, and not after long work, if the file cannot be written.
    pub fn new(path: Option<&Path>, inputs: &Inputs) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != "-") else {
            return Ok(Self::StandardOutput);
        };
        inputs.protect(path)?;
        let refuse = |kind: ErrorKind| Err(cannot_write(path, &kind.into()));
        match path.metadata() {
            Ok(file) if file.is_dir() => return refuse(ErrorKind::IsADirectory),
            Ok(file) if !file.is_file() || os::names_a_descriptor(path) => {
                return Ok(Self::Stream(path.to_owned()));
            }
            Ok(file) if file.permissions().readonly() => {
                return refuse(ErrorKind::PermissionDenied);
            }
            _ => {}
        }
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        temporary_beside(&real).map_err(|error| cannot_write(path, &error))?;
        Ok(Self::File(path.to_owned(), real))
    }

    pub fn write(&self, console: &Console, content: &str) -> Result<()> {
        match self {
            Self::StandardOutput => console.emit(content),
            Self::Stream(path) => (fs::OpenOptions::new().append(true).open(path))
                .and_then(|mut stream| stream.write_all(content.as_bytes()))
                .map_err(|error| cannot_write(path, &error)),
            Self::File(path, real) => replace(real, |out| out.write_all(content.as_bytes()))
                .map_err(|error| cannot_write(path, &error)),
        }
    }
}

#[derive(clap::Args)]
pub struct OutputArgument {
    /// Write to this file and not to standard output
    #[arg(long, short, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,
}

impl OutputArgument {
    /// Whether the file has one of these extensions, in any letter case.
    pub fn ends_in(&self, extensions: &[&str]) -> bool {
        let given = self.output.as_ref().and_then(|path| path.extension());
        given.is_some_and(|given| extensions.iter().any(|each| given.eq_ignore_ascii_case(each)))
    }

    pub fn destination(&self, inputs: &Inputs) -> Result<Destination> {
        Destination::new(self.output.as_deref(), inputs)
    }
}

/// A folder that gets files for each property.
pub struct Folder {
    path: PathBuf,
    inputs: Inputs,
}

impl Folder {
    /// Makes the folder, and fails now if nothing can be written there.
    pub fn new(path: &Path, inputs: &Inputs) -> Result<Self> {
        fs::create_dir_all(path).and_then(|()| temporary_beside(&path.join("file"))).map_err(
            |error| match error.kind() {
                ErrorKind::AlreadyExists => cannot_write(path, &ErrorKind::NotADirectory.into()),
                _ => cannot_write(path, &error),
            },
        )?;
        Ok(Self { path: path.to_owned(), inputs: inputs.clone() })
    }

    pub fn write(&self, stem: &Stem, ending: &str, content: &str) -> Result<()> {
        self.stream(stem, ending, |out| out.write_all(content.as_bytes()))
    }

    /// A link of that name is replaced and not followed, so nothing lands outside the folder.
    pub fn stream(&self, stem: &Stem, ending: &str, content: impl Content) -> Result<()> {
        let path = self.path.join(format!("{}.{ending}", stem.0));
        self.inputs.protect(&path)?;
        replace(&path, content).map_err(|error| cannot_write(&path, &error))
    }
}

/// How the names of one property's files begin.
#[derive(Clone)]
pub struct Stem(String);

impl Stem {
    /// A stem for each name. One that had to be changed, or that a file system blind to case would
    /// confuse with another, gets its position after a dot, which no unchanged name contains.
    pub fn for_all(names: &[&str]) -> Vec<Stem> {
        let mut uses: HashMap<String, usize> = HashMap::new();
        for name in names {
            *uses.entry(name.to_lowercase()).or_default() += 1;
        }
        let stem = |(at, name): (usize, &&str)| {
            let tame = |(at, c): (usize, char)| {
                if c.is_ascii_alphanumeric() || c == '-' && at > 0 { c } else { '_' }
            };
            let tamed: String = name.chars().take(LONGEST_STEM).enumerate().map(tame).collect();
            match tamed.as_str() {
                "" => Stem(format!("_.{}", at + 1)),
                _ if tamed == *name && uses[&name.to_lowercase()] == 1 => Stem(tamed),
                _ => Stem(format!("{tamed}.{}", at + 1)),
            }
        };
        names.iter().enumerate().map(stem).collect()
    }
}

/// Replaces the content of a file that the user wrote. The new content is on the disk before the
/// old one goes, so a crash leaves one of the two.
pub fn rewrite(path: &Path, content: &[u8]) -> Result<()> {
    let Destination::File(_, real) = Destination::new(Some(path), &Inputs::default())? else {
        return Err(cannot_write(path, &io::Error::other("it is no regular file")));
    };
    let write = || {
        let (old, mut file) = (real.metadata()?, temporary_beside(&real)?);
        os::give_to_owner_of(&old, file.as_file());
        file.as_file().set_permissions(old.permissions())?;
        file.as_file_mut().write_all(content)?;
        file.as_file().sync_all()?;
        file.persist(&real).map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| cannot_write(path, &error))
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::io(&format!("write `{}`", path.display()), error)
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|&folder| folder != "").unwrap_or(Path::new("."));
    let everyone = os::permissions_of_a_new_file();
    tempfile::Builder::new().prefix(".ucscheck-").permissions(everyone).tempfile_in(folder)
}

fn replace(path: &Path, content: impl Content) -> io::Result<()> {
    let mut file = temporary_beside(path)?;
    if let Some(old) = path.symlink_metadata().ok().filter(Metadata::is_file) {
        file.as_file().set_permissions(old.permissions())?;
    }
    let mut out = BufWriter::new(file.as_file_mut());
    content(&mut out)?;
    out.flush()?;
    drop(out);
    file.persist(path)?;
    Ok(())
}
