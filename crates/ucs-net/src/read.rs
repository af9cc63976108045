//! The entry to the file formats.

use crate::input::{InputError, decode, is_xml, locate_in_file};
use crate::{Net, nu, pnml};

impl Net {
    /// Reads a net from the bytes of a `.nu` or PNML file. The content decides which it is.
    pub fn read(bytes: &[u8]) -> Result<Net, InputError> {
        let text = decode(bytes)?;
        let net = if is_xml(&text) { pnml::read(&text) } else { nu::read(&text) };
        net.map_err(|fault| locate_in_file(fault, bytes, &text))
    }
}
