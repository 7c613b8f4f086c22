//! XML as a tree of local names. No entity is expanded but XML's own five, and nothing is fetched.

use quick_xml::{
    Reader,
    escape::resolve_xml_entity,
    events::{BytesStart, Event},
};

use crate::{Fault, limits};

#[derive(Default)]
pub(super) struct Node {
    name: String,
    pub(super) id: Option<String>,
    text: String,
    children: Vec<Node>,
}

impl Node {
    /// A node with no name, around the document's root.
    pub(super) fn parse(xml: &str) -> Result<Self, Fault> {
        let (mut reader, mut open, mut node) = (Reader::from_str(xml), Vec::new(), Self::default());
        reader.config_mut().expand_empty_elements = true;
        loop {
            match reader.read_event().map_err(Fault::damaged)? {
                Event::Start(_) if open.len() >= limits::XML_DEPTH => {
                    return Err(Fault::TooLarge(format!(
                        "its XML nests more than {} deep, as no invoice does",
                        limits::XML_DEPTH
                    )));
                }
                Event::Start(tag) => open.push(std::mem::replace(&mut node, Self::opened_by(&tag))),
                Event::End(_) => {
                    let child = std::mem::replace(&mut node, open.pop().unwrap_or_default());
                    node.children.push(child);
                }
                Event::Text(text) => node.text += &String::from_utf8_lossy(&text),
                Event::CData(text) => node.text += &String::from_utf8_lossy(&text),
                Event::GeneralRef(reference) => {
                    match reference.resolve_char_ref().map_err(Fault::damaged)? {
                        Some(character) => node.text.push(character),
                        None => {
                            node.text += resolve_xml_entity(&String::from_utf8_lossy(&reference))
                                .ok_or_else(|| {
                                Fault::damaged("it uses an entity that XML does not define")
                            })?;
                        }
                    }
                }
                Event::DocType(_) => {
                    return Err(Fault::Unsupported(
                        "it declares a DTD, as no invoice does. Download the XML again from its issuer",
                    ));
                }
                Event::Eof => {
                    return if open.is_empty() { Ok(node) } else { Err(Fault::Truncated) };
                }
                _ => {}
            }
        }
    }

    fn opened_by(tag: &BytesStart<'_>) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let id = tag.try_get_attribute("Id").ok().flatten().map(|id| text(&id.value));
        Self { name: text(tag.local_name().as_ref()), id, ..Self::default() }
    }

    pub(super) fn each<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// By a path such as `emit/xNome`.
    pub(super) fn at(&self, path: &str) -> Option<&Self> {
        path.split('/')
            .try_fold(self, |node, name| node.children.iter().find(|child| child.name == name))
    }

    pub(super) fn text(&self, path: &str) -> Option<String> {
        self.at(path).map(|node| node.text.trim().to_owned()).filter(|text| !text.is_empty())
    }

    /// Every node of that name, however deep, that is not within another.
    pub(super) fn find(&self, name: &str) -> Vec<&Self> {
        self.children
            .iter()
            .flat_map(|child| if child.name == name { vec![child] } else { child.find(name) })
            .collect()
    }
}
