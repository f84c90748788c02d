//! Tests of `lte`.
