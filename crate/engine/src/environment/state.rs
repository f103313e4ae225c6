//! What commands leave behind for later commands and queries. The page keeps it, and sends it with each request.

use protocol::Record;
use xdm::{Result, Str};

use crate::Value;
use crate::options::Options;

#[derive(Clone, Default)]
pub struct SessionState {
    pub opened: Option<Opened>,
    pub options: Options,
}

#[derive(Clone)]
pub struct Opened {
    pub database: Str,
    /// The documents at or below this path are the context of queries.
    pub path: Str,
    /// It was made under `MAINMEM`, so closing it drops it.
    pub is_temporary: bool,
}

impl Opened {
    pub fn whole(database: &str) -> Opened {
        Opened { database: database.into(), path: Str::new(), is_temporary: false }
    }
}

impl SessionState {
    pub fn new(kept: &protocol::SessionState) -> Result<SessionState> {
        let mut options = Options::default();
        Record::members(&kept.options).try_for_each(|(name, value)| options.set(name, value))?;
        let opened = kept.database.as_ref().map(|database| Opened {
            database: database.into(),
            path: kept.path.as_deref().unwrap_or_default().into(),
            is_temporary: kept.temporary == Some(true),
        });
        Ok(SessionState { opened, options })
    }

    pub fn to_value(&self) -> Value {
        let opened = self.opened.as_ref();
        Value::record([
            ("database", opened.map(|opened| opened.database.clone()).into()),
            ("path", opened.map(|opened| opened.path.clone()).into()),
            ("temporary", opened.map(|opened| opened.is_temporary).into()),
            ("options", Value::record(self.options.changed().map(|(name, value)| (name, value.into())))),
        ])
    }
}
