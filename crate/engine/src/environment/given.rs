//! The query options `database` and `resources`: what the caller gives a query to read.

use protocol::{Chunk, GivenFile, Record, Value};
use query::Resource;
use xdm::Str;
use xdm::hash::HashMap;

#[derive(Default)]
pub struct Given {
    /// Its documents are the context.
    pub(super) database: Option<Str>,
    contents: HashMap<String, Resource>,
    collections: HashMap<String, Vec<Str>>,
    /// Collections of any items, given as bindings are.
    items: HashMap<String, Value>,
}

fn resource(GivenFile { content, encoding, media_type }: &GivenFile) -> Resource {
    let encoding = if let Chunk::Text(_) = content { Some("UTF-8".to_owned()) } else { encoding.clone() };
    Resource { bytes: content.as_bytes().into(), encoding, media_type: media_type.clone() }
}

impl Given {
    pub fn new(database: Option<&str>, resources: &Option<Record<protocol::Given>>) -> Given {
        let mut given = Given { database: database.map(Into::into), ..Given::default() };
        for (uri, what) in Record::members(resources) {
            let uri = uri.to_owned();
            match what {
                protocol::Given::File(file) => drop(given.contents.insert(uri, resource(file))),
                protocol::Given::Collection(uris) => {
                    drop(given.collections.insert(uri, uris.iter().map(Str::from).collect()))
                }
                protocol::Given::Items(items) => drop(given.items.insert(uri, items.0.clone())),
            }
        }
        given
    }

    pub(super) fn is_empty(&self) -> bool {
        self.contents.is_empty() && self.collections.is_empty() && self.items.is_empty()
    }

    pub(super) fn content(&self, uri: &str) -> Option<&Resource> {
        self.contents.get(uri)
    }

    pub(super) fn items(&self, uri: &str) -> Option<&Value> {
        self.items.get(uri)
    }

    pub(super) fn collection(&self, uri: &str) -> Option<&[Str]> {
        self.collections.get(uri).map(|uris| &**uris)
    }
}
