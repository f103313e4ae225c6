use database::{Collision, Options};
use pages::Pager;
use xdm::Sink;

use crate::{Fixture, code, listing, parse, put_all, shop};

fn sample() -> Fixture {
    Fixture::with(
        &[],
        &[("top.xml", "<a/>"), ("/in//one.xml", "<b/>"), ("in\\deep/./2.xml", "<c/>"), ("inner.xml", "<e/>")],
    )
}

fn paths(fixture: &Fixture, under: &str) -> String {
    let (database, mut paths) = (fixture.database(), Vec::new());
    database.documents(under).unwrap().iter().for_each(|node| paths.push(node.path().unwrap().unwrap().to_string()));
    paths.join(" ")
}

#[test]
fn paths_are_normalized_and_match_whole_segments() {
    let fixture = sample();
    for (under, expected) in [
        ("/", "top.xml in/one.xml in/deep/2.xml inner.xml"),
        ("in/", "in/one.xml in/deep/2.xml"),
        ("in\\deep", "in/deep/2.xml"),
        ("top.xml", "top.xml"),
        ("inn", ""),
        ("IN", ""),
    ] {
        assert_eq!(paths(&fixture, under), expected);
    }
    for path in ["", "a/", "../a", "a.", "a\0", &"x".repeat(2001)] {
        assert_eq!(code(fixture.write(|writer| put_all(writer, &[(path, "<a/>")], Collision::Replace))), "db:path");
    }
    assert_eq!(code(fixture.write(|writer| writer.create("a/b", &Options::default()))), "db:name");
}

#[test]
fn a_taken_path_is_replaced_refused_or_shared() {
    for (collision, expected) in [
        (Collision::Replace, Ok(&["y=<y/>", "x=<three/>"][..])),
        (Collision::KeepBoth, Ok(&["x=<one/>", "y=<y/>", "x=<two/>", "x=<three/>", "x=bytes"])),
        (Collision::Refuse, Err("db:conflict")),
    ] {
        let fixture = Fixture::with(&[], &[("x", "<one/>"), ("y", "<y/>")]);
        let result = fixture.write(|writer| {
            writer.put_binary("d", "x", b"old", collision)?;
            writer.put_binary("d", "x", b"bytes", collision)?;
            put_all(writer, &[("x", "<two/>"), ("x", "<three/>")], collision)
        });
        match expected {
            Ok(expected) => assert_eq!(fixture.listing(), expected),
            Err(expected) => assert_eq!(code(result), expected),
        }
    }
}

#[test]
fn renaming_keeps_order_and_ids_and_deleting_takes_folders() {
    let fixture = sample();
    fixture.write(|writer| writer.put_binary("d", "in/pic", b"png", Collision::Replace)).unwrap();
    assert_eq!(fixture.write(|writer| writer.rename("d", "in", "in/deep", Collision::Refuse)).unwrap(), 3);
    let expected =
        ["top.xml=<a/>", "in/deep/one.xml=<b/>", "in/deep/deep/2.xml=<c/>", "inner.xml=<e/>", "in/deep/pic=png"];
    assert_eq!(fixture.listing(), expected);
    assert_eq!(&*fixture.database().node_by_id(3).unwrap().unwrap().path().unwrap().unwrap(), "in/deep/one.xml");
    assert_eq!(code(fixture.write(|writer| writer.rename("d", "top.xml", "", Collision::Refuse))), "db:path");
    assert_eq!(
        code(fixture.write(|writer| writer.rename("d", "top.xml", "inner.xml", Collision::Refuse))),
        "db:conflict"
    );
    fixture.write(|writer| writer.rename("d", "top.xml", "inner.xml", Collision::Replace)).unwrap();
    assert_eq!(fixture.write(|writer| writer.delete("d", &["in", "in/deep", "none"])).unwrap(), 3);
    assert_eq!(fixture.listing(), ["inner.xml=<a/>"]);
}

#[test]
fn a_document_keeps_its_doctype_namespaces_and_long_values() {
    let long = "é".repeat(40_000);
    let documents = [
        "<!--a--><?p x?><!DOCTYPE r SYSTEM \"r.dtd\"><!--b--><r/>".to_owned(),
        format!("<!DOCTYPE r [<!ENTITY e \"{long}\">]><r a=\"{long}\">{long}<!--{long}--></r>"),
        "<r xmlns=\"urn:a\" xmlns:p=\"urn:p\" p:k=\"\"><s xmlns=\"\"> </s><p:t/></r>".to_owned(),
    ];
    for xml in documents {
        let fixture = Fixture::with(&[], &[("x", &xml)]);
        assert!(fixture.listing()[0].replace('\n', "") == format!("x={xml}"), "{:.200}", fixture.listing()[0]);
        fixture.write(|writer| writer.delete("d", &[""])).unwrap();
    }
}

#[test]
fn a_failed_document_is_dropped_without_the_others() {
    let fixture = Fixture::with(&[], &[("bad", "<kept/>")]);
    let large = shop(0..1000);
    let (cut_short, long_name) = (&large[..large.len() - 3], format!("<r><{}/></r>", "n".repeat(2001)));
    let import = |writer: &database::Writer| {
        let mut import = writer.import("d")?;
        for (path, xml) in [("a", "<a/>"), ("bad", cut_short), ("b", "<b/>"), ("bad", "<x y="), ("bad", &long_name)] {
            import.begin_document(path, Collision::Replace)?;
            if formats::parse_str(xml, &mut import).is_ok() { import.end() } else { import.discard() }?;
        }
        import.begin_binary("unfinished", Collision::Replace)?;
        import.write_binary(large.as_bytes())?;
        import.finish()
    };
    fixture.write(import).unwrap();
    assert_eq!(fixture.listing(), ["bad=<kept/>", "a=<a/>", "b=<b/>"]);
}

