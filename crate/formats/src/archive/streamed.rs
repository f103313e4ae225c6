//! An entry of a ZIP archive that is too large to be held. Its checksum and sizes follow its content.

use miniz_oxide::DataFormat;
use miniz_oxide::deflate::core::{CompressorOxide, TDEFLFlush, compress_to_output};
use xdm::Result;

use super::writer::Sizes;
use super::{CRC32, ZipWriter};

/// Nothing else may be added to its archive until it has ended.
pub struct StreamedEntry {
    name: String,
    modified: i64,
    compressor: Box<CompressorOxide>,
    checksum: crc::Digest<'static, u32>,
    start: u64,
    sizes: Sizes,
}

impl StreamedEntry {
    /// As for [`ZipWriter::add`]. Level 0 is DEFLATE too, so that a reader can find the end of the content.
    pub fn begin(zip: &mut ZipWriter, name: &str, modified: i64, level: u8) -> StreamedEntry {
        let mut compressor = Box::<CompressorOxide>::default();
        compressor.set_format_and_level(DataFormat::Raw, level);
        let (start, checksum) = (zip.begin_streamed(name, modified), CRC32.digest());
        StreamedEntry { name: name.to_owned(), modified, compressor, checksum, start, sizes: Sizes::default() }
    }

    pub fn write(&mut self, zip: &mut ZipWriter, content: &[u8]) {
        self.checksum.update(content);
        self.sizes.content += content.len() as u64;
        self.compress(zip, content, TDEFLFlush::None);
    }

    pub fn end(mut self, zip: &mut ZipWriter) -> Result<()> {
        self.compress(zip, &[], TDEFLFlush::Finish);
        let sizes = Sizes { checksum: self.checksum.finalize(), ..self.sizes };
        zip.end_streamed(&self.name, self.modified, self.start, sizes)
    }

    fn compress(&mut self, zip: &mut ZipWriter, content: &[u8], flush: TDEFLFlush) {
        compress_to_output(&mut self.compressor, content, flush, |packed| {
            self.sizes.packed += packed.len() as u64;
            zip.push(packed);
            true
        });
    }
}
