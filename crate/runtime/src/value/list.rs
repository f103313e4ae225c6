//! An immutable list that is cheap to slice and to grow at either end.

use std::ops::Range;
use std::rc::Rc;

use super::release;

/// Most lists are one run. A list grown item by item is a few runs whose lengths fall geometrically, like the digits
/// of a binary counter, so `n` appends copy each item `log n` times and not `n` times.
#[derive(Clone)]
pub struct List<T: 'static>(Shape<T>);

#[derive(Clone)]
enum Shape<T: 'static> {
    Run(Run<T>),
    Runs(Rc<(Vec<Run<T>>, usize)>),
}

#[derive(Clone)]
struct Run<T: 'static> {
    buffer: Rc<Buffer<T>>,
    start: u32,
    len: u32,
}

struct Buffer<T: 'static>(Vec<T>);

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        release(std::mem::take(&mut self.0));
    }
}

impl<T: Clone> Run<T> {
    fn new(items: Vec<T>) -> Run<T> {
        Run { start: 0, len: items.len() as u32, buffer: Rc::new(Buffer(items)) }
    }

    #[inline]
    fn items(&self) -> &[T] {
        &self.buffer.0[self.start as usize..(self.start + self.len) as usize]
    }

    fn joined(&self, next: &Run<T>) -> Run<T> {
        Run::new([self.items(), next.items()].concat())
    }
}

impl<T: Clone> From<Vec<T>> for List<T> {
    fn from(items: Vec<T>) -> List<T> {
        List(Shape::Run(Run::new(items)))
    }
}

impl<T: Clone> List<T> {
    /// Runs shorter than this are always merged.
    const SHORT: u32 = 16;
    const MAX_RUNS: usize = 64;

    fn from_runs(mut runs: Vec<Run<T>>) -> List<T> {
        runs.retain(|run| run.len > 0);
        match runs.len() {
            1 => List(Shape::Run(runs.remove(0))),
            2..=List::<()>::MAX_RUNS => {
                let len = runs.iter().map(|run| run.len as usize).sum();
                List(Shape::Runs(Rc::new((runs, len))))
            }
            _ => runs.iter().flat_map(Run::items).cloned().collect::<Vec<T>>().into(),
        }
    }

    #[inline]
    fn runs(&self) -> &[Run<T>] {
        match &self.0 {
            Shape::Run(run) => std::slice::from_ref(run),
            Shape::Runs(runs) => &runs.0,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Shape::Run(run) => run.len as usize,
            Shape::Runs(runs) => runs.1,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, mut index: usize) -> Option<&T> {
        for run in self.runs() {
            match index.checked_sub(run.len as usize) {
                Some(rest) => index = rest,
                None => return run.items().get(index),
            }
        }
        None
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + Clone {
        self.runs().iter().flat_map(Run::items)
    }

    /// The part of `range` that lies in the list.
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> List<T> {
        let mut offset = 0;
        let mut cut = |run: &Run<T>| {
            let clamp = |at: usize| at.saturating_sub(offset).min(run.len as usize) as u32;
            let (start, end) = (clamp(range.start), clamp(range.end));
            offset += run.len as usize;
            Run { buffer: run.buffer.clone(), start: run.start + start, len: end.saturating_sub(start) }
        };
        match &self.0 {
            Shape::Run(run) => List(Shape::Run(cut(run))),
            Shape::Runs(runs) => List::from_runs(runs.0.iter().map(cut).collect()),
        }
    }

    #[must_use]
    pub fn concat(&self, next: &List<T>) -> List<T> {
        // The shorter list is pushed onto the nearer end of the longer one.
        let appends = self.len() >= next.len();
        let (mut stack, mut added) = (self.runs().to_vec(), next.runs().to_vec());
        if !appends {
            std::mem::swap(&mut stack, &mut added);
            stack.reverse();
            added.reverse();
        }
        for mut run in added {
            while let Some(top) = stack.pop_if(|top| top.len < Self::SHORT || top.len / 2 < run.len) {
                run = if appends { top.joined(&run) } else { run.joined(&top) };
            }
            stack.push(run);
        }
        if !appends {
            stack.reverse();
        }
        List::from_runs(stack)
    }

    pub fn into_vec(self) -> Vec<T> {
        match self.0 {
            Shape::Run(mut run) => match Rc::get_mut(&mut run.buffer) {
                Some(buffer) if buffer.0.len() == run.len as usize => std::mem::take(&mut buffer.0),
                _ => run.items().to_vec(),
            },
            Shape::Runs(_) => self.iter().cloned().collect(),
        }
    }

    /// Whether both are known to be one list, without looking at the items.
    pub fn is_same(&self, other: &List<T>) -> bool {
        match (&self.0, &other.0) {
            (Shape::Run(a), Shape::Run(b)) => Rc::ptr_eq(&a.buffer, &b.buffer) && (a.start, a.len) == (b.start, b.len),
            (Shape::Runs(a), Shape::Runs(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_slices_and_joins_match_a_vector() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut list, mut model) = (List::from(Vec::new()), Vec::new());
        for step in 0..3000 {
            let part = vec![step; random.usize(0..3)];
            match random.u8(0..40) {
                0 => {
                    let range = random.usize(0..=model.len() / 8)..random.usize(model.len() * 7 / 8..=model.len());
                    let range = range.start.min(range.end)..range.end;
                    (list, model) = (list.slice(range.clone()), model[range].to_vec());
                }
                1..20 => (list, model) = (list.concat(&part.clone().into()), [model, part].concat()),
                _ => (list, model) = (List::from(part.clone()).concat(&list), [part, model].concat()),
            }
            let index = random.usize(0..=model.len());
            assert_eq!((list.len(), list.get(index)), (model.len(), model.get(index)));
        }
        assert_eq!(list.into_vec(), model);
    }
}
