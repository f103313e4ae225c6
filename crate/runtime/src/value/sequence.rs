use std::fmt;

use xdm::{Atomic, AtomicType, Flow, FlowExt, Result, bail, error};

use super::{Item, List, Visit};
use crate::types::{Occurrence, SequenceType};

/// Cheap to clone. `Many` and `Range` have at least two items, so a match on `Empty` and `One` can be trusted.
#[derive(Clone, Default)]
pub enum Sequence {
    #[default]
    Empty,
    One(Item),
    Many(List<Item>),
    /// Consecutive integers.
    Range {
        first: i64,
        len: u64,
    },
}

impl<T: Into<Item>> From<T> for Sequence {
    #[inline]
    fn from(item: T) -> Sequence {
        Sequence::One(item.into())
    }
}

impl<T: Into<Item>> From<Option<T>> for Sequence {
    #[inline]
    fn from(item: Option<T>) -> Sequence {
        item.map_or(Sequence::Empty, Sequence::from)
    }
}

impl From<Vec<Item>> for Sequence {
    fn from(mut items: Vec<Item>) -> Sequence {
        if items.len() > 1 { Sequence::Many(items.into()) } else { items.pop().into() }
    }
}

impl From<List<Item>> for Sequence {
    #[inline]
    fn from(items: List<Item>) -> Sequence {
        if items.len() > 1 { Sequence::Many(items) } else { items.get(0).cloned().into() }
    }
}

impl<T: Into<Item>> FromIterator<T> for Sequence {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Sequence {
        items.into_iter().map(Into::into).collect::<Vec<Item>>().into()
    }
}

impl Sequence {
    /// The most items that a sequence may hold in memory. Ranges and streamed sequences may be longer.
    pub const MAX_HELD: u64 = 1 << 26;

    pub fn range(first: i64, len: u64) -> Sequence {
        match len {
            0 => Sequence::Empty,
            1 => first.into(),
            _ => Sequence::Range { first, len },
        }
    }

    /// A clone for hot loops, which makes no call for the commonest kinds.
    #[inline(always)]
    pub fn quick_clone(&self) -> Sequence {
        match self {
            Sequence::One(Item::Atomic(Atomic::Integer(value))) => (*value).into(),
            Sequence::One(Item::Node(node)) => node.clone().into(),
            Sequence::One(Item::Atomic(Atomic::String(text))) => text.clone().into(),
            other => other.clone(),
        }
    }

    /// A drop for hot loops, likewise.
    #[inline(always)]
    pub fn discard(self) {
        match self {
            Sequence::Empty | Sequence::One(Item::Atomic(Atomic::Integer(_) | Atomic::Double(_))) => {
                std::mem::forget(self);
            }
            other => other.drop_now(),
        }
    }

    /// One call, where the compiler's own drop makes one for each level.
    #[inline(never)]
    fn drop_now(self) {
        match self {
            Sequence::One(Item::Node(node)) => drop(node),
            Sequence::One(Item::Atomic(Atomic::String(text))) => drop(text),
            other => drop(other),
        }
    }

    /// The value, if it is one `xs:integer` of 64 bits and of no derived type.
    #[inline(always)]
    pub fn as_integer(&self) -> Option<i64> {
        if let Sequence::One(Item::Atomic(Atomic::Integer(value))) = self { Some(*value) } else { None }
    }

