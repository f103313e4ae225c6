//! JSON keys and CSV headings as element names, and back.

use xdm::chars;

/// An underscore is doubled, and a character that a name cannot hold becomes `_` and four hexadecimal digits.
///
/// With `lax` such a character becomes a bare underscore, which reads better but cannot be undone.
pub fn encode(key: &str, lax: bool) -> String {
    let mut name = String::with_capacity(key.len());
    for c in if lax { chars::trim(key) } else { key }.chars() {
        match c {
            '_' if !lax => name.push_str("__"),
            _ if chars::is_ncname_start(c) || !name.is_empty() && chars::is_ncname_char(c) => name.push(c),
            _ if lax => name.extend(['_'].into_iter().chain(chars::is_ncname_char(c).then_some(c))),
            _ => c.encode_utf16(&mut [0; 2]).iter().for_each(|unit| name.push_str(&format!("_{unit:04x}"))),
        }
    }
    if name.is_empty() { "_".to_owned() } else { name }
}

/// `None` if [`encode`] gives no such name.
pub fn decode(name: &str, lax: bool) -> Option<String> {
    if lax {
        return Some(name.to_owned());
    }
    let (mut units, mut rest) = (Vec::new(), if name == "_" { "" } else { name });
    while let Some((plain, escaped)) = rest.split_once('_') {
        units.extend(plain.encode_utf16());
        let length = if escaped.starts_with('_') { 1 } else { 4 };
        units.push(if length == 1 { b'_'.into() } else { u16::from_str_radix(escaped.get(..4)?, 16).ok()? });
        rest = &escaped[length..];
    }
    units.extend(rest.encode_utf16());
    String::from_utf16(&units).ok()
}
