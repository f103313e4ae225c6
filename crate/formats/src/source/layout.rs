//! Which part of an XML file gave which part of its tree.
//!
//! The parser is fed one token at a time, and what it then emits belongs to that token. So entities, defaults and
//! inclusions mean here exactly what they meant to the import, and the parser pays nothing for it.

use std::ops::Range;

use xdm::{Result, chars};

use super::tree::{CHILD, Tree};
use super::{Reader, tokens};
use crate::Chunk;

pub(super) const CDATA_START: &str = "<![CDATA[";
pub(super) const CDATA_END: &str = "]]>";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Characters as they stand, but for line ends. Any of them can be kept without the others.
    Text,
    /// The same, between these two.
    CdataStart,
    CdataEnd,
    /// An element whose tags are in the file.
    Element(usize),
    /// Kept as a whole or not at all: a reference, an inclusion, a comment, a processing instruction.
    Whole,
    /// Whitespace that is not in the tree.
    Space,
    /// Anything else that is not: the XML declaration, the DOCTYPE, an empty entity.
    Silent,
}

#[derive(Clone)]
pub(super) struct Piece {
    pub kind: Kind,
    /// In the file.
    pub written: Range<usize>,
    /// In the content of the parent.
    pub content: Range<usize>,
}

/// An element whose tags are in the file, or the document.
#[derive(Default)]
pub(super) struct Place {
    pub start_tag: Range<usize>,
    /// It is empty for `<a/>`.
    pub end_tag: Range<usize>,
    pub pieces: Vec<Piece>,
}

pub(super) struct Layout<'a> {
    pub text: &'a str,
    pub tree: Tree,
    /// By node.
    places: Vec<Option<Place>>,
    pub doctype: &'a str,
    pub strips_prefixes: bool,
}

pub(super) fn tag_name(tag: &str) -> &str {
    tag[1..].split(|c| chars::is_space(c) || matches!(c, '/' | '>')).next().unwrap_or_default()
}

pub(super) fn local_part(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// Whether these are the same characters, once line ends are normalized.
fn reads_as(written: &str, value: &str) -> bool {
    written == value || written.contains('\r') && written.replace("\r\n", "\n").replace('\r', "\n") == value
}

impl<'a> Layout<'a> {
    pub fn read(text: &'a str, reader: &mut Reader<'_>) -> Result<Layout<'a>> {
        let (places, strips_prefixes) = (vec![Some(Place::default())], reader.options().strip_namespaces);
        let mut layout = Layout { text, tree: Tree::new(), places, doctype: "", strips_prefixes };
        // Where the inclusion that is being read starts, and the number of its elements that are open.
        let mut inclusion: Option<(usize, usize)> = None;
        reader.importer.begin(reader.base);
        for written in tokens::split(text, tokens::xml) {
            let (token, tree) = (&text[written.clone()], &mut layout.tree);
            let (parent, node) = (tree.current(), tree.nodes.len());
            let start = tree.nodes[parent].content.len();
            // The parser would hold these back, to see whether `]]>` follows.
            let escaped = token.ends_with(']').then(|| token.replace(']', "&#93;"));
            reader.importer.feed(Chunk::Text(escaped.as_deref().unwrap_or(token)), reader.resolver, tree)?;
            let content = start..tree.nodes[parent].content.len();

            let is_tag = token.starts_with('<') && !token[1..].starts_with(['!', '?']);
            let (closes, opens) =
                (token.starts_with("</"), is_tag && !token.starts_with("</") && !token.ends_with("/>"));
            let is_own = |name| is_tag && !closes && local_part(name) == local_part(tag_name(token));
            if let Some((from, depth)) = inclusion.take() {
                match depth + usize::from(opens) - usize::from(closes) {
                    0 => layout.add_whole(parent, from..written.end, content),
                    depth => inclusion = Some((from, depth)),
                }
            } else if closes {
                layout.places[parent].iter_mut().for_each(|place| place.end_tag = written.clone());
            } else if tree.nodes.len() == node + 1 && is_own(tree.nodes[node].name) {
                let place = Place { start_tag: written.clone(), end_tag: written.end..written.end, pieces: Vec::new() };
                layout.places.resize_with(node, || None);
                layout.places.push(Some(place));
                layout.add(parent, Kind::Element(node), written, content);
            } else if opens {
                inclusion = Some((written.start, 1));
            } else if token.starts_with(CDATA_START) {
                layout.add_cdata(parent, written, content);
            } else if token.starts_with(['<', '&']) {
                layout.doctype = if token.starts_with("<!D") { token } else { layout.doctype };
                layout.add_whole(parent, written, content);
            } else {
                layout.add_text(parent, written, content);
            }
        }
        reader.importer.finish(reader.resolver, &mut layout.tree)?;
        layout.tree.finished();
        Ok(layout)
    }

    pub fn place(&self, node: usize) -> Option<&Place> {
        self.places.get(node)?.as_ref()
    }

    /// The start tags that are in the file.
    pub fn tags(&self) -> impl Iterator<Item = &'a str> {
        self.places.iter().flatten().map(|place| &self.text[place.start_tag.clone()])
    }

    fn value(&self, parent: usize, content: &Range<usize>) -> &str {
        &self.tree.nodes[parent].content[content.clone()]
    }

    fn add(&mut self, parent: usize, kind: Kind, written: Range<usize>, content: Range<usize>) {
        if let Some(place) = self.places[parent].as_mut().filter(|_| !written.is_empty()) {
            place.pieces.push(Piece { kind, written, content });
        }
    }

    fn add_whole(&mut self, parent: usize, mut written: Range<usize>, content: Range<usize>) {
        // `CHOP` holds whitespace back until more text follows, and so gives it with that.
        if self.value(parent, &content).starts_with(chars::is_space)
            && let Some(place) = &mut self.places[parent]
            && let Some(held) = place.pieces.pop_if(|last| last.kind == Kind::Space)
        {
            written.start = held.written.start;
        }
        self.add(parent, if content.is_empty() { Kind::Silent } else { Kind::Whole }, written, content);
    }

    fn add_cdata(&mut self, parent: usize, written: Range<usize>, content: Range<usize>) {
        let inner = written.start + CDATA_START.len()..written.end - CDATA_END.len();
        if inner.is_empty() || !reads_as(&self.text[inner.clone()], self.value(parent, &content)) {
            return self.add_whole(parent, written, content);
        }
        self.add(parent, Kind::CdataStart, written.start..inner.start, content.start..content.start);
        self.add(parent, Kind::Text, inner.clone(), content.clone());
        self.add(parent, Kind::CdataEnd, inner.end..written.end, content.end..content.end);
    }

    /// `CHOP` may have taken whitespace from either end.
    fn add_text(&mut self, parent: usize, written: Range<usize>, content: Range<usize>) {
        let (token, value) = (&self.text[written.clone()], self.value(parent, &content));
        let mut kept = written.clone();
        if !value.ends_with(chars::is_space) {
            kept.end = kept.start + token.trim_end_matches(chars::is_space).len();
        }
        if !value.starts_with(chars::is_space) {
            kept.start = kept.end - self.text[kept.clone()].trim_start_matches(chars::is_space).len();
        }
        if value.contains(CHILD) || !reads_as(&self.text[kept.clone()], value) {
            return self.add_whole(parent, written, content);
        }
        self.add(parent, Kind::Space, written.start..kept.start, content.start..content.start);
        self.add(parent, Kind::Text, kept.clone(), content.clone());
        self.add(parent, Kind::Space, kept.end..written.end, content.end..content.end);
    }
}
