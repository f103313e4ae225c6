//! Node tests in the form that scans use.

use xdm::{NodeKind, QName, Symbol};

use crate::{Leaf, Tag, Want};

/// A row matches if its masked tag equals `bits` and its name passes `names`.
#[derive(Clone, Debug, PartialEq)]
pub struct Selector {
    pub(crate) mask: u32,
    pub(crate) bits: u32,
    names: Names,
}

#[derive(Clone, Debug, PartialEq)]
enum Names {
    Any,
    /// Already checked by the mask; kept for the summaries.
    Exact([QName; 1]),
    OneOf(Box<[QName]>),
    Local(Symbol),
    Uri(Symbol),
}

impl Selector {
    pub const ANY: Selector = Selector { mask: 0, bits: 0, names: Names::Any };

    pub const fn kind(kind: NodeKind) -> Selector {
        Selector { mask: Tag::KIND_MASK, bits: kind as u32, names: Names::Any }
    }

    pub fn named(kind: NodeKind, name: QName) -> Selector {
        Selector { mask: u32::MAX, bits: Tag::new(kind, Some(name)).0, names: Names::Exact([name]) }
    }

    pub fn one_of(kind: NodeKind, names: Box<[QName]>) -> Selector {
        Selector { names: Names::OneOf(names), ..Selector::kind(kind) }
    }

    /// `*:local`
    pub fn local(kind: NodeKind, local: Symbol) -> Selector {
        Selector { names: Names::Local(local), ..Selector::kind(kind) }
    }

    /// `prefix:*`
    pub fn uri(kind: NodeKind, uri: Symbol) -> Selector {
        Selector { names: Names::Uri(uri), ..Selector::kind(kind) }
    }

    #[inline]
    pub(crate) fn matches_tag(&self, tag: Tag) -> bool {
        tag.0 & self.mask == self.bits
    }

    /// Whether the tag alone decides.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.names, Names::Any | Names::Exact(_))
    }

    /// Whether a scan of the tags finds just the rows that match, since they are all of one kind.
    #[inline]
    pub(crate) fn is_one_tag_test(&self) -> bool {
        self.mask != 0 && self.is_plain()
    }

    #[inline]
    pub(crate) fn matches(&self, leaf: &Leaf, index: usize) -> bool {
        self.matches_tag(leaf.tags[index]) && (self.is_plain() || self.matches_name(leaf, index))
    }

    fn matches_name(&self, leaf: &Leaf, index: usize) -> bool {
        match &self.names {
            Names::Any | Names::Exact(_) => true,
            Names::OneOf(names) => names.iter().any(|name| name.id().get() == leaf.tags[index].0 >> 3),
            Names::Local(local) => leaf.rows[index].name.is_some_and(|name| name.local() == *local),
            Names::Uri(uri) => leaf.rows[index].name.is_some_and(|name| name.uri() == *uri),
        }
    }

    /// Whether only attributes match.
    #[inline]
    pub(crate) fn selects_attributes(&self) -> bool {
        self.mask != 0 && Tag(self.bits).is(NodeKind::Attribute)
    }

    pub(crate) fn want(&self) -> Want<'_> {
        match &self.names {
            Names::Exact(name) => Want::Names(Tag(self.bits).kind(), name),
            Names::OneOf(names) => Want::Names(Tag(self.bits).kind(), names),
            _ => Want::Any,
        }
    }
}
