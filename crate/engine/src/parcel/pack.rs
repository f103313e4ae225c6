use std::rc::Rc;

use pages::codec::{Put, zigzag};
use query::{Instance, Item, Sequence};
use tree::{Namespaces, Node};
use xdm::hash::HashMap;
use xdm::{Atomic, Error, IdRole, NodeKind, QName, Result, Sink, Symbol, bail};

use super::*;

pub struct Packer<'a> {
    bytes: Vec<u8>,
    names: HashMap<(QName, &'static str), u64>,
    /// Of the error for what cannot be packed.
    code: &'static str,
    step: &'a dyn Fn() -> Result<()>,
    /// The query whose functions the reader has too. With it, nodes keep their identity and their ancestors.
    shared: Option<&'a Rc<Instance>>,
    trees: Vec<Node>,
    tree_numbers: HashMap<(u64, u32), u64>,
    depth: u32,
    /// Nodes are written without saying where they are stored.
    is_detaching: bool,
}

impl<'a> Packer<'a> {
    pub fn copying(code: &'static str, step: &'a dyn Fn() -> Result<()>) -> Packer<'a> {
        let (names, trees, tree_numbers) = Default::default();
        Packer {
            bytes: vec![FORMAT],
            names,
            code,
            step,
            shared: None,
            trees,
            tree_numbers,
            depth: 0,
            is_detaching: false,
        }
    }

    pub(super) fn detaching(step: &'a dyn Fn() -> Result<()>) -> Packer<'a> {
        Packer { is_detaching: true, ..Packer::copying("basex:function", step) }
    }

    /// The reader has `trees` already, in this order.
    pub fn sharing(instance: &'a Rc<Instance>, trees: Vec<Node>, step: &'a dyn Fn() -> Result<()>) -> Packer<'a> {
        let tree_numbers = trees.iter().map(Node::identity).zip(0..).collect();
        Packer { shared: Some(instance), trees, tree_numbers, ..Packer::copying("basex:function", step) }
    }

    /// The roots of the trees that the reader will have.
    pub fn trees(&self) -> &[Node] {
        &self.trees
    }

    pub fn finish(self) -> Value {
        self.bytes.into()
    }

    pub fn sequence(&mut self, items: &Sequence) -> Result<()> {
        if self.depth == MAX_DEPTH {
            bail!("XPDY0130", "A value that leaves its query may not be nested more than {MAX_DEPTH} deep.");
        }
        self.depth += 1;
        if let Sequence::Range { first, len } = items {
            self.bytes.push(RANGE);
            self.integer(*first);
            self.bytes.varint(*len);
        } else {
            items.iter().try_for_each(|item| self.item(&item))?;
        }
        self.depth -= 1;
        self.bytes.push(END);
        Ok(())
    }

    fn item(&mut self, item: &Item) -> Result<()> {
        (self.step)()?;
        match item {
            Item::Atomic(atomic) => self.atomic(atomic),
            Item::Node(node) => self.node(node)?,
            Item::Array(array) => {
                self.counted(ARRAY, array.len());
                array.iter().try_for_each(|member| self.sequence(member))?;
            }
            Item::Map(map) => {
                self.counted(MAP, map.len());
                for (key, value) in map.iter() {
                    self.atomic(key);
                    self.sequence(value)?;
                }
            }
            Item::Function(function) => {
                let portable = self.shared.zip(function.as_closure()).and_then(|(shared, it)| shared.portable(it));
                let Some((code, captured)) = portable else {
                    return Err(Error::new(self.code, format!("The function {function} cannot leave its query.")));
                };
                self.counted(FUNCTION, captured.len());
                code.iter().for_each(|number| self.bytes.varint((*number).into()));
                captured.iter().try_for_each(|value| self.sequence(value))?;
            }
        }
        Ok(())
    }

    fn counted(&mut self, tag: u8, count: usize) {
        self.bytes.push(tag);
        self.bytes.varint(count as u64);
    }

    fn integer(&mut self, value: i64) {
        self.bytes.varint(zigzag(0, value as u64));
    }

    fn tagged(&mut self, tag: u8, content: impl AsRef<[u8]>) {
        self.bytes.push(tag);
        self.bytes.sized(content.as_ref());
    }

    fn atomic(&mut self, atomic: &Atomic) {
        match atomic {
            Atomic::String(text) => self.tagged(STRING, text.as_str()),
            Atomic::Base64Binary(bytes) => self.tagged(BASE64, bytes),
            Atomic::Double(value) => self.tagged(DOUBLE, value.to_le_bytes()),
            Atomic::Integer(value) => {
                self.bytes.push(INTEGER);
                self.integer(*value);
            }
            Atomic::QName(name) => self.named(QNAME, *name),
            other => {
                self.tagged(ATOMIC, other.type_of().local());
                self.bytes.sized(other.text().as_bytes());
            }
        }
    }

    /// A name is a number, and its parts follow if it is the next one.
    fn named(&mut self, tag: u8, name: QName) {
        let next = self.names.len() as u64;
        let number = *self.names.entry((name, name.prefix().as_str())).or_insert(next);
        self.bytes.push(tag);
        self.bytes.varint(number);
        if number == next {
            [name.uri(), name.prefix(), name.local()].iter().for_each(|part| self.bytes.sized(part.as_bytes()));
        }
    }

    fn node(&mut self, node: &Node) -> Result<()> {
        match (self.shared, node.database().filter(|_| !self.is_detaching)) {
            (None, database) => {
                if let Some((source, id)) = database.and(node.table().source()).zip(node.id()?) {
                    self.bytes.push(ERA);
                    self.bytes.varint(source.era_of(id).0);
                }
                self.tagged(COPY, database.unwrap_or_default());
                if database.is_some() {
                    self.bytes.sized(node.path()?.unwrap_or_default().as_bytes());
                    self.bytes.varint(node.id()?.unwrap_or_default());
                }
                self.tree(node)?;
            }
            (Some(_), Some(database)) => {
                self.tagged(STORED, database);
                self.bytes.varint(node.pre().into());
            }
            (Some(_), None) => {
                let (root, next) = (node.root()?, self.trees.len() as u64);
                let number = *self.tree_numbers.entry(root.identity()).or_insert(next);
                self.counted(IN_TREE, number as usize);
                if number == next {
                    self.tree(&root)?;
                    self.trees.push(root.clone());
                }
                self.bytes.varint((node.pre() - root.pre()).into());
            }
        }
        Ok(())
    }

    fn tree(&mut self, root: &Node) -> Result<()> {
        let kind = root.kind();
        self.bytes.push(kind as u8);
        if matches!(kind, NodeKind::Document | NodeKind::Element) {
            for uri in [root.tree_base_uri()?, root.document_uri()?.filter(|_| !self.is_detaching)] {
                self.bytes.sized(uri.unwrap_or_default().as_bytes());
            }
            return root.write(self, Namespaces::Preserve);
        }
        match root.name()? {
            Some(name) => self.named(QNAME, name),
            None => self.bytes.push(END),
        }
        self.bytes.sized(root.string_value()?.as_bytes());
        Ok(())
    }
}

impl Sink for Packer<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.bytes.push(NodeKind::Document as u8);
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.bytes.push(END_DOCUMENT);
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.named(NodeKind::Element as u8, name);
        (self.step)()
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.tagged(NodeKind::Namespace as u8, prefix.as_str());
        self.bytes.sized(uri.as_bytes());
        Ok(())
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.named(NodeKind::Attribute as u8, name);
        self.tagged(role as u8, value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.bytes.push(END_ELEMENT);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.tagged(NodeKind::Text as u8, text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.tagged(NodeKind::Comment as u8, text);
        Ok(())
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.named(NodeKind::ProcessingInstruction as u8, target);
        self.bytes.sized(data.as_bytes());
        Ok(())
    }
}
