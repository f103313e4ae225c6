use formats::Serializer;
use formats::archive::gzip;
use formats::loader::{Loader, Piece, Provenance, Source, Target};
use xdm::{Error, Result, Sink};

use crate::archive::{tar, zip};
use crate::support::{Files, options};

/// Its pauses say "not yet" every other time.
#[derive(Default)]
struct Stored {
    open: String,
    content: Serializer<'static>,
    kept: Vec<String>,
    waited: bool,
}

impl Target for Stored {
    fn begin_document(&mut self, path: &str) -> Result<()> {
        (self.open, self.content) = (path.to_owned(), Serializer::default());
        Ok(())
    }

    fn sink(&mut self) -> &mut dyn Sink {
        &mut self.content
    }

    fn begin_binary(&mut self, path: &str) -> Result<()> {
        self.begin_document(&format!("raw:{path}"))
    }

    fn write_binary(&mut self, bytes: &[u8]) -> Result<()> {
        self.content.raw(std::str::from_utf8(&bytes[..2]).unwrap())
    }

    fn end(&mut self) -> Result<()> {
        self.kept.push(format!("{}={}", self.open, self.content.drain()));
        Ok(())
    }

    fn discard(&mut self) -> Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.waited ^= true;
        if self.waited { Err(Error::not_yet()) } else { Ok(()) }
    }
}

#[track_caller]
fn check(settings: &str, entries: &[(&str, &[u8])], expected: &str) {
    let (mut loader, mut stored) = (Loader::new(options(settings)), Stored::default());
    for (path, content) in entries {
        loader.push(Piece::Start(Source::new(path, Provenance::Listed)));
        content.chunks(600).for_each(|chunk| loader.push(Piece::Bytes(chunk.to_vec())));
        loader.push(Piece::End);
    }
    let files = Files::new(&[("r.dtd", "<!ATTLIST r a CDATA '1'>")]);
    while let Err(error) = loader.run(&files, &mut stored).and_then(|()| loader.finish(&files, &mut stored)) {
        if !error.is_not_yet() {
            return assert_eq!(format!("{} in {}", error.code(), error.path().unwrap()), expected);
        }
    }
    let report = loader.take_report();
    assert_eq!(report.added as usize, stored.kept.len());
    stored.kept.extend(report.skipped.iter().map(|(path, error)| format!("skipped:{path}:{}", error.code())));
    stored.kept.extend(report.filtered.iter().map(|path| format!("filtered:{path}")));
    assert_eq!(stored.kept.join(" "), expected);
}

#[test]
fn filters_and_corrupt_files() {
    let entries: &[(&str, &[u8])] = &[("a.DITA", b"<a/>"), ("d/b.txt", b"no"), ("empty.xml", b""), ("c.xml", b"<c/>")];
    check("", entries, "FODC0002 in d/b.txt");
    check("skipcorrupt=true", entries, "a.DITA=<a/> c.xml=<c/> skipped:d/b.txt:FODC0002 skipped:empty.xml:FODC0002");
    check("createfilter=*.dita,?.x*", entries, "a.DITA=<a/> c.xml=<c/> filtered:d/b.txt filtered:empty.xml");
    check("createfilter=*.dita addraw=true", &entries[..2], "a.DITA=<a/> raw:d/b.txt=no");
    check("dtd=true catfile=none skipcorrupt=true", &[("r", b"<!DOCTYPE r SYSTEM 'r.dtd'><r/>")], "basex:options in r");
}

#[test]
fn archives_are_unpacked() {
    let packed =
        zip(&[("r.xml", b"<!DOCTYPE r SYSTEM '/r.dtd'><r/>"), ("__MACOSX/._r.xml", b"\0"), ("s/n.txt", b"no")]);
    check("dtd=true", &[("d/p.zip", &packed), ("z", b"<z/>")], "d/r.xml=<r a=\"1\"/> z=<z/> filtered:d/s/n.txt");
    check("archivename=true addraw=true", &[("p.zip", &packed)], "p.zip/r.xml=<r/> raw:p.zip/s/n.txt=no");
    check("", &[("folder", &packed)], "folder/r.xml=<r/> filtered:folder/s/n.txt");
    check("parser=raw", &[("p.zip", &packed)], "raw:p.zip=PK");
    check("addarchives=false", &[("p.zip", &packed)], "FODC0002 in p.zip");
    let (single, tape) = (gzip(b"<g/>", 6), gzip(&tar(&[("t.xml", b'0', "<t/>")]), 6));
    check(
        "",
        &[("a.dita.gz", &single), ("b.gz", &single), ("c.xml", &single), ("t.tgz", &tape)],
        "a.dita=<g/> b.xml=<g/> c.xml=<g/> t.xml=<t/>",
    );
}

#[test]
fn bad_entries_fail_or_are_skipped() {
    let packed = zip(&[("../up.xml", b"<u/>"), ("bad.xml", b"<b>"), ("good.xml", b"<g/>")]);
    check("", &[("d/p.zip", &packed)], "archive:error in d/p.zip");
    check(
        "skipcorrupt=true",
        &[("d/p.zip", &packed), ("cut.zip", &packed[..99])],
        "d/good.xml=<g/> skipped:d/p.zip:archive:error skipped:d/bad.xml:FODC0002 skipped:cut.zip:archive:error",
    );
}

#[test]
fn entities_are_found_among_the_files_of_the_import() {
    let book: (&str, &[u8]) =
        ("b/book.xml", b"<!DOCTYPE b [<!ENTITY % n SYSTEM '../Names.ent'>%n;]><b>&name;&one;</b>");
    let names: (&str, &[u8]) = ("names.ent", b"<!ENTITY name 'Acme'><!ENTITY one SYSTEM 'b/one.xml'>");
    let (one, whole): ((&str, &[u8]), _) = (("b/one.xml", b"<c/>"), "b/book.xml=<b>Acme<c/></b>");
    let raw = "raw:names.ent=<!";
    check("dtd=true", &[names, one, book], &format!("{raw} b/one.xml=<c/> {whole}"));
    check("dtd=true", &[book, one, names], &format!("b/one.xml=<c/> {raw} {whole}"));
    check("dtd=true", &[("p.zip", &zip(&[book, names, one]))], &format!("b/one.xml=<c/> {whole} filtered:names.ent"));
    check("dtd=true", &[book, names], "FODC0002 in b/book.xml");
    check("dtd=true skipcorrupt=true", &[book, one], "b/one.xml=<c/> skipped:b/book.xml:FODC0002");
    check("", &[one, book], "FODC0002 in b/book.xml");
}
