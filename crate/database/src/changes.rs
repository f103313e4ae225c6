//! The list of changed paths. Each write has a number, and a token names the last that its holder has seen.

use std::collections::BTreeSet;

use pages::codec::{Put, Reader, utf8};
use pages::{Batch, Entry, Map, Transaction};
use xdm::{Result, bail};

use crate::Database;

/// The newest entries lie in the database's record, which is written anyway. So a small update costs no further page.
const MAX_RECENT_BYTES: usize = 1024;

/// The list keeps this many entries, and two for each resource.
const KEPT_ENTRIES: u64 = 20_000;

#[derive(Clone, Default)]
pub(crate) struct ChangeLog {
    /// The number of the last write.
    last: u64,
    /// Entries up to this number may be gone.
    forgotten: u64,
    /// The keys are a number and a path.
    pub older: Map,
    recent: Vec<(u64, String)>,
}

fn key(number: u64, path: &str) -> Vec<u8> {
    let mut key = Vec::new();
    key.ordered(number);
    key.extend_from_slice(path.as_bytes());
    key
}

impl ChangeLog {
    /// An empty list that refuses the tokens before `last`.
    pub fn starting_at(last: u64) -> ChangeLog {
        ChangeLog { last, forgotten: last, ..ChangeLog::default() }
    }

    /// For a database that has changed in ways that are not known.
    pub fn restarted(&self) -> ChangeLog {
        ChangeLog::starting_at(self.last + 1)
    }

    /// Notes one write.
    pub fn add(&mut self, transaction: &Transaction, paths: &BTreeSet<String>, resources: u64) -> Result<()> {
        self.last += 1;
        self.recent.retain(|(_, path)| !paths.contains(path));
        self.recent.extend(paths.iter().map(|path| (self.last, path.clone())));
        if self.recent.iter().map(|(_, path)| path.len() + 8).sum::<usize>() <= MAX_RECENT_BYTES {
            return Ok(());
        }
        let (pages, mut batch) = (transaction.pages(), Batch::default());
        let count = self.older.total_weight(pages)? + self.recent.len() as u64;
        let excess = count.saturating_sub(KEPT_ENTRIES + 2 * resources);
        if excess > 0 {
            let mut oldest = self.older.seek(pages, &[])?;
            for _ in 0..excess {
                let Some(entry) = oldest.forward()? else { break };
                self.forgotten = Reader::new(entry.key).ordered()?;
                batch.remove(entry.key);
            }
        }
        self.recent.drain(..).for_each(|(number, path)| batch.put(Entry::new(&key(number, &path), &[])));
        self.older.apply(transaction, &batch).map(|older| self.older = older)
    }

    pub fn encode(&self, body: &mut Vec<u8>) {
        [self.last, self.forgotten, self.recent.len() as u64].into_iter().for_each(|number| body.varint(number));
        for (number, path) in &self.recent {
            body.varint(*number);
            body.sized(path.as_bytes());
        }
    }

    pub fn decode(reader: &mut Reader<'_>, older: Map) -> Result<ChangeLog> {
        let mut log = ChangeLog { last: reader.varint()?, forgotten: reader.varint()?, older, recent: Vec::new() };
        for _ in 0..reader.count()? {
            log.recent.push((reader.varint()?, reader.str()?.to_owned()));
        }
        Ok(log)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Change {
    pub path: String,
    pub is_deleted: bool,
}

impl Database {
    /// Names this state for [`Database::changes`].
    pub fn change_token(&self) -> String {
        format!("{:x}-{:x}", self.lineage().current().0, self.record().changes.last)
    }

    /// Each path that was written after `token` was given, in code point order. Without a token, each path there is.
    pub fn changes(&self, token: Option<&str>) -> Result<Vec<Change>> {
        let (log, mut paths) = (&self.record().changes, BTreeSet::new());
        let Some(token) = token else {
            paths.extend(self.resources("")?.into_iter().map(|resource| resource.path));
            return Ok(paths.into_iter().map(|path| Change { path, is_deleted: false }).collect());
        };
        let seen = self.last_seen_by(token)?;
        let mut older = log.older.seek(self.pages(), &key(seen + 1, ""))?;
        while let Some(entry) = older.forward()? {
            let mut key = Reader::new(entry.key);
            key.ordered()?;
            paths.insert(utf8(key.rest())?.to_owned());
        }
        paths.extend(log.recent.iter().filter(|(number, _)| *number > seen).map(|(_, path)| path.clone()));
        paths.into_iter().map(|path| Ok(Change { is_deleted: self.resource(&path)?.is_none(), path })).collect()
    }

    fn last_seen_by(&self, token: &str) -> Result<u64> {
        const FIX: &str = "Start again without a token.";
        let (log, name, number) = (&self.record().changes, self.name(), |digits| u64::from_str_radix(digits, 16).ok());
        match token.split_once('-').and_then(|(era, seen)| number(era).zip(number(seen))) {
            None => bail!("db:token", "'{token:.40}' is not a token of changes. {FIX}"),
            Some((era, seen)) if era != self.lineage().current().0 || seen > log.last => {
                bail!(
                    "db:token",
                    "The token is from another database, or '{name}' was since replaced or restored. {FIX}"
                )
            }
            Some((_, seen)) if seen < log.forgotten => {
                bail!("db:token", "The token is too old: '{name}' no longer knows what has changed since. {FIX}")
            }
            Some((_, seen)) => Ok(seen),
        }
    }
}
