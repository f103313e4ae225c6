//! Reads the types in the signatures of built-in functions.
//!
//! The library serves every front end, so it cannot ask one of them. Signatures are the project's own text: they have
//! predeclared prefixes, no comments, and no need of good error messages.

use std::rc::Rc;

use xdm::{AtomicType, NodeKind, QName};

use super::{ItemType, NameTest, NodeTest, Occurrence, SequenceType, Signature};

impl SequenceType {
    pub fn read(text: &str) -> Option<SequenceType> {
        let mut reader = Reader(text);
        reader.sequence_type().filter(|_| reader.0.trim().is_empty())
    }
}

/// The text that is left.
struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn take(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.take(token).then_some(())
    }

    /// Empty if there is none.
    fn name(&mut self) -> &'a str {
        let text = self.0.trim_start();
        let length = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b":-".contains(byte)).count();
        self.0 = &text[length..];
        &text[..length]
    }

    fn sequence_type(&mut self) -> Option<SequenceType> {
        if self.take("empty-sequence()") {
            return Some(SequenceType::EMPTY);
        }
        let item = self.item_type()?;
        let marks = [("?", Occurrence::OPTIONAL), ("*", Occurrence::ANY), ("+", Occurrence::ONE_OR_MORE)];
        let occurrence = marks.into_iter().find(|(mark, _)| self.take(mark)).map_or(Occurrence::ONE, |(_, it)| it);
        Some(SequenceType::new(item, occurrence))
    }

    fn item_type(&mut self) -> Option<ItemType> {
        let name = self.name();
        if !self.take("(") {
            return atomic_type(name).map(ItemType::Atomic);
        }
        let is_any = self.take("*");
        let item = match name {
            "" => self.item_type()?,
            "item" => ItemType::Any,
            "function" if is_any => ItemType::Function(None),
            "function" => return Some(ItemType::Function(Some(Rc::new(self.signature()?)))),
            "map" if is_any => ItemType::Map(None),
            "map" => {
                let key = atomic_type(self.name())?;
                self.expect(",")?;
                ItemType::Map(Some(Rc::new((key, self.sequence_type()?))))
            }
            "array" if is_any => ItemType::Array(None),
            "array" => ItemType::Array(Some(Rc::new(self.sequence_type()?))),
            _ => ItemType::Node(self.node_test(name)?),
        };
        self.expect(")").map(|()| item)
    }

    fn signature(&mut self) -> Option<Signature> {
        let mut params = Vec::new();
        while !self.take(")") {
            params.push(self.sequence_type()?);
            self.take(",");
        }
        self.expect("as")?;
        Some(Signature { params, result: self.sequence_type()? })
    }

    fn node_test(&mut self, keyword: &str) -> Option<NodeTest> {
        let kind = match keyword {
            "node" => return Some(NodeTest::ANY),
            "document-node" => NodeKind::Document,
            "element" => NodeKind::Element,
            "attribute" => NodeKind::Attribute,
            "text" => NodeKind::Text,
            "comment" => NodeKind::Comment,
            "processing-instruction" => NodeKind::ProcessingInstruction,
            "namespace-node" => NodeKind::Namespace,
            _ => return None,
        };
        if kind == NodeKind::Document && self.take("element(") {
            let element = Some(Rc::new(self.node_test("element")?));
            return self.expect(")").map(|()| NodeTest { element, ..NodeTest::kind(kind) });
        }
        self.take("*");
        Some(match self.name() {
            "" => NodeTest::kind(kind),
            name => NodeTest::named(kind, NameTest::Exact(QName::predeclared(name))),
        })
    }
}

fn atomic_type(name: &str) -> Option<AtomicType> {
    AtomicType::from_local(name.strip_prefix("xs:")?)
}
