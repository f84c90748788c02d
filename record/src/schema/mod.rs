//! The tables, as one script for each version. `docs/record.md` describes them.
//!
//! A script only adds, so no link of the chain changes. A released script is never edited.

use rusqlite::Connection;

const SCRIPTS: [&str; 3] = [
    include_str!("version-1.sql"),
    include_str!("version-2.sql"),
    include_str!("version-3.sql"),
];

/// The latest version, which is SQLite's `user_version`.
pub(crate) const VERSION: i32 = SCRIPTS.len() as i32;

/// Brings a database of `version` to the latest, within the caller's transaction. An empty one has
/// version 0.
pub(crate) fn migrate(db: &Connection, version: i32) -> rusqlite::Result<()> {
    for (script, next) in SCRIPTS.iter().zip(1..).filter(|&(_, next)| next > version) {
        db.execute_batch(script)?;
        db.pragma_update(None, "user_version", next)?;
    }
    Ok(())
}
