//! Going through the leaves that can be read.

use pages::{Condition, Link, Map, PageKind, Pages, Survey, step, unless_damaged};
use xdm::hash::HashSet;
use xdm::{NodeKind, Result, SharedSort};

use super::join::join;
use super::{Fate, FoundDocument, Span, each_row, open};
use crate::stored::branch::Branch;
use crate::stored::rows::FoundLeaf;
use crate::stored::verify::Nesting;
use crate::stored::{NodeId, locator};

#[derive(Default)]
pub struct Salvaged {
    pub documents: Vec<FoundDocument>,
    /// Rows are missing, among which there may have been documents.
    pub has_gaps: bool,
    /// A branch is lost without a spare, so only a survey of the whole store has all the leaves.
    pub has_lost_branch: bool,
    /// Past every id that was found.
    pub next_id: NodeId,
}

const READ_AHEAD: usize = 64;

/// What a branch says of a child.
struct Told {
    is_branch: bool,
    rows: u32,
    /// The rows of a leaf that are documents.
    documents: Vec<u16>,
}

enum Next {
    Page(Link, Option<Told>),
    /// What follows may belong anywhere.
    Seam,
}

struct Finder<'a> {
    survey: &'a mut Survey,
    pages: Pages,
    /// Empty unless all of it can be read.
    locator: Map,
    /// The next last.
    pending: Vec<Next>,
    found: Salvaged,
    /// Whether the next row continues the last of the documents.
    is_in_document: bool,
    follows_gap: bool,
    follows_seam: bool,
    /// The first id and the end of each run, and the index of its document.
    runs: Vec<(NodeId, NodeId, usize)>,
    /// The first ids of the orphans that were adopted. An old copy of a leaf has the same.
    adopted: HashSet<NodeId>,
    lacks_orphans: bool,
}

/// `rows` is the number that the table had, if that is known.
pub async fn salvage(survey: &mut Survey, root: Option<Link>, locator: Map, rows: Option<u32>) -> Result<Salvaged> {
    let (pages, locator) = (survey.transaction().pages().clone(), Map(locator.0.filter(|it| survey.is_readable(*it))));
    let mut finder = Finder {
        survey,
        pages,
        locator,
        pending: Vec::new(),
        found: Salvaged::default(),
        is_in_document: false,
        follows_gap: false,
        follows_seam: false,
        runs: Vec::new(),
        adopted: HashSet::default(),
        lacks_orphans: false,
    };
    if let Some(root) = root {
        finder.branch(root, rows).await?;
    }
    while let Some(next) = finder.pending.pop() {
        match next {
            Next::Page(link, told) if finder.is_branch(link, told.as_ref()) => {
                finder.branch(link, told.map(|told| told.rows)).await?
            }
            Next::Page(link, told) => finder.leaf(link, told).await?,
            Next::Seam => finder.seam(),
        }
    }
    finder.finish().await
}

