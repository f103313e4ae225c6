//! Many values, arranged so that those which compare with a probe are found without looking at the others.

use std::cell::OnceCell;

use xdm::{Atomic, AtomicSet, AtomicType, CompareOp, Comparer, sorted_order};

/// The keys of some items, for one general comparison `key op probe`.
///
/// How a pair is compared depends on both types, so the keys are arranged for each type that they are compared as. Where
/// some pair would raise an error, or would be compared as another type, there is no answer, and the caller goes through
/// them one by one.
pub struct Keys {
    op: CompareOp,
    /// Each with the index of its item, in the order of the items.
    pub all: Vec<(Atomic, u32)>,
    pub has_one_each: bool,
    /// The first key that is not text, which decides what an untyped probe is cast to.
    first_typed: Option<AtomicType>,
    has_untyped: bool,
    has_exact: bool,
    /// Some integer or decimal may be the same double as another.
    has_wide: bool,
    /// As strings, doubles, decimals, and one other type.
    views: [OnceCell<Option<View>>; 4],
}

struct View {
    ty: AtomicType,
    /// For `=`: the indexes of the items by group, ascending in each. Otherwise: in the order of their keys.
    items: Vec<u32>,
    groups: AtomicSet,
    /// Where each group begins in `items`, and where the last ends.
    starts: Vec<u32>,
    sorted: Vec<Atomic>,
}

fn is_exact(value: &Atomic) -> bool {
    value.type_of().derives_from(AtomicType::Decimal)
}

fn is_wide(value: &Atomic) -> bool {
    is_exact(value) && value.as_i64().is_none_or(|integer| integer.unsigned_abs() > 1 << 53)
}

/// `value` as it is compared with others as `ty`.
fn seen_as(value: &Atomic, ty: AtomicType) -> Option<Atomic> {
    match value {
        _ if ty == AtomicType::String => value.as_str().map(|_| value.clone()),
        Atomic::Untyped(_) if ty != AtomicType::Decimal => value.cast(ty, None).ok(),
        // A float is compared with a decimal as a float.
        Atomic::Float(_) => None,
        _ if ty == AtomicType::Double => value.as_f64().map(Atomic::Double),
        _ => value.type_of().derives_from(ty).then(|| value.clone()),
    }
}

impl Keys {
    pub fn new(op: CompareOp, all: Vec<(Atomic, u32)>) -> Keys {
        let (mut first_typed, mut has_untyped, mut has_exact, mut has_wide) = (None, false, false, false);
        for (key, _) in &all {
            has_untyped |= matches!(key, Atomic::Untyped(_));
            if key.as_str().is_none() {
                first_typed = first_typed.or(Some(key.type_of()));
                has_exact |= is_exact(key);
                has_wide |= is_wide(key);
            }
        }
        let has_one_each = all.is_sorted_by(|a, b| a.1 < b.1);
        Keys { op, all, has_one_each, first_typed, has_untyped, has_exact, has_wide, views: Default::default() }
    }

    /// The type as which `probe` is compared with all keys, and the place of its view.
    fn type_for(&self, probe: &Atomic) -> Option<(AtomicType, usize)> {
        let ty = match (probe, self.first_typed) {
            (Atomic::Untyped(_), Some(_)) if self.has_untyped => return None,
            (Atomic::Untyped(_), Some(ty)) => ty,
            _ if probe.as_str().is_some() => return Some((AtomicType::String, 0)),
            _ => probe.type_of(),
        };
        Some(match ty {
            _ if is_exact(probe) && self.has_exact && (self.has_wide || is_wide(probe)) => (AtomicType::Decimal, 2),
            _ if ty.is_numeric() => (AtomicType::Double, 1),
            _ if ty.derives_from(AtomicType::Duration) => (ty, 3),
            _ => (ty.primitive(), 3),
        })
    }

    #[inline(never)]
    fn view(&self, ty: AtomicType, comparer: &Comparer<'_>) -> Option<View> {
        let mut keys = Vec::with_capacity(self.all.len());
        for (key, item) in &self.all {
            let key = seen_as(key, ty)?;
            if !key.is_nan() {
                keys.push((key, *item));
            }
        }
        let (items, groups, starts, sorted) = Default::default();
        let mut view = View { ty, items, groups, starts, sorted };
        if self.op != CompareOp::Eq {
            let compare: &mut dyn FnMut(usize, usize) -> _ = &mut |a, b| comparer.order(&keys[a].0, &keys[b].0);
            (view.sorted, view.items) =
                sorted_order(keys.len(), compare).ok()?.iter().map(|at| keys[*at].clone()).unzip();
            return Some(view);
        }
        // A counting sort, from the last key back.
        let numbers = Vec::from_iter(keys.iter().map(|(key, _)| view.groups.insert(key, comparer).0));
        (view.starts, view.items) = (vec![0; view.groups.values().len() + 1], vec![0; keys.len()]);
        numbers.iter().for_each(|number| view.starts[*number] += 1);
        (1..view.starts.len()).for_each(|number| view.starts[number] += view.starts[number - 1]);
        for (number, (_, item)) in numbers.iter().zip(&keys).rev() {
            view.starts[*number] -= 1;
            view.items[view.starts[*number] as usize] = *item;
        }
        Some(view)
    }

    /// The index of an item for each of its keys that matches. For `=` they are ascending.
    pub fn find(&self, probe: &Atomic, comparer: &Comparer<'_>) -> Option<&[u32]> {
        let (ty, place) = self.type_for(probe)?;
        let view = self.views[place].get_or_init(|| self.view(ty, comparer)).as_ref().filter(|view| view.ty == ty)?;
        let probe = &seen_as(probe, ty)?;
        if probe.is_nan() {
            return Some(&[]);
        }
        if self.op == CompareOp::Eq {
            let group = view.groups.find(probe, comparer);
            return Some(group.map_or(&[], |at| &view.items[view.starts[at] as usize..view.starts[at + 1] as usize]));
        }
        // Some types have no order.
        comparer.order(probe, probe).ok()?;
        let is_less = matches!(self.op, CompareOp::Lt | CompareOp::Le);
        let edge = view.sorted.partition_point(|key| self.op.holds(comparer.order(key, probe).ok()) == is_less);
        (self.op != CompareOp::Ne).then(|| if is_less { &view.items[..edge] } else { &view.items[edge..] })
    }
}
