//! Sequence types and node tests.

use std::rc::Rc;

use ir::CastTarget;
use runtime::types::{Extended, Field, ItemType, NameTest, NodeTest, Occurrence, Record, SequenceType, Signature};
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
        Ok(SequenceType::new(self.item_type(item)?, occurrence).under(self.version().into()))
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
            ast::ItemType::Named(name) => match self.declared_name(*name)? {
                Some(declared) => declared,
                None => ItemType::Atomic(self.atomic_type(*name)?),
            },
            ast::ItemType::Node(test) => match self.json_node_type(test)? {
                Some(ty) => ty,
                None => ItemType::choice(self.kind_tests(test)?.into_iter().map(ItemType::Node).collect()),
            },
            ast::ItemType::Choice(all) => {
                ItemType::choice(all.iter().map(|ty| self.item_type(ty)).collect::<Result<_>>()?)
            }
            ast::ItemType::Enumeration(values) => {
                Extended::Enumeration(values.iter().map(|value| (&*value.text).into()).collect()).into()
            }
            ast::ItemType::Record(None) => Extended::Record(None).into(),
            ast::ItemType::Record(Some(fields)) => Record::new(None).define(self.fields(fields)?),
            ast::ItemType::Function(assertions, signature) => {
                self.annotations(assertions, Target::FunctionTest)?;
                let Some((params, result)) = signature else { return Ok(ItemType::Function(None)) };
                let signature = Signature { params: self.sequence_types(params)?, result: self.sequence_type(result)? };
                ItemType::Function(Some(Rc::new(signature)))
            }
            ast::ItemType::Map(None) => ItemType::Map(None),
            ast::ItemType::Map(Some((key, value))) => {
                let keys = self.item_type(key)?;
                if keys.atomic_type().is_none() {
                    let at = if let ast::ItemType::Named(name) = **key { name.at } else { 0 };
                    refuse!(self, "XPST0152", at, "The keys of a map must be of an atomic type, not {keys}.");
                }
                ItemType::map(keys, self.sequence_type(value)?)
            }
            ast::ItemType::Array(member) => ItemType::Array(self.declared_type(member)?.map(Rc::new)),
        })
    }

    /// The type of a test that JNodes can pass.
    pub(super) fn json_node_type(&self, test: &ast::KindTest<'_>) -> Result<Option<ItemType>> {
        let ast::KindTest::JsonNode(key, content) = test else {
            return Ok(matches!(test, ast::KindTest::AnyOfBoth).then(ItemType::any_node));
        };
        let key = match key {
            Some(key) if matches!(*key.kind, ast::Kind::Sequence(_)) => Some(None),
            Some(key) => Some(Some(runtime::types::Key(self.literal(key)?))),
            None => None,
        };
        Ok(Some(Extended::JsonNode(key, self.declared_type(content)?.unwrap_or(SequenceType::ANY)).into()))
    }

    pub(super) fn fields(&self, written: &[ast::Field<'_>]) -> Result<Vec<Field>> {
        xdm::require_four!();
        let (mut fields, mut seen) = (Vec::new(), xdm::hash::HashSet::default());
        for ast::Field { name, declared, .. } in written {
            if !seen.insert(&*name.text) {
                refuse!(self, "XPST0021", name.at, "The record has the field '{}' twice.", name.text);
            }
            fields.push(Field {
                name: (&*name.text).into(),
                ty: self.declared_type(declared)?.unwrap_or(SequenceType::ANY),
            });
        }
        Ok(fields)
    }

    /// The type of this name that a prolog or the library declares.
    pub(super) fn declared_name(&self, lexical: ast::Name<'_>) -> Result<Option<ItemType>> {
        let name = self.element_name(lexical)?;
        if self.version().adds() && &*name.uri() == ns::FN {
            return Ok(Record::built_in(&name.local()).map(|record| Extended::Record(Some(record)).into()));
        }
        Ok(self.scope().types.get(name))
    }

    fn atomic_type(&self, lexical: ast::Name<'_>) -> Result<AtomicType> {
        let name = self.type_name(lexical)?;
        atomic_type(name).ok_or_else(|| {
            let hint = did_you_mean(name, "", atomic_type_names());
            self.error("XPST0051", lexical.at, format_args!("{lexical} is not an atomic type.{hint}"))
        })
    }

    fn type_name(&self, lexical: ast::Name<'_>) -> Result<QName> {
        if self.matches_any_namespace { self.name(lexical, ns::XS) } else { self.element_name(lexical) }
    }

    pub(super) fn cast_target(&self, lexical: ast::Name<'_>) -> Result<CastTarget> {
        let name = self.type_name(lexical)?;
        if let Some(target) = CastTarget::named(name) {
            return Ok(target);
        }
        if atomic_type(name).is_some() || name.is(ns::XS, "anySimpleType") {
            refuse!(self, "XPST0080", lexical.at, "Nothing can be cast to the abstract type {lexical}.");
        }
        let hint = did_you_mean(name, "", atomic_type_names());
        refuse!(self, "XQST0052", lexical.at, "{lexical} is not a simple type.{hint}")
    }

    /// A node must pass one of them.
    pub(super) fn node_tests(&self, axis: Axis, test: &ast::NodeTest<'_>) -> Result<Vec<NodeTest>> {
        match test {
            ast::NodeTest::Kind(test) => self.kind_tests(test),
            ast::NodeTest::Name(test) => Ok(vec![self.named_test(axis == Axis::Attribute, test, None)?]),
            ast::NodeTest::Selector(_) => Ok(Vec::new()),
            ast::NodeTest::Union(all) => {
                all.iter().try_fold(Vec::new(), |tests, next| Ok([tests, self.node_tests(axis, next)?].concat()))
            }
        }
    }

    fn kind_tests(&self, test: &ast::KindTest<'_>) -> Result<Vec<NodeTest>> {
        Ok(vec![match test {
            ast::KindTest::Any | ast::KindTest::AnyOfBoth => NodeTest::ANY,
            ast::KindTest::JsonNode(..) => return Ok(Vec::new()),
            ast::KindTest::Text => NodeTest::kind(NodeKind::Text),
            ast::KindTest::Comment => NodeTest::kind(NodeKind::Comment),
            ast::KindTest::Namespace => NodeTest::kind(NodeKind::Namespace),
            ast::KindTest::Document(None) => NodeTest::kind(NodeKind::Document),
            ast::KindTest::Document(Some(element)) => {
                let document =
                    |element| NodeTest { element: Some(Rc::new(element)), ..NodeTest::kind(NodeKind::Document) };
                return Ok(self.kind_tests(element)?.into_iter().map(document).collect());
            }
            ast::KindTest::Element { name, annotation } | ast::KindTest::Attribute { name, annotation } => {
                let name = name.map_or(ast::NameTest::Any, ast::NameTest::Name);
                self.named_test(matches!(test, ast::KindTest::Attribute { .. }), &name, *annotation)?
            }
            ast::KindTest::Names { of_attribute, names, annotation } => {
                return names.iter().map(|name| self.named_test(*of_attribute, name, *annotation)).collect();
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
        }])
    }

    fn named_test(
        &self,
        of_attribute: bool,
        name: &ast::NameTest<'_>,
        annotation: Option<ast::Name<'_>>,
    ) -> Result<NodeTest> {
        let test = match name {
            _ if of_attribute => NodeTest::named(NodeKind::Attribute, self.name_test(name, "")?),
            ast::NameTest::Name(name) if self.matches_any_namespace && name.split().0 == ast::Qualifier::None => {
                NodeTest::named(NodeKind::Element, NameTest::Local(xdm::Symbol::new(name.text)))
            }
            _ => NodeTest::named(NodeKind::Element, self.name_test(name, &self.element_namespace())?),
        };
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
