//! Writing a pack.

use std::rc::Rc;

use miniz_oxide::deflate::compress_to_vec;
use pages::codec::Put;
use pages::{FrameWriter, Link, Walk};
use xdm::{Result, bail};

use super::{Entry, Header, MAX_BLOCK, PACK, digest, trees};
use crate::{Database, Resource, Store};

const DEFLATE_LEVEL: u8 = 6;

enum Part {
    Resource(Resource),
    /// Without a page, it is just the empty record.
    Tree(Option<Link>),
    Walk(Walk),
}

pub struct PackWriter {
    database: Rc<Database>,
    /// What is still to be written, the next last.
    parts: Vec<Part>,
    block: Vec<u8>,
    frames: FrameWriter,
}

impl Store {
    pub fn pack_database(&self, name: &str) -> Result<PackWriter> {
        let database = self.database(name)?;
        let mut header = Header { name: name.to_owned(), record: database.record().clone() };
        let mut parts: Vec<Part> = trees(&mut header.record).into_iter().rev().map(|top| Part::Tree(*top)).collect();
        parts.push(Part::Tree(None));
        parts.extend(database.resources("")?.into_iter().rev().map(Part::Resource));
        let mut writer = PackWriter { database, parts, block: Vec::new(), frames: FrameWriter::new(&PACK) };
        writer.record(&header.encode());
        Ok(writer)
    }
}

impl PackWriter {
    /// About `size` more bytes, or `None` at the end. It can be called again after "not yet".
    pub fn next_chunk(&mut self, size: usize) -> Result<Option<Vec<u8>>> {
        while self.frames.size() <= size {
            let Some(part) = self.parts.last_mut() else { break };
            match part {
                Part::Resource(resource) => {
                    let entry = entry(&self.database, resource)?;
                    *part = Part::Tree(entry.resource.blob().link);
                    self.record(&entry.encode());
                }
                Part::Tree(Some(top)) => *part = Part::Walk(Walk::new(*top)),
                Part::Walk(walk) => match walk.next(self.database.pages())? {
                    Some((_, page)) => self.record(&page.portable()),
                    None => *part = Part::Tree(None),
                },
                Part::Tree(None) => {
                    self.parts.pop();
                    self.record(&[]);
                }
            }
            if self.parts.is_empty() {
                self.end_block();
                self.frames.write(&[]);
            }
        }
        Ok(self.frames.take())
    }

    fn record(&mut self, record: &[u8]) {
        // Deflating may add a little.
        if self.block.len() + record.len() > MAX_BLOCK - 1024 {
            self.end_block();
        }
        self.block.sized(record);
    }

    fn end_block(&mut self) {
        self.frames.write(&compress_to_vec(&std::mem::take(&mut self.block), DEFLATE_LEVEL));
    }
}

fn entry(database: &Database, resource: &Resource) -> Result<Entry> {
    let at_path = database.resources_at(&resource.path)?;
    if at_path.len() > 1 {
        bail!("db:conflict", "A pack needs a path for each resource, and several have '{}'.", resource.path);
    }
    let rows = database.documents_of(&at_path)?.pop().map_or(Ok(0), |it| it.end().map(|end| end - it.pre()))?;
    Ok(Entry { resource: resource.clone(), digest: digest::of(database, &at_path)?.unwrap_or_default(), rows })
}
