//! Copies of nodes with their matching words marked, and perhaps with the text around those shortened.

use std::collections::BTreeMap;
use std::ops::Range;

use tree::{Builder, Namespaces, Node, Origin, Pre};
use xdm::{IdRole, NodeKind, QName, Result, Sink, Symbol};

use super::contains::{State, settings};
use super::record::{Match, Matches};
use super::text::NodeText;

const ELLIPSIS: &str = "...";

pub struct Marking {
    /// The local name of the marks. They are in the default namespace of their place.
    pub name: Symbol,
    /// The characters to keep of each text that was searched.
    pub limit: Option<usize>,
}

#[derive(Clone, Copy)]
enum Edit {
    Mark,
    /// Leaves the text out, and says so.
    Elide,
    Drop,
}

/// By the position of a text node and an offset in it: where the edit ends. An element is dropped as a whole.
type Edits = BTreeMap<(Pre, usize), (usize, Edit)>;

/// The parts of text nodes that a range of their joined text covers.
fn parts(text: &NodeText, range: Range<usize>) -> impl Iterator<Item = (Pre, Range<usize>)> {
    let texts = &text.texts[text.texts.partition_point(|(_, own)| own.end <= range.start)..];
    (texts.iter().take_while(move |(_, own)| own.start < range.end))
        .map(move |(pre, own)| (*pre, range.start.saturating_sub(own.start)..range.end.min(own.end) - own.start))
}

impl Matches<'_> {
    fn text_of(&self, node: &Node, ignored: &[Node]) -> Result<NodeText> {
        NodeText::of(node, ignored, settings(&self.run.state::<State>().database(self.run, node)?))
    }

    /// Visits each match with its node, that node's text, and the positions of the matching tokens.
    fn each_match(&self, node: &Node, visit: &mut dyn FnMut(&Node, &NodeText, Vec<u32>)) -> Result<()> {
        for Match { item, query, ignored, .. } in self.touching(node)? {
            let Some(searched) = item.as_node().filter(|searched| searched.shares_table(node)) else { continue };
            let text = self.text_of(searched, ignored.as_deref().unwrap_or_default())?;
            visit(searched, &text, query.matching(self.run, text.as_text(), |matcher| matcher.marks())?);
        }
        Ok(())
    }

    /// The number of tokens that matched in `node`.
    pub fn count(&self, node: &Node) -> Result<u64> {
        let (mut starts, rows) = (xdm::hash::HashSet::default(), node.pre()..node.end()?);
        self.each_match(node, &mut |_, text, positions| {
            let tokens = text.as_text().ranges(&positions).into_iter().filter_map(|range| parts(text, range).next());
            starts.extend(tokens.filter(|(pre, _)| rows.contains(pre)).map(|(pre, part)| (pre, part.start)));
        })?;
        Ok(starts.len() as u64)
    }

    /// A text node gives several nodes.
    pub fn marked(&self, node: &Node, marking: &Marking) -> Result<Vec<Node>> {
        if !matches!(node.kind(), NodeKind::Document | NodeKind::Element | NodeKind::Text) {
            return Ok(vec![node.clone()]);
        }
        let (mut edits, mut searched) = (Edits::new(), Vec::new());
        self.each_match(node, &mut |outer, text, positions| {
            for (pre, part) in text.as_text().ranges(&positions).into_iter().flat_map(|range| parts(text, range)) {
                edits.insert((pre, part.start), (part.end, Edit::Mark));
            }
            searched.push(outer.max(node).clone());
        })?;
        let mut done = 0;
        for (outer, limit) in searched.iter().filter_map(|outer| Some((outer, marking.limit?))) {
            if outer.pre() >= done {
                shorten(&self.text_of(outer, &[])?, limit, &mut edits);
                done = outer.end()?;
            }
        }
        let (builder, defaults) = (Builder::new(), Vec::new());
        let mut marker = Marker { builder, edits: &edits, name: marking.name, next: node.pre(), defaults, hidden: 0 };
        let is_text = node.is(NodeKind::Text);
        if is_text {
            marker.builder.start_document()?;
        }
        node.write(&mut marker, Namespaces::Preserve)?;
        let copy = marker.builder.finish(Origin { base_uri: node.tree_base_uri()?, ..Origin::default() })?;
        if is_text { copy.children() } else { Ok(vec![copy]) }
    }
}

