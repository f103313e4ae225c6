//! Checking a store. Each check reads all that it covers, and the first fault is a `store:corrupt` error.

use pages::{Link, PageId, Pages, Task, Walk, corrupt, in_database, step};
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
        numbers.extend(link.spare().into_iter().chain([link.id()]).map(|id| id.0));
        bytes += (page.size() + pages.check_spare(link)?) as u64;
    }
    numbers.sort_unstable();
    match numbers.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(corrupt(format_args!("page {} is used twice", pair[0]))),
        None => Ok(Verified { pages: numbers.into_iter().map(PageId).collect(), bytes }),
    }
}

/// Checks all but the spares of the database at `link`, in steps.
pub(crate) async fn verify_database(pages: &Pages, name: &str, link: Link) -> Result<()> {
    let verified = async {
        let database = step(|| Database::open(pages, name, link)).await?;
        database.verify_resources().await?;
        database.record().origins.verify(database.pages()).await?;
        database.record().changes.older.verify(database.pages()).await?;
        database.record().notes.verify(database.pages()).await?;
        database.indexes().verify().await
    };
    verified.await.map_err(|error| in_database(error, name))
}

impl Store {
    /// Checks every page, database and backup. To check the backend's copy of the pages, clear the cache first.
    pub fn verify(&self) -> Result<Verified> {
        let Some(top) = self.catalog.0 else { return Ok(Verified::default()) };
        let verified = verify_pages(&self.pages, top)?;
        Task::new(self.catalog.verify(&self.pages)).at_once()?;
        for space in [Space::Database, Space::Backup] {
            for name in self.names(space)? {
                let verify = |link| Task::new(verify_database(&self.pages, &name, link)).at_once();
                self.link(space, &name)?.map_or(Ok(()), verify)?;
            }
        }
        Ok(verified)
    }
}

impl Database {
    /// Checks its pages, its node table, its paths and its indexes.
    pub fn verify(&self) -> Result<Verified> {
        let verified = verify_pages(self.pages(), self.link).map_err(|error| in_database(error, self.name()))?;
        Task::new(verify_database(self.pages(), self.name(), self.link)).at_once().map(|()| verified)
    }

    pub(crate) async fn verify_resources(&self) -> Result<()> {
        self.rows().verify().await?;
        self.record().resources.verify(self.pages()).await?;
        let (resources, documents) = (step(|| self.resources("")).await?, step(|| self.documents("")).await?);
        let mut paths_agree = resources.iter().filter(|resource| resource.is_document()).count() == documents.len();
        for (resource, document) in resources.iter().zip(&documents) {
            let is_at_its_path = || {
                let is_listed = self.documents_of(std::slice::from_ref(resource))?.first() == Some(document);
                Ok(is_listed && document.path()?.is_some_and(|path| *path == resource.path))
            };
            paths_agree &= step(is_at_its_path).await? && resource.place < self.info().next_id;
        }
        let sizes = resources
            .iter()
            .filter_map(|it| if let Content::Binary(blob) = it.content { Some(blob.len) } else { None });
        let (record, counts) = (self.record(), (documents.len() as u64, sizes.clone().count() as u64, sizes.sum()));
        if !paths_agree || counts != (record.documents, record.binaries, record.binary_bytes) {
            return Err(corrupt("its paths disagree with its resources"));
        }
        Ok(())
    }
}
