//! Cell broadcast pages to messages, alerts, DCD and Push content.

pub mod content;
