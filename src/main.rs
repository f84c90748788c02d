//! The `cbrx` program.

fn main() {}
