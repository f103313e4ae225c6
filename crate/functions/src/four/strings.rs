//! Functions on characters, names and collations.

use runtime::NameFault;
use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use xdm::{Atomic, Result, Symbol, bail, chars, error};

use super::Options;
use crate::strings::share;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:char($value as (xs:string | xs:positiveInteger)) as xs:string",
        "The character for a code point, for a name of HTML such as `nbsp`, or for `\\n`, `\\r` or `\\t`.",
        character,
    ),
    builtin("fn:characters($value as xs:string?) as xs:string*", "Each character as a string.", |call| {
        Ok(call.text(0).split_inclusive(|_| true).map(|character| share(call, character)).collect())
    }),
    builtin(
        "fn:graphemes($value as xs:string?) as xs:string*",
        "The characters as a reader sees them, each with its marks.",
        |call| Ok(text::graphemes(call.text(0)).into_iter().map(|cluster| share(call, cluster)).collect()),
    )
    .since(xdm::Edition::Full),
    builtin(
        "fn:pad-string($value as xs:anyAtomicType?, $length as xs:integer, $options as map(*)? := ?) as xs:string",
        "Pads to a length. The options are `padding`, and `side`: `end`, `start` or `both`.",
        pad_string,
    ),
    builtin(
        "fn:parse-QName($value as xs:string?) as xs:QName?",
        "Reads `local`, `prefix:local` or `Q{uri}local`.",
        parse_qname,
    ),
    builtin("fn:expanded-QName($value as xs:QName?) as xs:string?", "A name as `Q{uri}local`.", |call| {
        Ok(if let Some(Atomic::QName(name)) = call.atomic(0) { name.expanded().into() } else { Sequence::Empty })
    }),
    builtin(
        "fn:collation($options as map(*)) as xs:string",
        "The URI of the UCA collation with these properties.",
        collation,
    ),
    builtin(
        "fn:collation-available($collation as xs:string) as xs:boolean",
        "Whether a collation can be used.",
        |call| Ok(call.collation(0).is_ok().into()),
    ),
];

fn character(call: &Call<'_>) -> Result<Sequence> {
    let found = match (call.integer(0), call.text(0)) {
        (Some(code), _) => {
            u32::try_from(code).ok().and_then(char::from_u32).filter(|c| chars::is_xml_char(*c)).map(String::from)
        }
        (_, "\\n") => Some("\n".into()),
        (_, "\\r") => Some("\r".into()),
        (_, "\\t") => Some("\t".into()),
        (_, name) => formats::named_reference(name),
    };
    found
        .map(Sequence::from)
        .ok_or_else(|| error!("FOCH0005", "There is no XML character for {}.", call.sequence(0).describe()))
}

fn pad_string(call: &Call<'_>) -> Result<Sequence> {
    const MAX_LENGTH: i64 = 1 << 28;
    let options = Options::read(call, 2, "padding as xs:string, side as enum('start', 'end', 'both')")?;
    let (text, padding, length) =
        (call.atomic(0).map(Atomic::text).unwrap_or_default(), options.text("padding", " "), call.integer(1));
    if padding.is_empty() {
        bail!("FORG0001", "The padding must not be empty.");
    }
    if length > Some(MAX_LENGTH) {
        bail!("XPDY0130", "A string can be padded to at most {MAX_LENGTH} characters.");
    }
    let missing = (length.unwrap_or(0).max(0) as usize).saturating_sub(text.chars().count());
    let before = match options.text("side", "end") {
        "start" => missing,
        "both" => missing / 2,
        _ => 0,
    };
    let pad = |count| padding.chars().cycle().take(count).collect::<String>();
    Ok((pad(before) + &text + &pad(missing - before)).into())
}

fn parse_qname(call: &Call<'_>) -> Result<Sequence> {
    let Some(text) = call.string(0).map(|text| chars::trim(text)) else { return Ok(Sequence::Empty) };
    if let Some((uri, name)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'))
        && let Some((prefix, local)) = chars::split_qname(name).filter(|_| !uri.is_empty() && !uri.contains('{'))
    {
        return Ok(xdm::QName::new(&chars::collapse(uri), prefix, local).into());
    }
    call.scope.resolve_name(text, Symbol::EMPTY).map(Sequence::from).map_err(|fault| match fault {
        NameFault::Malformed => error!("FOCA0002", "\"{text}\" is not a valid name."),
        NameFault::UnboundPrefix => error!("FONS0004", "The prefix of {text} is not declared."),
    })
}

fn collation(call: &Call<'_>) -> Result<Sequence> {
    let mut uri = text::collation::UCA.to_owned();
    for (index, (name, value)) in call.map(0)?.iter().enumerate() {
        uri.push(if index == 0 { '?' } else { ';' });
        // The URI writes `caseFirst` for `case-first`.
        for (index, word) in name.text().split('-').enumerate() {
            uri.extend(
                word.chars().enumerate().map(|(at, c)| if at == 0 && index > 0 { c.to_ascii_uppercase() } else { c }),
            );
        }
        uri.push('=');
        match &value.atomics()?[..] {
            [Atomic::Boolean(is_on)] => uri += if *is_on { "yes" } else { "no" },
            values => uri += &Vec::from_iter(values.iter().map(Atomic::text)).join(","),
        }
    }
    call.run().collation(&uri, None).map(|_| uri.into())
}
