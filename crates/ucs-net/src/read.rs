//! The entry to the file formats.

use crate::input::{InputError, decode};
use crate::{Net, nu};

impl Net {
    /// Reads a net from the bytes of a `.nu` or PNML file. The content decides which it is.
    pub fn read(bytes: &[u8]) -> Result<Net, InputError> {
        let text = decode(bytes)?;
        nu::read(&text).map_err(|fault| fault.locate(&text))
    }
}
