//! Where instructions write. What they write inside an element goes on as events, so a tree is built at most once.

use std::cell::RefCell;

use runtime::{Item, Sequence};
use tree::{Builder, Namespaces, Node, Origin};
use xdm::{FlowExt, IdRole, NodeKind, QName, Result, Sink, Str, Symbol, bail};

use super::simple::SimpleText;
use super::tags::Tags;

/// The characters that stand for `<`, `>` and `&` on their way through the serializer, which maps them back. XML 1.0 has
/// no such characters.
pub(super) const UNESCAPED: [(char, char); 3] = [('<', '\u{1}'), ('>', '\u{2}'), ('&', '\u{3}')];

/// What becomes of the items that are in no element.
enum Top<'a> {
    /// They are kept: some as a sequence that was added whole, and then single ones.
    Items(Sequence, Vec<Item>),
    Text(SimpleText<'a>),
    /// They are the content of a document.
    Stream(&'a mut dyn Sink, Receiver),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Receiver {
    Builder,
    /// It knows [`UNESCAPED`] if the stylesheet ever disables escaping.
    Serializer,
}

/// The document URI, which no text node shows, of a text node that is to be written without escaping.
const UNESCAPED_TEXT: &str = "unescaped:";

#[derive(Default)]
struct Tree {
    tags: Tags,
    builder: Builder,
    base_uri: Option<Str>,
}

pub struct Out<'a> {
    top: Top<'a>,
    /// While an element or a document is open.
    tree: Option<Box<Tree>>,
}

thread_local! {
    /// Most temporary trees are tiny, and would cost less than the buffers for their tags.
    #[expect(clippy::vec_box, reason = "an `Out` holds one by its box")]
    static SPARE: RefCell<Vec<Box<Tree>>> = const { RefCell::new(Vec::new()) };
}

const MAX_SPARE: usize = 64;

/// A shorter sequence is copied to the end of the items, and a longer one is linked.
const MAX_COPIED: u64 = 32;

/// The open tags and the sink, or else the given expression.
macro_rules! nested_or {
    ($out:expr, $otherwise:expr) => {
        match (&mut $out.tree, &mut $out.top) {
            (None, _) => return $otherwise,
            (Some(tree), Top::Stream(sink, _)) => (&mut tree.tags, &mut **sink as &mut dyn Sink),
            (Some(tree), _) => {
                let Tree { tags, builder, .. } = &mut **tree;
                (tags, builder as &mut dyn Sink)
            }
        }
    };
}

