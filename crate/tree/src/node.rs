//! A handle on one row, and its accessors.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use xdm::{Axis, FlowExt, Halt, IdRole, NodeKind, QName, Result, Str, Symbol};

use crate::table::broken;
use crate::{Placed, Pre, Selector, Table, Tag};

/// A node pins no page, so a long sequence of nodes does not grow the cache. The price is that accessors can fail.
///
/// Equality is node identity, and the order is document order.
#[derive(Clone)]
pub struct Node {
    pub(crate) table: Rc<Table>,
    pub(crate) pre: Pre,
    pub(crate) tag: Tag,
}

impl Node {
    #[inline]
    pub fn table(&self) -> &Rc<Table> {
        &self.table
    }

    #[inline]
    pub fn pre(&self) -> Pre {
        self.pre
    }

    #[inline]
    pub fn tag(&self) -> Tag {
        self.tag
    }

    #[inline]
    pub fn kind(&self) -> NodeKind {
        self.tag.kind()
    }

    #[inline]
    pub fn is(&self, kind: NodeKind) -> bool {
        self.tag.is(kind)
    }

    #[inline]
    pub(crate) fn locate(&self) -> Result<(Placed, usize)> {
        let placed = self.table.leaf_at(self.pre)?;
        let index = placed.index(self.pre);
        Ok((placed, index))
    }

    /// The name of an element or attribute, the target of a processing instruction, the prefix of a namespace node.
    pub fn name(&self) -> Result<Option<QName>> {
        let (placed, index) = self.locate()?;
        Ok(placed.leaf.rows[index].name)
    }

    pub fn depth(&self) -> Result<u32> {
        let (placed, index) = self.locate()?;
        Ok(placed.leaf.rows[index].depth())
    }

    pub fn id_role(&self) -> Result<IdRole> {
        let (placed, index) = self.locate()?;
        let row = &placed.leaf.rows[index];
        let is_xml_id = self.is(NodeKind::Attribute) && row.name.is_some_and(|name| name.is(xdm::ns::XML, "id"));
        Ok(if is_xml_id { IdRole::Id } else { row.role() })
    }

    #[inline]
    pub fn matches(&self, selector: &Selector) -> Result<bool> {
        if !selector.matches_tag(self.tag) || selector.is_plain() {
            return Ok(selector.matches_tag(self.tag));
        }
        let (placed, index) = self.locate()?;
        Ok(selector.matches(&placed.leaf, index))
    }

    /// The position after this node's subtree.
    pub fn end(&self) -> Result<Pre> {
        if !self.tag.is_container() {
            return Ok(self.pre + 1);
        }
        let (placed, index) = self.locate()?;
        self.table.subtree_end(&placed, index)
    }

    /// Whether the subtree ends in the leaf that it starts in. That is quicker to learn than [`Node::end`].
    pub fn is_within_leaf(&self) -> Result<bool> {
        let (placed, index) = self.locate()?;
        Ok(placed.leaf.first_at_depth(placed.leaf.depth(index), index + 1).is_some())
    }

    pub fn string_value(&self) -> Result<Str> {
        let (placed, index) = self.locate()?;
        if placed.leaf.holds_string_value(index) {
            return Ok(placed.leaf.shared_value(index));
        }
        self.scattered_value(&placed, index)
    }

    /// Lends the string value, which saves [`Node::string_value`]'s reference count.
    #[inline]
    pub fn with_string_value<T>(&self, read: impl FnOnce(&str) -> T) -> Result<T> {
        let (placed, index) = self.locate()?;
        let scattered;
        Ok(read(if placed.leaf.holds_string_value(index) {
            placed.leaf.value(index)
        } else {
            scattered = self.scattered_value(&placed, index)?;
            &scattered
        }))
    }

    #[inline(never)]
    fn scattered_value(&self, placed: &Placed, index: usize) -> Result<Str> {
        if !self.tag.is_container() {
            return self.table.value(placed, index);
        }
        let mut value = String::new();
        let mut append = |text: Node| Ok(text.with_string_value(|text| value.push_str(text))?);
        self.walk(Axis::Descendant, &Selector::kind(NodeKind::Text), &mut append).stopped()?;
        Ok(value.into())
    }

    pub fn parent(&self) -> Result<Option<Node>> {
        if self.is(NodeKind::Document) {
            return Ok(None);
        }
        let (placed, index) = self.locate()?;
        let row = &placed.leaf.rows[index];
        if row.parent != 0 {
            return Ok(Some(self.table.node_in(&placed, index - row.parent as usize)));
        }
        let Some(depth) = row.depth().checked_sub(1) else { return Ok(self.owner().cloned()) };
        let (pre, tag) = self.table.outer_row(&placed, depth)?.ok_or_else(|| broken(self.pre))?;
        Ok(Some(Node { table: self.table.clone(), pre, tag }))
    }

    pub fn root(&self) -> Result<Node> {
        if self.is(NodeKind::Document) {
            return Ok(self.clone());
        }
        if let Some(element) = self.owner() {
            return element.root();
        }
        let (placed, index) = self.locate()?;
        let (placed, index) = self.table.before_row(&placed, index + 1, 0)?.ok_or_else(|| broken(self.pre))?;
        Ok(self.table.node_in(&placed, index))
    }

