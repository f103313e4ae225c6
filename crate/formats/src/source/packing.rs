//! A source as it is stored: one DEFLATE stream of how the file was read, and then the file.

use miniz_oxide::deflate::core::{CompressorOxide, TDEFLFlush, compress_to_output, create_comp_flags_from_zip_params};
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use xdm::{Result, bail, error};

use super::codec;
use crate::{Chunk, ImportOptions};

/// A higher level saves a fiftieth of the file's size, and takes half as long again.
const LEVEL: i32 = 2;

const MAX_BYTES: usize = 1 << 30;

/// Among the settings: where relative references start, and that the file came as a string.
const BASE: &str = "base";
const TEXT: &str = "text";

/// Packs one file after another.
pub(crate) struct Packer(Box<CompressorOxide>);

impl Packer {
    pub fn new() -> Packer {
        Packer(Box::new(CompressorOxide::new(create_comp_flags_from_zip_params(LEVEL, 0, 0))))
    }

    /// Each method gives the packed bytes that are ready.
    pub fn begin(&mut self, options: &ImportOptions, base: &str, first: Chunk<'_>) -> Result<Vec<u8>> {
        self.0.reset();
        let mut settings = options.of_parser();
        settings.push((BASE, base.to_owned()));
        settings.extend(matches!(first, Chunk::Text(_)).then(|| (TEXT, String::new())));
        let header: String =
            settings.iter().map(|(name, value)| format!("{name}={}\0", value.replace('\0', ""))).collect();
        self.write((header + "\0").as_bytes())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<Vec<u8>> {
        self.pack(bytes, TDEFLFlush::None)
    }

    pub fn finish(&mut self) -> Result<Vec<u8>> {
        self.pack(&[], TDEFLFlush::Finish)
    }

    fn pack(&mut self, bytes: &[u8], flush: TDEFLFlush) -> Result<Vec<u8>> {
        let mut packed = Vec::new();
        let (status, taken) = compress_to_output(&mut self.0, bytes, flush, |ready| {
            packed.extend_from_slice(ready);
            true
        });
        if (status as i32) < 0 || taken != bytes.len() {
            bail!("store:internal", "A source could not be packed.");
        }
        Ok(packed)
    }
}

/// A file, with the way in which it was read.
pub struct Source {
    pub(super) settings: Vec<(String, String)>,
    pub(super) base: String,
    is_text: bool,
    bytes: Vec<u8>,
}

impl Source {
    pub fn unpack(packed: &[u8]) -> Result<Source> {
        let damaged = || error!("store:corrupt", "The source of a document is damaged, or larger than 1 GiB.");
        let mut bytes = decompress_to_vec_with_limit(packed, MAX_BYTES).map_err(|_| damaged())?;
        let end = bytes.windows(2).position(|two| two == [0, 0]).ok_or_else(damaged)?;
        let mut source = Source { settings: Vec::new(), base: String::new(), is_text: false, bytes: Vec::new() };
        for setting in std::str::from_utf8(&bytes[..end]).map_err(|_| damaged())?.split('\0') {
            match setting.split_once('=').ok_or_else(damaged)? {
                (BASE, base) => source.base = base.to_owned(),
                (TEXT, _) => source.is_text = true,
                (name, value) => source.settings.push((name.to_owned(), value.to_owned())),
            }
        }
        bytes.drain(..end + 2);
        Ok(Source { bytes, ..source })
    }

    /// The options of its import that decided what its tree is.
    pub fn settings(&self) -> &[(String, String)] {
        &self.settings
    }

    pub(super) fn options(&self) -> Result<ImportOptions> {
        let mut options = ImportOptions::default();
        self.settings.iter().try_for_each(|(name, value)| options.set(name, value).map(drop))?;
        Ok(options)
    }

    /// The bytes as they came. A string had none, and gets those of the encoding that it declares.
    pub fn into_bytes(self) -> Result<Vec<u8>> {
        Ok(match std::str::from_utf8(&self.bytes) {
            Ok(text) if self.is_text => codec::as_declared(text, &self.options()?),
            _ => self.bytes,
        })
    }
}
