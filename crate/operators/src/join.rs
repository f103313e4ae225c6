//! Hash joins and sorted joins.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::HashTable;
use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence, Visit, check_len};
use runtime::{Context, Locate, Place, Slot};
use xdm::{Atomic, CompareOp, Flow, FlowExt, Result};

use crate::compare::Comparison;
use crate::memo::Reads;

/// See [`ir::Join`]. The first probe of a source is a plain filter. A second one shows that reading all keys
/// pays, unless a stored index served the first: that goes on until it has cost about as much as reading them would.
pub struct Join {
    pub id: u32,
    /// The same as a path with a predicate, which can use a stored index.
    pub direct: Option<Operand>,
    pub source: Operand,
    pub slot: Option<Slot>,
    pub key: Operand,
    pub comparison: Comparison,
    pub probe: Operand,
    /// What the source and the key read.
    pub reads: Reads,
    pub at: Place,
}

#[derive(Default)]
struct State(RefCell<Option<Rc<Seen>>>);

struct Seen {
    inputs: Vec<Sequence>,
    direct_probes_left: Cell<u64>,
    /// The inner `None` says that a key raised an error, which the plain filter must find or avoid by itself.
    keyed: std::cell::OnceCell<Option<Keyed>>,
}

/// The items of a source, and all their keys.
struct Keyed {
    items: Vec<Item>,
    /// Each key with the index of its item, in the order of the items.
    keys: Vec<(Atomic, u32)>,
    has_one_key_each: bool,
    strings: std::cell::OnceCell<Option<Strings>>,
    numbers: std::cell::OnceCell<Option<Numbers>>,
}

/// Chains of keys with equal text.
struct Strings {
    firsts: HashTable<u32>,
    next: Vec<Option<u32>>,
}

/// The keys as doubles, sorted, without NaN.
struct Numbers {
    sorted: Vec<(f64, u32)>,
    has_untyped: bool,
    /// Two integers or decimals are compared exactly, which doubles cannot always do.
    has_integers: bool,
}

/// One probe of a stored index costs about as much as the keys that lie in this many rows.
const ROWS_PER_PROBE: u64 = 1 << 15;

const EXACT: std::ops::RangeInclusive<i64> = -(1 << 53)..=1 << 53;

fn text_of(value: &Atomic) -> Option<&str> {
    if let Atomic::String(text) | Atomic::Untyped(text) = value { Some(text) } else { None }
}

fn hash(text: &str) -> u64 {
    std::hash::BuildHasher::hash_one(&xdm::hash::State::default(), text)
}

impl Keyed {
    fn text(&self, key: u32) -> &str {
        text_of(&self.keys[key as usize].0).unwrap_or_default()
    }

    fn strings(&self) -> Option<&Strings> {
        let build = || {
            let mut strings =
                Strings { firsts: HashTable::with_capacity(self.keys.len()), next: vec![None; self.keys.len()] };
            for (index, (key, _)) in self.keys.iter().enumerate().rev() {
                let text = text_of(key)?;
                let entry =
                    strings.firsts.entry(hash(text), |&key| self.text(key) == text, |&key| hash(self.text(key)));
                let first = entry.or_insert(index as u32).into_mut();
                strings.next[index] = Some(std::mem::replace(first, index as u32)).filter(|&next| next != index as u32);
            }
            Some(strings)
        };
        self.strings.get_or_init(build).as_ref()
    }

    fn numbers(&self) -> Option<&Numbers> {
        let build = || {
            let mut numbers = Numbers { sorted: Vec::new(), has_untyped: false, has_integers: false };
            for (key, item) in &self.keys {
                let number = match key {
                    Atomic::Double(number) => *number,
                    Atomic::Integer(number) if EXACT.contains(number) => *number as f64,
                    Atomic::Untyped(text) => xdm::untyped_to_double(text).ok()?,
                    _ => return None,
                };
                numbers.has_untyped |= matches!(key, Atomic::Untyped(_));
                numbers.has_integers |= matches!(key, Atomic::Integer(_));
                numbers.sorted.extend((!number.is_nan()).then_some((number, *item)));
            }
            numbers.sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            Some(numbers)
        };
        self.numbers.get_or_init(build).as_ref()
    }

