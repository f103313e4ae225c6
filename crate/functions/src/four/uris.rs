//! Functions that take URIs apart and put them together.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, MapBuilder, Sequence};
use xdm::{Atomic, Result, Str, bail, chars};

use super::{Options, record};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:decode-from-uri($value as xs:string?) as xs:string",
        "Decodes `%` escapes. What is malformed becomes U+FFFD.",
        |call| Ok(decode(call.text(0)).into()),
    ),
    builtin(
        "fn:parse-uri($value as xs:string?, $options as map(*)? := ?) as fn:uri-structure-record?",
        "The parts of a URI: `scheme`, `host`, `port`, `path`, `path-segments`, `query-parameters`, `fragment` and more.",
        parse_uri,
    ).since(xdm::Edition::Full),
    builtin(
        "fn:build-uri($parts as fn:uri-structure-record, $options as map(*)? := ?) as xs:string",
        "The URI with these parts.",
        build_uri,
    ).since(xdm::Edition::Full),
];

const OPTIONS: &str =
    "allow-deprecated-features as xs:boolean, omit-default-ports as xs:boolean, unc-path as xs:boolean";
const DEFAULT_PORTS: [(&str, i64); 4] = [("http", 80), ("https", 443), ("ftp", 21), ("ssh", 22)];
const FLAT_SCHEMES: [&str; 7] = ["jar", "mailto", "news", "tag", "tel", "urn", "data"];

fn decode(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let digits = &after[..if *first == b'%' { after.len().min(2) } else { 0 }];
        let escaped = std::str::from_utf8(digits).ok().and_then(xdm::atomic::binary::parse_hex);
        match escaped.as_deref() {
            _ if *first != b'%' => bytes.push(*first),
            Some([byte]) => bytes.push(*byte),
            _ => bytes.extend("\u{FFFD}".bytes()),
        }
        rest = &after[digits.len()..];
    }
    String::from_utf8_lossy(&bytes).replace(|c| !chars::is_xml_char(c), "\u{FFFD}")
}

fn split_off(text: &str, separator: char) -> (&str, Option<&str>) {
    text.split_once(separator)
        .map_or((text, None), |(before, after)| (before, Some(after).filter(|after| !after.is_empty())))
}

/// What follows any slashes, if that starts with a drive such as `c:` or `c|`.
fn after_drive(path: &str) -> Option<(&str, &str)> {
    let path = path.trim_start_matches('/');
    matches!(path.as_bytes(), [letter, b':' | b'|', ..] if letter.is_ascii_alphabetic())
        .then(|| (&path[..1], &path[2..]))
}

fn is_default_port(options: &Options, scheme: Option<&str>, port: i64) -> bool {
    options.flag("omit-default-ports") && DEFAULT_PORTS.iter().any(|known| (Some(known.0), known.1) == (scheme, port))
}

/// A password is a deprecated feature.
fn is_allowed(options: &Options, userinfo: &str) -> bool {
    options.flag("allow-deprecated-features")
        || userinfo.split_once(':').is_none_or(|(_, password)| password.is_empty())
}

/// The user, the host and the port.
fn split_authority(authority: &str) -> Result<(Option<&str>, &str, Option<i64>)> {
    let (userinfo, address) = authority.split_once('@').map_or((None, authority), |(user, rest)| (Some(user), rest));
    let end = if address.starts_with('[') {
        address.find(']').map(|close| close + 1)
    } else {
        address.find(':').or(Some(address.len()))
    };
    match end.map(|end| address.split_at(end)) {
        Some((host, port)) if port.is_empty() || port.starts_with(':') => {
            Ok((userinfo, host, port.get(1..).and_then(|port| port.parse().ok())))
        }
        _ => bail!("FOUR0001", "The authority \"{authority}\" has a bracket that does not enclose the host."),
    }
}

fn query_parameters(query: &str) -> Result<Sequence> {
    let mut parameters = MapBuilder::default();
    for parameter in query.replace('+', " ").split('&') {
        let (name, value) = parameter.split_once('=').unwrap_or(("", parameter));
        let (name, value) = (Atomic::from(decode(name)), Sequence::from(decode(value)));
        let earlier = parameters.get_mut(&name).map(std::mem::take).unwrap_or_default();
        parameters.insert(name, earlier.concat(value)?);
    }
    Ok(parameters.finish().into())
}

