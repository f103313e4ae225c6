//! Chunks in, checked text out: the one place that decodes a file, normalizes its line ends and counts its lines.

use xdm::{Error, Location, Result, TextDecoder, bail, error, simd};

use crate::encoding::{Encoding, decoder_for};
use crate::{Chunk, MALFORMED, Resolver};

/// How a format names its encoding, and which characters it allows.
#[derive(Clone, Copy)]
pub(crate) struct Syntax {
    /// Finds the label in the first characters of a file.
    pub declared: fn(&str) -> Option<&str>,
    /// Whether a character that XML forbids is refused here, and not left to the parser.
    pub checks_characters: bool,
    pub normalizes_line_ends: bool,
}

impl Syntax {
    pub const TEXT: Syntax = Syntax { declared: |_| None, checks_characters: true, normalizes_line_ends: true };
}

/// The text that a parser has not consumed yet.
pub(crate) struct Input {
    pub text: String,
    pub ended: bool,
    syntax: Syntax,
    /// The user's choice of encoding.
    chosen: Option<String>,
    /// The first bytes, held until they tell the encoding.
    head: Vec<u8>,
    decoding: Option<Decoding>,
    /// Whether the place for a byte-order mark has passed.
    started: bool,
    after_carriage_return: bool,
    /// Where `text` starts.
    origin: Location,
}

struct Decoding {
    decoder: Box<dyn TextDecoder>,
    label: String,
    /// A single-byte encoding accepts any bytes, so a wrong declaration shows only in that they are good UTF-8 too.
    as_utf8: Option<Box<dyn TextDecoder>>,
    first_non_ascii: Option<Location>,
}

const HEAD_BYTES: usize = 1024;

impl Input {
    pub fn new(syntax: Syntax, chosen: Option<String>) -> Input {
        Input {
            text: String::new(),
            ended: false,
            syntax,
            chosen,
            head: Vec::new(),
            decoding: None,
            started: false,
            after_carriage_return: false,
            origin: Location { module: None, line: 1, column: 1 },
        }
    }

    /// The checked text of a whole file.
    pub fn whole(bytes: &[u8], syntax: Syntax, chosen: Option<String>, resolver: &dyn Resolver) -> Result<String> {
        let mut input = Input::new(syntax, chosen);
        input.push(Chunk::Bytes(bytes), resolver)?;
        input.end(resolver)?;
        Ok(input.text)
    }

    pub fn push(&mut self, chunk: Chunk<'_>, resolver: &dyn Resolver) -> Result<()> {
        match chunk {
            Chunk::Text(text) => {
                let start = self.text.len();
                self.text.push_str(text);
                self.clean(start)
            }
            Chunk::Bytes(bytes) if self.decoding.is_some() => self.decode(bytes, false),
            Chunk::Bytes(bytes) if self.head.is_empty() && bytes.len() >= HEAD_BYTES => self.start(bytes, resolver),
            Chunk::Bytes(bytes) => {
                self.head.extend_from_slice(bytes);
                if self.head.len() < HEAD_BYTES { Ok(()) } else { self.release_head(resolver) }
            }
        }
    }

    pub fn end(&mut self, resolver: &dyn Resolver) -> Result<()> {
        if std::mem::replace(&mut self.ended, true) {
            return Ok(());
        }
        if !self.head.is_empty() {
            self.release_head(resolver)?;
        }
        self.decode(&[], true)?;
        if let Some(Decoding { as_utf8: Some(_), first_non_ascii: Some(at), label, .. }) = &self.decoding {
            let fix = "Correct the declaration, or set the option 'encoding' to the true one.";
            return Err(error!(MALFORMED, "The file declares the encoding {label}, but its bytes are UTF-8. {fix}")
                .at(at.clone()));
        }
        Ok(())
    }

    /// Drops the first `bytes` of the text.
    pub fn consume(&mut self, bytes: usize) {
        self.origin = self.location(bytes);
        self.text.drain(..bytes);
    }

    pub fn location(&self, offset: usize) -> Location {
        advance(&self.origin, &self.text.as_bytes()[..offset.min(self.text.len())])
    }

    fn release_head(&mut self, resolver: &dyn Resolver) -> Result<()> {
        let head = std::mem::take(&mut self.head);
        self.start(&head, resolver)
    }

    fn start(&mut self, bytes: &[u8], resolver: &dyn Resolver) -> Result<()> {
        let (found, mark) = Encoding::detect(bytes).map_or((None, 0), |(encoding, mark)| (Some(encoding), mark));
        let bytes = &bytes[mark..];
        self.started = true;
        let head = &bytes[..bytes.len().min(HEAD_BYTES - 4)];
        self.decoding = Some(self.choose(found, head, resolver).map_err(|error| error.at(self.location(0)))?);
        self.decode(bytes, false)
    }

