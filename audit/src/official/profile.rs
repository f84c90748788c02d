//! How a country marks an alert for cell broadcast. `data/cap-profiles.toml` explains the fields.

use std::sync::LazyLock;

use serde::Deserialize;

use super::element::Element;

static PROFILES: LazyLock<Vec<Profile>> = LazyLock::new(|| {
    #[derive(Deserialize)]
    struct File {
        profile: Vec<Profile>,
    }
    let file = toml::from_str::<File>(include_str!("../../data/cap-profiles.toml"));
    file.expect("the built-in profiles are valid").profile
});
static NONE: LazyLock<Profile> = LazyLock::new(Profile::default);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Profile {
    feeds: Vec<String>,
    senders: Vec<String>,
    texts: Vec<String>,
    description: bool,
    link: Option<String>,
    only_if: Option<(String, String)>,
    unless: Option<(String, String)>,
    pub(super) all_clears: bool,
    pub(super) cancel_time_in_file_name: bool,
}

impl Profile {
    pub(super) fn of(message: &Element, feed: Option<&str>) -> &'static Self {
        let sender = message.get("sender").unwrap_or_default();
        let has = |name: &String| {
            let mut infos = message.all("info");
            infos.any(|info| parameters(info, name).next().is_some())
        };
        let fits = |profile: &&Self| {
            let condition = profile.only_if.as_ref().map(|(name, _)| name);
            (profile.feeds.iter()).any(|name| feed == Some(name))
                || profile.senders.iter().any(|end| sender.ends_with(end))
                || (profile.texts.iter().chain(&profile.link).chain(condition)).any(has)
        };
        PROFILES.iter().find(fits).unwrap_or(&NONE)
    }

    /// The texts for cell broadcast in one `info`, the long one first.
    pub(super) fn texts<'a>(&'a self, info: &'a Element) -> impl Iterator<Item = &'a str> {
        let named = (self.texts.iter()).filter_map(|name| parameters(info, name).next());
        named.chain(info.get("description").filter(|_| self.description))
    }

    pub(super) fn link<'a>(&'a self, info: &'a Element) -> Option<&'a str> {
        parameters(info, self.link.as_ref()?).next()
    }

    pub(super) fn is_for_cell_broadcast(&self, message: &Element) -> bool {
        let holds = |(name, wanted): &(String, String)| {
            let mut values = message.all("info").flat_map(|info| parameters(info, name));
            values.any(|value| value.eq_ignore_ascii_case(wanted))
        };
        let has_mark = |info| self.texts(info).next().or(self.link(info)).is_some();
        let is_marked = match &self.only_if {
            Some(condition) => holds(condition),
            None => message.all("info").any(has_mark),
        };
        is_marked && !self.unless.as_ref().is_some_and(holds)
    }
}

/// The values of the parameters of one name. CAP 1.0 writes each as `name=value`.
fn parameters<'a>(info: &'a Element, wanted: &'a str) -> impl Iterator<Item = &'a str> {
    info.all("parameter").filter_map(move |parameter| {
        let (name, value) = match parameter.get("valueName") {
            Some(name) => (name, parameter.get("value")?),
            None => parameter.text.split_once('=')?,
        };
        let found = name.trim().eq_ignore_ascii_case(wanted);
        Some(value.trim()).filter(|value| found && !value.is_empty())
    })
}
