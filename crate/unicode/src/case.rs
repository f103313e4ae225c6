//! The default case mappings of Unicode, with the same results as those of Rust's library.

use crate::runs::Runs;

pub static LOWER: Mapping = Mapping {
    offsets: Runs::new(include_bytes!(table!("lower"))),
    expansions: include_str!(table!("lower-expansions")),
};
pub static UPPER: Mapping = Mapping {
    offsets: Runs::new(include_bytes!(table!("upper"))),
    expansions: include_str!(table!("upper-expansions")),
};

static SIGMA_CONTEXTS: Runs = Runs::new(include_bytes!(table!("sigma-contexts")));
const CASED: i32 = 1;
const CASE_IGNORABLE: i32 = 2;

pub struct Mapping {
    offsets: Runs,
    expansions: &'static str,
}

impl Mapping {
    /// `None` if `c` maps to several characters, as "ß" does to "SS".
    pub fn single(&self, c: char) -> Option<char> {
        u32::from(c).checked_add_signed(self.offsets.get(c)).and_then(char::from_u32)
    }

    pub fn push(&self, c: char, mapped: &mut String) {
        match self.single(c) {
            Some(single) => mapped.push(single),
            None => mapped.extend(self.expansions.split('\n').find_map(|line| line.strip_prefix(c))),
        }
    }
}

fn has_cased_next(chars: impl Iterator<Item = char>) -> bool {
    chars.map(|c| SIGMA_CONTEXTS.get(c)).find(|context| *context != CASE_IGNORABLE) == Some(CASED)
}

pub trait ChangeCase {
    fn lower_case(&self) -> String;

    fn upper_case(&self) -> String;
}

impl ChangeCase for str {
    fn lower_case(&self) -> String {
        if self.is_ascii() {
            return self.to_ascii_lowercase();
        }
        let mut lower = String::with_capacity(self.len());
        for (at, c) in self.char_indices() {
            if c.is_ascii() {
                lower.push(c.to_ascii_lowercase());
            } else if c == 'Σ'
                && has_cased_next(self[..at].chars().rev())
                && !has_cased_next(self[at..].chars().skip(1))
            {
                lower.push('ς');
            } else {
                LOWER.push(c, &mut lower);
            }
        }
        lower
    }

    fn upper_case(&self) -> String {
        if self.is_ascii() {
            return self.to_ascii_uppercase();
        }
        let mut upper = String::with_capacity(self.len());
        for c in self.chars() {
            if c.is_ascii() { upper.push(c.to_ascii_uppercase()) } else { UPPER.push(c, &mut upper) }
        }
        upper
    }
}
