//! The match model of XQuery Full Text.
//!
//! The specification builds every combination of occurrences. Here the logical operators are answered from counts, and
//! only positional filters and `not in` look at combinations: one at a time, in a backtracking search.

mod filters;
mod score;
mod search;

pub use score::{Statistics, scale};
use search::Search;
use xdm::{FlowExt, Halt, Result, bail};

use crate::{Found, Query, Selection};

/// Called for each step of a search, which an error from it ends.
pub type Tick<'a> = &'a dyn Fn() -> Result<()>;

/// A selection with more matches than this has all occurrences of its words marked.
const MAX_MARKED_MATCHES: u32 = 100_000;

#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    pub query: &'a Query,
    pub found: &'a Found,
    pub tick: Tick<'a>,
}

impl<'a> Matcher<'a> {
    pub fn holds(self) -> Result<bool> {
        self.satisfies(&self.query.selection)
    }

    /// The ascending positions of the tokens that take part in a match.
    pub fn marks(self) -> Result<Vec<u32>> {
        let mut marked = vec![false; self.found.len as usize];
        let mut mark = |phrase, start: u32| marked[start as usize..][..self.len_of(phrase) as usize].fill(true);
        self.add_hits(&self.query.selection, &mut mark)?;
        Ok((0..self.found.len).filter(|position| marked[*position as usize]).collect())
    }

    fn starts(self, phrase: usize) -> &'a [u32] {
        &self.found.phrases[phrase].starts
    }

    fn len_of(self, phrase: usize) -> u32 {
        self.query.phrases[phrase].terms.len() as u32
    }

    fn satisfies(self, selection: &'a Selection) -> Result<bool> {
        Ok(match selection {
            Selection::Phrase(phrase) => !self.starts(*phrase).is_empty(),
            Selection::And(operands) | Selection::Or(operands) => {
                let decisive = matches!(selection, Selection::Or(_));
                for operand in operands {
                    if self.satisfies(operand)? == decisive {
                        return Ok(decisive);
                    }
                }
                !decisive
            }
            Selection::AtLeast(operand, count) => self.count(operand)? >= *count,
            Selection::AtMost(operand, count) => self.count(operand)? <= *count,
            Selection::Weight(operand, _) => self.satisfies(operand)?,
            Selection::MildNot(_) | Selection::Filter(..) => Search::exists(self, selection)?,
        })
    }

    /// The number of matches of words. Only words have `occurs`, so anything else counts as 0 or 1.
    fn count(self, selection: &'a Selection) -> Result<u64> {
        let mut counts = selection.operands().iter().map(|operand| self.count(operand));
        match selection {
            Selection::Phrase(phrase) => Ok(self.starts(*phrase).len() as u64),
            Selection::And(_) => counts.try_fold(1_u64, |all, count| Ok(all.saturating_mul(count?))),
            Selection::Or(_) => counts.try_fold(0_u64, |all, count| Ok(all.saturating_add(count?))),
            _ => self.satisfies(selection).map(u64::from),
        }
    }

    /// `false` if the words that a selection needs are not all there, wherever they would have to be.
    fn is_possible(self, selection: &'a Selection) -> bool {
        match selection {
            Selection::Phrase(phrase) => !self.starts(*phrase).is_empty(),
            Selection::Or(operands) => operands.iter().any(|operand| self.is_possible(operand)),
            Selection::AtMost(..) | Selection::AtLeast(_, 0) => true,
            Selection::MildNot(pair) => self.is_possible(&pair[0]),
            _ => selection.operands().iter().all(|operand| self.is_possible(operand)),
        }
    }

    fn check_mild_not(self, selection: &'a Selection) -> Result<()> {
        match selection {
            Selection::AtMost(..) if !self.satisfies(selection)? => {
                bail!("FTDY0017", "An operand of 'not in' must not exclude words, as ftnot and an upper limit do.")
            }
            _ => selection.operands().iter().try_for_each(|operand| self.check_mild_not(operand)),
        }
    }

    fn add_hits(self, selection: &'a Selection, add: &mut dyn FnMut(usize, u32)) -> Result<()> {
        match selection {
            Selection::AtMost(..) => return Ok(()),
            _ if !self.satisfies(selection)? => return Ok(()),
            Selection::MildNot(_) | Selection::Filter(..) => {
                let mut left = MAX_MARKED_MATCHES;
                let flow = Search::new(self).each(selection, &mut |search| {
                    search.words.iter().for_each(|word| add(word.phrase, word.start));
                    left -= 1;
                    if left == 0 { Err(Halt::Stop) } else { Ok(()) }
                });
                return if flow.stopped()? { self.add_hits(&selection.operands()[0], add) } else { Ok(()) };
            }
            Selection::Phrase(phrase) => self.starts(*phrase).iter().for_each(|start| add(*phrase, *start)),
            _ => {}
        }
        selection.operands().iter().try_for_each(|operand| self.add_hits(operand, add))
    }
}
