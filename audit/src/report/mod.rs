//! An audit as one HTML page that fetches nothing and runs nothing. `maud` escapes every value.

mod alert;
mod appendix;
mod custody;
mod findings;
mod map;
mod official;
mod overview;
mod page;
mod scorecard;
mod sites;
mod timeline;

use cbrx_cbs::escape;
use maud::{DOCTYPE, PreEscaped, html};

use self::page::Page;
pub use self::page::ReportOptions;
use crate::Audit;

/// Should escaping ever fail, the page can still neither fetch nor run anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

impl Audit {
    /// The report, with no author and in UTC.
    pub fn html(&self) -> String {
        self.html_with(&ReportOptions::default())
    }

    /// The report. It holds no time of its own, so the same input gives the same page.
    pub fn html_with(&self, options: &ReportOptions) -> String {
        let page = &Page::new(self, options);
        let document = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (escape::line(&options.title)) }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    (overview::summary(page))
                    main {
                        (scorecard::scorecard(page))
                        (findings::findings(page))
                        @if page.has_official_alerts() { (official::official(page)) }
                        (overview::operators(page))
                        (sites::sites(page))
                        (alert::alerts(page))
                        (custody::custody(page))
                        (appendix::appendix(page))
                    }
                }
            }
        };
        document.into_string()
    }
}
