//! Turns items into the content of an element or document.

use runtime::Scope;
use runtime::enclosing::{Enclosing, Outer};
use runtime::output::{Destination, Output};
use runtime::value::Item;
use tree::{Namespaces, Node};
use xdm::{Atomic, Axis, Flow, IdRole, NodeKind, QName, Result, Sink, Symbol, bail};

pub(super) struct Content<'a> {
    pub enclosing: &'a mut Enclosing,
    pub sink: &'a mut dyn Sink,
    pub scope: &'a Scope,
}

impl Content<'_> {
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.enclosing.note_child();
        self.sink.text(text)
    }

    fn atomic(&mut self, value: &Atomic) -> Result<()> {
        if std::mem::replace(&mut self.enclosing.follows_atomic, true) {
            self.text(" ")?;
        }
        self.text(&value.text())
    }

    fn copies_plainly(&self) -> bool {
        self.scope.preserves_namespaces && self.scope.inherits_namespaces
    }

    fn node(&mut self, node: &Node) -> Flow {
        self.enclosing.follows_atomic = false;
        match node.kind() {
            NodeKind::Text => node.with_string_value(|text| self.text(text))??,
            NodeKind::Document => node.walk(Axis::Child, &tree::Selector::ANY, &mut |child| self.node(&child))?,
            NodeKind::Attribute => {
                if let Some(name) = node.name()? {
                    self.enclosing.attribute(name, &node.string_value()?, IdRole::None, self.sink)?;
                }
            }
            NodeKind::Namespace => {
                let prefix = node.name()?.map_or(Symbol::EMPTY, QName::local);
                self.enclosing.namespace(prefix, Symbol::new(&node.string_value()?), self.sink)?;
            }
            NodeKind::Element if self.enclosing.has_bindings() || !self.copies_plainly() => {
                let namespaces = if self.scope.preserves_namespaces { Namespaces::Preserve } else { Namespaces::Strip };
                let is_disinheriting = !self.scope.inherits_namespaces;
                node.write(&mut Copy { content: self, open: Vec::new(), is_disinheriting }, namespaces)?;
            }
            _ => {
                self.enclosing.note_child();
                node.write(self.sink, Namespaces::Preserve)?;
            }
        }
        Ok(())
    }
}

impl Output for Content<'_> {
    fn item(&mut self, item: Item) -> Flow {
        match &item {
            Item::Node(node) => self.node(node),
            Item::Atomic(value) => Ok(self.atomic(value)?),
            Item::Array(array) => array.flatten(&mut |item| self.item(item)),
            _ => bail!("XQTY0105", "A node cannot hold {}.", item.describe()),
        }
    }

    fn element(&mut self) -> Result<Destination<'_>> {
        Ok(if self.copies_plainly() { Destination::Inside(self.enclosing, self.sink) } else { Destination::Item })
    }
}

/// Passes a copied element on, with the declarations that its new place calls for.
struct Copy<'a, 'b> {
    content: &'a mut Content<'b>,
    open: Vec<Outer>,
    /// The copy's own start tag is still open, and must undeclare what it does not bind.
    is_disinheriting: bool,
}

impl Copy<'_, '_> {
    fn end_start_tag(&mut self) -> Result<&mut dyn Sink> {
        if !self.open.is_empty() && std::mem::take(&mut self.is_disinheriting) {
            self.content.enclosing.disinherit(self.content.sink)?;
        }
        Ok(self.content.sink)
    }
}

impl Sink for Copy<'_, '_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.end_start_tag()?;
        self.open.push(self.content.enclosing.open(name, self.content.sink)?);
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.content.enclosing.offer(prefix, uri, self.content.sink)
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.content.enclosing.attribute(name, value, role, self.content.sink)
    }

    fn end_element(&mut self) -> Result<()> {
        self.end_start_tag()?;
        self.open.pop().map_or(Ok(()), |outer| self.content.enclosing.close(outer, self.content.sink))
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.end_start_tag()?.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.end_start_tag()?.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.end_start_tag()?.processing_instruction(target, data)
    }
}