    fn choose(&self, found: Option<Encoding>, head: &[u8], resolver: &dyn Resolver) -> Result<Decoding> {
        if let Some(kind) = binary_kind(head).filter(|_| found.is_none()) {
            bail!(MALFORMED, "This is {kind}, not text.");
        }
        let mut start = String::new();
        // Whatever precedes a fault is enough to find a declaration in.
        let _ = found.unwrap_or_default().decoder().decode(head, false, &mut start);
        let declared = (self.syntax.declared)(&start).filter(|_| self.chosen.is_none());
        let known = declared.and_then(Encoding::from_label);
        let agrees = match found {
            Some(Encoding::Utf8) => known == found,
            Some(found) => known.is_some_and(|known| known.width() == found.width()),
            None => known.is_none_or(|known| known.width() == 1),
        };
        if let (Some(label), false) = (declared, agrees) {
            let actual = found.map_or("in an 8-bit encoding", Encoding::name);
            let fix = "Correct the declaration, or set the option 'encoding' to the true one.";
            bail!(MALFORMED, "The file declares the encoding {label}, but its bytes are {actual}. {fix}");
        }
        let label = found.map(Encoding::name).or(self.chosen.as_deref()).or(declared).unwrap_or("UTF-8");
        let lower = declared.unwrap_or_default().to_ascii_lowercase();
        let single_byte = ["8859", "125", "latin", "koi8", "mac"].iter().any(|part| lower.contains(part));
        let as_utf8 = single_byte.then(|| Encoding::Utf8.decoder());
        Ok(Decoding { decoder: decoder_for(label, resolver)?, label: label.to_owned(), as_utf8, first_non_ascii: None })
    }

    fn decode(&mut self, bytes: &[u8], last: bool) -> Result<()> {
        let Some(decoding) = &mut self.decoding else { return Ok(()) };
        let start = self.text.len();
        let valid = decoding.decoder.decode(bytes, last, &mut self.text);
        decoding.as_utf8.take_if(|decoder| !decoder.decode(bytes, last, &mut String::new()));
        let fault = (!valid).then(|| invalid_bytes(&decoding.label));
        self.clean(start)?;
        if let Some(Decoding { as_utf8: Some(_), first_non_ascii: first @ None, .. }) = &mut self.decoding {
            let text = self.text.as_bytes();
            let at = text[start..].iter().position(|byte| !byte.is_ascii());
            *first = at.map(|at| advance(&self.origin, &text[..start + at]));
        }
        fault.map_or(Ok(()), |fault| Err(fault.at(self.location(self.text.len()))))
    }

    /// Checks and normalizes the text from `start` on.
    fn clean(&mut self, start: usize) -> Result<()> {
        if self.text.len() == start {
            return Ok(());
        }
        if !std::mem::replace(&mut self.started, true) && self.text.starts_with('\u{FEFF}') {
            self.text.remove(0);
        }
        if self.syntax.normalizes_line_ends {
            self.normalize_line_ends(start);
        }
        match self.syntax.checks_characters.then(|| find_forbidden(&self.text[start..])).flatten() {
            Some((at, c)) => Err(forbidden(c).at(self.location(start + at))),
            None => Ok(()),
        }
    }

    fn normalize_line_ends(&mut self, start: usize) {
        let after_carriage_return = std::mem::replace(&mut self.after_carriage_return, self.text.ends_with('\r'));
        if after_carriage_return && self.text[start..].starts_with('\n') {
            self.text.remove(start);
        }
        if let Some(first) = memchr::memchr(b'\r', &self.text.as_bytes()[start..]) {
            let rest = self.text.split_off(start + first + 1);
            self.text.pop();
            for line in rest.split('\r') {
                if !line.starts_with('\n') {
                    self.text.push('\n');
                }
                self.text.push_str(line);
            }
        }
    }
}

fn binary_kind(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'P', b'K', 3, 4, ..] => Some("a ZIP archive or an office document"),
        [0x1F, 0x8B, ..] => Some("a GZIP archive"),
        [0x89, b'P', b'N', b'G', ..] | [0xFF, 0xD8, 0xFF, ..] => Some("an image"),
        _ => None,
    }
}

fn invalid_bytes(label: &str) -> Error {
    let fix = "Save the file as UTF-8, or set the option 'encoding' to its encoding, such as windows-1252.";
    error!(MALFORMED, "The bytes here are not valid {label}. {fix}")
}

pub(crate) fn forbidden(c: char) -> Error {
    let hint = if c == '\0' { " The file may be binary, or UTF-16 without a byte-order mark." } else { "" };
    error!(MALFORMED, "The character U+{:04X} is not allowed in XML.{hint}", u32::from(c))
}

/// The first character that XML 1.0 forbids, and its offset.
pub fn find_forbidden(text: &str) -> Option<(usize, char)> {
    for start in (0..text.len()).step_by(simd::LANES) {
        let block = simd::Bytes::load(&text.as_bytes()[start..], b' ');
        let suspects = (block.below(b' ') & !block.equal(b'\n') & !block.equal(b'\t')) | block.equal(0xEF);
        for at in simd::positions(suspects).map(|lane| start + lane) {
            if let Some(c) = text[at..].chars().next().filter(|c| !xdm::chars::is_xml_char(*c)) {
                return Some((at, c));
            }
        }
    }
    None
}

/// The location of `offset` in a whole text.
pub(crate) fn locate(text: &str, offset: usize) -> Location {
    advance(&Location { module: None, line: 1, column: 1 }, &text.as_bytes()[..offset.min(text.len())])
}

pub(crate) fn advance(from: &Location, passed: &[u8]) -> Location {
    let characters = |bytes: &[u8]| {
        let in_block = |block: &[u8]| block.iter().fold(0, |count, byte| count + u8::from(*byte as i8 >= -0x40));
        bytes.chunks(128).map(|block| u32::from(in_block(block))).sum::<u32>()
    };
    // CSV keeps its line ends, which may be carriage returns alone.
    let line_end = if passed.contains(&b'\n') { b'\n' } else { b'\r' };
    let (line, column) = match memchr::memrchr(line_end, passed) {
        Some(last) => {
            let lines = memchr::memchr_iter(line_end, passed).count() as u32;
            (from.line.saturating_add(lines), 1 + characters(&passed[last + 1..]))
        }
        None => (from.line, from.column.saturating_add(characters(passed))),
    };
    Location { module: None, line, column }
}
