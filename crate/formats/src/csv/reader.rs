//! The syntax of one record.

use super::CsvOptions;

#[derive(Default)]
pub(super) struct Record {
    /// None for an empty line.
    pub fields: Vec<String>,
    /// With its line end.
    pub length: usize,
    /// The offset of a quote that the text never closes.
    pub unclosed_quote: Option<usize>,
    /// The offset of text that follows a closing quote in its field.
    pub text_after_quote: Option<usize>,
}

/// The record that `text` starts with, or `None` if there is none or more text could change it.
pub(super) fn record(text: &str, ended: bool, separator: char, options: &CsvOptions) -> Option<Record> {
    let padding: &[char] = if options.padded_quotes { &[' '] } else { &[] };
    let mut record = Record::default();
    let (mut field, mut field_start, mut quote_end) = (String::new(), 0, None);
    let mut rest = text.char_indices().peekable();
    let end = loop {
        let Some((at, c)) = rest.next() else { break (ended && !text.is_empty()).then_some(text.len())? };
        let is_quoted = record.unclosed_quote.is_some();
        match c {
            '"' if is_quoted && (options.backslashes || rest.next_if(|(_, next)| *next == '"').is_none()) => {
                (record.unclosed_quote, quote_end) = (None, Some(at + 1));
            }
            // Taken as text, a quote after a space would let the separators within it split the field.
            '"' if options.quotes && text[field_start..at].trim_end_matches(padding).is_empty() => {
                field.clear();
                record.unclosed_quote = Some(at);
            }
            '\\' if options.backslashes => field.push(match rest.next().map_or('\\', |(_, next)| next) {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                other => other,
            }),
            _ if is_quoted => field.push(c),
            '\r' if !ended && rest.peek().is_none() => return None,
            '\r' | '\n' => {
                rest.next_if(|(_, next)| c == '\r' && *next == '\n');
                break at;
            }
            _ if c == separator => {
                record.fields.push(std::mem::take(&mut field));
                (field_start, quote_end) = (at + c.len_utf8(), None);
            }
            _ => {
                if quote_end.is_some() && c != ' ' {
                    record.text_after_quote.get_or_insert(at);
                }
                field.push(c);
            }
        }
    };
    record.length = rest.peek().map_or(text.len(), |(at, _)| *at);
    if end > 0 {
        record.fields.push(field);
    }
    Some(record)
}

/// The fields of each record of a whole text. As in BaseX, the end of the text closes a quote.
pub fn records(text: &str, options: &CsvOptions) -> impl Iterator<Item = Vec<String>> {
    let mut rest = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let all = std::iter::from_fn(move || {
        let record = record(rest, true, options.separator.unwrap_or(','), options)?;
        rest = &rest[record.length..];
        Some(record.fields)
    });
    all.filter(|fields| !fields.is_empty())
}
