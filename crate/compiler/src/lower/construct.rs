//! Node constructors.

use ir::{self, Expr, Kind, Name, Place};
use operators::construct::{
    Attribute, Comment, Document, Element, Namespace, NodeName, Part, ProcessingInstruction, Text,
};
use operators::primary::Literal;
use runtime::op::Operand;
use runtime::types::{ItemType, NodeTest};
use runtime::value::{Item, Sequence};
use xdm::{Atomic, NodeKind};

use super::{Lowering, op};

impl Lowering<'_> {
    #[inline(never)]
    pub(super) fn constructor(&mut self, expr: &Expr) -> Operand {
        let (at, scope) = (expr.at, self.scope(expr.at).clone());
        match &expr.kind {
            Kind::Document(content) => op(Document { content: self.expr(content), scope, at }),
            Kind::Element(element) => op(self.element(element, at)),
            Kind::Attribute(name, parts) => op(self.attribute(name, parts, at)),
            Kind::Text(value) => op(Text { value: self.expr(value), at }),
            Kind::Comment(value) => op(Comment { value: self.expr(value), at }),
            Kind::ProcessingInstruction(target, data) => {
                let target = self.name(target, NodeKind::ProcessingInstruction, at);
                op(ProcessingInstruction { target, data: self.expr(data), at })
            }
            Kind::Namespace(operands) => {
                let [prefix, uri] = self.pair(operands);
                op(Namespace { prefix, uri, at })
            }
            _ => self.expr(expr),
        }
    }

    fn element(&mut self, element: &ir::Element, at: Place) -> Element {
        Element {
            name: self.name(&element.name, NodeKind::Element, at),
            namespaces: element.namespaces.clone(),
            content: element.content.iter().map(|part| self.part(part)).collect(),
            may_bind_late: element.content.iter().any(may_give_namespace),
            scope: self.scope(at).clone(),
            at,
        }
    }

    fn part(&mut self, part: &Expr) -> Part {
        match &part.kind {
            Kind::Literal(Sequence::One(Item::Atomic(Atomic::String(text)))) => Part::Text(text.clone()),
            Kind::Attribute(name, parts) => Part::Attribute(self.attribute(name, parts, part.at)),
            Kind::Element(element) if element.is_nested => Part::Element(Box::new(self.element(element, part.at))),
            _ => Part::Other(self.expr(part)),
        }
    }

    fn attribute(&mut self, name: &Name, parts: &[Expr], at: Place) -> Attribute {
        Attribute { name: self.name(name, NodeKind::Attribute, at), parts: self.all(parts), at }
    }

    fn name(&mut self, name: &Name, kind: NodeKind, at: Place) -> NodeName {
        match name {
            Name::Computed(name, scope) => NodeName::Computed(self.expr(name), scope.clone()),
            // A reserved name is a dynamic error, raised only if the constructor is reached.
            Name::Fixed(name) => NodeName::check(*name, kind).map(NodeName::Fixed).unwrap_or_else(|_| {
                let value =
                    if kind == NodeKind::ProcessingInstruction { name.lexical().into() } else { Sequence::from(*name) };
                NodeName::Computed(op(Literal(value)), self.scope(at).clone())
            }),
        }
    }
}

/// Whether a namespace constructor, or a value known to hold such nodes, may supply this part of an element.
fn may_give_namespace(part: &Expr) -> bool {
    match (&part.kind, &part.ty.item) {
        (Kind::Namespace(_), _) => true,
        (_, ItemType::Node(NodeTest { kind: Some(kind), .. })) => *kind == NodeKind::Namespace,
        (Kind::Element(_), _) => false,
        _ => {
            let mut found = false;
            part.operands(&mut |operand, _| found = found || may_give_namespace(operand));
            found
        }
    }
}
