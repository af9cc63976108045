//! The entry to the file formats.

use crate::draft::defined::{check_values, options_text};
use crate::draft::remarks::Remarks;
use crate::foreign::{Format, lola, mist, tina, unread};
use crate::input::{Diagnostic, Fault, InputError, decode, is_xml, locate_in_file, shown};
use crate::{Net, PlaceId, Skeleton, nu, pnml};

/// What a reader is told beside the file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Values that override constants or fix parameters.
    pub defines: Vec<(String, i64)>,
    /// Whether to read a net with time or priorities as if it had none.
    pub ignore_time: bool,
    /// Whether a coloured net that is too large to unfold is read as its skeleton.
    pub skeleton_suffices: bool,
}

/// What a file holds.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The net.
    pub net: Net,
    /// The first few places where the file is legal, but may not say what its author meant.
    pub warnings: Vec<Diagnostic>,
    /// The file's own properties and fairness, as the text of a property file.
    pub properties: String,
    /// Whether the file has time or priorities that were left out.
    pub time_ignored: bool,
    /// The markings in which the file says that the net ends properly.
    pub final_markings: Vec<Vec<(PlaceId, u64)>>,
    /// That of a coloured net.
    pub skeleton: Option<Skeleton>,
    /// If the net is only that skeleton: the refusal to unfold it.
    pub too_large: Option<InputError>,
}

fn read(text: &str, defines: &[(String, i64)], remarks: &mut Remarks) -> Result<Net, Fault> {
    match Format::of(text) {
        Some(Format::Tina) => tina::read(text, remarks),
        Some(Format::Lola) => lola::read(text, remarks),
        Some(Format::Mist) => mist::read(text, remarks),
        None if is_xml(text) => pnml::read(text, defines, remarks),
        None => {
            let net;
            (net, remarks.warnings) = nu::read(text, defines)?;
            Ok(net)
        }
    }
}

/// Says which options have changed constants, if the file has no mistake without them.
fn name_overrides(fault: Fault, text: &str, defines: &[(String, i64)]) -> Fault {
    let as_written = (!defines.is_empty()).then(|| read(text, &[], &mut Remarks::default()));
    let Some(Ok(net)) = as_written else { return fault };
    let is_changed = |(name, value): &&(String, i64)| {
        net.definitions.constants().any(|(known, was)| known == name && was != i128::from(*value))
    };
    match options_text(defines.iter().filter(is_changed)) {
        options if options.is_empty() => fault,
        options => fault.prefixed(&format!("with {}", shown(&options))),
    }
}

impl Net {
    /// Reads a net from the bytes of a file: `.nu`, PNML, Tina's `.net`, LoLA's format or mist's
    /// `.spec`. The content decides which it is.
    pub fn read(bytes: &[u8]) -> Result<Net, InputError> {
        Self::read_with(bytes, &ReadOptions::default()).map(|reading| reading.net)
    }

    /// Like [`Net::read`], with options, and with all else that the file holds.
    pub fn read_with(bytes: &[u8], options: &ReadOptions) -> Result<Reading, InputError> {
        let text = decode(bytes)?;
        let locate = |fault| locate_in_file(fault, bytes, &text);
        let mut remarks = Remarks::default();
        check_values(&options.defines).map_err(|fault| fault.locate(""))?;
        let net = read(&text, &options.defines, &mut remarks).map_err(|fault| {
            let explained = || name_overrides(fault, &text, &options.defines);
            locate(unread::refusal(&text).unwrap_or_else(explained))
        })?;
        let Remarks { warnings, properties, timing, final_markings, skeleton, too_large } = remarks;
        let time_ignored = timing.is_some();
        if let Some(refusal) = timing.filter(|_| !options.ignore_time) {
            return Err(locate(refusal));
        }
        let too_large = too_large.map(locate);
        if let Some(refusal) = too_large.as_ref().filter(|_| !options.skeleton_suffices) {
            return Err(refusal.clone());
        }
        let (net, general) = net.defined(&options.defines).map_err(|fault| fault.locate(""))?;
        let general = general.into_iter().flat_map(|fault| fault.locate("").into_warnings());
        let warnings = warnings.into_iter().flat_map(|fault| locate(fault).into_warnings());
        Ok(Reading {
            net,
            warnings: general.chain(warnings).collect(),
            properties,
            time_ignored,
            final_markings,
            skeleton,
            too_large,
        })
    }
}
