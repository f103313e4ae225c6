//! Shortens a text around its marked words.

use xdm::SharedSort;

use std::ops::Range;

/// The ascending byte ranges to leave out of `text` so that `limit` characters remain.
///
/// The two ends go first, in proportion to their lengths. Then the gaps between marks lose their middles, from the last
/// gap backward. Marks go only when they alone are too long.
pub fn omissions(text: &str, marks: &[Range<usize>], limit: usize) -> Vec<Range<usize>> {
    let len = |range: &Range<usize>| text[range.clone()].chars().count();
    let offset = |range: &Range<usize>, count: usize| {
        text[range.clone()].char_indices().nth(count).map_or(range.end, |(at, _)| range.start + at)
    };
    let mut excess = text.chars().count().saturating_sub(limit);
    let (Some(first), Some(last), true) = (marks.first(), marks.last(), excess > 0) else { return Vec::new() };
    let (head, tail) = (0..first.start, last.end..text.len());
    let share = (excess as u64 * len(&head) as u64).checked_div((len(&head) + len(&tail)) as u64).unwrap_or(0);
    let from_head = len(&head).min(share.min(excess as u64) as usize);
    let from_tail = len(&tail).min(excess - from_head);
    excess -= from_head + from_tail;
    let mut omitted = vec![0..offset(&head, from_head), offset(&tail, len(&tail) - from_tail)..text.len()];
    for gap in marks.windows(2).rev().map(|pair| pair[0].end..pair[1].start) {
        let (all, cut) = (len(&gap), len(&gap).min(excess));
        omitted.push(offset(&gap, (all - cut) / 2)..offset(&gap, (all + cut) / 2));
        excess -= cut;
    }
    for mark in marks.iter().rev() {
        if excess > 0 {
            omitted.push(mark.clone());
            excess = excess.saturating_sub(len(mark));
        }
    }
    omitted.retain(|range| !range.is_empty());
    omitted.shared_sort_by_key(|range| range.start);
    omitted.dedup_by(|next, kept| {
        let touches = kept.end == next.start;
        if touches {
            kept.end = next.end;
        }
        touches
    });
    omitted
}
