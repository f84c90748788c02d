//! What authorities issued: CAP messages, national feeds, and the rows of a user's table.
//!
//! `files` tells the form of a file. `xml` and `json` find its messages, `feeds` turns those of a
//! national layout into CAP, and `cap` reads them by their country's `profile`. `table` reads CSV.

mod alert;
mod area;
mod cap;
mod citation;
mod date;
mod element;
mod encoding;
mod feeds;
mod files;
mod heading;
mod intake;
mod json;
mod markup;
mod problem;
mod profile;
mod references;
mod row;
mod table;
mod written;
mod xml;
mod zone;

pub(crate) use self::alert::{Info, MsgType, OfficialAlert, SetAside};
pub(crate) use self::area::{Extent, TargetArea};
pub use self::intake::OfficialAlerts;
pub use self::problem::Problem;
pub(crate) use self::references::{Validity, validities};
