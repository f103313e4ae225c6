//! A finished update list: free of conflicts, and sorted by who applies what.

use std::any::Any;

use formats::SerializationParams;
use tree::{Builder, Edits, Node};
use xdm::hash::HashSet;
use xdm::{Result, SharedSort, Str, bail};

use super::pending::Update;
use super::primitive::{Action, Primitive};
use crate::value::{Item, Sequence};

/// A call of `fn:put`.
pub struct Put {
    /// As the other updates of the list leave it.
    pub node: Node,
    /// As the query wrote it.
    pub uri: Str,
    pub base_uri: Option<Str>,
    pub params: SerializationParams,
}

impl Put {
    pub fn absolute_uri(&self) -> String {
        self.base_uri.as_ref().map_or_else(|| self.uri.to_string(), |base| text::uri::resolve(&self.uri, base))
    }
}

#[derive(Default)]
pub struct UpdateList {
    /// One batch for each table, stored or in memory. Applying one can still find attributes or namespaces in conflict.
    pub edits: Vec<Edits>,
    pub puts: Vec<Put>,
    /// What `update:output` was given.
    pub output: Sequence,
    /// What [`super::Pending::add`] was given, in order.
    pub host: Vec<Box<dyn Any>>,
}

impl UpdateList {
    pub fn new(updates: Vec<Update>) -> Result<UpdateList> {
        let (mut list, mut primitives) = (UpdateList::default(), Vec::new());
        for update in updates {
            match update {
                Update::Node(primitive) => primitives.push(primitive),
                Update::Put(put) => list.puts.push(*put),
                Update::Output(items) => list.output = list.output.concat(items)?,
                Update::Host(update) => list.host.push(update),
            }
        }
        primitives.shared_sort_by_key(|primitive| (primitive.target.identity(), !is_insert_into(primitive)));
        check_conflicts(&primitives, &list.puts)?;
        list.edits = batches(&primitives)?;
        for put in &mut list.puts {
            put.node = after_updates(&put.node, &primitives)?;
        }
        Ok(list)
    }
}

fn is_insert_into(primitive: &Primitive) -> bool {
    matches!(primitive.action, Action::InsertInto(_))
}

/// `primitives` are sorted by target.
fn check_conflicts(primitives: &[Primitive], puts: &[Put]) -> Result<()> {
    let mut seen = Vec::new();
    for same in primitives.chunk_by(|a, b| a.target == b.target) {
        seen.clear();
        for (code, verb) in same.iter().filter_map(Primitive::exclusive) {
            if seen.contains(&code) {
                bail!(code, "The query {verb} {} twice.", Item::from(same[0].target.clone()).sketch());
            }
            seen.push(code);
        }
    }
    let mut uris = HashSet::default();
    match puts.iter().find(|put| !uris.insert(put.absolute_uri())) {
        Some(put) => bail!("XUDY0031", "The query puts two nodes at {}.", put.uri),
        None => Ok(()),
    }
}

fn batches(primitives: &[Primitive]) -> Result<Vec<Edits>> {
    let batch = |same: &[Primitive]| {
        let mut edits = Edits::new(same[0].target.table().clone());
        same.iter().try_for_each(|primitive| primitive.add_to(&mut edits)).map(|()| edits)
    };
    primitives.chunk_by(|a, b| a.target.shares_table(&b.target)).map(batch).collect()
}

/// `node`, or a copy of it with the changes to its subtree. `primitives` are sorted by target.
fn after_updates(node: &Node, primitives: &[Primitive]) -> Result<Node> {
    let (table, start) = node.identity();
    let before = |pre| primitives.partition_point(|primitive| primitive.target.identity() < (table, pre));
    let inside = &primitives[before(start)..before(node.end()?)];
    if inside.is_empty() {
        return Ok(node.clone());
    }
    // A copy has the same rows, counted from 0.
    let copy = Builder::copy(node)?;
    let mut edits = Edits::new(copy.table().clone());
    for primitive in inside.iter().filter(|primitive| primitive.target != *node || !primitive.is_outside_target()) {
        let target = copy.table().node(primitive.target.pre() - start)?;
        Primitive { target, ..primitive.clone() }.add_to(&mut edits)?;
    }
    edits.apply_to_copy()
}
