//! Damaged input never panics, reads the same however it is cut, and what it gives is stable XML.

use fastrand::Rng;
use formats::archive::gzip;
use formats::{Limits, Method, SerializationParams, Serializer, parse_str};

use crate::archive::{tar, unpack, zip};
use crate::support::{Files, import_in_chunks, options};

const FILES: &[(&str, &str)] = &[("in/e.xml", "<e xml:id='i'>&#233;</e>"), ("in/t.txt", "text")];

const XML: &str = "<?xml version='1.0' standalone='no'?><!DOCTYPE r [<!ENTITY % p '<!ENTITY a \"<b>é</b>\">'>%p;\
    <!ENTITY e SYSTEM 'e.xml'><!ELEMENT r (a|(b,c)*)+><!ATTLIST r d (x|y) 'x' i ID #IMPLIED><?q?><!--c-->]>\r\n\
    <r xmlns='u' xmlns:x='http://www.w3.org/2001/XInclude' i=' &lt;😀'>&a;&e;<![CDATA[]]]><?p d?><!--é-->\
    <x:include href='e.xml' xpointer='element(/1)'><x:fallback><f/></x:fallback></x:include>\
    <x:include href='t.txt' parse='text'/></r>";
const DTD: &str = "<!ENTITY % k 'INCLUDE'><!ENTITY % t 'CDATA'><![%k;[<!ATTLIST r a %t; 'é&#9;'><![IGNORE[<![ ]]>]]>]]>\
    <!ENTITY g '%t;&#38;lt;'><!NOTATION n PUBLIC 'p'><!ENTITY u SYSTEM 'u' NDATA n><!ELEMENT r (#PCDATA|a)*>";
const CATALOG: &str = "<catalog prefer='system'><group xml:base='é/'><rewriteSystem systemIdStartString='r' \
    rewritePrefix='../r'/></group><delegatePublic publicIdStartString='p' catalog='c'/><nextCatalog catalog='c'/></catalog>";
const JSON: &str = r#"{"a b":[1.5e3,-0,true,null,"é\n\ud83d\ude00"],"":{"k":[],"k":{}}}"#;
const CSV: &str = "a,b c,é\r\n1,\"x \"\"y\"\"\n\",\\t\n\n,,😀";
const HTML: &str = "<!doctype html><title>é</title><b><p>a&amp<table>x<td><svg xlink:href=a><foreignObject><i></b></table>\
    <template><tr></template><select><option a=1 a=2><!--c--><math><annotation-xml Encoding=text/html><a><a>";

fn mutate(sample: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(..12)).min(bytes.len());
        let from = rng.usize(..sample.len());
        match rng.u8(..8) {
            0 => bytes.truncate(at),
            1 => bytes.insert(at, rng.u8(..)),
            2 => drop(bytes.splice(at..at, "é".bytes())),
            3 => drop(bytes.drain(at..end)),
            4 => bytes[at..end].fill(sample[from]),
            _ => drop(bytes.splice(at..at, sample[from..].iter().copied().take(rng.usize(1..20)))),
        }
    }
    bytes
}

fn rounds() -> u64 {
    std::env::var("MUTATION_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap())
}

fn check_stable(xml: &str) {
    let mut again = Serializer::default();
    parse_str(xml, &mut again).unwrap_or_else(|error| panic!("{error} in {xml}"));
    assert_eq!(again.finish(), xml);
    let params = SerializationParams { method: Method::Html, indent: true, ..SerializationParams::default() };
    let outcome = parse_str(xml, &mut Serializer::new(&params, None).unwrap());
    assert!(outcome.err().is_none_or(|error| error.code().starts_with("SERE")));
}

#[test]
fn documents() {
    for (settings, sample) in [
        ("dtd=true", XML),
        ("chop=true stripns=true dtd=true", XML),
        ("parser=json", JSON),
        ("parser=json jsonparser=merge=yes,liberal=yes,lax=yes,escape=yes", JSON),
        ("parser=json jsonparser=format=basic,duplicates=use-first", JSON),
        ("parser=json jsonparser=format=jsonml", r#"["a",{"k":"v"},"t",["b",["c"]]]"#),
        ("parser=csv csvparser=header=yes,lax=no", CSV),
        ("parser=csv csvparser=backslashes=yes,format=attributes", CSV),
        ("parser=html", HTML),
        ("parser=html htmlparser=nons=no,lexical=yes", HTML),
        ("parser=text", CSV),
    ] {
        let (options, mut accepted) = (options(settings), 0);
        for seed in 0..rounds() {
            let rng = &mut Rng::with_seed(seed);
            let bytes = mutate(sample.as_bytes(), rng);
            let read = |size| import_in_chunks(&bytes, size, &options, &Files::new(FILES)).map_err(drop);
            let whole = read(usize::MAX);
            assert_eq!(whole, read(rng.usize(1..9)), "{settings}, seed {seed}");
            if let Ok(xml) = whole {
                check_stable(xml.rsplit_once("> ! ").map_or(&xml, |(nodes, _)| &xml[..=nodes.len()]));
                accepted += 1;
            }
        }
        assert!(accepted > 0, "{settings}");
    }
}

#[test]
fn dtds_and_catalogs() {
    let options = options("dtd=true catfile=in/c");
    for seed in 0..rounds() {
        let rng = &mut Rng::with_seed(seed);
        let mut texts = [DTD.to_owned(), CATALOG.to_owned()];
        texts[seed as usize % 2] = String::from_utf8_lossy(&mutate(texts[seed as usize % 2].as_bytes(), rng)).into();
        let files = [("in/r.dtd", texts[0].as_str()), ("in/c", &texts[1])];
        match import_in_chunks(b"<!DOCTYPE r PUBLIC 'p' 'r.dtd'><r>&g;</r>", 99, &options, &Files::new(&files)) {
            Ok(xml) => assert!(xml.starts_with("<r"), "seed {seed}"),
            Err(error) => assert!(error.location().is_some() && error.path().is_some(), "seed {seed}: {error}"),
        }
    }
}

#[test]
fn archives() {
    let tape = tar(&[("x", b'L', "long"), ("a", b'0', XML)]);
    for sample in [zip(&[("a", XML.as_bytes()), ("b", b"b")]), gzip(&tape, 6), gzip(XML.as_bytes(), 6), tape] {
        for seed in 0..rounds() {
            let outcome = unpack(&mutate(&sample, &mut Rng::with_seed(seed)), &Limits::default());
            assert!(
                outcome.err().is_none_or(|error| error.code().starts_with("archive:") || error.code() == "input:limit")
            );
        }
    }
}