    /// Gathers what `produce` pushes.
    #[inline]
    pub fn gather(produce: impl FnOnce(Visit<'_>) -> Flow) -> Result<Sequence> {
        let mut gatherer = Gatherer::default();
        produce(&mut |item| gatherer.push(item)).stopped()?;
        Ok(if gatherer.all.is_empty() { gatherer.first.into() } else { gatherer.all.into() })
    }

    #[inline]
    pub fn len(&self) -> u64 {
        match self {
            Sequence::Empty => 0,
            Sequence::One(_) => 1,
            Sequence::Many(items) => items.len() as u64,
            Sequence::Range { len, .. } => *len,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Sequence::Empty)
    }

    /// Counts from 0.
    #[inline]
    pub fn get(&self, index: u64) -> Option<Item> {
        match self {
            Sequence::Empty => None,
            Sequence::One(item) => (index == 0).then(|| item.clone()),
            Sequence::Many(items) => items.get(usize::try_from(index).ok()?).map(Item::quick_clone),
            Sequence::Range { first, len } => (index < *len).then(|| first.wrapping_add_unsigned(index).into()),
        }
    }

    pub fn first(&self) -> Option<Item> {
        self.get(0)
    }

    pub fn iter(&self) -> Iter<'_> {
        Iter { sequence: self, indices: 0..self.len() }
    }

    #[inline]
    pub fn each(&self, visit: Visit<'_>) -> Flow {
        match self {
            Sequence::Empty => Ok(()),
            Sequence::One(item) => visit(item.clone()),
            _ => self.each_of_many(visit),
        }
    }

    fn each_of_many(&self, visit: Visit<'_>) -> Flow {
        match self {
            Sequence::Many(items) => {
                for item in items.iter() {
                    visit(item.quick_clone())?;
                }
                Ok(())
            }
            _ => self.iter().try_for_each(visit),
        }
    }

    /// Up to `len` items from index `start` on. It shares the items.
    #[must_use]
    pub fn slice(&self, start: u64, len: u64) -> Sequence {
        let len = len.min(self.len().saturating_sub(start));
        match self {
            Sequence::Many(items) if len > 1 => Sequence::Many(items.slice(start as usize..(start + len) as usize)),
            Sequence::Range { first, .. } => Sequence::range(first.wrapping_add_unsigned(start), len),
            _ => self.get(start).filter(|_| len > 0).into(),
        }
    }

    /// Long parts are shared, and a few items are added in place to a sequence that nothing else holds.
    pub fn concat(self, next: Sequence) -> Result<Sequence> {
        const MAX_PUSHED: usize = 8;
        if !self.is_empty() && !next.is_empty() {
            check_len(self.len().saturating_add(next.len()))?;
        }
        Ok(match (self, next) {
            (Sequence::Empty, only) | (only, Sequence::Empty) => only,
            (Sequence::One(first), Sequence::One(second)) => {
                let mut items = Vec::with_capacity(4);
                items.extend([first, second]);
                items.into()
            }
            (first, Sequence::One(last)) => first.into_list()?.pushed(last).into(),
            (Sequence::One(first), rest) => rest.into_list()?.edited(0, false, Some(first)).into(),
            (first, Sequence::Many(few)) if few.len() <= MAX_PUSHED => {
                few.iter().fold(first.into_list()?, |all, item| all.pushed(item.clone())).into()
            }
            (first, second) => first.into_list()?.join(second.into_list()?).into(),
        })
    }

    /// Fails for a range that is too long to hold.
    pub fn into_list(self) -> Result<List<Item>> {
        if let Sequence::Many(items) = self { Ok(items) } else { self.into_vec().map(List::from) }
    }

    /// It shares the items.
    pub fn reversed(self) -> Result<Sequence> {
        if self.len() < 2 { Ok(self) } else { Ok(self.into_list()?.reversed().into()) }
    }

    /// Fails for a range that is too long to hold.
    pub fn into_vec(self) -> Result<Vec<Item>> {
        check_len(self.len())?;
        Ok(match self {
            Sequence::Many(items) => items.into_vec(),
            Sequence::One(item) => vec![item],
            _ => self.iter().collect(),
        })
    }

    /// The only item, if there is one. More than one is a type error.
    #[inline]
    pub fn into_optional(self) -> Result<Option<Item>> {
        match self {
            Sequence::Empty => Ok(None),
            Sequence::One(item) => Ok(Some(item)),
            _ => Err(self.not_single()),
        }
    }

