//! The EXPath File Module, on the file area. Writes go to the request's transaction at once: the query reads them back,
//! and they commit with it.

pub mod content;
pub mod entries;
pub mod paths;

use database::{File, Store, Writer};
use engine::Env;
use engine::access::allowed;
use engine::environment::file_path;
use query::library::Call;
use query::{Permission, Reference};
use xdm::{Result, bail};

/// The file area, with the query's own writes.
fn area(call: &Call<'_>) -> Result<Store> {
    Env::of(call)?.files()
}

fn writer<'a>(call: &Call<'a>) -> Result<&'a Writer> {
    allowed(call, Permission::Create, None)?.writer()
}

/// The normalized path that an argument names. The current directory is the root.
fn path(call: &Call<'_>, index: usize) -> Result<String> {
    file_path(Reference { uri: call.text(index), base: None })
}

fn entry(call: &Call<'_>, index: usize) -> Result<Option<File>> {
    area(call)?.file(&path(call, index)?)
}

fn existing(call: &Call<'_>, index: usize) -> Result<File> {
    let Some(file) = entry(call, index)? else {
        bail!("file:not-found", "There is no file or directory '{}'.", call.text(index))
    };
    Ok(file)
}

/// The path as queries see it: absolute, and for a directory ending in a slash.
fn shown(path: &str, is_directory: bool) -> String {
    format!("/{path}{}", if is_directory && !path.is_empty() { "/" } else { "" })
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

fn check_parent(area: &Store, path: &str) -> Result<()> {
    if !area.file(parent(path))?.is_some_and(|parent| parent.is_directory()) {
        bail!("file:no-dir", "There is no directory '/{}'.", parent(path));
    }
    Ok(())
}
