//! A database as a ZIP archive of its resources, of whatever size they are.

use std::rc::Rc;

use database::{Content, Database, Resource};
use formats::archive::{StreamedEntry, ZipWriter};
use formats::{SerializationParams, Serializer};
use pages::{Download, Output, step};
use xdm::Result;

use super::export::{file_paths, serializer};
use super::sources::Sources;
use crate::Env;

const LEVEL: u8 = 3;
/// A smaller entry is written whole, in the plainest form of ZIP.
const STREAMED_FROM: usize = 1 << 20;

pub fn export(env: Rc<Env>, database: Rc<Database>, params: SerializationParams) -> Download {
    Download::new(&env.store().pages().pager().clone(), |output| async move {
        let (mut zip, resources) = (ZipWriter::default(), step(|| database.resources("")).await?);
        let mut sources = Sources::new(&env, &database);
        for (resource, path) in resources.iter().zip(file_paths(&resources)) {
            let mut entry = Entry { zip: &mut zip, output: &output, resource, path, held: Vec::new(), streamed: None };
            if let Some(source) = step(|| sources.for_export(resource, &params)).await? {
                entry.write(&source)?;
                entry.end()?;
                continue;
            }
            match resource.content {
                Content::Binary(blob) => database.read_binary_in_steps(blob, &mut |piece| entry.write(piece)).await?,
                Content::Document(_) => {
                    let (mut serializer, mut is_first) = (serializer(&env, &params)?, true);
                    let mut flush = |serializer: &mut Serializer<'_>| {
                        let text = serializer.drain();
                        // Only the start has a byte order mark.
                        let is_first = std::mem::take(&mut is_first);
                        entry.write(&if is_first {
                            params.encode(&text)
                        } else {
                            params.output_encoding()?.encode(&text)
                        }?)
                    };
                    database.write_document_in_steps(resource, &mut serializer, &mut flush).await?;
                    flush(&mut serializer)?;
                }
            }
            entry.end()?;
        }
        output.write(&zip.finish());
        Ok(())
    })
}

struct Entry<'a> {
    zip: &'a mut ZipWriter,
    output: &'a Output,
    resource: &'a Resource,
    path: String,
    held: Vec<u8>,
    streamed: Option<StreamedEntry>,
}

impl Entry<'_> {
    fn modified(&self) -> i64 {
        (self.resource.stored / 1000) as i64
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.held.extend_from_slice(bytes);
        if self.streamed.is_none() && self.held.len() >= STREAMED_FROM {
            // Images and the like are packed already.
            let (level, modified) = (if self.resource.is_document() { LEVEL } else { 0 }, self.modified());
            self.streamed = Some(StreamedEntry::begin(self.zip, &self.path, modified, level));
        }
        if let Some(streamed) = &mut self.streamed {
            streamed.write(self.zip, &std::mem::take(&mut self.held));
            self.output.write(&self.zip.drain());
        }
        Ok(())
    }

    fn end(self) -> Result<()> {
        let modified = self.modified();
        match self.streamed {
            Some(streamed) => streamed.end(self.zip)?,
            None => self.zip.add(&self.path, &self.held, modified, LEVEL)?,
        }
        self.output.write(&self.zip.drain());
        Ok(())
    }
}
