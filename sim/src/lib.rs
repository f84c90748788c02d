//! Simulated GSM test networks and radio channels.
