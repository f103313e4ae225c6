//! Builds one match at a time on a stack, and takes it apart again to try the next.

use std::ops::Range;

use xdm::{Flow, FlowExt, Halt, Result, error};

use super::Matcher;
use super::filters::{Frame, Reach};
use crate::{Filter, Selection};

/// Each word of a match takes some frames of the call stack.
const MAX_DEPTH: u32 = 600;

/// An occurrence of a phrase, or several that a filter has joined. `end` is the last position.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
    pub phrase: usize,
    pub order: u32,
    /// Every position from `start` to `end` is one of its words.
    pub is_contiguous: bool,
}

/// Goes on with the match so far.
pub(super) type Next<'n, 'a> = &'n mut dyn FnMut(&mut Search<'a>) -> Flow;

pub(super) struct Search<'a> {
    pub matcher: Matcher<'a>,
    /// The occurrences in the match so far.
    pub words: Vec<Span>,
    /// The same, as the next filter will see them.
    pub spans: Vec<Span>,
    /// The filters that are waiting for their operand, outermost first.
    pub frames: Vec<Frame>,
    /// Selections with the most matches that each may have. They are checked last, when their reach is known.
    pub limits: Vec<(&'a Selection, u64)>,
    /// What the filters that have passed say of some of the limits.
    pub reaches: Vec<(Range<usize>, Reach)>,
    /// The first occurrence that fits is as good as any later one.
    is_greedy: bool,
    depth: u32,
}

