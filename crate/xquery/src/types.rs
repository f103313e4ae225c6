//! Sequence types and node tests.

use std::rc::Rc;

use ir::CastTarget;
use runtime::types::{ItemType, NameTest, NodeTest, Occurrence, SequenceType, Signature};
use syntax::ast;
use xdm::{AtomicType, Axis, NodeKind, QName, Result, chars, ns};

use crate::annotation::Target;
use crate::statics::{Statics, refuse};
use crate::suggest::did_you_mean;

fn atomic_type(name: QName) -> Option<AtomicType> {
    AtomicType::from_local(&name.local()).filter(|_| &*name.uri() == ns::XS)
}

pub(super) fn atomic_type_names() -> impl Iterator<Item = QName> {
    AtomicType::ALL.iter().map(|ty| QName::new(ns::XS, "xs", ty.local()))
}

impl Statics {
    pub(super) fn sequence_type(&self, ty: &ast::SequenceType<'_>) -> Result<SequenceType> {
        let ast::SequenceType::Of(item, occurrence) = ty else { return Ok(SequenceType::EMPTY) };
        let occurrence = match occurrence {
            ast::Occurrence::One => Occurrence::ONE,
            ast::Occurrence::ZeroOrOne => Occurrence::OPTIONAL,
            ast::Occurrence::ZeroOrMore => Occurrence::ANY,
            ast::Occurrence::OneOrMore => Occurrence::ONE_OR_MORE,
        };
        Ok(SequenceType::new(self.item_type(item)?, occurrence))
    }

    pub(super) fn sequence_types(&self, types: &[ast::SequenceType<'_>]) -> Result<Vec<SequenceType>> {
        types.iter().map(|ty| self.sequence_type(ty)).collect()
    }

    pub(super) fn declared_type(&self, ty: &Option<ast::SequenceType<'_>>) -> Result<Option<SequenceType>> {
        ty.as_ref().map(|ty| self.sequence_type(ty)).transpose()
    }

    pub(super) fn item_type(&self, ty: &ast::ItemType<'_>) -> Result<ItemType> {
        Ok(match ty {
            ast::ItemType::Item => ItemType::Any,
            ast::ItemType::Named(name) => ItemType::Atomic(self.atomic_type(*name)?),
            ast::ItemType::Node(test) => ItemType::Node(self.kind_test(test)?),
            ast::ItemType::Function(assertions, signature) => {
                self.annotations(assertions, Target::FunctionTest)?;
                let Some((params, result)) = signature else { return Ok(ItemType::Function(None)) };
                let signature = Signature { params: self.sequence_types(params)?, result: self.sequence_type(result)? };
                ItemType::Function(Some(Rc::new(signature)))
            }
            ast::ItemType::Map(None) => ItemType::Map(None),
            ast::ItemType::Map(Some((key, value))) => {
                ItemType::Map(Some(Rc::new((self.atomic_type(*key)?, self.sequence_type(value)?))))
            }
            ast::ItemType::Array(member) => ItemType::Array(self.declared_type(member)?.map(Rc::new)),
        })
    }

    fn atomic_type(&self, lexical: ast::Name<'_>) -> Result<AtomicType> {
        let name = self.element_name(lexical)?;
        atomic_type(name).ok_or_else(|| {
            let hint = did_you_mean(name, "", atomic_type_names());
            self.error("XPST0051", lexical.at, format_args!("{lexical} is not an atomic type.{hint}"))
        })
    }

    pub(super) fn cast_target(&self, lexical: ast::Name<'_>) -> Result<CastTarget> {
        let name = self.element_name(lexical)?;
        if let Some(target) = CastTarget::named(name) {
            return Ok(target);
        }
        if atomic_type(name).is_some() || name.is(ns::XS, "anySimpleType") {
            refuse!(self, "XPST0080", lexical.at, "Nothing can be cast to the abstract type {lexical}.");
        }
        let hint = did_you_mean(name, "", atomic_type_names());
        refuse!(self, "XQST0052", lexical.at, "{lexical} is not a simple type.{hint}")
    }

    pub(super) fn node_test(&self, axis: Axis, test: &ast::NodeTest<'_>) -> Result<NodeTest> {
        match test {
            ast::NodeTest::Kind(test) => self.kind_test(test),
            ast::NodeTest::Name(test) if axis == Axis::Attribute => {
                Ok(NodeTest::named(NodeKind::Attribute, self.name_test(test, "")?))
            }
            ast::NodeTest::Name(test) => {
                Ok(NodeTest::named(NodeKind::Element, self.name_test(test, &self.element_namespace())?))
            }
        }
    }

    fn kind_test(&self, test: &ast::KindTest<'_>) -> Result<NodeTest> {
        Ok(match test {
            ast::KindTest::Any => NodeTest::ANY,
            ast::KindTest::Text => NodeTest::kind(NodeKind::Text),
            ast::KindTest::Comment => NodeTest::kind(NodeKind::Comment),
            ast::KindTest::Namespace => NodeTest::kind(NodeKind::Namespace),
            ast::KindTest::Document(element) => {
                let element = element.as_ref().map(|element| self.kind_test(element)).transpose()?.map(Rc::new);
                NodeTest { element, ..NodeTest::kind(NodeKind::Document) }
            }
            ast::KindTest::Element { name, annotation } => {
                self.named_test(NodeKind::Element, name.map(|name| self.element_name(name)).transpose()?, *annotation)?
            }
            ast::KindTest::Attribute { name, annotation } => {
                self.named_test(NodeKind::Attribute, name.map(|name| self.plain_name(name)).transpose()?, *annotation)?
            }
            ast::KindTest::SchemaElement(name) | ast::KindTest::SchemaAttribute(name) => {
                self.element_name(*name)?;
                refuse!(self, "XPST0008", name.at, "No schema declares {name}: schemas are not supported.")
            }
            ast::KindTest::ProcessingInstruction(None) => NodeTest::kind(NodeKind::ProcessingInstruction),
            ast::KindTest::ProcessingInstruction(Some(literal)) => {
                let target = chars::trim(&literal.text);
                if !chars::is_ncname(target) {
                    refuse!(self, "XPTY0004", literal.at, "'{target}' cannot name a processing instruction.");
                }
                NodeTest::named(NodeKind::ProcessingInstruction, NameTest::Exact(QName::plain(target)))
            }
        })
    }

    fn named_test(&self, kind: NodeKind, name: Option<QName>, annotation: Option<ast::Name<'_>>) -> Result<NodeTest> {
        let test = NodeTest::named(kind, name.map_or(NameTest::Any, NameTest::Exact));
        let Some(lexical) = annotation else { return Ok(test) };
        let annotation = self.element_name(lexical)?;
        let is_known = atomic_type(annotation).is_some()
            || CastTarget::named(annotation).is_some()
            || ["anyType", "anySimpleType", "untyped"].iter().any(|local| annotation.is(ns::XS, local));
        if !is_known {
            refuse!(self, "XPST0008", lexical.at, "The type {lexical} is not known.");
        }
        Ok(NodeTest { annotation: Some(annotation), ..test })
    }
}
