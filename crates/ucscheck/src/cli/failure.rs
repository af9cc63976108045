//! How a command ends.

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Fine = 0,
    Violated = 1,
    BadInput = 2,
    Undecided = 3,
    Internal = 4,
}

/// Why a command gave up. The message may have several lines, and is escaped when it is shown.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    /// Something that the user can mend.
    pub fn new(message: impl Into<String>) -> Self {
        Self { status: Status::BadInput, message: message.into() }
    }

    /// Adds a line of advice, if it applies.
    pub fn hint(mut self, applies: bool, advice: &str) -> Self {
        if applies {
            self.message += &format!("\n  = hint: {advice}");
        }
        self
    }

    /// `action` is what could not be done, such as "read `net.nu`".
    pub fn io(action: &str, error: &std::io::Error) -> Self {
        // The library's writers report their own faults in this way.
        if let Some(fault) =
            error.get_ref().and_then(|inner| inner.downcast_ref::<ucscheck::Error>())
        {
            return fault.clone().into();
        }
        let cause = error.to_string();
        // Neither the error number nor the name of a temporary file helps anyone.
        let cause = cause.split(" (os error").next().unwrap_or(&cause);
        Self::new(format!("cannot {action}: {cause}"))
    }
}

impl From<ucscheck::Error> for Failure {
    fn from(error: ucscheck::Error) -> Self {
        let internal = matches!(error, ucscheck::Error::Internal(_));
        let status = if internal { Status::Internal } else { Status::BadInput };
        Self { status, message: error.render() }
    }
}
