//! The resources of a database as files.

use std::rc::Rc;

use database::{Database, Resource};
use formats::{SerializationParams, Serializer};
use query::Environment;
use xdm::Result;
use xdm::hash::HashSet;

use crate::Env;

type VisitFile<'a> = &'a mut dyn FnMut(&Resource, &str, &[u8]) -> Result<()>;

/// Visits each resource with the path of its file, and its bytes. A document has its DOCTYPE.
pub fn each_file(env: &Env, database: &Database, params: &SerializationParams, visit: VisitFile<'_>) -> Result<()> {
    let resources = database.resources("")?;
    for (resource, path) in resources.iter().zip(file_paths(&resources)) {
        env.heartbeat()?;
        let bytes = if resource.is_document() {
            let normalize = Rc::new(|text: &str, form| env.platform().normalize(text, form));
            let mut serializer = Serializer::new(params, Some(normalize))?.keeping_doctype();
            database.write_document(resource, &mut serializer)?;
            params.encode(&serializer.finish())?
        } else {
            database.read_binary(resource, 0..u64::MAX)?
        };
        visit(resource, &path, &bytes)?;
    }
    Ok(())
}

/// Replaces files that are in the way.
pub fn to_folder(env: &Env, database: &Database, folder: &str, params: &SerializationParams) -> Result<()> {
    let writer = env.writer()?;
    writer.atomically(|| {
        writer.create_directory(folder)?;
        each_file(env, database, params, &mut |_, path, bytes| writer.put_file(&format!("{folder}/{path}"), bytes))
    })
}

/// A path that two resources have, or a resource and a folder, can be that of only one file. The others are numbered:
/// `a(2).xml`.
fn file_paths(resources: &[Resource]) -> Vec<String> {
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
