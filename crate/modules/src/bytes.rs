//! What the modules on binary data share.

use std::rc::Rc;

use formats::encoding::{self, Encoding};
use query::functions::parsing::QueryFiles;
use query::library::Call;
use query::value::Sequence;
use xdm::{Atomic, Result, bail, chars, error};

/// The codes that a module gives to an unknown encoding and to content that does not fit one.
pub struct Codes {
    pub unknown: &'static str,
    pub unfit: &'static str,
}

pub fn base64(bytes: impl Into<Rc<[u8]>>) -> Result<Sequence> {
    Ok(Atomic::Base64Binary(bytes.into()).into())
}

/// An argument of either binary type.
pub fn binary<'a>(call: &Call<'a>, index: usize) -> Result<&'a [u8]> {
    match call.atomic(index).and_then(Atomic::as_bytes) {
        Some(bytes) => Ok(bytes),
        None => {
            bail!("XPTY0004", "Expected xs:base64Binary or xs:hexBinary, but got {}.", call.sequence(index).describe())
        }
    }
}

/// An argument of either binary type, or a string as UTF-8.
pub fn text_or_binary<'a>(call: &Call<'a>, index: usize) -> Result<&'a [u8]> {
    let binary = call.atomic(index).and_then(Atomic::as_bytes).map(|bytes| &**bytes);
    match binary.or_else(|| Some(call.string(index)?.as_bytes())) {
        Some(bytes) => Ok(bytes),
        None => bail!("XPTY0004", "Expected a string or binary, but got {}.", call.sequence(index).describe()),
    }
}

/// Encodes the first argument as the second says.
pub fn encode(call: &Call<'_>, codes: &Codes) -> Result<Vec<u8>> {
    encode_text(call.text(0), call.string(1).map(|label| label.as_str()), codes)
}

pub fn encode_text(text: &str, label: Option<&str>, codes: &Codes) -> Result<Vec<u8>> {
    let label = label.unwrap_or("UTF-8");
    let Some(encoding) = Encoding::from_label(label) else {
        bail!(
            codes.unknown,
            "Strings can be encoded as UTF-8, -16, -32, ASCII, ISO-8859-1 or windows-1252, not \"{label}\"."
        );
    };
    let needs_mark = encoding == Encoding::Utf16Be && !label.ends_with(['e', 'E']) && !text.is_empty();
    encoding
        .encode(&[if needs_mark { "\u{FEFF}" } else { "" }, text].concat())
        .map_err(|error| error.recode(codes.unfit))
}

/// Decodes as the second argument says. With `fallback`, what is no XML character becomes U+FFFD.
pub fn decode(call: &Call<'_>, bytes: &[u8], fallback: bool, codes: &Codes) -> Result<String> {
    decode_as(call, call.string(1).map_or("UTF-8", |label| label), bytes, fallback, codes)
}

pub fn decode_as(call: &Call<'_>, label: &str, bytes: &[u8], fallback: bool, codes: &Codes) -> Result<String> {
    let decoders = QueryFiles(call.environment());
    let decode = |bytes| encoding::decode(bytes, Some(label), &decoders);
    decode(&[]).map_err(|error| error.recode(codes.unknown))?;
    let text = match Encoding::from_label(label) {
        Some(Encoding::Latin1) => bytes.iter().copied().map(char::from).collect(),
        Some(Encoding::Utf8) if fallback => {
            decode(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into_owned())
        }
        Some(Encoding::Ascii) if fallback => {
            bytes.iter().map(|byte| if byte.is_ascii() { char::from(*byte) } else { '\0' }).collect()
        }
        _ => decode(bytes).map_err(|error| error.recode(codes.unfit))?,
    };
    match text.chars().find(|c| !chars::is_xml_char(*c)) {
        None => Ok(text),
        Some(_) if fallback => Ok(text.replace(|c| !chars::is_xml_char(c), "\u{FFFD}")),
        Some(c) => Err(error!(codes.unfit, "U+{:04X} is not an XML character.", u32::from(c))),
    }
}
