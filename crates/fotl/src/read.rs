//! The entry to the property formats.

use ucs_net::input::{Fault, Span, is_xml, locate_in_file};
use ucs_net::{Diagnostic, InputError, MAX_FILE_BYTES, Net, decode};

use crate::names::Names;
use crate::{Claim, Formula, Specification, contest, syntax};

impl Specification {
    /// Reads the bytes of a `.fotl` file, of one bare formula, or of a Model Checking Contest
    /// property file. The content decides which it is. A bare formula is checked as `formula`.
    pub fn read(bytes: &[u8], net: &Net) -> Result<Specification, InputError> {
        Self::read_with_warnings(bytes, net).map(|read| read.0)
    }

    /// Like [`Specification::read`], with the first few places where the text is legal but may not
    /// say what its author meant, such as a name that is one node's id and another's label.
    pub fn read_with_warnings(
        bytes: &[u8],
        net: &Net,
    ) -> Result<(Specification, Vec<Diagnostic>), InputError> {
        let text = decode(bytes)?;
        let names = Names::new(net);
        let read = if is_xml(&text) {
            contest::specification(&text, &names).map(|specification| (specification, Vec::new()))
        } else {
            syntax::specification(&text, &names)
        };
        located(read, |fault| locate_in_file(fault, bytes, &text))
    }
}

impl Formula {
    /// Reads one formula.
    pub fn read(text: &str, net: &Net) -> Result<Formula, InputError> {
        Self::read_with_warnings(text, net).map(|read| read.0)
    }

    /// Like [`Formula::read`], with the warnings of [`Specification::read_with_warnings`].
    pub fn read_with_warnings(
        text: &str,
        net: &Net,
    ) -> Result<(Formula, Vec<Diagnostic>), InputError> {
        let (claim, warnings) = Claim::read_beside(text, &[], net)?;
        let Claim::Check(formula) = claim else {
            return Err(Fault::new(Span::default(), "`EF` stands only in a `check`").locate(text));
        };
        Ok((formula, warnings))
    }
}

impl Claim {
    /// Reads the formula of a `check`, which may use the `define` lines of a property file. That
    /// file's own errors are for [`Specification::read`] to report.
    pub fn read_beside(
        text: &str,
        file: &[u8],
        net: &Net,
    ) -> Result<(Claim, Vec<Diagnostic>), InputError> {
        let file = decode(file).ok().filter(|file| !is_xml(file)).unwrap_or_default();
        if text.len() as u64 > MAX_FILE_BYTES {
            return Err(Fault::new(Span::default(), "the formula is too long").locate(""));
        }
        located(syntax::check(text, &file, &Names::new(net)), |fault| fault.locate(text))
    }
}

fn located<T>(
    read: Result<(T, Vec<Fault>), Fault>,
    locate: impl Fn(Fault) -> InputError,
) -> Result<(T, Vec<Diagnostic>), InputError> {
    let (value, warnings) = read.map_err(&locate)?;
    Ok((value, warnings.into_iter().map(locate).flat_map(InputError::into_warnings).collect()))
}
