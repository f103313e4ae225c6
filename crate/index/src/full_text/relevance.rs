//! How well a section suits some words: BM25 for its text, with its headings on top.

/// About how many passages a section has. Rarity is wanted by sections, and the index counts passages.
const PASSAGES_PER_SECTION: f64 = 6.0;
const SATURATION: f64 = 2.0;
const LENGTH_EFFECT: f64 = 0.7;
/// The length of a usual section. Rows stand in for tokens, which only reading all of it would tell.
const USUAL_ROWS: f64 = 60.0;
/// What a heading keeps of its worth however many other words it has.
const LONG_HEADING: f64 = 0.6;
/// What is left of the relevance as the share of the words that a section has goes to 0.
const UNCOVERED: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Required,
    Wanted,
    /// It adds to the score, and nothing is lost without it.
    Optional,
}

pub struct Word {
    pub need: Need,
    pub weight: f64,
}

/// How a section or a document has one word.
#[derive(Clone, Copy, Default)]
pub(super) struct Presence {
    pub heading: f64,
    /// In the headings around it.
    pub above: f64,
    /// The weighted number of occurrences.
    pub text: f64,
}

/// The factor for a heading of `len` tokens, of which `matched` are words of the search.
pub(super) fn heading_share(matched: f64, len: f64) -> f64 {
    LONG_HEADING + (1.0 - LONG_HEADING) * (matched / len.max(1.0)).min(1.0)
}

pub(super) struct Scorer<'a> {
    pub words: &'a [Word],
    /// By word, with its weight. It is 0 for one that occurs nowhere.
    pub rarities: Vec<f64>,
    least: f64,
}

impl<'a> Scorer<'a> {
    /// `counts` says for each word how many of the `passages` have it.
    pub fn new(words: &'a [Word], least: f64, counts: &[usize], passages: u64) -> Scorer<'a> {
        let rarity = |(word, count): (&Word, &usize)| match count {
            0 => 0.0,
            _ => word.weight * (1.0 + passages as f64 / PASSAGES_PER_SECTION / *count as f64).ln(),
        };
        Scorer { words, rarities: words.iter().zip(counts).map(rarity).collect(), least }
    }

    /// `share` is the factor for the heading. The result is 0 if too many words are missing.
    pub fn relevance(&self, presences: &[Presence], rows: f64, share: f64) -> f64 {
        let damping = SATURATION * (1.0 - LENGTH_EFFECT + LENGTH_EFFECT * rows / USUAL_ROWS);
        let (mut sum, mut found, mut wanted, mut covered, mut whole) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for ((presence, word), rarity) in presences.iter().zip(self.words).zip(&self.rarities) {
            let worth = (presence.heading * share).max(presence.above) + presence.text / (presence.text + damping);
            if worth == 0.0 && word.need == Need::Required {
                return 0.0;
            }
            sum += rarity * worth;
            if word.need != Need::Optional && *rarity > 0.0 {
                let is_there = f64::from(u8::from(worth > 0.0));
                (found, wanted) = (found + is_there, wanted + 1.0);
                (covered, whole) = (covered + is_there * rarity, whole + rarity);
            }
        }
        let coverage = if whole > 0.0 { covered / whole } else { 1.0 };
        if found < wanted * self.least { 0.0 } else { sum * (UNCOVERED + (1.0 - UNCOVERED) * coverage) }
    }
}
