//! Functions that take strings apart and put them together.

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::value::{Sequence, Visit};
use xdm::{Atomic, ChangeCase, Flow, NormalForm, Result, Str, bail, chars, error};

use crate::round_half_up;

pub const FUNCTIONS: &[Builtin] = &[
    streaming(
        "fn:codepoints-to-string($values as xs:integer*) as xs:string",
        "The string with these code points.",
        codepoints_to_string,
    ),
    streaming("fn:string-to-codepoints($value as xs:string?) as xs:integer*", "The code points.", |_, input, visit| {
        input.each_atomic(&mut |text| text.text().chars().try_for_each(|c| visit(i64::from(u32::from(c)).into())))
    }),
    streaming(
        "fn:string-join($values as xs:anyAtomicType*, $separator as xs:string := ?) as xs:string",
        "Joins the values, with the separator between them.",
        string_join,
    ),
    builtin(
        "fn:substring($value as xs:string?, $start as xs:double, $length as xs:double := ?) as xs:string",
        "The characters from position `$start`, which counts from 1.",
        substring,
    ),
    builtin("fn:string-length($value as xs:string? := string(.)) as xs:integer", "The number of characters.", |call| {
        Ok((call.string(0).map_or(0, |text| call.run().characters().count(text)) as i64).into())
    }),
    builtin(
        "fn:normalize-space($value as xs:string? := string(.)) as xs:string",
        "Trims whitespace, and replaces each inner run of it with one space.",
        normalize_space,
    ),
    builtin(
        "fn:normalize-unicode($value as xs:string?, $form as xs:string := ?) as xs:string",
        "Normalizes to NFC (the default), NFD, NFKC or NFKD.",
        normalize_unicode,
    ),
    builtin("fn:upper-case($value as xs:string?) as xs:string", "The string in upper case.", |call| {
        Ok(call.text(0).upper_case().into())
    }),
    builtin("fn:lower-case($value as xs:string?) as xs:string", "The string in lower case.", |call| {
        Ok(call.text(0).lower_case().into())
    }),
    builtin(
        "fn:translate($value as xs:string?, $replace as xs:string, $with as xs:string) as xs:string",
        "Replaces each character of `$replace` with the one at its position in `$with`, or removes it.",
        translate,
    ),
];

/// A part of the first argument that shares its text.
pub(super) fn share(call: &Call<'_>, part: &str) -> Str {
    call.string(0).and_then(|text| text.try_substr_from(part)).unwrap_or_else(|| part.into())
}

fn codepoints_to_string(_: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let mut text = String::new();
    input.each(&mut |item| {
        let code = item.as_atomic().and_then(Atomic::as_i64);
        let c = code.and_then(|code| char::from_u32(code.try_into().ok()?)).filter(|c| chars::is_xml_char(*c));
        text.push(c.ok_or_else(|| error!("FOCH0001", "{} is not the code point of an XML character.", item.sketch()))?);
        item.discard();
        Ok(())
    })?;
    visit(text.into())
}

fn string_join(call: &Call<'_>, input: Input<'_>, visit: Visit<'_>) -> Flow {
    let (mut text, mut before, separator) = (String::new(), "", call.text(1));
    input.each_atomic(&mut |value| {
        text.push_str(std::mem::replace(&mut before, separator));
        value.push_to(&mut text);
        Ok(call.run().step()?)
    })?;
    visit(text.into())
}

fn substring(call: &Call<'_>) -> Result<Sequence> {
    let start = round_half_up(call.double(1).unwrap_or_default());
    let end = call.double(2).map_or(f64::INFINITY, |length| start + round_half_up(length));
    // NaN becomes a length of 0.
    let length = if start.is_nan() { 0 } else { (end - start.max(1.0)) as usize };
    let slice = |text| call.run().characters().slice(text, (start - 1.0) as usize, length);
    Ok(call.string(0).map(slice).unwrap_or_default().into())
}

fn normalize_space(call: &Call<'_>) -> Result<Sequence> {
    let text = chars::trim(call.text(0));
    let is_normal = text.as_bytes().windows(2).all(|pair| pair[0] > b' ' || pair[0] == b' ' && pair[1] > b' ');
    Ok(if is_normal { share(call, text).into() } else { chars::collapse(text).into() })
}

pub(crate) fn normal_form(name: &str) -> Result<Option<NormalForm>> {
    Ok(match &*chars::trim(name).to_ascii_uppercase() {
        "" => None,
        "NFC" => Some(NormalForm::Nfc),
        "NFD" => Some(NormalForm::Nfd),
        "NFKC" => Some(NormalForm::Nfkc),
        "NFKD" => Some(NormalForm::Nfkd),
        _ => bail!("FOCH0003", "The normalization form \"{name}\" is none of NFC, NFD, NFKC and NFKD."),
    })
}

fn normalize_unicode(call: &Call<'_>) -> Result<Sequence> {
    let (text, form) = (call.text(0), normal_form(call.string(1).map_or("NFC", |name| name))?);
    Ok(match form.filter(|_| !text.is_ascii()) {
        Some(form) => call.environment().platform().normalize(text, form).into(),
        None => share(call, text).into(),
    })
}

struct Translation {
    arguments: [Box<str>; 2],
    ascii: [Option<char>; 128],
    others: xdm::hash::HashMap<char, Option<char>>,
}

fn translate(call: &Call<'_>) -> Result<Sequence> {
    let (from, to) = (call.text(1), call.text(2));
    let table = call.cached(
        |known: &Translation| *known.arguments[0] == *from && *known.arguments[1] == *to,
        || {
            let ascii = std::array::from_fn(|code| char::from_u32(code as u32));
            let mut table = Translation { arguments: [from.into(), to.into()], ascii, others: Default::default() };
            let mut targets = to.chars();
            let pairs: Vec<_> = from.chars().map(|source| (source, targets.next())).collect();
            // The first mention of a character counts, so it is written last.
            for (source, target) in pairs.into_iter().rev() {
                match table.ascii.get_mut(source as usize) {
                    Some(entry) => *entry = target,
                    None => _ = table.others.insert(source, target),
                }
            }
            Ok(table)
        },
    )?;
    let translated = |c| table.ascii.get(c as usize).or_else(|| table.others.get(&c)).copied().unwrap_or(Some(c));
    let mut text = String::with_capacity(call.text(0).len());
    text.extend(call.text(0).chars().filter_map(translated));
    Ok(Atomic::from(text).into())
}
