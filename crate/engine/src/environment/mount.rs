//! A directory of the host, which shows through the file area.

use std::ops::Range;

use database::{File, Mount};
use protocol::Service;
use xdm::Result;

use crate::{Link, Value};

impl Mount for Link {
    fn entries(&self, path: &str, is_deep: bool) -> Result<Vec<File>> {
        let file = |entry: &Value| {
            let path = entry.string_field("path")?.to_string();
            Ok(File::mounted(path, entry.field("modified").as_u64().unwrap_or(0), entry.field("size").as_u64()))
        };
        self.call(Service::ListMounted, Value::List(vec![path.into(), is_deep.into()]))?
            .members()
            .iter()
            .map(file)
            .collect()
    }

    fn read(&self, path: &str, range: Range<u64>) -> Result<Vec<u8>> {
        let bytes =
            self.call(Service::ReadMounted, Value::List(vec![path.into(), range.start.into(), range.end.into()]))?;
        Ok(bytes.as_bytes().map(|bytes| bytes.to_vec()).unwrap_or_default())
    }
}
