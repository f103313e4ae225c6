//! The `prof` module: clocks and measurements. Messages go where those of `fn:trace` go.

use engine::Env;
use protocol::Service;
use query::library::{Builtin, Call, Input, builtin, streaming};
use query::value::{MapBuilder, Sequence, Visit};
use xdm::{Edition, Flow, Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("prof:current-ms() as xs:integer", "The milliseconds since 1970, read anew at each call.", |call| {
        Ok((microseconds(call)? / 1000).into())
    })
    .impure(),
    builtin("prof:current-ns() as xs:integer", "A clock in nanoseconds, as fine as the browser allows.", |call| {
        Ok(microseconds(call)?.saturating_mul(1000).into())
    })
    .impure(),
    builtin("prof:sleep($ms as xs:integer) as empty-sequence()", "Waits.", |call| {
        // A browser's timer overflows beyond 31 bits, and then fires at once.
        let ms = call.integer(0).unwrap_or(0).clamp(0, i32::MAX.into());
        Env::of(call)?.link().call(Service::Sleep, ms.into()).map(|_| Sequence::Empty)
    })
    .impure(),
    streaming(
        "prof:time($input as item()*, $label as xs:string := ?, $aggregate as xs:boolean := ?) as item()*",
        "Gives the input, and traces how long it took. Each call is traced, whatever `$aggregate` says.",
        |call, input, visit| {
            let measured = measure(call, input)?;
            trace(call, &format!("{:.2} ms", measured.milliseconds))?;
            measured.value.each(visit)
        },
    )
    .impure(),
    streaming(
        "prof:memory($input as item()*, $label as xs:string := ?, $aggregate as xs:boolean := ?) as item()*",
        "Gives the input, and traces how much more memory is in use after it.",
        |call, input, visit| {
            let measured = measure(call, input)?;
            trace(call, &human(measured.bytes))?;
            measured.value.each(visit)
        },
    )
    .impure(),
    streaming(
        "prof:track($input as item()*, $options as map(*)? := ?) as map(*)",
        "A map with the `value` and `time` (ms) of the input, and on request its `memory` (bytes).",
        track,
    )
    .impure(),
    streaming(
        "prof:void($input as item()*) as empty-sequence()",
        "Evaluates the input and drops it.",
        |call, input, _| input.each(&mut |_| Ok(call.run().step()?)),
    )
    .impure(),
    streaming(
        "prof:dump($input as item()*, $label as xs:string := ?) as empty-sequence()",
        "Traces each item and drops it.",
        |call, input, _| input.each(&mut |item| Ok(trace(call, &query::serialize::adaptive(&item)?)?)),
    )
    .impure(),
    builtin("prof:type($input as item()*, $label as xs:string := ?) as item()*", "Gives the input, and traces its type and size.", |call| {
        let value = call.sequence(0);
        trace(call, &format!("{}, size: {}", crate::inspect::type_of(&value, call.run())?, value.len()))?;
        Ok(value)
    })
    .impure(),
    builtin(
        "prof:gc($count as xs:integer := ?) as empty-sequence()",
        "Has nothing to do: memory is freed as soon as it is unused.",
        |_| Ok(Sequence::Empty),
    ),
    builtin("prof:shrink($input as item()*) as item()*", "The input, which has no spare room to give up.", |call| {
        Ok(call.sequence(0))
    }),
    builtin(
        "prof:runtime($name as xs:string := ?) as item()",
        "The bytes that are `used`, also as `total`, their `max`, and the one of the `processors` that a query runs on. \
         Without a name, a map of all four.",
        runtime,
    )
    .impure()
    .since(Edition::Standard),
    builtin(
        "prof:variables($bindings as map(*)* := ?, $label as xs:string? := ?) as empty-sequence()",
        "Traces the maps that it is given. A compiled query keeps no names of its own variables.",
        |call| {
            call.sequence(0).iter().try_for_each(|map| trace(call, &query::serialize::adaptive(&map)?))?;
            Ok(Sequence::Empty)
        },
    )
    .impure()
    .since(Edition::Standard),
    builtin("prof:human($bytes as xs:integer) as xs:string", "A size with a unit, such as `16 kB`.", |call| {
        Ok(human(call.integer(0).unwrap_or(0)).into())
    }),
];

fn microseconds(call: &Call<'_>) -> Result<i64> {
    Ok(Env::of(call)?.link().clock())
}

fn runtime(call: &Call<'_>) -> Result<Sequence> {
    let (link, mut all) = (Env::of(call)?.link(), MapBuilder::default());
    let used = link.memory_used();
    for (name, value) in
        [("used", used), ("total", used), ("max", link.host().memory_limit() as i64), ("processors", 1)]
    {
        if name == call.text(0) {
            return Ok(value.into());
        }
        all.insert(name.into(), value.into());
    }
    if call.has(0) {
        bail!("prof:option", "'{}' is none of used, total, max and processors.", call.text(0));
    }
    Ok(all.finish().into())
}

fn trace(call: &Call<'_>, message: &str) -> Result<()> {
    call.environment().trace(&[call.text(1), message].concat())
}

struct Measured {
    value: Sequence,
    milliseconds: f64,
    bytes: i64,
}

fn measure(call: &Call<'_>, input: Input<'_>) -> Result<Measured> {
    let link = Env::of(call)?.link();
    let (start, before) = (link.clock(), link.memory_used());
    let value = input.gather()?;
    let bytes = (link.memory_used() - before).max(0);
    Ok(Measured { value, milliseconds: (microseconds(call)? - start) as f64 / 1000.0, bytes })
}

fn track(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let mut wanted = [("time", true), ("memory", false), ("value", true)];
    for (name, value) in call.optional_map(1).into_iter().flat_map(|options| options.iter()) {
        match wanted.iter_mut().find(|(known, _)| name.text() == *known) {
            Some((_, is_wanted)) => *is_wanted = value.is_true()?,
            None => bail!("XPTY0004", "The option {name:?} is none of time, memory and value."),
        }
    }
    let (measured, mut result) = (measure(call, input)?, MapBuilder::default());
    let values = [measured.milliseconds.into(), measured.bytes.into(), measured.value];
    for ((name, _), value) in wanted.into_iter().zip(values).filter(|((_, is_wanted), _)| *is_wanted) {
        result.insert(name.into(), value);
    }
    visit(result.finish().into())
}

/// As in BaseX, the unit changes at five digits, and the number is rounded up.
fn human(bytes: i64) -> String {
    let step = (bytes.max(10).ilog10() - 1) / 3;
    let size = if step == 0 { bytes } else { (bytes - 1) / (1 << (10 * step)) + 1 };
    format!("{size} {}", ["b", "kB", "MB", "GB", "TB", "PB"][step as usize])
}
