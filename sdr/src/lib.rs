//! Radios and IQ recordings as streams of samples.
