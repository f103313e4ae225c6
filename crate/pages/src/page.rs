//! The envelope of a page: checksum, kind and links.

use std::any::Any;
use std::fmt::Display;
use std::num::NonZeroU64;
use std::rc::Rc;

use xdm::{Error, Result, error};
use xxhash_rust::xxh64::xxh64;

use crate::codec::{Put, Reader, unzigzag, zigzag};

pub const MAX_PAGE_SIZE: usize = 32 * 1024;
const CHECKSUM_SIZE: usize = 8;

/// The fatal error for stored bytes that are not what was written.
#[cold]
pub fn corrupt(what: impl Display) -> Error {
    error!("store:corrupt", "The store is damaged: {what}.").fatal()
}

/// A page's key in the backend: from 1 up and below 2^53, so that it is exact as a JavaScript number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageId(pub u64);

/// Points to a page and says whether that page has links, so that a tree can be freed without reading its leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link(NonZeroU64);

impl Link {
    /// The most that a link adds to a page.
    pub const MAX_SIZE: usize = 8;

    pub(crate) fn new(id: PageId, has_links: bool) -> Link {
        Link::from_bits(id.0 << 1 | u64::from(has_links))
    }

    /// There is no page 0, so a damaged link to it fails when it is followed.
    fn from_bits(bits: u64) -> Link {
        Link(NonZeroU64::new(bits).unwrap_or(NonZeroU64::MIN))
    }

    #[inline]
    pub fn id(self) -> PageId {
        PageId(self.0.get() >> 1)
    }

    pub fn has_links(self) -> bool {
        self.0.get() & 1 == 1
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

    pub(crate) fn open(id: PageId, bytes: Rc<[u8]>) -> Result<Page> {
        let intact = bytes.split_first_chunk().is_some_and(|(sum, rest)| u64::from_le_bytes(*sum) == xxh64(rest, id.0));
        if !intact {
            return Err(corrupt(format_args!("page {} does not match its checksum", id.0)));
        }
        let (links, body_start) = Page::read_links(id, &bytes)?;
        Ok(Page { bytes, links, body_start })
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

    pub(crate) fn kind(&self) -> u8 {
        self.bytes[CHECKSUM_SIZE]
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
