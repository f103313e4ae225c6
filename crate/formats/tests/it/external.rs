//! DTDs, entities, catalogs and inclusions. Every file answers "not yet" at first.

use formats::{Chunk, Importer, Recording, Resolver, Serializer};

use crate::support::{Disk, check, check_with, options, shared_data};

const DTD: &[(&str, &str)] = &[
    ("in/r.dtd", "<!ENTITY % on 'INCLUDE'><!ENTITY % m SYSTEM 'sub/m.ent'>%m;<![%on;[<!ATTLIST r a CDATA 'outer'>]]>"),
    ("in/sub/m.ent", "<?xml encoding='UTF-8'?><!ENTITY part SYSTEM 'part.xml'><!ENTITY in '(&part;)'>"),
    ("in/sub/part.xml", "<p>text</p>"),
    ("in/bad.xml", "\n<p></q>"),
    ("in/bad.dtd", "\n<!ELEMENT r (a|b,c)>"),
];

#[test]
fn the_internal_subset_always_applies() {
    check(
        "<!DOCTYPE r [<!ENTITY c 'A&#38;#38;B'><!ENTITY s '<b>&c;</b>'>]><r a='&c;'>&s;</r>",
        "<r a=\"A&amp;B\"><b>A&amp;B</b></r>",
    );
    check(
        "<!DOCTYPE r [<!ATTLIST r t NMTOKENS #IMPLIED xmlns CDATA 'u'>]><r t=' a  b'/>",
        "<r xmlns=\"u\" t=\"a b\"/>",
    );
    check("<!DOCTYPE r [<!ENTITY a '&b;'><!ENTITY b '&a;'>]>\n<r>&a;</r>", "2:4 refers to itself");
    check("<!DOCTYPE r [<!ENTITY a '<b>'>]>\n<r>&a;</b></r>", "2:4 ends before </b>");
}

#[test]
fn external_parts_need_the_option() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'>\n<r>a&in;b</r>";
    check_with("dtd=true", DTD, document, "<r a=\"outer\">a(<p>text</p>)b</r>");
    check_with("", DTD, document, "2:5 'r.dtd' was not read");
    check_with("", DTD, "<!DOCTYPE r [<!ENTITY e SYSTEM 'sub/part.xml'>]>\n<r>&e;</r>", "2:4 Set the option 'dtd'");
    check_with("dtd=true", DTD, "<!DOCTYPE r [<!ENTITY e SYSTEM 'none'>]>\n<r>&e;</r>", "2:4 not in the file area");
}

#[test]
fn the_internal_subset_comes_first() {
    let check =
        |subset, expected| check_with("dtd=true", DTD, format!("<!DOCTYPE r SYSTEM 'r.dtd' [{subset}]><r/>"), expected);
    check("<!ATTLIST r a CDATA 'inner'>", "<r a=\"inner\"/>");
    check("<!ATTLIST r b CDATA 'b'>", "<r b=\"b\" a=\"outer\"/>");
    check("<!ENTITY % on 'IGNORE'>", "<r/>");
}

#[test]
fn a_fault_in_another_file_names_that_file() {
    check_with("dtd=true", DTD, "<!DOCTYPE r [<!ENTITY e SYSTEM 'bad.xml'>]><r>&e;</r>", "in/bad.xml2:4 </q>");
    check_with("dtd=true", DTD, "<!DOCTYPE r SYSTEM 'bad.dtd'><r/>", "in/bad.dtd2:17 separator");
}

#[test]
fn catalogs_locate_dtds() {
    let files = [
        (
            "c/main.xml",
            "<catalog><group xml:base='sub/'><nextCatalog catalog='next.xml'/></group>\
            <rewriteSystem systemIdStartString='urn:dtds/' rewritePrefix='../d/'/><nextCatalog catalog='main.xml'/>\
            <delegatePublic publicIdStartString='-//D' catalog='other.xml'/></catalog>",
        ),
        (
            "c/sub/next.xml",
            "<catalog><public publicId='-//A B' uri='/d/a.dtd'/><systemSuffix systemIdSuffix='/s.dtd' uri='/d/a.dtd'/></catalog>",
        ),
        ("c/other.xml", "<catalog><public publicId='-//D//X' uri='../d/a.dtd'/></catalog>"),
        ("d/a.dtd", "<!ATTLIST r found CDATA 'yes'>"),
    ];
    let check =
        |id, expected| check_with("dtd=true catfile=c/main.xml", &files, format!("<!DOCTYPE r {id}><r/>"), expected);
    for id in [
        "PUBLIC '-//A  B' 'x'",
        "SYSTEM 'urn:dtds/a.dtd'",
        "SYSTEM 'y/s.dtd'",
        "PUBLIC '-//D//X' 'x'",
        "SYSTEM 'urn:publicid:-:A+B'",
    ] {
        check(id, "<r found=\"yes\"/>");
    }
    check(
        "PUBLIC '-//Z' 'z.dtd'",
        "<r/> ! The DTD 'z.dtd' is not in the file area or a catalog, so it was not applied.",
    );
}

