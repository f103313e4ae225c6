//! Elements that describe something: written as values, and read back.

use tree::{Builder, Namespaces, Node, Origin};
use xdm::{IdRole, NodeKind, QName, Result, Sink, Str, Symbol};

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
        Element::named(QName::plain(name))
    }

    pub fn named(name: QName) -> Element {
        Element { name, attributes: Vec::new(), content: Vec::new() }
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
        self.write_below(Symbol::EMPTY, sink)
    }

    /// An element does not inherit the prefix of its parent.
    fn write_below(&self, outer: Symbol, sink: &mut dyn Sink) -> Result<()> {
        sink.start_element(self.name)?;
        if !outer.is_empty() && outer != self.name.prefix() {
            sink.namespace(outer, Symbol::EMPTY)?;
        }
        if !self.name.uri().is_empty() {
            sink.namespace(self.name.prefix(), self.name.uri())?;
        }
        for (name, value) in &self.attributes {
            sink.attribute(QName::plain(name), value, IdRole::None)?;
        }
        for content in &self.content {
            match content {
                Content::Text(text) => sink.text(text)?,
                Content::Element(child) => child.write_below(self.name.prefix(), sink)?,
                Content::Copy(node) => node.write(sink, Namespaces::Preserve)?,
            }
        }
        sink.end_element()
    }
}

pub fn elements(parent: &Node) -> Result<Vec<Node>> {
    Ok(parent.children()?.into_iter().filter(|child| child.is(NodeKind::Element)).collect())
}

pub fn local_name(node: &Node) -> Result<&'static str> {
    Ok(node.name()?.map_or("", |name| name.local().as_str()))
}

/// One that is missing is empty.
pub fn attribute(element: &Node, name: &str) -> Result<Str> {
    Ok(element.attribute_value(QName::plain(name))?.unwrap_or_default())
}

/// Takes the attributes of an element as serialization parameters, apart from `others`.
pub fn set_parameters(params: &mut formats::SerializationParams, element: &Node, others: &[&str]) -> Result<()> {
    for attribute in element.attributes()? {
        let name = local_name(&attribute)?;
        if !others.contains(&name) {
            params.set(name, &attribute.string_value()?)?;
        }
    }
    Ok(())
}
