//! `@name` and `$node/@name`, the commonest of paths, without the walk.

use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Slot};
use tree::{Node, Tag};
use xdm::{Flow, Result};

pub struct NamedAttribute {
    /// Without one it starts from the context item.
    pub start: Option<Slot>,
    pub tag: Tag,
    /// For a start that is not one node.
    pub general: Operand,
}

impl NamedAttribute {
    #[inline(always)]
    fn find(&self, cx: &Context<'_>) -> Option<Result<Option<Node>>> {
        let Some(slot) = self.start else { return Some(cx.item?.as_node()?.attribute(self.tag)) };
        let start =
            cx.peek(slot, |value| if let Sequence::One(Item::Node(node)) = value { Some(node.clone()) } else { None });
        Some(start?.attribute(self.tag))
    }
}

impl Op for NamedAttribute {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        match self.find(cx) {
            Some(found) => found?.map_or(Ok(()), |attribute| visit(attribute.into())),
            None => self.general.each(cx, visit),
        }
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        match self.find(cx) {
            Some(found) => Ok(found?.into()),
            None => self.general.value(cx),
        }
    }

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.exists(cx)
    }

    fn exists(&self, cx: &Context<'_>) -> Result<bool> {
        self.find(cx).map_or_else(|| self.general.exists(cx), |found| Ok(found?.is_some()))
    }
}
