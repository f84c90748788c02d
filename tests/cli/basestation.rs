//! Tests of `basestation`.
