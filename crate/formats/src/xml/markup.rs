//! Comments and processing instructions, which documents and DTDs share.

use quick_xml::parser::{CommentParser, ElementParser, Parser, PiParser};
use xdm::error;

use super::cursor::{Cursor, Halt, Scan};
use crate::MALFORMED;

/// Reads from `<!--` on.
pub(super) fn comment<'a>(cursor: &mut Cursor<'a>) -> Scan<&'a str> {
    let end = CommentParser::default().feed(&cursor.bytes()[4..]).ok_or(Halt::More)?;
    let start = cursor.at + 4;
    // With the first hyphen of the end, since the text must not end in one either.
    if let Some(at) = cursor.text[start..start + end - 2].find("--") {
        return Err(cursor.fail_at(start + at, error!(MALFORMED, "A comment cannot hold '--'.")));
    }
    Ok(&cursor.take(4 + end)[4..end + 1])
}

/// Reads from `<?` on, and gives the target and the data.
pub(super) fn instruction<'a>(cursor: &mut Cursor<'a>) -> Scan<(&'a str, &'a str)> {
    let start = cursor.at;
    cursor.at += 2;
    let target = cursor.name_without_colon("the target of a processing instruction")?;
    if target.eq_ignore_ascii_case("xml") {
        let rule =
            "An XML declaration is written '<?xml version=\"1.0\"?>', and nothing may precede it, not even space.";
        return Err(cursor.fail_at(start, error!(MALFORMED, "{rule}")));
    }
    if !cursor.sees("?>")? {
        cursor.require_space()?;
    }
    let end = PiParser::default().feed(cursor.bytes()).ok_or(Halt::More)?;
    Ok((target, &cursor.take(end + 1)[..end - 1]))
}

/// Watches new text for the end of a token, so that a long one is not parsed again with every chunk.
pub(super) struct Unfinished {
    kind: Kind,
    seen: usize,
}

enum Kind {
    Tag(ElementParser),
    Comment(CommentParser),
    Instruction(PiParser),
    Other,
}

impl Unfinished {
    pub fn new(token: &[u8]) -> Unfinished {
        let (kind, seen) = match token {
            [b'<', b'!', b'-', b'-', ..] => (Kind::Comment(CommentParser::default()), 4),
            [b'<', b'?', ..] => (Kind::Instruction(PiParser::default()), 2),
            [b'<', second, ..] if *second != b'!' => (Kind::Tag(ElementParser::default()), 1),
            _ => (Kind::Other, token.len()),
        };
        Unfinished { kind, seen }
    }

    /// Whether it is worth parsing `token` again.
    pub fn may_have_ended(&mut self, token: &[u8]) -> bool {
        let new = &token[self.seen..];
        let end = match &mut self.kind {
            Kind::Tag(parser) => parser.feed(new),
            Kind::Comment(parser) => parser.feed(new),
            Kind::Instruction(parser) => parser.feed(new),
            Kind::Other => return new.len() >= self.seen,
        };
        self.seen = token.len();
        end.is_some()
    }
}
