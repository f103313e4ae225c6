//! Paths, query strings and forms.

use memchr::memmem;
use query::value::Map;
use query::{Item, Sequence};
use xdm::{Atomic, Result, bail, chars, error};

use super::Fields;
use super::media::MediaType;

pub const URL_ENCODED: &str = "application/x-www-form-urlencoded";
const MAX_FIELDS: usize = 10_000;

pub(super) fn check_count(count: usize) -> Result<()> {
    if count > MAX_FIELDS {
        bail!("request:parameter", "A request may have at most {MAX_FIELDS} parameters.");
    }
    Ok(())
}

pub(super) fn checked(text: Option<&str>) -> Result<&str> {
    let valid = text.filter(|text| text.chars().all(chars::is_xml_char));
    valid.ok_or_else(|| {
        error!("request:parameter", "A URL or a form has a bad escape, or text that XML does not allow.")
    })
}

fn decode(text: &str) -> Result<String> {
    let is_escape =
        |rest: &str| rest.as_bytes().get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
    let decoded = text::uri::decode(text).filter(|_| text.split('%').skip(1).all(is_escape));
    checked(decoded.as_deref()).map(str::to_owned)
}

pub fn decode_field(text: &str) -> Result<String> {
    decode(&text.replace('+', " "))
}

/// One slash before each segment. A path can be joined to a folder, since none that climbs gets past here.
pub(super) fn decode_path(text: &str) -> Result<String> {
    let path = decode(text)?;
    check_descends(&path)?;
    Ok(format!("/{}", path.split('/').filter(|it| !matches!(*it, "" | ".")).collect::<Vec<_>>().join("/")))
}

pub(super) fn check_descends(path: &str) -> Result<()> {
    if path.split(['/', '\\']).any(|segment| segment == "..") {
        bail!("request:parameter", "A path cannot have '..' in it.");
    }
    Ok(())
}

pub(super) fn untyped(text: &str) -> Sequence {
    Atomic::Untyped(text.into()).into()
}

pub(super) fn fields(text: &str) -> Result<Fields> {
    let mut fields = Fields::default();
    for (count, pair) in text.split('&').filter(|pair| !pair.is_empty()).enumerate() {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        check_count(count + 1)?;
        fields.add(&decode_field(name)?, untyped(&decode_field(value)?))?;
    }
    Ok(fields)
}

/// The files of one field are one map, from their names to their content.
pub(super) fn of_body(ty: &MediaType, body: &[u8]) -> Result<Fields> {
    if ty.essence == URL_ENCODED {
        return fields(checked(str::from_utf8(body).ok())?);
    }
    let mut fields = Fields::default();
    for part in if ty.essence == "multipart/form-data" { parts(ty, body)? } else { Vec::new() } {
        let disposition = part.header("content-disposition");
        let name = checked(disposition.parameter("name"))?;
        let Some(file) = disposition.parameter("filename") else {
            fields.add(name, untyped(checked(str::from_utf8(part.content).ok())?))?;
            continue;
        };
        let mut files =
            if let Some(Sequence::One(Item::Map(map))) = fields.get(name) { map.clone() } else { Map::default() };
        // Only a name: a client may send a path, and applications join it to a folder.
        let file = checked(file.rsplit(['/', '\\']).next())?;
        if !matches!(file, "" | "." | "..") {
            files = files.put(file.into(), Atomic::Base64Binary(part.content.into()).into());
        }
        fields.set(name, files.into());
    }
    Ok(fields)
}

pub(crate) struct Part<'a> {
    headers: &'a str,
    pub content: &'a [u8],
}

impl Part<'_> {
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.headers.lines().filter_map(|line| line.split_once(':')).map(|(name, value)| (name, value.trim()))
    }

    /// Text, unless it says otherwise.
    pub fn content_type(&self) -> MediaType {
        Some(self.header("content-type"))
            .filter(|ty| !ty.essence.is_empty())
            .unwrap_or_else(|| MediaType::parse("text/plain"))
    }

    pub fn header(&self, name: &str) -> MediaType {
        let found = self.headers().find(|it| it.0.eq_ignore_ascii_case(name));
        MediaType::parse(found.map_or("", |(_, value)| value))
    }
}

pub(crate) fn parts<'a>(ty: &MediaType, body: &'a [u8]) -> Result<Vec<Part<'a>>> {
    let malformed = || error!("request:parameter", "The multipart body does not keep to its boundary.");
    let delimiter = format!("\r\n--{}", ty.parameter("boundary").ok_or_else(malformed)?);
    let split = |bytes: &'a [u8], at: &str| {
        let index = memmem::find(bytes, at.as_bytes()).ok_or_else(malformed)?;
        Result::<_>::Ok((&bytes[..index], &bytes[index + at.len()..]))
    };
    let (mut parts, mut rest) = (Vec::new(), split(body, &delimiter[2..])?.1);
    while !rest.starts_with(b"--") {
        let (part, after) = split(rest, &delimiter)?;
        let (headers, content) = split(part, "\r\n\r\n")?;
        parts.push(Part { headers: checked(str::from_utf8(headers).ok())?, content });
        check_count(parts.len())?;
        rest = after;
    }
    Ok(parts)
}
