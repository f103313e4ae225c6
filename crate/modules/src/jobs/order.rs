//! The options of `jobs:eval`, as the host takes them. The host has the clock, and so checks the ranges.

use engine::Value;
use query::functions::xquery::Options;
use xdm::{Atomic, AtomicType, Result, Str, bail};

pub const OPTIONS: &[&str] = &["base-uri", "cache", "end", "id", "interval", "log", "service", "start"];

const MINUTE_MS: i64 = 60_000;
const HOUR_MS: i64 = 60 * MINUTE_MS;

fn milliseconds(nanos: i128) -> Value {
    // Far enough to be out of range, and exact as a number of the host.
    Value::Integer((nanos.div_euclid(1_000_000)).clamp(-(1 << 52), 1 << 52) as i64)
}

fn moment(written: Str, is_interval: bool) -> Result<Value> {
    let ty = match written.trim().as_bytes() {
        _ if is_interval => AtomicType::DayTimeDuration,
        [b'P', ..] | [b'-', b'P', ..] => AtomicType::DayTimeDuration,
        [_, _, b':', ..] => AtomicType::Time,
        digits if digits.iter().all(u8::is_ascii_digit) => AtomicType::Integer,
        _ => AtomicType::DateTime,
    };
    let mut fields = match Atomic::from(written.clone()).cast(ty, None)? {
        Atomic::Duration(duration) => vec![("after", milliseconds(duration.nanos))],
        Atomic::DateTime(time) => {
            let zone = ("zone", time.timezone.map(i64::from).into());
            let local = time.instant(0) + i128::from(time.timezone.unwrap_or(0)) * 60_000_000_000;
            match ty {
                AtomicType::Time => vec![("clock", milliseconds(local)), ("period", (24 * HOUR_MS).into()), zone],
                _ => vec![("at", milliseconds(local)), zone],
            }
        }
        minutes => vec![("clock", (minutes.as_i64().unwrap_or(0) % 60 * MINUTE_MS).into()), ("period", HOUR_MS.into())],
    };
    fields.push(("written", written.into()));
    Ok(Value::record(fields))
}

pub fn read(options: &Options<'_>, has_bindings: bool) -> Result<Vec<(&'static str, Value)>> {
    let text = |name| Ok(options.get(name, AtomicType::String)?.map(|it| it.to_str()).filter(|it| !it.is_empty()));
    let time = |name| text(name)?.map_or(Ok(Value::Null), |written| moment(written, name == "interval"));
    let (id, interval): (Option<Str>, _) = (text("id")?, time("interval")?);
    let (cache, service) = (options.flag("cache")? == Some(true), options.flag("service")? == Some(true));
    if let Some(id) = id.as_ref().filter(|id| id.starts_with("job")) {
        bail!("jobs:id", "The id '{id}' starts with 'job', as only the ids that are given out do.");
    }
    if cache && !interval.is_null() {
        bail!("jobs:options", "A job that has an interval cannot cache its result.");
    }
    if service && has_bindings {
        bail!("jobs:service", "A service cannot have bindings.");
    }
    Ok(vec![
        ("id", id.into()),
        ("cache", cache.then_some(true).into()),
        ("service", service.then_some(true).into()),
        ("log", text("log")?.into()),
        ("start", time("start")?),
        ("interval", interval),
        ("end", time("end")?),
    ])
}
