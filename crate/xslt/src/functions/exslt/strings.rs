//! EXSLT's strings.

use runtime::library::{Builtin, Call, builtin};
use runtime::{Item, Sequence};
use tree::{Builder, Origin};
use xdm::{Atomic, NodeKind, QName, Result, Sink, bail};

pub const NAMESPACE: &str = "http://exslt.org/strings";

/// `str:padding` makes no longer string.
const MAX_PADDING: f64 = 1e8;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "tokenize($text as xs:string?, $delimiters as xs:string? := ?) as element()*",
        "The parts between any of the characters.",
        |call| match if call.has(1) { call.text(1) } else { " \t\r\n" } {
            "" => tokens(&mut call.text(0).split("")),
            delimiters => tokens(&mut call.text(0).split(|c| delimiters.contains(c))),
        },
    )
    .impure(),
    builtin(
        "split($text as xs:string?, $separator as xs:string? := ?) as element()*",
        "The parts between the separators.",
        |call| tokens(&mut call.text(0).split(if call.has(1) { call.text(1) } else { " " })),
    )
    .impure(),
    builtin("concat($nodes as item()*) as xs:string", "The string values, joined.", |call| {
        Ok(call.sequence(0).atomics()?.iter().map(Atomic::to_string).collect::<String>().into())
    }),
    builtin(
        "replace($text as xs:string?, $search as item()*, $with as item()*) as node()*",
        "Replaces strings, the longest first.",
        replace,
    )
    .impure(),
    builtin(
        "padding($length as xs:double, $with as xs:string? := ?) as xs:string",
        "A string of that length.",
        |call| {
            let (length, with) = (call.double(0).unwrap_or_default(), if call.has(1) { call.text(1) } else { " " });
            if length > MAX_PADDING {
                bail!("XPDY0130", "A padding may have at most 100 million characters.");
            }
            Ok(String::from_iter(with.chars().cycle().take(length as usize)).into())
        },
    ),
    builtin(
        "align($text as xs:string?, $padding as xs:string?, $side as xs:string? := ?) as xs:string",
        "The text, laid over the padding.",
        |call| {
            let (text, padding) = (call.text(0).chars(), call.text(1).chars());
            let (length, width) = (text.clone().count(), padding.clone().count());
            let room = width.saturating_sub(length);
            let before = [("right", room), ("center", room / 2)]
                .iter()
                .find(|(side, _)| *side == call.text(2))
                .map_or(0, |it| it.1);
            Ok(String::from_iter(
                padding.clone().take(before).chain(text).chain(padding.skip(before + length)).take(width),
            )
            .into())
        },
    ),
    builtin(
        "encode-uri($text as xs:string?, $reserved as item()*, $encoding as xs:string? := ?) as xs:string",
        "Escapes with `%`.",
        |call| {
            let kept: &[u8] = if call.sequence(1).is_true()? { b"-_.!~*'()" } else { b"-_.!~*'();/?:@&=+$,[]" };
            let escaped = text::uri::escape(call.text(0), |byte| byte.is_ascii_alphanumeric() || kept.contains(&byte));
            Ok(if is_utf8(call, 2) { escaped } else { String::new() }.into())
        },
    ),
    builtin("decode-uri($text as xs:string?, $encoding as xs:string? := ?) as xs:string", "The reverse.", |call| {
        Ok(text::uri::decode(call.text(0)).filter(|_| is_utf8(call, 1)).unwrap_or_default().into())
    }),
];

/// EXSLT has the empty string for an encoding that is not supported.
fn is_utf8(call: &Call<'_>, index: usize) -> bool {
    !call.has(index) || call.text(index).eq_ignore_ascii_case("UTF-8")
}

/// The tokens are siblings, which stylesheets rely on.
fn tokens(parts: &mut dyn Iterator<Item = &str>) -> Result<Sequence> {
    let (mut builder, name) = (Builder::new(), QName::plain("token"));
    builder.start_document()?;
    for part in parts.filter(|part| !part.is_empty()) {
        builder.start_element(name)?;
        builder.text(part)?;
        builder.end_element()?;
    }
    Ok(builder.finish(Origin::default())?.children()?.into_iter().collect())
}

fn replace_in(text: &str, pairs: &[(String, String)], replaced: &mut String) {
    let Some(index) = pairs.iter().position(|(search, _)| text.contains(search)) else {
        return replaced.push_str(text);
    };
    let (search, with) = &pairs[index];
    let parts = text.split(search).filter(|part| !search.is_empty() || !part.is_empty());
    for (number, part) in parts.enumerate() {
        replaced.push_str(if number > 0 { with } else { "" });
        replace_in(part, &pairs[index + 1..], replaced);
    }
}

fn replace(call: &Call<'_>) -> Result<Sequence> {
    let strings = |index| {
        call.sequence(index).iter().map(|it: Item| Ok(it.string_value()?.to_string())).collect::<Result<Vec<_>>>()
    };
    let mut pairs =
        Vec::from_iter(strings(1)?.into_iter().zip(strings(2)?.into_iter().chain(std::iter::repeat(String::new()))));
    xdm::SharedSort::shared_sort_by(&mut pairs[..], |a, b| b.0.len().cmp(&a.0.len()));
    let mut replaced = String::new();
    replace_in(call.text(0), &pairs, &mut replaced);
    Ok(Builder::single(NodeKind::Text, None, &replaced)?.into())
}
