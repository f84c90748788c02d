//! Tests of `cbrx-l2` through its public interface.

mod assembly;
mod drx;
mod etws;
mod gsmtap;
mod judges;
mod schedule;
mod support;
mod sysinfo;
