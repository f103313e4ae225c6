//! Making a damaged database anew from its leaves and its paths. Everything else in it is derived from those.

use index::{IndexState, Indexer};
use pages::{Batch, Link, Map, OwnedEntry, PageKind, step, unless_damaged};
use tree::stored::salvage::{Fate, FoundDocument, Salvaged, assemble, salvage};
use tree::stored::{Era, Lineage, NodeId};
use xdm::hash::HashMap;
use xdm::{Result, SharedSort};

use super::{Holder, Part, Repair};
use crate::record::{CachedRecord, Record};
use crate::resource::Extras;
use crate::{Content, Resource, path};

/// Without its record, the ids that a database gave to nodes that are deleted are not known. It has not given this many.
const SKIPPED_IDS: NodeId = 1 << 32;

pub(super) struct Plan {
    holder: Holder,
    /// Its links are those of the damaged database.
    record: Record,
    /// What stays, each document with its rows.
    pub kept: Vec<(Resource, Option<FoundDocument>)>,
    /// What cannot be read whole, each document with the rows that begin it, if any.
    pub broken: Vec<(Resource, Option<FoundDocument>)>,
    /// Rows whose document node is lost.
    pub pieces: Vec<FoundDocument>,
    /// Whether a page is lost that alone linked to others that matter.
    pub needs_orphans: bool,
}

fn document_id(resource: &Resource) -> Option<NodeId> {
    if let Content::Document(id) = resource.content { Some(id) } else { None }
}

impl Plan {
    /// Reports what is lost, but for the resources in [`Plan::broken`].
    pub async fn new(repair: &mut Repair, holder: Holder, link: Link) -> Result<Plan> {
        let pages = repair.writer.transaction().pages().clone();
        let known = step(|| unless_damaged(pages.get::<CachedRecord>(link))).await?.map(|it| it.record.clone());
        let (lost_record, rows) = (known.is_none().then_some(link), known.as_ref().map(|it| it.table.row_count));
        let mut record = match known {
            Some(record) => record,
            None => repair.stand_in_for(link, &holder),
        };
        let Salvaged { documents, has_gaps, has_lost_branch, next_id } =
            salvage(&mut repair.survey, record.table.root, record.table.locator, rows).await?;
        record.table.next_id = record.table.next_id.max(next_id + lost_record.map_or(0, |_| SKIPPED_IDS));

        let places: HashMap<NodeId, u64> =
            documents.iter().filter_map(|it| Some(it.head.as_ref()?.0)).zip(0..).collect();
        let (mut by_id, mut pieces) = (HashMap::default(), Vec::new());
        for document in documents {
            match document.head {
                Some((id, _)) => drop(by_id.insert(id, document)),
                None => pieces.push(document),
            }
        }
        let is_found = |resource: &Resource, id| by_id.get(&id).map(|it| it.head == Some((id, resource.path.clone())));
        let fits = |entry: &OwnedEntry| {
            let resource = Resource::decode_strictly(entry);
            resource.is_some_and(|it| document_id(&it).is_none_or(|id| is_found(&it, id).unwrap_or(has_gaps)))
        };
        let (entries, lost_paths) = repair.entries_of(record.resources, lost_record, &fits).await?;

        let needs_orphans = has_lost_branch || lost_paths.or(lost_record).is_some();
        let mut plan = Plan { holder, record, kept: Vec::new(), broken: Vec::new(), pieces, needs_orphans };
        let mut listed = xdm::hash::HashSet::default();
        for resource in entries.iter().filter(|entry| listed.insert(&entry.key)).filter_map(Resource::decode_strictly) {
            let rows = document_id(&resource).and_then(|id| by_id.remove(&id));
            plan.sort(repair, resource, rows);
        }
        // With all the paths at hand, a document without one has been deleted.
        if lost_paths.is_some() {
            plan.add_unlisted(repair, by_id.into_values().collect(), has_gaps, lost_record.is_none());
            // The entries also had the order of the documents, which is that of the table.
            for (resource, _) in &mut plan.kept {
                resource.place = document_id(resource).and_then(|id| places.get(&id).copied()).unwrap_or(0);
            }
        }
        Ok(plan)
    }

    fn lose(&self, repair: &mut Repair, resource: &Resource, part: Part) {
        repair.lose(self.holder.clone(), Some(&resource.path), Some(part), None);
    }

    fn sort(&mut self, repair: &mut Repair, mut resource: Resource, rows: Option<FoundDocument>) {
        let has_blob = repair.survey.holds(resource.blob());
        let is_same = |rows: &&FoundDocument| rows.head.as_ref().is_some_and(|(_, path)| *path == resource.path);
        let fate = match resource.content {
            Content::Binary(_) if has_blob => Fate::Whole,
            Content::Binary(_) => Fate::Broken,
            Content::Document(_) => rows.as_ref().filter(is_same).map_or(Fate::Broken, |rows| rows.fate),
        };
        if fate == Fate::Broken {
            return self.broken.push((resource, rows));
        }
        if fate == Fate::Guessed {
            self.lose(repair, &resource, Part::Order);
        }
        if !has_blob {
            let Extras { position, inline, blob, source_len, .. } = std::mem::take(&mut resource.extras);
            self.lose(repair, &resource, if blob.len > source_len { Part::Doctype } else { Part::Source });
            resource.extras = Extras { position, inline, ..Extras::default() };
        }
        self.kept.push((resource, rows));
    }

