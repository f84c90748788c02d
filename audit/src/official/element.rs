//! One CAP message as a tree, whether it came as XML or as JSON.

/// The elements of one message. A geocode takes three, so a whole country's fit.
pub(super) const MAX_ELEMENTS: usize = 500_000;
/// The nesting of folders, XML elements and JSON values. CAP itself needs five levels.
pub(super) const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, Default)]
pub(super) struct Element {
    /// Without its namespace prefix.
    pub(super) name: String,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
}

impl Element {
    /// Where a feed's reader puts a message identifier, for which CAP has no element.
    pub(super) const MESSAGE_ID: &str = "message identifier";

    pub(super) fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    pub(super) fn leaf(name: &str, text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            ..Self::named(name)
        }
    }

    pub(super) fn parameter(name: &str, value: &str) -> Self {
        Self::named("parameter")
            .with_all([Self::leaf("valueName", name), Self::leaf("value", value)])
    }

    pub(super) fn with(self, name: &str, text: Option<impl Into<String>>) -> Self {
        self.with_all(text.map(|text| Self::leaf(name, text)))
    }

    pub(super) fn with_all(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// It with copies of those children of `other`.
    pub(super) fn with_fields(self, other: &Self, names: &[&str]) -> Self {
        self.with_all(names.iter().flat_map(|name| other.all(name)).cloned())
    }

    /// Whether an element of this name is passed over: a signature, or an attached file.
    pub(super) fn is_unwanted(name: &str) -> bool {
        ["Signature", "resource"]
            .iter()
            .any(|unwanted| name.eq_ignore_ascii_case(unwanted))
    }

    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        let children = self.children.iter();
        children.filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    /// The texts of the children of this name that have one.
    pub(super) fn texts<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let texts = self.all(name).map(|child| child.text.trim());
        texts.filter(|text| !text.is_empty())
    }

    pub(super) fn get<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.texts(name).next()
    }
}

pub(super) fn too_many() -> String {
    format!("a message has over {MAX_ELEMENTS} elements")
}

pub(super) fn too_deep() -> String {
    format!("it is nested over {MAX_DEPTH} levels deep")
}

pub(super) fn unknown(entries: usize) -> String {
    format!("of its entries, {entries} had a layout that is not known")
}
