//! Names of databases, and paths of resources and files.

use xdm::{Result, bail};

/// In bytes, for a path and for the name of a database.
pub const MAX_LEN: usize = 2000;

/// ASCII letters, digits and some signs, and dots anywhere but at the ends.
pub fn is_database_name(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-+=~!#$%^&()[]{}@'`_.".contains(c);
    (1..=MAX_LEN).contains(&name.len())
        && name.chars().all(is_allowed)
        && !name.starts_with('.')
        && !name.ends_with('.')
}

pub fn check_database_name(name: &str) -> Result<()> {
    if !is_database_name(name) {
        bail!("db:name", "'{name}' is not a valid name for a database.");
    }
    Ok(())
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split(['/', '\\']).filter(|segment| !matches!(*segment, "" | "."))
}

/// Single forward slashes between the segments, and none at the ends. The root is the empty string.
pub fn normalize(path: &str) -> String {
    segments(path).collect::<Vec<_>>().join("/")
}

/// The normalized form of a path that a resource is to have, or `db:path`.
pub fn for_resource(path: &str) -> Result<String> {
    let normalized = normalize(path);
    check_storable(&normalized, "db:path")?;
    if normalized.is_empty() || path.ends_with(['/', '\\']) {
        bail!("db:path", "The path '{path}' names a folder, not a resource.");
    }
    if normalized.ends_with('.') || segments(path).any(|segment| segment == "..") {
        bail!("db:path", "The path '{path}' is not valid: it has '..' in it or ends with a dot.");
    }
    Ok(normalized)
}

/// The normalized form of a path in the file area. As in a file system, the parent of the root is the root.
pub fn for_file(path: &str) -> Result<String> {
    let mut kept = Vec::new();
    for segment in segments(path) {
        match segment {
            ".." => drop(kept.pop()),
            _ => kept.push(segment),
        }
    }
    let normalized = kept.join("/");
    check_storable(&normalized, "file:invalid-path").map(|()| normalized)
}

fn check_storable(path: &str, code: &str) -> Result<()> {
    if path.len() > MAX_LEN {
        bail!(code, "A path may have at most {MAX_LEN} bytes, and this one has {}.", path.len());
    }
    if path.contains('\0') {
        bail!(code, "A path cannot contain a zero character.");
    }
    Ok(())
}

/// `path` as it is called when `from`, which is `path` or a folder above it, is renamed to `to`. All are normalized.
pub fn moved(path: &str, from: &str, to: &str) -> String {
    normalize(&format!("{to}/{}", &path[from.len()..]))
}

/// Whether `path` is `folder` or lies in it. Both are normalized.
pub(crate) fn is_within(path: &str, folder: &str) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| folder.is_empty() || rest.is_empty() || rest.starts_with('/'))
}
