//! JNodes: the places in a tree of maps and arrays that a path can reach.
//!
//! One is carried as a function item, which keeps it off every hot path: only code that is about to refuse a function
//! asks [`Item::as_json_node`].

use std::cell::RefCell;
use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Atomic, Edition, Result};

use super::{Callable, Function, Item, Sequence, release};
use crate::Run;
use crate::types::{SequenceType, Signature};

#[derive(Clone)]
pub struct JsonNode(Rc<Place>);

struct Place {
    parent: Option<JsonNode>,
    /// Its key or its position in its map or array, and the position of that in the parent's value.
    selector: Option<(Atomic, i64)>,
    /// Among the children of its parent. A root has the number of its tree.
    index: u64,
    value: Sequence,
}

impl Drop for Place {
    fn drop(&mut self) {
        release(self.parent.take());
    }
}

/// The number of each map or array that became a root, by its address. It is kept, so that the address stays its own.
#[derive(Default)]
struct Roots(RefCell<HashMap<u64, usize>>, RefCell<Vec<Item>>);

impl JsonNode {
    /// `None` unless the item is a map or an array. The same one gives the same node throughout a run.
    pub fn root(item: &Item, run: &Run) -> Option<JsonNode> {
        let address = match item {
            Item::Map(map) => map.address(),
            Item::Array(array) => array.address(),
            _ => return None,
        };
        let roots = run.state::<Roots>();
        let index = *roots.0.borrow_mut().entry(address as u64).or_insert_with(|| {
            roots.1.borrow_mut().push(item.clone());
            roots.1.borrow().len()
        });
        Some(JsonNode(Rc::new(Place { parent: None, selector: None, index: index as u64, value: item.clone().into() })))
    }

    pub fn parent(&self) -> Option<&JsonNode> {
        self.0.parent.as_ref()
    }

    pub fn ancestors_and_self(&self) -> impl Iterator<Item = &JsonNode> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    pub fn key(&self) -> Option<&Atomic> {
        self.0.selector.as_ref().map(|(key, _)| key)
    }

    pub fn position(&self) -> Option<i64> {
        self.0.selector.as_ref().map(|(_, position)| *position)
    }

    pub fn index(&self) -> u64 {
        self.0.index
    }

    pub fn value(&self) -> &Sequence {
        &self.0.value
    }

    /// Its identity, which also sorts in document order.
    pub fn order(&self) -> Vec<u64> {
        let mut indexes: Vec<u64> = self.ancestors_and_self().map(JsonNode::index).collect();
        indexes.reverse();
        indexes
    }

    /// The entries and members of the maps and arrays in its value, as far as their keys are `wanted`.
    pub fn children(&self, wanted: &dyn Fn(&Atomic) -> bool) -> Vec<JsonNode> {
        let (mut children, mut index) = (Vec::new(), 0);
        for (position, item) in
            (1..).zip(self.value().iter().take(if let Sequence::Range { .. } = self.value() { 0 } else { usize::MAX }))
        {
            let mut add = |key: &Atomic, value: &Sequence| {
                if wanted(key) {
                    let (parent, selector) = (Some(self.clone()), Some((key.clone(), position)));
                    children.push(JsonNode(Rc::new(Place { parent, selector, index, value: value.clone() })));
                }
                index += 1;
            };
            match &item {
                Item::Map(map) => map.iter().for_each(|(key, value)| add(key, value)),
                Item::Array(array) => (1_i64..).zip(array.iter()).for_each(|(key, member)| add(&key.into(), member)),
                _ => {}
            }
        }
        children
    }
}

impl Callable for JsonNode {
    fn call(&self, _: &Run, _: Vec<Sequence>) -> Result<Sequence> {
        Ok(self.value().clone())
    }

    fn as_json_node(&self) -> Option<&JsonNode> {
        Some(self)
    }
}

impl From<JsonNode> for Item {
    fn from(node: JsonNode) -> Item {
        thread_local! {
            static SIGNATURE: Rc<Signature> = Rc::new(Signature { params: Vec::new(), result: SequenceType::ANY });
        }
        Function::new(None, SIGNATURE.with(Rc::clone), Box::new(node)).into()
    }
}

impl Item {
    pub fn as_json_node(&self) -> Option<&JsonNode> {
        match self {
            Item::Function(function) if const { Edition::Full.is_included() } => function.as_json_node(),
            _ => None,
        }
    }
}

/// Nodes of both kinds in document order, each once. XML comes first.
pub fn in_document_order(nodes: Vec<Item>) -> Result<Vec<Item>> {
    let keys = Vec::from_iter(nodes.iter().map(|node| (node.as_json_node().map(JsonNode::order), node.as_node())));
    let mut order = xdm::sorted_order(keys.len(), |a, b| Ok(keys[a].cmp(&keys[b])))?;
    order.dedup_by(|a, b| keys[*a] == keys[*b]);
    Ok(order.into_iter().map(|index| nodes[index].clone()).collect())
}
