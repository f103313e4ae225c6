//! Reads the types in the signatures of built-in functions.
//!
//! The library serves every front end, so it cannot ask one of them. Signatures are the project's own text: they have
//! predeclared prefixes, no comments, and no need of good error messages.

use std::rc::Rc;

use xdm::{AtomicType, NodeKind, QName};

use super::{Extended, Field, ItemType, NameTest, NodeTest, Occurrence, Record, Rules, SequenceType, Signature};

impl SequenceType {
    pub fn read(text: &str) -> Option<SequenceType> {
        SequenceType::read_under(text, Rules::Three)
    }

    pub fn read_under(text: &str, rules: Rules) -> Option<SequenceType> {
        let mut reader = Reader(text, rules);
        reader.sequence_type().filter(|_| reader.0.trim().is_empty())
    }
}

/// The text that is left, and the rules of the types in it.
struct Reader<'a>(&'a str, Rules);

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
        Some(SequenceType::new(item, occurrence).under(self.1))
    }

    fn item_type(&mut self) -> Option<ItemType> {
        let name = self.name();
        if !self.take("(") {
            let record = || Some(Extended::Record(Some(Record::built_in(name.strip_prefix("fn:")?)?)).into());
            return atomic_type(name).map(ItemType::Atomic).or_else(record);
        }
        let is_any = self.take("*");
        let item = match name {
            "" => {
                let mut alternatives = vec![self.item_type()?];
                while self.take("|") {
                    alternatives.push(self.item_type()?);
                }
                ItemType::choice(alternatives)
            }
            "enum" => {
                let (values, rest) = self.0.split_at(self.0.find(')')?);
                self.0 = rest;
                Extended::Enumeration(values.split(", ").map(|value| value.trim_matches('\'').into()).collect()).into()
            }
            "record" => {
                let mut fields = Vec::new();
                while fields.is_empty() || self.take(",") {
                    fields.push(Field {
                        name: self.name().into(),
                        ty: self.expect("as").and_then(|()| self.sequence_type())?,
                    });
                }
                Record::new(None).define(fields)
            }
            "item" => ItemType::Any,
            "gnode" => ItemType::any_node(),
            "jnode" if self.take("(),") => Extended::JsonNode(Some(None), self.sequence_type()?).into(),
            "jnode" => ItemType::json_node(),
            "function" | "fn" if is_any => ItemType::Function(None),
            "function" | "fn" => return Some(ItemType::Function(Some(Rc::new(self.signature()?)))),
            "map" if is_any => ItemType::Map(None),
            "map" => {
                let key = self.item_type()?;
                self.expect(",")?;
                ItemType::map(key, self.sequence_type()?)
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
            name if name.starts_with(':') => NodeTest::named(kind, NameTest::Local(xdm::Symbol::new(&name[1..]))),
            "fn:" if self.take("*") => NodeTest::named(kind, NameTest::Uri(xdm::Symbol::new(xdm::ns::FN))),
            name => NodeTest::named(kind, NameTest::Exact(QName::predeclared(name))),
        })
    }
}

fn atomic_type(name: &str) -> Option<AtomicType> {
    AtomicType::from_local(name.strip_prefix("xs:")?)
}
