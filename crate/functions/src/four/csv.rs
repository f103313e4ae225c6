//! CSV as arrays, as a record and as XML.
//!
//! These read by other rules than the `csv:` module and imports do, which follow BaseX.

use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Array, Item, MapBuilder, Sequence};
use xdm::{Atomic, IdRole, QName, Result, Sink, Str, bail, chars, error, ns};

use super::{Options, method, record};
use crate::parsing::{build_document, read_text};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:csv-to-arrays($value as xs:string?, $options as map(*)? := ?) as array(xs:string)*",
        "Each row of CSV as an array. The options are `separator`, `quote-character`, `comment-marker` and `trim-whitespace`.",
        |call| {
            Ok(rows(call, call.text(0), &Options::read(call, 1, SYNTAX_OPTIONS)?)?
                .iter()
                .map(|row| array(row))
                .collect())
        },
    ),
    builtin(
        "fn:parse-csv($value as xs:string?, $options as map(*)? := ?) as fn:parsed-csv-structure-record?",
        "CSV as a record with `columns`, `column-index`, `rows` and `get`. It also has the options `header`, \
         `select-columns` and `trim-rows`.",
        |call| call.string(0).map_or(Ok(Sequence::Empty), |text| Table::read(call, text)?.into_record()),
    ),
    builtin(
        "fn:csv-doc($source as xs:string?, $options as map(*)? := ?) as fn:parsed-csv-structure-record?",
        "As `fn:parse-csv`, for a file.",
        |call| {
            call.reference(0)
                .map_or(Ok(Sequence::Empty), |file| Table::read(call, &read_text(call, file, None)?)?.into_record())
        },
    ),
    builtin(
        "fn:csv-to-xml($value as xs:string?, $options as map(*)? := ?) as document-node(element(fn:csv))?",
        "CSV as XML, with the options of `fn:parse-csv`.",
        |call| {
            let Some(table) = call.string(0).map(|text| Table::read(call, text)).transpose()? else {
                return Ok(Sequence::Empty);
            };
            build_document(call, |sink| table.write(sink))
        },
    )
    .impure(),
];

macro_rules! syntax_options {
    () => {
        "separator as xs:string, quote-character as xs:string, comment-marker as xs:string?, trim-whitespace as xs:boolean"
    };
}
const SYNTAX_OPTIONS: &str = syntax_options!();
const OPTIONS: &str =
    concat!(syntax_options!(), ", header as item()*, select-columns as xs:positiveInteger*, trim-rows as xs:boolean");

type Row = Vec<Str>;

fn array(row: &[Str]) -> Array {
    row.iter().cloned().map(Sequence::from).collect()
}

/// The separator, the quote, and the comment marker if there is one.
fn delimiters(options: &Options) -> Result<Vec<char>> {
    let mut all = Vec::new();
    for given in [options.text("separator", ","), options.text("quote-character", "\"")]
        .into_iter()
        .chain(options.string("comment-marker").map(Str::as_str))
    {
        match given.parse() {
            Ok(c) if c != '\n' && !all.contains(&c) => all.push(c),
            _ => bail!(
                "FOCV0002",
                "A delimiter of CSV must be one character that is no line break and no other delimiter, not \"{given}\"."
            ),
        }
    }
    Ok(all)
}

fn rows(call: &Call<'_>, text: &str, options: &Options) -> Result<Vec<Row>> {
    let (delimiters, trims) = (delimiters(options)?, options.flag("trim-whitespace"));
    let (separator, quote, text) = (delimiters[0], delimiters[1], text.replace("\r\n", "\n").replace('\r', "\n"));
    let (mut rows, mut row, mut rest) = (Vec::new(), Row::new(), &*text);
    while !rest.is_empty() || !row.is_empty() {
        call.run().step()?;
        let malformed = |problem| error!("FOCV0001", "In row {} of the CSV, {problem}.", rows.len() + 1);
        if row.is_empty() && delimiters.get(2).is_some_and(|marker| rest.starts_with(*marker)) {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
            continue;
        }
        let (is_quoted, mut field) = (rest.starts_with(quote), String::new());
        while let Some(inside) = rest.strip_prefix(quote) {
            let (part, after) = inside.split_once(quote).ok_or_else(|| malformed("a quote is not closed"))?;
            field += part;
            field.extend(after.starts_with(quote).then_some(quote));
            rest = after;
        }
        let (plain, after) = rest.split_at(rest.find([separator, '\n']).unwrap_or(rest.len()));
        if plain.contains(quote) || is_quoted && !plain.is_empty() {
            return Err(malformed("quotes do not enclose a whole field"));
        }
        let field = if is_quoted {
            &field
        } else if trims {
            chars::trim(plain)
        } else {
            plain
        };
        let is_blank = row.is_empty() && field.is_empty() && !is_quoted && !after.starts_with(separator);
        row.extend((!is_blank).then(|| field.into()));
        if !(after.starts_with(separator) || is_blank && after.is_empty()) {
            rows.push(std::mem::take(&mut row));
        }
        rest = after.strip_prefix([separator, '\n']).unwrap_or(after);
    }
    Ok(rows)
}

