//! Which separator a file uses.

use xdm::{Result, SharedSort, bail};

use super::reader::record;
use super::{CsvOptions, SEPARATORS};
use crate::MALFORMED;

/// The part of a file that decides.
pub(super) const SAMPLE_BYTES: usize = 1 << 16;
const SAMPLE_RECORDS: usize = 50;

/// The separator that Excel's first line `sep=;` names, and the length of that line without its end.
pub(super) fn announced(text: &str) -> Option<(char, usize)> {
    let line = text.split(['\r', '\n']).next()?;
    Some((line.strip_prefix("sep=")?.parse().ok()?, line.len()))
}

/// How well a separator explains the sample. Greater is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    splits_most_records: bool,
    keeps_quotes_whole: bool,
    gives_equal_counts: bool,
    splits_first_record: bool,
    split_records: usize,
}

fn fit(mut text: &str, ended: bool, separator: char, options: &CsvOptions) -> Fit {
    let (mut counts, mut keeps_quotes_whole) = (Vec::new(), true);
    while let Some(record) = record(text, ended, separator, options).filter(|_| counts.len() < SAMPLE_RECORDS) {
        text = &text[record.length..];
        keeps_quotes_whole &= record.text_after_quote.is_none();
        counts.extend(Some(record.fields.len()).filter(|count| *count > 0));
    }
    let split_records = counts.iter().filter(|count| **count > 1).count();
    let splits_first_record = counts.first().is_some_and(|count| *count > 1);
    let splits_most_records = split_records * 2 > counts.len();
    if !splits_most_records && !splits_first_record {
        return Fit::default();
    }
    let gives_equal_counts = counts.iter().all(|count| *count == counts[0]);
    Fit { splits_most_records, keeps_quotes_whole, gives_equal_counts, splits_first_record, split_records }
}

/// A comma, a semicolon or a tab. A file that could be read in two ways is refused.
pub(super) fn separator(text: &str, ended: bool, options: &CsvOptions) -> Result<char> {
    const FIX: &str = "Set the CSV option 'separator'.";
    let end = (0..=text.len().min(SAMPLE_BYTES)).rfind(|end| text.is_char_boundary(*end)).unwrap_or_default();
    let ended = ended && end == text.len() || !text[..end].contains(['\n', '\r']);
    let mut fits = [0, 1, 2].map(|at| (fit(&text[..end], ended, SEPARATORS[at].1, options), SEPARATORS[at]));
    fits.shared_sort_by_key(|(fit, _)| std::cmp::Reverse(*fit));
    let [(best, (name, separator)), (second, (other, _)), _] = fits;
    if best == Fit::default() {
        Ok(',')
    } else if best == second {
        bail!(MALFORMED, "The separator could be a {name} or a {other}. {FIX}")
    } else if separator != ',' && !best.splits_first_record {
        bail!(
            MALFORMED,
            "The separator may be a {name}, but the first line has none. Remove it if it is a title. {FIX}"
        )
    } else {
        Ok(separator)
    }
}
