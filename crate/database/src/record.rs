//! The page from which a database's other pages are reached. It lacks the name, which the catalog has.

use std::cell::OnceCell;
use std::rc::Rc;

use index::{IndexState, Settings, Summary};
use pages::codec::{Put, Reader};
use pages::{Decode, Link, Map, Page, PageKind, Transaction, corrupt};
use tree::stored::{Era, Lineage, TableState};
use xdm::Result;

use crate::changes::ChangeLog;
use crate::{Content, Options, Resource, Timestamp};

/// How many of the slots for links are in use. The page says which have a link, so more can be added.
const SLOTS: usize = 11;

#[derive(Clone, Default)]
pub(crate) struct Record {
    pub created: Timestamp,
    pub modified: Timestamp,
    pub documents: u64,
    pub binaries: u64,
    pub binary_bytes: u64,
    pub table: TableState,
    pub indexes: IndexState,
    pub resources: Map,
    /// What packs have put in the database.
    pub origins: Map,
    pub options: Options,
    pub lineage: Lineage,
    pub changes: ChangeLog,
    pub notes: Map,
}

impl Record {
    /// `sign` is 1 for a resource that comes, and -1 for one that goes.
    pub fn count(&mut self, resource: &Resource, sign: i64) {
        let add = |total: &mut u64, amount: u64| *total = total.wrapping_add_signed(sign * amount as i64);
        match resource.content {
            Content::Document(_) => add(&mut self.documents, 1),
            Content::Binary(blob) => {
                add(&mut self.binaries, 1);
                add(&mut self.binary_bytes, blob.len);
            }
        }
    }

    pub fn write(&self, transaction: &Transaction) -> Result<Link> {
        let [text, attribute, token] = self.indexes.values.map(|map| map.0);
        let slots: [_; SLOTS] = [
            self.table.root,
            self.table.locator.0,
            self.resources.0,
            self.indexes.summary.0,
            text,
            attribute,
            token,
            self.indexes.full_text.0,
            self.origins.0,
            self.changes.older.0,
            self.notes.0,
        ];
        let mut body = Vec::new();
        body.varint(slots.iter().rev().fold(0, |mask, slot| mask << 1 | u64::from(slot.is_some())));
        for number in [self.created, self.modified, self.documents, self.binaries, self.binary_bytes] {
            body.varint(number);
        }
        self.table.encode(&mut body);
        self.indexes.encode(&mut body);
        self.options.encode(&mut body);
        self.lineage.encode(&mut body);
        self.changes.encode(&mut body);
        transaction.write(PageKind::Database, &slots.into_iter().flatten().collect::<Vec<_>>(), &body)
    }
}

/// A record in the cache, with what is derived from it and worth keeping between queries.
pub(crate) struct CachedRecord {
    pub record: Record,
    pub settings: Settings,
    pub summary: OnceCell<Rc<Summary>>,
}

impl Decode for CachedRecord {
    const KIND: PageKind = PageKind::Database;

    fn decode(page: &Page) -> Result<CachedRecord> {
        let (mut reader, mut links) = (Reader::new(page.body()), page.links().iter().copied());
        let mask = reader.varint()?;
        if mask >> SLOTS != 0 || mask.count_ones() as usize != links.len() {
            return Err(corrupt("the record of a database is malformed"));
        }
        let [root, locator, resources, summary, text, attribute, token, full_text, origins, changes, notes] =
            std::array::from_fn::<_, SLOTS, _>(|slot| Map(if mask >> slot & 1 == 1 { links.next() } else { None }));
        let (created, modified) = (reader.varint()?, reader.varint()?);
        let record = Record {
            created,
            modified,
            documents: reader.varint()?,
            binaries: reader.varint()?,
            binary_bytes: reader.varint()?,
            table: TableState::decode(&mut reader, root.0, locator)?,
            indexes: IndexState::decode(&mut reader, [text, attribute, token], summary, full_text)?,
            resources,
            origins,
            options: Options::decode(&mut reader)?,
            // A record of format 1 ends here.
            lineage: if reader.is_empty() {
                Lineage::of(Era::from_time(created))
            } else {
                Lineage::decode(&mut reader)?
            },
            // The release that wrote such a record may write it again, and then no token may hold.
            changes: if reader.is_empty() {
                ChangeLog::starting_at(modified)
            } else {
                ChangeLog::decode(&mut reader, changes)?
            },
            notes,
        };
        Ok(CachedRecord { settings: record.options.index_settings()?, record, summary: OnceCell::new() })
    }

    /// Allows for a summary of some hundred paths.
    fn weight(&self) -> usize {
        32 * 1024
    }
}
