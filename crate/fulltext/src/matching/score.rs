//! BM25, with a phrase as one term.

use xdm::Result;

use super::Matcher;
use crate::Selection;

const SATURATION: f64 = 1.2;
const LENGTH_EFFECT: f64 = 0.75;
/// The worth of a phrase that is found only with typing errors, or as the start of longer words.
const INEXACT: f64 = 0.5;
/// The relevance that scales to one half.
const MIDDLE: f64 = 5.0;

/// What is known of all the texts that are searched.
#[derive(Clone, Debug)]
pub struct Statistics {
    average_len: f64,
    /// By phrase. Missing ones are 1.
    rarities: Vec<f64>,
}

impl Default for Statistics {
    /// Without an index, all words are equally rare and a text is taken to be as long as a sentence.
    fn default() -> Statistics {
        Statistics { average_len: 16.0, rarities: Vec::new() }
    }
}

impl Statistics {
    /// `frequencies` says for each phrase how many of the texts have it.
    pub fn new(texts: u64, tokens: u64, frequencies: &[u64]) -> Statistics {
        let rarity = |count: u64| (1.0 + (texts.saturating_sub(count) as f64 + 0.5) / (count as f64 + 0.5)).ln();
        Statistics {
            average_len: tokens.max(1) as f64 / texts.max(1) as f64,
            rarities: frequencies.iter().copied().map(rarity).collect(),
        }
    }

    /// The relevance of a phrase that a text of `len` tokens has `count` times.
    fn relevance(&self, phrase: usize, count: usize, len: u32, is_exact: bool) -> f64 {
        let damping = SATURATION * (1.0 - LENGTH_EFFECT + LENGTH_EFFECT * f64::from(len) / self.average_len);
        let worth = self.rarities.get(phrase).unwrap_or(&1.0) * if is_exact { 1.0 } else { INEXACT };
        worth * count as f64 * (SATURATION + 1.0) / (count as f64 + damping)
    }
}

/// Maps the relevance of a match to a score above 0 and below 1, keeping the order.
pub fn scale(relevance: f64) -> f64 {
    let positive = if relevance > 0.0 { relevance + 1e-6 } else { 1e-6 / (1.0 - relevance) };
    positive / (positive + MIDDLE)
}

impl<'a> Matcher<'a> {
    /// For [`scale`]. `None` if the query does not hold.
    pub fn relevance(self, statistics: &Statistics) -> Result<Option<f64>> {
        self.relevance_of(&self.query.selection, statistics)
    }

    fn relevance_of(self, selection: &'a Selection, statistics: &Statistics) -> Result<Option<f64>> {
        if !self.satisfies(selection)? {
            return Ok(None);
        }
        let (operands, weight) = match selection {
            Selection::Phrase(phrase) => {
                let found = &self.found.phrases[*phrase];
                return Ok(Some(statistics.relevance(*phrase, found.starts.len(), self.found.len, found.is_exact)));
            }
            Selection::AtMost(..) => return Ok(Some(0.0)),
            Selection::MildNot(pair) => (&pair[..1], 1.0),
            Selection::Weight(_, weight) => (selection.operands(), *weight),
            _ => (selection.operands(), 1.0),
        };
        let mut sum = 0.0;
        for operand in operands {
            sum += self.relevance_of(operand, statistics)?.unwrap_or(0.0);
        }
        Ok(Some(sum * weight))
    }
}
