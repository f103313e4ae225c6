//! Positional filters. Each narrows the search while its operand is built, and judges the match when it is whole.

use std::ops::Range;

use xdm::{Flow, SharedSort};

use super::Matcher;
use super::search::{Next, Search, Span, touches};
use crate::{Bounds, Filter, Found, Selection, Unit};

/// A filter, and how long the search's lists were when its operand began.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub filter: Filter,
    /// The most units that a match can stretch over, if that is known.
    extent: Option<i64>,
    words: usize,
    spans: usize,
    limits: usize,
}

/// Where an excluded word counts against a match that has passed a filter.
pub(super) enum Reach {
    Within(Bounds, Unit),
    /// Wherever the filter would accept it beside these spans.
    Beside(Filter, Vec<Span>),
}

impl Reach {
    pub fn includes(&self, found: &Found, span: Span) -> bool {
        match self {
            Reach::Within(bounds, unit) => {
                [span.start, span.end].iter().all(|at| bounds.contains(found.number(*at, *unit)))
            }
            Reach::Beside(filter @ Filter::Distance(..), spans) => {
                spans.iter().any(|own| agree(found, *filter, *own, span))
            }
            Reach::Beside(filter, spans) => spans.iter().all(|own| agree(found, *filter, *own, span)),
        }
    }
}

/// Whether a filter accepts this pair.
fn agree(found: &Found, filter: Filter, a: Span, b: Span) -> bool {
    let (first, second) = if (a.start, a.end) <= (b.start, b.end) { (a, b) } else { (b, a) };
    let number = |position| found.number(position, filter.unit());
    match filter {
        Filter::Ordered => first.start == second.start || first.order <= second.order,
        Filter::Distance(bounds, _) => bounds.contains(number(second.start) - number(first.end) - 1),
        Filter::Same(_) => number(first.start) == number(first.end.max(second.end)),
        Filter::Different(unit) => !agree(found, Filter::Same(unit), a, b),
        _ => true,
    }
}

/// The most units that a match can stretch over if at most `gap` lie between its spans, with one more gap.
fn extent(matcher: Matcher<'_>, selection: &Selection, gap: i64, unit: Unit) -> Option<i64> {
    let mut extents = selection.operands().iter().map(|operand| extent(matcher, operand, gap, unit));
    match selection {
        Selection::Phrase(phrase) => gap.checked_add(matcher.len_of(*phrase).into()),
        Selection::And(_) => extents.try_fold(0_i64, |sum, extent| sum.checked_add(extent?)),
        Selection::Or(_) => extents.try_fold(0, |most, extent| Some(extent?.max(most))),
        Selection::AtLeast(_, count) => extents.next()??.checked_mul(i64::try_from(*count.max(&1)).ok()?),
        Selection::AtMost(..) => Some(0),
        Selection::Filter(_, filter) if filter.joins() && ![Unit::Words, unit].contains(&filter.unit()) => None,
        Selection::Filter(_, Filter::Window(size, _)) => gap.checked_add(*size),
        Selection::Filter(operand, Filter::Distance(bounds, inner)) => {
            gap.checked_add(extent(matcher, operand, bounds.max.max(0), *inner)?)
        }
        _ => extents.next()?,
    }
}

/// Whether the spans without holes have all these positions.
fn fill(spans: &[Span], mut positions: Range<u32>) -> bool {
    positions.all(|at| spans.iter().any(|span| span.is_contiguous && span.start <= at && at <= span.end))
}

fn join(spans: &[Span]) -> Option<Span> {
    spans.iter().copied().reduce(|all, span| Span {
        start: all.start.min(span.start),
        end: all.end.max(span.end),
        ..all
    })
}

impl<'a> Search<'a> {
    #[inline(never)]
    pub(super) fn filter(&mut self, operand: &'a Selection, filter: Filter, next: Next<'_, 'a>) -> Flow {
        let (matcher, len) = (self.matcher, self.matcher.found.len);
        let extent = match filter {
            Filter::Window(size, _) => Some(size),
            Filter::Distance(bounds, unit) => extent(matcher, operand, bounds.max.max(0), unit),
            Filter::Same(_) => Some(1),
            Filter::AtStart if !touches(matcher, operand, 0) => return Ok(()),
            Filter::AtEnd if !touches(matcher, operand, len.saturating_sub(1)) => return Ok(()),
            Filter::EntireContent if !(0..len).all(|position| touches(matcher, operand, position)) => return Ok(()),
            Filter::EntireContent if extent(matcher, operand, 0, Unit::Words).is_some_and(|most| most < len.into()) => {
                return Ok(());
            }
            _ => None,
        };
        let frame =
            Frame { filter, extent, words: self.words.len(), spans: self.spans.len(), limits: self.limits.len() };
        self.frames.push(frame);
        self.extend(operand, &mut |search| {
            search.frames.pop();
            if search.passes(&frame) {
                search.leave(&frame, next)?;
            }
            search.frames.push(frame);
            Ok(())
        })?;
        self.frames.pop();
        Ok(())
    }

