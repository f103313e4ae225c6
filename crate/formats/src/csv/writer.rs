//! Records as CSV text.

use xdm::hash::HashMap;
use xdm::{Result, bail, error};

use super::{CsvFormat, CsvOptions};
use crate::recording::Event;
use crate::{Recording, keys};

const INVALID: &str = "csv:serialize";

pub fn write_record(fields: &[String], options: &CsvOptions, output: &mut String) -> Result<()> {
    let separator = options.separator.unwrap_or(',');
    for (index, field) in fields.iter().enumerate() {
        output.extend((index > 0).then_some(separator));
        let must_quote = field.contains([separator, '\n', '\r']);
        if must_quote && !options.quotes && !options.backslashes {
            bail!(INVALID, "The field '{field:.40}' needs quotes, but the option 'quotes' is off.");
        }
        let quote = (options.quotes && (must_quote || field.contains(['"', '\t']))).then_some('"');
        output.extend(quote);
        for c in field.chars() {
            match c {
                '\n' if options.backslashes => output.push_str("\\n"),
                '\r' if options.backslashes => output.push_str("\\r"),
                '\t' if options.backslashes => output.push_str("\\t"),
                '"' | '\\' if options.backslashes => output.extend(['\\', c]),
                '"' if options.quotes => output.push_str("\"\""),
                _ if c == separator && !options.quotes => output.extend(['\\', c]),
                _ => output.push(c),
            }
        }
        output.extend(quote);
    }
    output.push('\n');
    Ok(())
}

/// The children of each top element are records, and theirs are fields.
///
/// With a header, each field goes to the column of its name. A name that a record repeats gets another column.
pub fn write_xml(
    nodes: &Recording,
    options: &CsvOptions,
    write: &mut dyn FnMut(&[String]) -> Result<()>,
) -> Result<()> {
    let elements = |first| nodes.siblings(first).filter(|at| matches!(nodes.events[*at], Event::Start(..)));
    let children = |parent| elements(nodes.first_child(parent));
    let (mut headings, mut rows) = (Vec::new(), Vec::new());
    let mut columns: HashMap<(String, usize), usize> = HashMap::default();
    for record in elements(0).flat_map(children) {
        let (mut row, mut seen) = (Vec::new(), HashMap::<String, usize>::default());
        for field in children(record) {
            let mut column = row.len();
            if options.header {
                let heading = heading(nodes, field, options)?;
                let repeat = seen.entry_ref(&heading).and_modify(|count| *count += 1).or_default();
                column = *columns.entry((heading.clone(), *repeat)).or_insert_with(|| {
                    headings.push(heading);
                    headings.len() - 1
                });
            }
            row.resize(row.len().max(column + 1), String::new());
            row[column] = nodes.string_value(field);
        }
        rows.push(row);
    }
    if !headings.is_empty() {
        write(&headings)?;
    }
    rows.into_iter().try_for_each(|mut row| {
        row.resize(row.len().max(headings.len()), String::new());
        write(&row)
    })
}

fn heading(nodes: &Recording, field: usize, options: &CsvOptions) -> Result<String> {
    let name = if let Event::Start(name, _) = nodes.events[field] { name.local().as_str() } else { "" };
    if options.format == CsvFormat::Attributes {
        return Ok(nodes.attribute_of(field, "", "name").unwrap_or_default().to_owned());
    }
    keys::decode(name, options.lax).ok_or_else(|| error!(INVALID, "<{name}> is not an encoded heading."))
}
