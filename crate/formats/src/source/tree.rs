//! A document in the form in which two are compared.

use xdm::{IdRole, NodeKind, QName, Result, Sink, Symbol, chars};

use super::align::hash;
use super::declared::Declared;
use super::tokens;

/// Stands for a child in the content of its parent. XML does not allow it.
pub(super) const CHILD: char = '\u{FFFF}';

/// A namespace declaration is one too.
pub(super) struct Attribute {
    /// As it is written.
    pub name: String,
    uri: Symbol,
    pub value: String,
}

impl Attribute {
    pub fn is_declaration(&self) -> bool {
        self.name == "xmlns" || self.name.starts_with("xmlns:")
    }
}

/// Any node but a text.
pub(super) struct Node {
    pub kind: NodeKind,
    /// As it is written, or empty.
    pub name: &'static str,
    uri: Symbol,
    pub attributes: Vec<Attribute>,
    /// The text with a [`CHILD`] for each of `children`, or the value of a comment or processing instruction.
    pub content: String,
    pub children: Vec<usize>,
    /// Of all that is in it.
    pub hash: u64,
    /// The least hashes of the words in it, by eight functions. Nodes that share many words share many of these.
    minima: [u32; 8],
}

impl Node {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.name == name).map(|attribute| &*attribute.value)
    }

    /// How likely it is that one was edited into the other, or 0.
    pub fn likeness(&self, other: &Node) -> u32 {
        let shared = self.minima.iter().zip(other.minima).filter(|(a, b)| **a == *b).count() as u32;
        let are_elements = self.kind == NodeKind::Element && other.kind == NodeKind::Element;
        if are_elements { shared + 2 * u32::from(self.name == other.name) } else { 0 }
    }
}

/// Node 0 is the document, and the others follow in document order. An element declares exactly the namespaces whose
/// binding changes there, however its events had them.
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// Each with the length that `bindings` had before it.
    open: Vec<(usize, usize)>,
    bindings: Vec<(Symbol, Symbol)>,
}

impl Tree {
    pub fn new() -> Tree {
        let mut tree = Tree { nodes: Vec::new(), open: Vec::new(), bindings: Vec::new() };
        tree.add(NodeKind::Document, None, "");
        tree
    }

    /// The node that gets the next content.
    pub fn current(&self) -> usize {
        self.open.last().map_or(0, |(node, _)| *node)
    }

    fn add(&mut self, kind: NodeKind, name: Option<QName>, content: &str) -> usize {
        let (index, parent) = (self.nodes.len(), self.current());
        if let Some(parent) = self.nodes.get_mut(parent) {
            parent.content.push(CHILD);
            parent.children.push(index);
        }
        let (name, uri) = name.map_or(("", Symbol::EMPTY), |name| (name.lexical(), name.uri()));
        let (attributes, content, children) = (Vec::new(), content.to_owned(), Vec::new());
        self.nodes.push(Node { kind, name, uri, attributes, content, children, hash: 0, minima: [u32::MAX; 8] });
        index
    }

    fn add_attribute(&mut self, name: String, uri: Symbol, value: &str) {
        let element = self.current();
        self.nodes[element].attributes.push(Attribute { name, uri, value: value.to_owned() });
    }

    /// Computes the hashes.
    pub fn finished(&mut self) -> &Tree {
        for index in (0..self.nodes.len()).rev() {
            let node = &self.nodes[index];
            let of_attribute = |it: &Attribute| hash([&*it.name, &it.uri, &it.value]);
            let attributes = node.attributes.iter().map(of_attribute);
            let mut whole = hash([node.kind.keyword(), node.name, &node.uri, &node.content]);
            whole = attributes.clone().fold(whole, u64::wrapping_add);
            let words = tokens::split(&node.content, tokens::word).map(|word| &node.content[word]);
            let words = words.filter(|word| !word.starts_with(|c| c == CHILD || chars::is_space(c))).map(hash);
            let mut minima = [u32::MAX; 8];
            for mut feature in words.chain(attributes) {
                for least in &mut minima {
                    feature = feature.wrapping_mul(0xD129_0D3B_5C8B_6F4D).wrapping_add(1);
                    *least = (*least).min((feature >> 32) as u32);
                }
            }
            for child in node.children.iter().map(|child| &self.nodes[*child]) {
                whole = hash([whole, child.hash]);
                minima = std::array::from_fn(|at| minima[at].min(child.minima[at]));
            }
            (self.nodes[index].hash, self.nodes[index].minima) = (whole, minima);
        }
        self
    }

    /// Whether `read` is this tree, but for what a DTD does to any file: it adds defaults, and trims lists of tokens.
    pub fn is_read_as(&self, read: &Tree, declared: &Declared) -> bool {
        let has = |node: &Node, wanted: &Attribute| {
            let is_same = |value: &str| value == wanted.value || value == chars::collapse(&wanted.value);
            wanted.is_declaration()
                || node.attributes.iter().any(|it| it.name == wanted.name && it.uri == wanted.uri && is_same(&it.value))
        };
        let is_same = |(own, read): (&Node, &Node)| {
            let is_expected = |it: &Attribute| {
                it.is_declaration() || own.attribute(&it.name).is_some() || declared.is_default(own.name, it)
            };
            (own.kind, own.name, own.uri) == (read.kind, read.name, read.uri)
                && (&own.content, &own.children) == (&read.content, &read.children)
                && own.attributes.iter().all(|attribute| has(read, attribute))
                && read.attributes.iter().all(is_expected)
        };
        self.nodes.len() == read.nodes.len() && self.nodes.iter().zip(&read.nodes).all(is_same)
    }
}

impl Sink for Tree {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        let element = self.add(NodeKind::Element, Some(name), "");
        self.open.push((element, self.bindings.len()));
        self.namespace(name.prefix(), name.uri())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let bound = self.bindings.iter().rposition(|(known, _)| *known == prefix);
        let is_own = bound.zip(self.open.last()).is_some_and(|(at, (_, first_own))| at >= *first_own);
        let is_new = bound.map_or(Symbol::EMPTY, |at| self.bindings[at].1) != uri;
        // XML 1.0 cannot undeclare a prefix.
        if is_new && !is_own && &*prefix != "xml" && (prefix.is_empty() || !uri.is_empty()) {
            self.bindings.push((prefix, uri));
            let name = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{}", &*prefix) };
            self.add_attribute(name, Symbol::EMPTY, &uri);
        }
        Ok(())
    }

    fn attribute(&mut self, name: QName, value: &str, _: IdRole) -> Result<()> {
        if !name.prefix().is_empty() {
            self.namespace(name.prefix(), name.uri())?;
        }
        self.add_attribute(name.lexical().to_owned(), name.uri(), value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.bindings.truncate(self.open.pop().map_or(0, |(_, bindings)| bindings));
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let parent = self.current();
        self.nodes[parent].content.push_str(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(NodeKind::Comment, None, text);
        Ok(())
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.add(NodeKind::ProcessingInstruction, Some(target), data);
        Ok(())
    }
}
