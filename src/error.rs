//! The failures that a caller can see.

/// A failed call. The text names the cause and, where there is one, the place.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range, not a number, or of the wrong size.
    #[error("{0}")]
    InvalidArgument(String),
    /// An option does not exist, or the value is not one of its values.
    #[error("{0}")]
    InvalidOption(String),
    /// A file could not be opened, read or written.
    #[error("{0}")]
    Io(String),
    /// A file's contents are malformed, past a limit, or not a linear program.
    #[error("{0}")]
    Parse(String),
    /// The result does not hold the value that was asked for.
    #[error("{0}")]
    NotAvailable(String),
    /// A large array could not be allocated, or would pass `memory_limit`.
    #[error("{0}")]
    OutOfMemory(String),
    /// The device that was asked for cannot be used.
    #[error("{0}")]
    Device(String),
    /// A bug in ccx, which a batch caught so that its other solves could go on.
    #[error("{0}")]
    Internal(String),
}

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Error::OutOfMemory("not enough memory for the model's arrays".into())
    }
}

/// Returns [`Error::InvalidArgument`] with a formatted text unless the condition holds.
macro_rules! require {
    ($condition:expr, $($text:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::InvalidArgument(format!($($text)+)));
        }
    }};
}
pub(crate) use require;
