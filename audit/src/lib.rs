//! A record of cell broadcasts, and findings drawn from it.
