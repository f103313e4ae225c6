//! Bytes to characters and back. Wrong bytes are refused, never replaced.

use xdm::{Result, TextDecoder, bail, error};

use crate::{MALFORMED, Resolver};

/// The encodings that need no help from the host.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
    Ascii,
    /// Read as windows-1252, as browsers do: files with this label often hold its quotes and dashes.
    Latin1,
    Windows1252,
}

/// The characters of the bytes 0x80 to 0x9F.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

impl Encoding {
    pub fn from_label(label: &str) -> Option<Encoding> {
        let key: String = label.chars().filter(|c| !matches!(c, '-' | '_' | ' ')).collect();
        Some(match key.to_ascii_lowercase().as_str() {
            "utf8" => Encoding::Utf8,
            "utf16le" => Encoding::Utf16Le,
            "utf16" | "utf16be" | "unicode" | "ucs2" | "iso10646ucs2" => Encoding::Utf16Be,
            "utf32le" => Encoding::Utf32Le,
            "utf32" | "utf32be" | "ucs4" | "iso10646ucs4" => Encoding::Utf32Be,
            "ascii" | "usascii" => Encoding::Ascii,
            "iso88591" | "latin1" | "l1" => Encoding::Latin1,
            "windows1252" | "cp1252" => Encoding::Windows1252,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 => "UTF-8",
            Encoding::Utf16Le => "UTF-16LE",
            Encoding::Utf16Be => "UTF-16BE",
            Encoding::Utf32Le => "UTF-32LE",
            Encoding::Utf32Be => "UTF-32BE",
            Encoding::Ascii => "US-ASCII",
            Encoding::Latin1 => "ISO-8859-1",
            Encoding::Windows1252 => "windows-1252",
        }
    }

    /// The bytes in a code unit.
    pub(crate) fn width(self) -> usize {
        match self {
            Encoding::Utf16Le | Encoding::Utf16Be => 2,
            Encoding::Utf32Le | Encoding::Utf32Be => 4,
            _ => 1,
        }
    }

    /// What a byte-order mark says, or the zero bytes of a first character in ASCII; and the length of the mark.
    pub(crate) fn detect(head: &[u8]) -> Option<(Encoding, usize)> {
        Some(match head {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding::Utf32Le, 4),
            [0, 0, 0xFE, 0xFF, ..] => (Encoding::Utf32Be, 4),
            [0xFF, 0xFE, ..] => (Encoding::Utf16Le, 2),
            [0xFE, 0xFF, ..] => (Encoding::Utf16Be, 2),
            [9..=0x7E, 0, 0, 0, ..] => (Encoding::Utf32Le, 0),
            [0, 0, 0, 9..=0x7E, ..] => (Encoding::Utf32Be, 0),
            [9..=0x7E, 0, 1..=0xFF, 0, ..] => (Encoding::Utf16Le, 0),
            [0, 9..=0x7E, 0, 1..=0xFF, ..] => (Encoding::Utf16Be, 0),
            _ => return None,
        })
    }

    pub fn is_unicode(self) -> bool {
        !matches!(self, Encoding::Ascii | Encoding::Latin1 | Encoding::Windows1252)
    }

    pub fn can_encode(self, c: char) -> bool {
        self.is_unicode() || self.single_byte(c).is_some()
    }

    fn single_byte(self, c: char) -> Option<u8> {
        match (self, c) {
            (_, '\0'..='\x7F') | (Encoding::Latin1, _) | (Encoding::Windows1252, '\u{A0}'..='ÿ') => c.try_into().ok(),
            (Encoding::Windows1252, _) => WINDOWS_1252.iter().position(|known| *known == c).map(|at| 0x80 + at as u8),
            _ => None,
        }
    }

    /// Fails with `SERE0008` on a character that this encoding lacks.
    pub fn encode(self, text: &str) -> Result<Vec<u8>> {
        Ok(match self {
            Encoding::Utf8 => text.as_bytes().to_vec(),
            Encoding::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Encoding::Utf32Le => text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            Encoding::Utf32Be => text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            _ => text.chars().map(|c| self.single_byte(c).ok_or_else(|| self.lacks(c))).collect::<Result<_>>()?,
        })
    }

    pub(crate) fn lacks(self, c: char) -> xdm::Error {
        error!("SERE0008", "The character U+{:04X} cannot be written in {} here.", u32::from(c), self.name())
    }

    pub(crate) fn decoder(self) -> Box<dyn TextDecoder> {
        Box::new(BuiltIn { encoding: self, partial: Vec::new() })
    }
}

