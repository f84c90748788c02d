//! Tests of `official`.