    /// The first node on `axis` that `selector` matches.
    pub fn first(&self, axis: Axis, selector: &Selector) -> Result<Option<Node>> {
        let mut first = None;
        self.walk(axis, selector, &mut |node| {
            first = Some(node);
            Err(Halt::Stop)
        })
        .stopped()?;
        Ok(first)
    }

    /// The nodes on `axis` that `selector` matches, in the order of the axis.
    pub fn collect(&self, axis: Axis, selector: &Selector) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        self.walk(axis, selector, &mut |node| {
            nodes.push(node);
            Ok(())
        })
        .stopped()?;
        Ok(nodes)
    }

    pub fn children(&self) -> Result<Vec<Node>> {
        self.collect(Axis::Child, &Selector::ANY)
    }

    pub fn attributes(&self) -> Result<Vec<Node>> {
        self.collect(Axis::Attribute, &Selector::ANY)
    }

    pub fn attribute_value(&self, name: QName) -> Result<Option<Str>> {
        let attribute = self.first(Axis::Attribute, &Selector::named(NodeKind::Attribute, name))?;
        attribute.map(|attribute| attribute.string_value()).transpose()
    }

    /// The prefixes and URIs declared on this very element.
    pub fn declared_namespaces(&self) -> Result<Vec<(Symbol, Symbol)>> {
        let (placed, index) = self.locate()?;
        Ok(placed.leaf.declarations(index).iter().map(|found| (found.prefix, found.uri)).collect())
    }

    /// The prefixes and URIs in scope, innermost first, without `xml`.
    pub fn namespaces(&self) -> Result<Vec<(Symbol, Symbol)>> {
        let mut bindings: Vec<(Symbol, Symbol)> = Vec::new();
        let has_namespaces = match self.table.source() {
            Some(source) => source.has_namespaces(),
            None => !self.locate()?.0.leaf.all_declarations().is_empty(),
        };
        let mut next = (has_namespaces && self.is(NodeKind::Element)).then(|| self.clone());
        while let Some(element) = next {
            let (placed, index) = element.locate()?;
            for found in placed.leaf.declarations(index) {
                if bindings.iter().all(|(prefix, _)| *prefix != found.prefix) {
                    bindings.push((found.prefix, found.uri));
                }
            }
            next = element.parent()?;
        }
        bindings.retain(|(prefix, uri)| !uri.is_empty() && &**prefix != "xml");
        Ok(bindings)
    }

    /// The database that stores this node.
    pub fn database(&self) -> Option<&str> {
        self.table.source().map(|source| source.database())
    }

    /// The path of the stored document that holds this node.
    pub fn path(&self) -> Result<Option<Str>> {
        if self.table.source().is_none() {
            return Ok(None);
        }
        let (placed, index) = self.root()?.locate()?;
        self.table.value(&placed, index).map(Some)
    }

    /// The id of a stored node.
    pub fn id(&self) -> Result<Option<u64>> {
        self.table.source().map(|source| source.node_id(self.pre)).transpose()
    }

    pub fn document_uri(&self) -> Result<Option<Str>> {
        match self.table.origin() {
            _ if !self.is(NodeKind::Document) => Ok(None),
            Some(origin) => Ok(origin.document_uri.clone()),
            None => self.tree_base_uri(),
        }
    }

    /// The base URI of this node's tree, before any `xml:base` applies.
    pub fn tree_base_uri(&self) -> Result<Option<Str>> {
        match (self.table.origin(), self.database(), self.path()?) {
            (Some(origin), ..) => Ok(origin.base_uri.clone()),
            (_, Some(database), Some(path)) => Ok(Some(format!("/{database}/{path}").into())),
            _ => Ok(None),
        }
    }

    pub fn origin_of_copy(&self) -> Result<crate::Origin> {
        let doctype = self.table.origin().filter(|_| self.is(NodeKind::Document)).and_then(|it| it.doctype.clone());
        Ok(crate::Origin { base_uri: self.tree_base_uri()?, document_uri: None, doctype })
    }

    /// Two numbers that tell this node from every other node in the process.
    pub fn identity(&self) -> (u64, Pre) {
        (self.table.serial, self.pre)
    }

    #[inline]
    pub fn shares_table(&self, other: &Node) -> bool {
        Rc::ptr_eq(&self.table, &other.table)
    }
}

impl PartialEq for Node {
    #[inline]
    fn eq(&self, other: &Node) -> bool {
        self.pre == other.pre && self.shares_table(other)
    }
}

impl Eq for Node {}

impl Ord for Node {
    #[inline]
    fn cmp(&self, other: &Node) -> Ordering {
        if self.shares_table(other) { self.pre.cmp(&other.pre) } else { self.order_key().cmp(&other.order_key()) }
    }
}

impl PartialOrd for Node {
    #[inline]
    fn partial_cmp(&self, other: &Node) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}() at {}", self.kind().keyword(), self.pre)
    }
}
