//! `fn:replace`.

use std::borrow::Cow;

use xdm::{Result, bail};

use super::{Poll, Regex};

enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

impl Regex {
    /// Borrows `text` if nothing in it matches.
    pub fn replace<'a>(&self, text: &'a str, replacement: &str, poll: Poll<'_>) -> Result<Cow<'a, str>> {
        let mut matcher = self.matches(text, poll)?;
        let pieces = if self.flags.literal { vec![Piece::Text(replacement)] } else { self.pieces(replacement)? };
        let (mut replaced, mut copied) = (String::new(), None);
        while let Some(found) = matcher.next_match()? {
            if copied.is_none() {
                replaced.reserve(text.len());
            }
            replaced.push_str(&text[copied.unwrap_or(0)..found.start]);
            for piece in &pieces {
                replaced.push_str(match piece {
                    Piece::Text(piece) => piece,
                    Piece::Group(0) => &text[found.clone()],
                    Piece::Group(group) => &text[matcher.group(*group).unwrap_or_default()],
                });
            }
            copied = Some(found.end);
        }
        Ok(copied.map_or(Cow::Borrowed(text), |copied| Cow::Owned(replaced + &text[copied..])))
    }

    fn pieces<'a>(&self, replacement: &'a str) -> Result<Vec<Piece<'a>>> {
        let (mut pieces, mut rest) = (Vec::new(), replacement);
        while let Some(special) = rest.find(['\\', '$']) {
            pieces.push(Piece::Text(&rest[..special]));
            let mut length = 2;
            pieces.push(match rest.as_bytes()[special..] {
                [b'\\', b'\\' | b'$', ..] => Piece::Text(&rest[special + 1..special + 2]),
                [b'$', first @ b'0'..=b'9', ref more @ ..] => {
                    let mut group = usize::from(first - b'0');
                    for digit in more.iter().take_while(|byte| byte.is_ascii_digit()) {
                        let longer = group * 10 + usize::from(digit - b'0');
                        if longer > self.groups().max(9) {
                            break;
                        }
                        (group, length) = (longer, length + 1);
                    }
                    Piece::Group(group)
                }
                [b'$', b'<', ..] if self.flags.extended() => {
                    let name = rest[special + 2..].split_once('>').map(|(name, _)| name);
                    let Some(group) = (1..=self.groups()).find(|group| name.is_some() && self.name(*group) == name)
                    else {
                        bail!(
                            "FORX0004",
                            "The replacement \"{replacement}\" names no group of the pattern after \"$<\"."
                        )
                    };
                    length += name.map_or(0, str::len) + 1;
                    Piece::Group(group)
                }
                _ => bail!("FORX0004", "In the replacement \"{replacement}\", write \\$ for $ and \\\\ for \\."),
            });
            rest = &rest[special + length..];
        }
        pieces.push(Piece::Text(rest));
        Ok(pieces)
    }
}
