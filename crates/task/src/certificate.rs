//! The text of a certificate. A large one is kept in a temporary file and read as a stream.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use crate::os::FileExt;

/// More text goes to a file. Most certificates are smaller, and so hold no file open.
const BUFFER_BYTES: usize = 256 << 10;

/// One check of a certificate.
#[derive(Clone, Debug)]
pub struct Check {
    /// What it shows.
    pub title: String,
    /// Where its commands stand in the text, without `(check-sat)`.
    pub commands: Range<u64>,
}

/// A certificate while it is written.
#[derive(Default)]
pub struct Spool {
    /// Has no name, so it is gone however the process ends.
    file: Option<File>,
    in_file: u64,
    /// Whether writing to a file has failed. The rest then stays in memory.
    is_stranded: bool,
    /// The text after that in the file.
    buffer: Vec<u8>,
    checks: Vec<Check>,
}

impl Spool {
    /// Appends text.
    pub fn push(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
        if self.buffer.len() >= BUFFER_BYTES && !self.is_stranded {
            self.is_stranded = self.spill().is_err();
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.write_all_at(&self.buffer, self.in_file)?;
        self.in_file += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Says that the text from this position up to here is a check.
    pub fn end_check(&mut self, title: &str, start: u64) {
        self.checks.push(Check { title: title.to_owned(), commands: start..self.bytes() });
    }

    /// The checks so far.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The length of the text.
    pub fn bytes(&self) -> u64 {
        self.in_file + self.buffer.len() as u64
    }

    /// How much of it is in memory.
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    /// The finished certificate.
    pub fn finish(mut self) -> Certificate {
        if self.file.is_some() {
            // On failure the buffer is kept.
            let _ = self.spill();
        }
        self.buffer.shrink_to_fit();
        Certificate(Arc::new(self))
    }
}

impl fmt::Write for Spool {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text);
        Ok(())
    }
}

/// An SMT-LIB2 script whose checks must all be `unsat`. Clones share the text, and only they are
/// equal.
#[derive(Clone)]
pub struct Certificate(Arc<Spool>);

impl Certificate {
    /// The length of the text.
    pub fn bytes(&self) -> u64 {
        self.0.bytes()
    }

    /// Its checks, in order.
    pub fn checks(&self) -> &[Check] {
        &self.0.checks
    }

    /// Reads the whole script.
    pub fn reader(&self) -> impl Read + Send + use<> {
        self.section(0..self.bytes())
    }

    /// Reads a part of it.
    pub fn section(&self, range: Range<u64>) -> impl Read + Send + use<> {
        Section { spool: self.0.clone(), range }
    }

    /// The whole script in memory.
    pub fn text(&self) -> io::Result<String> {
        io::read_to_string(self.reader())
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Certificate({} checks, {} bytes)", self.checks().len(), self.bytes())
    }
}

impl PartialEq for Certificate {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Certificate {}

struct Section {
    spool: Arc<Spool>,
    /// What is still to be read.
    range: Range<u64>,
}

impl Read for Section {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (Spool { file, in_file, buffer, .. }, start) = (&*self.spool, self.range.start);
        let up_to = |end: u64| end.min(self.range.end).saturating_sub(start).min(out.len() as u64);
        let length = match file {
            Some(file) if start < *in_file => {
                let length = up_to(*in_file) as usize;
                file.read_exact_at(&mut out[..length], start)?;
                length
            }
            _ => {
                let rest = buffer.get((start - in_file) as usize..).unwrap_or_default();
                rest.take(up_to(u64::MAX)).read(out)?
            }
        };
        self.range.start += length as u64;
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_back_wherever_it_is_kept() {
        let lines: Vec<String> = (0..100_000).map(|number| format!("{number}\n")).collect();
        // All in the file, all in memory, and the disk full half way.
        for fails_at in [usize::MAX, 0, 60_000] {
            let mut spool = Spool::default();
            for (at, line) in lines.iter().enumerate() {
                spool.is_stranded = at >= fails_at;
                spool.push(line);
            }
            assert_eq!(spool.buffered() < BUFFER_BYTES, fails_at == usize::MAX);
            let (certificate, text) = (Certificate(Arc::new(spool)), lines.concat());
            assert!(certificate.text().unwrap() == text);
            assert!(
                io::read_to_string(certificate.section(7..500_000)).unwrap() == text[7..500_000]
            );
        }
    }
}
