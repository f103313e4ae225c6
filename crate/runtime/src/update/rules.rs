//! The rules that updating expressions and updating functions share.

use tree::Node;
use xdm::{NodeKind, Result, bail};

use crate::library::Call;
use crate::value::{Function, Sequence};

/// The first argument of `fn:put`.
pub fn puttable<'a>(call: &Call<'a>) -> Result<&'a Node> {
    match call.node(0) {
        Some(node) if node.is(NodeKind::Document) || node.is(NodeKind::Element) => Ok(node),
        _ => bail!("FOUP0001", "Only a document or an element can be put, not {}.", call.sequence(0).describe()),
    }
}

/// A function that is not updating will do if it gives nothing.
pub fn invoke(call: &Call<'_>, function: &Function, arguments: Vec<Sequence>) -> Result<Sequence> {
    let result = function.call_updating(call.run(), arguments)?;
    if !result.is_empty() && !call.run().updates().is_mixed() {
        bail!("XPTY0004", "{function} is called as an updating function, but it gives {}.", result.describe());
    }
    Ok(result)
}
