//! The modules `json:`, `csv:`, `html:` and `archive:`.

use crate::support::with_store;

fn check(cases: &[(&str, &str)]) {
    with_store(|store| {
        let files = [("a.json", "{\"k\":[1]}"), ("a.csv", "x;y\r\n1;2\r\n"), ("a.html", "<p>é")];
        store.put(None, Vec::new(), &files).unwrap();
        cases.iter().for_each(|(query, expected)| store.check(query, expected));
    });
}

#[test]
fn json() {
    check(&[
        ("json:doc('a.json')", "<json type=\"object\"><k type=\"array\"><_ type=\"number\">1</_></k></json>"),
        ("json:doc('a.json', map { 'format': 'map' })?k?1", "1"),
        ("json:serialize(json:doc('a.json'))", "{\n  \"k\":[\n    1\n  ]\n}"),
        ("json:serialize(map { 'k': () })", "{\n  \"k\": null\n}"),
        ("json:parse('\"\\u0000\"', map { 'fallback': upper-case#1 })", "<json>\\U0000</json>"),
        (
            "json:serialize(<a k='v'>t<b/></a>, map { 'format': 'jsonml' })",
            "[\"a\", {\"k\":\"v\"},\n  \"t\",\n  [\"b\"]]",
        ),
        ("json:parse('{\"k\":1,\"k\":2}', map { 'duplicates': 'reject' })", "[json:parse]"),
        ("json:serialize(<json type='object'><a_b/></json>)", "[json:serialize]"),
        ("json:doc('none')", "[FODC0002]"),
    ]);
}

#[test]
fn csv() {
    check(&[
        (
            "csv:doc('a.csv', map { 'separator': ';', 'header': true() })",
            "<csv><record><x>1</x><y>2</y></record></csv>",
        ),
        ("csv:parse('a', map { 'format': 'xquery', 'header': true() })", "map{\"records\":(),\"names\":[\"a\"]}"),
        ("csv:serialize(<c><r><a>1</a></r><r><b>2,</b></r></c>, map { 'header': true() })", "a,b\n1,\n,\"2,\"\n"),
        ("csv:serialize(csv:parse('a b,c'), map { 'separator': ' ' })", "\"a b\" c\n"),
        ("csv:serialize(csv:parse('a,b'), map { 'separator': ',', 'quotes': false() })", "a,b\n"),
        ("declare option output:method 'csv'; csv:parse('a,b')", "a,b\n"),
        ("csv:serialize(1)", "[csv:serialize]"),
    ]);
}

#[test]
fn html() {
    check(&[
        ("html:doc('a.html')//p", "<p>é</p>"),
        ("html:parse('<li>a<li>b')//li[2]", "<li>b</li>"),
        ("namespace-uri(html:parse('', map { 'nons': false() })/*)", "http://www.w3.org/1999/xhtml"),
        ("html:parse(xs:hexBinary('E9'), map { 'encoding': 'latin1' })/string()", "é"),
        ("html:parse(xs:hexBinary('E9'))", "[html:parse]"),
    ]);
}

#[test]
fn archive() {
    check(&[
        (
            "archive:create(('a', 'b'), ('x', 'y')) => archive:update(('a', 'c'), ('1', '2')) => archive:extract-text()",
            "1\ny\n2",
        ),
        ("archive:create(('a', 'b'), ('x', 'y')) => archive:delete('a') => archive:entries() => string()", "b"),
        (
            "archive:create('a', 'x', map { 'format': 'gzip' }) ! (archive:options(.)?format, archive:extract-text(.))",
            "gzip\nx",
        ),
        ("string(archive:create(<e encoding='UTF-16BE'>a</e>, 'x') => archive:extract-binary('a'))", "AHg="),
        (
            "archive:entries(archive:create(<e last-modified='2011-11-11T11:11:10Z' compression-level='0'>a</e>, 'x'))/@*",
            "size=\"1\"\nlast-modified=\"2011-11-11T11:11:10Z\"\ncompressed-size=\"1\"",
        ),
        ("archive:create(('a', 'b'), 'x')", "[archive:number]"),
        ("archive:entries(xs:base64Binary('AAAA'))", "[archive:format]"),
    ]);
}

#[test]
fn archives_in_the_file_area() {
    check(&[
        ("archive:write('p.zip', ('a', 'sub/b'), ('x', 'y'))", ""),
        ("archive:extract-to('out/d', file:read-binary('p.zip')), file:read-text('out/d/sub/b')", "y"),
        ("archive:entries(archive:create-from('out/d', map { 'root-dir': true() })) ! string()", "d/a\nd/sub/b"),
        ("archive:entries(archive:create-from('out/d', map { 'recursive': false() })) ! string()", "a"),
        ("archive:extract-text(archive:create-from('out', (), 'd/a'))", "x"),
        ("archive:extract-to('out/e', archive:create(('ok', '../up'), ('', '')))", "[archive:error]"),
        ("file:exists('out/up'), file:exists('out/e/ok')", "false\nfalse"),
        ("archive:create-from('none')", "[file:no-dir]"),
    ]);
}

#[test]
fn a_parsed_string_reads_a_file_only_with_the_dtd_option() {
    let parse = r#"parse-xml('<!DOCTYPE a [<!ENTITY e SYSTEM "a.json">]><a>&amp;e;</a>')"#;
    check(&[(parse, "[FODC0006]"), (&format!("declare option db:dtd 'true'; {parse}"), "<a>{\"k\":[1]}</a>")]);
}
