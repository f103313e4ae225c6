//! HTML's character references.

use html5ever::data::C1_REPLACEMENTS;

/// The HTML Standard's named references (WHATWG, CC BY 4.0), sorted: a name and its code points on each line.
const NAMED: &str = include_str!("references.txt");
/// Of the names that need no semicolon.
const LONGEST_LEGACY_NAME: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Text,
    Attribute,
}

/// Replaces the references. What is none stays as it is.
pub(super) fn resolve(text: &str, place: Place) -> String {
    let mut pieces = text.split('&');
    let mut resolved = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let rest = match piece.strip_prefix('#') {
            Some(number) => numeric(number, &mut resolved),
            None => named(piece, place, &mut resolved),
        };
        resolved.extend(rest.is_none().then_some('&'));
        resolved += rest.unwrap_or(piece);
    }
    resolved
}

/// Appends the character, and gives the text after the reference.
fn numeric<'a>(text: &'a str, out: &mut String) -> Option<&'a str> {
    let (text, radix) = text.strip_prefix(['x', 'X']).map_or((text, 10), |digits| (digits, 16));
    let rest = text.trim_start_matches(|c: char| c.is_digit(radix));
    let digits = Some(&text[..text.len() - rest.len()]).filter(|digits| !digits.is_empty())?;
    let code = u32::from_str_radix(digits, radix).ok().filter(|code| *code != 0);
    let windows = code.and_then(|code| *C1_REPLACEMENTS.get(code.checked_sub(0x80)? as usize)?);
    out.push(windows.or(code.and_then(char::from_u32)).unwrap_or('\u{FFFD}'));
    Some(rest.strip_prefix(';').unwrap_or(rest))
}

/// The characters of a named reference, such as `nbsp`.
pub fn named_reference(name: &str) -> Option<String> {
    let (written, mut characters) = (format!("{name};"), String::new());
    named(&written, Place::Text, &mut characters).filter(|rest| rest.is_empty()).map(|_| characters)
}

fn named<'a>(text: &'a str, place: Place, out: &mut String) -> Option<&'a str> {
    let word = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
    let mut lengths = std::iter::once(word + 1).chain((1..=word.min(LONGEST_LEGACY_NAME)).rev());
    let (codes, rest) = lengths.find_map(|length| Some((codes_of(text.get(..length)?)?, &text[length..])))?;
    // `?a=1&copy=2` in a link holds no copyright sign.
    let is_open = text.len() - rest.len() <= word && rest.starts_with(|c: char| c == '=' || c.is_ascii_alphanumeric());
    if place == Place::Attribute && is_open {
        return None;
    }
    out.extend(decoded(codes));
    Some(rest)
}

/// What `&name;` stands for.
pub(crate) fn characters_of(name: &str) -> Option<String> {
    codes_of(&format!("{name};")).map(|codes| decoded(codes).collect())
}

fn decoded(codes: &str) -> impl Iterator<Item = char> {
    codes.split(' ').filter_map(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?))
}

fn codes_of(name: &str) -> Option<&'static str> {
    let mut lines = NAMED;
    while !lines.is_empty() {
        let start = lines[..lines.len() / 2].rfind('\n').map_or(0, |end| end + 1);
        let (line, after) = lines[start..].split_once('\n')?;
        let (found, codes) = line.split_once(' ')?;
        lines = match name.cmp(found) {
            std::cmp::Ordering::Less => &lines[..start],
            std::cmp::Ordering::Equal => return Some(codes),
            std::cmp::Ordering::Greater => after,
        };
    }
    None
}

#[cfg(test)]
mod tests {
    use html5ever::data::NAMED_ENTITIES;

    use super::*;

    #[test]
    fn knows_the_names_that_html5ever_knows() {
        // Its table also holds every prefix of a name, with no character.
        let names: Vec<_> = NAMED_ENTITIES.entries().filter(|(_, (first, _))| *first != 0).collect();
        assert_eq!(names.len(), NAMED.lines().count());
        for (name, codes) in names {
            let characters = [codes.0, codes.1].into_iter().filter(|code| *code != 0).filter_map(char::from_u32);
            assert_eq!(resolve(&format!("&{name}"), Place::Text), String::from_iter(characters), "{name}");
        }
    }
}
