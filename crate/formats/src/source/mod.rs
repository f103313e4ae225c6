//! The file that a document was read from, and that file with the edits made since.
//!
//! An edit never touches a source. When the file is asked for, the source is parsed again, its tree is compared with
//! the edited one, and only what differs is written anew. The result is then parsed too, and is used only if it gives
//! the edited tree. So a fault in the comparing can cost formatting, but never content.

mod align;
mod codec;
mod declared;
mod layout;
mod markup;
mod packing;
mod patch;
mod tokens;
mod transfer;
mod tree;

pub(crate) use packing::Packer;
pub use packing::Source;
pub use transfer::write_anew;
use xdm::Result;

use self::codec::Codec;
use self::declared::Declared;
use self::layout::Layout;
use self::tree::Tree;
use crate::filter::{Filter, Filtered};
use crate::{Chunk, ImportOptions, Importer, Limits, ParserKind, Recording, Resolver};

/// Comparing holds three trees in memory. A larger file is written anew once it has been edited.
const MAX_COMPARED_BYTES: usize = 32 << 20;

/// Carries edits over to sources. One that is used for many reads their common DTD once.
pub struct Rewriter<'a> {
    resolver: &'a dyn Resolver,
    limits: Limits,
    /// With the settings of the last source.
    last: Option<(Vec<(String, String)>, Importer)>,
}

/// Parses as the import of one source did.
struct Reader<'a> {
    importer: &'a mut Importer,
    resolver: &'a dyn Resolver,
    base: &'a str,
}

impl Reader<'_> {
    fn options(&self) -> &ImportOptions {
        self.importer.options()
    }

    fn parse(&mut self, whole: Chunk<'_>, sink: &mut dyn xdm::Sink) -> Result<()> {
        self.importer.parse(self.base, whole, self.resolver, sink)
    }
}

/// `None` for a failure that leaves another way open.
fn attempt<T>(result: Result<T>) -> Result<Option<T>> {
    result.map(Some).or_else(|error| if error.is_catchable() { Ok(None) } else { Err(error) })
}

impl<'a> Rewriter<'a> {
    pub fn new(resolver: &'a dyn Resolver, limits: Limits) -> Rewriter<'a> {
        Rewriter { resolver, limits, last: None }
    }

    /// The file that reads as `edited`, and is otherwise as much like `source` as can be.
    ///
    /// It fails if the format cannot hold the tree, as when JSON has been given an attribute.
    pub fn rewrite(&mut self, source: Source, edited: &Recording) -> Result<Vec<u8>> {
        let options = ImportOptions { limits: self.limits, ..source.options()? };
        self.last.take_if(|(settings, _)| *settings != source.settings);
        let (_, importer) = self.last.get_or_insert_with(|| (source.settings.clone(), Importer::new(options.clone())));
        let base = source.base.clone();
        let (bytes, reader) = (source.into_bytes()?, &mut Reader { importer, resolver: self.resolver, base: &base });
        let rewritten = match bytes.len() <= MAX_COMPARED_BYTES {
            true => attempt(with_edits(&bytes, edited, reader))?.flatten(),
            false => None,
        };
        reader.importer.take_warnings();
        rewritten.map_or_else(|| write_anew(edited, &options), Ok)
    }
}

/// `None` if the result would not read as `edited`.
fn with_edits(bytes: &[u8], edited: &Recording, reader: &mut Reader<'_>) -> Result<Option<Vec<u8>>> {
    let (codec, text) = Codec::read(bytes, reader.options(), reader.resolver)?;
    let (mut expected, mut declared) = (Tree::new(), Declared::default());
    edited.replay(&mut expected)?;
    let text = if reader.options().parser == ParserKind::Xml {
        let layout = Layout::read(&text, reader)?;
        declared = attempt(Declared::ask(&layout, &expected, reader))?.unwrap_or_default();
        patch::write(&layout, expected.finished(), &declared, &codec)
    } else {
        transfer::write(&text, edited, &codec, reader)?
    };
    let bytes = codec.encode(&text).unwrap_or_else(|| codec::as_utf8(&text, reader.options()));

    let is_markup = matches!(reader.options().parser, ParserKind::Xml | ParserKind::Html);
    if let Some(mut filter) = Filter::new(reader.options()).filter(|_| is_markup) {
        expected = Tree::new();
        edited.replay(&mut Filtered(&mut filter, &mut expected))?;
    }
    let mut reread = Tree::new();
    reader.parse(Chunk::Bytes(&bytes), &mut reread)?;
    Ok(expected.is_read_as(&reread, &declared).then_some(bytes))
}
