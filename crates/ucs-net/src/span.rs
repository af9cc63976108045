//! Where things were written.

/// A range of bytes in the decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The range `start..end`. [`crate::MAX_FILE_BYTES`] keeps every offset within 32 bits.
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// Whether the other lies within it.
    pub fn contains(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// The part of `text` that it covers.
    #[inline]
    pub fn of(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }

    /// The line on which it starts, from 1. This scans the text, so it is for errors only.
    pub fn line(self, text: &str) -> usize {
        let before = &text.as_bytes()[..text.len().min(self.start as usize)];
        let ends_line = |&(at, &byte): &(usize, &u8)| {
            byte == b'\n' || byte == b'\r' && text.as_bytes().get(at + 1) != Some(&b'\n')
        };
        1 + before.iter().enumerate().filter(ends_line).count()
    }
}

/// Where each item of a list was written. Two nets or formulas that differ only in this are equal.
#[derive(Clone, Debug, Default)]
pub struct Origins(Vec<Span>);

impl Origins {
    /// Notes the span of an item.
    pub fn set(&mut self, index: usize, span: Span) {
        if self.0.len() <= index {
            self.0.resize(index + 1, Span::default());
        }
        self.0[index] = span;
    }

    /// `None` for an item that was not read from a text.
    pub fn get(&self, index: usize) -> Option<Span> {
        self.0.get(index).copied().filter(|span| span.end > 0)
    }
}

impl PartialEq for Origins {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origins {}

/// How something was written, which plays no part in whether two nets or formulas are equal.
#[derive(Clone, Copy, Debug, Default)]
pub struct AsWritten<T>(pub T);

impl<T> PartialEq for AsWritten<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for AsWritten<T> {}

/// Where an editor drew a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// Grows to the right.
    pub x: f64,
    /// Grows downwards.
    pub y: f64,
}
