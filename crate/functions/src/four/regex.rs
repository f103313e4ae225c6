//! Functions that use regular expressions.

use std::ops::Range;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Map, Sequence};
use text::Regex;
use text::regex::Matcher;
use xdm::{Atomic, QName, Result, error, ns};

use super::revised::eager;
use super::{Callback, method, record, record_type};
use crate::regex::{poll, regex};
use crate::strings::share;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:replace($value as xs:string?, $pattern as xs:string, $replacement as (xs:string | fn(xs:untypedAtomic, \
         map((xs:integer | xs:string), xs:untypedAtomic)) as item()?)? := ?, $flags as xs:string? := ?) as xs:string",
        "Replaces each match. In a string `$1` stands for the first group. A function gets the match and a map of the groups.",
        |call| match Callback::optional(call, 2) {
            Some(action) => replace(call, &action),
            None => (const { eager("fn:replace(") })(call),
        },
    ),
    builtin(
        "fn:matching-segments($value as xs:string?, $pattern as xs:string, $flags as xs:string? := ?) as fn:matching-segment-record*",
        "Each match as a record with its `substring`, `position` and `groups`.",
        matching_segments,
    ),
    builtin(
        "fn:regex($pattern as xs:string, $flags as xs:string? := ?) as fn:compiled-regex-record",
        "A record with the functions `matches`, `tokenize`, `replace`, `analyze-string` and `matching-segments` for one pattern.",
        compiled,
    ),
];

/// The groups that took part in the last match, each under its name or else its number.
fn groups(regex: &Regex, matcher: &Matcher<'_>, value: &dyn Fn(usize, Range<usize>) -> Sequence) -> Sequence {
    let key = |group| regex.name(group).map_or(Atomic::from(group as i64), Atomic::from);
    (1..=regex.groups())
        .filter_map(|group| Some((key(group), value(group, matcher.group(group)?))))
        .collect::<Map>()
        .into()
}

fn replace(call: &Call<'_>, action: &Callback<'_>) -> Result<Sequence> {
    let (regex, text, poll) = (regex(call, 3)?, call.text(0), poll(call));
    let untyped = |range: Range<usize>| Sequence::from(Atomic::Untyped(share(call, &text[range])));
    let (mut matcher, mut replaced, mut copied) = (regex.matches(text, &poll)?, String::new(), 0);
    while let Some(found) = matcher.next_match()? {
        replaced += &text[copied..found.start];
        copied = found.end;
        if let Some(item) =
            action.call(&[untyped(found), groups(&regex, &matcher, &|_, range| untyped(range))])?.first()
        {
            replaced += &item.string_value()?;
        }
    }
    Ok((replaced + &text[copied..]).into())
}

fn matching_segments(call: &Call<'_>) -> Result<Sequence> {
    let (regex, text, poll) = (regex(call, 2)?, call.text(0), poll(call));
    let group_type = record_type("captured-group-record")?;
    let (mut matcher, mut counted, mut position) = (regex.matches(text, &poll)?, 0, 1);
    Sequence::gather(|visit| {
        while let Some(found) = matcher.next_match()? {
            (counted, position) = (found.start, position + text[counted..found.start].chars().count() as i64);
            let group = |number: usize, range: Range<usize>| {
                let position = position + text.get(found.start..range.start).unwrap_or_default().chars().count() as i64;
                let values = [
                    share(call, &text[range]).into(),
                    position.into(),
                    (number as i64).into(),
                    regex.name(number).into(),
                ];
                group_type.instance(values.into()).into()
            };
            let fields =
                vec![share(call, &text[found.clone()]).into(), position.into(), groups(&regex, &matcher, &group)];
            record("matching-segment-record", fields)?.each(visit)?;
        }
        Ok(())
    })
}

/// Each function of the record calls an item of the standard one, which keeps the compiled pattern.
fn compiled(call: &Call<'_>) -> Result<Sequence> {
    const RECORD: &str = "compiled-regex-record";
    Regex::in_version(call.text(0), call.text(1), call.scope.version)?;
    let mut fields = vec![call.sequence(0), call.text(1).into()];
    for local in ["matches", "tokenize", "replace", "analyze-string", "matching-segments"] {
        let (name, arity) = (QName::new(ns::FN, "fn", local), if local == "replace" { 4 } else { 3 });
        let declared = call
            .run()
            .library()
            .find_in(name, arity, xdm::Version::Four)
            .ok_or_else(|| error!("XPST0017", "There is no {name}."))?;
        let function = runtime::function_item(&runtime::Callee::Builtin(declared, arity), call.scope, call.context);
        let (pattern, flags) = (fields[0].clone(), fields[1].clone());
        let body = move |run: &runtime::Run, mut arguments: Vec<Sequence>| {
            arguments.insert(1, pattern.clone());
            arguments.push(flags.clone());
            function.call(run, arguments)
        };
        fields.push(method(RECORD, local, Box::new(body))?);
    }
    record(RECORD, fields)
}
