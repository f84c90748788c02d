//! Tests of `inputs`.
