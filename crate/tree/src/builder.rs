//! Builds a tree in memory from events.

use xdm::{IdRole, NodeKind, QName, Result, Sink, Str, Symbol, error};

use crate::{Columns, Declaration, Leaf, Node, Origin, Row, Table, Tag};

/// Adjacent text is merged and empty text dropped. A DOCTYPE goes into the tree's [`Origin`].
#[derive(Default)]
pub struct Builder {
    tags: Vec<Tag>,
    rows: Vec<Row>,
    text: String,
    other: String,
    declarations: Vec<Declaration>,
    depth: u32,
    last_element: u32,
    doctype: Option<Str>,
}

impl Builder {
    pub fn new() -> Builder {
        Builder::default()
    }

    /// A node without parent or children. Unlike a child, such a text node may be empty.
    pub fn single(kind: NodeKind, name: Option<QName>, value: &str) -> Result<Node> {
        let mut builder = Builder::new();
        builder.push(kind, name, IdRole::None, value);
        builder.finish(Origin::default())
    }

    /// A copy of `node` that is the root of a new tree.
    pub fn copy(node: &Node) -> Result<Node> {
        if !node.tag.is_container() {
            return Builder::single(node.kind(), node.name()?, &node.string_value()?);
        }
        // Rows never change, so a copy of a whole tree differs from it only in its identity.
        if let crate::table::Rows::Memory { whole, .. } = &node.table.rows
            && node.pre == 0
            && node.end()? == whole.end()
            && whole.leaf.declarations(0).is_empty()
        {
            return Table::sharing(whole.clone(), node.origin_of_copy()?).node(0);
        }
        let mut builder = Builder::new();
        node.write(&mut builder, crate::Namespaces::Preserve)?;
        builder.finish(node.origin_of_copy()?)
    }

    /// The first node written.
    pub fn finish(mut self, mut origin: Origin) -> Result<Node> {
        origin.doctype = origin.doctype.or(self.doctype.take());
        Table::in_memory(self.into_leaf()?, origin).node(0)
    }

    /// All that was written, which may be several trees.
    pub fn into_leaf(self) -> Result<Leaf> {
        let Builder { tags, rows, text, other, declarations, .. } = self;
        Leaf::new(Columns { tags, rows, text: text.into(), other: other.into(), declarations }, true)
            .ok_or_else(|| error!("XPDY0130", "A tree in memory may hold at most 4 GB of text."))
    }

    #[inline]
    pub(crate) fn push(&mut self, kind: NodeKind, name: Option<QName>, role: IdRole, value: &str) {
        self.tags.push(Tag::new(kind, name));
        self.rows.push(Row::new(name, self.depth, role, value.len() as u32));
        if kind == NodeKind::Text { &mut self.text } else { &mut self.other }.push_str(value);
    }
}

impl Sink for Builder {
    fn start_document(&mut self) -> Result<()> {
        self.push(NodeKind::Document, None, IdRole::None, "");
        self.depth += 1;
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.end_element()
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        self.doctype = Some(declaration.into());
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.last_element = self.rows.len() as u32;
        self.push(NodeKind::Element, Some(name), IdRole::None, "");
        self.depth += 1;
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.declarations.push(Declaration { row: self.last_element, prefix, uri });
        Ok(())
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.push(NodeKind::Attribute, Some(name), role, value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.depth = self.depth.saturating_sub(1);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match (self.tags.last(), self.rows.last_mut()) {
            _ if text.is_empty() => {}
            (Some(tag), Some(row)) if tag.is(NodeKind::Text) && row.depth() == self.depth => {
                row.lengthen(text.len() as u32);
                self.text.push_str(text);
            }
            _ => self.push(NodeKind::Text, None, IdRole::None, text),
        }
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.push(NodeKind::Comment, None, IdRole::None, text);
        Ok(())
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.push(NodeKind::ProcessingInstruction, Some(target), IdRole::None, data);
        Ok(())
    }
}
