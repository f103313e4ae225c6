//! `group by`. Groups come in the order of their first tuples.

use std::rc::Rc;

use runtime::op::Operand;
use runtime::value::{Item, Sequence, check_len};
use runtime::{Context, Locate, Place, Slot};
use text::Collation;
use xdm::hash::HashMap;
use xdm::{Atomic, AtomicSet, Flow, FlowExt};

use crate::flwor::{Emit, Pipeline};

pub struct GroupKey {
    pub key: Operand,
    pub slot: Slot,
    pub collation: Option<Rc<Collation>>,
    pub version: xdm::Version,
    pub at: Place,
}

pub struct GroupBy {
    pub input: Pipeline,
    pub keys: Vec<GroupKey>,
    pub others: Vec<(Operand, Slot)>,
    /// Other variables of which only the number of items is ever asked for.
    pub counted: Vec<(Operand, Slot)>,
}

struct Group {
    keys: Vec<Option<Atomic>>,
    members: Vec<Vec<Item>>,
    counts: Vec<u64>,
}

impl GroupBy {
    pub fn run(&self, cx: &Context<'_>, emit: Emit<'_>) -> Flow {
        // Each key's values are numbered, and a group is a list of such numbers.
        let mut numberings: Vec<AtomicSet> = self.keys.iter().map(|_| AtomicSet::default()).collect();
        let mut by_numbers = HashMap::<Vec<usize>, usize>::default();
        let mut by_only_number: Vec<Option<usize>> = Vec::new();
        let mut groups: Vec<Group> = Vec::new();
        let (mut numbers, mut values) = (Vec::new(), Vec::new());
        let mut add = || {
            numbers.clear();
            values.clear();
            for (key, numbering) in self.keys.iter().zip(&mut numberings) {
                let value = key.key.atomic(cx).at(cx, key.at)?;
                numbers.push(value.as_ref().map_or(0, |value| {
                    cx.run().with_comparer(key.collation.as_deref(), |by| {
                        numbering.insert(value, &by.of(key.version)).0 + 1
                    })
                }));
                values.push(value.map(|value| if let Atomic::Untyped(text) = value { text.into() } else { value }));
            }
            let index = if let [only] = numbers[..] {
                by_only_number.resize(by_only_number.len().max(only + 1), None);
                *by_only_number[only].get_or_insert(groups.len())
            } else {
                *by_numbers.entry_ref(&numbers[..]).or_insert(groups.len())
            };
            if index == groups.len() {
                let (members, counts) = (vec![Vec::new(); self.others.len()], vec![0; self.counted.len()]);
                groups.push(Group { keys: values.clone(), members, counts });
            }
            for ((value, _), count) in self.counted.iter().zip(&mut groups[index].counts) {
                *count = count.saturating_add(value.count(cx)?);
            }
            for ((value, _), members) in self.others.iter().zip(&mut groups[index].members) {
                value.each(cx, &mut |item| {
                    members.push(item);
                    Ok(check_len(members.len() as u64)?)
                })?;
            }
            Ok(())
        };
        self.input.run(cx, &mut add).stopped()?;
        for group in groups {
            self.keys.iter().zip(group.keys).for_each(|(key, value)| cx.set(key.slot, value.into()));
            self.others.iter().zip(group.members).for_each(|((_, slot), items)| cx.set(*slot, items.into()));
            self.counted.iter().zip(group.counts).for_each(|((_, slot), len)| cx.set(*slot, Sequence::range(0, len)));
            emit()?;
        }
        Ok(())
    }
}
