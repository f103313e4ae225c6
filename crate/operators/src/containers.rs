//! Map and array constructors, and lookups.

use runtime::op::{Op, Operand};
use runtime::value::{Array, Item, MapBuilder, Sequence, Visit};
use runtime::{Context, Locate, Place, by_value};
use xdm::{Atomic, AtomicType, Flow, Result, bail};

/// Keys and values, in turn.
pub struct MakeMap(pub Vec<Operand>, pub Place);

impl MakeMap {
    fn make(&self, cx: &Context<'_>) -> Result<Sequence> {
        let mut map = MapBuilder::with_capacity(self.0.len() / 2);
        for [key, value] in self.0.as_chunks().0 {
            let Some(key) = key.atomic(cx)? else {
                bail!("XPTY0004", "The key of a map must not be the empty sequence.")
            };
            if !map.insert(key.clone(), value.value(cx)?) {
                bail!("XQDY0137", "The key {key:?} occurs twice in one map.");
            }
        }
        Ok(map.finish().into())
    }
}

impl Op for MakeMap {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.make(cx).at(cx, self.1)
    }
}

pub struct SquareArray(pub Vec<Operand>);

impl Op for SquareArray {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.0.iter().map(|member| member.value(cx)).collect::<Result<Array>>().map(Sequence::from)
    }
}

pub struct CurlyArray(pub Operand);

impl Op for CurlyArray {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        Ok(self.0.value(cx)?.into_vec()?.into_iter().map(Sequence::One).collect::<Array>().into())
    }
}

pub struct Lookup {
    pub base: Operand,
    pub key: Option<Operand>,
    pub version: xdm::Version,
    pub at: Place,
}

impl Lookup {
    fn find(&self, cx: &Context<'_>, base: &Item, found: &mut dyn FnMut(&Sequence) -> Flow) -> Flow {
        match (base, &self.key) {
            (Item::Map(map), None) => map.iter().try_for_each(|(_, value)| found(value)),
            (Item::Array(array), None) => array.iter().try_for_each(found),
            (Item::Map(map), Some(key)) => {
                key.each_atomic(cx, &mut |key| map.look_up(&key)?.map_or(Ok(()), &mut *found))
            }
            (Item::Array(array), Some(key)) => key.each_atomic(cx, &mut |key| match key {
                Atomic::Untyped(_) => found(array.member(&key.cast(AtomicType::Integer, None)?)?),
                _ if key.as_i64().is_some() => found(array.member(&key)?),
                Atomic::Decimal(ref exact) if self.version.adds() && exact.to_i64().is_some() => {
                    found(array.member(&key.cast(AtomicType::Integer, None)?)?)
                }
                _ => bail!("XPTY0004", "A position in an array must be an integer, not {key:?}."),
            }),
            _ => match base.as_json_node() {
                Some(node) => node.value().each(&mut |item| self.find(cx, &item, found)),
                None => bail!("XPTY0004", "A lookup needs a map or an array, but got {}.", base.describe()),
            },
        }
    }
}

impl Op for Lookup {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        let mut found = |value: &Sequence| runtime::op::push(value.clone(), cx, visit);
        self.base.each(cx, &mut |base| self.find(cx, &base, &mut found).at(cx, self.at))
    }

    /// One value that is found is shared, not copied item by item.
    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let (mut first, mut rest) = (Sequence::Empty, Vec::new());
        let mut found = |value: &Sequence| {
            if first.is_empty() {
                first = value.clone();
            } else {
                rest.extend(value.clone().into_vec()?);
            }
            Ok(())
        };
        xdm::FlowExt::stopped(self.base.each(cx, &mut |base| self.find(cx, &base, &mut found).at(cx, self.at)))?;
        first.concat(rest.into())
    }
}

/// `base?key`, where the key is one value and the base mostly one map that has it, or one array.
pub struct Field {
    /// It only reads what is held, so it may be evaluated twice.
    pub base: Operand,
    pub key: Operand,
    pub general: Operand,
}

impl Field {
    fn found(&self, cx: &Context<'_>) -> Result<Option<Sequence>> {
        let Sequence::One(base @ (Item::Map(_) | Item::Array(_))) = &self.base.value(cx)? else { return Ok(None) };
        let found = match (base, &self.key.value(cx)?) {
            (Item::Map(map), Sequence::One(Item::Atomic(key))) => map.get(key),
            (Item::Array(array), key) => {
                key.as_integer().and_then(|at| array.get(usize::try_from(at).ok()?.checked_sub(1)?))
            }
            _ => None,
        };
        Ok(found.map(Sequence::quick_clone))
    }
}

impl Op for Field {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        match self.found(cx)? {
            Some(value) => runtime::op::push(value, cx, visit),
            None => self.general.each(cx, visit),
        }
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.found(cx)?.map_or_else(|| self.general.value(cx), Ok)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        runtime::op::count_of_value(self, cx)
    }
}
