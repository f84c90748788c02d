//! One CAP message as a tree, whether it came as XML or as JSON.

/// The most elements in one message. A geocode takes three, so a whole country's fit.
pub(super) const MOST_ELEMENTS: usize = 500_000;

#[derive(Debug, Default)]
pub(super) struct Element {
    /// Without its namespace prefix.
    pub(super) name: String,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
}

impl Element {
    pub(super) fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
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
    format!("a message has over {MOST_ELEMENTS} elements")
}

pub(super) fn too_deep() -> String {
    format!("it is nested over {} levels deep", super::DEEPEST)
}