fn shorten(text: &NodeText, limit: usize, edits: &mut Edits) {
    let mut marks: Vec<Range<usize>> = Vec::new();
    for (pre, own) in &text.texts {
        for ((_, start), (end, _)) in edits.range((*pre, 0)..(pre + 1, 0)) {
            match marks.last_mut().filter(|last| last.end >= own.start + start) {
                Some(last) => last.end = last.end.max(own.start + end),
                None => marks.push(own.start + start..own.start + end),
            }
        }
    }
    for omitted in fulltext::omissions(&text.string, &marks, limit) {
        let mut first = None;
        for (pre, part) in parts(text, omitted.clone()) {
            edits.insert((pre, part.start), (part.end, if first.is_none() { Edit::Elide } else { Edit::Drop }));
            first.get_or_insert(pre);
        }
        let later = &text.elements[text.elements.partition_point(|(pre, _)| first.is_none_or(|first| *pre < first))..];
        let begun = later.iter().take_while(|(_, own)| own.start < omitted.end);
        edits.extend(begun.filter(|(_, own)| own.end <= omitted.end).map(|(pre, _)| ((*pre, 0), (0, Edit::Drop))));
    }
}

struct Marker<'a> {
    builder: Builder,
    edits: &'a Edits,
    name: Symbol,
    /// The position of the row that comes next.
    next: Pre,
    /// The default namespace in each open element.
    defaults: Vec<Symbol>,
    /// How many elements are open from a dropped one down.
    hidden: u32,
}

impl Marker<'_> {
    /// Passes a row on, unless it is dropped.
    fn row(&mut self, write: impl FnOnce(&mut Builder) -> Result<()>) -> Result<()> {
        self.next += 1;
        if self.hidden == 0 { write(&mut self.builder) } else { Ok(()) }
    }
}

impl Sink for Marker<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.row(Builder::start_document)
    }

    fn end_document(&mut self) -> Result<()> {
        self.builder.end_document()
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.hidden += u32::from(self.hidden > 0 || self.edits.contains_key(&(self.next, 0)));
        self.defaults.push(self.defaults.last().copied().unwrap_or_default());
        self.row(|builder| builder.start_element(name))
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        if let Some(default) = self.defaults.last_mut().filter(|_| prefix.is_empty()) {
            *default = uri;
        }
        if self.hidden == 0 { self.builder.namespace(prefix, uri) } else { Ok(()) }
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.row(|builder| builder.attribute(name, value, role))
    }

    fn end_element(&mut self) -> Result<()> {
        self.defaults.pop();
        let Some(hidden) = self.hidden.checked_sub(1) else { return self.builder.end_element() };
        self.hidden = hidden;
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let (edits, uri) = (self.edits.range((self.next, 0)..(self.next + 1, 0)), self.defaults.last().copied());
        let name = QName::from_symbols(uri.unwrap_or_default(), Symbol::EMPTY, self.name);
        self.row(|builder| {
            let mut done = 0;
            for (&(_, start), &(end, edit)) in edits {
                if start < done {
                    continue;
                }
                builder.text(&text[done..start])?;
                match edit {
                    Edit::Mark => {
                        builder.start_element(name)?;
                        builder.text(&text[start..end])?;
                        builder.end_element()?;
                    }
                    Edit::Elide => builder.text(ELLIPSIS)?,
                    Edit::Drop => {}
                }
                done = end;
            }
            builder.text(&text[done..])
        })
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.row(|builder| builder.comment(text))
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.row(|builder| builder.processing_instruction(target, data))
    }
}
