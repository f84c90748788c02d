//! XML as a small tree. No DTD is read, and no entity but the predefined ones.

use std::borrow::Cow;
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use crate::error::{Malformed, Result};

const DEEPEST: usize = 32;
/// The most elements and attributes in a document.
const MOST_NODES: usize = 200_000;

const NOT_XML: Malformed = Malformed("the XML is not well formed");

#[derive(Debug, Default)]
pub(crate) struct Element {
    /// The name without its prefix.
    pub(crate) name: String,
    namespace: Rc<[u8]>,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<Element>,
}

impl Element {
    /// The root of a document.
    pub(crate) fn parse(document: &[u8]) -> Result<Self> {
        let document = decode(document)?;
        let mut reader = NsReader::from_str(&document);
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut nodes) = (Vec::<Self>::new(), 0);
        loop {
            let (namespace, event) = reader.read_resolved_event().or(Err(NOT_XML))?;
            let text = match event {
                Event::Start(start) => {
                    let element = Self::open(&start, namespace, open.last()).ok_or(NOT_XML)?;
                    nodes += 1 + element.attributes.len();
                    if open.len() == DEEPEST || nodes > MOST_NODES {
                        return Err(Malformed("the XML is too deep or too large"));
                    }
                    open.push(element);
                    continue;
                }
                Event::End(_) => {
                    let element = open.pop().ok_or(NOT_XML)?;
                    match open.last_mut() {
                        Some(parent) => parent.children.push(element),
                        None => return Ok(element),
                    }
                    continue;
                }
                Event::Text(text) => text.decode().ok(),
                Event::CData(text) => text.decode().ok(),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", String::from_utf8_lossy(&name));
                    let text = quick_xml::escape::unescape(&reference).ok();
                    text.map(|text| text.into_owned().into())
                }
                Event::Eof => return Err(NOT_XML),
                _ => continue,
            };
            if let Some(element) = open.last_mut() {
                element.text += &text.ok_or(NOT_XML)?;
            }
        }
    }

    fn open(start: &BytesStart, namespace: ResolveResult, parent: Option<&Self>) -> Option<Self> {
        let text = |name: &[u8]| String::from_utf8_lossy(name).into_owned();
        let namespace = match &namespace {
            // Its start tells a namespace well enough, and bounds what each element costs.
            ResolveResult::Bound(name) => &name.0[..name.0.len().min(100)],
            ResolveResult::Unbound => &[],
            ResolveResult::Unknown(prefix) => prefix.as_slice(),
        };
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.ok()?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?;
            attributes.push((text(attribute.key.as_ref()), value.into_owned()));
        }
        let inherited = parent.filter(|parent| *parent.namespace == *namespace);
        Some(Self {
            name: text(start.local_name().as_ref()),
            namespace: inherited.map_or_else(|| namespace.into(), |p| p.namespace.clone()),
            attributes,
            ..Self::default()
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
        let is_own = move |child: &&Self| child.name == name && child.namespace == self.namespace;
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
fn decode(document: &[u8]) -> Result<Cow<'_, str>> {
    let declared = match quick_xml::Reader::from_reader(document).read_event() {
        Ok(Event::Decl(declaration)) => {
            let label = declaration.encoding().and_then(|label| label.ok());
            label.and_then(|label| Encoding::for_label(&label))
        }
        _ => None,
    };
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    let encoding = declared.filter(|encoding| encoding.is_ascii_compatible());
    match encoding.unwrap_or(UTF_8).decode(document) {
        (text, _, false) => Ok(text),
        (_, _, true) => Err(Malformed("the XML is not in its stated encoding")),
    }
}
