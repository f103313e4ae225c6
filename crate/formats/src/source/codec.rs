//! The encoding and the line ends of a file, so that new text can follow them.

use xdm::Result;
use xdm::hash::HashMap;

use crate::encoding::{Encoding, decode, decoder_for};
use crate::{ImportOptions, ParserKind, Resolver};

const MARK: char = '\u{FEFF}';

enum Characters {
    BuiltIn(Encoding),
    /// A host can only decode. So what is known of its encodings is ASCII, and the characters that the file has.
    Seen(HashMap<char, Vec<u8>>),
    /// The bytes of a character depend on those before it, as in ISO-2022-JP.
    Unknown,
}

pub(super) struct Codec {
    characters: Characters,
    mark: Vec<u8>,
    pub line_end: &'static str,
}

/// The encoding that the options give to bytes without a byte-order mark.
fn chosen(options: &ImportOptions) -> Option<&str> {
    let own = match options.parser {
        ParserKind::Json => &options.json.encoding,
        ParserKind::Csv => &options.csv.encoding,
        ParserKind::Html => &options.html.encoding,
        ParserKind::Text => &options.text.encoding,
        ParserKind::Xml | ParserKind::Raw => &None,
    };
    own.as_deref().or(options.encoding.as_deref())
}

fn declared<'a>(text: &'a str, options: &ImportOptions) -> Option<&'a str> {
    let text = text.trim_start_matches(MARK);
    let head = &text[..(0..=text.len().min(1020)).rfind(|end| text.is_char_boundary(*end))?];
    match options.parser {
        ParserKind::Xml => (crate::xml::SYNTAX.declared)(head),
        ParserKind::Html => (crate::html::SYNTAX.declared)(head),
        _ => None,
    }
}

/// UTF-8 that is read as such, whatever the text declared and the options say.
pub(super) fn as_utf8(text: &str, options: &ImportOptions) -> Vec<u8> {
    let is_other = |label: &&str| Encoding::from_label(label) != Some(Encoding::Utf8);
    let mut result = text.to_owned();
    if let Some(label) = declared(text, options).filter(is_other) {
        let start = label.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        if text.get(start..).is_some_and(|rest| rest.starts_with(label)) {
            result.replace_range(start..start + label.len(), "UTF-8");
        }
    }
    if chosen(options).filter(is_other).is_some() && !text.starts_with(MARK) {
        result.insert(0, MARK);
    }
    result.into_bytes()
}

/// In the encoding that a parser would take for it, if that can hold the text.
pub(super) fn as_declared(text: &str, options: &ImportOptions) -> Vec<u8> {
    let encoded = match chosen(options).or(declared(text, options)).map(Encoding::from_label) {
        None | Some(Some(Encoding::Utf8)) => Some(text.as_bytes().to_vec()),
        Some(Some(wide)) if wide.is_unicode() => wide.encode(&format!("{MARK}{}", text.trim_start_matches(MARK))).ok(),
        Some(Some(Encoding::Latin1)) => Encoding::Windows1252.encode(text).ok(),
        Some(narrow) => narrow.unwrap_or(Encoding::Ascii).encode(text).ok(),
    };
    encoded.unwrap_or_else(|| as_utf8(text, options))
}

impl Codec {
    /// Also gives the text, with its line ends as they are.
    pub fn read(bytes: &[u8], options: &ImportOptions, resolver: &dyn Resolver) -> Result<(Codec, String)> {
        let (found, mark) = Encoding::detect(bytes).map_or((None, 0), |(encoding, mark)| (Some(encoding), mark));
        let head = bytes[..bytes.len().min(1024)].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let label = found.map(Encoding::name).or(chosen(options)).or(declared(head, options)).unwrap_or("UTF-8");
        let text = decode(bytes, Some(label), resolver)?;
        let characters = match Encoding::from_label(label) {
            Some(encoding) => Characters::BuiltIn(encoding),
            None => Characters::Seen(seen_in(bytes, label, resolver)?),
        };
        let mut codec = Codec { characters, mark: bytes[..mark].to_vec(), line_end: commonest_line_end(&text) };
        if matches!(codec.characters, Characters::Seen(_)) && codec.encode(&text).as_deref() != Some(bytes) {
            codec.characters = Characters::Unknown;
        }
        Ok((codec, text))
    }

    pub fn can_encode(&self, c: char) -> bool {
        match &self.characters {
            Characters::BuiltIn(Encoding::Latin1) => c < '\u{80}' || ('\u{A0}'..='ÿ').contains(&c),
            Characters::BuiltIn(encoding) => encoding.can_encode(c),
            Characters::Seen(seen) => c.is_ascii() || seen.contains_key(&c),
            Characters::Unknown => true,
        }
    }

    pub fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let mut bytes = self.mark.clone();
        match &self.characters {
            // That is how it was read.
            Characters::BuiltIn(Encoding::Latin1) => bytes.extend(Encoding::Windows1252.encode(text).ok()?),
            Characters::BuiltIn(encoding) => bytes.extend(encoding.encode(text).ok()?),
            Characters::Seen(seen) => {
                for c in text.chars() {
                    if c.is_ascii() { bytes.push(c as u8) } else { bytes.extend(seen.get(&c)?) }
                }
            }
            Characters::Unknown => return None,
        }
        Some(bytes)
    }
}

fn seen_in(bytes: &[u8], label: &str, resolver: &dyn Resolver) -> Result<HashMap<char, Vec<u8>>> {
    let (mut decoder, mut seen) = (decoder_for(label, resolver)?, HashMap::default());
    let (mut start, mut decoded) = (0, String::new());
    for (at, byte) in bytes.iter().enumerate() {
        if at == start && byte.is_ascii() {
            start += 1;
        } else if decoder.decode(&[*byte], false, &mut decoded)
            && let Some(c) = decoded.drain(..).next()
        {
            seen.entry(c).or_insert_with(|| bytes[start..=at].to_vec());
            start = at + 1;
        }
    }
    Ok(seen)
}

fn commonest_line_end(text: &str) -> &'static str {
    let count = |byte| memchr::memchr_iter(byte, text.as_bytes()).count();
    match (count(b'\r'), count(b'\n')) {
        (1.., 0) => "\r",
        (returns, feeds) if 2 * returns > feeds => "\r\n",
        _ => "\n",
    }
}