    /// A document node has its path, so only its DOCTYPE is lost with its entry. A binary cannot even be named.
    fn add_unlisted(
        &mut self,
        repair: &mut Repair,
        mut documents: Vec<FoundDocument>,
        has_gaps: bool,
        has_counts: bool,
    ) {
        documents.shared_sort_by_key(|document| document.least_id);
        for rows in documents {
            let Some((id, path)) = rows.head.clone().filter(|(_, path)| path::for_resource(path).is_ok()) else {
                self.pieces.push(rows);
                continue;
            };
            let (content, stored) = (Content::Document(id), self.record.modified);
            let resource = Resource { path, content, stored, extras: Extras::default(), place: id };
            if rows.fate != Fate::Broken {
                self.lose(repair, &resource, Part::Doctype);
            }
            self.sort(repair, resource, Some(rows));
        }
        let found = (self.kept.len() + self.broken.len()) as u64;
        if if has_counts { found < self.record.documents + self.record.binaries } else { has_gaps } {
            repair.lose(self.holder.clone(), None, None, None);
        }
    }

    /// Reports the broken resources as lost, and keeps their remains.
    pub async fn give_up_broken(&mut self, repair: &mut Repair) -> Result<()> {
        self.attribute_pieces();
        let Repair { writer, remains, .. } = &mut *repair;
        let mut losses = Vec::new();
        for (resource, rows) in std::mem::take(&mut self.broken) {
            let kept = match (resource.content, rows) {
                (Content::Binary(blob), _) => remains.keep_blob(writer, &self.holder, &resource.path, blob).await?,
                (_, Some(rows)) => {
                    Some(remains.keep_document(writer, &self.holder, Some(&resource.path), &rows).await?)
                }
                (_, None) => None,
            };
            losses.push((resource.path, kept));
        }
        for piece in std::mem::take(&mut self.pieces) {
            remains.keep_document(writer, &self.holder, None, &piece).await?;
        }
        losses.into_iter().for_each(|(path, kept)| repair.lose(self.holder.clone(), Some(&path), None, kept));
        Ok(())
    }

    /// A piece is most likely of the last document that was numbered before it, among those whose start is lost.
    pub fn attribute_pieces(&mut self) {
        for piece in std::mem::take(&mut self.pieces) {
            let may_own = |(resource, rows): &&mut (Resource, Option<FoundDocument>)| {
                rows.is_none() && document_id(resource).is_some_and(|id| id < piece.least_id)
            };
            match self.broken.iter_mut().filter(may_own).max_by_key(|(resource, _)| document_id(resource)) {
                Some((_, rows)) => *rows = Some(piece),
                None => self.pieces.push(piece),
            }
        }
    }

    /// Gives the new record. The resources that are still among the broken stay listed, without rows.
    pub async fn write(mut self, repair: &mut Repair) -> Result<Link> {
        let transaction = repair.writer.transaction();
        self.kept.shared_sort_by(|(a, _), (b, _)| (a.place, &a.path).cmp(&(b.place, &b.path)));
        let (mut resources, documents): (Vec<_>, Vec<_>) = self.kept.into_iter().unzip();
        let documents: Vec<_> = documents.into_iter().flatten().collect();
        resources.extend(self.broken.into_iter().map(|(resource, _)| resource));

        let mut record = Record { documents: 0, binaries: 0, binary_bytes: 0, ..self.record };
        // With its notes, sync would take a lost resource for one that was deleted on purpose.
        (record.changes, record.notes) = (record.changes.restarted(), Map::default());
        let mut indexer = Indexer::new(transaction.clone(), record.options.index_settings()?)?;
        record.table = assemble(transaction, &documents, record.table.next_id, &mut indexer).await?;
        record.indexes = step(|| transaction.atomically(|| indexer.finish(IndexState::default()))).await?;

        let mut paths = Batch::default();
        for resource in &resources {
            resource.put(&mut paths);
            record.count(resource, 1);
        }
        record.resources = Map::default().apply_with_spares(transaction, &paths)?;

        // Without its origin, a lost resource comes back with the next pack, and does not count as deleted on purpose.
        let (mut origins, (entries, _)) = (Batch::default(), record.origins.salvage(transaction.pages()).await?);
        entries.iter().for_each(|entry| origins.put(entry.entry()));
        let is_ours = |loss: &&super::Loss| loss.holder == self.holder && loss.part.is_none();
        let lost_paths = repair.report.lost.iter().filter(is_ours).filter_map(|loss| loss.path.as_ref());
        lost_paths.for_each(|path| origins.remove(path.as_bytes()));
        record.origins = Map::default().apply(transaction, &origins)?;
        Record { modified: repair.writer.now(), ..record }.write(transaction)
    }
}

impl Repair {
    /// For a record that is lost: one with the default options, and the table that was written last before it.
    fn stand_in_for(&mut self, lost: Link, holder: &Holder) -> Record {
        self.lose(holder.clone(), None, Some(Part::Options), None);
        let now = self.writer.now();
        let lineage = Lineage::of(Era::from_time(now));
        let mut record = Record { created: now, modified: now, lineage, ..Record::default() };
        record.table.root = self.survey.orphans(&[PageKind::NodeBranch], Some(lost)).first().copied();
        record.table.root.into_iter().for_each(|root| self.survey.adopt(root));
        record
    }
}
