//! The GSM downlink physical layer, from samples to 23-octet blocks.
