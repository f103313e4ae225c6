//! OASIS XML Catalogs 1.1: where the files that identifiers name really are.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Result, SharedSort, bail, chars, ns};

use super::files::ExternalId;
use crate::import::Context;
use crate::recording::Event;
use crate::resolver::resolve;
use crate::{Chunk, ImportOptions, Importer, Recording};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Public,
    System,
    Uri,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
}

/// Each kind of entry, with the attributes that hold its pattern and its target.
const KINDS: [(&str, Key, Rule, &str, &str); 10] = [
    ("public", Key::Public, Rule::Exact, "publicId", "uri"),
    ("system", Key::System, Rule::Exact, "systemId", "uri"),
    ("uri", Key::Uri, Rule::Exact, "name", "uri"),
    ("rewriteSystem", Key::System, Rule::Rewrite, "systemIdStartString", "rewritePrefix"),
    ("rewriteURI", Key::Uri, Rule::Rewrite, "uriStartString", "rewritePrefix"),
    ("systemSuffix", Key::System, Rule::Suffix, "systemIdSuffix", "uri"),
    ("uriSuffix", Key::Uri, Rule::Suffix, "uriSuffix", "uri"),
    ("delegatePublic", Key::Public, Rule::Delegate, "publicIdStartString", "catalog"),
    ("delegateSystem", Key::System, Rule::Delegate, "systemIdStartString", "catalog"),
    ("delegateURI", Key::Uri, Rule::Delegate, "uriStartString", "catalog"),
];

struct Entry {
    key: Key,
    rule: Rule,
    pattern: String,
    target: String,
    prefers_public: bool,
}

#[derive(Default)]
struct Catalog {
    /// The longest pattern first.
    entries: Vec<Entry>,
    next: Vec<String>,
}

#[derive(Default)]
pub(super) struct Catalogs(HashMap<String, Option<Rc<Catalog>>>);

pub(super) fn find_entity(id: &ExternalId, context: &mut Context<'_>) -> Result<Option<String>> {
    let mut keys = vec![(Key::System, id.system.clone())];
    let public = id.public.as_deref().map(|public| unwrap_urn(public).unwrap_or_else(|| public.to_owned()));
    keys.extend(public.or_else(|| unwrap_urn(&id.system)).map(|public| (Key::Public, public)));
    // Catalogs in the field often list a DTD's address as a URI.
    keys.push((Key::Uri, id.system.clone()));
    find(keys, context)
}

pub(crate) fn find_uri(uri: &str, context: &mut Context<'_>) -> Result<Option<String>> {
    find(vec![(Key::Uri, uri.to_owned()), (Key::System, uri.to_owned())], context)
}

fn find(mut keys: Vec<(Key, String)>, context: &mut Context<'_>) -> Result<Option<String>> {
    let named = &context.options.catalogs;
    let mut pending: Vec<String> = named.iter().rev().cloned().collect();
    let mut visited = Vec::new();
    while let Some(location) = pending.pop() {
        if visited.contains(&location) {
            continue;
        }
        let Some(catalog) = load(&location, context)? else {
            if named.contains(&location) {
                bail!("basex:options", "The catalog '{location}' is not in the file area.");
            }
            continue;
        };
        visited.push(location);
        pending.extend(catalog.next.iter().rev().cloned());
        let has_system = keys.iter().any(|(key, id)| *key == Key::System && unwrap_urn(id).is_none());
        for (key, id) in keys.clone() {
            let usable =
                |entry: &&Entry| entry.key == key && (key != Key::Public || entry.prefers_public || !has_system);
            let matching = |rule| {
                let id = &id;
                catalog.entries.iter().filter(usable).filter(move |entry| match rule {
                    _ if entry.rule != rule => false,
                    Rule::Exact => *id == entry.pattern,
                    Rule::Suffix => id.ends_with(&entry.pattern),
                    Rule::Rewrite | Rule::Delegate => id.starts_with(&entry.pattern),
                })
            };
            if let Some(entry) = [Rule::Exact, Rule::Rewrite, Rule::Suffix].into_iter().flat_map(matching).next() {
                let rest = if entry.rule == Rule::Rewrite { &id[entry.pattern.len()..] } else { "" };
                let (folder, start) = entry.target.split_at(entry.target.rfind('/').map_or(0, |slash| slash + 1));
                // The rest is part of a URI, and may hold `..`.
                return Ok(Some(resolve(folder, &format!("./{}{rest}", start.replace('%', "%25")))));
            }
            let delegates: Vec<String> = matching(Rule::Delegate).rev().map(|entry| entry.target.clone()).collect();
            if !delegates.is_empty() {
                (pending, keys) = (delegates, vec![(key, id)]);
                break;
            }
        }
    }
    Ok(None)
}

/// The public identifier that a `urn:publicid:` stands for (RFC 3151).
fn unwrap_urn(urn: &str) -> Option<String> {
    let steps = [("+", " "), (":", "//"), (";", "::")].into_iter();
    let escapes = [("%2B", "+"), ("%3A", ":"), ("%2F", "/"), ("%3B", ";"), ("%27", "'"), ("%3F", "?"), ("%23", "#")];
    let rest = urn.strip_prefix("urn:publicid:")?.to_owned();
    Some(steps.chain(escapes).chain([("%25", "%")]).fold(rest, |id, (from, to)| id.replace(from, to)))
}

fn load(location: &str, context: &mut Context<'_>) -> Result<Option<Rc<Catalog>>> {
    if let Some(known) = context.shared.catalogs.0.get(location) {
        return Ok(known.clone());
    }
    let mut catalog = None;
    if let Some(bytes) = context.resolver.read(location)? {
        let mut nodes = Recording::default();
        let options = ImportOptions { xinclude: false, ..ImportOptions::default() };
        Importer::new(options).parse(location, Chunk::Bytes(&bytes), context.resolver, &mut nodes)?;
        catalog = Some(Rc::new(interpret(&nodes, location)));
    }
    context.shared.catalogs.0.insert(location.to_owned(), catalog.clone());
    Ok(catalog)
}

fn interpret(nodes: &Recording, location: &str) -> Catalog {
    let mut catalog = Catalog::default();
    // The base and the preference within each open element.
    let mut open: Vec<(String, bool)> = Vec::new();
    for (at, event) in nodes.events.iter().enumerate() {
        let name = match event {
            Event::Start(name, _) => name.local(),
            Event::End => {
                open.pop();
                continue;
            }
            _ => continue,
        };
        let attribute = |local| nodes.attribute_of(at, "", local);
        let (base, prefers_public) = open.last().map_or((location, true), |(base, prefer)| (base, *prefer));
        let base = resolve(base, nodes.attribute_of(at, ns::XML, "base").unwrap_or_default());
        let prefers_public = attribute("prefer").map_or(prefers_public, |prefer| prefer != "system");
        if &*name == "nextCatalog" {
            catalog.next.extend(attribute("catalog").map(|next| resolve(&base, next)));
        } else if let Some(&(_, key, rule, pattern, target)) = KINDS.iter().find(|kind| kind.0 == &*name)
            && let (Some(pattern), Some(target)) = (attribute(pattern), attribute(target))
        {
            let (pattern, target) = (chars::collapse(pattern), resolve(&base, target));
            catalog.entries.push(Entry { key, rule, pattern, target, prefers_public });
        }
        open.push((base, prefers_public));
    }
    catalog.entries.shared_sort_by_key(|entry| std::cmp::Reverse(entry.pattern.len()));
    catalog
}
