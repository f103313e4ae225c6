//! Media types by the suffix of a path.

/// Each type, and its suffixes.
const TYPES: &str = "application/xml xml xsd dita ditamap ditaval xpl sch rng;application/xslt+xml xslt xsl;\
    application/xhtml+xml xhtml xht;application/rdf+xml rdf;application/atom+xml atom;application/rss+xml rss;\
    application/xml-dtd dtd;application/xquery xq xqm xqy xql xqu xquery;application/json json;\
    application/ld+json jsonld;text/ecmascript js;text/javascript mjs;application/wasm wasm;application/pdf pdf;\
    application/zip zip;application/gzip gz tgz;application/x-tar tar;application/epub+zip epub;application/rtf rtf;\
    application/msword doc;application/vnd.ms-excel xls;application/vnd.ms-powerpoint ppt;\
    application/vnd.openxmlformats-officedocument.wordprocessingml.document docx;\
    application/vnd.openxmlformats-officedocument.spreadsheetml.sheet xlsx;\
    application/vnd.openxmlformats-officedocument.presentationml.presentation pptx;\
    application/vnd.oasis.opendocument.text odt;application/vnd.oasis.opendocument.spreadsheet ods;\
    text/plain txt text log bxs;text/html html htm;text/css css;text/csv csv;text/tab-separated-values tsv;\
    text/markdown md;image/png png;image/jpeg jpg jpeg jpe;image/gif gif;image/svg+xml svg;image/webp webp;\
    image/avif avif;image/bmp bmp;image/tiff tif tiff;image/x-icon ico;audio/mpeg mp3;audio/x-wav wav;\
    audio/ogg ogg oga;video/mp4 mp4;video/mpeg mpg mpeg;video/webm webm;video/quicktime mov;video/x-msvideo avi;\
    font/woff woff;font/woff2 woff2;font/ttf ttf;font/otf otf";

pub fn of(path: &str) -> &'static str {
    let suffix = path.rsplit_once('.').map_or("", |(_, suffix)| suffix);
    let matching = |entry: &'static str| {
        let mut words = entry.split(' ');
        words.next().filter(|_| words.any(|known| known.eq_ignore_ascii_case(suffix)))
    };
    TYPES.split(';').find_map(matching).unwrap_or("application/octet-stream")
}

/// A document is XML whatever its suffix says.
pub fn of_resource(resource: &database::Resource) -> &'static str {
    match of(&resource.path) {
        ty if resource.is_document() && !ty.ends_with("+xml") => "application/xml",
        _ if resource.is_value() => "application/octet-stream",
        ty => ty,
    }
}
