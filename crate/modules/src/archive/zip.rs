//! The EXPath ZIP Module, as BaseX 9.7 has it. Its archives are files of the file area.

use std::rc::Rc;

use engine::Env;
use engine::access::allowed;
use engine::element::{Element, attribute, elements};
use engine::environment::file_path;
use formats::archive::Archive;
use formats::{Chunk, ImportOptions, Method, ParserKind, SerializationParams};
use query::library::{Builtin, Call, builtin};
use query::{Permission, Reference, Sequence, serialize};
use tree::Node;
use xdm::{Atomic, AtomicType, QName, Result, SharedSort, bail, error};

use super::packing::{Member, Packing};
use super::{map_entries, rewrite};
use crate::bytes::{Codes, base64, decode_as};
use crate::util::wrapped;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "zip:binary-entry($file as xs:string, $entry as xs:string) as xs:base64Binary",
        "An entry's bytes.",
        |call| base64(entry(call)?),
    )
    .impure(),
    builtin(
        "zip:text-entry($file as xs:string, $entry as xs:string, $encoding as xs:string := ?) as xs:string",
        "An entry's text.",
        |call| {
            let fallback = Env::of(call)?.options().is_off("checkstrings");
            let (label, codes) = (call.string(2).map_or("UTF-8", |it| it), Codes { unknown: FAILED, unfit: FAILED });
            decode_as(call, label, &entry(call)?, fallback, &codes).map(Sequence::from)
        },
    )
    .impure(),
    builtin("zip:xml-entry($file as xs:string, $entry as xs:string) as document-node()", "An entry as XML.", |call| {
        parsed(call, ParserKind::Xml)
    })
    .impure(),
    builtin(
        "zip:html-entry($file as xs:string, $entry as xs:string) as document-node()",
        "An entry as HTML.",
        |call| parsed(call, ParserKind::Html),
    )
    .impure(),
    builtin(
        "zip:entries($file as xs:string) as element(zip:file)",
        "The entries, as `zip:entry` elements inside `zip:dir` elements.",
        |call| {
            let mut names = map_entries(call, open(call, call.text(0))?, None, |entry, _| entry.path())?;
            names.shared_sort();
            let names = Vec::from_iter(names.iter().map(String::as_str));
            element("zip:file").with("href", call.text(0)).children(listing(&names, 0)).build().map(Sequence::from)
        },
    )
    .impure(),
    builtin(
        "zip:zip-file($zip as element()) as empty-sequence()",
        "Writes the archive that a `zip:file` element describes to its `href`. A `zip:entry` has a `src`, or content \
         with a `method` such as `base64` and other serialization parameters.",
        |call| {
            let (href, members) = described(call)?;
            save(call, &href, &Packing::default().pack(call, &members)?)
        },
    )
    .writing(),
    builtin(
        "zip:update-entries($zip as element(), $output as xs:string) as empty-sequence()",
        "Writes a copy of the archive at `href`, with the described entries replaced or added.",
        |call| {
            let (href, members) = described(call)?;
            save(call, call.text(1), &rewrite(call, read(call, &href)?, members, &Default::default())?)
        },
    )
    .writing(),
];

const NOT_FOUND: &str = "experr:ZIP0001";
const INVALID: &str = "experr:ZIP0002";
const FAILED: &str = "experr:ZIP0003";
/// Of folders. Describing and listing them recurses.
const MAX_DEPTH: usize = 100;

fn element(lexical: &str) -> Element {
    Element::named(QName::predeclared(lexical))
}

fn read(call: &Call<'_>, file: &str) -> Result<Rc<[u8]>> {
    let found = allowed(call, Permission::Create, None)?.read_file(&file_path(Reference { uri: file, base: None })?)?;
    found.map(Rc::from).ok_or_else(|| error!(NOT_FOUND, "There is no file '{file}'."))
}

fn save(call: &Call<'_>, file: &str, bytes: &[u8]) -> Result<Sequence> {
    let writer = allowed(call, Permission::Create, None)?.writer()?;
    writer.put_file(&file_path(Reference { uri: file, base: None })?, bytes).map(|()| Sequence::Empty)
}

