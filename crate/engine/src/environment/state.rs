//! What commands leave behind for later commands and queries. The page keeps it, and sends it with each request.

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
    /// Null is a new session.
    pub fn from_value(value: &Value) -> Result<SessionState> {
        let mut options = Options::default();
        for (name, value) in value.record_field("options")? {
            options.set(name, value.as_str().map_or("", |text| text))?;
        }
        let opened = value.optional_string_field("database")?.map(|database| Opened {
            database: database.clone(),
            path: value.field("path").as_str().cloned().unwrap_or_default(),
            is_temporary: value.field("temporary").is_true(),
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
