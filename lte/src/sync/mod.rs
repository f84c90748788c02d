//! Finding cells, and finding them again.
//!
//! [`CarrierSearch`] looks for a PSS anywhere in the band, cheaply and coarsely. [`acquire`] turns
//! what it finds into a cell. [`neighbours`] finds the other cells of a known carrier, and
//! [`find_slip`] finds a known cell's timing where its synchronisation signals are out of the band.

mod acquisition;
mod baseband;
mod carrier_search;
mod neighbours;
mod pss;
mod slip;
mod sss;

pub(crate) use self::{
    acquisition::acquire,
    carrier_search::{CarrierSearch, Peak},
    neighbours::neighbours,
    slip::find_slip,
    sss::Detection,
};