    /// The spans that the filter at `index` will see as they are now, and whether the next word will be one too.
    fn settled(&self, index: usize) -> (&[Span], bool) {
        let joining = self.frames[index + 1..].iter().find(|inner| inner.filter.joins());
        (
            &self.spans[self.frames[index].spans..joining.map_or(self.spans.len(), |inner| inner.spans)],
            joining.is_none(),
        )
    }

    /// The positions that the waiting filters leave to a phrase with this place in the query.
    pub(super) fn room(&self, order: u32) -> Range<u32> {
        let found = self.matcher.found;
        let mut room = 0..found.len;
        for (index, frame) in self.frames.iter().enumerate() {
            if frame.filter == Filter::Ordered {
                let (settled, is_own_span) = self.settled(index);
                let order = if is_own_span {
                    order
                } else {
                    self.spans.get(frame.spans + settled.len()).map_or(order, |first| first.order)
                };
                let earlier = settled.iter().filter(|span| span.order < order);
                room.start = earlier.fold(room.start, |least, span| least.max(span.start));
            } else if let (Some(extent), Some(all)) = (frame.extent, join(&self.spans[frame.spans..])) {
                let (unit, extent) = (frame.filter.unit(), extent.clamp(0, u32::MAX.into()));
                room.start = room.start.max(found.position(found.number(all.end, unit) - extent + 1, unit));
                room.end = room.end.min(found.position(found.number(all.start, unit) + extent, unit));
            }
        }
        room
    }

    /// `false` if a waiting filter is sure to refuse any match with this span.
    pub(super) fn admits(&self, span: Span) -> bool {
        self.frames.iter().enumerate().all(|(index, frame)| {
            let apart = match frame.filter {
                Filter::Different(_) => frame.filter,
                Filter::Distance(Bounds { min, .. }, unit) if min > 0 => {
                    Filter::Distance(Bounds { min, ..Bounds::ALL }, unit)
                }
                _ => return true,
            };
            self.settled(index).0.iter().all(|other| agree(self.matcher.found, apart, *other, span))
        })
    }

    #[inline(never)]
    fn passes(&self, frame: &Frame) -> bool {
        let (found, spans, words) = (self.matcher.found, &self.spans[frame.spans..], &self.words[frame.words..]);
        match frame.filter {
            Filter::Window(size, unit) => {
                join(spans).is_some_and(|all| found.number(all.end, unit) - found.number(all.start, unit) < size)
            }
            Filter::Distance(..) => {
                let mut sorted = spans.to_vec();
                sorted.shared_sort_by_key(|span| (span.start, span.end));
                sorted.windows(2).all(|pair| agree(found, frame.filter, pair[0], pair[1]))
            }
            Filter::Same(_) => join(spans).is_none_or(|all| agree(found, frame.filter, all, all)),
            Filter::Different(_) if spans.len() < 2 => false,
            Filter::Ordered | Filter::Different(_) => (spans.iter().enumerate())
                .all(|(index, a)| spans[..index].iter().all(|b| agree(found, frame.filter, *a, *b))),
            Filter::AtStart => words.iter().any(|word| word.start == 0),
            Filter::AtEnd => words.iter().any(|word| word.end + 1 == found.len),
            Filter::EntireContent => fill(spans, 0..found.len),
        }
    }

    /// Goes on with a match that has passed, once for each reach that its excluded words may have.
    fn leave(&mut self, frame: &Frame, next: Next<'_, 'a>) -> Flow {
        let (found, limits) = (self.matcher.found, frame.limits..self.limits.len());
        let spans = self.spans[frame.spans..].to_vec();
        let all = join(&spans);
        if frame.filter.joins() {
            self.spans.truncate(frame.spans);
            self.spans.extend(all.map(|all| Span { is_contiguous: fill(&spans, all.start..all.end + 1), ..all }));
        }
        let mut within = |search: &mut Search<'a>, reach| {
            search.reaches.push((limits.clone(), reach));
            next(search).map(|()| _ = search.reaches.pop())
        };
        match (frame.filter, all) {
            (Filter::Window(size, unit), Some(all)) if !limits.is_empty() => {
                let (earliest, latest) = (found.number(all.end, unit) - (size - 1), found.number(all.start, unit));
                // Moving the window helps only where that leaves a word behind.
                for min in [earliest].into_iter().chain(earliest.max(0) + 1..=latest) {
                    within(self, Reach::Within(Bounds { min, max: min.saturating_add(size - 1) }, unit))?;
                }
            }
            _ if !limits.is_empty() => within(self, Reach::Beside(frame.filter, spans.clone()))?,
            _ => next(self)?,
        }
        self.spans.truncate(frame.spans);
        self.spans.extend(spans);
        Ok(())
    }
}
