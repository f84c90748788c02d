//! Flags that several commands share.

pub(crate) mod value;
