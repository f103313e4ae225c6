use std::rc::Rc;

use pages::codec::{Reader, unzigzag};
use query::value::{Array, Map};
use query::{Instance, Item, Sequence};
use tree::{Builder, Node, Origin};
use xdm::hash::HashMap;
use xdm::{Atomic, AtomicType, Error, IdRole, NodeKind, QName, Result, Sink, Str, Symbol, error};

use super::*;
use crate::Env;

/// Where the original of a copied node is stored.
pub struct Place {
    pub database: Str,
    pub path: Str,
    pub id: u64,
    pub era: Option<u64>,
}

pub struct Unpacker<'a> {
    reader: Reader<'a>,
    names: Vec<QName>,
    depth: u32,
    shared: Option<(&'a Env, &'a Rc<Instance>)>,
    /// The roots of the trees that the writer knows to be here.
    pub trees: Vec<Node>,
    /// By the identity of the copy.
    pub places: HashMap<(u64, u32), Place>,
}

fn unreadable() -> Error {
    error!("basex:function", "A value from another query cannot be read.")
}

impl<'a> Unpacker<'a> {
    pub fn new(parcel: &'a [u8], shared: Option<(&'a Env, &'a Rc<Instance>)>) -> Result<Unpacker<'a>> {
        let [FORMAT, bytes @ ..] = parcel else { return Err(unreadable()) };
        let (names, trees, places) = Default::default();
        Ok(Unpacker { reader: Reader::new(bytes), names, depth: 0, shared, trees, places })
    }

    pub fn is_at_end(&self) -> bool {
        self.reader.is_empty()
    }

    pub fn sequence(&mut self) -> Result<Sequence> {
        self.depth += 1;
        let items = if self.depth > MAX_DEPTH { Err(unreadable()) } else { self.items() };
        self.depth -= 1;
        items
    }

    fn items(&mut self) -> Result<Sequence> {
        let mut items = Vec::new();
        loop {
            match self.reader.byte()? {
                END => return Ok(items.into()),
                RANGE => {
                    let range = Sequence::range(self.integer()?, self.reader.varint()?);
                    return self.reader.byte().map(|_| range);
                }
                tag => items.push(self.item(tag)?),
            }
        }
    }

    fn integer(&mut self) -> Result<i64> {
        Ok(unzigzag(0, self.reader.varint()?) as i64)
    }

    fn sequences(&mut self, count: u64) -> Result<Vec<Sequence>> {
        (0..count).map(|_| self.sequence()).collect()
    }

    fn item(&mut self, tag: u8) -> Result<Item> {
        Ok(match tag {
            ARRAY => {
                let count = self.reader.varint()?;
                Array::from_iter(self.sequences(count)?).into()
            }
            MAP => {
                let entries = (0..self.reader.varint()?).map(|_| {
                    let tag = self.reader.byte()?;
                    Ok((self.atomic(tag)?, self.sequence()?))
                });
                entries.collect::<Result<Map>>()?.into()
            }
            COPY => self.copy(None)?.into(),
            ERA => {
                let (era, _copy) = (self.reader.varint()?, self.reader.byte()?);
                self.copy(Some(era))?.into()
            }
            STORED => {
                let database = self.shared.ok_or_else(unreadable)?.0.database(self.reader.str()?)?;
                database.node_at(self.reader.varint()?)?.ok_or_else(unreadable)?.into()
            }
            IN_TREE => {
                let number = self.reader.varint()? as usize;
                if number == self.trees.len() {
                    let root = self.tree()?;
                    self.trees.push(root);
                }
                let root = self.trees.get(number).ok_or_else(unreadable)?;
                root.table().node(root.pre() + self.reader.varint()? as u32)?.into()
            }
            FUNCTION => {
                let (count, mut code) = (self.reader.varint()?, query::runtime::PortableCode::default());
                for number in &mut code {
                    *number = self.reader.varint()? as u32;
                }
                let captured = self.sequences(count)?;
                self.shared.and_then(|(_, instance)| instance.closure(code, captured)).ok_or_else(unreadable)?.into()
            }
            _ => self.atomic(tag)?.into(),
        })
    }

    fn copy(&mut self, era: Option<u64>) -> Result<Node> {
        let place = match self.reader.str()? {
            "" => None,
            name => {
                Some(Place { database: name.into(), path: self.reader.str()?.into(), id: self.reader.varint()?, era })
            }
        };
        let node = self.tree()?;
        self.places.extend(place.map(|place| (node.identity(), place)));
        Ok(node)
    }

    fn atomic(&mut self, tag: u8) -> Result<Atomic> {
        Ok(match tag {
            STRING => self.reader.str()?.into(),
            INTEGER => self.integer()?.into(),
            DOUBLE => f64::from_le_bytes(self.reader.sized()?.try_into().map_err(|_| unreadable())?).into(),
            BASE64 => Atomic::Base64Binary(self.reader.sized()?.into()),
            QNAME => Atomic::QName(self.name()?),
            ATOMIC => {
                let ty = AtomicType::from_local(self.reader.str()?).ok_or_else(unreadable)?;
                Atomic::from(self.reader.str()?).cast(ty, None)?
            }
            _ => return Err(unreadable()),
        })
    }

    fn name(&mut self) -> Result<QName> {
        let number = self.reader.varint()? as usize;
        if number == self.names.len() {
            self.names.push(QName::new(self.reader.str()?, self.reader.str()?, self.reader.str()?));
        }
        self.names.get(number).copied().ok_or_else(unreadable)
    }

    fn tree(&mut self) -> Result<Node> {
        let kind = NodeKind::from_number(self.reader.byte()?).ok_or_else(unreadable)?;
        if !matches!(kind, NodeKind::Document | NodeKind::Element) {
            let name = (self.reader.byte()? == QNAME).then(|| self.name()).transpose()?;
            return Builder::single(kind, name, self.reader.str()?);
        }
        let mut uri = || self.reader.str().map(|uri| (!uri.is_empty()).then(|| uri.into()));
        let origin = Origin { base_uri: uri()?, document_uri: uri()?, doctype: None };
        let (mut builder, mut open) = (Builder::new(), 0);
        loop {
            open += self.event(&mut builder)?;
            if open <= 0 {
                return builder.finish(origin);
            }
        }
    }

    /// Gives by how much the depth changes.
    fn event(&mut self, sink: &mut Builder) -> Result<i32> {
        let tag = self.reader.byte()?;
        match NodeKind::from_number(tag) {
            Some(NodeKind::Document) => sink.start_document().map(|()| 1),
            Some(NodeKind::Element) => sink.start_element(self.name()?).map(|()| 1),
            Some(NodeKind::Text) => sink.text(self.reader.str()?).map(|()| 0),
            Some(NodeKind::Comment) => sink.comment(self.reader.str()?).map(|()| 0),
            Some(NodeKind::ProcessingInstruction) => {
                sink.processing_instruction(self.name()?, self.reader.str()?).map(|()| 0)
            }
            Some(NodeKind::Attribute) => {
                let (name, role) = (self.name()?, usize::from(self.reader.byte()?));
                let role = [IdRole::None, IdRole::Id, IdRole::IdRefs].get(role).copied().ok_or_else(unreadable)?;
                sink.attribute(name, self.reader.str()?, role).map(|()| 0)
            }
            Some(NodeKind::Namespace) => {
                sink.namespace(Symbol::new(self.reader.str()?), Symbol::new(self.reader.str()?)).map(|()| 0)
            }
            None if tag == END_ELEMENT => sink.end_element().map(|()| -1),
            None => sink.end_document().map(|()| -1),
        }
    }
}
