//! The names of files that the engine, the command line and the workbench must agree on.

/// Each suffix becomes `*.suffix`, with commas between.
macro_rules! globs {
    ($first:literal $($other:literal)*) => { concat!("*.", $first, $(",*.", $other),*) };
}

/// Archives that hold any files.
pub const ARCHIVES: &str = globs!("zip" "gz" "tgz" "tar");

/// Documents that are ZIP archives within. An import unpacks these too.
pub const ZIPPED_DOCUMENTS: &str = globs!("docx" "pptx" "xlsx" "odt" "odp" "ods" "epub" "idml" "xar");

/// The files that each parser takes from a folder or an archive, until `createfilter` is set.
pub const XML: &str = crate::basex::IMPORT.get("createfilter").default;
pub const JSON: &str = globs!("json");
pub const CSV: &str = globs!("csv" "tsv");
pub const HTML: &str = globs!("html" "htm");
pub const TEXT: &str = globs!("txt");

/// The sources of a manual, which `xylarium pack` parses.
pub const MANUALS: &str = globs!("xml" "dita" "ditamap" "bookmap" "ditaval" "dbk" "docbook");

/// XML that the default filter leaves out, though it is what a manual or an EPUB is made of.
pub const OTHER_XML: &str = globs!("dita" "ditamap" "bookmap" "ditaval" "dbk" "docbook" "xhtml" "html" "opf" "ncx");
