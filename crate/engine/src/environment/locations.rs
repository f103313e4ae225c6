//! Where commands and the `db:`, `fetch:` and `repo:` modules get input: from the file area, or from the network.

use std::rc::Rc;

use database::{File, Store, path};
use protocol::Service;
use query::{Permission, Reference, Resource};
use text::uri;
use xdm::{Result, Str};

use super::Env;
use super::uris::{absolute, path_of};
use crate::media_types;

/// What a location names.
pub enum Located {
    /// A file, or a directory and then all that is below it, in the state in which they were found.
    Files(Store, Vec<File>),
    /// Its name, and what the server or the caller gave.
    Content(String, Resource),
}

fn is_remote(location: &str) -> bool {
    uri::scheme(location).is_some_and(|scheme| matches!(scheme, "http" | "https" | "data" | "blob"))
}

/// The normalized path in the file area that a path or a `file:` URI names. Only a URI is unescaped.
pub fn file_path(Reference { uri: location, base }: Reference<'_>) -> Result<String> {
    let written = path_of(location).unwrap_or_else(|| location.to_owned());
    let folder = base
        .filter(|_| !written.starts_with(['/', '\\']))
        .and_then(|base| path_of(&absolute(Reference { uri: ".", base: Some(base) })));
    path::for_file(&format!("{}/{written}", folder.unwrap_or_default()))
}

impl Env {
    /// As in BaseX, the relative input of a function starts from the working directory, which is the root of the file
    /// area. If nothing is there, it starts from the base URI.
    pub fn input<'a>(&self, reference: Reference<'a>) -> Result<Reference<'a>> {
        let plain = Reference { base: None, ..reference };
        let is_open =
            reference.base.is_some() && self.given_uri(reference).is_none() && self.may(Permission::Create, None);
        match file_path(plain) {
            Ok(path) if is_open && uri::scheme(plain.uri).is_none() && self.files()?.file(&path)?.is_some() => {
                Ok(plain)
            }
            _ => Ok(reference),
        }
    }

    /// A request that fails on the network raises `FODC0002`.
    pub fn locate(&self, reference: Reference<'_>) -> Result<Option<Located>> {
        let resolved = absolute(reference);
        let name = uri::decode(resolved.split(['?', '#']).next().unwrap_or_default()).unwrap_or_default();
        let name = name.rsplit('/').next().unwrap_or_default().to_owned();
        if let Some(given) = self.given_uri(reference).and_then(|uri| self.given.content(&uri)) {
            return Ok(Some(Located::Content(name, given.clone())));
        }
        self.require(Permission::Create, None)?;
        if is_remote(&resolved) {
            return self.download(resolved).map(|resource| Some(Located::Content(name, resource)));
        }
        let (Ok(path), store) = (file_path(reference), self.files()?) else { return Ok(None) };
        let files = store.files(&path)?;
        let root = if path.is_empty() { store.file("")? } else { None };
        let files: Vec<File> = root.into_iter().chain(files).collect();
        Ok((!files.is_empty()).then_some(Located::Files(store, files)))
    }

    /// The one file or response at a location.
    pub fn fetch(&self, reference: Reference<'_>) -> Result<Option<Resource>> {
        Ok(match self.locate(reference)? {
            Some(Located::Content(_, resource)) => Some(resource),
            Some(Located::Files(store, files)) if !files[0].is_directory() => Some(Resource {
                bytes: store.read_file_range(&files[0], 0..u64::MAX)?.into(),
                encoding: None,
                media_type: Some(media_types::of(&files[0].path).to_owned()),
            }),
            _ => None,
        })
    }

    fn download(&self, url: String) -> Result<Resource> {
        let response = self.link.call(Service::Fetch, url.into())?;
        let media_type = response.field("type").as_str().map(Str::to_string);
        let encoding = media_type.as_ref().and_then(|ty| {
            let parameter = ty.split(';').find_map(|part| part.trim().strip_prefix("charset="))?;
            Some(parameter.trim_matches('"').to_owned())
        });
        Ok(Resource { bytes: response.field("bytes").as_bytes().cloned().unwrap_or(Rc::new([])), encoding, media_type })
    }
}
