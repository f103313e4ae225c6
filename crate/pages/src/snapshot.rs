//! The root record, and the state of the store that it names.

use xdm::{Result, error};
use xxhash_rust::xxh64::xxh64;

use crate::codec::{Put, Reader};
use crate::{Link, PageId, Pages, corrupt};

/// The version of every stored layout, in all crates. See `docs/storage-format.md`.
pub const FORMAT_VERSION: u32 = 2;
const MAGIC: [u8; 4] = *b"XYLR";
const TOP_HAS_LINKS: u8 = 1;
const TOP_HAS_SPARE: u8 = 2;

/// One generation of a store. The host keeps it pinned for as long as it is read.
#[derive(Clone)]
pub struct Snapshot {
    pages: Pages,
    generation: u64,
    top: Option<Link>,
}

impl Snapshot {
    pub(crate) fn open(pages: Pages, root: Option<&[u8]>) -> Result<Snapshot> {
        let Some(root) = root else { return Ok(Snapshot { pages, generation: 0, top: None }) };
        let damaged = || corrupt("the root record does not match its checksum");
        let (content, checksum) = root.split_last_chunk().ok_or_else(damaged)?;
        if xxh64(content, 0) != u64::from_le_bytes(*checksum) || !content.starts_with(&MAGIC) {
            return Err(damaged());
        }
        let mut reader = Reader::new(&content[MAGIC.len()..]);
        check_version(u32::from_le_bytes(reader.array()?), "store")?;
        let generation = reader.varint()?;
        let (top, flags) = (reader.varint()?, reader.byte()?);
        let top = (top != 0).then(|| Link::new(PageId(top), flags & TOP_HAS_LINKS != 0, flags & TOP_HAS_SPARE != 0));
        Ok(Snapshot { pages, generation, top })
    }

    pub fn pages(&self) -> &Pages {
        &self.pages
    }

    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// The page from which all others are reached, unless the store is empty.
    pub fn top(&self) -> Option<Link> {
        self.top
    }
}

pub(crate) fn root_record(generation: u64, top: Option<Link>) -> Vec<u8> {
    let mut root = MAGIC.to_vec();
    root.extend_from_slice(&FORMAT_VERSION.to_le_bytes());
    root.varint(generation);
    root.varint(top.map_or(0, |top| top.id().0));
    root.push(
        top.map_or(0, |top| u8::from(top.has_links()) * TOP_HAS_LINKS + top.spare().map_or(0, |_| TOP_HAS_SPARE)),
    );
    let checksum = xxh64(&root, 0);
    root.extend_from_slice(&checksum.to_le_bytes());
    root
}

pub(crate) fn check_version(version: u32, what: &str) -> Result<()> {
    if (1..=FORMAT_VERSION).contains(&version) {
        return Ok(());
    }
    let error = error!(
        "store:version",
        "This {what} has format version {version}, and this release reads up to version {FORMAT_VERSION}. \
         Open it with a newer release."
    );
    Err(error.fatal())
}