impl Finder<'_> {
    fn is_branch(&self, link: Link, told: Option<&Told>) -> bool {
        match self.survey.outline(link) {
            Some(outline) => outline.is(PageKind::NodeBranch),
            None => told.is_some_and(|told| told.is_branch),
        }
    }

    /// The children of a branch. `None` if not even its links are known.
    async fn children(&self, link: Link) -> Result<Option<Vec<(Link, Option<Told>)>>> {
        let Some(outline) = self.survey.outline(link).filter(|it| it.is(PageKind::NodeBranch)) else { return Ok(None) };
        let branch = match outline.condition {
            Condition::LinksOnly => None,
            _ => step(|| unless_damaged(self.pages.get::<Branch>(link))).await?,
        };
        let told = |index: usize| {
            let (height, child) = branch.as_ref().map(|branch| (branch.height, &branch.children[index]))?;
            Some(Told { is_branch: height > 1, rows: child.rows, documents: child.documents.clone() })
        };
        Ok(Some(outline.links.iter().enumerate().map(|(index, link)| (*link, told(index))).collect()))
    }

    async fn branch(&mut self, link: Link, rows: Option<u32>) -> Result<()> {
        if let Some(children) = self.children(link).await? {
            self.pending.extend(children.into_iter().rev().map(|(link, told)| Next::Page(link, told)));
            return Ok(());
        }
        self.found.has_lost_branch = true;
        self.pending.push(Next::Seam);
        let mut wanted = rows.unwrap_or(u32::MAX);
        for orphan in self.survey.orphans(&[PageKind::NodeLeaf, PageKind::NodeBranch], Some(link)) {
            let Some(rows) = self.rows_if_ours(orphan, wanted).await? else { continue };
            self.survey.adopt(orphan);
            self.pending.extend([Next::Page(orphan, None), Next::Seam]);
            wanted -= rows;
            if wanted == 0 {
                return Ok(());
            }
        }
        (self.lacks_orphans, self.found.has_gaps) = (true, true);
        Ok(())
    }

    /// An orphan may also be of another damaged table, or be left from one that was dropped.
    async fn rows_if_ours(&mut self, orphan: Link, at_most: u32) -> Result<Option<u32>> {
        let (mut link, mut rows) = (orphan, None);
        while let Some(children) = self.children(link).await?.filter(|children| !children.is_empty()) {
            rows = rows.or(children.iter().map(|(_, told)| Some(told.as_ref()?.rows)).sum());
            link = children[0].0;
        }
        let Some(leaf) = unless_damaged(open(&self.pages, link, &[]).await)? else { return Ok(None) };
        for run in leaf.stored.runs.iter().filter(|_| self.locator.0.is_some()) {
            if !step(|| locator::has_run(self.locator, &self.pages, run.first)).await? {
                return Ok(None);
            }
        }
        Ok(Some(rows.unwrap_or(leaf.end())).filter(|rows| *rows <= at_most && self.adopted.insert(leaf.stored.id(0))))
    }

    fn current(&mut self) -> Option<&mut FoundDocument> {
        self.found.documents.last_mut().filter(|_| self.is_in_document)
    }

    fn seam(&mut self) {
        self.current().into_iter().for_each(|document| document.has_loose_end = true);
        (self.is_in_document, self.follows_seam) = (false, true);
    }

    fn gap(&mut self, told: Option<Told>) {
        let documents = told.map(|told| told.documents).unwrap_or_default();
        if let Some(document) = self.current().filter(|_| documents.first() != Some(&0)) {
            document.fate = Fate::Broken;
        }
        self.lacks_orphans |= self.follows_seam;
        self.is_in_document &= documents.is_empty();
        (self.follows_gap, self.follows_seam, self.found.has_gaps) = (true, false, true);
    }

    async fn leaf(&mut self, link: Link, told: Option<Told>) -> Result<()> {
        let page = |next: &Next| if let Next::Page(link, _) = next { Some(*link) } else { None };
        let following: Vec<Link> = self.pending.iter().rev().filter_map(page).take(READ_AHEAD).collect();
        let Some(leaf) = unless_damaged(open(&self.pages, link, &following).await)? else {
            self.gap(told);
            return Ok(());
        };
        for row in 0..leaf.end() {
            self.row(&leaf, row);
        }
        Ok(())
    }

    fn row(&mut self, leaf: &FoundLeaf, row: u32) {
        let data = leaf.row(row as usize);
        let (id, is_head) = (data.id, data.kind == NodeKind::Document);
        let (follows_gap, follows_seam) =
            (std::mem::take(&mut self.follows_gap), std::mem::take(&mut self.follows_seam));
        if is_head || !self.is_in_document {
            self.is_in_document = true;
            self.found.documents.push(FoundDocument {
                head: is_head.then(|| (id, data.value.to_owned())),
                fate: if is_head || follows_seam { Fate::Whole } else { Fate::Broken },
                least_id: id,
                first_id: id,
                last_id: id,
                spans: Vec::new(),
                has_loose_start: follows_seam && !is_head,
                has_loose_end: false,
            });
        }
        let index = self.found.documents.len() - 1;
        let document = &mut self.found.documents[index];
        (document.least_id, document.last_id) = (document.least_id.min(id), id);
        match document.spans.last_mut().filter(|_| row > 0) {
            Some(span) => span.rows.end = row + 1,
            None => {
                document.spans.push(Span { leaf: leaf.link, rows: row..row + 1, follows_gap: follows_gap && !is_head })
            }
        }
        match self.runs.last_mut().filter(|(_, end, of)| *end == id && *of == index) {
            Some((_, end, _)) => *end += 1,
            None => self.runs.push((id, id.saturating_add(1), index)),
        }
    }

    /// What comes out as whole or guessed is fit to be stored.
    async fn finish(mut self) -> Result<Salvaged> {
        self.runs.shared_sort();
        for (first, end, index) in self.runs {
            if first < self.found.next_id {
                self.found.documents[index].fate = Fate::Broken;
            }
            self.found.next_id = self.found.next_id.max(end);
        }
        let mut documents = join(self.found.documents, !self.lacks_orphans);
        for document in documents.iter_mut().filter(|document| document.fate != Fate::Broken) {
            let (mut nesting, mut is_sound) = (Nesting::default(), true);
            let leaves: Vec<Link> = document.spans.iter().map(|span| span.leaf).collect();
            for (at, span) in document.spans.iter().enumerate() {
                let leaf = open(&self.pages, span.leaf, &leaves[at + 1..]).await?;
                each_row(&self.pages, &leaf, span.rows.clone(), &mut |_, row| {
                    is_sound &= row.is_some_and(|row| nesting.admits(row));
                    Ok(())
                })
                .await?;
            }
            document.fate = if is_sound { document.fate } else { Fate::Broken };
        }
        Ok(Salvaged { documents, ..self.found })
    }
}
