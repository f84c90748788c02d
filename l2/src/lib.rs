//! GSM broadcast blocks: System Information, CBCH assembly, schedules, ETWS and GSMTAP.
