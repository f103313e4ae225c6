//! JSON, CSV, HTML and text.

use formats::csv::{CsvOptions, records};
use formats::json::{self, Handler, JsonOptions, Scalar};
use formats::{Chunk, Importer, Limits, NoFiles, Recording};

use crate::support::{check_with, import_in_chunks, options, shared_data};

#[track_caller]
fn check(parser: &str, settings: &str, input: impl AsRef<[u8]>, expected: &str) {
    check_with(&format!("parser={parser} {parser}parser={settings}"), &[], input, &expected.replace('`', "\""));
}

#[test]
fn json_formats() {
    let text = r#"{"a_b": [1.0, "\u00e9\ud83d\ude00\n"], "": null, "9 x": {"n": true}}"#;
    check(
        "json",
        "",
        text,
        "<json type=`object`><a__b type=`array`><_ type=`number`>1.0</_><_>é😀\n</_></a__b>\
        <_ type=`null`/><_0039_0020x type=`object`><n type=`boolean`>true</n></_0039_0020x></json>",
    );
    check(
        "json",
        "merge=true",
        r#"{"a":1,"o":{"a":"s","b":2}}"#,
        "<json objects=`json o` numbers=`b`><a type=`number`>1</a><o><a>s</a><b>2</b></o></json>",
    );
    check(
        "json",
        "format=attributes,strings=yes",
        r#"{"a b":["x"]}"#,
        "<json type=`object`><pair name=`a b` type=`array`><item type=`string`>x</item></pair></json>",
    );
    check("json", "format=jsonml", r#"["a",{"k":"v"},"t",["b"]]"#, "<a k=`v`>t<b/></a>");
    check(
        "json",
        "format=basic,duplicates=use-first,escape=yes",
        r#"{"k":"\u0000","k":[{}]}"#,
        "<map xmlns=`http://www.w3.org/2005/xpath-functions`><string key=`k` escaped=`true`>\\u0000</string></map>",
    );
    check("json", "liberal=yes,lax=yes", "{a_b:1,}", "<json type=`object`><a_b type=`number`>1</a_b></json>");
}

#[test]
fn json_faults() {
    check("json", "", "", "1:1 the text ends");
    check("json", "", "[1,\r\n 01]", "2:2 found '01'");
    check("json", "", "[1,]", "1:4 'liberal'");
    check("json", "", "{}\n{}", "2:1 one top value");
    check("json", "", r#"["\x"]"#, "1:3 backslash");
    check("json", "", r#"["\u0001"]"#, "1:2 XML cannot hold the character \\u0001");
    check("json", "", b"[\"\xE9\"]", "1:3 not valid UTF-8");
    check("json", "format=jsonml", "[\"a\",1]", "1:6 JsonML");
    check_with("parser=json limits.depth=2", &[], "[[[]]]", "1:3 limits.depth");
}

#[test]
fn json_comes_back_from_each_format() {
    let text = r#"{"a_b":[1,"x\"\n",[],{}],"":null,"9 😀":{"n":true}}"#;
    for settings in ["format=direct", "merge=yes", "format=attributes", "format=attributes,merge=yes", "format=basic"] {
        let (options, mut nodes) = (options(&format!("parser=json jsonparser={settings}")), Recording::default());
        Importer::new(options.clone()).parse("", Chunk::Text(text), &NoFiles, &mut nodes).unwrap();
        let mut writer = json::JsonWriter::default();
        json::write_xml(&nodes, &options.json, &mut writer).unwrap();
        assert_eq!(writer.output, text, "{settings}");
    }
}

#[test]
fn csv_is_the_same_however_it_was_saved() {
    let expected = "<csv><record><name>Zoë; Z</name><price>1,5</price></record></csv>";
    for text in [
        "name,price\nZoë; Z,\"1,5\"\n",
        "\u{FEFF}name;price\r\n\"Zoë; Z\";1,5\r\n\r\n",
        "name, price\n  \nZoë; Z, \"1,5\"",
        "name\tprice\rZoë; Z\t1,5",
        "sep=|\r\nname|price\r\nZoë; Z|1,5",
    ] {
        check("csv", "header=true", text, expected);
    }
    check("csv", "header=true,encoding=CP1252", b"name\tprice\nZo\xEB; Z\t1,5", expected);
}

#[test]
fn csv_doubts_are_named() {
    check("csv", "", "1,5;2,5\n3,5;4,5", "1:1 a comma or a semicolon");
    check("csv", "", "Title\na;b\n1;2", "1:1 may be a semicolon");
    check("csv", "", "a,b\r1,\"2\r3,4", "2:3 not closed");
    check("csv", "", "a,b\n\"1\"2,3", "2:4 follows a closing quote");
    check(
        "csv",
        "",
        "a\nb;c\nd",
        "<csv><record><entry>a</entry></record><record><entry>b;c</entry></record><record><entry>d</entry></record></csv>",
    );
    check(
        "csv",
        "header=yes",
        "a\n1,2",
        "<csv><record><a>1</a><entry>2</entry></record></csv> ! Line 2 has 2 fields, but the header has 1. If the file starts with a title, remove that.",
    );
    check(
        "csv",
        "header=yes",
        "Title,",
        "<csv/> ! Line 1 is the header, but has no name for column 2. If the file starts with a title, remove that.",
    );
}

#[derive(Default)]
struct Pairs(Vec<(String, String)>);

impl Handler for Pairs {
    fn open_object(&mut self, _: Option<&str>) -> xdm::Result<()> {
        Ok(())
    }

    fn open_array(&mut self, _: Option<&str>) -> xdm::Result<()> {
        Ok(())
    }

    fn close(&mut self) -> xdm::Result<()> {
        Ok(())
    }

    fn scalar(&mut self, key: Option<&str>, value: Scalar<'_>) -> xdm::Result<()> {
        let Scalar::String(value) = value else { panic!("CSV has only strings") };
        self.0.push((key.unwrap().into(), value.into()));
        Ok(())
    }
}

#[test]
fn csv_spectrum() {
    let Some(suite) = shared_data("csv-spectrum") else { return };
    let paths: Vec<_> = std::fs::read_dir(suite.join("csvs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() > 10);
    for path in paths {
        let (name, mut text) = (path.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        // Copies of the suite that went through Git may have lost the line ends that these files are about.
        if name.ends_with("_crlf") && !text.contains('\r') {
            text = text.replace('\n', "\r\n");
        }
        let mut expected = Pairs::default();
        let json = std::fs::read_to_string(suite.join(format!("json/{name}.json"))).unwrap();
        if !json.trim_start().starts_with('[') {
            println!("Left out: {name}, whose JSON is no list of records.");
            continue;
        }
        json::parse(&json, &JsonOptions::default(), &Limits::default(), &mut |_| panic!(), &mut expected).unwrap();
        let rows: Vec<_> = records(&text, &CsvOptions::default()).collect();
        let pairs: Vec<_> = rows[1..].iter().flat_map(|row| rows[0].iter().cloned().zip(row.iter().cloned())).collect();
        assert_eq!(pairs, expected.0, "{name}");
        let record = |pairs: &[(String, String)]| {
            let entry = |(key, value): &(String, String)| match value.replace('\r', "&#xD;") {
                value if value.is_empty() => format!("<{key}/>"),
                value => format!("<{key}>{value}</{key}>"),
            };
            format!("<record>{}</record>", pairs.iter().map(entry).collect::<String>())
        };
        check(
            "csv",
            "header=true",
            &text,
            &format!("<csv>{}</csv>", pairs.chunks(rows[0].len()).map(record).collect::<String>()),
        );
    }
}

#[test]
fn html_is_read_as_browsers_read_it() {
    let body =
        |html: &str, expected: &str| check("html", "", html, &format!("<html><head/><body>{expected}</body></html>"));
    body("<p>a&nbsp;&copy<br>b<p CLASS=x hidden>", "<p>a\u{A0}©<br/>b</p><p class=`x` hidden=``/>");
    body("<b>1<p>2</b>3", "<b>1</b><p><b>2</b>3</p>");
    body("<table>x<td>y</table>", "x<table><tbody><tr><td>y</td></tr></tbody></table>");
    body("<o:p @click=a xmlns:o=u>\u{1}<!--c-->", "<o_p _click=`a`>\u{FFFD}</o_p>");
    check(
        "html",
        "nons=false,lexical=true",
        "<svg><a xlink:href=x /></svg><!--a--b--->",
        "<html xmlns=`http://www.w3.org/1999/xhtml`><head/><body><svg xmlns=`http://www.w3.org/2000/svg`>\
         <a xmlns:xlink=`http://www.w3.org/1999/xlink` xlink:href=`x`/></svg><!--a- -b- --></body></html>",
    );
    check("html", "", b"<meta charset=latin1>\xE9", "<html><head><meta charset=`latin1`/></head><body>é</body></html>");
    check("html", "", b"<p>\xE9", "1:4 not valid UTF-8");
    let deep = import_in_chunks("<div>".repeat(9).as_bytes(), 99, &options("parser=html limits.depth=5"), &NoFiles);
    assert_eq!(deep.unwrap_err().code(), "input:limit");
}

#[test]
fn text_keeps_every_line() {
    check("text", "", "a\r\n\n<b", "<text><line>a</line><line/><line>&lt;b</line></text>");
    check("text", "lines=false", "a\rb\n", "<text>a\nb\n</text>");
    check("text", "", "", "<text/>");
}
