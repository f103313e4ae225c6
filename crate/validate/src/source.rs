//! The file of a schema as a tree that knows its lines.

use std::rc::Rc;

use xdm::{Error, Hint, IdRole, Location, QName, Result, Sink, Symbol, chars};

use crate::FAULTY;
use crate::document::{Bindings, namespace_of};
use crate::report::Position;

#[derive(Clone)]
pub struct Node {
    pub name: QName,
    pub attributes: Vec<(QName, String)>,
    pub children: Vec<Rc<Node>>,
    /// All the text directly in it.
    pub text: String,
    pub bindings: Rc<Bindings>,
    pub file: Rc<str>,
    pub position: Position,
}

impl Node {
    pub fn new(name: QName, bindings: Rc<Bindings>, file: Rc<str>, position: Position) -> Node {
        Node { name, attributes: Vec::new(), children: Vec::new(), text: String::new(), bindings, file, position }
    }

    pub fn local(&self) -> &'static str {
        self.name.local().as_str()
    }

    pub fn attribute_in(&self, uri: &str, local: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name.is(uri, local)).map(|(_, value)| value.as_str())
    }

    pub fn raw(&self, local: &str) -> Option<&str> {
        self.attribute_in("", local)
    }

    /// An attribute without the whitespace around it.
    pub fn get(&self, local: &str) -> Option<&str> {
        self.raw(local).map(chars::trim)
    }

    /// The name that `lexical` stands for here. Without a prefix it is in `unprefixed`, or the default namespace.
    pub fn resolve(&self, lexical: &str, unprefixed: Option<Symbol>) -> Result<QName> {
        let (prefix, local) =
            chars::split_qname(lexical).ok_or_else(|| self.fault(format!("\"{lexical}\" is not a name.")))?;
        let uri = unprefixed.filter(|_| prefix.is_empty()).or_else(|| namespace_of(&self.bindings, prefix));
        let uri = uri.ok_or_else(|| self.fault(format!("The prefix of \"{lexical}\" is not declared.")))?;
        Ok(QName::new(&uri, prefix, local))
    }

    pub fn fault(&self, message: impl Into<String>) -> Error {
        self.place(Error::new(FAULTY, message))
    }

    pub fn place(&self, error: Error) -> Error {
        place(error, &self.file, self.position)
    }
}

pub fn place(error: Error, file: &str, (line, column): Position) -> Error {
    let error = error.at(Location { module: None, line, column });
    if file.is_empty() { error } else { error.in_path(file) }
}

pub struct TreeBuilder {
    file: Rc<str>,
    position: Position,
    open: Vec<Node>,
    root: Option<Rc<Node>>,
}

impl TreeBuilder {
    pub fn new(file: &Rc<str>) -> TreeBuilder {
        TreeBuilder { file: file.clone(), position: (1, 1), open: Vec::new(), root: None }
    }

    pub fn finish(self) -> Option<Rc<Node>> {
        self.root
    }

    fn change(&mut self, change: impl FnOnce(&mut Node)) -> Result<()> {
        self.open.last_mut().map(change);
        Ok(())
    }
}

impl Sink for TreeBuilder {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn hint(&mut self, hint: Hint) {
        if let Hint::At { line, column } = hint {
            self.position = (line, column);
        }
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        let bindings = self.open.last().map(|parent| parent.bindings.clone()).unwrap_or_default();
        self.open.push(Node::new(name, bindings, self.file.clone(), self.position));
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.change(|node| node.bindings = node.bindings.iter().copied().chain([(prefix, uri)]).collect())
    }

    fn attribute(&mut self, name: QName, value: &str, _: IdRole) -> Result<()> {
        self.change(|node| node.attributes.push((name, value.to_owned())))
    }

    fn end_element(&mut self) -> Result<()> {
        let node = self.open.pop().map(Rc::new);
        match self.open.last_mut() {
            Some(parent) => parent.children.extend(node),
            None => self.root = node,
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.change(|node| node.text.push_str(text))
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: QName, _: &str) -> Result<()> {
        Ok(())
    }
}
