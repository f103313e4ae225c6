//! Files for the caller: a database as a ZIP of its resources or as a pack, and a backup as its pages.

use engine::updates::export;
use engine::{Env, Value};
use formats::SerializationParams;
use formats::archive::ZipWriter;
use protocol::{Export, Service};
use query::Environment;
use xdm::Result;

const CHUNK_BYTES: usize = 1 << 20;
const ZIP_LEVEL: u8 = 3;

/// Hands over chunks as they come, if the host can wait. The others are the reply.
struct Chunks<'a> {
    env: &'a Env,
    held: Vec<Value>,
    bytes: usize,
}

impl Chunks<'_> {
    fn push(&mut self, chunk: Vec<u8>) -> Result<()> {
        self.bytes += chunk.len();
        self.held.push(chunk.into());
        if self.bytes >= CHUNK_BYTES && self.env.link().host().can_wait() {
            self.bytes = 0;
            self.env.link().host().call(Service::Chunks, &Value::List(std::mem::take(&mut self.held)))?;
        }
        self.env.heartbeat()
    }
}

pub fn export(env: &Env, request: &Export) -> Result<Value> {
    let (mut zip, mut chunks) = (ZipWriter::default(), Chunks { env, held: Vec::new(), bytes: 0 });
    let database = env.database(&request.database)?;
    let params = super::query::serialization(SerializationParams::default(), &request.serialization)?;
    export::each_file(env, &database, &params, &mut |resource, path, bytes| {
        // Images and the like are packed already.
        let level = if resource.is_document() || bytes.len() < CHUNK_BYTES { ZIP_LEVEL } else { 0 };
        zip.add(path, bytes, (resource.stored / 1000) as i64, level)?;
        chunks.push(zip.drain())
    })?;
    chunks.push(zip.finish())?;
    Ok(Value::List(chunks.held))
}

pub fn database(env: &Env, name: &str) -> Result<Value> {
    archive(env, env.store().export_database(name, env.millis())?)
}

pub fn backup(env: &Env, name: &str) -> Result<Value> {
    archive(env, env.store().export_backup(name)?)
}

fn archive(env: &Env, mut archive: pages::ArchiveWriter) -> Result<Value> {
    let (store, mut chunks) = (env.store(), Chunks { env, held: Vec::new(), bytes: 0 });
    while let Some(chunk) = archive.next_chunk(store.pages(), CHUNK_BYTES)? {
        chunks.push(chunk)?;
    }
    Ok(Value::List(chunks.held))
}

pub fn pack(env: &Env, database: &str) -> Result<Value> {
    let mut pack = env.store().pack_database(database)?;
    let mut chunks = Chunks { env, held: Vec::new(), bytes: 0 };
    while let Some(chunk) = pack.next_chunk(CHUNK_BYTES)? {
        chunks.push(chunk)?;
    }
    Ok(Value::List(chunks.held))
}