    #[cold]
    pub(crate) fn not_single(&self) -> xdm::Error {
        error!("XPTY0004", "Expected at most one item, but got {}.", self.describe())
    }

    pub fn atomize(self) -> Result<Sequence> {
        match self {
            Sequence::Empty | Sequence::One(Item::Atomic(_)) | Sequence::Range { .. } => Ok(self),
            Sequence::One(Item::Node(node)) => super::typed_value(&node).map(Sequence::from),
            _ if SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::ANY).matches(&self)? => Ok(self),
            _ => Sequence::gather(|visit| self.each(&mut |item| item.atomize(&mut |value| visit(value.into())))),
        }
    }

    /// The atomized items.
    pub fn atomics(&self) -> Result<Vec<Atomic>> {
        check_len(self.len())?;
        let mut values = Vec::with_capacity(self.len() as usize);
        let mut push = |value| {
            values.push(value);
            Ok(())
        };
        self.each(&mut |item| item.atomize(&mut push)).stopped()?;
        Ok(values)
    }

    /// The effective boolean value.
    #[inline]
    pub fn is_true(&self) -> Result<bool> {
        match self {
            Sequence::Empty => Ok(false),
            Sequence::One(item) => item.is_true(),
            _ if self.first().is_some_and(|first| first.as_node().is_some() || first.as_json_node().is_some()) => {
                Ok(true)
            }
            _ => bail!("FORG0006", "There is no effective boolean value for {}.", self.describe()),
        }
    }

    /// Whether both are known to be one value, without looking far. `false` proves nothing.
    pub fn is_same(&self, other: &Sequence) -> bool {
        match (self, other) {
            (Sequence::Empty, Sequence::Empty) => true,
            (Sequence::One(a), Sequence::One(b)) => a.is_same(b),
            (Sequence::Many(a), Sequence::Many(b)) => a.is_same(b),
            (Sequence::Range { first, len }, Sequence::Range { first: other_first, len: other_len }) => {
                (first, len) == (other_first, other_len)
            }
            _ => false,
        }
    }

    /// A short phrase for an error message.
    pub fn describe(&self) -> String {
        match self {
            Sequence::Empty => "the empty sequence".into(),
            Sequence::One(item) => item.describe(),
            _ => {
                let first: Vec<String> = self.iter().take(3).map(|item| item.sketch()).collect();
                format!("a sequence ({}{})", first.join(", "), if self.len() > 3 { ", …" } else { "" })
            }
        }
    }
}

impl fmt::Debug for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe())
    }
}

#[inline]
pub fn check_len(len: u64) -> Result<()> {
    if len > Sequence::MAX_HELD {
        bail!("XPDY0130", "A sequence in memory may hold at most {} items.", Sequence::MAX_HELD);
    }
    Ok(())
}

/// Allocates only from the second item on.
#[derive(Default)]
struct Gatherer {
    first: Option<Item>,
    all: Vec<Item>,
}

impl Gatherer {
    #[inline]
    fn push(&mut self, item: Item) -> Flow {
        if self.all.len() < self.all.capacity() {
            self.all.push(item);
        } else if self.all.is_empty() && self.first.is_none() {
            self.first = Some(item);
        } else {
            return self.push_slowly(item);
        }
        Ok(())
    }

    fn push_slowly(&mut self, item: Item) -> Flow {
        check_len(self.all.len() as u64 + 1)?;
        self.all.extend(self.first.take());
        self.all.push(item);
        Ok(())
    }
}

#[derive(Clone)]
pub struct Iter<'a> {
    sequence: &'a Sequence,
    indices: std::ops::Range<u64>,
}

impl Iterator for Iter<'_> {
    type Item = Item;

    #[inline]
    fn next(&mut self) -> Option<Item> {
        self.sequence.get(self.indices.next()?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl DoubleEndedIterator for Iter<'_> {
    fn next_back(&mut self) -> Option<Item> {
        self.sequence.get(self.indices.next_back()?)
    }
}
