//! One change to one node.

use tree::{Edits, Node, Place};
use xdm::{QName, Result, Str};

#[derive(Clone)]
pub enum Action {
    /// `insert … into`, which comes before `as last`.
    InsertInto(Vec<Node>),
    Insert(Place, Vec<Node>),
    Delete,
    Replace(Vec<Node>),
    SetValue(Str),
    Rename(QName),
}

#[derive(Clone)]
pub struct Primitive {
    pub target: Node,
    pub action: Action,
    pub inherits_namespaces: bool,
}

impl Primitive {
    /// The error code and the verb, if a node may undergo this only once.
    pub fn exclusive(&self) -> Option<(&'static str, &'static str)> {
        match self.action {
            Action::Rename(_) => Some(("XUDY0015", "renames")),
            Action::Replace(_) => Some(("XUDY0016", "replaces")),
            Action::SetValue(_) => Some(("XUDY0017", "replaces the value of")),
            _ => None,
        }
    }

    /// Whether it leaves the subtree of its target as it is.
    pub fn is_outside_target(&self) -> bool {
        matches!(self.action, Action::Delete | Action::Replace(_) | Action::Insert(Place::Before | Place::After, _))
    }

    pub fn add_to(&self, edits: &mut Edits) -> Result<()> {
        edits.set_inherits_namespaces(self.inherits_namespaces);
        match &self.action {
            Action::InsertInto(content) => edits.insert(&self.target, Place::Last, content),
            Action::Insert(place, content) => edits.insert(&self.target, *place, content),
            Action::Delete => edits.delete(&self.target),
            Action::Replace(content) => edits.replace(&self.target, content),
            Action::SetValue(value) => edits.set_value(&self.target, value.clone()),
            Action::Rename(name) => edits.rename(&self.target, *name),
        }
    }
}
