//! Functions that compare and search strings by a collation.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use text::Collation;
use xdm::{Atomic, Result, chars};

use crate::strings::share;

macro_rules! search {
    ($name:literal, $result:literal, $doc:literal, $body:expr) => {
        builtin(
            concat!(
                "fn:",
                $name,
                "($value as xs:string?, $substring as xs:string?, $collation as xs:string := ?) as ",
                $result
            ),
            $doc,
            $body,
        )
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:compare($value1 as xs:string?, $value2 as xs:string?, $collation as xs:string := ?) as xs:integer?",
        "-1, 0 or 1, as `$value1` sorts before, with or after `$value2`.",
        |call| {
            let collation = collation(call, 2)?;
            Ok(call.string(0).zip(call.string(1)).map(|(a, b)| collation.compare(a, b) as i64).into())
        },
    ),
    builtin(
        "fn:codepoint-equal($value1 as xs:string?, $value2 as xs:string?) as xs:boolean?",
        "Whether two strings have the same code points.",
        |call| Ok(call.string(0).zip(call.string(1)).map(|(a, b)| a == b).into()),
    ),
    builtin(
        "fn:collation-key($value as xs:string, $collation as xs:string := ?) as xs:base64Binary",
        "A key that compares as the string does. Keys of a UCA collation hold within one run of a query.",
        |call| Ok(Atomic::Base64Binary(collation(call, 1)?.key(call.text(0)).into()).into()),
    ),
    builtin(
        "fn:contains-token($value as xs:string*, $token as xs:string, $collation as xs:string := ?) as xs:boolean",
        "Whether a whitespace-separated part of a value equals the token.",
        contains_token,
    ),
    search!("contains", "xs:boolean", "Whether `$substring` occurs in the string.", |call| {
        Ok(collation(call, 2)?.contains(call.text(0), call.text(1))?.into())
    }),
    search!("starts-with", "xs:boolean", "Whether the string starts with `$substring`.", |call| {
        Ok(collation(call, 2)?.starts_with(call.text(0), call.text(1))?.into())
    }),
    search!("ends-with", "xs:boolean", "Whether the string ends with `$substring`.", |call| {
        Ok(collation(call, 2)?.ends_with(call.text(0), call.text(1))?.into())
    }),
    search!("substring-before", "xs:string", "What precedes the first `$substring`, or the empty string.", |call| {
        let found = collation(call, 2)?.find(call.text(0), call.text(1))?;
        Ok(share(call, found.map_or("", |found| &call.text(0)[..found.start])).into())
    }),
    search!("substring-after", "xs:string", "What follows the first `$substring`, or the empty string.", |call| {
        let found = collation(call, 2)?.find(call.text(0), call.text(1))?;
        Ok(share(call, found.map_or("", |found| &call.text(0)[found.end..])).into())
    }),
];

#[inline]
fn collation(call: &Call<'_>, index: usize) -> Result<Collation> {
    Ok(call.collation(index)?.as_deref().cloned().unwrap_or_default())
}

fn contains_token(call: &Call<'_>) -> Result<Sequence> {
    let (collation, token) = (collation(call, 2)?, chars::trim(call.text(1)));
    let is_token =
        |part: &str| if collation.is_codepoint() { part == token } else { collation.compare(part, token).is_eq() };
    let has_token = |value: &Atomic| chars::tokens(&value.text()).any(is_token);
    Ok((!token.is_empty() && call.arguments()[0].iter().any(|item| item.as_atomic().is_some_and(has_token))).into())
}
