//! BaseX's CSV module.

use formats::csv::{self, CsvFormat, CsvOptions};
use formats::options::Settings;
use formats::{Method, SerializationParams, find_forbidden};
use query::functions::parsing::build_document;
use query::library::{Builtin, Call, builtin};
use query::value::{Array, MapBuilder};
use query::{Sequence, serialize};
use xdm::{Result, bail};

use crate::json::read_file;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "csv:parse($input as xs:string?, $options as map(*)? := ?) as item()?",
        "CSV text as XML, or as a map of arrays.",
        |call| {
            let options = serialize::settings(call.optional_map(1))?;
            call.string(0).map_or(Ok(Sequence::Empty), |text| convert(call, text, &options))
        },
    )
    .impure(),
    builtin(
        "csv:doc($uri as xs:string, $options as map(*)? := ?) as item()?",
        "A CSV file as XML, or as a map of arrays.",
        |call| {
            let options: CsvOptions = serialize::settings(call.optional_map(1))?;
            let text = read_file(call, options.encoding.as_deref(), "csv:parse")?;
            if let Some((_, c)) = find_forbidden(&text) {
                bail!("csv:parse", "'{}' holds U+{:04X}, which XML does not allow.", call.text(0), u32::from(c));
            }
            convert(call, &text, &options)
        },
    )
    .impure(),
    builtin(
        "csv:serialize($input as item()?, $options as map(*)? := ?) as xs:string",
        "CSV text for what csv:parse gives.",
        |call| {
            let csv = serialize::option_text(&call.sequence(1))?;
            CsvOptions::from_list(&csv)?;
            let params = SerializationParams { method: Method::Csv, csv, ..Default::default() };
            Ok(serialize::sequence_to_string(&call.sequence(0), call.run(), &params)?.into())
        },
    ),
];

fn convert(call: &Call<'_>, text: &str, options: &CsvOptions) -> Result<Sequence> {
    if options.format != CsvFormat::XQuery {
        return build_document(call, |sink| csv::to_xml(text, options, &call.environment().input_limits(), sink));
    }
    let mut records =
        csv::records(text, options).map(|fields| fields.into_iter().map(Sequence::from).collect::<Array>());
    let names = options.header.then(|| records.next());
    let mut map = MapBuilder::default();
    map.insert("records".into(), records.collect());
    if let Some(names) = names {
        map.insert("names".into(), names.into());
    }
    Ok(map.finish().into())
}
