//! `order by`

use std::cmp::Ordering;
use std::rc::Rc;

use runtime::op::Operand;
use runtime::sorting::{Column, order_by_words};
use runtime::value::{Sequence, check_len};
use runtime::{Context, Locate, Place, Slot};
use text::Collation;
use xdm::{Atomic, Flow, FlowExt, Result, sorted_order};

use crate::flwor::{Emit, Pipeline};

pub struct OrderKey {
    pub key: Operand,
    pub descending: bool,
    pub empty_greatest: bool,
    pub collation: Option<Rc<Collation>>,
    pub version: xdm::Version,
    pub at: Place,
}

impl OrderKey {
    #[inline]
    fn compare(&self, cx: &Context<'_>, a: &Option<Atomic>, b: &Option<Atomic>) -> Result<Ordering> {
        let order = match (a, b) {
            (Some(Atomic::String(a) | Atomic::Untyped(a)), Some(Atomic::String(b) | Atomic::Untyped(b)))
                if self.collation.is_none() =>
            {
                a.as_str().cmp(b)
            }
            (Some(Atomic::Integer(a)), Some(Atomic::Integer(b))) => a.cmp(b),
            _ => self.compare_any(cx, a, b)?,
        };
        Ok(if self.descending { order.reverse() } else { order })
    }

    fn compare_any(&self, cx: &Context<'_>, a: &Option<Atomic>, b: &Option<Atomic>) -> Result<Ordering> {
        // NaN stands between the empty sequence and all other values.
        let (order, is_special) = match (a, b) {
            (Some(a), Some(b)) => {
                let order = cx.run().with_comparer(self.collation.as_deref(), |by| by.of(self.version).order(a, b));
                (order.at(cx, self.at)?, a.is_nan() || b.is_nan())
            }
            _ => (a.is_some().cmp(&b.is_some()), true),
        };
        Ok(if is_special && self.empty_greatest { order.reverse() } else { order })
    }
}

pub struct OrderBy {
    pub input: Pipeline,
    pub keys: Vec<OrderKey>,
    /// The variables that later clauses read.
    pub carried: Vec<Slot>,
    /// How many tuples are read at most.
    pub limit: Option<usize>,
}

/// Tuples, with the keys and the carried values of each side by side.
#[derive(Default)]
struct Tuples {
    len: usize,
    keys: Vec<Option<Atomic>>,
    values: Vec<Sequence>,
}

impl OrderBy {
    pub fn run(&self, cx: &Context<'_>, emit: Emit<'_>) -> Flow {
        let mut tuples = Tuples::default();
        // With a limit, the tuples are cut back to it now and then, and the last one kept is a bar for new ones.
        let mut bar = None;
        let mut add = || {
            for key in &self.keys {
                tuples.keys.push(key.key.atomic(cx).at(cx, key.at)?);
            }
            if let Some(bar) = bar
                && self.compare(cx, &tuples, tuples.len, bar)?.is_ge()
            {
                tuples.keys.truncate(tuples.len * self.keys.len());
                return Ok(());
            }
            tuples.values.extend(self.carried.iter().map(|slot| cx.get(*slot)));
            tuples.len += 1;
            check_len(tuples.len as u64)?;
            if let Some(limit) = self.limit.filter(|&limit| tuples.len / 2 >= limit.max(8)) {
                tuples = self.least(cx, &tuples, limit)?;
                bar = limit.checked_sub(1);
            }
            Ok(())
        };
        self.input.run(cx, &mut add).stopped()?;
        for index in self.sort(cx, &tuples)? {
            for (slot, value) in self.carried.iter().zip(&mut tuples.values[index * self.carried.len()..]) {
                cx.set(*slot, std::mem::take(value));
            }
            emit()?;
        }
        Ok(())
    }

    #[inline]
    fn compare(&self, cx: &Context<'_>, tuples: &Tuples, a: usize, b: usize) -> Result<Ordering> {
        let width = self.keys.len();
        for (column, key) in self.keys.iter().enumerate() {
            let order = key.compare(cx, &tuples.keys[a * width + column], &tuples.keys[b * width + column])?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }

    fn sort(&self, cx: &Context<'_>, tuples: &Tuples) -> Result<Vec<usize>> {
        let width = self.keys.len();
        let keys =
            Vec::from_iter((0..width).map(|column| move |index: usize| tuples.keys[index * width + column].as_ref()));
        let columns = self.keys.iter().zip(&keys).map(|(it, key)| Column {
            key,
            collation: it.collation.as_deref(),
            descending: it.descending,
            empty_greatest: it.empty_greatest,
        });
        if let Some(order) = order_by_words(tuples.len, &Vec::from_iter(columns)) {
            return cx.run().steps(tuples.len as u32).map(|()| order);
        }
        sorted_order(tuples.len, |a, b| {
            cx.run().step()?;
            self.compare(cx, tuples, a, b)
        })
    }

    fn least(&self, cx: &Context<'_>, tuples: &Tuples, limit: usize) -> Result<Tuples> {
        let mut kept = Tuples { len: limit, ..Tuples::default() };
        for index in self.sort(cx, tuples)?.into_iter().take(limit) {
            kept.keys.extend_from_slice(&tuples.keys[index * self.keys.len()..][..self.keys.len()]);
            kept.values.extend_from_slice(&tuples.values[index * self.carried.len()..][..self.carried.len()]);
        }
        Ok(kept)
    }
}
