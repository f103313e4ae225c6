//! The trees that a transformation reads: stripped of whitespace where the stylesheet asks, and with namespace nodes.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::types::NameTest;
use runtime::{Item, Reference, Run, Sequence};
use tree::{Builder, Namespaces, Node, Origin, Selector};
use xdm::hash::HashMap;
use xdm::{Axis, FlowExt, Halt, IdRole, NodeKind, QName, Result, Sink, Str, Symbol, chars, error, ns};

use super::Transformation;

#[derive(Default)]
pub(super) struct Documents {
    /// By package and root.
    stripped: RefCell<HashMap<(usize, Node), Node>>,
    namespaces: RefCell<HashMap<Node, Rc<[Node]>>>,
    /// The URIs of the documents that were read, which no result may have.
    pub read: RefCell<Vec<Str>>,
}

fn strips(rules: &[(NameTest, bool)], name: QName) -> bool {
    rules.iter().find(|(test, _)| test.matches(name)).is_some_and(|(_, strips)| *strips)
}

/// Copies a tree without the whitespace that the rules strip.
struct Stripper<'a> {
    rules: &'a [(NameTest, bool)],
    builder: Builder,
    /// For each open element, whether the rules strip it, and whether `xml:space` preserves it.
    open: Vec<(bool, bool)>,
    /// How many rows of the original came so far, and how many of them were left out.
    rows: (u32, u32),
    /// A row of the original, and then the row of its copy.
    wanted: (u32, Option<u32>),
}

impl Stripper<'_> {
    fn keep(&mut self) -> &mut Builder {
        if self.rows.0 == self.wanted.0 {
            self.wanted.1 = Some(self.rows.0 - self.rows.1);
        }
        self.rows.0 += 1;
        &mut self.builder
    }
}

impl Sink for Stripper<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.keep().start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.builder.end_document()
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.open.push((strips(self.rules, name), self.open.last().is_some_and(|outer| outer.1)));
        self.keep().start_element(name)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.builder.namespace(prefix, uri)
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        if let Some(open) = self.open.last_mut().filter(|_| name.is(ns::XML, "space")) {
            open.1 = chars::trim(value) == "preserve";
        }
        self.keep().attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.open.pop();
        self.builder.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.open.last() == Some(&(true, false)) && chars::trim(text).is_empty() {
            self.rows = (self.rows.0 + 1, self.rows.1 + 1);
            return Ok(());
        }
        self.keep().text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.keep().comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.keep().processing_instruction(target, data)
    }
}

fn has_space_to_strip(root: &Node, rules: &[(NameTest, bool)]) -> Result<bool> {
    let mut find = |text: Node| {
        let is_space = text.with_string_value(|text| chars::trim(text).is_empty())?;
        let parent = if is_space { text.parent()?.map(|parent| parent.name()).transpose()?.flatten() } else { None };
        if parent.is_some_and(|name| strips(rules, name)) { Err(Halt::Stop) } else { Ok(()) }
    };
    root.walk(Axis::Descendant, &Selector::kind(NodeKind::Text), &mut find).stopped()
}

impl Transformation {
    /// The node as the package sees it. That is the node itself unless its tree has whitespace to strip.
    pub fn stripped(&self, package: usize, node: &Node) -> Result<Option<Node>> {
        let rules = &self.stylesheet.catalog.packages[package].spaces[..];
        if rules.iter().all(|(_, strips)| !strips) {
            return Ok(Some(node.clone()));
        }
        let root = node.root()?;
        let known = self.documents.stripped.borrow().get(&(package, root.clone())).cloned();
        match &known {
            Some(copy) if *copy == root => return Ok(Some(node.clone())),
            Some(copy) if *node == root => return Ok(Some(copy.clone())),
            None if !has_space_to_strip(&root, rules)? => {
                self.documents.stripped.borrow_mut().insert((package, root.clone()), root);
                return Ok(Some(node.clone()));
            }
            _ => {}
        }
        let wanted = (node.pre() - root.pre(), None);
        let mut stripper = Stripper { rules, builder: Builder::new(), open: Vec::new(), rows: (0, 0), wanted };
        root.write(&mut stripper, Namespaces::Preserve)?;
        let copy = match known {
            Some(copy) => copy,
            None => stripper.builder.finish(Origin { document_uri: root.document_uri()?, ..root.origin_of_copy()? })?,
        };
        self.documents
            .stripped
            .borrow_mut()
            .extend([((package, root), copy.clone()), ((package, copy.clone()), copy.clone())]);
        stripper.wanted.1.map(|row| copy.table().node(row)).transpose()
    }

    pub fn all_stripped(&self, package: usize, items: Sequence) -> Result<Sequence> {
        let stripped = |item: Item| match &item {
            Item::Node(node) => self.stripped(package, node).map(|node| node.map(Item::from)).transpose(),
            _ => Some(Ok(item)),
        };
        items.iter().filter_map(stripped).collect::<Result<Vec<Item>>>().map(Sequence::from)
    }

    /// `fn:doc`, as a stylesheet has it.
    pub fn document(&self, run: &Run, package: usize, reference: Reference<'_>) -> Result<Node> {
        let (environment, uri) =
            (run.environment(), text::uri::resolve(reference.uri, reference.base.unwrap_or_default()));
        let is_own = |base: &Option<Str>| base.as_deref().unwrap_or_default() == uri;
        let own = self.stylesheet.documents.iter().find(|(base, it)| {
            is_own(base) && (reference.uri.is_empty() || it.document_uri().is_ok_and(|it| it.is_some()))
        });
        let source = self.global_context.get().and_then(Item::as_node).map(Node::root).transpose()?;
        let document = match (source, own) {
            (Some(source), _) if source.document_uri()?.is_some_and(|known| known == uri) => source,
            (_, Some((_, own))) => own.clone(),
            _ => crate::read_document(environment, reference)?,
        };
        let mut read = self.documents.read.borrow_mut();
        if read.len() < MAX_NOTED && read.iter().all(|known| *known != uri) {
            read.push(uri.into());
        }
        drop(read);
        Ok(self.stripped(package, &document)?.unwrap_or(document))
    }

    /// A document, or the element in it whose ID is the fragment of the URI.
    pub fn fragment(&self, run: &Run, package: usize, reference: Reference<'_>) -> Result<Option<Node>> {
        let Some((uri, id)) = reference.uri.split_once('#') else {
            return self.document(run, package, reference).map(Some);
        };
        if !chars::is_ncname(id) {
            return Err(error!("XTDE1160", "The fragment of '{}' is not an ID.", reference.uri));
        }
        let (document, mut found) = (self.document(run, package, Reference { uri, ..reference })?, None);
        let mut find = |attribute: Node| {
            if attribute.id_role()? == IdRole::Id && attribute.string_value()? == id {
                found = attribute.parent()?;
                return Err(Halt::Stop);
            }
            Ok(())
        };
        document
            .table()
            .scan(document.pre()..document.end()?, &Selector::kind(NodeKind::Attribute), &mut find)
            .stopped()?;
        Ok(found)
    }

    /// The same nodes each time.
    pub fn namespace_nodes(&self, node: &Node) -> Result<Rc<[Node]>> {
        if let Some(known) = self.documents.namespaces.borrow().get(node) {
            return Ok(known.clone());
        }
        let nodes: Rc<[Node]> = node.namespace_nodes()?.into();
        self.documents.namespaces.borrow_mut().insert(node.clone(), nodes.clone());
        Ok(nodes)
    }
}

/// Results are returned and not written, so missing a clash with one of very many documents does no harm.
const MAX_NOTED: usize = 64;
