//! An immutable list whose slices, joins and edits take logarithmic time.

mod known;

use std::ops::Range;
use std::rc::Rc;

use known::Known;

use super::release;

/// A run of a shared buffer, or a balanced (AVL) tree of runs. Most lists are one run, and an edit of a run that nothing
/// else holds happens in place, so a list that a fold builds stays one too.
#[derive(Clone)]
pub struct List<T: 'static> {
    part: Part<T>,
    /// Where a run begins in its buffer.
    start: u32,
    len: u32,
    is_reversed: bool,
}

#[derive(Clone)]
enum Part<T: 'static> {
    Run(Rc<Buffer<T>>),
    Pair(Rc<Pair<T>>),
}

struct Buffer<T: 'static> {
    items: Vec<T>,
    known: Known,
}

struct Pair<T: 'static> {
    halves: [List<T>; 2],
    height: u8,
    known: Known,
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        release(std::mem::take(&mut self.items));
    }
}

impl<T: Clone> From<Vec<T>> for List<T> {
    fn from(items: Vec<T>) -> List<T> {
        let len = items.len() as u32;
        List { part: Part::Run(Rc::new(Buffer { items, known: Known::default() })), start: 0, len, is_reversed: false }
    }
}

/// Runs up to this length are copied where longer ones are shared.
const SHORT: usize = 24;
/// An edit in place moves at most this many items.
const MAX_MOVED: usize = 256;

impl<T: Clone> List<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        match &self.part {
            _ if index >= self.len() => None,
            Part::Run(buffer) if !self.is_reversed => buffer.items.get(self.start as usize + index),
            _ => self.run_at(index).get(index),
        }
    }

    /// The run that holds the item at `index`.
    #[inline(never)]
    fn run_at(&self, index: usize) -> Window<'_, T> {
        let (mut list, mut first, mut is_reversed) = (self, 0, false);
        loop {
            is_reversed ^= list.is_reversed;
            match &list.part {
                Part::Run(buffer) => {
                    return Window { items: &buffer.items[list.start as usize..][..list.len()], first, is_reversed };
                }
                Part::Pair(pair) => {
                    list = &pair.halves[usize::from(is_reversed)];
                    if index >= first + list.len() {
                        first += list.len();
                        list = &pair.halves[usize::from(!is_reversed)];
                    }
                }
            }
        }
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + Clone {
        Iter { list: self, indices: 0..self.len(), window: self.run_at(0) }
    }

    #[must_use]
    pub fn reversed(self) -> List<T> {
        List { is_reversed: !self.is_reversed, ..self }
    }

    /// The part of `range` that lies in the list.
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> List<T> {
        let end = range.end.min(self.len());
        let len = end.saturating_sub(range.start);
        let start = if self.is_reversed { self.len() - end } else { end - len };
        let mut part = match &self.part {
            Part::Pair(pair) if len < self.len() => {
                let [left, right] = &pair.halves;
                let (end, middle) = (start + len, left.len());
                match (start < middle, end > middle) {
                    (_, false) => left.slice(start..end),
                    (false, _) => right.slice(start - middle..end - middle),
                    _ => left.slice(start..middle).join(right.slice(0..end - middle)),
                }
            }
            part => List { part: part.clone(), start: self.start + start as u32, len: len as u32, is_reversed: false },
        };
        part.is_reversed ^= self.is_reversed;
        part
    }

    #[must_use]
    pub fn concat(&self, next: &List<T>) -> List<T> {
        self.clone().join(next.clone())
    }

    fn height(&self) -> u8 {
        if let Part::Pair(pair) = &self.part { pair.height } else { 0 }
    }

    #[inline(never)]
    fn pair(left: List<T>, right: List<T>) -> List<T> {
        let (len, height) = (left.len + right.len, left.height().max(right.height()) + 1);
        let pair = Rc::new(Pair { halves: [left, right], height, known: Known::default() });
        List { part: Part::Pair(pair), start: 0, len, is_reversed: false }
    }

    /// A run has itself and nothing.
    #[inline(never)]
    fn halves(self) -> [List<T>; 2] {
        let Part::Pair(pair) = self.part else { return [self, Vec::new().into()] };
        let [left, right] = Rc::try_unwrap(pair).map_or_else(|shared| shared.halves.clone(), |own| own.halves);
        if self.is_reversed { [right.reversed(), left.reversed()] } else { [left, right] }
    }

    /// `self` and then `next`.
    #[must_use]
    pub fn join(self, next: List<T>) -> List<T> {
        let (own, other) = (self.height(), next.height());
        if self.is_empty() || next.is_empty() {
            if self.is_empty() { next } else { self }
        } else if self.len() + next.len() <= SHORT {
            let mut items = self.into_vec();
            items.append(&mut next.into_vec());
            items.into()
        } else if own > other + 1 || own > other && next.len() < SHORT {
            let [left, right] = self.halves();
            List::balanced(left, right.join(next))
        } else if other > own + 1 || other > own && self.len() < SHORT {
            let [left, right] = next.halves();
            List::balanced(self.join(left), right)
        } else {
            List::pair(self, next)
        }
    }

    /// Rotates where one side has grown two higher than the other.
    fn balanced(left: List<T>, right: List<T>) -> List<T> {
        if left.height() > right.height() + 1 {
            return List::balanced(right.reversed(), left.reversed()).reversed();
        }
        if right.height() <= left.height() + 1 {
            return List::pair(left, right);
        }
        let [inner, outer] = right.halves();
        if inner.height() <= outer.height() {
            return List::pair(List::pair(left, inner), outer);
        }
        let [first, second] = inner.halves();
        List::pair(List::pair(left, first), List::pair(second, outer))
    }

    /// Adds an item at the end.
    #[must_use]
    pub fn pushed(mut self, item: T) -> List<T> {
        let end = self.len();
        if let Part::Run(buffer) = &mut self.part
            && let Some(buffer) = Rc::get_mut(buffer)
            && buffer.items.len() == end
            && !self.is_reversed
        {
            buffer.items.push(item);
            self.len += 1;
            return self;
        }
        self.edited(end, false, Some(item))
    }

    /// Puts `item` at index `at`, before the one that is there or, if it `removes`, in its place.
    #[must_use]
    pub fn edited(mut self, at: usize, removes: bool, item: Option<T>) -> List<T> {
        if self.height() > 0 {
            let [left, right] = self.halves();
            return match at.checked_sub(left.len()) {
                None => left.edited(at, removes, item).join(right),
                Some(at) => left.join(right.edited(at, removes, item)),
            };
        }
        let (len, moves) = (self.len(), removes != item.is_some());
        if let Part::Run(buffer) = &mut self.part
            && let Some(Buffer { items, known }) = Rc::get_mut(buffer)
            && !self.is_reversed
            // Checking a long run anew would cost more than splitting it.
            && (at == len || len <= SHORT || known.is_nothing() && (!moves || len - at <= MAX_MOVED))
        {
            let mut start = self.start as usize;
            items.truncate(start + len);
            // A queue leaves its old items behind.
            if start > len {
                items.drain(..std::mem::take(&mut start));
                known.forget_from(0);
            }
            known.forget_from(start + at);
            match item {
                Some(item) if removes => items[start + at] = item,
                Some(item) if at == len => items.push(item),
                Some(item) => items.insert(start + at, item),
                None => drop(items.remove(start + at)),
            }
            (self.start, self.len) = (start as u32, (items.len() - start) as u32);
            return self;
        }
        if len <= SHORT {
            return List::from(self.into_vec()).edited(at, removes, item);
        }
        let middle = List::from(Vec::from_iter(item));
        self.slice(0..at).join(middle).join(self.slice(at + usize::from(removes)..len))
    }

    pub fn into_vec(mut self) -> Vec<T> {
        if let Part::Run(buffer) = &mut self.part
            && let Some(buffer) = Rc::get_mut(buffer)
            && buffer.items.len() == self.len as usize
            && !self.is_reversed
        {
            return std::mem::take(&mut buffer.items);
        }
        self.iter().cloned().collect()
    }

    /// Whether both are known to be one list, without looking at the items.
    pub fn is_same(&self, other: &List<T>) -> bool {
        (self.start, self.len, self.is_reversed) == (other.start, other.len, other.is_reversed)
            && match (&self.part, &other.part) {
                (Part::Run(a), Part::Run(b)) => Rc::ptr_eq(a, b),
                (Part::Pair(a), Part::Pair(b)) => Rc::ptr_eq(a, b),
                _ => false,
            }
    }
}

