//! BaseX's CSV method.

use formats::csv::{CsvOptions, write_record, write_xml};
use formats::options::Settings;
use formats::{Recording, SerializationParams};
use tree::Namespaces;
use xdm::{NodeKind, Result, bail, error};

use crate::{Item, Sequence};

const INVALID: &str = "csv:serialize";

pub(super) fn to_string(item: &Item, params: &SerializationParams) -> Result<String> {
    xdm::require_edition!(Standard, "write CSV");
    let (options, mut output) = (CsvOptions::from_list(&params.csv)?, String::new());
    match item {
        Item::Node(node) if matches!(node.kind(), NodeKind::Document | NodeKind::Element) => {
            let mut nodes = Recording::default();
            node.write(&mut nodes, Namespaces::Strip)?;
            write_xml(&nodes, &options, &mut output)?;
        }
        Item::Map(map) => {
            for key in options.header.then_some("names").into_iter().chain(["records"]) {
                let records = map.option(key).ok_or_else(|| error!(INVALID, "The map has no key '{key}'."))?;
                records.iter().try_for_each(|record| write_record(&fields(&record)?, &options, &mut output))?;
            }
        }
        _ => bail!(INVALID, "CSV is made from an element or a map, not from {}.", item.describe()),
    }
    Ok(output)
}

fn fields(record: &Item) -> Result<Vec<String>> {
    let Item::Array(array) = record else { bail!(INVALID, "A record is an array, not {}.", record.describe()) };
    let field = |member: &Sequence| match member.atomics()?.as_slice() {
        [] => Ok(String::new()),
        [value] => Ok(value.to_string()),
        _ => bail!(INVALID, "A field is one item, not {}.", member.describe()),
    };
    array.iter().map(field).collect()
}
