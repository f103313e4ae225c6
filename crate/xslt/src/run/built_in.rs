//! What a mode does with an item that no rule matches.

use runtime::{Item, Sequence};
use tree::{Node, Selector};
use xdm::{Axis, NodeKind, Result, Sink, bail};

use super::templates::{Call, apply_each};
use super::{Cx, Out};
use crate::declare::OnNoMatch;
use crate::instructions::copy::{copy_deep, start_copy};

impl Cx<'_> {
    /// The children or the attributes of a node.
    pub fn along(node: &Node, axis: Axis) -> Result<Sequence> {
        Sequence::gather(|visit| node.walk(axis, &Selector::ANY, &mut |node| visit(node.into())))
    }
}

#[inline(never)]
pub(super) fn apply(cx: &Cx<'_>, item: &Item, mode: usize, with: Call<'_>, out: &mut Out<'_>) -> Result<()> {
    cx.run().step()?;
    let action = cx.transformation.stylesheet.catalog.modes[mode].on_no_match;
    let inside = |items: Sequence, out: &mut Out<'_>| match items {
        Sequence::Empty => Ok(()),
        items => cx.run().nested(|| apply_each(cx, items, with, out).map(drop)),
    };
    let container = item.as_node().filter(|node| node.is(NodeKind::Element) || node.is(NodeKind::Document));
    match (action, container, item) {
        (OnNoMatch::Fail, ..) => bail!("XTDE0555", "No template rule matches {}.", item.sketch()),
        (OnNoMatch::TextOnlyCopy, Some(node), _) => inside(Cx::along(node, Axis::Child)?, out),
        (OnNoMatch::DeepSkip, Some(node), _) if node.is(NodeKind::Document) => {
            inside(Cx::along(node, Axis::Child)?, out)
        }
        (OnNoMatch::ShallowSkip | OnNoMatch::ShallowCopy, Some(node), _) => {
            let copies = action == OnNoMatch::ShallowCopy;
            if copies {
                start_copy(node, true, true, out)?;
            }
            inside(Cx::along(node, Axis::Attribute)?, out)?;
            inside(Cx::along(node, Axis::Child)?, out)?;
            match node.kind() {
                _ if !copies => Ok(()),
                NodeKind::Element => out.end_element(),
                _ => out.end_document(),
            }
        }
        (OnNoMatch::DeepCopy | OnNoMatch::ShallowCopy, ..) => copy_deep(item, true, &None, out),
        (OnNoMatch::TextOnlyCopy | OnNoMatch::ShallowSkip, _, Item::Array(array)) => {
            array.iter().try_for_each(|member| inside(member.clone(), out))
        }
        (OnNoMatch::TextOnlyCopy, _, Item::Node(node)) if node.is(NodeKind::Text) || node.is(NodeKind::Attribute) => {
            node.with_string_value(|text| out.write_text(text))?
        }
        (OnNoMatch::TextOnlyCopy, _, Item::Atomic(value)) => out.write_text(&value.text()),
        _ => Ok(()),
    }
}
