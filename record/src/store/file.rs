//! Opening a record, and refusing what is not one.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use crate::{Error, schema};

/// SQLite's `application_id` of a record.
const APPLICATION_ID: i32 = i32::from_be_bytes(*b"cbrx");
/// How long a write waits for another writer.
pub(super) const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// Opens a record for writing, and makes it if the file is missing or empty.
pub(super) fn create(path: &Path) -> Result<Connection, Error> {
    match peek(path) {
        Err(Error::Missing | Error::Empty) => {}
        other => other?,
    }
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
    let mut db = connect(path, flags)?;
    if db.is_readonly(rusqlite::MAIN_DB)? {
        return Err(Error::Denied);
    }
    // The schema comes before the log, so that the file's own header always says whose it is.
    if let Err(Error::Empty) = check(&db) {
        initialise(&mut db, Some(path))?;
    }
    check(&db)?;
    start_log(&db)?;
    // A read makes the log's file, which is then known by its inode.
    check(&db)?;
    // With a write-ahead log, a commit then survives a kill, and a power cut does no damage.
    db.pragma_update(None, "synchronous", "NORMAL")?;
    db.pragma_update(None, "journal_size_limit", 64 << 20)?;
    Ok(db)
}

/// Opens a record for reading.
pub(super) fn open(path: &Path) -> Result<Connection, Error> {
    let usual = || {
        peek(path)?;
        // Only a connection that may write can tidy away the log when it is the last to close.
        let db = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        db.pragma_update(None, "query_only", true)?;
        check(&db).map(|()| db)
    };
    let has_log = || {
        sidecar(path, "-wal")
            .metadata()
            .is_ok_and(|log| log.len() > 0)
    };
    match usual() {
        // In an archive or on a full disk no log can be made, and none is needed.
        Err(Error::Full | Error::Denied) if !has_log() => {
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
            let db = Connection::open_with_flags(immutable_uri(path), flags)?;
            check(&db).map(|()| db)
        }
        other => other,
    }
}

/// Writes the schema, unless another process just did.
pub(super) fn initialise(db: &mut Connection, path: Option<&Path>) -> Result<(), Error> {
    let transaction = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    if let Err(Error::Empty) = check(&transaction) {
        // They are those of a record that had this name, and that may still be open.
        path.into_iter().for_each(remove_sidecars);
        schema::migrate(&transaction, 0)?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    }
    Ok(transaction.commit()?)
}

/// The version of the schema, which another process may have raised since the file was opened.
pub(super) fn version(db: &Connection) -> Result<i32, Error> {
    let mut select = db.prepare_cached("PRAGMA user_version")?;
    let version = select.query_row([], |row| row.get(0))?;
    judge(APPLICATION_ID, version).map(|()| version)
}

/// Changes to a write-ahead log. SQLite does not wait for other connections here, so we do.
fn start_log(db: &Connection) -> rusqlite::Result<()> {
    let began = Instant::now();
    loop {
        match db.pragma_update(None, "journal_mode", "WAL") {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && began.elapsed() < BUSY_TIMEOUT =>
            {
                thread::sleep(Duration::from_millis(10));
            }
            other => return other,
        }
    }
}

fn connect(path: &Path, flags: OpenFlags) -> Result<Connection, Error> {
    // To SQLite, `:memory:` and `file:...` are not files; as absolute paths they are.
    let path = std::path::absolute(path)?;
    let db = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    db.busy_timeout(BUSY_TIMEOUT)?;
    db.set_prepared_statement_cache_capacity(32);
    Ok(db)
}

/// Checks a file without changing it or leaving anything beside it, as SQLite might.
fn peek(path: &Path) -> Result<(), Error> {
    let metadata = fs::metadata(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Error::Missing,
        _ => error.into(),
    })?;
    if !metadata.is_file() {
        return Err(Error::Foreign);
    }
    if metadata.len() == 0 {
        return Err(Error::Empty);
    }
    if sidecar(path, "-shm").exists() {
        // It may be open in this process, where closing any handle would drop SQLite's locks.
        return check(&connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?);
    }
    // The header's fields are given in 1.3 of "Database File Format".
    let mut header = Vec::new();
    File::open(path)?.take(72).read_to_end(&mut header)?;
    let field = |at: usize| Some(i32::from_be_bytes(*header.get(at..)?.first_chunk()?));
    match (field(68), field(60)) {
        (Some(id), Some(version)) if header.starts_with(b"SQLite format 3\0") => judge(id, version),
        _ => Err(Error::Foreign),
    }
}

fn check(db: &Connection) -> Result<(), Error> {
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
               FROM pragma_application_id, pragma_user_version";
    match db.query_row(sql, [], |row| row.try_into())? {
        (0, 0, 0) => Err(Error::Empty),
        (id, version, _) => judge(id, version),
    }
}

fn judge(application_id: i32, version: i32) -> Result<(), Error> {
    match (application_id, version) {
        (APPLICATION_ID, 1..=schema::VERSION) => Ok(()),
        (APPLICATION_ID, version) if version > schema::VERSION => Err(Error::Newer(version)),
        _ => Err(Error::Foreign),
    }
}

pub(super) fn remove_sidecars(path: &Path) {
    for ending in ["-wal", "-shm"] {
        let _ = fs::remove_file(sidecar(path, ending));
    }
}

pub(super) fn sidecar(path: &Path, ending: &str) -> PathBuf {
    let mut name = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    name.as_mut_os_string().push(ending);
    name
}

fn immutable_uri(path: &Path) -> String {
    let octets = path.as_os_str().as_encoded_bytes().iter();
    let escaped: String = octets.map(|octet| format!("%{octet:02x}")).collect();
    format!("file:{escaped}?immutable=1")
}
