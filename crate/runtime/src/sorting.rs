//! Sorts by keys that are all numbers or all strings without comparing values: each becomes a word whose order is its own.

use text::Collation;
use xdm::Atomic;

/// One key of every tuple.
pub struct Column<'a> {
    /// `None` is the empty sequence.
    pub key: &'a dyn Fn(usize) -> Option<&'a Atomic>,
    pub collation: Option<&'a Collation>,
    pub descending: bool,
    pub empty_greatest: bool,
}

enum Words<'a> {
    Whole(Vec<u64>),
    /// A word is eight bytes of these. Further ones are looked at only among strings that begin alike.
    Texts(Vec<Option<&'a str>>),
}

/// Fewer tuples are not worth the preparation.
const MIN_LEN: usize = 24;

/// Never the least or the greatest word, which are left for the empty sequence.
fn word_of(number: &Atomic) -> Option<u64> {
    let number = match number {
        Atomic::Double(number) if !number.is_nan() => *number + 0.0,
        Atomic::Integer(number) if number.unsigned_abs() < 1 << 53 => *number as f64,
        // Two decimals of up to 15 digits are never the same double.
        Atomic::Decimal(number) if number.scale() <= 6 => Some(number.to_f64()).filter(|number| number.abs() < 1e9)?,
        _ => return None,
    };
    Some(if number < 0.0 { !number.to_bits() } else { number.to_bits() | 1 << 63 })
}

impl<'a> Column<'a> {
    fn empty(&self) -> u64 {
        if self.empty_greatest { u64::MAX } else { 0 }
    }

    fn words(&self, len: usize) -> Option<Words<'a>> {
        let keys = || (0..len).map(self.key);
        if keys().flatten().next().is_some_and(Atomic::is_numeric) {
            return keys().map(|key| key.map_or(Some(self.empty()), word_of)).collect::<Option<_>>().map(Words::Whole);
        }
        let text = |key: Option<&'a Atomic>| key.map_or(Some(None), |key| Some(Some(key.as_str()?.as_str())));
        let texts: Vec<Option<&str>> = keys().map(text).collect::<Option<_>>()?;
        let Some(collation) = self.collation else { return Some(Words::Texts(texts)) };
        let ranks = collation.ranks(&Vec::from_iter(texts.iter().map(|text| text.unwrap_or_default())));
        let word = |(text, rank): (&Option<&str>, u32)| text.map_or(self.empty(), |_| u64::from(rank) + 1);
        Some(Words::Whole(texts.iter().zip(ranks).map(word).collect()))
    }
}

/// The indexes `0..len` in stable order, or `None` if the keys have to be compared.
pub fn order_by_words(len: usize, columns: &[Column<'_>]) -> Option<Vec<usize>> {
    if len < MIN_LEN || const { !xdm::Edition::Standard.is_included() } {
        return None;
    }
    let words: Vec<Words<'_>> = columns.iter().map(|column| column.words(len)).collect::<Option<_>>()?;
    let mut order: Vec<(u64, usize)> = (0..len).map(|index| (0, index)).collect();
    // Runs that are still undecided, each with the column and the byte that come next.
    let mut pending = vec![(0..len, 0, 0)];
    while let Some((run, at, offset)) = pending.pop() {
        let Some(column) = columns.get(at) else { continue };
        let (mut goes_on, mut start) = (false, run.start);
        for (word, index) in &mut order[run.clone()] {
            let found = match &words[at] {
                Words::Whole(words) => words[*index],
                // No byte of UTF-8 is 0xff, so there is room to add one for the empty sequence.
                Words::Texts(texts) => texts[*index].map_or(column.empty(), |text| {
                    let rest = text.as_bytes().get(offset..).unwrap_or_default();
                    goes_on |= rest.len() > 8;
                    (0..8).fold(0, |word, at| word << 8 | u64::from(*rest.get(at).unwrap_or(&0))) + 1
                }),
            };
            *word = if column.descending { !found } else { found };
        }
        order[run.clone()].sort_unstable();
        for same in order[run].chunk_by(|a, b| a.0 == b.0) {
            let run = start..start + same.len();
            start = run.end;
            if same.len() > 1 {
                pending.push(if goes_on { (run, at, offset + 8) } else { (run, at + 1, 0) });
            }
        }
    }
    Some(order.into_iter().map(|(_, index)| index).collect())
}
