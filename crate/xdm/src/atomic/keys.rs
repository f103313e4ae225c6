//! Atomic values as keys: of maps, and of groups and distinct values.

use std::hash::{BuildHasher, Hash, Hasher};

use hashbrown::HashTable;

use super::{Atomic, Comparer, Decimal, Timezone};
use crate::hash::State;

impl Atomic {
    /// `op:same-key`, the equality of map keys. It is exact, and independent of the context.
    #[inline]
    pub fn same_key(&self, other: &Atomic) -> bool {
        match (self, other) {
            (Atomic::Integer(a), Atomic::Integer(b)) => a == b,
            (Atomic::String(a) | Atomic::Untyped(a), Atomic::String(b) | Atomic::Untyped(b)) => **a == **b,
            _ => self.same_rare_key(other),
        }
    }

    fn same_rare_key(&self, other: &Atomic) -> bool {
        if self.as_str().is_some() != other.as_str().is_some() {
            return false;
        }
        if let (Atomic::DateTime(a), Atomic::DateTime(b)) = (self, other)
            && a.timezone.is_some() != b.timezone.is_some()
        {
            return false;
        }
        match (self.as_decimal(), other.as_decimal()) {
            (Some(exact), None) => other.as_f64().and_then(Decimal::from_f64) == Some(exact),
            (None, Some(exact)) => self.as_f64().and_then(Decimal::from_f64) == Some(exact),
            _ => Comparer::default().deep_equal(self, other),
        }
    }

    /// Equal for values that are the [`Atomic::same_key`], and the same in every run.
    #[inline]
    pub fn key_hash(&self) -> u64 {
        self.hash_with(0, false)
    }

    fn hash_with(&self, implicit: Timezone, as_float: bool) -> u64 {
        match self {
            Atomic::String(text) | Atomic::Untyped(text) => State::default().hash_one(&**text),
            Atomic::Integer(value) if !as_float => hash_number(*value as f64),
            _ => self.rare_hash(implicit, as_float),
        }
    }

    #[inline(never)]
    fn rare_hash(&self, implicit: Timezone, as_float: bool) -> u64 {
        let mut hasher = State::default().build_hasher();
        match self.base() {
            Atomic::String(text) | Atomic::Untyped(text) | Atomic::AnyUri(text) => (**text).hash(&mut hasher),
            Atomic::Boolean(value) => value.hash(&mut hasher),
            Atomic::QName(name) => name.stable_hash().hash(&mut hasher),
            Atomic::DateTime(value) => value.instant(implicit).hash(&mut hasher),
            Atomic::Duration(value) => (value.months, value.nanos).hash(&mut hasher),
            Atomic::HexBinary(bytes) | Atomic::Base64Binary(bytes) => bytes.hash(&mut hasher),
            number => {
                let value = number.as_f64().unwrap_or_default();
                return hash_number(if as_float { f64::from(value as f32) } else { value });
            }
        }
        hasher.finish()
    }
}

/// A table takes its tags from the high bits.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn hash_number(value: f64) -> u64 {
    // Zeros and NaNs have several bit patterns. The shifts bring the varying bits, which are high, to the low end.
    let bits = if value.abs() > 0.0 { value.to_bits() } else { 0 };
    let mixed = (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(32)
}

/// Numbers the distinct values that it is given, from 0, by [`Comparer::deep_equal`].
///
/// Every call must pass the same comparer. To group by several keys, keep a set for each and hash their numbers.
#[derive(Default)]
pub struct AtomicSet {
    values: Vec<Atomic>,
    /// Half of each hash, and the number of its value.
    table: HashTable<(u32, u32)>,
    /// A collation offers no hash, so the strings that it compares are kept in its order.
    collated: Vec<usize>,
    /// A decimal can equal a float without being the same double. Once there is a float, numbers hash as floats.
    has_float: bool,
}

impl AtomicSet {
    /// The number of `value`, and whether it is new.
    pub fn insert(&mut self, value: &Atomic, comparer: &Comparer<'_>) -> (usize, bool) {
        let next = self.values.len();
        if let (Some(collate), Some(text)) = (comparer.collation, value.as_str()) {
            match self.collated_place(collate, text) {
                Ok(position) => return (self.collated[position], false),
                Err(position) => self.collated.insert(position, next),
            }
        } else {
            if matches!(value, Atomic::Float(_)) && !self.has_float {
                self.has_float = true;
                for (_, index) in std::mem::take(&mut self.table) {
                    self.note(self.values[index as usize].hash_with(comparer.timezone, true), index as usize);
                }
            }
            let hash = value.hash_with(comparer.timezone, self.has_float);
            if let Some(index) = self.hashed(hash, value, comparer) {
                return (index, false);
            }
            self.note(hash, next);
        }
        self.values.push(value.clone());
        (next, true)
    }

    fn note(&mut self, hash: u64, number: usize) {
        self.table.insert_unique(spread(hash as u32), (hash as u32, number as u32), |entry| spread(entry.0));
    }

    fn hashed(&self, hash: u64, value: &Atomic, comparer: &Comparer<'_>) -> Option<usize> {
        let is_match = |entry: &(u32, u32)| {
            entry.0 == hash as u32
                && match (&self.values[entry.1 as usize], value) {
                    (Atomic::Integer(a), Atomic::Integer(b)) => a == b,
                    (Atomic::String(a) | Atomic::Untyped(a), Atomic::String(b) | Atomic::Untyped(b)) => **a == **b,
                    (known, _) => comparer.deep_equal(known, value),
                }
        };
        self.table.find(spread(hash as u32), is_match).map(|entry| entry.1 as usize)
    }

    /// The number of `value`, which must be no `xs:float`.
    pub fn find(&self, value: &Atomic, comparer: &Comparer<'_>) -> Option<usize> {
        let (Some(collate), Some(text)) = (comparer.collation, value.as_str()) else {
            return self.hashed(value.hash_with(comparer.timezone, self.has_float), value, comparer);
        };
        self.collated_place(collate, text).ok().map(|position| self.collated[position])
    }

    fn collated_place(&self, collate: &dyn Fn(&str, &str) -> std::cmp::Ordering, text: &str) -> Result<usize, usize> {
        self.collated.binary_search_by(|index| collate(&self.values[*index].text(), text))
    }

    /// The first value with each number.
    pub fn values(&self) -> &[Atomic] {
        &self.values
    }

    pub fn into_values(self) -> Vec<Atomic> {
        self.values
    }
}
