//! What can go wrong with a record.

use std::io;

use rusqlite::ErrorCode;

use crate::schema::VERSION;

/// Why a record cannot be opened, read or written. It does not name the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no such file.
    #[error("there is no such file")]
    Missing,
    /// The file has no content.
    #[error("the file is empty")]
    Empty,
    /// The file is something else.
    #[error("this is not a cbrx record, so it was left untouched; name another file")]
    Foreign,
    /// The record has this later version of the schema.
    #[error(
        "this record has version {0} and this cbrx knows version {VERSION}, \
         so it was left untouched; upgrade cbrx"
    )]
    Newer(i32),
    /// The file or its folder may not be used.
    #[error("it cannot be opened; check the permissions of the file and of its folder")]
    Denied,
    /// There is no room to write.
    #[error("the disk is full")]
    Full,
    /// The content is not what the program writes.
    #[error("the record is damaged ({0}); verifying it tells more")]
    Damaged(String),
    /// The work would take more memory than is allowed for it.
    #[error("there are more than {most} {what}; take a shorter time")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// The limit.
        most: usize,
    },
    /// The file system refused.
    #[error(transparent)]
    Io(io::Error),
    /// The database refused.
    #[error(transparent)]
    Database(DatabaseError),
}

/// An error of SQLite's. It is opaque, so that the binding is no part of this crate's interface.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct DatabaseError(rusqlite::Error);

impl Error {
    /// Whether another process holds the record's lock.
    pub(crate) fn is_locked(&self) -> bool {
        let busy = Some(ErrorCode::DatabaseBusy);
        matches!(self, Self::Database(error) if error.0.sqlite_error_code() == busy)
    }

    /// Fails if `count` of `what` are more than `most`.
    #[doc(hidden)]
    pub fn unless_within(count: usize, most: usize, what: &'static str) -> Result<(), Self> {
        match count > most {
            true => Err(Self::TooLarge { what, most }),
            false => Ok(()),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::Full,
            io::ErrorKind::PermissionDenied => Self::Denied,
            _ => Self::Io(error),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::Error::{
            FromSqlConversionFailure, IntegralValueOutOfRange, InvalidColumnName,
            InvalidColumnType, QueryReturnedNoRows, SqliteFailure,
        };
        match &error {
            SqliteFailure(failure, _) => match failure.code {
                ErrorCode::DiskFull => Self::Full,
                // The log's index could not grow, which is how a full disk shows on opening.
                _ if failure.extended_code == rusqlite::ffi::SQLITE_IOERR_SHMSIZE => Self::Full,
                ErrorCode::CannotOpen | ErrorCode::ReadOnly => Self::Denied,
                ErrorCode::NotADatabase => Self::Foreign,
                ErrorCode::DatabaseCorrupt => Self::Damaged(error.to_string()),
                _ => Self::Database(DatabaseError(error)),
            },
            QueryReturnedNoRows => Self::Damaged("a row is missing".into()),
            FromSqlConversionFailure(..)
            | IntegralValueOutOfRange(..)
            | InvalidColumnName(_)
            | InvalidColumnType(..) => Self::Damaged(error.to_string()),
            _ => Self::Database(DatabaseError(error)),
        }
    }
}
