use crate::support::with_store;

const ZOO: &str = "<zoo xmlns:p='urn:p'><pen id='p1' size='12'><pet>emu</pet><pet>yak</pet></pen>\
    <pen id='p2' p:id='p1' size='7'><pet>emu</pet><food>eel</food></pen></zoo>";

fn check(cases: &[(&str, &str)]) {
    with_store(|store| {
        store.create("d");
        store.put(Some("d"), Vec::new(), &[("z.xml", ZOO)]).unwrap();
        cases.iter().for_each(|(query, expected)| store.check(query, expected));
    });
}

#[test]
fn nodes_are_found_by_value_in_document_order() {
    check(&[
        ("db:text('d', ('eel', 'yak', 'eel', 'Emu'))", "yak\neel"),
        ("db:text-range('d', 'eel', 'emu') => string-join(' ')", "emu emu eel"),
        ("db:text-range('d', 'z', 'a')", ""),
        ("db:attribute('d', 'p1') ! name()", "id\np:id"),
        ("declare namespace q = 'urn:p'; db:attribute('d', 'p1', 'q:id') ! name()", "p:id"),
        ("db:attribute('d', 'p1', 'not a name')", ""),
        ("db:attribute-range('d', '', 'z', 'size') ! string()", "12\n7"),
        ("db:token('d', 'p1')", "[db:no-index]"),
        ("db:text('none', 'a')", "[db:open]"),
    ]);
}

#[test]
fn attributes_are_found_by_a_part_of_their_value() {
    for indexed in ["", "to"] {
        with_store(|store| {
            let long = "x".repeat(20_000);
            let filler: String = (0..9000).map(|n| format!("<f by='{n}.xml'/>")).collect();
            let links =
                format!("<a to='../b.xml#c' from='b.xml' by='b.xml'/><a to='{long}/b.xml'/><a to='%62' from=''/>");
            store.check(&format!("db:create('d', (), (), map {{ 'attrinclude': '{indexed}' }})"), "");
            store.put(Some("d"), Vec::new(), &[("a.xml", &format!("<r>{links}{filler}</r>"))]).unwrap();
            let found = "db:attribute-containing('d', ('b.xml', '%'), ('from', 'to', 'no name')) ! string-length()";
            store.check(found, "10\n5\n20006\n3");
            store.check("replace value of node db:get('d')//@from[. = 'b.xml'] with 'c.xml'", "");
            store.check(found, "10\n20006\n3");
            store.check("count(db:attribute-containing('d', '', ('from', 'from')))", "2");
            store.check("db:attribute-containing('d', (), 'to')", "");
            store.check("count(db:attribute-containing('d', ('7.x', '77'), 'by'))", "1062");
        });
    }
}

#[test]
fn entries_and_names_come_with_their_counts() {
    check(&[
        ("index:texts('d', 'e')", "<entry count=\"1\">eel</entry>\n<entry count=\"2\">emu</entry>"),
        ("index:texts('d', 'emu', true()) => string-join(' ')", "emu yak"),
        ("index:texts('d', 'yak', false()) => string-join(' ')", "emu eel"),
        ("index:attributes('d', '', false()) => string-join(' ')", "p2 p1 7 12"),
        ("index:element-names('d') ! (. || @count) => string-join(' ')", "zoo1 pen2 pet3 food1"),
        ("index:attribute-names('d') ! (. || @count) => string-join(' ')", "id2 size2 p:id1"),
    ]);
}

#[test]
fn facets_give_types_bounds_and_categories() {
    check(&[
        (
            "index:facets('d')/document-node/element/element/attribute[@name = 'size']",
            "<attribute name=\"size\" type=\"integer\" count=\"2\" min=\"7\" max=\"12\">\
             <entry count=\"1\">12</entry><entry count=\"1\">7</entry></attribute>",
        ),
        (
            "index:facets('d', 'flat')/*/element[@name = 'pet']",
            "<element name=\"pet\" type=\"string\" count=\"3\">\
             <entry count=\"2\">emu</entry><entry count=\"1\">yak</entry></element>",
        ),
    ]);
}