fn parse_uri(call: &Call<'_>) -> Result<Sequence> {
    let options = Options::read(call, 1, OPTIONS)?;
    let Some(uri) = call.string(0) else { return Ok(Sequence::Empty) };
    let forward = uri.replace('\\', "/");
    let (rest, fragment) = split_off(&forward, '#');
    let (rest, query) = split_off(rest, '?');
    let written_scheme = text::uri::scheme(rest).filter(|scheme| scheme.len() > 1);
    let rest = &rest[written_scheme.map_or(0, |scheme| scheme.len() + 1)..];
    let (mut scheme, mut authority, mut path) = (written_scheme, None, rest.to_owned());
    let is_file = scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case("file"));
    let drive = after_drive(rest).filter(|_| is_file || scheme.is_none());
    if let Some((letter, after)) = drive {
        (scheme, path) = (Some("file"), format!("/{letter}:{after}"));
    } else if options.flag("unc-path") && (is_file || scheme.is_none()) {
        scheme = Some("file");
        if rest.starts_with("//") {
            path = format!("//{}", rest.trim_start_matches('/'));
        }
    } else if is_file {
        if rest.starts_with('/') {
            path = format!("/{}", rest.trim_start_matches('/'));
        }
    } else if let Some(after) = rest.strip_prefix("//") {
        let (own, after) = after.split_at(after.find('/').unwrap_or(after.len()));
        (authority, path) = (Some(own).filter(|own| !own.is_empty()), after.to_owned());
    }
    let is_flat = scheme.is_some_and(|scheme| FLAT_SCHEMES.contains(&scheme));
    let is_hierarchical =
        (scheme.is_some() || !rest.is_empty()).then(|| !is_flat && (drive.is_some() || rest.starts_with('/')));
    let (userinfo, host, port) = authority
        .map(split_authority)
        .transpose()?
        .map_or((None, None, None), |(user, host, port)| (user, Some(host), port));
    let has_file_path = !path.is_empty() && (scheme.is_none() || is_file || scheme == Some("file"));
    let fields = vec![
        uri.clone().into(),
        scheme.into(),
        (written_scheme.is_some() && fragment.is_none() && is_hierarchical == Some(true)).then_some(true).into(),
        is_hierarchical.into(),
        authority.into(),
        userinfo.filter(|userinfo| is_allowed(&options, userinfo)).into(),
        host.into(),
        port.filter(|port| !is_default_port(&options, scheme, *port)).into(),
        Some(&*path).filter(|path| !path.is_empty()).into(),
        query.into(),
        fragment.map(decode).into(),
        path.split('/').filter(|_| !path.is_empty()).map(decode).collect(),
        query.map_or(Ok(Sequence::Empty), query_parameters)?,
        has_file_path.then(|| decode(&path[usize::from(drive.is_some())..])).into(),
    ];
    record("uri-structure-record", fields)
}

/// Escapes control characters, space, `%`, `#`, brackets and those in `more`.
fn encode(text: &str, more: &str) -> String {
    let escape = |c: char| c <= ' ' || c == '\u{7F}' || "%#[]".contains(c) || more.contains(c);
    text.chars().map(|c| if escape(c) { format!("%{:02X}", u32::from(c)) } else { c.into() }).collect()
}

fn build_uri(call: &Call<'_>) -> Result<Sequence> {
    let (parts, options) = (call.map(0)?, Options::read(call, 1, OPTIONS)?);
    let part = |name| parts.option(name).and_then(Sequence::first);
    let text = |name| part(name).and_then(|item| item.string_value().ok());
    let strings = |value: &Sequence| Vec::from_iter(value.iter().filter_map(|item| item.string_value().ok()));
    let (scheme, mut uri) = (text("scheme"), String::new());
    let is_hierarchical = match part("hierarchical") {
        Some(given) => given.is_true()?,
        None => scheme.as_ref().is_none_or(|scheme| !FLAT_SCHEMES.contains(&&**scheme)),
    };
    let userinfo = text("userinfo").filter(|userinfo| is_allowed(&options, userinfo));
    let port = part("port")
        .and_then(|port| port.as_atomic()?.as_i64())
        .filter(|port| !is_default_port(&options, scheme.as_deref(), *port));
    let authority = if userinfo.is_some() || port.is_some() || part("host").is_some() {
        let (user, port) = (userinfo.map(|user| format!("{user}@")), port.map(|port| format!(":{port}")));
        Some([user, text("host").as_ref().map(Str::to_string), port].into_iter().flatten().collect::<String>())
    } else {
        text("authority").as_ref().map(Str::to_string)
    };
    if let Some(scheme) = &scheme {
        uri.extend([scheme, ":"]);
    }
    if is_hierarchical && (scheme.is_some() || authority.is_some()) {
        uri += if options.flag("unc-path") && scheme.as_deref() == Some("file") && authority.is_some() {
            "////"
        } else {
            "//"
        };
    }
    uri.extend(authority);
    match parts.option("path-segments").map(strings).filter(|segments| !segments.is_empty()) {
        Some(segments) if is_hierarchical => {
            uri += &Vec::from_iter(segments.iter().map(|segment| encode(segment, "/?"))).join("/")
        }
        Some(segments) => uri += &Vec::from_iter(segments.iter().map(Str::as_str)).join("/"),
        None => uri.extend(text("path").as_deref()),
    }
    let mut query = Vec::new();
    if let Some(Item::Map(parameters)) = part("query-parameters") {
        for (name, values) in parameters.iter() {
            let name = if name.text().is_empty() { String::new() } else { encode(&name.text(), "=&+") + "=" };
            query.extend(strings(values).iter().map(|value| name.clone() + &encode(value, "=&+")));
        }
    } else {
        query.extend(text("query").as_ref().map(Str::to_string));
    }
    if !query.is_empty() {
        uri.extend(["?", &query.join("&")]);
    }
    if let Some(fragment) = text("fragment") {
        uri.extend(["#", &encode(&fragment, "")]);
    }
    Ok(uri.into())
}