impl<'a> Search<'a> {
    pub fn new(matcher: Matcher<'a>) -> Search<'a> {
        let (words, spans, frames, limits, reaches) = Default::default();
        Search { matcher, words, spans, frames, limits, reaches, is_greedy: false, depth: 0 }
    }

    pub fn exists(matcher: Matcher<'a>, selection: &'a Selection) -> Result<bool> {
        let is_greedy = matches!(selection, Selection::Filter(operand, Filter::Ordered) if !operand.any(&mut |part| {
            !matches!(part, Selection::Phrase(_) | Selection::And(_) | Selection::Or(_) | Selection::Weight(..))
        }));
        Search { is_greedy, ..Search::new(matcher) }.each(selection, &mut |_| Err(Halt::Stop)).stopped()
    }

    /// Visits the matches that exclude nothing. After a halt the search must not be used again.
    pub fn each(&mut self, selection: &'a Selection, visit: Next<'_, 'a>) -> Flow {
        self.extend(selection, &mut |search| if search.keeps_limits()? { visit(search) } else { Ok(()) })
    }

    /// Calls `next` with each match of `selection` added to the match so far.
    pub fn extend(&mut self, selection: &'a Selection, next: Next<'_, 'a>) -> Flow {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(
                error!("XPDY0130", "A positional filter may apply to at most {MAX_DEPTH} words at once.").into()
            );
        }
        match selection {
            Selection::Phrase(phrase) => self.phrase(*phrase, next)?,
            Selection::And(operands) if self.matcher.is_possible(selection) => self.all(operands, next)?,
            Selection::And(_) => {}
            Selection::Or(operands) => operands.iter().try_for_each(|operand| self.extend(operand, next))?,
            Selection::AtLeast(operand, 0) => {
                next(self)?;
                self.extend(operand, next)?;
            }
            Selection::AtLeast(operand, count) if self.matcher.satisfies(selection)? => {
                self.several(operand, *count, 0..0, next)?;
            }
            Selection::AtLeast(..) => {}
            Selection::AtMost(operand, count) => {
                self.limits.push((operand, *count));
                next(self)?;
                self.limits.pop();
            }
            Selection::MildNot(pair) => self.mild_not(selection, pair, next)?,
            Selection::Filter(operand, filter) => self.filter(operand, *filter, next)?,
            Selection::Weight(operand, _) => self.extend(operand, next)?,
        }
        self.depth -= 1;
        Ok(())
    }

    fn phrase(&mut self, phrase: usize, next: Next<'_, 'a>) -> Flow {
        let (len, order) = (self.matcher.len_of(phrase), self.matcher.query.phrases[phrase].order);
        let (room, starts) = (self.room(order), self.matcher.starts(phrase));
        let starts = &starts[starts.partition_point(|start| *start < room.start)..];
        let starts = &starts[..starts.partition_point(|start| start + len <= room.end)];
        let is_backward = self.frames.iter().any(|frame| frame.filter == Filter::AtEnd);
        for index in 0..starts.len().min(if self.is_greedy { 1 } else { usize::MAX }) {
            (self.matcher.tick)()?;
            let start = starts[if is_backward { starts.len() - 1 - index } else { index }];
            let span = Span { start, end: start + len - 1, phrase, order, is_contiguous: true };
            if self.admits(span) {
                self.words.push(span);
                self.spans.push(span);
                next(self)?;
                self.words.pop();
                self.spans.pop();
            }
        }
        Ok(())
    }

    fn all(&mut self, operands: &'a [Selection], next: Next<'_, 'a>) -> Flow {
        match operands.split_first() {
            Some((first, rest)) => self.extend(first, &mut |search| search.all(rest, next)),
            None => next(self),
        }
    }

    /// Each combination comes once, since a match must sort after the one whose words are at `previous`.
    fn several(&mut self, operand: &'a Selection, count: u64, previous: Range<usize>, next: Next<'_, 'a>) -> Flow {
        let Some(left) = count.checked_sub(1) else { return next(self) };
        let first = self.words.len();
        self.extend(operand, &mut |search| {
            let own = first..search.words.len();
            let key = |words: &Range<usize>| search.words[words.clone()].iter().map(|word| (word.start, word.phrase));
            if key(&own).gt(key(&previous)) { search.several(operand, left, own, next) } else { Ok(()) }
        })
    }

    #[inline(never)]
    fn mild_not(&mut self, whole: &'a Selection, [kept, dropped]: &'a [Selection; 2], next: Next<'_, 'a>) -> Flow {
        self.matcher.check_mild_not(whole)?;
        let first = self.words.len();
        self.extend(kept, &mut |search| {
            if covers(search.matcher, dropped, &search.words[first..])? { Ok(()) } else { next(search) }
        })
    }

    #[inline(never)]
    fn keeps_limits(&self) -> Result<bool> {
        for (index, (selection, most)) in self.limits.iter().enumerate() {
            let reaches = || self.reaches.iter().filter(|(limits, _)| limits.contains(&index));
            let mut count = 0;
            let mut tally = |other: &mut Search<'a>| {
                let is_reached = |span: &Span| reaches().all(|(_, reach)| reach.includes(self.matcher.found, *span));
                count += u64::from(other.spans.iter().all(is_reached));
                if count > *most { Err(Halt::Stop) } else { Ok(()) }
            };
            if (Search { depth: self.depth, ..Search::new(self.matcher) }).each(selection, &mut tally).stopped()? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Whether one match of `selection` has every position of `words`.
#[inline(never)]
fn covers<'a>(matcher: Matcher<'a>, selection: &'a Selection, words: &[Span]) -> Result<bool> {
    let positions = || words.iter().flat_map(|word| word.start..=word.end);
    let (Some(first), Some(last)) = (positions().min(), positions().max()) else { return Ok(false) };
    match selection {
        Selection::Phrase(phrase) => Ok(spans_over(matcher, *phrase, first, last)),
        Selection::Or(operands) => {
            operands.iter().try_fold(false, |found, operand| Ok(found || covers(matcher, operand, words)?))
        }
        _ if !positions().all(|position| touches(matcher, selection, position)) => Ok(false),
        _ => {
            let has_all =
                |others: &[Span]| positions().all(|at| others.iter().any(|other| other.start <= at && at <= other.end));
            let mut check = |other: &mut Search<'a>| if has_all(&other.words) { Err(Halt::Stop) } else { Ok(()) };
            Search::new(matcher).each(selection, &mut check).stopped()
        }
    }
}

fn spans_over(matcher: Matcher<'_>, phrase: usize, first: u32, last: u32) -> bool {
    let starts = matcher.starts(phrase);
    starts[..starts.partition_point(|start| *start <= first)]
        .last()
        .is_some_and(|at| at + matcher.len_of(phrase) > last)
}

/// Whether some phrase of `selection` has this position.
pub(super) fn touches(matcher: Matcher<'_>, selection: &Selection, position: u32) -> bool {
    selection
        .any(&mut |part| matches!(part, Selection::Phrase(phrase) if spans_over(matcher, *phrase, position, position)))
}