/// A run, and the index in the whole list at which it begins.
#[derive(Clone)]
struct Window<'a, T> {
    items: &'a [T],
    first: usize,
    is_reversed: bool,
}

impl<'a, T> Window<'a, T> {
    #[inline(always)]
    fn get(&self, index: usize) -> Option<&'a T> {
        let offset = index.wrapping_sub(self.first);
        self.items.get(if self.is_reversed { self.items.len().wrapping_sub(offset).wrapping_sub(1) } else { offset })
    }
}

#[derive(Clone)]
struct Iter<'a, T: 'static> {
    list: &'a List<T>,
    indices: Range<usize>,
    window: Window<'a, T>,
}

impl<'a, T: Clone> Iter<'a, T> {
    #[inline]
    fn at(&mut self, index: usize) -> Option<&'a T> {
        if index.wrapping_sub(self.window.first) >= self.window.items.len() {
            self.window = self.list.run_at(index);
        }
        self.window.get(index)
    }
}

impl<'a, T: Clone> Iterator for Iter<'a, T> {
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        let index = self.indices.next()?;
        self.at(index)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl<'a, T: Clone> DoubleEndedIterator for Iter<'a, T> {
    fn next_back(&mut self) -> Option<&'a T> {
        let index = self.indices.next_back()?;
        self.at(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_matches_a_vector_and_stays_shallow() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut list, mut model, mut kept) = (List::from(Vec::new()), Vec::new(), Vec::new());
        for step in 0..4000 {
            let (part, at) = (vec![step; random.usize(0..40)], random.usize(0..=model.len()));
            match random.u8(0..40) {
                0 => {
                    let range = random.usize(0..=model.len() / 8)..random.usize(model.len() * 7 / 8..=model.len());
                    let range = range.start.min(range.end)..range.end;
                    (list, model) = (list.slice(range.clone()), model[range].to_vec());
                }
                1 => (list, model) = (list.reversed(), model.into_iter().rev().collect()),
                2..5 => (list, model) = (list.join(part.clone().into()), [model, part].concat()),
                5..8 => (list, model) = (List::from(part.clone()).concat(&list), [part, model].concat()),
                8..16 => (list, model) = (list.pushed(step), [model, vec![step]].concat()),
                kind => {
                    let removes = kind > 22 && at < model.len();
                    let item = (!removes || kind > 31).then_some(step);
                    list = list.edited(at, removes, item);
                    model.splice(at..at + usize::from(removes), item);
                }
            }
            assert_eq!((list.len(), list.get(at)), (model.len(), model.get(at)));
            assert!(u32::from(list.height()) <= 2 * (model.len() + 1).ilog2());
            if step % 50 == 0 {
                kept.push((list.clone(), model.clone()));
            }
        }
        for (list, model) in kept {
            assert!(list.iter().rev().eq(model.iter().rev()));
            assert_eq!(list.into_vec(), model);
        }
    }
}
