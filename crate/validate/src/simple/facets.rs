//! The facets of a type, and whether a value meets them.

use std::cmp::Ordering;
use std::rc::Rc;

use text::Regex;
use xdm::hash::HashSet;

use super::{Checked, Refusal, Value, Whitespace};
use crate::TOO_LARGE;
use crate::words::{one_of, quoted};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Length,
    MinLength,
    MaxLength,
    TotalDigits,
    FractionDigits,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
}

pub const SIZES: [(Size, &str); 5] = [
    (Size::Length, "length"),
    (Size::MinLength, "minLength"),
    (Size::MaxLength, "maxLength"),
    (Size::TotalDigits, "totalDigits"),
    (Size::FractionDigits, "fractionDigits"),
];

pub const BOUNDS: [(Bound, &str); 4] = [
    (Bound::MinInclusive, "minInclusive"),
    (Bound::MinExclusive, "minExclusive"),
    (Bound::MaxInclusive, "maxInclusive"),
    (Bound::MaxExclusive, "maxExclusive"),
];

impl Bound {
    /// Whether a value that compares so with the limit is within it, and the words for that.
    fn admits(self, order: Option<Ordering>) -> (bool, &'static str) {
        let (holds, words): (fn(Ordering) -> bool, _) = match self {
            Bound::MinInclusive => (Ordering::is_ge, "at least"),
            Bound::MinExclusive => (Ordering::is_gt, "more than"),
            Bound::MaxInclusive => (Ordering::is_le, "at most"),
            Bound::MaxExclusive => (Ordering::is_lt, "less than"),
        };
        (order.is_some_and(holds), words)
    }
}

#[derive(Clone)]
pub struct Limit {
    pub value: Value,
    pub text: Rc<str>,
}

#[derive(Default)]
pub struct Enumeration {
    pub values: HashSet<Value>,
    pub texts: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Facets {
    pub whitespace: Whitespace,
    /// Whether any of those below can refuse a value.
    pub constrain: bool,
    pub sizes: [Option<u64>; 5],
    pub bounds: [Option<Limit>; 4],
    /// For each step of derivation its patterns, of which one must match.
    pub patterns: Vec<Rc<[(Regex, String)]>>,
    pub enumeration: Option<Rc<Enumeration>>,
    /// The names of those that a restriction may not change.
    pub fixed: Vec<&'static str>,
}

impl Facets {
    pub fn check(&self, text: &str, value: &Value) -> Checked<()> {
        self.check_unbounded(text, value)?;
        for ((bound, _), limit) in BOUNDS.iter().zip(&self.bounds) {
            if let Some(limit) = limit
                && let (false, words) = bound.admits(value.compare(&limit.value))
            {
                return Err(Refusal::Demand(format!("be {words} {}", limit.text)));
            }
        }
        Ok(())
    }

    pub fn check_unbounded(&self, text: &str, value: &Value) -> Checked<()> {
        if let Some(enumeration) = self.enumeration.as_ref().filter(|listed| !listed.values.contains(value)) {
            return Err(Refusal::Demand(format!(
                "be {}",
                one_of(enumeration.texts.iter().map(|text| quoted(text)).collect())
            )));
        }
        for ((size, _), limit) in SIZES.iter().zip(self.sizes) {
            if let Some(demand) = limit.and_then(|limit| size_demand(*size, limit, value)) {
                return Err(Refusal::Demand(demand));
            }
        }
        'steps: for patterns in &self.patterns {
            for (regex, _) in patterns.iter() {
                if regex.is_match(text, &|| Ok(())).map_err(|error| Refusal::Limit(error.recode(TOO_LARGE)))? {
                    continue 'steps;
                }
            }
            let patterns = one_of(patterns.iter().map(|(_, source)| source.clone()).collect());
            return Err(Refusal::Demand(format!("match the pattern {patterns}")));
        }
        Ok(())
    }
}

fn size_demand(size: Size, limit: u64, value: &Value) -> Option<String> {
    let ((amount, unit), place) = match (size, value) {
        (Size::FractionDigits, Value::Decimal(number)) => ((u64::from(number.scale()), "digit"), " after the point"),
        (Size::TotalDigits, Value::Decimal(number)) => {
            let digits = number.abs().to_string().trim_start_matches('0').bytes().filter(u8::is_ascii_digit).count();
            ((digits as u64, "digit"), "")
        }
        _ => (value.length()?, ""),
    };
    let (holds, words) = match size {
        Size::Length => (amount == limit, "exactly"),
        Size::MinLength => (amount >= limit, "at least"),
        _ => (amount <= limit, "at most"),
    };
    (!holds).then(|| format!("have {words} {limit} {unit}{}{place}", if limit == 1 { "" } else { "s" }))
}
