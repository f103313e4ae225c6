use formats::{Chunk, ImportOptions, Importer, NoFiles, Serializer, parse_str};

use crate::support::{check, check_with};

#[test]
fn nodes_are_kept() {
    let xml = "<?p d?><!--c--><p:r xmlns:p=\"u\" xmlns=\"d\" p:a=\"1\"> é <e xmlns=\"\"/>]]&gt;&amp;<?q?></p:r><!---->";
    check(xml, xml);
    check("<r a='x&#10;\ty'>a\r\nb\rc<![CDATA[<]]]>&#x1F600;</r >", "<r a=\"x&#xA; y\">a\nb\nc&lt;]😀</r>");
    check("<r xmlns='u'><e xmlns='u' xml:id=' a '/></r>", "<r xmlns=\"u\"><e xml:id=\"a\"/></r>");
}

#[test]
fn the_doctype_is_kept_as_written() {
    let xml = "<!--a--><!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY e ']>'><!-- ' -->]><r/>";
    let mut output = Serializer::default().keeping_doctype();
    parse_str(xml, &mut output).unwrap();
    assert_eq!(output.finish(), xml);
}

#[test]
fn faults_have_a_place_and_a_cause() {
    check("", "1:1 no root element");
    check("<a>\n é<b></a>", "2:6 Expected </b>, but found </a>");
    check("<a></ab>", "1:4 found </ab>");
    check("<a/><b/>", "1:5 only one root");
    check("<a><b/>", "1:8 ends before </a>");
    check("<a b='1", "1:1 ends in the middle");
    check("<1a/>", "1:2 not a valid name");
    check("<a>\u{1}</a>", "1:4 U+0001");
    check("<a>\u{FFFE}</a>", "1:4 U+FFFE");
    check("<a b='<'/>", "1:7 cannot hold '<'");
    check("<a>]]></a>", "1:4 ']]>'");
    check("<a>R&D</a>", "1:5 '&amp;'");
    check("<a>&nbsp;</a>", "1:4 put the DTD in the file area");
    check("<p:a/>", "1:1 prefix 'p'");
    check("<a b='' b=''/>", "1:9 twice");
    check("<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "1:35 of another");
    check("\n<?xml version='1.0'?><a/>", "2:1 nothing may precede");
    check("<a><!-- a -- b --></a>", "1:11 '--'");
}

#[test]
fn encodings_are_read_or_refused() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    check("\u{FEFF}<a>é😀</a>", "<a>é😀</a>");
    check(utf16("\u{FEFF}<a>é😀</a>", u16::to_le_bytes), "<a>é😀</a>");
    check(utf16("<?xml version='1.0' encoding='UTF-16'?><a>é</a>", u16::to_be_bytes), "<a>é</a>");
    check(b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE9\x80</a>", "<a>é€</a>");
    let long = format!("<a>{}</a>", "é😀x".repeat(400));
    check(utf16(&long, u16::to_le_bytes), &long);
    check(&long, &long);
    check(b"<a>\n\xE9</a>", "2:1 not valid UTF-8");
    check_with("encoding=CP1252", &[], b"<a>\xE9</a>", "<a>é</a>");
    check("<?xml version='1.0' encoding='US-ASCII'?>\n<a>é</a>", "2:4 not valid US-ASCII");
    check("<?xml version='1.0' encoding='ISO-8859-1'?>\n<a>é</a>", "2:4 its bytes are UTF-8");
    check("<?xml version='1.0' encoding='UTF-16'?><a/>", "1:1 declares the encoding UTF-16");
    check(utf16("\u{FEFF}<?xml version='1.0' encoding='UTF-8'?><a/>", u16::to_le_bytes), "1:1 are UTF-16LE");
    check("<?xml version='1.0' encoding='EBCDIC'?><a/>", "1:1 not supported");
}

#[test]
fn a_string_is_decoded_already() {
    let mut output = Serializer::default();
    parse_str("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><a>é</a>", &mut output).unwrap();
    assert_eq!(output.finish(), "<a>é</a>");
}

#[test]
fn chop_and_stripns() {
    let xml = "<r> <a> x <![CDATA[ ]]>z <b/> </a> <c xml:space='preserve'> k </c> </r>";
    check_with("chop=true", &[], xml, "<r><a>x  z<b/></a><c xml:space=\"preserve\"> k </c></r>");
    check_with("stripns=true", &[], "<p:r xmlns:p='u' p:a='1' xml:a='2'/>", "<r a=\"1\" xml:a=\"2\"/>");
    check_with("stripns=true", &[], "<r xmlns:p='u' p:a='1' a='2'/>", "1:1 two attributes");
}

#[test]
fn a_fragment_may_have_many_roots() {
    let mut output = Serializer::default();
    let options = ImportOptions { fragment: true, ..ImportOptions::default() };
    Importer::new(options).parse("", Chunk::Text("<?xml encoding='x'?>a<b/><c/>]"), &NoFiles, &mut output).unwrap();
    assert_eq!(output.finish(), "a<b/><c/>]");
}

#[test]
fn limits_refuse_and_can_be_raised() {
    let nested = |depth| "<a>".repeat(depth) + "x" + &"</a>".repeat(depth);
    check(nested(10_000), &nested(10_000));
    check_with("limits.depth=2", &[], nested(3), "1:7 limits.depth");
    check_with("limits.nameBytes=3", &[], "<abcd/>", "1:2 limits.nameBytes");
    check_with("limits.valueBytes=9", &[], "<a b='0123456789'/>", "1:1 limits.valueBytes");
    let levels: String = (1..10).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    for root in ["<a>&e9;</a>", "<a b='&e9;'/>"] {
        let error = parse_str(&format!("<!DOCTYPE a [<!ENTITY e0 ''>{levels}]>{root}"), &mut Serializer::default());
        assert_eq!(error.unwrap_err().code(), "input:limit");
    }
}
