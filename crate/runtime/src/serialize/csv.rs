//! The CSV method: BaseX's for elements and maps of `records`, and that of Serialization 4.0 for rows.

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
    let allowed =
        options.allow.as_ref().map(|pattern| text::Regex::new(&format!("^(?:{pattern})$"), "")).transpose()?;
    let mut write = |fields: &[String]| {
        for (field, allowed) in fields.iter().zip(allowed.iter().cycle()) {
            if !allowed.is_match(field, &|| Ok(()))? {
                bail!(INVALID, "The field '{field:.40}' does not match the option 'allow'.");
            }
        }
        write_record(fields, &options, &mut output)
    };
    match item {
        Item::Node(node) if matches!(node.kind(), NodeKind::Document | NodeKind::Element) => {
            let mut nodes = Recording::default();
            node.write(&mut nodes, Namespaces::Strip)?;
            write_xml(&nodes, &options, &mut write)?;
        }
        Item::Map(map) => {
            for key in options.header.then_some("names").into_iter().chain(["records"]) {
                let records = map.option(key).ok_or_else(|| error!(INVALID, "The map has no key '{key}'."))?;
                records.iter().try_for_each(|record| write(&fields(&record)?))?;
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

pub(super) fn is_standard(item: &Item, params: &SerializationParams) -> bool {
    match item {
        Item::Array(_) => true,
        Item::Map(map) => map.option("records").is_none() && (params.is_four || map.option("rows").is_some()),
        _ => params.is_four && item.as_node().is_none(),
    }
}

/// An array is a row. A map is a whole table, as `fn:parse-csv` gives it.
pub(super) fn standard(item: &Item, is_first: bool, params: &SerializationParams) -> Result<String> {
    xdm::require_edition!(Full, "write the CSV of XQuery 4.0");
    let invalid = |what: String| {
        error!("SERE0025", "CSV is made from arrays of single values, or from one table. It cannot hold {what}.")
    };
    let mut output = String::new();
    let mut write_row = |fields: &mut dyn Iterator<Item = Sequence>| {
        for (index, field) in fields.enumerate() {
            let text = match &field {
                Sequence::Empty => String::new(),
                Sequence::One(item @ (Item::Atomic(_) | Item::Node(_))) => {
                    item.string_value()?.replace("\r\n", "\n").replace('\r', "\n")
                }
                _ => return Err(invalid(field.describe())),
            };
            let quote = text.contains([params.csv_separator, params.csv_quote, '\n']).then_some(params.csv_quote);
            output.extend((index > 0).then_some(params.csv_separator).into_iter().chain(quote));
            output
                .extend(text.chars().flat_map(|c| [Some(c), quote.filter(|quote| *quote == c)]).flatten().chain(quote));
        }
        output.push('\n');
        Ok(())
    };
    let rows = match item {
        Item::Map(table) if is_first => {
            let part = |key: &str| table.option(key).ok_or_else(|| invalid(format!("a map without '{key}'")));
            if params.csv_header {
                write_row(&mut part("columns")?.iter().map(Sequence::One))?;
            }
            part("rows")?.clone()
        }
        row => row.clone().into(),
    };
    for row in rows.iter() {
        let Item::Array(fields) = &row else { return Err(invalid(row.describe())) };
        write_row(&mut fields.iter().cloned())?;
    }
    Ok(output)
}
