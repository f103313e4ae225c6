//! The tree that html5ever builds and rearranges.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};

use html5ever::interface::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::tendril::StrTendril;
use html5ever::{Attribute, QualName, local_name, ns};
use xdm::Result;

use crate::Limits;
use crate::limits::Expansion;

pub(super) enum Content {
    Element { name: QualName, attributes: Vec<Attribute>, holds_html: bool },
    Text(String),
    Comment(StrTendril),
    Document,
}

pub(super) struct Node {
    pub content: Content,
    pub children: Vec<usize>,
    parent: Option<usize>,
    /// As it was when the node was inserted, which is near enough to stop runaway nesting early.
    depth: usize,
}

/// Node 0 is the document.
pub(super) struct Tree {
    nodes: RefCell<Vec<Node>>,
    no_name: RefCell<QualName>,
    limits: Limits,
    deepest: Cell<usize>,
    /// Formatting elements that are left open are copied into each later block.
    growth: Cell<Expansion>,
    created_bytes: Cell<usize>,
    /// The input since the last node, which one token is taking.
    token_bytes: Cell<usize>,
}

impl Tree {
    pub fn new(limits: &Limits) -> Tree {
        let tree = Tree {
            nodes: RefCell::default(),
            no_name: RefCell::new(QualName::new(None, ns!(), local_name!(""))),
            limits: *limits,
            deepest: Cell::new(0),
            growth: Cell::new(Expansion::new(limits)),
            created_bytes: Cell::new(0),
            token_bytes: Cell::new(0),
        };
        tree.create(Content::Document);
        tree
    }

    /// Checks the limits after `bytes` more of input.
    pub fn check(&self, bytes: usize) -> Result<()> {
        let mut growth = self.growth.get();
        growth.read(bytes);
        growth.add(self.created_bytes.take())?;
        self.growth.set(growth);
        self.token_bytes.set(self.token_bytes.get() + bytes);
        self.limits.check_value(self.token_bytes.get())?;
        self.limits.check_depth(self.deepest.get().saturating_sub(1))
    }

    fn create(&self, content: Content) -> usize {
        self.token_bytes.set(0);
        let mut nodes = self.nodes.borrow_mut();
        nodes.push(Node { content, children: Vec::new(), parent: None, depth: 0 });
        nodes.len() - 1
    }

    fn insert(&self, parent: usize, before: Option<usize>, child: NodeOrText<usize>) {
        if let NodeOrText::AppendNode(node) = &child {
            self.remove_from_parent(node);
        }
        let (index, previous) = {
            let children = &self.nodes.borrow()[parent].children;
            let index = before.and_then(|next| children.iter().rposition(|child| *child == next));
            let index = index.unwrap_or(children.len());
            (index, children[..index].last().copied())
        };
        let child = match child {
            NodeOrText::AppendNode(node) => node,
            NodeOrText::AppendText(text) => {
                if let Content::Text(earlier) = &mut self.nodes.borrow_mut()[previous.unwrap_or(0)].content {
                    return earlier.push_str(&text);
                }
                self.create(Content::Text(text.into()))
            }
        };
        let mut nodes = self.nodes.borrow_mut();
        nodes[parent].children.insert(index, child);
        (nodes[child].parent, nodes[child].depth) = (Some(parent), nodes[parent].depth + 1);
        self.deepest.set(self.deepest.get().max(nodes[child].depth));
    }
}

impl TreeSink for Tree {
    type Handle = usize;
    type Output = Vec<Node>;
    type ElemName<'a> = Ref<'a, QualName>;

    fn finish(self) -> Vec<Node> {
        self.nodes.into_inner()
    }

    fn parse_error(&self, _message: Cow<'static, str>) {}

    fn get_document(&self) -> usize {
        0
    }

    fn elem_name<'a>(&'a self, target: &'a usize) -> Ref<'a, QualName> {
        let name = Ref::filter_map(self.nodes.borrow(), |nodes| match &nodes[*target].content {
            Content::Element { name, .. } => Some(name),
            _ => None,
        });
        name.unwrap_or_else(|_| self.no_name.borrow())
    }

    fn create_element(&self, name: QualName, attributes: Vec<Attribute>, flags: ElementFlags) -> usize {
        let bytes: usize = attributes.iter().map(|attribute| 16 + attribute.value.len()).sum();
        self.created_bytes.set(self.created_bytes.get().saturating_add(24 + bytes));
        self.create(Content::Element { name, attributes, holds_html: flags.mathml_annotation_xml_integration_point })
    }

    fn create_comment(&self, text: StrTendril) -> usize {
        self.create(Content::Comment(text))
    }

    fn create_pi(&self, target: StrTendril, data: StrTendril) -> usize {
        self.create(Content::Comment(format!("?{target} {data}").into()))
    }

    fn append(&self, parent: &usize, child: NodeOrText<usize>) {
        self.insert(*parent, None, child);
    }

    fn append_based_on_parent_node(&self, element: &usize, previous: &usize, child: NodeOrText<usize>) {
        let parent = self.nodes.borrow()[*element].parent;
        self.insert(parent.unwrap_or(*previous), parent.map(|_| *element), child);
    }

    fn append_before_sibling(&self, sibling: &usize, child: NodeOrText<usize>) {
        self.append_based_on_parent_node(sibling, &0, child);
    }

    fn append_doctype_to_document(&self, _name: StrTendril, _public: StrTendril, _system: StrTendril) {}

    /// The content of a template becomes its children.
    fn get_template_contents(&self, target: &usize) -> usize {
        *target
    }

    fn same_node(&self, a: &usize, b: &usize) -> bool {
        a == b
    }

    fn set_quirks_mode(&self, _mode: QuirksMode) {}

    /// Repeated attributes are dropped when the tree is written.
    fn add_attrs_if_missing(&self, target: &usize, more: Vec<Attribute>) {
        if let Content::Element { attributes, .. } = &mut self.nodes.borrow_mut()[*target].content {
            attributes.extend(more);
        }
    }

    fn remove_from_parent(&self, target: &usize) {
        let mut nodes = self.nodes.borrow_mut();
        if let Some(parent) = nodes[*target].parent.take()
            && let Some(index) = nodes[parent].children.iter().rposition(|child| child == target)
        {
            nodes[parent].children.remove(index);
        }
    }

    fn reparent_children(&self, node: &usize, new_parent: &usize) {
        let mut nodes = self.nodes.borrow_mut();
        for child in std::mem::take(&mut nodes[*node].children) {
            nodes[child].parent = Some(*new_parent);
            nodes[*new_parent].children.push(child);
        }
    }

    fn is_mathml_annotation_xml_integration_point(&self, target: &usize) -> bool {
        matches!(self.nodes.borrow()[*target].content, Content::Element { holds_html: true, .. })
    }

    fn allow_declarative_shadow_roots(&self, _parent: &usize) -> bool {
        false
    }
}