impl<'a> Out<'a> {
    #[inline]
    pub fn items() -> Out<'a> {
        Out { top: Top::Items(Sequence::Empty, Vec::new()), tree: None }
    }

    pub fn text(separator: &'a str) -> Out<'a> {
        Out { top: Top::Text(SimpleText::new(separator)), tree: None }
    }

    /// The caller starts and ends the document.
    pub(super) fn stream(sink: &'a mut dyn Sink, receiver: Receiver) -> Out<'a> {
        let mut tree = Box::<Tree>::default();
        tree.tags.start_document();
        Out { top: Top::Stream(sink, receiver), tree: Some(tree) }
    }

    #[inline]
    pub fn into_items(self) -> Result<Sequence> {
        match self.top {
            Top::Items(whole, single) if single.is_empty() => Ok(whole),
            Top::Items(whole, single) => whole.concat(single.into()),
            Top::Text(_) | Top::Stream(..) => Ok(Sequence::Empty),
        }
    }

    pub fn into_text(self) -> Str {
        if let Top::Text(simple) = self.top { simple.text.into() } else { Str::default() }
    }

    pub fn is_empty(&self) -> bool {
        match (&self.top, &self.tree) {
            (_, Some(tree)) => !tree.tags.has_content,
            (Top::Items(whole, single), _) => whole.is_empty() && single.is_empty(),
            _ => false,
        }
    }

    /// Whether no element or document is open.
    pub fn is_outside(&self) -> bool {
        self.tree.is_none()
    }

    /// Whether a node that is added keeps its identity.
    pub fn keeps_nodes(&self) -> bool {
        self.tree.is_none() && matches!(self.top, Top::Items(..))
    }

    #[inline]
    pub fn sequence(&mut self, items: Sequence) -> Result<()> {
        match (&mut self.top, items) {
            (_, Sequence::Empty) => Ok(()),
            (_, Sequence::One(item)) => self.item(item),
            (Top::Items(whole, single), items)
                if self.tree.is_none() && (whole.is_empty() && single.is_empty() || items.len() > MAX_COPIED) =>
            {
                *whole = std::mem::take(whole).concat(std::mem::take(single).into())?.concat(items)?;
                Ok(())
            }
            (_, items) => {
                runtime::value::check_len(items.len())?;
                items.iter().try_for_each(|item| self.item(item))
            }
        }
    }

    pub fn item(&mut self, item: Item) -> Result<()> {
        let Some(tree) = &mut self.tree else {
            return match &mut self.top {
                Top::Items(whole, single) if whole.is_empty() && single.is_empty() => {
                    *whole = item.into();
                    Ok(())
                }
                Top::Items(_, single) => {
                    single.push(item);
                    runtime::value::check_len(single.len() as u64)
                }
                Top::Text(simple) => simple.item(item),
                Top::Stream(..) => Ok(()),
            };
        };
        match &item {
            Item::Node(node) if is_unescaped(node) => self.write_unescaped(&node.string_value()?),
            Item::Node(node) => self.copy(node, Namespaces::Preserve),
            Item::Atomic(value) => {
                if tree.tags.follows_atomic {
                    self.write_text(" ")?;
                }
                self.write_text(&value.text())?;
                self.tree.iter_mut().for_each(|tree| tree.tags.follows_atomic = true);
                Ok(())
            }
            Item::Array(array) => array.flatten(&mut |item| Ok(self.item(item)?)).stopped().map(drop),
            _ if tree.tags.depth() == 1 && matches!(self.top, Top::Stream(_, Receiver::Serializer)) => {
                bail!("SENR0001", "Only the methods json and adaptive can serialize {}.", item.describe())
            }
            _ => bail!("XTDE0450", "A node cannot hold {}.", item.describe()),
        }
    }

    /// Writes a node and all inside it. A node that is in no element must come through [`Out::copy_apart`].
    pub fn copy(&mut self, node: &Node, namespaces: Namespaces) -> Result<()> {
        if node.is(NodeKind::Element) && namespaces == Namespaces::Preserve && self.tree.is_some() {
            let (tags, sink) = nested_or!(self, Ok(()));
            tags.start_child(sink)?;
            if !tags.has_bindings() {
                return node.write(sink, namespaces);
            }
        }
        node.write(self, namespaces)
    }

    /// As [`Out::copy`]. A copy that is the root of a new tree gets the base URI `base`.
    pub fn copy_apart(&mut self, node: &Node, namespaces: Namespaces, base: Option<Str>) -> Result<()> {
        if self.tree.is_none() && matches!(node.kind(), NodeKind::Element | NodeKind::Document) {
            self.start_tree(&base);
            self.keep_doctype(node)?;
        }
        node.write(self, namespaces)
    }

    /// A copy of a document has its unparsed entities.
    fn keep_doctype(&mut self, node: &Node) -> Result<()> {
        let doctype =
            node.table().origin().and_then(|origin| origin.doctype.as_deref()).filter(|_| node.is(NodeKind::Document));
        self.tree.as_mut().zip(doctype).map_or(Ok(()), |(tree, doctype)| tree.builder.doctype(doctype))
    }

    pub fn start_copied_document(&mut self, original: &Node, base: &Option<Str>) -> Result<()> {
        let is_root = self.is_outside();
        self.start_document(base)?;
        if is_root { self.keep_doctype(original) } else { Ok(()) }
    }

    fn start_tree(&mut self, base: &Option<Str>) {
        let mut tree = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        tree.base_uri.clone_from(base);
        self.tree = Some(tree);
    }

    #[inline(never)]
    fn end_tree(&mut self) -> Result<()> {
        let Some(mut tree) = self.tree.take() else { return Ok(()) };
        let origin = Origin { base_uri: tree.base_uri.take(), ..Origin::default() };
        let root = std::mem::take(&mut tree.builder).finish(origin)?;
        SPARE.with_borrow_mut(|spare| spare.extend((spare.len() < MAX_SPARE).then_some(tree)));
        self.item(root.into())
    }

    fn single(&mut self, kind: NodeKind, name: Option<QName>, value: &str) -> Result<()> {
        self.item(Builder::single(kind, name, value)?.into())
    }

    /// `base` is the base URI of the document, if that is the root of a new tree.
    pub fn start_document(&mut self, base: &Option<Str>) -> Result<()> {
        if self.tree.is_none() {
            self.start_tree(base);
        }
        let (tags, sink) = nested_or!(self, Ok(()));
        tags.start_document();
        if tags.depth() == 1 { sink.start_document() } else { Ok(()) }
    }

    pub fn end_document(&mut self) -> Result<()> {
        let (tags, sink) = nested_or!(self, Ok(()));
        tags.end_document();
        if tags.depth() > 0 { Ok(()) } else { sink.end_document().and_then(|()| self.end_tree()) }
    }

    /// `namespaces` must suit the name, and have each prefix once.
    pub fn open(
        &mut self,
        name: QName,
        namespaces: &[(Symbol, Symbol)],
        inherits: bool,
        base: &Option<Str>,
    ) -> Result<()> {
        if self.tree.is_none() {
            self.start_tree(base);
        }
        let (tags, sink) = nested_or!(self, Ok(()));
        tags.start_element(name, inherits, sink)?;
        tags.namespaces(namespaces);
        Ok(())
    }

    pub fn write_text(&mut self, text: &str) -> Result<()> {
        if let (Top::Text(simple), None) = (&mut self.top, &self.tree) {
            simple.text_node(text);
            return Ok(());
        }
        let (tags, sink) = nested_or!(self, self.single(NodeKind::Text, None, text));
        if text.is_empty() {
            tags.follows_atomic = false;
            return Ok(());
        }
        tags.start_child(sink)?;
        sink.text(text)
    }

    /// `disable-output-escaping`, which has an effect only on the way to the serializer.
    pub fn write_unescaped(&mut self, text: &str) -> Result<()> {
        if self.keeps_nodes() && !text.is_empty() {
            let mut builder = Builder::new();
            builder.text(text)?;
            return self.item(
                builder.finish(Origin { document_uri: Some(UNESCAPED_TEXT.into()), ..Origin::default() })?.into(),
            );
        }
        if !matches!(self.top, Top::Stream(_, Receiver::Serializer)) {
            return self.write_text(text);
        }
        let stand_in = |c| UNESCAPED.iter().find(|(special, _)| *special == c).map_or(c, |(_, stand_in)| *stand_in);
        self.write_text(&String::from_iter(text.chars().map(stand_in)))
    }
}

fn is_unescaped(node: &Node) -> bool {
    node.is(NodeKind::Text)
        && node.table().origin().is_some_and(|it| it.document_uri.as_deref() == Some(UNESCAPED_TEXT))
}

impl Sink for Out<'_> {
    fn start_document(&mut self) -> Result<()> {
        Out::start_document(self, &None)
    }

    fn end_document(&mut self) -> Result<()> {
        Out::end_document(self)
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.open(name, &[], true, &None)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        match &mut self.tree {
            Some(tree) => tree.tags.namespace(prefix, uri),
            None => self.single(NodeKind::Namespace, (!prefix.is_empty()).then(|| QName::plain(&prefix)), &uri),
        }
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        match &mut self.tree {
            Some(tree) => tree.tags.attribute(name, value, role),
            None if name.prefix().is_empty() && !name.uri().is_empty() => {
                self.single(NodeKind::Attribute, Some(name.with_prefix(Symbol::new("ns0"))), value)
            }
            None => self.single(NodeKind::Attribute, Some(name), value),
        }
    }

    fn end_element(&mut self) -> Result<()> {
        let (tags, sink) = nested_or!(self, Ok(()));
        tags.end_element(sink)?;
        if tags.depth() > 0 { Ok(()) } else { self.end_tree() }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.write_text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        let (tags, sink) = nested_or!(self, self.single(NodeKind::Comment, None, text));
        tags.start_child(sink)?;
        sink.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        let (tags, sink) = nested_or!(self, self.single(NodeKind::ProcessingInstruction, Some(target), data));
        tags.start_child(sink)?;
        sink.processing_instruction(target, data)
    }
}
