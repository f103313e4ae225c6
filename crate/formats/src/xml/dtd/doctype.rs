//! The document type declaration, and the sharing of DTDs between the documents of an import.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Result, bail};

use super::Dtd;
use super::declarations::external_id;
use super::subset::Subset;
use crate::MALFORMED;
use crate::import::Context;
use crate::xml::cursor::{Cursor, Scan};
use crate::xml::files::{self, ExternalId, Source};
use crate::xml::markup;

#[derive(Default)]
pub(in crate::xml) struct Cache {
    /// External subsets read alone, by location. `None` if one makes no sense alone.
    external: HashMap<Rc<str>, Option<Rc<Dtd>>>,
    /// Whole DTDs with their warnings, by the document's folder and declaration.
    whole: HashMap<String, (Rc<Dtd>, Vec<String>)>,
}

/// Documents whose declarations all differ must not pile up.
const MAX_WHOLE_DTDS: usize = 256;

/// Whether the text holds the end of the declaration at the cursor.
pub(in crate::xml) fn is_complete(cursor: Cursor<'_>) -> bool {
    end_of(cursor).is_some()
}

/// Of the DOCTYPE with which `text` starts.
pub(crate) fn doctype_length(text: &str) -> Option<usize> {
    end_of(Cursor::new(text))
}

fn end_of(mut cursor: Cursor<'_>) -> Option<usize> {
    let mut in_subset = false;
    loop {
        match cursor.bytes() {
            [] => return None,
            [b'>', ..] if !in_subset => return Some(cursor.at + 1),
            [b'"' | b'\'', ..] => drop(cursor.literal("").ok()?),
            [b'<', b'!', b'-', b'-', ..] => drop(markup::comment(&mut cursor).ok()?),
            [b'<', b'?', ..] => drop(markup::instruction(&mut cursor).ok()?),
            [byte, ..] => {
                in_subset = *byte == b'[' || in_subset && *byte != b']';
                cursor.at += 1;
            }
        }
    }
}

/// Reads from `<!DOCTYPE` on. After "not yet" it has changed nothing but caches.
pub(in crate::xml) fn read_doctype(
    cursor: &mut Cursor<'_>,
    base: &str,
    standalone: bool,
    context: &mut Context<'_>,
) -> Scan<Rc<Dtd>> {
    let end = end_of(*cursor).unwrap_or(cursor.text.len());
    let folder = base.rfind('/').map_or("", |slash| &base[..=slash]);
    let key = format!("{standalone}{folder}\0{}", &cursor.text[cursor.at..end]);
    let (dtd, warnings) = match context.shared.dtds.whole.get(&key) {
        Some(known) => known.clone(),
        None => {
            let mut declaration = Cursor { text: &cursor.text[..end], at: cursor.at };
            let dtd = parse(&mut declaration, base.into(), standalone, context);
            let dtd = Rc::new(dtd.inspect_err(|_| cursor.at = declaration.at)?);
            let unread = dtd.unread.iter().filter(|_| context.options.dtd);
            let warn = |id| format!("The DTD '{id}' is not in the file area or a catalog, so it was not applied.");
            let warnings: Vec<String> = unread.map(warn).collect();
            let whole = &mut context.shared.dtds.whole;
            if whole.len() == MAX_WHOLE_DTDS {
                whole.clear();
            }
            whole.insert(key, (dtd.clone(), warnings.clone()));
            (dtd, warnings)
        }
    };
    cursor.at = end;
    context.warnings.extend(warnings);
    Ok(dtd)
}

fn parse(cursor: &mut Cursor<'_>, base: Rc<str>, standalone: bool, context: &mut Context<'_>) -> Scan<Dtd> {
    cursor.at += "<!DOCTYPE".len();
    cursor.require_space()?;
    cursor.name("the name of the root element")?;
    let has_id = cursor.skip_space() && !matches!(cursor.peek(), Some(b'[' | b'>'));
    let id = if has_id { Some(external_id(cursor, &base, false)?) } else { None };
    cursor.skip_space();
    let mut dtd = Dtd::default();
    if cursor.eat("[") {
        Subset::new(&mut dtd, base, standalone, context).read_internal(cursor)?;
        cursor.expect(b']', "']' to end the internal subset")?;
        cursor.skip_space();
    }
    cursor.expect(b'>', "'>' to end the DOCTYPE")?;
    if cursor.peek().is_some() {
        bail!(MALFORMED, "The DOCTYPE has a stray quote or bracket.");
    }
    if let Some(id) = id {
        add_external(&mut dtd, id, context)?;
    }
    Ok(dtd)
}

fn add_external(dtd: &mut Dtd, id: ExternalId, context: &mut Context<'_>) -> Result<()> {
    let Some(source) = (if context.options.dtd { files::open(&id, context)? } else { None }) else {
        dtd.note_unread(&id);
        return Ok(());
    };
    match read_alone(&source, context)? {
        Some(external) if dtd.can_share(&external) => dtd.share(external),
        _ => read_external(dtd, source, context)?,
    }
    Ok(())
}

fn read_alone(source: &Source, context: &mut Context<'_>) -> Result<Option<Rc<Dtd>>> {
    let path = source.path.clone().unwrap_or_default();
    if let Some(known) = context.shared.dtds.external.get(&path) {
        return Ok(known.clone());
    }
    let mut dtd = Dtd::default();
    let alone = match read_external(&mut dtd, source.clone(), context) {
        Ok(()) => Some(Rc::new(dtd)),
        Err(error) if error.is_catchable() => None,
        Err(error) => return Err(error),
    };
    context.shared.dtds.external.insert(path, alone.clone());
    Ok(alone)
}

fn read_external(dtd: &mut Dtd, source: Source, context: &mut Context<'_>) -> Result<()> {
    let base = source.path.clone().unwrap_or_default();
    match Subset::new(dtd, base, false, context).read_external(source) {
        // Without one of its modules a DTD falls apart. The warning names the module, which is the cause.
        Err(error) if error.is_catchable() && !dtd.unread.is_empty() => Ok(()),
        outcome => outcome,
    }
}
