//! The path index of a database.
//!
//! A key is a path, a zero byte, and for a document the id of its document node.

use pages::codec::{Put, Reader, utf8};
use pages::{Batch, Blob, Entry, Map, OwnedEntry, Pages, Transaction, corrupt};
use tree::stored::NodeId;
use xdm::{Result, SharedSort};

use crate::{Timestamp, path};

/// A longer DOCTYPE gets pages of its own.
pub(crate) const MAX_INLINE_DOCTYPE: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// The id of the document node.
    Document(NodeId),
    Binary(Blob),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Doctype {
    /// How many children of the document come before it.
    pub position: u32,
    /// The declaration is in one of these. Both are empty if there is none.
    pub inline: String,
    pub long: Blob,
}

impl Doctype {
    pub fn new(transaction: &Transaction, position: u32, declaration: &str) -> Result<Doctype> {
        if declaration.len() <= MAX_INLINE_DOCTYPE {
            return Ok(Doctype { position, inline: declaration.to_owned(), long: Blob::default() });
        }
        Ok(Doctype { position, inline: String::new(), long: Blob::write(transaction, declaration.as_bytes())? })
    }

    pub fn read(&self, pages: &Pages) -> Result<Option<String>> {
        let declaration = self.inline.clone() + utf8(&self.long.read(pages)?)?;
        Ok(Some(declaration).filter(|declaration| !declaration.is_empty()))
    }
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub path: String,
    pub content: Content,
    /// When it was stored. Edits of a document's nodes do not change it.
    pub stored: Timestamp,
    pub(crate) doctype: Doctype,
    /// Documents are in the order of this number: the id of the first that stood in this one's place, or less.
    pub(crate) place: u64,
}

impl Resource {
    pub fn is_document(&self) -> bool {
        matches!(self.content, Content::Document(_))
    }

    /// The pages that belong to this entry.
    pub(crate) fn blob(&self) -> Blob {
        match self.content {
            Content::Document(_) => self.doctype.long,
            Content::Binary(blob) => blob,
        }
    }

    pub(crate) fn blob_mut(&mut self) -> &mut Blob {
        match &mut self.content {
            Content::Document(_) => &mut self.doctype.long,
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
        value.varint(self.blob().len);
        value.varint(self.doctype.position.into());
        value.sized(self.doctype.inline.as_bytes());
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
        let (stored, place, blob) = (value.varint()?, value.varint()?, Blob { link: entry.link, len: value.varint()? });
        let doctype = Doctype { position: value.u32()?, inline: value.str()?.to_owned(), long: blob };
        let (content, doctype) = match id.is_empty() {
            true => (Content::Binary(blob), Doctype::default()),
            false => (Content::Document(id.ordered()?), doctype),
        };
        Ok(Resource { path: utf8(&entry.key[..end])?.to_owned(), content, stored, doctype, place })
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
