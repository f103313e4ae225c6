//! The envelope of a page: checksum, kind and links.

use std::any::Any;
use std::num::NonZeroU64;
use std::rc::Rc;

use xdm::Result;
use xxhash_rust::xxh64::xxh64;

use crate::codec::{Put, Reader, unzigzag, zigzag};
use crate::corrupt;

pub const MAX_PAGE_SIZE: usize = 32 * 1024;
const CHECKSUM_SIZE: usize = 8;

/// In the byte of a page's kind: the page with the number before its own is its spare.
pub(crate) const HAS_SPARE: u8 = 0x80;

/// A page's key in the backend: from 1 up and below 2^53, so that it is exact as a JavaScript number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageId(pub u64);

/// Points to a page and says whether that page has links and a spare, so that a tree can be freed without reading its leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link(NonZeroU64);

impl Link {
    /// The most that a link adds to a page.
    pub const MAX_SIZE: usize = 8;

    /// Above the bits of the number.
    const SPARE_BIT: u64 = 1 << 54;

    pub(crate) fn new(id: PageId, has_links: bool, has_spare: bool) -> Link {
        Link::from_bits(id.0 << 1 | u64::from(has_links) | if has_spare { Link::SPARE_BIT } else { 0 })
    }

    /// There is no page 0, so a damaged link to it fails when it is followed.
    fn from_bits(bits: u64) -> Link {
        Link(NonZeroU64::new(bits).unwrap_or(NonZeroU64::MIN))
    }

    #[inline]
    pub fn id(self) -> PageId {
        PageId((self.0.get() & !Link::SPARE_BIT) >> 1)
    }

    pub fn has_links(self) -> bool {
        self.0.get() & 1 == 1
    }

    pub fn spare(self) -> Option<PageId> {
        (self.0.get() & Link::SPARE_BIT != 0).then(|| PageId(self.id().0.saturating_sub(1)))
    }
}

/// What a page's body is. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum PageKind {
    Map = 1,
    Blob = 2,
    NodeLeaf = 3,
    NodeBranch = 4,
    Database = 5,
    /// A second copy of what the next page alone knows: names, or which pages belong together. Only a repair reads it.
    Spare = 6,
}

/// The form in which a kind of page is cached.
pub trait Decode: Any + Sized {
    const KIND: PageKind;

    fn decode(page: &Page) -> Result<Self>;

    /// The bytes of memory that it holds.
    fn weight(&self) -> usize;
}

/// A page whose checksum has been verified.
#[derive(Clone)]
pub struct Page {
    bytes: Rc<[u8]>,
    links: Vec<Link>,
    body_start: usize,
}

impl Page {
    /// The most that the envelope adds to the body, links aside.
    pub const ENVELOPE_SIZE: usize = CHECKSUM_SIZE + 4;

    pub(crate) fn seal(id: PageId, kind: u8, links: &[Link], body: &[u8]) -> Rc<[u8]> {
        let mut bytes = Vec::with_capacity(Page::ENVELOPE_SIZE + links.len() * Link::MAX_SIZE + body.len());
        bytes.extend_from_slice(&[0; CHECKSUM_SIZE]);
        bytes.push(kind);
        bytes.varint(links.len() as u64);
        let mut previous = id.0 << 1;
        for link in links {
            bytes.varint(zigzag(previous, link.0.get()));
            previous = link.0.get();
        }
        bytes.extend_from_slice(body);
        let checksum = xxh64(&bytes[CHECKSUM_SIZE..], id.0);
        bytes[..CHECKSUM_SIZE].copy_from_slice(&checksum.to_le_bytes());
        bytes.into()
    }

    pub(crate) fn matches_checksum(id: PageId, bytes: &[u8]) -> bool {
        bytes.split_first_chunk().is_some_and(|(sum, rest)| u64::from_le_bytes(*sum) == xxh64(rest, id.0))
    }

    pub(crate) fn open(id: PageId, bytes: Rc<[u8]>) -> Result<Page> {
        if !Page::matches_checksum(id, &bytes) {
            return Err(corrupt(format_args!("page {} does not match its checksum", id.0)));
        }
        let (links, body_start) = Page::read_links(id, &bytes)?;
        Ok(Page { bytes, links, body_start })
    }

    /// Adds the flag to the kinds that always get a spare. For a map, its writer decides.
    pub(crate) fn flag_kind(kind: u8, links: &[Link]) -> u8 {
        let is_blob_branch = kind == PageKind::Blob as u8 && !links.is_empty();
        let needs_spare = is_blob_branch || kind == PageKind::NodeBranch as u8 || kind == PageKind::Database as u8;
        if needs_spare { kind | HAS_SPARE } else { kind }
    }

    /// Each edit writes the branches above it, and all but their links can be derived from the leaves.
    pub(crate) fn spare_has_body(kind: u8) -> bool {
        kind & !HAS_SPARE != PageKind::NodeBranch as u8
    }

    /// The spare of the page `id`. Its body is that page without the checksum.
    pub(crate) fn seal_spare(id: PageId, kind: u8, links: &[Link], body: &[u8]) -> Rc<[u8]> {
        let copy = Page::seal(id, kind, links, if Page::spare_has_body(kind) { body } else { &[] });
        Page::seal(PageId(id.0 - 1), PageKind::Spare as u8, &[], &copy[CHECKSUM_SIZE..])
    }

    /// The page `id`, if this one is its spare.
    pub(crate) fn spared(&self, id: PageId) -> Option<Page> {
        let copy = Some(self.body()).filter(|_| self.kind() == PageKind::Spare as u8)?;
        Page::open(id, [&xxh64(copy, id.0).to_le_bytes(), copy].concat().into()).ok()
    }

    /// Also gives the offset of the body.
    pub(crate) fn read_links(id: PageId, bytes: &[u8]) -> Result<(Vec<Link>, usize)> {
        let mut reader = Reader::new(bytes);
        reader.bytes(CHECKSUM_SIZE + 1)?;
        let count = reader.count()?;
        let mut links = Vec::with_capacity(count);
        let mut previous = id.0 << 1;
        for _ in 0..count {
            previous = unzigzag(previous, reader.varint()?);
            links.push(Link::from_bits(previous));
        }
        Ok((links, bytes.len() - reader.rest().len()))
    }

    /// What bytes that may be damaged say of their kind.
    pub(crate) fn stated_kind(bytes: &[u8]) -> Option<u8> {
        bytes.get(CHECKSUM_SIZE).copied()
    }

    pub(crate) fn flagged_kind(&self) -> u8 {
        self.bytes[CHECKSUM_SIZE]
    }

    pub(crate) fn kind(&self) -> u8 {
        self.flagged_kind() & !HAS_SPARE
    }

    /// The link to this page, which has the number `id`.
    pub(crate) fn link(&self, id: PageId) -> Link {
        Link::new(id, !self.links.is_empty(), self.flagged_kind() & HAS_SPARE != 0)
    }

    pub(crate) fn bytes(&self) -> Rc<[u8]> {
        self.bytes.clone()
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub fn body(&self) -> &[u8] {
        &self.bytes[self.body_start..]
    }

    /// The stored size.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }
}