    /// The matching keys, if comparing doubles gives the right answer for this probe.
    fn number_range(&self, op: CompareOp, probe: &Atomic) -> Option<&[(f64, u32)]> {
        if !probe.is_numeric() && !matches!(probe, Atomic::Untyped(_)) {
            return None;
        }
        let numbers = self.numbers()?;
        let probe = match probe {
            Atomic::Double(number) => *number,
            Atomic::Integer(number) if EXACT.contains(number) => *number as f64,
            Atomic::Untyped(text) if !numbers.has_untyped => xdm::untyped_to_double(text).ok()?,
            _ => probe.as_f64().filter(|_| !numbers.has_integers)?,
        };
        let sorted = &numbers.sorted[..];
        let (below, through) =
            (sorted.partition_point(|key| key.0 < probe), sorted.partition_point(|key| key.0 <= probe));
        match op {
            _ if probe.is_nan() => Some(&[]),
            CompareOp::Eq => Some(&sorted[below..through]),
            CompareOp::Lt => Some(&sorted[..below]),
            CompareOp::Le => Some(&sorted[..through]),
            CompareOp::Gt => Some(&sorted[through..]),
            CompareOp::Ge => Some(&sorted[below..]),
            CompareOp::Ne => None,
        }
    }
}

impl Join {
    fn each_key(&self, cx: &Context<'_>, item: &Item, visit: Visit<'_>) -> Flow {
        cx.run().step()?;
        match self.slot {
            Some(slot) => {
                cx.set(slot, item.clone().into());
                self.key.each(cx, visit)
            }
            None => self.key.each(&cx.focus(item, 0, 0), visit),
        }
    }

    fn filter(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        if let Some(direct) = &self.direct {
            return direct.each(cx, visit);
        }
        let mut probe = None;
        self.source.each(cx, &mut |item| {
            let probe = match &probe {
                Some(probe) => probe,
                None => probe.insert(self.probe.value(cx)?.atomize().at(cx, self.at)?),
            };
            let holds = self.comparison.holds(cx, &|visit| self.each_key(cx, &item, visit), probe).at(cx, self.at)?;
            if holds { visit(item) } else { Ok(()) }
        })
    }

    fn read_keys(&self, cx: &Context<'_>) -> Result<Keyed> {
        let (mut items, mut keys) = (Vec::new(), Vec::<(Atomic, u32)>::new());
        let mut add = |item: Item| {
            self.each_key(cx, &item, &mut |key| {
                key.atomize(&mut |key| {
                    keys.push((key, items.len() as u32));
                    Ok(())
                })
            })?;
            items.push(item);
            Ok(check_len(items.len().max(keys.len()) as u64)?)
        };
        self.source.each(cx, &mut add).stopped()?;
        let has_one_key_each = keys.is_sorted_by(|a, b| a.1 < b.1);
        Ok(Keyed { items, keys, has_one_key_each, strings: Default::default(), numbers: Default::default() })
    }

    /// Answers from the keys if they have been read or now should be, and else by filtering.
    fn answer<T, E: From<xdm::Error>>(
        &self,
        cx: &Context<'_>,
        work: impl FnOnce(Option<&Keyed>) -> Result<T, E>,
    ) -> Result<T, E> {
        let state = cx.instance().memo::<State>(self.id);
        let last = state.0.borrow().clone();
        match last {
            Some(seen) if self.reads.are_unchanged(cx, &seen.inputs)? => work(self.keyed(cx, &seen)?),
            _ => {
                let (inputs, before) = (self.reads.snapshot(cx)?, cx.run().indexed_rows());
                let answer = work(None);
                let direct_probes_left = Cell::new((cx.run().indexed_rows() - before).div_ceil(ROWS_PER_PROBE));
                state.0.replace(Some(Rc::new(Seen { inputs, direct_probes_left, keyed: Default::default() })));
                answer
            }
        }
    }

