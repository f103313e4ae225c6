//! The indexes of one database: values of text nodes and attributes, attribute tokens, full text, names and paths.
//!
//! They change in the commit that changes the rows. An [`Indexer`] sees the rows that go and those that come, and
//! [`Indexes`] answers lookups with nodes in document order.

mod facets;
pub mod full_text;
mod indexer;
mod interval;
mod lookup;
mod postings;
mod recent;
mod settings;
mod summary;
mod summary_delta;
mod terms;
mod verify;

use pages::Map;
use pages::codec::{Put, Reader};
use xdm::Result;

pub use facets::{Facet, Facets, ValueType, Values};
pub use indexer::{Indexer, Scope};
pub use interval::Interval;
pub use lookup::{Indexes, Range};
pub use settings::{IndexKind, NameSet, Settings};
pub use summary::{PathNode, Summary};

/// One version of a database's indexes. Its owner keeps it in a page, with the maps as that page's links.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IndexState {
    /// By [`IndexKind`].
    pub values: [Map; 3],
    pub summary: Map,
    pub full_text: Map,
    /// The bytes in all the values of the database.
    pub value_bytes: u64,
    /// The last number given to a name or a path.
    last_number: u64,
}

impl IndexState {
    /// All but the maps.
    pub fn encode(&self, body: &mut Vec<u8>) {
        body.varint(self.value_bytes);
        body.varint(self.last_number);
    }

    pub fn decode(reader: &mut Reader<'_>, values: [Map; 3], summary: Map, full_text: Map) -> Result<IndexState> {
        Ok(IndexState { values, summary, full_text, value_bytes: reader.varint()?, last_number: reader.varint()? })
    }
}
