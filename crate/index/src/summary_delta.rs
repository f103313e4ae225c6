//! Follows rows down their paths, and gathers how the counts of the path summary change.

use pages::codec::{Put, Reader};
use pages::{Batch, Entry, Map, Transaction};
use tree::Tag;
use xdm::hash::HashMap;
use xdm::{NodeKind, QName, Result, Symbol};

use crate::IndexState;
use crate::summary::{name_key, path_key};

pub(crate) struct Step {
    pub kind: NodeKind,
    pub name: Option<QName>,
    /// Always an earlier step.
    pub parent: Option<u32>,
    pub count: i64,
}

#[derive(Default)]
pub(crate) struct SummaryDelta {
    /// In the order in which they were first met.
    pub steps: Vec<Step>,
    by_parent: HashMap<(u32, Tag, Symbol), u32>,
    /// The steps of the last row and its ancestors, by depth.
    open: Vec<u32>,
}

impl SummaryDelta {
    /// Gives the row's step. The row's ancestors must have been entered before it, if only with a count of 0.
    #[inline]
    pub fn enter(&mut self, kind: NodeKind, name: Option<QName>, depth: u32, count: i64) -> usize {
        let name = name.filter(|_| kind != NodeKind::ProcessingInstruction);
        self.open.truncate(depth as usize);
        let parent = self.open.last().copied();
        let key = (parent.unwrap_or(u32::MAX), Tag::new(kind, name), name.map(QName::prefix).unwrap_or_default());
        let step = *self.by_parent.entry(key).or_insert_with(|| {
            self.steps.push(Step { kind, name, parent, count: 0 });
            self.steps.len() as u32 - 1
        });
        self.open.push(step);
        self.steps[step as usize].count += count;
        step as usize
    }

    #[inline]
    pub fn parent_name(&self, step: usize) -> Option<QName> {
        self.steps[self.steps[step].parent? as usize].name
    }

    pub fn merge_into(&self, transaction: &Transaction, state: &mut IndexState) -> Result<()> {
        let mut counter = Counter { transaction, map: state.summary, state, entries: HashMap::default() };
        let mut numbers: Vec<u64> = Vec::with_capacity(self.steps.len());
        for Step { kind, name, parent, count } in &self.steps {
            let name = name.map_or(Ok(0), |name| counter.add(name_key(*kind, name), *count))?;
            let parent = parent.map_or(0, |parent| numbers[parent as usize]);
            numbers.push(counter.add(path_key(parent, *kind, name), *count)?);
        }
        let (mut batch, mut value) = (Batch::default(), Vec::new());
        for (key, Count { number, new, .. }) in counter.entries.into_iter().filter(|(_, it)| it.old != it.new) {
            value.clear();
            value.varint(number);
            match new {
                0 => batch.remove(&key),
                _ => batch.put(Entry { weight: new, ..Entry::new(&key, &value) }),
            }
        }
        state.summary = state.summary.apply(transaction, &batch)?;
        Ok(())
    }
}

struct Count {
    number: u64,
    old: u64,
    new: u64,
}

struct Counter<'a> {
    transaction: &'a Transaction,
    map: Map,
    state: &'a mut IndexState,
    entries: HashMap<Vec<u8>, Count>,
}

impl Counter<'_> {
    /// Gives the number of the name or path with this key.
    fn add(&mut self, key: Vec<u8>, change: i64) -> Result<u64> {
        let count = match self.entries.entry(key) {
            hashbrown::hash_map::Entry::Occupied(known) => known.into_mut(),
            hashbrown::hash_map::Entry::Vacant(unknown) => {
                let (number, old) = match self.map.get(self.transaction.pages(), unknown.key())? {
                    Some(found) => (Reader::new(found.entry().value).varint()?, found.entry().weight),
                    None => {
                        self.state.last_number += 1;
                        (self.state.last_number, 0)
                    }
                };
                unknown.insert(Count { number, old, new: old })
            }
        };
        count.new = count.new.wrapping_add_signed(change);
        Ok(count.number)
    }
}
