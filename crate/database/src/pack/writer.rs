//! Writing a pack.

use miniz_oxide::deflate::compress_to_vec;
use pages::codec::Put;
use pages::{Download, FrameWriter, Link, Output, step, write_tree};
use xdm::{Result, bail};

use super::{Entry, Header, MAX_BLOCK, PACK, digest, trees};
use crate::{Database, Resource, Store};

const DEFLATE_LEVEL: u8 = 6;

impl Store {
    pub fn pack_database(&self, name: &str) -> Result<Download> {
        let database = self.database(name)?;
        Ok(Download::new(self.pages.pager(), |output| async move { write(&database, output).await }))
    }
}

async fn write(database: &Database, output: Output) -> Result<()> {
    let mut blocks = Blocks { block: Vec::new(), frames: FrameWriter::new(&PACK, output) };
    let mut header = Header { name: database.name().to_owned(), record: database.record().clone() };
    blocks.record(&header.encode());
    for resource in step(|| database.resources("")).await? {
        let blob = resource.blob();
        blocks.record(&entry(database, resource).await?.encode());
        blocks.tree(database, blob.link).await?;
    }
    blocks.record(&[]);
    for top in trees(&mut header.record) {
        blocks.tree(database, *top).await?;
    }
    blocks.end_block();
    blocks.frames.finish();
    Ok(())
}

struct Blocks {
    block: Vec<u8>,
    frames: FrameWriter,
}

impl Blocks {
    async fn tree(&mut self, database: &Database, top: Option<Link>) -> Result<()> {
        write_tree(database.pages(), top, &mut |record| self.record(record)).await?;
        self.record(&[]);
        Ok(())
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

async fn entry(database: &Database, resource: Resource) -> Result<Entry> {
    let at_path = step(|| database.resources_at(&resource.path)).await?;
    if at_path.len() > 1 {
        bail!("db:conflict", "A pack needs a path for each resource, and several have '{}'.", resource.path);
    }
    let rows = if resource.is_document() { step(|| database.rows_of(&resource)).await?.len() as u32 } else { 0 };
    Ok(Entry { resource, digest: digest::of(database, &at_path).await?.unwrap_or_default(), rows })
}
