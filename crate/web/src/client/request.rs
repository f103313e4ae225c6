//! Reads an `http:request` element.

use engine::Env;
use engine::element::{attribute, elements, local_name, set_parameters};
use formats::options::flag;
use formats::{Method, SerializationParams};
use modules::util::wrapped;
use query::library::Call;
use query::{Item, Reference, Sequence, serialize};
use tree::Node;
use xdm::{Atomic, AtomicType, NodeKind, QName, Result, Str, bail, chars, error};

use crate::http::media::MediaType;

const INVALID: &str = "experr:HC0004";

type Headers = Vec<(String, String)>;

pub struct Login {
    pub user: Str,
    pub password: Str,
    pub is_digest: bool,
}

#[derive(Default)]
pub struct Request {
    pub url: String,
    /// In upper case.
    pub method: String,
    pub headers: Headers,
    pub body: Option<Vec<u8>>,
    pub login: Option<Login>,
    pub follows_redirects: bool,
    pub is_status_only: bool,
    /// In seconds.
    pub timeout: Option<u32>,
    /// The type that the response is taken to have.
    pub media_type: Str,
    /// The options of each parser for the response.
    pub parser_options: Vec<(&'static str, String)>,
}

fn is(node: &Node, lexical: &str) -> Result<bool> {
    Ok(node.name()? == Some(QName::predeclared(lexical)))
}

impl Request {
    pub fn read(call: &Call<'_>) -> Result<Request> {
        let mut request = Request { method: "GET".to_owned(), follows_redirects: true, ..Request::default() };
        match call.node(0) {
            Some(element) => request.take(call, element)?,
            None if call.text(1).is_empty() => bail!("experr:HC0006", "Give an http:request element or a URL."),
            None => {}
        }
        if !call.text(1).is_empty() {
            call.text(1).clone_into(&mut request.url);
        }
        match text::uri::scheme(&request.url.to_ascii_lowercase()) {
            Some("http" | "https") => Ok(request),
            _ if request.url.is_empty() => bail!("experr:HC0005", "The request has no URL."),
            _ => bail!("experr:HC0001", "'{:.200}' is not an HTTP or HTTPS URL.", request.url),
        }
    }

