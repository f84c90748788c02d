//! Tests of `gsmtap`.
