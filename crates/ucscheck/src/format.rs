//! Formatting a net or a property file, in the encoding that it has.

use std::path::Path;

use ucs_net::input::{Fault, Scanner, Span, encode_like};
use ucs_net::{InputError, NET_STATEMENTS, decode, format_net, is_net_text};

use crate::diagnostic::Source;
use crate::error::{Error, Result};
use crate::guard::guarded;

/// A `.nu` or `.fotl` text in the standard layout. Only white space changes: the comments, the
/// meaning and the encoding stay. Syntax errors come back as [`Error::Mistakes`]; names are not
/// looked up, so a property file needs no net.
///
/// If the source's name ends in neither `.nu` nor `.fotl`, the content says which it is.
///
/// ```
/// let tidy = ucscheck::format(ucscheck::Source::new("lot.nu", "server bays=2,cars"))?;
/// assert_eq!(tidy, b"server bays = 2, cars\n");
/// # Ok::<(), ucscheck::Error>(())
/// ```
pub fn format(source: Source) -> Result<Vec<u8>> {
    guarded(|| formatted(source).map_err(|error| Error::mistakes(source.name, error)))
}

fn formatted(Source { name, content }: Source) -> std::result::Result<Vec<u8>, InputError> {
    if content.trim_ascii().is_empty() {
        return Ok(Vec::new());
    }
    let text = decode(content)?;
    let has_ending = |ending: &str| {
        Path::new(name).extension().is_some_and(|its| its.eq_ignore_ascii_case(ending))
    };
    let first = Scanner::new(&text).flatten().next();
    let starts_as_net = first.is_some_and(|(_, word)| NET_STATEMENTS.contains(&word.of(&text)));
    let tidy = if has_ending("fotl") && !ucs_net::input::is_xml(&text) {
        fotl::format_properties(&text)?
    } else if !is_net_text(&text) {
        let fault = Fault::new(Span::default(), "only `.nu` and `.fotl` text can be formatted");
        return Err(fault
            .hint("`ucscheck convert` writes a net of any format as `.nu`")
            .locate(""));
    } else if has_ending("nu") {
        format_net(&text)?
    } else if starts_as_net {
        // A bare formula may start with a place called `queue`.
        format_net(&text).or_else(|error| fotl::format_properties(&text).map_err(|_| error))?
    } else {
        fotl::format_properties(&text)?
    };
    Ok(encode_like(&tidy, (content, &text)))
}
