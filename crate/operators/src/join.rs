//! Hash joins and sorted joins.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use ir::JoinRule;
use runtime::op::{Op, Operand};
use runtime::value::{Item, Sequence, Visit, check_len};
use runtime::{Context, Locate, Place, Slot};
use xdm::{Atomic, CompareOp, Flow, FlowExt, Result};

use crate::compare::{Comparison, typed};
use crate::keys::Keys;
use crate::memo::Reads;

/// See [`ir::Join`]. The first probe of a source is a plain filter. A second one shows that reading all keys
/// pays, unless a stored index served the first: that goes on until it has cost about as much as reading them would.
pub struct Join {
    pub id: u32,
    /// The same as a path with a predicate, which can use a stored index.
    pub direct: Option<Operand>,
    pub source: Operand,
    pub slot: Option<Slot>,
    pub terms: Vec<Term>,
    pub rule: JoinRule,
    /// What the source and the keys read.
    pub reads: Reads,
    pub at: Place,
}

pub struct Term {
    pub key: Operand,
    pub comparison: Comparison,
    pub probe: Operand,
    /// Untyped values are strings, as for `eq`.
    pub as_strings: bool,
}

#[derive(Default)]
struct State(RefCell<Option<Rc<Seen>>>);

/// A source that has been probed. An inner `None` says that evaluating it raised an error, which the plain filter must
/// find or avoid by itself.
struct Seen {
    inputs: Vec<Sequence>,
    /// [`runtime::Run::indexed_rows`] before the first probe.
    rows_before: u64,
    direct_probes_left: Cell<Option<u64>>,
    items: OnceCell<Option<Sequence>>,
    /// For each term.
    keys: Vec<OnceCell<Option<Keys>>>,
}

/// The indexes of items, ascending.
type Found<'a> = Cow<'a, [u32]>;

/// One probe of a stored index costs about as much as the keys that lie in this many rows.
const ROWS_PER_PROBE: u64 = 1 << 15;
/// So few items are not worth narrowing by another term.
const FEW: usize = 2;

fn unless_error<T>(cx: &Context<'_>, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if !cx.instance().may_catch(&error) => Err(error),
        result => Ok(result.ok()),
    }
}

/// Unlike `get_or_init`, it may fail, and `make` may come back here through a recursive function.
fn once<'a, T>(cx: &Context<'_>, cell: &'a OnceCell<Option<T>>, make: &dyn Fn() -> Result<T>) -> Result<Option<&'a T>> {
    if cell.get().is_none() {
        _ = cell.set(unless_error(cx, make())?);
    }
    Ok(cell.get().and_then(Option::as_ref))
}

impl Seen {
    fn direct_probes_left(&self, cx: &Context<'_>) -> u64 {
        let left = self.direct_probes_left.get();
        let left = left.unwrap_or_else(|| (cx.run().indexed_rows() - self.rows_before).div_ceil(ROWS_PER_PROBE));
        self.direct_probes_left.set(Some(left));
        left
    }
}

impl Join {
    fn each_key(&self, cx: &Context<'_>, term: &Term, item: &Item, visit: Visit<'_>) -> Flow {
        cx.run().step()?;
        match self.slot {
            Some(slot) => {
                cx.set(slot, item.clone().into());
                term.key.each(cx, visit)
            }
            None => term.key.each(&cx.focus(item, 0, 0), visit),
        }
    }

    fn probes(&self, cx: &Context<'_>, term: &Term) -> Result<Sequence> {
        term.probe.value(cx)?.atomize().at(cx, self.at)
    }

    fn filter(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        let (None, JoinRule::Exact, [term]) = (&self.direct, self.rule, &self.terms[..]) else {
            return self.direct.as_ref().unwrap_or(&self.source).each(cx, visit);
        };
        let mut probe = None;
        self.source.each(cx, &mut |item| {
            let probe = match &probe {
                Some(probe) => probe,
                None => probe.insert(self.probes(cx, term)?),
            };
            let holds = term.comparison.holds(cx, &|visit| self.each_key(cx, term, &item, visit), probe);
            if holds.at(cx, self.at)? { visit(item) } else { Ok(()) }
        })
    }

    fn read_keys(&self, cx: &Context<'_>, term: &Term, items: &Sequence) -> Result<Keys> {
        let mut keys = Vec::new();
        for (item, index) in items.iter().zip(0..) {
            let mut add = |key| {
                keys.push((typed(key, term.as_strings), index));
                Ok(check_len(keys.len() as u64)?)
            };
            self.each_key(cx, term, &item, &mut |key| key.atomize(&mut add)).stopped()?;
        }
        Ok(Keys::new(term.comparison.op, keys))
    }

