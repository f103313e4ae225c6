//! The module repository under `repo/` in the file area: library modules that are imported by their namespace alone.

mod packages;

use database::Store;
use query::Reference;
use xdm::{Result, SharedSort, bail, error};

use self::packages::Package;
use crate::Env;

const ROOT: &str = "repo";
pub const MODULE_SUFFIXES: [&str; 7] = [".xqm", ".xq", ".xqy", ".xql", ".xqu", ".xquery", ".xpath"];

pub fn is_query_file(path: &str) -> bool {
    MODULE_SUFFIXES.iter().any(|suffix| path.ends_with(suffix))
}

pub struct Installed {
    pub name: String,
    pub version: String,
    pub kind: &'static str,
    /// From the repository's folder.
    pub path: String,
}

/// BaseX's rule: `http://example.org/a/b` lies at `org/example/a/b`, and `urn:a:b` at `urn/a/b`.
fn module_path(namespace: &str) -> String {
    let path = match namespace.split_once("://") {
        Some((_, rest)) => {
            let (host, path) = rest.split(['?', '#']).next().unwrap_or_default().split_once('/').unwrap_or((rest, ""));
            format!("{}/{path}", host.rsplit('.').collect::<Vec<_>>().join("/"))
        }
        None => namespace.replace([':', '.'], "/"),
    };
    let path = if path.ends_with('/') { path + "index" } else { path };
    let is_kept = |c: char| c.is_ascii_alphanumeric() || "_./".contains(c);
    let segments = path.split('/').filter(|segment| !segment.trim_matches('.').is_empty());
    segments.collect::<Vec<_>>().join("/").replace(|c| !is_kept(c), "-")
}

/// The paths of the files that hold the modules of a namespace.
pub fn find(env: &Env, namespace: &str) -> Result<Vec<String>> {
    let stem = format!("{ROOT}/{}", module_path(namespace));
    for path in MODULE_SUFFIXES.map(|suffix| format!("{stem}{suffix}")) {
        if database::path::for_file(&path).is_ok() && env.read_file(&path)?.is_some() {
            return Ok(vec![path]);
        }
    }
    let mut packages = packages::all(&env.files_below(ROOT)?)?;
    packages.shared_sort_by_key(Package::version_numbers);
    Ok(packages
        .iter()
        .rev()
        .map(|package| package.files_of(namespace))
        .find(|files| !files.is_empty())
        .unwrap_or_default())
}

pub fn list(area: &Store) -> Result<Vec<Installed>> {
    let packages = packages::all(area)?;
    let mut installed: Vec<_> = packages.iter().map(Package::installed).collect();
    for file in area.files(ROOT)?.iter().filter(|file| !file.is_directory()) {
        let path = &file.path[ROOT.len()..].trim_start_matches('/');
        let is_packaged = packages.iter().any(|package| path.split('/').next() == Some(&package.folder));
        if let Some(stem) = MODULE_SUFFIXES.iter().find_map(|suffix| path.strip_suffix(suffix)).filter(|_| !is_packaged)
        {
            let (name, path) = (stem.replace('/', "."), (*path).to_owned());
            installed.push(Installed { name, version: "-".to_owned(), kind: "XQuery", path });
        }
    }
    installed.shared_sort_by(|a, b| a.name.cmp(&b.name));
    Ok(installed)
}

pub fn install(env: &Env, reference: Reference<'_>) -> Result<()> {
    let (writer, location) = (env.writer()?, reference.uri);
    let found = env.fetch(reference).map_err(|error| error.recode("repo:not-found"))?;
    let bytes = found.ok_or_else(|| error!("repo:not-found", "There is no file '{location}'."))?.bytes;
    if location.ends_with(".jar") {
        bail!("repo:parse", "'{location}' cannot be installed: calling Java is not supported.");
    }
    if bytes.starts_with(b"PK") {
        return writer.atomically(|| packages::install(env, bytes));
    }
    let Ok(text) = str::from_utf8(&bytes) else { bail!("repo:parse", "'{location}' is neither a package nor UTF-8.") };
    let module = syntax::parse_module(text.trim_start_matches('\u{FEFF}'), Some(location));
    let is_module = MODULE_SUFFIXES.iter().any(|suffix| location.ends_with(suffix));
    let module = module.map_err(|error| if is_module { error } else { error.recode("repo:parse") })?;
    let Some((_, namespace)) = module.library else { bail!("repo:parse", "'{location}' is not a library module.") };
    writer.put_file(&format!("{ROOT}/{}.xqm", module_path(&namespace.text)), &bytes)
}

/// `name` is that of a module or a package, a package's name and version, or a path in the repository.
pub fn delete(env: &Env, name: &str) -> Result<()> {
    let (writer, area) = (env.writer()?, env.files()?);
    let mut named = list(&area)?;
    let as_module = module_path(name).replace('/', ".");
    named.retain(|it| {
        [&it.name, &it.path, &format!("{}-{}", it.name, it.version)].iter().any(|known| *known == name)
            || it.name == as_module
    });
    if named.is_empty() {
        bail!("repo:not-found", "No module or package '{name}' is installed.");
    }
    packages::check_unneeded(&area, &named)?;
    named.iter().try_for_each(|it| writer.delete_file(&format!("{ROOT}/{}", it.path)).map(drop))
}
