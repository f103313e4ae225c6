use formats::loader::{Loader, Piece, Provenance, Source as Entry, Target};
use formats::source::{Rewriter, Source};
use formats::{Chunk, Importer, Limits, NoFiles, Recording, Resolver};
use xdm::{Result, Sink};

use crate::support::options;

#[derive(Default)]
struct Kept(Recording, Vec<u8>);

impl Target for Kept {
    fn begin_document(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn sink(&mut self) -> &mut dyn Sink {
        &mut self.0
    }

    fn begin_binary(&mut self, path: &str) -> Result<()> {
        panic!("{path} was not parsed")
    }

    fn write_binary(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn write_source(&mut self, packed: &[u8]) -> Result<()> {
        self.1.extend(packed);
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn discard(&mut self) -> Result<()> {
        Ok(())
    }
}

struct Included;

impl Resolver for Included {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        Ok((location == "part.xml").then(|| b"<part>x</part>".to_vec()))
    }
}

fn load(settings: &str, content: Piece) -> (Recording, Source) {
    let (mut loader, mut kept) = (Loader::new(options(settings)).keeping_sources(true), Kept::default());
    [Piece::Start(Entry::new("doc", Provenance::Single)), content, Piece::End]
        .into_iter()
        .for_each(|it| loader.push(it));
    loader.run(&Included, &mut kept).unwrap();
    (kept.0, Source::unpack(&kept.1).unwrap())
}

/// The file after its tree has become that of `edited`, which is XML.
fn rewrite(settings: &str, file: &[u8], edited: &str) -> Result<Vec<u8>> {
    let (nodes, source) = load(settings, Piece::Bytes(file.to_vec()));
    let mut rewriter = Rewriter::new(&Included, Limits::default());
    assert_eq!(rewriter.rewrite(source, &nodes).unwrap(), file, "without an edit");
    let mut nodes = Recording::default();
    Importer::new(options("xinclude=false")).parse("", Chunk::Text(edited), &NoFiles, &mut nodes).unwrap();
    rewriter.rewrite(load(settings, Piece::Bytes(file.to_vec())).1, &nodes)
}

#[track_caller]
fn check_with(settings: &str, file: &str, edited: &str, expected: &str) {
    assert_eq!(String::from_utf8(rewrite(settings, file.as_bytes(), edited).unwrap()).unwrap(), expected);
}

#[track_caller]
fn check(file: &str, edited: &str, expected: &str) {
    check_with("", file, edited, expected);
}

#[test]
fn a_tag_changes_only_where_it_was_edited() {
    let file = "<?xml version='1.0'?>\r\n<a  x = 'é'\r\n    y=\"&#65;\" ><b></b ><c /></a\r\n>\r\n";
    check(file, "<a x=\"'\" y='A'><b/><c/></a>", &file.replace('é', "&apos;"));
    check(file, "<a x='é' z='A'><b/><c/></a>", &file.replace("y=\"&#65;\"", "z='A'"));
    check(file, "<a x='é' y='A' n='1'><b/><c/></a>", &file.replace("5;\"", "5;\" n='1'"));
    check(file, "<r x='é' y='A'><b/><c/></r>", &file.replace("<a", "<r").replace("</a", "</r"));
    check(file, "<a x='é' y='A'><b/><c>1\n2</c></a>", &file.replace("<c />", "<c >1\r\n2</c>"));
    check(file, "<a x='é' y='A'><c/><w><b/></w></a>", &file.replace("<b></b ><c />", "<c /><w><b></b ></w>"));
    check(file, "<a x='é' y='A'><b/><c/></a><!--z-->", &format!("{file}<!--z-->\r\n"));
}

#[test]
fn references_stay_unless_their_content_was_edited() {
    let doctype = "<!DOCTYPE a [<!ENTITY e 'GnuCash'><!ENTITY m 'x<b>y</b>'><!ENTITY none ''>]>";
    let check =
        |file: &str, edited, expected: &str| check(&[doctype, file].concat(), edited, &[doctype, expected].concat());
    check("<a>Use &e;s &#169;&none;.</a>", "<a>Go GnuCashs ©!</a>", "<a>Go &e;s &#169;&none;!</a>");
    check("<a>&e; and &e; too</a>", "<a>GnuCash <i>and</i> GnuCash too</a>", "<a>&e; <i>and</i> &e; too</a>");
    check("<a>&e; and &e;</a>", "<a>GnuKash and GnuCash</a>", "<a>GnuKash and &e;</a>");
    check("<a>&m;,&m;</a>", "<a>x<b>y</b>,x<b>z</b></a>", "<a>&m;,x<b>z</b></a>");
    check("<a t='&e; 1'/>", "<a t='GnuCash 2'/>", "<a t='&e; 2'/>");
    let include = "<i:include xmlns:i='http://www.w3.org/2001/XInclude' href='part.xml'><i:fallback/></i:include>";
    check(&format!("<a>{include}1</a>"), "<a><part xml:base='part.xml'>x</part>2</a>", &format!("<a>{include}2</a>"));
}

#[test]
fn a_default_is_not_written() {
    let doctype = "<!DOCTYPE a [<!ATTLIST p class CDATA 'p' xmlns:d CDATA 'urn:d'><!ATTLIST q class CDATA 'q'>]>";
    let check =
        |file: &str, edited, expected: &str| check(&[doctype, file].concat(), edited, &[doctype, expected].concat());
    check("<a ><p/></a>", "<a><p id='1' class='p' xmlns:d='urn:d'/></a>", "<a ><p id=\"1\"/></a>");
    check("<a ><p/></a>", "<a><p class='x' xmlns:d='urn:d'/></a>", "<a ><p class=\"x\"/></a>");
    check("<a ></a>", "<a><q class='q'/><q/></a>", "<a ><q/><q/></a>");
}

#[test]
fn cdata_stays_cdata() {
    let file = "<a><![CDATA[if (a < b) c]]></a>";
    check(file, "<a>if (a &lt; b &amp;&amp; d) c</a>", "<a><![CDATA[if (a < b && d) c]]></a>");
    check(file, "<a>if <i/>(a &lt; b) c</a>", "<a><![CDATA[if ]]><i/><![CDATA[(a < b) c]]></a>");
    check(file, "<a>if (a &lt; b) ]]&gt;</a>", "<a><![CDATA[if (a < b) ]]]]>&gt;</a>");
    check("<a >]]<b/>></a>", "<a>]]&gt;</a>", "<a >]]&gt;</a>");
}

#[test]
fn new_markup_declares_the_namespaces_that_it_needs() {
    let file = "<a xmlns='u' ><b xmlns='u'>1</b></a>";
    check(file, "<a xmlns='u'><b>2</b><c xmlns=''/></a>", "<a xmlns='u' ><b xmlns='u'>2</b><c xmlns=\"\"/></a>");
    check_with("stripns=true", "<p:a xmlns:p='u' p:x='1'/>", "<a x='2'>t</a>", "<p:a xmlns:p='u' p:x='2'>t</p:a>");
}

#[test]
fn chopped_whitespace_stays() {
    let file = "<a>\n  <b> x &amp; y </b>\n  <c/>\n</a>";
    check_with("chop=true", file, "<a><b>x &amp; z</b><c/></a>", &file.replace('y', "z"));
    check_with("chop=true", file, "<a><b>x &amp; y</b></a>", &file.replace("\n  <c/>", ""));
    check_with("chop=true", file, "<a><b>x &amp; y</b><n/><c/></a>", &file.replace("<c/>", "<n/>\n  <c/>"));
}

#[test]
fn new_text_has_the_encoding_of_the_file() {
    let latin = |text: &[u8]| [b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE9\x93", text, b"</a>"].concat();
    assert_eq!(rewrite("", &latin(b""), "<a>é“ü→</a>").unwrap(), latin(b"\xFC&#x2192;"));
    let with_comment = rewrite("", &latin(b""), "<a>é“<!--→--></a>").unwrap();
    assert_eq!(with_comment, "<?xml version='1.0' encoding='UTF-8'?><a>é“<!--→--></a>".as_bytes());
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(rewrite("", &wide("\u{FEFF}<a >x</a>"), "<a>😀</a>").unwrap(), wide("\u{FEFF}<a >😀</a>"));
    let string = "<?xml version='1.0' encoding='ISO-8859-1'?><a>é“</a>".to_owned();
    assert_eq!(load("", Piece::Text(string)).1.into_bytes().unwrap(), latin(b""));
}

#[test]
fn other_formats_keep_their_layout() {
    let json = "{\r\n  \"a\" : 1.50,\r\n  \"b\": \"\\u00e9\"\r\n}";
    let tree = |members| format!("<json type='object'>{members}</json>");
    check_with("parser=json", json, &tree("<a type='number'>1.50</a><b>x/y</b>"), &json.replace("\\u00e9", "x/y"));
    check_with("parser=json", json, &tree("<b>é</b>"), "{\r\n  \"b\": \"\\u00e9\"\r\n}");
    assert_eq!(rewrite("parser=json", json.as_bytes(), &tree("<b x='1'/>")).unwrap_err().code(), "json:serialize");

    let record = |a, b| format!("<record><entry>{a}</entry><entry>{b}</entry></record>");
    let edited = format!("<csv>{}{}{}</csv>", record("a", "b"), record("1", "x;y"), record("3", "4"));
    check_with("parser=csv", "\"a\";b\r\n1;\"\"", &edited, "\"a\";b\r\n1;\"x;y\"\r\n3;4");

    let html = "<!doctype html>\n<title>T</title>\n<P class=x>caf&eacute; one<br>two";
    let edited = "<html><head><title>T</title>\n</head><body><p class='x'>café 1<br/>two</p></body></html>";
    check_with("parser=html", html, edited, &html.replace("one", "1"));
    check_with("parser=text", "a\r\nb c", "<text><line>a</line><line>b d</line></text>", "a\r\nb d");
}

#[test]
fn a_deep_document_needs_no_deep_stack() {
    let nested = |inner| format!("{}{inner}{}", "<a >".repeat(900), "</a>".repeat(900));
    check(&nested("x"), &nested("y"), &nested("y"));
}
