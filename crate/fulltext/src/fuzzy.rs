//! Matching with typing errors: a letter that is wrong, missing or extra, or two neighbours swapped.

use crate::Verdict;

/// Longer words are compared exactly.
const MAX_LEN: usize = 50;
/// Without a stated number of errors, shorter words are compared exactly.
const LEAST_LEN: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fuzzy {
    pub(crate) word: String,
    chars: Vec<char>,
    /// The [`letter_bit`]s of the word.
    letters: u64,
    errors: u8,
    least_len: usize,
    /// Any token that starts with the word matches too.
    is_prefix: bool,
}

fn letter_bit(c: char) -> u64 {
    1 << (u32::from(c) % 64)
}

impl Fuzzy {
    /// With 0 `errors`, one is allowed for every four characters. `None` if only the word itself can match.
    pub(crate) fn new(word: &str, errors: u32, is_prefix: bool) -> Option<Fuzzy> {
        let chars: Vec<char> = word.chars().collect();
        let (errors, least_len) = if errors == 0 { (chars.len() / 4, LEAST_LEN) } else { (errors as usize, 0) };
        let letters = word.chars().fold(0, |bits, c| bits | letter_bit(c));
        let errors = errors.min(MAX_LEN) as u8;
        (errors > 0 && chars.len() <= MAX_LEN).then(|| Fuzzy {
            word: word.to_owned(),
            chars,
            letters,
            errors,
            least_len,
            is_prefix,
        })
    }

    #[inline]
    pub(crate) fn matches(&self, token: &str) -> bool {
        let (len, errors) = (self.chars.len(), usize::from(self.errors));
        token.len() + errors >= len
            && (token.len() <= len + errors || self.is_prefix || !token.is_ascii())
            && self.judge(token) == Verdict::Match
    }

    pub(crate) fn judge(&self, token: &str) -> Verdict {
        if self.is_prefix && token.starts_with(&self.word) {
            return Verdict::Match;
        }
        // Most tokens are too short, or have too many letters that the word lacks, each of which costs an error.
        if token.len() + usize::from(self.errors) < self.chars.len() {
            return Verdict::Mismatch;
        }
        let mut foreign = token.char_indices().filter(|(_, c)| self.letters & letter_bit(*c) == 0);
        if let Some((offset, c)) = foreign.nth(self.errors.into()) {
            return Verdict::NoneWithPrefix(offset + c.len_utf8());
        }
        self.judge_by_distance(token)
    }

    /// Fills the table of edit distances, one row for each character of the token.
    fn judge_by_distance(&self, token: &str) -> Verdict {
        let mut rows = [[0_u8; MAX_LEN + 1]; 3];
        let [mut older, mut old, mut row] = rows.each_mut();
        (0..=self.chars.len()).for_each(|column| old[column] = column as u8);
        let (mut previous, mut count) = (None, 0);
        for (offset, c) in token.char_indices() {
            count += 1;
            row[0] = old[0] + 1;
            let mut least = row[0];
            for (column, wanted) in self.chars.iter().enumerate() {
                let mut cost = (old[column] + u8::from(c != *wanted)).min(old[column + 1] + 1).min(row[column] + 1);
                if previous == Some(*wanted) && column > 0 && self.chars[column - 1] == c {
                    cost = cost.min(older[column - 1] + 1);
                }
                row[column + 1] = cost;
                least = least.min(cost);
            }
            if least > self.errors {
                return Verdict::NoneWithPrefix(offset + c.len_utf8());
            }
            (older, old, row, previous) = (old, row, older, Some(c));
        }
        if old[self.chars.len()] <= self.errors && count >= self.least_len { Verdict::Match } else { Verdict::Mismatch }
    }
}
