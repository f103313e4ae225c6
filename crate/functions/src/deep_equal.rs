//! The comparison of `fn:deep-equal`. It keeps its own stack, since trees, maps and arrays can nest without limit.

use runtime::Run;
use runtime::value::{Item, Sequence};
use tree::Node;
use xdm::{Comparer, NodeKind, Result, bail};

pub struct DeepEqual<'a> {
    run: &'a Run,
    comparer: Comparer<'a>,
    /// Whether comments and processing instructions among children count.
    pub all_nodes: bool,
    /// Whether prefixes and the namespaces in scope count.
    pub namespaces: bool,
}

/// Pairs of sequences, with the number of their items that are known to be equal.
type Pending = Vec<(Sequence, Sequence, u64)>;

impl<'a> DeepEqual<'a> {
    pub fn new(run: &'a Run, comparer: Comparer<'a>) -> DeepEqual<'a> {
        DeepEqual { run, comparer, all_nodes: false, namespaces: false }
    }

    pub fn test(&self, a: Sequence, b: Sequence) -> Result<bool> {
        let mut pending = vec![(a, b, 0)];
        while let Some((a, b, done)) = pending.last_mut() {
            self.run.step()?;
            if a.len() != b.len() {
                return Ok(false);
            }
            let Some((a, b)) = a.get(*done).zip(b.get(*done)) else {
                pending.pop();
                continue;
            };
            *done += 1;
            if !self.items(&a, &b, &mut pending)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Compares two items but for their content, which it adds to `pending`.
    fn items(&self, a: &Item, b: &Item, pending: &mut Pending) -> Result<bool> {
        Ok(match (a, b) {
            (Item::Atomic(a), Item::Atomic(b)) => self.comparer.deep_equal(a, b),
            (Item::Node(a), Item::Node(b)) => a == b || self.nodes(a, b, pending)?,
            (Item::Function(function), _) | (_, Item::Function(function)) => {
                bail!("FOTY0015", "The function {function} cannot be compared.")
            }
            (Item::Array(a), Item::Array(b)) if a.len() == b.len() => {
                let start = pending.len();
                pending.extend(a.iter().zip(b.iter()).map(|(a, b)| (a.clone(), b.clone(), 0)));
                pending[start..].reverse();
                true
            }
            (Item::Map(a), Item::Map(b)) if a.len() == b.len() => a
                .iter()
                .all(|(key, value)| b.get(key).map(|other| pending.push((value.clone(), other.clone(), 0))).is_some()),
            _ => false,
        })
    }

    fn nodes(&self, a: &Node, b: &Node, pending: &mut Pending) -> Result<bool> {
        let has_same_name = match (a.name()?, b.name()?) {
            (Some(a), Some(b)) if self.namespaces => a.is_identical(b),
            (a, b) => a == b,
        };
        if a.kind() != b.kind() || !has_same_name {
            return Ok(false);
        }
        match a.kind() {
            NodeKind::Element if !self.attributes(a, b, pending)? || !self.bindings(a, b)? => return Ok(false),
            NodeKind::Element | NodeKind::Document => pending.push((self.children(a)?, self.children(b)?, 0)),
            NodeKind::Namespace => return Ok(a.string_value()? == b.string_value()?),
            _ => return Ok(self.comparer.strings(&a.string_value()?, &b.string_value()?).is_eq()),
        }
        Ok(true)
    }

    fn attributes(&self, a: &Node, b: &Node, pending: &mut Pending) -> Result<bool> {
        let (own, mut others) = (a.attributes()?, b.attributes()?);
        others.reverse();
        for attribute in own {
            // A tag holds the kind and the name. Attributes mostly come in the same order.
            let Some(at) = others.iter().rposition(|other| other.tag() == attribute.tag()) else { return Ok(false) };
            if !self.nodes(&attribute, &others.remove(at), pending)? {
                return Ok(false);
            }
        }
        Ok(others.is_empty())
    }

    fn bindings(&self, a: &Node, b: &Node) -> Result<bool> {
        if !self.namespaces {
            return Ok(true);
        }
        let (own, others) = (a.namespaces()?, b.namespaces()?);
        Ok(own.len() == others.len() && own.iter().all(|binding| others.contains(binding)))
    }

    fn children(&self, node: &Node) -> Result<Sequence> {
        let counts = |child: &Node| self.all_nodes || child.is(NodeKind::Element) || child.is(NodeKind::Text);
        Ok(node.children()?.into_iter().filter(counts).collect())
    }
}
