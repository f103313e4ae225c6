//! One database takes the name of another, and no node of the one may be taken for a node of the other.

use pages::Link;
use tree::stored::Era;
use xdm::Result;
use xxhash_rust::xxh64::xxh64;

use crate::record::{CachedRecord, Record};
use crate::store::Space;
use crate::{Store, Writer};

/// Where the ids of new nodes start.
#[derive(Clone, Copy)]
pub(crate) enum Numbering {
    /// Where the database left off, so at 0 in a new one, as in BaseX.
    Own,
    /// For a restore: past every id that a database of the name has given.
    AfterEarlier,
}

impl Writer {
    /// Makes `record` the database `name`, in a new era. Every way to a new or replaced database comes through here.
    pub(crate) fn succeed(&self, name: &str, mut record: Record, numbering: Numbering) -> Result<()> {
        self.begin_era(&self.store(), name, &mut record, numbering)?;
        self.replace_tree(Space::Database, name, Some(record.write(self.transaction())?))
    }

    /// `before` is the state in which another database may have had the name.
    pub(crate) fn begin_era(
        &self,
        before: &Store,
        name: &str,
        record: &mut Record,
        numbering: Numbering,
    ) -> Result<()> {
        let (own_ids, given_ids) = (record.table.next_id, before.next_id_of(name)?);
        let contested = match numbering {
            Numbering::Own => given_ids,
            Numbering::AfterEarlier => {
                record.table.next_id = own_ids.max(given_ids);
                let earlier = pages::unless_damaged(before.find_database(name))?.flatten();
                let inherited = earlier.and_then(|earlier| record.lineage.contested_after(earlier.lineage(), own_ids));
                inherited.unwrap_or(given_ids).min(own_ids)
            }
        };
        // The number of the catalog's page never comes again in this store, and the time tells stores apart.
        let moment = [self.now(), self.store().catalog.0.map_or(0, |link| link.id().0)].map(u64::to_le_bytes);
        let era = Era::from_hash(xxh64(moment.as_flattened(), xxh64(name.as_bytes(), 0)));
        record.lineage.begin(era, own_ids, contested);
        Ok(())
    }

    /// The record at `link`, whose page is freed. The pages that it links to stay.
    pub(crate) fn take_record(&self, link: Link) -> Result<Record> {
        let record = self.transaction().pages().get::<CachedRecord>(link)?.record.clone();
        self.transaction().free(link);
        Ok(record)
    }
}
