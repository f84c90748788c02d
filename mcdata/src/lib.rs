//! MCData file distribution over MBMS, as a client receives it.
