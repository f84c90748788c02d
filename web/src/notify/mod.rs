//! Telling other programs of alerts, and of going deaf.
//!
//! ```no_run
//! use cbrx_web::notify::{Notification, Retries, RetryQueue, Webhook};
//!
//! let webhook = Webhook::json("http://localhost:8000/alerts".parse()?);
//! let post = move |notification: &Notification| webhook.post(notification);
//! let queue = RetryQueue::spawn("my server".into(), Retries::A_DAY, post)?;
//! queue.send(Notification::test(&"roof".parse()?));
//! assert_eq!(queue.finish(), 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod deaf_timer;
mod notification;
mod queue;
mod webhook;

pub use deaf_timer::DeafTimer;
pub use notification::Notification;
pub use queue::{Failure, Retries, RetryQueue};
pub use webhook::{Url, Webhook};
