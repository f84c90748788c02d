//! Why something that was received cannot be read.

/// Why something that was received cannot be read.
///
/// The text is fixed and never quotes the input, which may hold a user's identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub(crate) &'static str);

pub(crate) type Result<T, E = Malformed> = std::result::Result<T, E>;
