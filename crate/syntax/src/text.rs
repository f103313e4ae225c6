//! References and line ends in literal text.

use std::borrow::Cow;

use xdm::chars;

pub enum BadReference {
    Malformed,
    NotXmlChar,
}

/// Reads the entity or character reference that starts `text`. Gives its character and its length.
pub fn reference(text: &str) -> Result<(char, usize), BadReference> {
    let length = text.bytes().skip(1).take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'#').count() + 1;
    if text.as_bytes().get(length) != Some(&b';') {
        return Err(BadReference::Malformed);
    }
    let character = match &text[1..length] {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "quot" => '"',
        "apos" => '\'',
        other => {
            let number = other.strip_prefix('#').ok_or(BadReference::Malformed)?;
            let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
            if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
                return Err(BadReference::Malformed);
            }
            let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
            character.filter(|c| chars::is_xml_char(*c)).ok_or(BadReference::NotXmlChar)?
        }
    };
    Ok((character, length + 1))
}

/// The URI inside `Q{…}`, whose references the parser has checked.
pub fn braced_uri(raw: &str) -> Cow<'_, str> {
    if !raw.contains(|c| c == '&' || chars::is_space(c)) {
        return Cow::Borrowed(raw);
    }
    let (mut uri, mut rest) = (String::new(), raw);
    while let Some(start) = rest.find('&') {
        let (character, length) = reference(&rest[start..]).unwrap_or(('&', 1));
        uri.push_str(&rest[..start]);
        uri.push(character);
        rest = &rest[start + length..];
    }
    uri.push_str(rest);
    Cow::Owned(chars::collapse(&uri))
}

pub fn normalize_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') { Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")) } else { Cow::Borrowed(text) }
}

/// Appends a piece of the query, and copies only if `text` is not empty or the piece has a carriage return.
pub fn append<'a>(text: &mut Cow<'a, str>, piece: &'a str) {
    if text.is_empty() {
        *text = normalize_line_ends(piece);
    } else if !piece.is_empty() {
        text.to_mut().push_str(&normalize_line_ends(piece));
    }
}
