//! Tests of `mcdata`.
