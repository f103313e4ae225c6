//! Repairing a store: all that can be read is kept, what is derived from it is built anew, and the rest is named.

mod deletion;
mod rebuild;
mod remains;

use std::collections::BTreeMap;

use pages::codec::utf8;
use pages::{Batch, Blob, Link, Map, OwnedEntry, PageId, PageKind, Survey, step, unless_damaged};
use xdm::Result;

use self::rebuild::Plan;
use self::remains::Remains;
use crate::record::CachedRecord;
use crate::store::{Space, blob_len, is_catalog_entry};
use crate::verify::verify_database;
use crate::{File, Writer};

/// Where something was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Holder {
    Database(String),
    Backup(String),
    FileArea,
    /// What the engine keeps for itself, such as the users.
    Settings,
}

/// What is missing of something that is otherwise kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Of a document, if it had one. Its source goes with it.
    Doctype,
    /// Of a document whose DOCTYPE is kept.
    Source,
    /// Of the pieces of a document, which may even be those of another.
    Order,
    /// Of a database.
    Options,
    Name,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    pub holder: Holder,
    /// `None` if it is not known what was there, or if the part is one of the database.
    pub path: Option<String>,
    /// `None` if all of it is gone.
    pub part: Option<Part>,
    /// The file that has what could be read of it.
    pub remains: Option<String>,
}

#[derive(Debug, Default)]
pub struct Repaired {
    pub lost: Vec<Loss>,
    /// The databases and backups that had damage.
    pub rebuilt: Vec<String>,
    /// Whether there was damage outside them.
    pub has_rebuilt_catalog: bool,
}

struct Repair {
    writer: Writer,
    survey: Survey,
    /// The catalog to be, by key.
    entries: BTreeMap<Vec<u8>, OwnedEntry>,
    remains: Remains,
    report: Repaired,
}

impl Writer {
    /// `stored` are all the pages of the store, also those that nothing reaches. The writer must not have written yet,
    /// and must be given up if this fails.
    pub async fn repair(self, stored: Vec<PageId>) -> Result<Repaired> {
        let top = self.catalog().0;
        let survey = Survey::take(self.transaction(), top, &stored).await?;
        let mut repair = Repair::new(self, survey);
        repair.survey.holds_names(Map(top));
        let lost_page = repair.read_catalog().await?;
        repair.check_entries().await?;
        if let Some(lost_page) = lost_page {
            repair.lose(Holder::FileArea, None, None, None);
            repair.adopt_databases(lost_page).await?;
        }
        if !repair.report.lost.is_empty() {
            repair.keep_nameless_blobs();
        }
        if repair.report.rebuilt.is_empty() && repair.report.lost.is_empty() && repair.survey.is_settled(top) {
            return Ok(repair.report);
        }
        repair.write_catalog().await.map(|()| repair.report)
    }
}

impl Repair {
    fn new(writer: Writer, survey: Survey) -> Repair {
        let remains = Remains::new(writer.now());
        Repair { writer, survey, entries: BTreeMap::new(), remains, report: Repaired::default() }
    }

    fn lose(&mut self, holder: Holder, path: Option<&str>, part: Option<Part>, remains: Option<String>) {
        self.report.lost.push(Loss { holder, path: path.map(str::to_owned), part, remains });
    }

    /// The entries of a map, with those of the orphans that `fits` takes for its own. Also gives a page that is lost.
    async fn entries_of(
        &mut self,
        map: Map,
        lost_parent: Option<Link>,
        fits: &dyn Fn(&OwnedEntry) -> bool,
    ) -> Result<(Vec<OwnedEntry>, Option<Link>)> {
        let pages = self.writer.transaction().pages();
        let (mut entries, lost_page) = map.salvage(pages).await?;
        let Some(parent) = lost_page.or(lost_parent) else { return Ok((entries, None)) };
        for orphan in self.survey.orphans(&[PageKind::Map], Some(parent)) {
            let (found, lost_below) = Map(Some(orphan)).salvage(pages).await?;
            if !found.is_empty() && found.iter().all(fits) {
                self.survey.adopt(orphan);
                // A record has one map of paths, so it is the whole of it.
                if lost_parent.is_some() {
                    return Ok((found, lost_below));
                }
                entries.extend(found);
            }
        }
        Ok((entries, Some(parent)))
    }