    fn take(&mut self, call: &Call<'_>, element: &Node) -> Result<()> {
        let (mut user, mut password, mut is_digest) = (None, None, false);
        self.method.clear();
        for given in element.attributes()? {
            let (name, value) = (local_name(&given)?, given.string_value()?);
            let is_on = || flag(name, &value).map_err(|error| error.recode(INVALID));
            let unfit = || error!(INVALID, "The attribute '{name}' of a request cannot be '{value}'.");
            match name {
                "method" => self.method = value.to_ascii_uppercase(),
                "href" => self.url = value.trim().to_owned(),
                "status-only" => self.is_status_only = is_on()?,
                "follow-redirect" => self.follows_redirects = is_on()?,
                "timeout" => self.timeout = Some(value.trim().parse().ok().filter(|it| *it > 0).ok_or_else(unfit)?),
                "override-media-type" => self.media_type = value,
                "username" => user = Some(value),
                "password" => password = Some(value),
                "auth-method" if value.eq_ignore_ascii_case("digest") => is_digest = true,
                "auth-method" if !value.eq_ignore_ascii_case("basic") => return Err(unfit()),
                "send-authorization" => drop(is_on()?),
                "csv" | "json" | "html" => self.parser_options.push((name, value.to_string())),
                // The host chooses these.
                "http-version" | "cookies" => {}
                _ => bail!(INVALID, "A request has no attribute '{name}'."),
            }
        }
        if self.method.is_empty() || user.is_some() != password.is_some() {
            bail!(INVALID, "A request needs a 'method', and 'username' and 'password' go together.");
        }
        self.login = user.zip(password).map(|(user, password)| Login { user, password, is_digest });
        for child in elements(element)? {
            if is(&child, "http:header")? {
                self.headers.push(header(&child)?);
                continue;
            }
            let (ty, body) = match (is(&child, "http:body")?, is(&child, "http:multipart")?, &self.body) {
                (true, _, None) => (media_type(&child)?, content(call, &child, call.sequence(2))?),
                (_, true, None) => multipart(call, &child)?,
                _ => bail!(INVALID, "A request holds http:header elements, and one http:body or http:multipart."),
            };
            add_content_type(&mut self.headers, ty);
            self.body = Some(body);
        }
        Ok(())
    }
}

fn header(element: &Node) -> Result<(String, String)> {
    let (name, value) = (attribute(element, "name")?, attribute(element, "value")?);
    if name.is_empty() || [&name, &value].iter().any(|text| text.contains(['\r', '\n'])) {
        bail!(INVALID, "A header needs a name, and cannot have a line break in it.");
    }
    Ok((name.to_string(), value.to_string()))
}

/// A header that says otherwise counts for more.
fn add_content_type(headers: &mut Headers, ty: String) {
    if headers.iter().all(|(name, _)| !name.eq_ignore_ascii_case("content-type")) {
        headers.push(("Content-Type".to_owned(), ty));
    }
}

fn media_type(element: &Node) -> Result<String> {
    match attribute(element, "media-type")? {
        ty if ty.is_empty() || ty.contains(['\r', '\n']) => bail!(INVALID, "A body needs a 'media-type'."),
        ty => Ok(ty.to_string()),
    }
}

/// The bytes of an `http:body`: those at `src`, or else of `given`, or else of its children.
fn content(call: &Call<'_>, body: &Node, given: Sequence) -> Result<Vec<u8>> {
    let (source, env) = (attribute(body, "src")?, Env::of(call)?);
    if !source.is_empty() {
        let found = env.fetch(env.input(Reference { uri: &source, base: call.scope.base_uri.as_deref() })?)?;
        return Ok(found.ok_or_else(|| error!("experr:HC0001", "There is no file '{source}'."))?.bytes.to_vec());
    }
    let has_elements = !elements(body)?.is_empty();
    let is_content = |child: &Node| {
        !has_elements || !child.is(NodeKind::Text) || child.string_value().is_ok_and(|it| !chars::trim(&it).is_empty())
    };
    let items = if given.is_empty() { wrapped(body)?.into_iter().filter(is_content).collect() } else { given };
    let binary = |item: Item| match (&*attribute(body, "method")?, item.as_atomic().and_then(Atomic::as_bytes)) {
        (_, Some(bytes)) => Ok(Some(bytes.to_vec())),
        (method @ ("base64" | "hex"), _) => {
            let ty = if method == "hex" { AtomicType::HexBinary } else { AtomicType::Base64Binary };
            Ok(Atomic::from(item.string_value()?).cast(ty, None)?.as_bytes().map(|bytes| bytes.to_vec()))
        }
        _ => Ok(None),
    };
    if let Some(parts) = items.iter().map(binary).collect::<Result<Option<Vec<_>>>>()? {
        return Ok(parts.concat());
    }
    let ty = MediaType::parse(&media_type(body)?);
    let is_text = |item: Item| item.as_atomic().is_some() || item.as_node().is_some_and(|node| node.is(NodeKind::Text));
    let method = match ty.parser() {
        // Text is taken to be serialized already.
        _ if items.iter().all(is_text) => Method::Text,
        Some("json") => Method::Json,
        Some("csv") => Method::Csv,
        Some("html") => Method::Html,
        Some("text") => Method::Text,
        _ => Method::Xml,
    };
    let mut params = SerializationParams { method, ..SerializationParams::default() };
    ty.parameter("charset").map_or(Ok(()), |charset| params.set("encoding", charset))?;
    let others: &[&str] = if attribute(body, "method")? == "binary" { &["src", "method"] } else { &["src"] };
    set_parameters(&mut params, body, others)?;
    serialize::sequence_to_bytes(&items, call.run(), &params)
}

/// Its type with the boundary, and its bytes. A body without content takes the next of those that the call was given.
fn multipart(call: &Call<'_>, element: &Node) -> Result<(String, Vec<u8>)> {
    let mut boundary = attribute(element, "boundary")?.to_string();
    if boundary.is_empty() {
        boundary = format!("{:016x}{:016x}", call.environment().random_seed()?, call.environment().random_seed()?);
    }
    let (bodies, mut headers, mut bytes) = (call.sequence(2), Headers::new(), Vec::new());
    let mut bodies = bodies.iter();
    for child in elements(element)? {
        if is(&child, "http:header")? {
            headers.push(header(&child)?);
            continue;
        }
        if !is(&child, "http:body")? {
            bail!(INVALID, "An http:multipart holds http:header and http:body elements.");
        }
        add_content_type(&mut headers, media_type(&child)?);
        let lines: String = headers.drain(..).map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let is_empty = child.children()?.is_empty() && attribute(&child, "src")?.is_empty();
        bytes.extend(format!("--{boundary}\r\n{lines}\r\n").bytes());
        bytes.extend(content(call, &child, is_empty.then(|| bodies.next()).flatten().into())?);
        bytes.extend(b"\r\n");
    }
    bytes.extend(format!("--{boundary}--\r\n").bytes());
    let quote = if boundary.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) { "" } else { "\"" };
    Ok((format!("{}; boundary={quote}{boundary}{quote}", media_type(element)?), bytes))
}