#[test]
fn inclusions() {
    let xi = "xmlns:xi='http://www.w3.org/2001/XInclude'";
    let (nested, looping) =
        (format!("<n><xi:include {xi} href='t.txt' parse='text'/></n>"), format!("<xi:include {xi} href='loop.xml'/>"));
    let files = [
        ("in/a.xml", "<!--c--><a xmlns:p='u'><p:b xml:id='x'/><c/></a>"),
        ("in/sub/n.xml", nested.as_str()),
        ("in/sub/t.txt", "<t>\r\n"),
        ("in/loop.xml", looping.as_str()),
    ];
    let check = |rest: &str, expected: &str| {
        let expected =
            if expected.starts_with('2') { expected.into() } else { format!("<r xmlns=\"d\">\n{expected}.</r>") };
        check_with("", &files, format!("<r xmlns='d'>\n<xi:include {xi} {rest}.</r>"), &expected);
    };
    check("href='sub/n.xml'/>", "<n xmlns=\"\" xml:base=\"sub/n.xml\">&lt;t&gt;\n</n>");
    check("href='a.xml' xpointer='x'/>", "<p:b xmlns=\"\" xmlns:p=\"u\" xml:id=\"x\" xml:base=\"a.xml\"/>");
    check("href='a.xml' xpointer='element(/1/2)'/>", "<c xmlns=\"\" xmlns:p=\"u\" xml:base=\"a.xml\"/>");
    let fallback = format!("<r><xi:include {xi} href='none'><xi:fallback>gone</xi:fallback></xi:include></r>");
    let warning = "The fallback of an inclusion stands in for 'in/none': it is not in the file area.";
    check_with("", &files, fallback, &format!("<r>gone</r> ! {warning}"));
    check("href='none'/>", "2:1 Cannot include 'in/none'");
    check("href='loop.xml'/>", "2:1 includes itself");
    check_with("xinclude=false", &[], looping.as_str(), &looping.replace('\'', "\""));
}

#[test]
fn dita_gets_its_classes_from_one_reading_of_the_dtds() {
    struct Once(std::cell::RefCell<Vec<String>>);
    impl Resolver for Once {
        fn read(&self, location: &str) -> xdm::Result<Option<Vec<u8>>> {
            assert!(!self.0.borrow().iter().any(|read| read == location), "{location} is read twice");
            self.0.borrow_mut().push(location.to_owned());
            Disk.read(location)
        }
    }
    let (Some(dtds), Some(docs)) = (shared_data("dita-dtd"), shared_data("dita-ot-docs")) else { return };
    let mut importer = Importer::new(options(&format!("dtd=true catfile={}/catalog.xml", dtds.display())));
    let (files, mut topics) = (Once(Default::default()), 0);
    for path in std::fs::read_dir(docs.join("parameters")).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "dita") {
            let (mut nodes, mut output) = (Recording::default(), Serializer::default());
            importer
                .parse(path.to_str().unwrap(), Chunk::Bytes(&std::fs::read(&path).unwrap()), &files, &mut nodes)
                .unwrap();
            nodes.replay(&mut output).unwrap();
            assert!(output.finish().contains("class=\"- topic/topic "), "{}", path.display());
            topics += 1;
        }
    }
    assert!(topics > 5);
    assert_eq!(importer.take_warnings(), []);
}

#[test]
fn well_known_dtds_give_their_characters_unread() {
    let docbook = "PUBLIC '-//OASIS//DTD DocBook XML V4.5//EN' 'docbookx.dtd'";
    check(
        format!("<!DOCTYPE r {docbook}><r a='&eacute;&LT;'>&mdash;&agr;&b.beta;&AMP;</r>"),
        "<r a=\"é&lt;\">—αβ&amp;</r>",
    );
    check(format!("<!DOCTYPE r {docbook} [<!ENTITY mdash '--'>]><r>&mdash;</r>"), "<r>--</r>");
    check(format!("<!DOCTYPE r {docbook}><r>&product;</r>"), "1:75 is not declared");
    check("<!DOCTYPE r SYSTEM 'http://www.w3.org/TR/xhtml1/DTD/xhtml1-strict.dtd'><r>&copy;</r>", "<r>©</r>");
    check(
        "<!DOCTYPE r [<!ENTITY % l PUBLIC 'ISO 8879:1986//ENTITIES Added Latin 1//EN' 'l'>%l;]><r>&uuml;</r>",
        "<r>ü</r>",
    );
    check("<!DOCTYPE r PUBLIC '-//Z' 'z.dtd'><r>&mdash;</r>", "1:38 is not declared");

    let layer = format!(
        "<!ENTITY % d {docbook}>%d;<!ELEMENT x (%para.char.mix;)*><![%x.module;[<!ENTITY app 'no'>]]><!ENTITY app 'A&trade;'>"
    );
    let unread = "! The DTD 'docbookx.dtd' is not in the file area or a catalog, so it was not applied.";
    check_with(
        "dtd=true",
        &[("in/l.dtd", &layer)],
        "<!DOCTYPE r SYSTEM 'l.dtd'><r>&app;</r>",
        &format!("<r>A™</r> {unread}"),
    );
}
