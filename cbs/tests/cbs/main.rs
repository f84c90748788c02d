//! The library as its users see it.

mod alerts;
mod assembly;
mod build;
mod content;
mod handset;
mod pages;
mod properties;
mod text;
mod tshark;
mod umts;
