//! Edits of JSON, CSV, HTML and text. The old and the edited tree are both written in the plain way, and what differs
//! between those two is carried over to the file.

use std::ops::Range;

use xdm::{Result, chars};

use super::align::{common, gaps, hash};
use super::codec::{Codec, as_declared};
use super::{Reader, tokens};
use crate::csv::{self, CsvOptions};
use crate::json::{self, JsonWriter};
use crate::recording::Event;
use crate::{Chunk, ImportOptions, ParserKind, Recording, SerializationParams, Serializer};

/// A file that these options read as `nodes`, made without a source.
pub fn write_anew(nodes: &Recording, options: &ImportOptions) -> Result<Vec<u8>> {
    Ok(as_declared(&plainly(nodes, options, options.csv.separator.unwrap_or(','))?, options))
}

fn plainly(nodes: &Recording, options: &ImportOptions, separator: char) -> Result<String> {
    let (mut output, mut params) = (String::new(), SerializationParams::default());
    match options.parser {
        ParserKind::Json => {
            let mut writer = JsonWriter::default();
            writer.escapes = options.json.escape != Some(true);
            json::write_xml(nodes, &options.json, &mut writer)?;
            // Hardly any file escapes its slashes.
            return Ok(Vec::from_iter(writer.output.split("\\\\").map(|part| part.replace("\\/", "/"))).join("\\\\"));
        }
        ParserKind::Csv => {
            let mut dialect: CsvOptions = options.csv.clone();
            dialect.separator = Some(separator);
            csv::write_xml(nodes, &dialect, &mut |fields| csv::write_record(fields, &dialect, &mut output))?;
            return Ok(output);
        }
        ParserKind::Text => {
            let root = nodes.siblings(0).find(|at| matches!(nodes.events[*at], Event::Start(..)));
            let lines = |root| nodes.children(root).map(|line| nodes.string_value(line) + "\n").collect();
            return Ok(
                root.map_or(output, |root| if options.text.lines { lines(root) } else { nodes.string_value(root) })
            );
        }
        ParserKind::Html => {
            let html = [("method", "html"), ("include-content-type", "no"), ("escape-uri-attributes", "no")];
            html.iter().chain(&[("html-version", "5")]).try_for_each(|(name, value)| params.set(name, value))?;
        }
        ParserKind::Xml | ParserKind::Raw => {}
    }
    let mut serializer = Serializer::new(&params, None)?.keeping_doctype();
    xdm::Sink::start_document(&mut serializer)?;
    nodes.replay(&mut serializer)?;
    xdm::Sink::end_document(&mut serializer).map(|()| serializer.finish())
}

struct Tokens<'a> {
    text: &'a str,
    ranges: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    fn of(text: &'a str, parser: ParserKind, separator: char) -> Tokens<'a> {
        let is_content = |token: &Range<usize>| !text[token.clone()].starts_with(chars::is_space);
        let ranges = match parser {
            ParserKind::Json => tokens::split(text, tokens::json).filter(is_content).collect(),
            ParserKind::Csv => tokens::csv(text, separator),
            _ => tokens::split(text, tokens::word).collect(),
        };
        Tokens { text, ranges }
    }

    fn keys(&self, key: fn(&str) -> u64) -> Vec<u64> {
        self.ranges.iter().map(|token| key(&self.text[token.clone()])).collect()
    }
}

/// For each token of the plain form, the one in the file that it stands for.
fn counterparts(plain: &Tokens<'_>, file: &Tokens<'_>, parser: ParserKind) -> Vec<Option<usize>> {
    let lengths = (plain.ranges.len(), file.ranges.len());
    if lengths.0 == lengths.1 && parser != ParserKind::Html {
        return (0..lengths.0).map(Some).collect();
    }
    let loosely = |token: &str| hash(token.replace(['\r', '"', '\''], "").to_ascii_lowercase());
    let mut pairs = common(&plain.keys(loosely), &file.keys(loosely));
    let respelled = gaps(&pairs, lengths).into_iter().filter(|(a, b)| a.len() == b.len());
    pairs.extend(respelled.flat_map(|(a, b)| a.zip(b)));
    let mut found = vec![None; lengths.0];
    pairs.into_iter().for_each(|(plain, file)| found[plain] = Some(file));
    found
}

pub(super) fn write(text: &str, edited: &Recording, codec: &Codec, reader: &mut Reader<'_>) -> Result<String> {
    let mut old = Recording::default();
    reader.parse(Chunk::Text(text), &mut old)?;
    let (options, parser) = (reader.options(), reader.options().parser);
    let separator = if parser == ParserKind::Csv { csv::separator_of(text, &options.csv)? } else { ',' };
    let (old, new) = (plainly(&old, options, separator)?, plainly(edited, options, separator)?);

    let has_lines = parser == ParserKind::Csv || parser == ParserKind::Text && options.text.lines;
    let added_end = if has_lines && !text.is_empty() && !text.ends_with(['\r', '\n']) { codec.line_end } else { "" };
    let text = [text, added_end].concat();
    let [file, old, new] = [&text, &old, &new].map(|text| Tokens::of(text, parser, separator));
    let in_file = counterparts(&old, &file, parser);

    let (mut output, mut copied, exactly) = (String::new(), 0, |token: &str| hash(token));
    for (gone, come) in gaps(&common(&old.keys(exactly), &new.keys(exactly)), (old.ranges.len(), new.ranges.len())) {
        let after_kept = in_file[..gone.start].iter().rev().flatten().next().map_or(0, |at| file.ranges[*at].end);
        let mut replaced = in_file[gone].iter().flatten().map(|at| &file.ranges[*at]);
        let first = replaced.next().cloned().unwrap_or(after_kept..after_kept);
        // A member that goes takes its indentation along.
        let start = if come.is_empty() && parser == ParserKind::Json { after_kept } else { first.start };
        output.push_str(&text[copied..start.max(copied)]);
        copied = replaced.next_back().unwrap_or(&first).end.max(copied);
        for token in new.ranges[come].iter().map(|token| &new.text[token.clone()]) {
            // A quoted field keeps its line ends.
            output.push_str(&if token.starts_with('"') {
                token.to_owned()
            } else {
                token.replace('\n', codec.line_end)
            });
        }
    }
    output.push_str(&text[copied..]);
    Ok(output.strip_suffix(added_end).unwrap_or(&output).to_owned())
}
