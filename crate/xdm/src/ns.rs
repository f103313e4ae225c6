//! Namespace URIs, and the prefixes that every query may use without declaring them.

pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub const XHTML: &str = "http://www.w3.org/1999/xhtml";
pub const FN: &str = "http://www.w3.org/2005/xpath-functions";
pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
pub const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub const LOCAL: &str = "http://www.w3.org/2005/xquery-local-functions";
pub const ERR: &str = "http://www.w3.org/2005/xqt-errors";
pub const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";
/// The namespace of annotations and options without a prefix.
pub const XQUERY: &str = "http://www.w3.org/2012/xquery";
pub const BASEX: &str = "http://basex.org";
pub const DB: &str = "http://basex.org/modules/db";

macro_rules! predeclared {
    ($($prefix:literal => $uri:expr,)* ; $($module:literal)*) => {
        &[$(($prefix, $uri),)* $(($module, concat!("http://basex.org/modules/", $module)),)*]
    };
}

/// Prefix and URI. `store` and `input` hold the codes of storage faults and refused input. The second entry for `store`
/// binds no prefix: it lets that module be imported by the URI that BaseX gives it.
pub const PREDECLARED: &[(&str, &str)] = predeclared! {
    "xml" => XML,
    "xs" => XS,
    "xsi" => XSI,
    "fn" => FN,
    "local" => LOCAL,
    "math" => MATH,
    "map" => MAP,
    "array" => ARRAY,
    "err" => ERR,
    "output" => OUTPUT,
    "basex" => BASEX,
    "bin" => "http://expath.org/ns/binary",
    "crypto" => "http://expath.org/ns/crypto",
    "experr" => "http://expath.org/ns/error",
    "file" => "http://expath.org/ns/file",
    "geo" => "http://expath.org/ns/geo",
    "http" => "http://expath.org/ns/http-client",
    "zip" => "http://expath.org/ns/zip",
    "rest" => "http://exquery.org/ns/restxq",
    "request" => "http://exquery.org/ns/request",
    "store" => "urn:xylarium:store",
    "input" => "urn:xylarium:input",
    ;
    "admin" "archive" "cache" "client" "convert" "csv" "db" "fetch" "ft" "hash" "hof" "html" "index" "inspect" "java"
    "job" "jobs" "json" "lazy" "out" "perm" "proc" "prof" "random" "repo" "session" "sessions" "sql" "store" "string"
    "strings" "unit" "update" "user" "util" "validate" "web" "ws" "xquery" "xslt"
};

pub fn predeclared(prefix: &str) -> Option<&'static str> {
    PREDECLARED.iter().find(|(known, _)| *known == prefix).map(|(_, uri)| *uri)
}

pub fn predeclared_prefix(uri: &str) -> Option<&'static str> {
    PREDECLARED.iter().find(|(_, known)| *known == uri).map(|(prefix, _)| *prefix)
}