    /// What is known of the source, and whether this probe should be answered from its keys.
    fn seen(&self, cx: &Context<'_>) -> Result<(Rc<Seen>, bool)> {
        let state = cx.instance().memo::<State>(self.id);
        let last = state.0.borrow().clone();
        if let Some(seen) = last
            && self.reads.are_unchanged(cx, &seen.inputs)?
        {
            let left = if self.direct.is_some() { seen.direct_probes_left(cx) } else { 0 };
            seen.direct_probes_left.set(Some(left.saturating_sub(1)));
            return Ok((seen, left == 0));
        }
        // It is noted at once, since the consumer of the first probe may make all the others.
        let seen = Rc::new(Seen {
            inputs: self.reads.snapshot(cx)?,
            rows_before: cx.run().indexed_rows(),
            direct_probes_left: Cell::new(None),
            items: OnceCell::new(),
            keys: self.terms.iter().map(|_| OnceCell::new()).collect(),
        });
        state.0.replace(Some(seen.clone()));
        Ok((seen, false))
    }

    fn keys<'a>(&self, cx: &Context<'_>, seen: &'a Seen, term: usize) -> Result<Option<(&'a Sequence, &'a Keys)>> {
        let hold = || self.source.value(cx).and_then(|items| check_len(items.len()).map(|()| items));
        let Some(items) = once(cx, &seen.items, &hold)? else { return Ok(None) };
        Ok(once(cx, &seen.keys[term], &|| self.read_keys(cx, &self.terms[term], items))?.map(|keys| (items, keys)))
    }

    /// The items for which one term holds, if its keys can tell. Unless they are `needed`, they may be in any order.
    fn matches<'a>(&self, cx: &Context<'_>, seen: &'a Seen, index: usize, needed: bool) -> Result<Option<Found<'a>>> {
        let (term, mut found) = (&self.terms[index], Vec::new());
        let Some((items, keys)) = self.keys(cx, seen, index)? else { return Ok(None) };
        let probes = if items.is_empty() { Ok(Sequence::Empty) } else { self.probes(cx, term) };
        // Conditions that are checked afterwards may guard each other.
        let probes = if self.rule == JoinRule::Exact { Some(probes?) } else { unless_error(cx, probes)? };
        let Some(probes) = probes else { return Ok(None) };
        for probe in probes.iter() {
            let Item::Atomic(probe) = probe else { continue };
            let probe = typed(probe, term.as_strings);
            match term.comparison.find(cx, keys, &probe) {
                Some(all)
                    if probes.len() == 1 && keys.has_one_each && (!needed || term.comparison.op == CompareOp::Eq) =>
                {
                    return Ok(Some(all.into()));
                }
                Some(all) => found.extend_from_slice(all),
                None if self.rule == JoinRule::Exact => self.compare_all(cx, keys, &probe, &mut found)?,
                None => return Ok(None),
            }
            cx.run().step()?;
            if found.len() / 2 > keys.all.len() {
                sort_distinct(&mut found, items.len() as usize);
            }
        }
        sort_distinct(&mut found, items.len() as usize);
        Ok(Some(found.into()))
    }

    fn compare_all(&self, cx: &Context<'_>, keys: &Keys, probe: &Atomic, found: &mut Vec<u32>) -> Result<()> {
        cx.run().steps(keys.all.len() as u32)?;
        for (key, item) in &keys.all {
            if found.last() != Some(item) && self.terms[0].comparison.atomics(cx, key, probe).at(cx, self.at)? {
                found.push(*item);
            }
        }
        Ok(())
    }

    /// The items that all the terms let through.
    fn candidates<'a>(&self, cx: &Context<'_>, seen: &'a Seen) -> Result<Option<Found<'a>>> {
        let mut all: Option<Found<'a>> = None;
        for term in 0..self.terms.len() {
            all = match (all, self.matches(cx, seen, term, true)?) {
                (_, None) if self.rule == JoinRule::Any => return Ok(None),
                (Some(known), Some(more)) if self.rule == JoinRule::Any => {
                    let mut either = [known, more].concat();
                    sort_distinct(&mut either, u32::MAX as usize);
                    Some(either.into())
                }
                (Some(known), Some(more)) => {
                    let (few, many) = if known.len() < more.len() { (known, more) } else { (more, known) };
                    Some(few.iter().copied().filter(|item| many.binary_search(item).is_ok()).collect())
                }
                (known, more) => known.or(more),
            };
            if self.rule == JoinRule::All && all.as_ref().is_some_and(|all| all.len() <= FEW) {
                break;
            }
        }
        Ok(all)
    }

    fn filter_seen(&self, cx: &Context<'_>, seen: &Seen, visit: Visit<'_>) -> Flow {
        let flow = self.filter(cx, visit);
        seen.direct_probes_left(cx);
        flow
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
        let (seen, is_keyed) = self.seen(cx)?;
        let found = if is_keyed { self.candidates(cx, &seen)? } else { None };
        let (Some(found), Some(Some(items))) = (found, seen.items.get()) else {
            return self.filter_seen(cx, &seen, visit);
        };
        found.iter().filter_map(|index| items.get((*index).into())).try_for_each(visit)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        if self.rule != JoinRule::Exact {
            return runtime::op::count(&|visit| self.each(cx, visit));
        }
        let (seen, is_keyed) = self.seen(cx)?;
        match if is_keyed { self.matches(cx, &seen, 0, false)? } else { None } {
            Some(found) => Ok(found.len() as u64),
            None => runtime::op::count(&|visit| self.filter_seen(cx, &seen, visit)),
        }
    }
}
