//! XML as a small tree. A document with a DTD is refused, so no entity is ever expanded.

use encoding_rs::{Encoding, UTF_8};
use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::error::{Malformed, Result};

const MAX_DEPTH: usize = 32;
const MAX_NODES: u32 = 200_000;
/// Those of one element. roxmltree compares each with every other.
const MAX_ATTRIBUTES: usize = 500;
/// The prefixes that a sender may use without declaring them.
const MAX_UNDECLARED: usize = 8;

const NOT_XML: Malformed = Malformed("the XML is not well formed");
const TOO_LARGE: Malformed = Malformed("the XML is too deep or too large");

#[derive(Debug)]
pub(crate) struct Element {
    /// The name without its prefix.
    pub(crate) name: String,
    /// Whether its namespace is not its parent's.
    is_extension: bool,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<Element>,
}

impl Element {
    /// The root of a document.
    pub(crate) fn parse(document: &[u8]) -> Result<Self> {
        let text = decode(document)?;
        if text
            .split('<')
            .any(|tag| tag.matches('=').count() > MAX_ATTRIBUTES)
        {
            return Err(TOO_LARGE);
        }
        // A wrapper makes room for the declarations that a sender left out.
        let body = text.trim_matches(['\0', ' ', '\t', '\r', '\n']);
        let body = (body
            .strip_prefix("<?xml ")
            .and_then(|rest| rest.split_once("?>")))
        .map_or(body, |(_, rest)| rest);
        let mut prefixes = String::new();
        for _ in 0..=MAX_UNDECLARED {
            let options = ParsingOptions {
                nodes_limit: MAX_NODES,
                ..ParsingOptions::default()
            };
            match Document::parse_with_options(&format!("<_{prefixes}>{body}</_>"), options) {
                Ok(tree) => {
                    return Self::of(tree.root_element().first_element_child().ok_or(NOT_XML)?, 0);
                }
                Err(Error::UnknownNamespace(name, _)) => {
                    prefixes += &format!(" xmlns:{name}='{name}'")
                }
                Err(Error::NodesLimitReached) => return Err(TOO_LARGE),
                Err(_) => break,
            }
        }
        Err(NOT_XML)
    }

    fn of(node: Node, depth: usize) -> Result<Self> {
        if depth == MAX_DEPTH {
            return Err(TOO_LARGE);
        }
        let own = node.attributes().filter(|a| a.namespace().is_none());
        let children = node.children().filter(Node::is_element);
        Ok(Self {
            name: node.tag_name().name().into(),
            is_extension: node
                .parent()
                .is_some_and(|p| p.tag_name().namespace() != node.tag_name().namespace()),
            attributes: own.map(|a| (a.name().into(), a.value().into())).collect(),
            text: node
                .children()
                .filter(Node::is_text)
                .filter_map(|n| n.text())
                .collect(),
            children: children
                .map(|n| Self::of(n, depth + 1))
                .collect::<Result<_>>()?,
        })
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(key, _)| key == name)?;
        Some(value.trim())
    }

    pub(crate) fn text(&self) -> &str {
        self.text.trim()
    }

    /// The children of that name. Those of another namespace are extensions, and are left out.
    pub(crate) fn children(&self, name: &str) -> impl Iterator<Item = &Self> {
        let is_own = move |child: &&Self| child.name == name && !child.is_extension;
        self.children.iter().filter(is_own)
    }

    pub(crate) fn child_text(&self, name: &str) -> Option<&str> {
        self.children(name).next().map(Self::text)
    }

    /// Whether this or any element within it has that name, in any namespace.
    pub(crate) fn holds(&self, name: &str) -> bool {
        self.name == name || self.children.iter().any(|child| child.holds(name))
    }
}

/// The text, in the encoding of its byte order mark or else of its declaration.
fn decode(document: &[u8]) -> Result<String> {
    let declaration = document
        .trim_ascii_start()
        .strip_prefix(b"<?xml")
        .unwrap_or_default();
    let declaration = declaration.split(|&c| c == b'>').next().unwrap_or_default();
    let values = declaration.split(|c| b"\"'".contains(c));
    let declared = values.filter_map(Encoding::for_label).next();
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    let encoding = declared.filter(|encoding| encoding.is_ascii_compatible());
    match encoding.unwrap_or(UTF_8).decode(document) {
        (text, _, false) => Ok(text.into()),
        (_, _, true) => Err(Malformed("the XML is not in its stated encoding")),
    }
}
