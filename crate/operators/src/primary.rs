//! Literals, variables and the context.

use runtime::op::{Op, push};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, GlobalId, Locate, Place, Slot, by_value};
use tree::Node;
use xdm::{Error, Flow, NodeKind, Result, bail, error};

pub struct Literal(pub Sequence);

impl Op for Literal {
    by_value!();

    fn value(&self, _: &Context<'_>) -> Result<Sequence> {
        Ok(self.0.quick_clone())
    }
}

pub struct Variable(pub Slot);

impl Op for Variable {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        push(cx.get(self.0), cx, visit)
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        Ok(cx.get(self.0))
    }

    fn exists(&self, cx: &Context<'_>) -> Result<bool> {
        Ok(!cx.peek(self.0, Sequence::is_empty))
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        Ok(cx.peek(self.0, Sequence::len))
    }
}

pub struct Global(pub GlobalId);

impl Op for Global {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let known = cx.instance().peek_global(self.0, Sequence::quick_clone);
        known.map_or_else(|| cx.instance().global(cx.run(), self.0), Ok)
    }
}

pub struct ContextItem(pub Place);

impl Op for ContextItem {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        visit(cx.item().at(cx, self.0)?.quick_clone())
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        cx.item().map(|item| item.quick_clone().into()).at(cx, self.0)
    }
}

pub struct InitialContext(pub Place);

impl Op for InitialContext {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        cx.instance().context_value(cx.run()).at(cx, self.0)
    }
}

pub struct Root(pub Place);

impl Op for Root {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let root = || {
            let root = context_node(cx)?.root()?;
            if !root.is(NodeKind::Document) {
                bail!(
                    "XPDY0050",
                    "A path that starts with / needs a document, but the root is {:?}.",
                    Item::from(root)
                );
            }
            Ok(root.into())
        };
        root().at(cx, self.0)
    }
}

#[inline]
pub fn context_node<'a>(cx: &Context<'a>) -> Result<&'a Node> {
    let item = cx.item()?;
    item.as_node().ok_or_else(|| not_a_node("XPTY0020", item))
}

#[cold]
pub fn not_a_node(code: &str, item: &Item) -> Error {
    let hint =
        if item.as_atomic().is_some() { "" } else { " To walk maps and arrays, start the path with jtree(…)." };
    error!(code, "A path step needs a node to start from, but got {}.{hint}", item.describe())
}
