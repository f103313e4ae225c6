//! CSV as XML, in the formats direct and attributes.

use xdm::{IdRole, QName, Result, Sink, bail, chars, error};

use super::reader::{Record, record};
use super::{CsvFormat, CsvOptions, detect, records};
use crate::import::{Context, Parser};
use crate::input::Input;
use crate::{Limits, MALFORMED, keys};

/// Writes the element for a whole CSV text.
pub fn to_xml(text: &str, options: &CsvOptions, limits: &Limits, sink: &mut dyn Sink) -> Result<()> {
    let mut table = Table::new(options);
    sink.start_element(QName::plain("csv"))?;
    records(text, options).try_for_each(|fields| table.add(fields, limits, sink))?;
    sink.end_element()
}

struct Table {
    options: CsvOptions,
    /// Each heading, and the name of the elements under it.
    columns: Vec<(String, QName)>,
    /// `record`, `entry` and `name`.
    names: [QName; 3],
}

impl Table {
    fn new(options: &CsvOptions) -> Table {
        Table { options: options.clone(), columns: Vec::new(), names: ["record", "entry", "name"].map(QName::plain) }
    }

    /// What suggests that the first line is not the header.
    fn doubt(&self, fields: &[String]) -> Option<String> {
        let (columns, count) = (self.columns.len(), fields.len());
        if columns > 0 {
            return (count > columns).then(|| format!("has {count} fields, but the header has {columns}"));
        }
        let unnamed = fields.iter().position(|field| self.options.header && chars::trim(field).is_empty())?;
        Some(format!("is the header, but has no name for column {}", unnamed + 1))
    }

    fn add(&mut self, fields: Vec<String>, limits: &Limits, sink: &mut dyn Sink) -> Result<()> {
        let [record, entry, name] = self.names;
        let is_direct = self.options.format == CsvFormat::Direct;
        if self.options.header && self.columns.is_empty() {
            for heading in fields {
                limits.check_name(heading.len())?;
                let element = if is_direct { QName::plain(&keys::encode(&heading, self.options.lax)) } else { entry };
                self.columns.push((heading, element));
            }
            return Ok(());
        }
        sink.start_element(record)?;
        for (index, field) in fields.iter().enumerate() {
            let column = self.columns.get(index);
            sink.start_element(column.map_or(entry, |(_, element)| *element))?;
            if let Some((heading, _)) = column.filter(|_| !is_direct) {
                sink.attribute(name, heading, IdRole::None)?;
            }
            sink.text(field)?;
            sink.end_element()?;
        }
        sink.end_element()
    }
}

pub(crate) struct CsvParser {
    table: Table,
    /// Known once reading has begun.
    separator: Option<char>,
    /// The length of the unfinished record when it was last tried.
    tried: usize,
    has_warned: bool,
}

impl CsvParser {
    pub fn new(options: &CsvOptions) -> CsvParser {
        CsvParser {
            table: Table::new(&CsvOptions { padded_quotes: true, ..options.clone() }),
            separator: None,
            tried: detect::SAMPLE_BYTES,
            has_warned: false,
        }
    }

    fn start(&mut self, input: &mut Input, sink: &mut dyn Sink) -> Result<char> {
        let options = &self.table.options;
        if options.format == CsvFormat::XQuery {
            bail!(MALFORMED, "A database holds nodes, so the format cannot be 'xquery'.");
        }
        let announced = detect::announced(&input.text);
        input.consume(announced.map_or(0, |(_, length)| length));
        let known = options.separator.or(announced.map(|(separator, _)| separator));
        let separator = known.map_or_else(|| detect::separator(&input.text, input.ended, options), Ok)?;
        sink.start_element(QName::plain("csv"))?;
        Ok(*self.separator.insert(separator))
    }

    fn read(
        &mut self,
        input: &mut Input,
        at: &mut usize,
        context: &mut Context<'_>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let limits = &context.options.limits;
        let separator = self.separator.map_or_else(|| self.start(input, sink), Ok)?;
        while let Some(record) = record(&input.text[*at..], input.ended, separator, &self.table.options) {
            let Record { fields, length, unclosed_quote, text_after_quote } = record;
            // Both come from a stray quote, which would otherwise swallow the records after it.
            if let Some(fault) = text_after_quote.or(unclosed_quote) {
                *at += fault;
                let cause = if text_after_quote.is_some() {
                    "Text follows a closing quote"
                } else {
                    "This quote is not closed"
                };
                return Err(error!(
                    MALFORMED,
                    "{cause}. Double the quotes in a quoted field, or turn the CSV option 'quotes' off."
                ));
            }
            limits.check_value(length)?;
            let is_blank = match fields.as_slice() {
                [only] => self.table.columns.len() > 1 && chars::trim(only).is_empty(),
                fields => fields.is_empty(),
            };
            if !is_blank {
                if let Some(doubt) =
                    self.table.doubt(&fields).filter(|_| !std::mem::replace(&mut self.has_warned, true))
                {
                    let line = input.location(*at).line;
                    context
                        .warnings
                        .push(format!("Line {line} {doubt}. If the file starts with a title, remove that."));
                }
                self.table.add(fields, limits, sink)?;
            }
            *at += length;
        }
        limits.check_value(input.text.len() - *at)?;
        if input.ended { sink.end_element() } else { Ok(()) }
    }
}

impl Parser for CsvParser {
    fn run(&mut self, input: &mut Input, context: &mut Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        if !input.ended && input.text.len() < 2 * self.tried {
            return Ok(());
        }
        let mut at = 0;
        self.read(input, &mut at, context, sink).map_err(|error| error.at(input.location(at)))?;
        input.consume(at);
        self.tried = input.text.len();
        Ok(())
    }
}