    async fn read_catalog(&mut self) -> Result<Option<Link>> {
        let catalog = self.writer.catalog();
        let (entries, lost_page) = self.entries_of(catalog, None, &is_catalog_entry).await?;
        for entry in entries {
            self.entries.entry(entry.key.clone()).or_insert(entry);
        }
        let is_record = |entry: &&OwnedEntry| matches!(Space::of(&entry.key), Some(Space::Database | Space::Backup));
        let records: Vec<Link> = self.entries.values().filter(is_record).filter_map(|entry| entry.link).collect();
        self.report.has_rebuilt_catalog = catalog.0.is_some_and(|top| !self.survey.is_intact_without(top, &records));
        Ok(lost_page)
    }

    async fn check_entries(&mut self) -> Result<()> {
        for entry in self.entries.values().cloned().collect::<Vec<_>>() {
            let name = utf8(&entry.key[1..])?;
            let holder = match (Space::of(&entry.key), entry.link) {
                (Some(space @ (Space::Database | Space::Backup)), Some(link)) => {
                    self.check_database(space, name, link).await?;
                    continue;
                }
                (Some(Space::File), _) => Holder::FileArea,
                (Some(Space::Setting), _) => Holder::Settings,
                _ => continue,
            };
            let blob = Blob { link: entry.link, len: blob_len(&entry).unwrap_or_default() };
            if !self.survey.holds(blob) {
                self.entries.remove(&entry.key);
                let remains = self.remains.keep_blob(&self.writer, &holder, name, blob).await?;
                self.lose(holder, Some(name), None, remains);
            }
        }
        Ok(())
    }

    async fn check_database(&mut self, space: Space, name: &str, mut link: Link) -> Result<()> {
        let pages = self.writer.transaction().pages();
        let is_sound =
            self.survey.is_readable(link) && unless_damaged(verify_database(pages, name, link).await)?.is_some();
        if !(is_sound && self.survey.is_intact(link)) {
            self.report.rebuilt.push(name.to_owned());
        }
        if is_sound {
            self.survey.holds_names(step(|| pages.get::<CachedRecord>(link)).await?.record.resources);
        } else {
            let holder = if space == Space::Backup { Holder::Backup } else { Holder::Database };
            let mut plan = Plan::new(self, holder(name.to_owned()), link).await?;
            plan.give_up_broken(self).await?;
            link = plan.write(self).await?;
        }
        let key = space.key(name);
        self.entries.insert(key.clone(), OwnedEntry { key, value: Vec::new(), link: Some(link) });
        Ok(())
    }

    /// Databases and backups whose names were in a lost page of the catalog. Nothing tells the one from the other.
    async fn adopt_databases(&mut self, lost_page: Link) -> Result<()> {
        let mut names = (1..).map(|number| format!("recovered-{number}"));
        for orphan in self.survey.orphans(&[PageKind::Database], Some(lost_page)) {
            let name = names.find(|name| !self.entries.contains_key(&Space::Database.key(name))).unwrap_or_default();
            self.survey.adopt(orphan);
            self.lose(Holder::Database(name.clone()), None, Some(Part::Name), None);
            self.check_database(Space::Database, &name, orphan).await?;
        }
        Ok(())
    }

    /// Binaries and files whose paths are lost, and long values of lost leaves.
    fn keep_nameless_blobs(&mut self) {
        for orphan in self.survey.orphans(&[PageKind::Blob], None) {
            self.survey.blob_at(orphan).into_iter().for_each(|blob| drop(self.remains.add("", blob)));
        }
    }

    async fn write_catalog(&mut self) -> Result<()> {
        let mut batch = Batch::default();
        let files = self.entries.keys().filter(|key| Space::of(key) == Some(Space::File));
        // The entries of directories may have been lost too.
        for path in files.filter_map(|key| utf8(&key[1..]).ok()) {
            File::directories_above(path, self.writer.now()).for_each(|directory| directory.put(&mut batch));
        }
        self.remains.list(&mut batch);
        self.entries.values().for_each(|entry| batch.put(entry.entry()));
        let catalog = Map::default().apply_with_spares(self.writer.transaction(), &batch)?;
        self.writer.set_catalog(Map(self.survey.settle(catalog.0).await?));
        Ok(())
    }
}
