//! The entry to the file formats.

use crate::input::{InputError, decode, is_xml, locate_in_file};
use crate::{Net, PlaceId, nu, pnml};

/// What a reader is told beside the file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Values that override constants or fix parameters.
    pub defines: Vec<(String, i64)>,
    /// Whether to read a net with time or priorities as if it had none.
    pub ignore_time: bool,
}

/// What a file holds.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The net.
    pub net: Net,
    /// The first few places where the file is legal, but may not say what its author meant.
    pub warnings: Vec<InputError>,
    /// The file's own properties and fairness, as the text of a property file.
    pub properties: String,
    /// Whether the file has time or priorities that were left out.
    pub time_ignored: bool,
    /// The markings in which the file says that the net ends properly.
    pub final_markings: Vec<Vec<(PlaceId, u64)>>,
}

impl Net {
    /// Reads a net from the bytes of a `.nu` or PNML file. The content decides which it is.
    pub fn read(bytes: &[u8]) -> Result<Net, InputError> {
        Self::read_with(bytes, &ReadOptions::default()).map(|reading| reading.net)
    }

    /// Like [`Net::read`], with options, and with all else that the file holds.
    pub fn read_with(bytes: &[u8], options: &ReadOptions) -> Result<Reading, InputError> {
        let text = decode(bytes)?;
        let locate = |fault| locate_in_file(fault, bytes, &text);
        let read = match is_xml(&text) {
            true => pnml::read(&text).map(|net| (net, Vec::new())),
            false => nu::read(&text, &options.defines),
        };
        let (net, warnings) = read.map_err(locate)?;
        let (net, general) = net.defined(&options.defines).map_err(|fault| fault.locate(""))?;
        let general = general.into_iter().map(|fault| fault.locate(""));
        Ok(Reading {
            net,
            warnings: general.chain(warnings.into_iter().map(locate)).collect(),
            properties: String::new(),
            time_ignored: false,
            final_markings: Vec::new(),
        })
    }
}
