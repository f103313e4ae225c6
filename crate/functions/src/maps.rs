//! The `map` functions.

use runtime::library::{Builtin, Call, builtin};
use runtime::types::{Occurrence, Role, SequenceType, convert};
use runtime::value::{Array, Item, Map, MapBuilder, Sequence};
use xdm::{Atomic, Result, bail, error};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "map:merge($maps as map(*)*, $options as map(*) := ?) as map(*)",
        "Joins maps. The option `duplicates` is `use-first` (the default), `use-last`, `use-any`, `combine` or `reject`.",
        merge,
    ),
    builtin("map:size($map as map(*)) as xs:integer", "The number of entries.", |call| {
        Ok((call.map(0)?.len() as i64).into())
    }),
    builtin("map:keys($map as map(*)) as xs:anyAtomicType*", "The keys.", |call| Ok(call.map(0)?.keys())),
    builtin(
        "map:contains($map as map(*), $key as xs:anyAtomicType) as xs:boolean",
        "Whether the key is there.",
        |call| Ok(call.map(0)?.get(key(call, 1)?).is_some().into()),
    ),
    builtin("map:get($map as map(*), $key as xs:anyAtomicType) as item()*", "The value of a key.", |call| {
        Ok(call.map(0)?.get(key(call, 1)?).cloned().unwrap_or_default())
    }),
    builtin(
        "map:find($input as item()*, $key as xs:anyAtomicType) as array(*)",
        "The values of a key in all maps of the input, at any depth.",
        find,
    ),
    builtin(
        "map:put($map as map(*), $key as xs:anyAtomicType, $value as item()*) as map(*)",
        "The map with an entry added or replaced.",
        |call| Ok(call.map(0)?.put(key(call, 1)?.clone(), call.sequence(2)).into()),
    ),
    builtin("map:entry($key as xs:anyAtomicType, $value as item()*) as map(*)", "A map of one entry.", |call| {
        Ok(Map::from_iter([(key(call, 0)?.clone(), call.sequence(1))]).into())
    }),
    builtin(
        "map:remove($map as map(*), $keys as xs:anyAtomicType*) as map(*)",
        "The map without these keys.",
        |call| Ok(call.sequence(1).atomics()?.iter().fold(call.map(0)?.clone(), |map, key| map.without(key)).into()),
    ),
    builtin(
        "map:for-each($map as map(*), $action as function(xs:anyAtomicType, item()*) as item()*) as item()*",
        "Applies a function to each key and its value.",
        |call| {
            let (mut entries, action) = (call.map(0)?.iter(), call.function(1)?);
            Sequence::gather(|visit| {
                entries.try_for_each(|(key, value)| {
                    action.call(call.run(), vec![key.clone().into(), value.clone()])?.each(visit)
                })
            })
        },
    ),
];

fn key<'a>(call: &Call<'a>, index: usize) -> Result<&'a Atomic> {
    call.atomic(index).ok_or_else(|| error!("XPTY0004", "The key is missing."))
}

#[derive(Clone, Copy)]
enum Duplicates {
    First,
    Last,
    Combine,
    Reject,
}

impl Duplicates {
    fn of(options: Option<&Map>) -> Result<Duplicates> {
        let Some(value) = options.and_then(|options| options.option("duplicates")) else {
            return Ok(Duplicates::First);
        };
        let string = SequenceType::atomic(xdm::AtomicType::String, Occurrence::ONE);
        let value = convert(value.clone(), &string, &Role::Argument(Some(xdm::QName::predeclared("map:merge")), 1))?;
        Ok(match &*value.atomics()?[0].text() {
            "use-first" | "use-any" => Duplicates::First,
            "use-last" => Duplicates::Last,
            "combine" => Duplicates::Combine,
            "reject" => Duplicates::Reject,
            other => {
                bail!("FOJS0005", "duplicates is use-first, use-last, use-any, combine or reject, not \"{other}\".")
            }
        })
    }

    fn settle(self, key: &Atomic, earlier: Sequence, later: Sequence) -> Result<Sequence> {
        match self {
            Duplicates::First => Ok(earlier),
            Duplicates::Last => Ok(later),
            Duplicates::Combine => earlier.concat(later),
            Duplicates::Reject => bail!("FOJS0003", "The key {key:?} is in more than one map."),
        }
    }
}

fn merge(call: &Call<'_>) -> Result<Sequence> {
    let duplicates = Duplicates::of(call.optional_map(1))?;
    let maps = call.arguments()[0].iter().filter_map(|item| if let Item::Map(map) = item { Some(map) } else { None });
    let maps: Vec<Map> = maps.collect();
    let entries: usize = maps.iter().map(Map::len).sum();
    // A fold that adds a few entries to a large map at each turn must not copy that map.
    if let Some(large) = maps.iter().position(|map| map.len() > 8 * (entries - map.len()).max(4)) {
        let mut merged = maps[large].clone();
        for index in (0..large).rev().chain(large + 1..maps.len()) {
            for (key, value) in maps[index].iter() {
                let value = match merged.get(key).cloned() {
                    Some(known) if index < large => duplicates.settle(key, value.clone(), known)?,
                    Some(known) => duplicates.settle(key, known, value.clone())?,
                    None => value.clone(),
                };
                merged = merged.with(key.clone(), value);
            }
        }
        return Ok(merged.into());
    }
    let mut merged = MapBuilder::with_capacity(entries);
    for (key, value) in maps.iter().flat_map(Map::iter) {
        call.run().step()?;
        match merged.get_mut(key) {
            Some(known) if !matches!(duplicates, Duplicates::Last) => {
                *known = duplicates.settle(key, std::mem::take(known), value.clone())?;
            }
            _ => _ = merged.insert(key.clone(), value.clone()),
        }
    }
    Ok(merged.finish().into())
}

fn find(call: &Call<'_>) -> Result<Sequence> {
    let (key, mut found, mut pending) = (key(call, 1)?, Vec::new(), vec![call.sequence(0)]);
    while let Some(value) = pending.pop() {
        call.run().step()?;
        match value {
            Sequence::One(Item::Map(map)) => {
                found.extend(map.get(key).cloned());
                pending.extend(map.iter().rev().map(|(_, value)| value.clone()));
            }
            Sequence::One(Item::Array(array)) => pending.extend(array.iter().rev().cloned()),
            Sequence::Many(_) => pending.extend(value.iter().rev().map(Sequence::from)),
            _ => {}
        }
    }
    Ok(Array::from(found).into())
}
