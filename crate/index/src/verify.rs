//! Checks the indexes against the rows.

use std::hash::BuildHasher;
use std::pin::Pin;

use pages::{corrupt, step};
use tree::PagedRows;
use tree::stored::{NodeId, RowData};
use xdm::hash::{HashMap, State};
use xdm::{Edition, NodeKind, Result};

use crate::indexer::each_value;
use crate::postings::{Chunk, RECENT, name_hash};
use crate::summary_delta::SummaryDelta;
use crate::{IndexKind, Indexes};

/// Sums of these are equal for equal sets, in whatever order they are met, so nothing needs to be kept or sorted.
fn fingerprint(value: &[u8], name_hash: u8, id: NodeId) -> u64 {
    State::default().hash_one((value, name_hash, id))
}

impl Indexes {
    /// Behind a pointer, since a future keeps the code of all that it could await, even where it never does.
    fn full_text_check(&self) -> Option<Pin<Box<dyn Future<Output = Result<()>> + '_>>> {
        if const { !Edition::Standard.is_included() } {
            return None;
        }
        self.settings.text.names.as_ref()?;
        Some(Box::pin(async { step(|| self.full_text()).await?.verify().await }))
    }

    /// Reads all rows and all indexes, in steps. The first fault is a `store:corrupt` error.
    pub async fn verify(&self) -> Result<()> {
        let (mut paths, mut expected, mut value_bytes) = (SummaryDelta::default(), [0_u64; 3], 0);
        let mut prints: Vec<(u64, u64)> = Vec::new();
        self.rows
            .visit_in_steps(0..self.rows.row_count(), &mut |row: &RowData<'_>| {
                let step = paths.enter(row.kind, row.name, row.depth, 1);
                let name = row.name.or_else(|| paths.parent_name(step));
                value_bytes += row.value.len() as u64;
                each_value(&self.settings, row, name, |kind, value| {
                    prints.push((kind as u64, fingerprint(value, name_hash(name), row.id)));
                });
                prints.sort_unstable();
                prints.dedup();
                prints
                    .drain(..)
                    .for_each(|(kind, print)| expected[kind as usize] = expected[kind as usize].wrapping_add(print));
                Ok(())
            })
            .await?;
        for kind in IndexKind::ALL {
            if self.fingerprint_of(kind).await? != Some(expected[kind as usize]) {
                return Err(corrupt(format_args!("the {} index disagrees with the documents", kind.name())));
            }
        }
        if let Some(check) = self.full_text_check() {
            check.await?;
        }
        self.state.summary.verify(&self.pages).await?;
        if value_bytes == self.state.value_bytes && self.summary_matches(paths).await? {
            return Ok(());
        }
        Err(corrupt("the path summary disagrees with the documents"))
    }

    /// `None` if chunks overlap or misstate their size.
    async fn fingerprint_of(&self, kind: IndexKind) -> Result<Option<u64>> {
        let map = self.state.values[kind as usize];
        map.verify(&self.pages).await?;
        let (mut sum, mut ids, mut last) = (Some(0_u64), Vec::new(), (Vec::new(), 0));
        map.each_in_steps(&self.pages, &[], &mut |entry| {
            // The place of the sweep weighs nothing.
            if entry.weight == 0 {
                return Ok(());
            }
            let chunk = Chunk::new(entry)?;
            ids.clear();
            chunk.read_ids(&mut ids)?;
            let is_apart = entry.key.starts_with(RECENT) || last.0 != chunk.term || last.1 < chunk.first;
            let is_sound = is_apart && ids.len() as u64 == entry.weight;
            let prints = ids.iter().map(|id| fingerprint(chunk.value, chunk.name_hash, *id));
            sum = sum
                .filter(|_| is_sound)
                .map(|sum| prints.fold(sum, if chunk.leaves { u64::wrapping_sub } else { u64::wrapping_add }));
            last = (chunk.term.to_vec(), ids[ids.len() - 1]);
            Ok(())
        })
        .await?;
        Ok(sum)
    }

    /// Takes the stored counts off those that the rows gave. Nothing may be left.
    async fn summary_matches(&self, mut paths: SummaryDelta) -> Result<bool> {
        let mut names: HashMap<_, i64> = HashMap::default();
        for (step, name) in paths.steps.iter().filter_map(|step| Some((step, step.name?))) {
            *names.entry((step.kind, name, name.prefix())).or_default() += step.count;
        }
        for kind in [NodeKind::Element, NodeKind::Attribute] {
            for (name, count) in step(|| self.names(kind)).await? {
                *names.entry((kind, name, name.prefix())).or_default() -= count as i64;
            }
        }
        let summary = step(|| self.load_summary()).await?;
        let mut pending: Vec<(usize, u32)> = summary.paths.first().map(|_| (0, 0)).into_iter().collect();
        while let Some((index, depth)) = pending.pop() {
            let path = &summary.paths[index];
            paths.enter(path.kind, path.name, depth, -(path.count as i64));
            pending.extend(path.children.iter().map(|child| (*child, depth + 1)));
        }
        Ok(paths.steps.iter().all(|step| step.count == 0) && names.values().all(|count| *count == 0))
    }
}
