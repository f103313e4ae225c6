//! Checking a store. Each check reads all that it covers, and the first fault is a `store:corrupt` error.

use pages::{Link, PageId, Pages, Walk, corrupt};
use xdm::Result;

use crate::store::Space;
use crate::{Content, Database, Store};

/// The pages that were checked.
#[derive(Debug, Default)]
pub struct Verified {
    /// Ascending. For a whole store, any other page in the backend must be staged or waiting to be collected.
    pub pages: Vec<PageId>,
    pub bytes: u64,
}

/// Checks checksums, and that no page has two parents.
fn verify_pages(pages: &Pages, top: Link) -> Result<Verified> {
    let (mut walk, mut numbers, mut bytes) = (Walk::new(top), Vec::new(), 0);
    while let Some((link, page)) = walk.next(pages)? {
        numbers.push(link.id().0);
        bytes += page.size() as u64;
    }
    numbers.sort_unstable();
    match numbers.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(corrupt(format_args!("page {} is used twice", pair[0]))),
        None => Ok(Verified { pages: numbers.into_iter().map(PageId).collect(), bytes }),
    }
}

impl Store {
    /// Checks every page, database and backup. To check the backend's copy of the pages, clear the cache first.
    pub fn verify(&self) -> Result<Verified> {
        let Some(top) = self.catalog.0 else { return Ok(Verified::default()) };
        let verified = verify_pages(&self.pages, top)?;
        self.catalog.verify(&self.pages)?;
        for space in [Space::Database, Space::Backup] {
            for name in self.names(space)? {
                let database = self.link(space, &name)?.map(|link| Database::open(&self.pages, &name, link));
                database.map_or(Ok(()), |database| database?.verify_content())?;
            }
        }
        Ok(verified)
    }
}

impl Database {
    /// Checks its pages, its node table, its paths and its indexes.
    pub fn verify(&self) -> Result<Verified> {
        let verified = verify_pages(self.pages(), self.link)?;
        self.verify_content().map(|()| verified)
    }

    pub(crate) fn verify_content(&self) -> Result<()> {
        self.verify_resources()?;
        self.record().origins.verify(self.pages())?;
        self.indexes().verify()
    }

    pub(crate) fn verify_resources(&self) -> Result<()> {
        self.rows().verify()?;
        self.record().resources.verify(self.pages())?;
        let (resources, documents) = (self.resources("")?, self.documents("")?);
        let mut paths_agree = self.documents_of(&resources)? == documents;
        for (resource, document) in resources.iter().zip(&documents) {
            paths_agree &= resource.place < self.info().next_id;
            paths_agree &= document.path()?.is_some_and(|path| *path == resource.path);
        }
        let sizes = resources
            .iter()
            .filter_map(|it| if let Content::Binary(blob) = it.content { Some(blob.len) } else { None });
        let (record, counts) = (self.record(), (documents.len() as u64, sizes.clone().count() as u64, sizes.sum()));
        if !paths_agree || counts != (record.documents, record.binaries, record.binary_bytes) {
            return Err(corrupt(format_args!("the paths of '{}' disagree with its resources", self.name())));
        }
        Ok(())
    }
}
