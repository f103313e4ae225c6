//! Files for the caller. The result of each turn is the next chunk.

use std::rc::Rc;

use engine::Env;
use formats::SerializationParams;
use pages::Download;
use protocol::Export;
use xdm::Result;

use super::ongoing::{Ongoing, Turn};

const CHUNK_BYTES: usize = 1 << 20;

pub fn in_chunks(mut download: Download) -> Ongoing {
    Box::new(move || {
        let chunk = download.next_chunk(CHUNK_BYTES)?.unwrap_or_default().into();
        Ok(if download.has_ended() { Turn::Done(chunk) } else { Turn::GoesOn(chunk) })
    })
}

pub fn export(env: Rc<Env>, request: &Export) -> Result<Ongoing> {
    let database = env.database(&request.database)?;
    let params = super::query::serialization(SerializationParams::default(), &request.serialization)?;
    Ok(in_chunks(engine::updates::zip::export(env, database, params)))
}

pub fn database(env: &Env, name: &str) -> Result<Ongoing> {
    env.store().export_database(name, env.millis()).map(in_chunks)
}

pub fn backup(env: &Env, name: &str) -> Result<Ongoing> {
    env.store().export_backup(name).map(in_chunks)
}

pub fn pack(env: &Env, database: &str) -> Result<Ongoing> {
    xdm::require_edition!(Standard, "make packs");
    env.store().pack_database(database).map(in_chunks)
}