    fn keyed<'a>(&self, cx: &Context<'_>, seen: &'a Seen) -> Result<Option<&'a Keyed>> {
        if let Some(left) = seen.direct_probes_left.get().checked_sub(1).filter(|_| self.direct.is_some()) {
            seen.direct_probes_left.set(left);
            return Ok(None);
        }
        if let Some(keyed) = seen.keyed.get() {
            return Ok(keyed.as_ref());
        }
        let keyed = match self.read_keys(cx) {
            Err(error) if !cx.instance().may_catch(&error) => return Err(error),
            keyed => keyed.ok(),
        };
        Ok(seen.keyed.get_or_init(|| keyed).as_ref())
    }

    fn probes(&self, cx: &Context<'_>, keyed: &Keyed) -> Result<Sequence> {
        if keyed.items.is_empty() { Ok(Sequence::Empty) } else { self.probe.value(cx)?.atomize().at(cx, self.at) }
    }

    /// The indexes of the matching items, ascending.
    fn matches(&self, cx: &Context<'_>, keyed: &Keyed, probes: &Sequence) -> Result<Vec<u32>> {
        let (op, mut found) = (self.comparison.op, Vec::new());
        let may_hash = op == CompareOp::Eq && self.comparison.scope.collation.is_none();
        for probe in probes.iter() {
            let Item::Atomic(probe) = probe else { continue };
            if let Some((text, strings)) =
                text_of(&probe).filter(|_| may_hash).and_then(|text| Some((text, keyed.strings()?)))
            {
                let first = strings.firsts.find(hash(text), |&key| keyed.text(key) == text).copied();
                let chain = std::iter::successors(first, |&key| strings.next[key as usize]);
                found.extend(chain.map(|key| keyed.keys[key as usize].1));
            } else if let Some(range) = keyed.number_range(op, &probe) {
                found.extend(range.iter().map(|(_, item)| *item));
            } else {
                cx.run().steps(keyed.keys.len() as u32)?;
                for (key, item) in &keyed.keys {
                    if found.last() != Some(item) && self.comparison.atomics(cx, key, &probe).at(cx, self.at)? {
                        found.push(*item);
                    }
                }
            }
            cx.run().step()?;
            if found.len() / 2 > keyed.keys.len() {
                sort_distinct(&mut found, keyed.items.len());
            }
        }
        sort_distinct(&mut found, keyed.items.len());
        Ok(found)
    }
}

/// The indexes are below `limit`.
fn sort_distinct(indexes: &mut Vec<u32>, limit: usize) {
    // A bitmap pays only if it has no more words than there are indexes.
    if indexes.is_sorted() || indexes.len() < limit / 64 {
        indexes.sort_unstable();
        return indexes.dedup();
    }
    let mut bits = vec![0_u64; limit.div_ceil(64)];
    indexes.drain(..).for_each(|index| bits[index as usize / 64] |= 1 << (index % 64));
    for (word, mut bits) in bits.into_iter().enumerate() {
        while bits != 0 {
            indexes.push(word as u32 * 64 + bits.trailing_zeros());
            bits &= bits - 1;
        }
    }
}

impl Op for Join {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        self.answer(cx, |keyed| {
            let Some(keyed) = keyed else { return self.filter(cx, visit) };
            let found = self.matches(cx, keyed, &self.probes(cx, keyed)?)?;
            found.into_iter().try_for_each(|index| visit(keyed.items[index as usize].clone()))
        })
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.answer(cx, |keyed| {
            let Some(keyed) = keyed else { return runtime::op::count(&|visit| self.filter(cx, visit)) };
            let probes = self.probes(cx, keyed)?;
            if let Sequence::One(Item::Atomic(probe)) = &probes
                && keyed.has_one_key_each
                && self.comparison.op != CompareOp::Eq
                && let Some(range) = keyed.number_range(self.comparison.op, probe)
            {
                return Ok(range.len() as u64);
            }
            Ok(self.matches(cx, keyed, &probes)?.len() as u64)
        })
    }
}
