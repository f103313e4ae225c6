//! Elements that describe something, written as values.

use tree::{Builder, Namespaces, Node, Origin};
use xdm::{IdRole, QName, Result, Sink};

pub struct Element {
    name: QName,
    attributes: Vec<(&'static str, String)>,
    content: Vec<Content>,
}

enum Content {
    Text(String),
    Element(Element),
    Copy(Node),
}

impl Element {
    pub fn new(name: &str) -> Element {
        Element { name: QName::plain(name), attributes: Vec::new(), content: Vec::new() }
    }

    #[must_use]
    pub fn with(mut self, name: &'static str, value: impl ToString) -> Element {
        self.attributes.push((name, value.to_string()));
        self
    }

    #[must_use]
    pub fn text(mut self, text: &str) -> Element {
        self.content.push(Content::Text(text.to_owned()));
        self
    }

    /// `node` is no attribute, namespace or document.
    #[must_use]
    pub fn copy(mut self, node: Node) -> Element {
        self.content.push(Content::Copy(node));
        self
    }

    #[must_use]
    pub fn children(mut self, children: impl IntoIterator<Item = Element>) -> Element {
        self.content.extend(children.into_iter().map(Content::Element));
        self
    }

    pub fn build(&self) -> Result<Node> {
        let mut builder = Builder::new();
        self.write(&mut builder)?;
        builder.finish(Origin::default())
    }

    pub fn write(&self, sink: &mut dyn Sink) -> Result<()> {
        sink.start_element(self.name)?;
        for (name, value) in &self.attributes {
            sink.attribute(QName::plain(name), value, IdRole::None)?;
        }
        for content in &self.content {
            match content {
                Content::Text(text) => sink.text(text)?,
                Content::Element(child) => child.write(sink)?,
                Content::Copy(node) => node.write(sink, Namespaces::Preserve)?,
            }
        }
        sink.end_element()
    }
}