fn open(call: &Call<'_>, file: &str) -> Result<Archive> {
    Archive::open_outer(read(call, file)?, "", &call.environment().input_limits()).map_err(|error| error.recode(FAILED))
}

fn entry(call: &Call<'_>) -> Result<Vec<u8>> {
    let wanted = Some(call.string(1).cloned().into_iter().collect());
    let mut found = map_entries(call, open(call, call.text(0))?, wanted, |_, archive| archive.read_to_end())?;
    found.pop().ok_or_else(|| error!(NOT_FOUND, "'{}' has no entry '{}'.", call.text(0), call.text(1)))
}

fn parsed(call: &Call<'_>, parser: ParserKind) -> Result<Sequence> {
    let env = Env::of(call)?;
    let options = ImportOptions { parser, ..env.options().for_import(env.default_import_options())? };
    env.parse(None, Chunk::Bytes(&entry(call)?), options).map(Sequence::from)
}

/// `paths` are sorted, and relative to the folder that is listed.
fn listing(paths: &[&str], depth: usize) -> Vec<Element> {
    let split = |path| str::split_once(path, '/').filter(|_| depth < MAX_DEPTH);
    let folder = |path| split(path).map(|(folder, _)| folder);
    let group = |group: &[&str]| match group[0].split_once('/').filter(|_| depth < MAX_DEPTH) {
        None => element("zip:entry").with("name", group[0]),
        Some((name, _)) => {
            let inner = Vec::from_iter(group.iter().map(|path| &path[name.len() + 1..]));
            element("zip:dir").with("name", name).children(listing(&inner, depth + 1))
        }
    };
    paths.chunk_by(|a, b| folder(*a).is_some() && folder(*a) == folder(*b)).map(group).collect()
}

/// The `href` and the entries of the first argument.
fn described(call: &Call<'_>) -> Result<(xdm::Str, Vec<Member>)> {
    let mut members = Vec::new();
    let href = match call.node(0) {
        Some(root) if root.name()? == Some(QName::predeclared("zip:file")) => {
            gather(call, root, "", &mut members).and_then(|()| attribute(root, "href"))?
        }
        _ => xdm::Str::new(),
    };
    if href.is_empty() {
        bail!(INVALID, "An archive is described by a zip:file element with an href.");
    }
    Ok((href, members))
}

fn gather(call: &Call<'_>, parent: &Node, folder: &str, members: &mut Vec<Member>) -> Result<()> {
    for child in elements(parent)? {
        let (name, source) = (attribute(&child, "name")?, attribute(&child, "src")?);
        let name = if name.is_empty() { source.rsplit(['/', '\\']).next().unwrap_or_default() } else { &name };
        let is = |lexical| child.name().map(|own| own == Some(QName::predeclared(lexical)) && !name.is_empty());
        if is("zip:dir")? && folder.matches('/').count() < MAX_DEPTH {
            gather(call, &child, &format!("{folder}{name}/"), members)?;
        } else if is("zip:entry")? {
            let content = if source.is_empty() { content(call, &child)? } else { read(call, &source)?.to_vec() };
            let level = matches!(&*attribute(&child, "compressed")?, "false" | "no").then_some(0);
            members.push(Member { name: format!("{folder}{name}"), content, modified: None, level });
        } else {
            bail!(INVALID, "An archive holds zip:entry and zip:dir elements with a name, at most {MAX_DEPTH} deep.");
        }
    }
    Ok(())
}

fn content(call: &Call<'_>, entry: &Node) -> Result<Vec<u8>> {
    let binary = match &*attribute(entry, "method")? {
        "base64" => AtomicType::Base64Binary,
        "hex" => AtomicType::HexBinary,
        _ => {
            let method = if elements(entry)?.is_empty() { Method::Text } else { Method::Xml };
            let mut params = SerializationParams { method, ..SerializationParams::default() };
            engine::element::set_parameters(&mut params, entry, &["name", "src", "compressed"])?;
            return serialize::sequence_to_bytes(&wrapped(entry)?.into_iter().collect(), call.run(), &params);
        }
    };
    Ok(Atomic::from(entry.string_value()?).cast(binary, None)?.as_bytes().map(|it| it.to_vec()).unwrap_or_default())
}
