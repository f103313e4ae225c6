//! Versions of packages, and ranges of them.

use std::cmp::Ordering;

use xdm::chars;

/// `2.0.1-beta`
#[derive(Clone)]
pub(super) struct Version<'a> {
    numbers: Vec<u64>,
    name: Option<&'a str>,
}

impl<'a> Version<'a> {
    pub fn parse(text: &'a str) -> Option<Version<'a>> {
        let text = chars::trim(text);
        let (numbers, name) = text.split_once('-').map_or((text, None), |(numbers, name)| (numbers, Some(name)));
        let number = |digits: &str| digits.parse().ok().filter(|_| !digits.starts_with('+'));
        let numbers = numbers.split('.').map(number).collect::<Option<_>>()?;
        name.is_none_or(chars::is_ncname).then_some(Version { numbers, name })
    }

    fn number(&self, index: usize) -> u64 {
        self.numbers.get(index).copied().unwrap_or(0)
    }

    /// A version with a name comes before the one without.
    pub fn compare(&self, other: &Version<'_>) -> Ordering {
        let len = self.numbers.len().max(other.numbers.len());
        let numbers = (0..len).map(|index| self.number(index)).cmp((0..len).map(|index| other.number(index)));
        numbers.then((self.name.is_none(), self.name).cmp(&(other.name.is_none(), other.name)))
    }

    /// Compares with `1.2`, or with all of `1.2.*`.
    fn compare_to_bound(&self, bound: &str) -> Option<Ordering> {
        let Some(prefix) = chars::trim(bound).strip_suffix(".*") else {
            return Some(self.compare(&Version::parse(bound)?));
        };
        let prefix = Version::parse(prefix)?.numbers;
        Some((0..prefix.len()).map(|index| self.number(index)).cmp(prefix))
    }

    /// `None` if `ranges` is malformed.
    pub fn is_in(&self, ranges: &str) -> Option<bool> {
        let is_at_least = |least| Some(self.compare(&Version::parse(least)?).is_ge());
        let is_in = |range| match Vec::from_iter(chars::tokens(range))[..] {
            ["*"] if !ranges.contains(',') => Some(true),
            ["to", most] => Some(self.compare_to_bound(most)?.is_le()),
            [least, "to", most] => Some(is_at_least(least)? & self.compare_to_bound(most)?.is_le()),
            [only] => only.strip_suffix('+').map_or_else(|| Some(self.compare_to_bound(only)?.is_eq()), is_at_least),
            _ => None,
        };
        ranges.split(',').try_fold(false, |found, range| Some(found | is_in(range)?))
    }
}
