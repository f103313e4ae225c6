//! The `map` functions.

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::value::{Item, Map, MapBuilder, Sequence, Visit};
use xdm::{Atomic, Flow, Result, bail};

use super::revised::{each_at, eager};
use super::{Callback, Options, position};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin("map:empty($map as map(*)) as xs:boolean", "Whether there is no entry.", |call| {
        Ok(call.map(0)?.is_empty().into())
    }),
    builtin("map:items($map as map(*)) as item()*", "The items of all values.", |call| {
        Sequence::gather(|visit| call.map(0)?.iter().try_for_each(|(_, value)| value.each(visit)))
    }),
    builtin("map:entries($map as map(*)) as map(*)*", "Each entry as a map of its own.", |call| {
        Ok(call.map(0)?.iter().map(|(key, value)| Map::from_iter([(key.clone(), value.clone())])).collect())
    }),
    builtin(
        "map:get($map as map(*), $key as xs:anyAtomicType, $default as item()*) as item()*",
        "The value of a key, or else the default.",
        |call| {
            let map = call.map(0)?;
            Ok(call.atomic(1).and_then(|key| map.get(key)).unwrap_or(&call.arguments()[2]).clone())
        },
    ),
    builtin(
        "map:filter($map as map(*), $predicate as fn(xs:anyAtomicType, item()*, xs:integer) as xs:boolean?) as map(*)",
        "The entries for whose key, value and position a function is true.",
        |call| {
            let (keeps, mut kept) = (Callback::of(call, 1)?, MapBuilder::default());
            for (index, (key, value)) in call.map(0)?.iter().enumerate() {
                if keeps.call(&[key.clone().into(), value.clone(), position(index)])?.is_true()? {
                    kept.insert(key.clone(), value.clone());
                }
            }
            Ok(kept.finish().into())
        },
    ),
    streaming(
        "map:build($input as item()*, $key as (fn(item(), xs:integer) as xs:anyAtomicType*)? := ?, \
         $value as (fn(item(), xs:integer) as item()*)? := ?, $options as map(*)? := ?) as map(*)",
        "A map with the keys and the value that the functions give for each item. By default the values of one key are combined.",
        build,
    ),
    builtin(
        "map:merge($maps as map(*)*, $options as map(*)? := ?) as map(*)",
        "Joins maps. The option `duplicates` is `use-first` (the default), `use-last`, `use-any`, `combine`, `reject`, or a \
         function of the two values.",
        merge,
    ),
];

/// Makes a map from entries whose keys may repeat.
struct Collector<'a> {
    map: MapBuilder,
    policy: xdm::Str,
    combine: Option<Callback<'a>>,
}

impl<'a> Collector<'a> {
    fn new(call: &Call<'a>, index: usize, default: &str) -> Result<Collector<'a>> {
        let known = "duplicates as (enum('reject', 'use-first', 'use-last', 'use-any', 'combine') | fn(item()*, item()*) as item()*)?";
        let options = Options::read(call, index, known)?;
        let combine = options.function("duplicates").map(|function| Callback(function, call.run()));
        Ok(Collector { map: MapBuilder::default(), policy: options.text("duplicates", default).into(), combine })
    }

    fn add(&mut self, key: Atomic, value: Sequence) -> Result<()> {
        let Some(known) = self.map.get_mut(&key) else {
            self.map.insert(key, value);
            return Ok(());
        };
        *known = match (&self.combine, &*self.policy) {
            (Some(combine), _) => combine.call(&[std::mem::take(known), value])?,
            (_, "combine") => std::mem::take(known).concat(value)?,
            (_, "use-last") => value,
            (_, "reject") => bail!("FOJS0003", "The key {key:?} occurs more than once."),
            _ => return Ok(()),
        };
        Ok(())
    }
}

fn build(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (mut collector, [keys, value]) =
        (Collector::new(call, 3, "combine")?, [1, 2].map(|index| Callback::optional(call, index)));
    each_at(input, &mut |item, index| {
        call.run().step()?;
        let apply = |function: &Option<Callback<'_>>| {
            function.as_ref().map_or(Ok(item.clone().into()), |it| it.at(item.clone().into(), index))
        };
        let keys = apply(&keys)?.atomics()?;
        let value = if keys.is_empty() { Sequence::Empty } else { apply(&value)? };
        Ok(keys.into_iter().try_for_each(|key| collector.add(key, value.clone()))?)
    })?;
    visit(collector.map.finish().into())
}

fn merge(call: &Call<'_>) -> Result<Sequence> {
    let duplicates = call.optional_map(1).and_then(|options| options.option("duplicates"));
    let is_added = duplicates.is_some_and(|value| matches!(value, Sequence::Empty | Sequence::One(Item::Function(_))));
    if !is_added {
        if call.scope.version.is_four() {
            Collector::new(call, 1, "")?;
        }
        return (const { eager("map:merge(") })(call);
    }
    let mut collector = Collector::new(call, 1, "use-first")?;
    for item in call.arguments()[0].iter() {
        let Item::Map(map) = item else { continue };
        map.iter().try_for_each(|(key, value)| collector.add(key.clone(), value.clone()))?;
    }
    Ok(collector.map.finish().into())
}
