//! The resources of a database as files.

use std::rc::Rc;

use database::{Database, Resource};
use formats::{SerializationParams, Serializer};
use query::{Environment, Permission};
use tree::{Namespaces, Node};
use xdm::hash::HashSet;
use xdm::{NodeKind, Result, Sink};

use super::sources::Sources;
use crate::Env;

/// It writes a document with its DOCTYPE.
pub fn serializer<'a>(env: &'a Env, params: &SerializationParams) -> Result<Serializer<'a>> {
    let normalize = Rc::new(|text: &str, form| env.platform().normalize(text, form));
    Ok(Serializer::new(params, Some(normalize))?.keeping_doctype())
}

fn content(env: &Env, database: &Database, resource: &Resource, params: &SerializationParams) -> Result<Vec<u8>> {
    if !resource.is_document() {
        return database.read_binary(resource, 0..u64::MAX);
    }
    let mut serializer = serializer(env, params)?;
    database.write_document(resource, &mut serializer)?;
    params.encode(&serializer.finish())
}

/// Saves a document that was parsed from a file.
pub(super) fn with_doctype(
    env: &Env,
    path: &str,
    document: &Node,
    doctype: &str,
    params: &SerializationParams,
) -> Result<()> {
    env.require(Permission::Create, None)?;
    let (mut serializer, mut doctype) = (serializer(env, params)?, Some(doctype));
    serializer.start_document()?;
    for child in document.children()? {
        doctype.take_if(|_| child.is(NodeKind::Element)).map_or(Ok(()), |doctype| serializer.doctype(doctype))?;
        child.write(&mut serializer, Namespaces::Preserve)?;
    }
    serializer.end_document()?;
    env.writer()?.put_file(path, &params.encode(&serializer.finish())?)
}

/// Replaces files that are in the way.
pub fn to_folder(env: &Env, database: &Database, folder: &str, params: &SerializationParams) -> Result<()> {
    let writer = env.writer()?;
    writer.atomically(|| {
        writer.create_directory(folder)?;
        let (resources, mut sources) = (database.resources("")?, Sources::new(env, database));
        resources.iter().zip(file_paths(&resources)).try_for_each(|(resource, path)| {
            env.heartbeat()?;
            let bytes =
                sources.for_export(resource, params)?.map_or_else(|| content(env, database, resource, params), Ok)?;
            writer.put_file(&format!("{folder}/{path}"), &bytes)
        })
    })
}

/// A path that two resources have, or a resource and a folder, can be that of only one file. The others are numbered:
/// `a(2).xml`.
pub(super) fn file_paths(resources: &[Resource]) -> Vec<String> {
    let own: HashSet<&str> = resources.iter().map(|resource| &*resource.path).collect();
    let folders = own.iter().flat_map(|path| path.match_indices('/').map(|(end, _)| path[..end].to_owned()));
    let mut taken: HashSet<String> = folders.collect();
    let mut unique = |path: &String| {
        let dot = path.rfind('.').filter(|dot| !path[*dot..].contains('/'));
        let (stem, suffix) = path.split_at(dot.unwrap_or(path.len()));
        let numbered = (2..).map(|number| format!("{stem}({number}){suffix}")).filter(|path| !own.contains(&**path));
        [path.clone()].into_iter().chain(numbered).find(|path| taken.insert(path.clone()))
    };
    resources.iter().filter_map(|resource| unique(&resource.path)).collect()
}
