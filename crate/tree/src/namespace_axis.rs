//! The namespace nodes of an element. No table stores them: they are the rows of a small table that knows the element.

use xdm::{Axis, Flow, IdRole, NodeKind, QName, Result, Symbol, ns};

use crate::{Builder, Node, Origin, Pre, Selector, Table};

impl Node {
    /// Each call makes new nodes, so a caller that compares them must keep them.
    pub fn namespace_nodes(&self) -> Result<Vec<Node>> {
        if !self.is(NodeKind::Element) {
            return Ok(Vec::new());
        }
        let mut builder = Builder::new();
        let xml = (Symbol::new("xml"), Symbol::new(ns::XML));
        for (prefix, uri) in [xml].into_iter().chain(self.namespaces()?.into_iter().rev()) {
            builder.push(NodeKind::Namespace, (!prefix.is_empty()).then(|| QName::plain(&prefix)), IdRole::None, &uri);
        }
        let table = Table::in_memory(builder.into_leaf()?, Origin::default());
        table.owner.get_or_init(|| self.clone());
        (0..table.row_count()).map(|pre| table.node(pre)).collect()
    }

    /// The element of a namespace node.
    #[inline]
    pub(crate) fn owner(&self) -> Option<&Node> {
        self.table.owner.get().filter(|_| const { xdm::Edition::Full.is_included() })
    }

    /// A namespace node comes straight after its element.
    #[inline]
    pub(crate) fn order_key(&self) -> (u64, Pre, u64) {
        match self.owner() {
            Some(element) => (element.table.serial, element.pre, self.table.serial),
            None => (self.table.serial, self.pre, 0),
        }
    }

    /// Walks `following` or `preceding` for one of this element's namespace nodes.
    #[cold]
    pub(crate) fn walk_beside(&self, axis: Axis, selector: &Selector, visit: &mut dyn FnMut(Node) -> Flow) -> Flow {
        if axis == Axis::Following {
            self.walk(Axis::Descendant, selector, visit)?;
        }
        self.walk(axis, selector, visit)
    }
}
