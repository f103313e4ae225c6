//! Kind tests and name tests.

use std::rc::Rc;

use tree::{Node, Selector};
use xdm::{NodeKind, QName, Result, Symbol, ns};

#[derive(Clone, Debug, PartialEq)]
pub enum NameTest {
    Any,
    Exact(QName),
    /// `*:local`
    Local(Symbol),
    /// `prefix:*`
    Uri(Symbol),
    /// What the optimizer makes of `(a | b)`.
    OneOf(Rc<Vec<QName>>),
}

impl NameTest {
    pub fn matches(&self, name: QName) -> bool {
        match self {
            NameTest::Any => true,
            NameTest::Exact(expected) => name == *expected,
            NameTest::Local(local) => name.local() == *local,
            NameTest::Uri(uri) => name.uri() == *uri,
            NameTest::OneOf(names) => names.contains(&name),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeTest {
    /// `None` is `node()`.
    pub kind: Option<NodeKind>,
    pub name: NameTest,
    /// The `T` of `element(*, T)` and `attribute(*, T)`.
    pub annotation: Option<QName>,
    /// The element test inside `document-node(…)`.
    pub element: Option<Rc<NodeTest>>,
}

impl NodeTest {
    pub const ANY: NodeTest = NodeTest { kind: None, name: NameTest::Any, annotation: None, element: None };

    pub fn kind(kind: NodeKind) -> NodeTest {
        NodeTest::named(kind, NameTest::Any)
    }

    pub fn named(kind: NodeKind, name: NameTest) -> NodeTest {
        NodeTest { kind: Some(kind), name, annotation: None, element: None }
    }

    pub fn matches(&self, node: &Node) -> Result<bool> {
        let Some(kind) = self.kind else { return Ok(true) };
        let has_name = match &self.name {
            _ if !node.is(kind) => false,
            NameTest::Any => true,
            NameTest::Exact(name) => node.tag() == tree::Tag::new(kind, Some(*name)),
            other => node.name()?.is_some_and(|name| other.matches(name)),
        };
        if !has_name || !self.admits_untyped() {
            return Ok(false);
        }
        let Some(element) = &self.element else { return Ok(true) };
        let mut children = node.children()?;
        children.retain(|child| child.is(NodeKind::Element) || child.is(NodeKind::Text));
        if let [only] = &children[..] { element.matches(only) } else { Ok(false) }
    }

    /// No node is validated, so a type annotation either fits them all or none.
    pub(super) fn admits_untyped(&self) -> bool {
        let names: &[&str] = match self.kind {
            Some(NodeKind::Element) => &["anyType", "untyped"],
            _ => &["anyType", "anySimpleType", "anyAtomicType", "untypedAtomic"],
        };
        self.annotation.is_none_or(|annotation| names.iter().any(|name| annotation.is(ns::XS, name)))
    }

    /// Matches all that this test matches, and no more if [`NodeTest::is_selector`].
    pub fn selector(&self) -> Selector {
        let Some(kind) = self.kind else { return Selector::ANY };
        match &self.name {
            NameTest::Any => Selector::kind(kind),
            NameTest::Exact(name) => Selector::named(kind, *name),
            NameTest::Local(local) => Selector::local(kind, *local),
            NameTest::Uri(uri) => Selector::uri(kind, *uri),
            NameTest::OneOf(names) => Selector::one_of(kind, names.as_slice().into()),
        }
    }

    pub fn is_selector(&self) -> bool {
        self.element.is_none() && self.admits_untyped()
    }
}