#[test]
fn an_import_reads_only_when_it_finishes_and_can_finish_again() {
    let fixture = Fixture::with(&[], &[("old", &shop(0..500))]);
    let writer = fixture.begin().unwrap();
    let mut import = writer.import("d").unwrap();
    import.set_index_budget(20_000);
    fixture.backend.set_can_wait(false);
    for path in ["old", "new"] {
        fixture.pager.clear();
        import.begin_document(path, Collision::Replace).unwrap();
        formats::parse_str(&shop(300..1500), &mut import).unwrap();
        import.end().unwrap();
        pages::PageSource::stage(&*fixture.backend, &writer.transaction().take_pages()).unwrap();
    }
    fixture.pager.clear();
    assert!(import.finish().unwrap_err().is_not_yet());
    fixture.backend.run(&fixture.pager, || import.finish()).unwrap();
    fixture.backend.set_can_wait(true);
    fixture.commit(writer).unwrap();
    fixture.verify();
    assert_eq!(paths(&fixture, ""), "old new");
}

#[test]
fn a_write_reads_its_own_writes_and_an_abandoned_import_leaves_nothing() {
    let fixture = sample();
    let writer = fixture.begin().unwrap();
    writer.put_node("d", "top.xml", &parse("<first/>"), Collision::Replace).unwrap();
    let earlier = writer.store().database("d").unwrap();
    let mut abandoned = writer.import("d").unwrap();
    abandoned.begin_document("lost", Collision::Replace).unwrap();
    abandoned.comment(&"x".repeat(100_000)).unwrap();
    assert_eq!(code(writer.delete("d", &[""])), "store:conflict");
    drop(abandoned);
    writer.delete("d", &["top.xml"]).unwrap();
    writer.put_node("d", "copy.xml", &earlier.document("top.xml").unwrap().unwrap(), Collision::Refuse).unwrap();
    assert_eq!(listing(&earlier).into_iter().find(|line| line.starts_with("top")).unwrap(), "top.xml=<first/>");
    fixture.commit(writer).unwrap();
    fixture.verify();
    assert_eq!(fixture.listing()[3..], ["copy.xml=<first/>"]);
}

#[test]
fn one_of_thousands_of_documents_is_read_from_a_few_pages() {
    let documents: Vec<_> = (0..3000).map(|n| (format!("topics/{n}.xml"), shop(n..n + 5))).collect();
    let fixture = Fixture::with(&[], &documents.iter().map(|(path, xml)| (&**path, &**xml)).collect::<Vec<_>>());
    for can_wait in [true, false] {
        fixture.backend.set_can_wait(can_wait);
        let (pager, before) = (Pager::new(fixture.backend.clone(), 64 << 20), fixture.backend.bytes_read());
        let read = || {
            let database = database::Store::open(&fixture.backend.snapshot(&pager)?).database("d")?;
            assert_eq!(database.documents("")?.len(), 3000);
            database.write_document(&database.resource("topics/1500.xml")?.unwrap(), &mut tree::Builder::new())
        };
        fixture.backend.run(&pager, read).unwrap();
        assert!(fixture.backend.bytes_read() - before < 120_000, "{}", fixture.backend.bytes_read() - before);
    }
}

#[test]
fn replaced_documents_keep_their_places() {
    let texts = |count, len| format!("<d>{}</d>", format!("<p>{}</p>", "x".repeat(len)).repeat(count));
    let contents = [texts(1, 1), texts(9, 1000), texts(20, 3000), texts(2, 9000)];
    // More than an edit drafts in memory.
    let huge = texts(170, 7000);
    for seed in 0..4 {
        let (mut rng, fixture) = (fastrand::Rng::with_seed(seed), Fixture::with(&[], &[]));
        let mut model: Vec<(String, &str)> = Vec::new();
        for round in 0..10 {
            let collision = if rng.u8(..5) == 0 { Collision::KeepBoth } else { Collision::Replace };
            let mut batch =
                Vec::from_iter((0..rng.usize(1..5)).map(|_| (rng.u8(..6).to_string(), &*contents[rng.usize(..4)])));
            if (seed, round) == (0, 9) {
                batch.push((model[0].0.clone(), &huge));
            }
            for (path, content) in &batch {
                let place =
                    model.iter().position(|(other, _)| other == path).filter(|_| collision == Collision::Replace);
                model.retain(|(other, _)| place.is_none() || other != path);
                model.insert(place.unwrap_or(model.len()), (path.clone(), content));
            }
            let batch = Vec::from_iter(batch.iter().map(|(path, content)| (&**path, *content)));
            fixture.write(|writer| put_all(writer, &batch, collision)).unwrap();
            let expected = model.iter().map(|(path, content)| format!("{path}={content}"));
            assert!(fixture.listing().into_iter().eq(expected), "seed {seed}, round {round}");
        }
    }
}
