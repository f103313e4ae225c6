//! The hash of a resource's content. It is stored, and depends neither on node ids nor on how pages divide the nodes.

use xdm::{IdRole, QName, Result, Sink, Symbol};
use xxhash_rust::xxh64::xxh64;

use crate::{Content, Database, Resource};

/// Each piece of content is hashed with its kind and all that came before as the seed.
#[derive(Default)]
pub(super) struct Digest(pub u64);

impl Digest {
    pub fn add(&mut self, kind: u8, bytes: &[u8]) -> Result<()> {
        self.0 = xxh64(bytes, self.0 ^ u64::from(kind));
        Ok(())
    }

    fn name(&mut self, kind: u8, name: QName) -> Result<()> {
        [name.uri(), name.prefix(), name.local()].iter().try_for_each(|part| self.add(kind, part.as_bytes()))
    }
}

/// Of the resources that share a path. `None` if there are none.
pub(super) async fn of(database: &Database, resources: &[Resource]) -> Result<Option<u64>> {
    let mut digest = Digest::default();
    for resource in resources {
        match resource.content {
            Content::Document(_) => database.write_document_in_steps(resource, &mut digest, &mut |_| Ok(())).await?,
            Content::Binary(blob) => database.read_binary_in_steps(blob, &mut |piece| digest.add(b'b', piece)).await?,
        }
    }
    Ok((!resources.is_empty()).then_some(digest.0))
}

impl Sink for Digest {
    fn start_document(&mut self) -> Result<()> {
        self.add(b'd', &[])
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        self.add(b'!', declaration.as_bytes())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.name(b'<', name)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.add(b'n', prefix.as_bytes())?;
        self.add(b'n', uri.as_bytes())
    }

    /// The role comes from a DTD, which the page that saves a document unchanged may not have.
    fn attribute(&mut self, name: QName, value: &str, _role: IdRole) -> Result<()> {
        self.name(b'@', name)?;
        self.add(b'=', value.as_bytes())
    }

    fn end_element(&mut self) -> Result<()> {
        self.add(b'>', &[])
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.add(b't', text.as_bytes())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(b'c', text.as_bytes())
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.name(b'?', target)?;
        self.add(b'?', data.as_bytes())
    }
}
