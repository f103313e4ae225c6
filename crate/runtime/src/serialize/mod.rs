//! Results as text: Serialization 3.1 and 4.0, and BaseX's own methods.

mod adaptive;
mod canonical;
mod csv;
mod json;
mod parameters;
mod writer;

use std::rc::Rc;

use formats::{Method, SerializationParams};
pub use parameters::{apply, declared, option_text, settings};
pub use writer::Writer;
use xdm::{FlowExt, Result};

use crate::output::Output;
use crate::{Instance, Item, Run, Sequence};

/// The result of a query. Its output declarations overrule `params`.
pub fn to_string(instance: &Rc<Instance>, run: &Run, params: &SerializationParams) -> Result<String> {
    let params = declared(instance.query(), run.environment(), params)?;
    let mut writer = Writer::new(run, &params)?;
    instance.write(run, &mut writer).stopped()?;
    writer.finish()
}

pub fn sequence_to_string(items: &Sequence, run: &Run, params: &SerializationParams) -> Result<String> {
    let mut writer = Writer::new(run, params)?;
    items.each(&mut |item| writer.item(item)).stopped()?;
    writer.finish()
}

/// The content of a file or a response: text in the encoding of `params`. BaseX's method writes binary items as they
/// are, if there are no others.
pub fn sequence_to_bytes(items: &Sequence, run: &Run, params: &SerializationParams) -> Result<Vec<u8>> {
    let bytes = |item: Item| Some(item.as_atomic()?.as_bytes()?.to_vec());
    match items.iter().map(bytes).collect::<Option<Vec<_>>>() {
        Some(parts) if params.method == Method::Basex && params.binary => Ok(parts.concat()),
        _ => params.encode(&sequence_to_string(items, run, params)?),
    }
}

/// One item as `fn:trace` shows it.
pub fn adaptive(item: &Item) -> Result<String> {
    let mut serializer = formats::Serializer::default();
    adaptive::write(item.clone(), None, false, &mut serializer, &|| Ok(()))?;
    Ok(serializer.finish())
}
