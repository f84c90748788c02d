//! Exit statuses: 0 when the input was read to its end, 1 for a failure, 2 for wrong usage.

use std::process::ExitCode;
use std::{error, fmt, io};

/// An error with an exit status of its own.
#[derive(Debug)]
enum Exit {
    Usage(String),
    Signal(u8),
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(message) => f.write_str(message),
            Self::Signal(_) => f.write_str("interrupted before the end of the input"),
        }
    }
}

impl error::Error for Exit {}

/// An error that is mended on the command line. It ends the program with status 2.
pub(crate) fn usage(message: impl fmt::Display) -> anyhow::Error {
    Exit::Usage(message.to_string()).into()
}

/// Fails if a signal cut a finite job short, with the status that shells give: 128 + its number.
pub(crate) fn unless_interrupted() -> anyhow::Result<()> {
    crate::stop::signal().map_or(Ok(()), |number| Err(Exit::Signal(number).into()))
}

/// Whether the reader of our output has gone, as `head` does. That is no failure.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let io = cause.downcast_ref::<io::Error>().map(io::Error::kind);
        let json = || cause.downcast_ref::<serde_json::Error>()?.io_error_kind();
        io.or_else(json) == Some(io::ErrorKind::BrokenPipe)
    })
}

/// Reports how a command ended.
pub(crate) fn status(result: anyhow::Result<()>) -> ExitCode {
    let error = match result {
        Err(error) if !is_closed_pipe(&error) => error,
        _ => return ExitCode::SUCCESS,
    };
    let error = crate::cure::add(error);
    tracing::error!("{error:#}");
    match error.downcast_ref() {
        Some(Exit::Usage(_)) => ExitCode::from(2),
        Some(Exit::Signal(number)) => ExitCode::from(128 + number),
        None => ExitCode::FAILURE,
    }
}
