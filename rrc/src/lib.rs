//! Public warnings in LTE and NR System Information.
