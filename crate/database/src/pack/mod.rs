//! Packs: a database with its indexes as one compressed file, from which another is made or brought up to date.
//!
//! A pack is a list of records. After the [`Header`] come the resources, each an [`Entry`] and the pages of its blob,
//! and then the pages of the node table and of the indexes. An empty record ends each tree of pages, and the list of
//! resources. An update thus knows what it needs before the pages come, and skips the rest.

mod digest;
mod import;
mod merge;
mod writer;

use index::IndexState;
use pages::codec::{Put, Reader};
use pages::{FileKind, Link, Map};
use tree::stored::TableState;
use xdm::Result;

pub use import::PackImport;
pub use merge::{Installed, Outcome, Overwrite};

use crate::record::Record;
use crate::resource::{Extras, MAX_INLINE_DOCTYPE};
use crate::{Content, Options, Resource, Timestamp, path};

/// What a frame may hold, deflated or not.
const MAX_BLOCK: usize = 256 << 10;

static PACK: FileKind = FileKind { magic: *b"XYLAPACK", name: "pack", code: "input:pack", max_frame: MAX_BLOCK };

const TREES: usize = 7;

/// The trees of a database that a pack has, in its order. An update needs only the first.
fn trees(record: &mut Record) -> [&mut Option<Link>; TREES] {
    let (table, IndexState { values: [text, attribute, token], summary, full_text, .. }) =
        (&mut record.table, &mut record.indexes);
    [
        &mut table.root,
        &mut table.locator.0,
        &mut summary.0,
        &mut text.0,
        &mut attribute.0,
        &mut token.0,
        &mut full_text.0,
    ]
}

/// It has no dates, so the same content gives the same pack.
struct Header {
    name: String,
    record: Record,
}

impl Header {
    fn encode(&self) -> Vec<u8> {
        let mut body = Vec::new();
        body.sized(self.name.as_bytes());
        self.record.table.encode(&mut body);
        self.record.indexes.encode(&mut body);
        self.record.options.encode(&mut body);
        body
    }

    fn decode(body: &[u8]) -> Result<Header> {
        let (mut reader, none) = (Reader::new(body), Map(None));
        let name = reader.str()?.to_owned();
        let record = Record {
            table: TableState::decode(&mut reader, None, none)?,
            indexes: IndexState::decode(&mut reader, [none; 3], none, none)?,
            options: Options::decode(&mut reader)?,
            ..Record::default()
        };
        Ok(Header { name, record })
    }
}

struct Entry {
    resource: Resource,
    digest: u64,
    /// Those of a document follow those of the one before in the node table.
    rows: u32,
}

impl Entry {
    fn encode(&self) -> Vec<u8> {
        let (Entry { resource, digest, rows }, mut body) = (self, Vec::new());
        body.sized(resource.path.as_bytes());
        body.extend_from_slice(&digest.to_le_bytes());
        body.varint((*rows).into());
        body.varint(if let Content::Document(id) = resource.content { id + 1 } else { 0 });
        resource.extras.encode(resource.blob(), &mut body);
        body
    }

    /// Its blob has no pages yet.
    fn decode(body: &[u8], place: u64, stored: Timestamp) -> Result<Entry> {
        let mut reader = Reader::new(body);
        let (path, digest, rows) = (reader.str()?.to_owned(), u64::from_le_bytes(reader.array()?), reader.u32()?);
        let (id, extras) = (reader.varint()?.checked_sub(1), Extras::decode(&mut reader, None)?);
        if !path::for_resource(&path).is_ok_and(|normal| normal == path) || extras.inline.len() > MAX_INLINE_DOCTYPE {
            return Err(PACK.damaged());
        }
        let (content, extras) = match id {
            Some(id) => (Content::Document(id), extras),
            None => (Content::Binary(extras.blob), extras.of_binary()),
        };
        Ok(Entry { resource: Resource { path, content, stored, extras, place }, digest, rows })
    }
}