pub(crate) fn decoder_for(label: &str, resolver: &dyn Resolver) -> Result<Box<dyn TextDecoder>> {
    // BaseX scripts have Java's names, such as MS1251.
    let of_host =
        || resolver.decoder(label).or_else(|| resolver.decoder(&label.to_ascii_lowercase().replace("ms", "windows-")));
    let found = Encoding::from_label(label).map(Encoding::decoder);
    let found = found.or_else(|| Some(Box::new(Locating { ahead: of_host()?, behind: of_host()? })));
    found.ok_or_else(|| error!(MALFORMED, "The encoding '{label}' is not supported."))
}

/// A host's decoder gives nothing of a chunk with a fault. A second one, a chunk behind, then finds where it is.
struct Locating {
    ahead: Box<dyn TextDecoder>,
    behind: Box<dyn TextDecoder>,
}

impl TextDecoder for Locating {
    fn decode(&mut self, bytes: &[u8], last: bool, output: &mut String) -> bool {
        let start = output.len();
        if self.ahead.decode(bytes, last, output) {
            return last || self.behind.decode(bytes, false, &mut String::new());
        }
        output.truncate(start);
        let _ = bytes.chunks(1).all(|byte| self.behind.decode(byte, false, output));
        false
    }
}

/// The encoding that the XML declaration of a file in an 8-bit encoding names.
pub fn declared_in_xml(bytes: &[u8]) -> Option<&str> {
    (crate::xml::SYNTAX.declared)(bytes[..bytes.len().min(1024)].utf8_chunks().next()?.valid())
}

/// Decodes a whole file as its byte-order mark says, else as `label` says, else as UTF-8. Line ends stay as they are.
pub fn decode(bytes: &[u8], label: Option<&str>, resolver: &dyn Resolver) -> Result<String> {
    let (mut decoder, name, mark) = match (Encoding::detect(bytes), label) {
        (Some((encoding, mark @ 1..)), _) => (encoding.decoder(), encoding.name(), mark),
        (_, Some(label)) => (decoder_for(label, resolver)?, label, 0),
        (_, None) => (Encoding::Utf8.decoder(), "UTF-8", 0),
    };
    let mut text = String::new();
    if !decoder.decode(&bytes[mark..], true, &mut text) {
        bail!(MALFORMED, "The bytes are not valid {name}.");
    }
    Ok(text)
}

struct BuiltIn {
    encoding: Encoding,
    /// The start of a character that the next chunk completes.
    partial: Vec<u8>,
}

impl TextDecoder for BuiltIn {
    fn decode(&mut self, mut bytes: &[u8], last: bool, output: &mut String) -> bool {
        while let (false, Some((byte, rest))) = (self.partial.is_empty(), bytes.split_first()) {
            self.partial.push(*byte);
            bytes = rest;
            let Some(used) = decode_prefix(self.encoding, &self.partial, output) else { return false };
            self.partial.drain(..used);
        }
        let Some(used) = decode_prefix(self.encoding, bytes, output) else { return false };
        self.partial.extend_from_slice(&bytes[used..]);
        !last || self.partial.is_empty()
    }
}

/// Appends the whole characters and gives the bytes that they took. On a fault, it appends those before it.
fn decode_prefix(encoding: Encoding, bytes: &[u8], output: &mut String) -> Option<usize> {
    let unit = |bytes: &[u8]| match encoding {
        Encoding::Utf16Le | Encoding::Utf32Le => bytes.iter().rfold(0, |unit, byte| unit << 8 | u32::from(*byte)),
        _ => bytes.iter().fold(0, |unit, byte| unit << 8 | u32::from(*byte)),
    };
    if encoding == Encoding::Utf8 {
        return match std::str::from_utf8(bytes) {
            Ok(text) => {
                output.push_str(text);
                Some(bytes.len())
            }
            Err(fault) => {
                output.push_str(std::str::from_utf8(&bytes[..fault.valid_up_to()]).ok()?);
                fault.error_len().is_none().then_some(fault.valid_up_to())
            }
        };
    }
    let width = encoding.width();
    let mut used = 0;
    while let Some(first) = bytes.get(used..used + width).map(unit) {
        output.push(match first {
            0x80.. if encoding == Encoding::Ascii => return None,
            0x80..=0x9F if width == 1 => WINDOWS_1252[first as usize - 0x80],
            0xD800..=0xDBFF if width == 2 => {
                let Some(second) = bytes.get(used + 2..used + 4).map(unit) else { break };
                used += 2;
                let low = second.checked_sub(0xDC00).filter(|low| *low < 0x400)?;
                char::from_u32(0x10000 + ((first - 0xD800) << 10) + low)?
            }
            _ => char::from_u32(first)?,
        });
        used += width;
    }
    Some(used)
}

/// The encoding that the first bytes mark, and their number.
pub fn byte_order_mark(bytes: &[u8]) -> Option<(&'static str, usize)> {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => Some(("UTF-8", 3)),
        [0xFE, 0xFF, ..] => Some(("UTF-16BE", 2)),
        [0xFF, 0xFE, ..] => Some(("UTF-16LE", 2)),
        _ => None,
    }
}
