//! The whole physical layer on simulated cells, which share no code with it.

mod faults;
mod listener;
mod setups;
mod warnings;
mod window;
