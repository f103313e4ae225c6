//! A batch of changes to one table, with the semantics of an XQuery Update pending update list.
//!
//! Every change names nodes as they were before the batch. The batch becomes a list of splices, which a stored table
//! applies in place and a tree in memory applies by copying.

mod memory;
mod namespaces;
mod plan;

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{NodeKind, QName, Result, Str, Symbol, bail};

pub(crate) use plan::{NewRow, Plan, Splice};

use crate::{Node, Pre, Table};

/// Where inserted nodes go, seen from the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    First,
    Last,
    Before,
    After,
}

/// Orders insertions that meet at one position and depth.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Attributes,
    First,
    After,
    Last,
    Before,
    Replacement,
    /// The new content of an emptied element.
    Content,
}

struct Insertion {
    parent: Node,
    position: Pre,
    depth: u32,
    rank: Rank,
    /// What is copied. With [`Rank::Content`] it is only the parent again.
    node: Node,
}

#[derive(Clone, Default)]
struct Change {
    name: Option<QName>,
    value: Option<Str>,
    declarations: Option<Vec<(Symbol, Symbol)>>,
}

/// Adjacent text is merged and empty text dropped, prefixes are declared where they are needed, and changes within a
/// deleted subtree are ignored. Applying raises `XUDY0021` for duplicate attributes, and `XUDY0023` or `XUDY0024` for
/// conflicting namespaces. Of two names or values for one node, the last counts.
pub struct Edits {
    table: Rc<Table>,
    insertions: Vec<Insertion>,
    deletions: Vec<Range<Pre>>,
    /// The new text of each element or document whose value is set.
    emptied: HashMap<Pre, Str>,
    changes: BTreeMap<Pre, Change>,
    bindings: Vec<(Node, Symbol, Symbol)>,
    inherits_namespaces: bool,
}

impl Edits {
    /// Every target must be a node of `table`. Inserted nodes may come from anywhere, and are copied.
    pub fn new(table: Rc<Table>) -> Edits {
        let (insertions, deletions, emptied, changes, bindings) = Default::default();
        Edits { table, insertions, deletions, emptied, changes, bindings, inherits_namespaces: true }
    }

    pub fn table(&self) -> &Rc<Table> {
        &self.table
    }

    /// The `inherit` half of XQuery's copy-namespaces mode.
    pub fn set_inherits_namespaces(&mut self, inherits: bool) {
        self.inherits_namespaces = inherits;
    }

    /// A document in `content` stands for its children. Attributes and namespace nodes go to the new parent.
    pub fn insert(&mut self, target: &Node, place: Place, content: &[Node]) -> Result<()> {
        let (parent, rank) = match place {
            Place::First => (target.clone(), Rank::First),
            Place::Last => (target.clone(), Rank::Last),
            Place::Before => (parent_of(target)?, Rank::Before),
            Place::After => (parent_of(target)?, Rank::After),
        };
        let position = match place {
            _ if target.is(NodeKind::Attribute) => bail!("XUTY0006", "Nothing can be inserted at an attribute."),
            Place::First => after_attributes(target)?,
            Place::Before => target.pre,
            Place::Last | Place::After => target.end()?,
        };
        self.add(&parent, position, rank, content)
    }

    /// A node without a parent stays.
    pub fn delete(&mut self, target: &Node) -> Result<()> {
        if target.depth()? > 0 {
            self.deletions.push(target.pre..target.end()?);
        }
        Ok(())
    }

    pub fn replace(&mut self, target: &Node, content: &[Node]) -> Result<()> {
        if target.is(NodeKind::Attribute) && content.iter().any(|node| !node.is(NodeKind::Attribute)) {
            bail!("XUTY0011", "An attribute can be replaced only by attributes.");
        }
        if !target.is(NodeKind::Attribute) && content.iter().any(|node| node.is(NodeKind::Attribute)) {
            bail!("XUTY0010", "Only an attribute can be replaced by attributes.");
        }
        self.add(&parent_of(target)?, target.pre, Rank::Replacement, content)?;
        self.delete(target)
    }

    /// For an element or a document, one text node replaces the children, those inserted by this batch too.
    pub fn set_value(&mut self, target: &Node, value: Str) -> Result<()> {
        if !target.tag.is_container() {
            self.changes.entry(target.pre).or_default().value = Some(value);
            return Ok(());
        }
        let children = after_attributes(target)?..target.end()?;
        if self.emptied.insert(target.pre, value).is_none() {
            let (parent, node, depth) = (target.clone(), target.clone(), target.depth()? + 1);
            self.insertions.push(Insertion { parent, position: children.start, depth, rank: Rank::Content, node });
        }
        self.deletions.push(children);
        Ok(())
    }

    pub fn rename(&mut self, target: &Node, name: QName) -> Result<()> {
        match target.kind() {
            NodeKind::Element => self.declare(target, name.prefix(), name.uri()),
            NodeKind::Attribute => target.parent()?.iter().for_each(|element| self.declare_attribute(element, name)),
            NodeKind::ProcessingInstruction => {}
            _ => bail!("XUTY0012", "Only an element, an attribute or a processing instruction can be renamed."),
        }
        self.changes.entry(target.pre).or_default().name = Some(name);
        Ok(())
    }

    /// Binds a prefix on an element, unless it is in scope there.
    pub fn declare(&mut self, element: &Node, prefix: Symbol, uri: Symbol) {
        if &*prefix != "xml" {
            self.bindings.push((element.clone(), prefix, uri));
        }
    }

    /// For the database layer, which also keeps the path index.
    pub fn remove_document(&mut self, document: &Node) -> Result<()> {
        self.deletions.push(document.pre..document.end()?);
        Ok(())
    }

    /// For the database layer, which also keeps the path index.
    pub fn set_path(&mut self, document: &Node, path: &str) {
        self.changes.entry(document.pre).or_default().value = Some(path.into());
    }

    fn declare_attribute(&mut self, element: &Node, name: QName) {
        if !name.prefix().is_empty() {
            self.declare(element, name.prefix(), name.uri());
        }
    }

    fn add(&mut self, parent: &Node, position: Pre, rank: Rank, content: &[Node]) -> Result<()> {
        if !parent.tag.is_container() {
            bail!("XUTY0005", "Nodes can be inserted only into an element or a document.");
        }
        let depth = parent.depth()? + 1;
        for node in content {
            let (position, rank) = match node.kind() {
                NodeKind::Document => {
                    self.add(parent, position, rank, &node.children()?)?;
                    continue;
                }
                NodeKind::Attribute | NodeKind::Namespace if parent.is(NodeKind::Document) => {
                    bail!("XUDY0030", "A document cannot have attributes or namespaces.")
                }
                NodeKind::Namespace => {
                    let prefix = node.name()?.map(QName::local).unwrap_or_default();
                    self.declare(parent, prefix, Symbol::new(&node.string_value()?));
                    continue;
                }
                NodeKind::Attribute => {
                    node.name()?.into_iter().for_each(|name| self.declare_attribute(parent, name));
                    if rank == Rank::Replacement {
                        (position, rank)
                    } else {
                        (after_attributes(parent)?, Rank::Attributes)
                    }
                }
                _ => (position, rank),
            };
            self.insertions.push(Insertion { parent: parent.clone(), position, depth, rank, node: node.clone() });
        }
        Ok(())
    }
}

fn parent_of(target: &Node) -> Result<Node> {
    target.parent()?.ok_or_else(|| xdm::error!("XUDY0029", "The target node has no parent."))
}

fn after_attributes(container: &Node) -> Result<Pre> {
    Ok(container.attributes()?.last().unwrap_or(container).pre + 1)
}