struct Table {
    columns: Row,
    rows: Vec<Row>,
}

impl Table {
    fn read(call: &Call<'_>, text: &str) -> Result<Table> {
        let options = Options::read(call, 1, OPTIONS)?;
        let mut rows = rows(call, text, &options)?;
        let mut selected = Vec::from_iter(options.value("select-columns").atomics()?.iter().filter_map(Atomic::as_i64));
        let is_trimmed = selected.is_empty() && options.flag("trim-rows");
        if is_trimmed {
            selected.extend(1..=rows.first().map_or(0, Vec::len) as i64);
        }
        if is_trimmed || !selected.is_empty() {
            for row in &mut rows {
                let field =
                    |position: &i64| usize::try_from(position - 1).ok().and_then(|index| row.get(index)).cloned();
                *row = selected.iter().map(|position| field(position).unwrap_or_default()).collect();
            }
        }
        let columns = match options.boolean("header") {
            Some(true) if !rows.is_empty() => rows.remove(0).iter().map(|name| chars::trim(name).into()).collect(),
            Some(_) => Row::new(),
            None => {
                let wrong =
                    || error!("XPTY0004", "The option 'header' must be a boolean, or the names of the columns.");
                options
                    .value("header")
                    .atomics()?
                    .iter()
                    .map(|name| name.as_str().cloned().ok_or_else(wrong))
                    .collect::<Result<_>>()?
            }
        };
        Ok(Table { columns, rows })
    }

    fn into_record(self) -> Result<Sequence> {
        const RECORD: &str = "parsed-csv-structure-record";
        let mut index = MapBuilder::default();
        for (position, name) in (1_i64..).zip(&self.columns).filter(|(_, name)| !name.is_empty()) {
            if index.get_mut(&name.clone().into()).is_none() {
                index.insert(name.clone().into(), position.into());
            }
        }
        let (index, table) = (index.finish(), Rc::new(self));
        let mut fields = vec![
            table.columns.iter().cloned().collect(),
            index.clone().into(),
            table.rows.iter().map(|row| array(row)).collect(),
        ];
        let get = move |_: &runtime::Run, given: Vec<Sequence>| {
            let at = |position: &Sequence| usize::try_from(position.first()?.as_atomic()?.as_i64()? - 1).ok();
            let column = match &given[1] {
                Sequence::One(Item::Atomic(name)) if !name.is_numeric() => {
                    index.get(name).ok_or_else(|| error!("FOCV0004", "The CSV has no column {name:?}."))?
                }
                position => position,
            };
            Ok(at(&given[0])
                .zip(at(column))
                .and_then(|(row, column)| table.rows.get(row)?.get(column))
                .cloned()
                .unwrap_or_default()
                .into())
        };
        fields.push(method(RECORD, "get", Box::new(get))?);
        record(RECORD, fields)
    }

    fn write(&self, sink: &mut dyn Sink) -> Result<()> {
        let name = |local| QName::new(ns::FN, "", local);
        let (field, column) = (name("field"), QName::plain("column"));
        sink.start_element(name("csv"))?;
        sink.namespace(field.prefix(), field.uri())?;
        if self.columns.iter().any(|title| !title.is_empty()) {
            sink.start_element(name("columns"))?;
            for title in &self.columns {
                sink.start_element(name("column")).and_then(|()| sink.text(title)).and_then(|()| sink.end_element())?;
            }
            sink.end_element()?;
        }
        sink.start_element(name("rows"))?;
        for row in &self.rows {
            sink.start_element(name("row"))?;
            for (index, text) in row.iter().enumerate() {
                sink.start_element(field)?;
                if let Some(title) = self.columns.get(index).filter(|title| !title.is_empty()) {
                    sink.attribute(column, title, IdRole::None)?;
                }
                sink.text(text).and_then(|()| sink.end_element())?;
            }
            sink.end_element()?;
        }
        sink.end_element().and_then(|()| sink.end_element())
    }
}
