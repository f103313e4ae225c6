//! The path index of a database.
//!
//! A key is a path, a zero byte, and for a document the id of its document node.

use pages::codec::{Put, Reader, utf8};
use pages::{Batch, Blob, Entry, Link, Map, OwnedEntry, Pages, corrupt};
use tree::stored::NodeId;
use xdm::{Result, SharedSort};

use crate::{Timestamp, path};

/// A longer DOCTYPE gets pages of its own.
pub(crate) const MAX_INLINE_DOCTYPE: usize = 512;
/// Notes that a binary resource starts with the signature of a value, so that a listing need not read it.
pub(crate) const VALUE_MARK: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// The id of the document node.
    Document(NodeId),
    Binary(Blob),
}

/// What is kept of a document beside its nodes: its DOCTYPE and its source.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    /// How many children of the document come before the DOCTYPE. Of a binary resource, [`VALUE_MARK`] or 0.
    pub position: u32,
    /// The DOCTYPE, if it is short.
    pub inline: String,
    /// The packed source, and then a long DOCTYPE. Either may be missing.
    pub blob: Blob,
    pub source_len: u64,
    /// Whether the nodes may differ from those of the source.
    pub is_edited: bool,
}

/// The same on its way to a copy of the document.
#[derive(Default)]
pub struct Heritage {
    pub(crate) doctype: Option<(u32, String)>,
    pub(crate) source: Vec<u8>,
    pub(crate) is_edited: bool,
}

impl Heritage {
    /// It will stand right before the root element.
    pub fn of_doctype(declaration: &str) -> Heritage {
        Heritage { doctype: Some((u32::MAX, declaration.to_owned())), ..Heritage::default() }
    }
}

impl Extras {
    pub fn doctype(&self, pages: &Pages) -> Result<Option<String>> {
        let declaration = self.inline.clone() + utf8(&self.blob.read_range(pages, self.source_len..u64::MAX)?)?;
        Ok(Some(declaration).filter(|declaration| !declaration.is_empty()))
    }

    /// What counts of them for a binary resource.
    pub fn of_binary(&self) -> Extras {
        Extras { position: self.position, ..Extras::default() }
    }

    /// The last fields of an entry, among the paths or in a pack.
    pub fn encode(&self, blob: Blob, body: &mut Vec<u8>) {
        body.varint(blob.len);
        body.varint(self.position.into());
        body.sized(self.inline.as_bytes());
        if self.source_len > 0 {
            body.varint(2 * self.source_len + u64::from(self.is_edited));
        }
    }

    pub fn decode(reader: &mut Reader<'_>, link: Option<Link>) -> Result<Extras> {
        let (blob, position, inline) = (Blob { link, len: reader.varint()? }, reader.u32()?, reader.str()?.to_owned());
        let source = if reader.is_empty() { 0 } else { reader.varint()? };
        if source / 2 > blob.len {
            return Err(corrupt("a source is longer than its pages"));
        }
        Ok(Extras { position, inline, blob, source_len: source / 2, is_edited: source % 2 == 1 })
    }
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub path: String,
    pub content: Content,
    /// When it was stored. Edits of a document's nodes do not change it.
    pub stored: Timestamp,
    pub(crate) extras: Extras,
    /// Documents are in the order of this number: the id of the first that stood in this one's place, or less.
    pub(crate) place: u64,
}

impl Resource {
    pub fn is_document(&self) -> bool {
        matches!(self.content, Content::Document(_))
    }

    /// Whether it is a binary resource that holds an XQuery value.
    pub fn is_value(&self) -> bool {
        !self.is_document() && self.extras.position == VALUE_MARK
    }

    pub fn has_source(&self) -> bool {
        self.extras.source_len > 0
    }

    /// Whether its nodes may differ from those of its source.
    pub fn is_edited(&self) -> bool {
        self.extras.is_edited
    }

    /// The pages that belong to this entry.
    pub(crate) fn blob(&self) -> Blob {
        match self.content {
            Content::Document(_) => self.extras.blob,
            Content::Binary(blob) => blob,
        }
    }

    pub(crate) fn blob_mut(&mut self) -> &mut Blob {
        match &mut self.content {
            Content::Document(_) => &mut self.extras.blob,
            Content::Binary(blob) => blob,
        }
    }

    pub(crate) fn key(&self) -> Vec<u8> {
        let mut key = [self.path.as_bytes(), &[0]].concat();
        if let Content::Document(id) = self.content {
            key.ordered(id);
        }
        key
    }

    pub(crate) fn put(&self, batch: &mut Batch) {
        batch.put(Entry { link: self.blob().link, ..Entry::new(&self.key(), &self.value()) });
    }

    fn value(&self) -> Vec<u8> {
        let mut value = Vec::new();
        value.varint(self.stored);
        value.varint(self.place);
        self.extras.encode(self.blob(), &mut value);
        value
    }

    /// `None` unless the entry is exactly what [`Resource::put`] makes, so it tells a map of paths from any other.
    pub(crate) fn decode_strictly(entry: &OwnedEntry) -> Option<Resource> {
        Resource::decode(entry.entry()).ok().filter(|it| {
            let has_path = path::for_resource(&it.path).is_ok_and(|normal| normal == it.path);
            has_path
                && (it.key(), it.value(), it.blob().len > 0)
                    == (entry.key.clone(), entry.value.clone(), entry.link.is_some())
        })
    }

    fn decode(entry: Entry<'_>) -> Result<Resource> {
        let end = entry.key.iter().position(|byte| *byte == 0).ok_or_else(|| corrupt("a path is malformed"))?;
        let (mut id, mut value) = (Reader::new(&entry.key[end + 1..]), Reader::new(entry.value));
        let (stored, place, extras) = (value.varint()?, value.varint()?, Extras::decode(&mut value, entry.link)?);
        let (content, extras) = match id.is_empty() {
            true => (Content::Binary(extras.blob), extras.of_binary()),
            false => (Content::Document(id.ordered()?), extras),
        };
        Ok(Resource { path: utf8(&entry.key[..end])?.to_owned(), content, stored, extras, place })
    }
}

fn with_prefix(map: Map, pages: &Pages, prefix: &str, found: &mut Vec<Resource>) -> Result<()> {
    map.each(pages, prefix.as_bytes(), &mut |entry| Resource::decode(entry).map(|resource| found.push(resource)))
}

/// Documents in document order, and then binaries by path.
fn in_listing_order(mut resources: Vec<Resource>) -> Vec<Resource> {
    let rank = |resource: &Resource| if resource.is_document() { resource.place } else { u64::MAX };
    resources.shared_sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| a.path.cmp(&b.path)));
    resources
}

/// The resources that have exactly this normalized path.
pub(crate) fn at(map: Map, pages: &Pages, path: &str) -> Result<Vec<Resource>> {
    let mut found = Vec::new();
    with_prefix(map, pages, &format!("{path}\0"), &mut found)?;
    Ok(in_listing_order(found))
}

/// The resources that have this normalized path or lie in a folder that has it.
pub(crate) fn under(map: Map, pages: &Pages, path: &str) -> Result<Vec<Resource>> {
    let mut found = at(map, pages, path)?;
    with_prefix(map, pages, &if path.is_empty() { String::new() } else { format!("{path}/") }, &mut found)?;
    Ok(in_listing_order(found))
}
