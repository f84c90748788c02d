//! Recordings: IQ files and GSMTAP packet captures.
