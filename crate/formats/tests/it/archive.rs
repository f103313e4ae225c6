use formats::Limits;
use formats::archive::{Archive, Entry, ZipWriter, gzip};

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::default();
    for (index, (name, content)) in entries.iter().enumerate() {
        writer.add(name, content, 1_709_251_198, if index % 2 == 0 { 6 } else { 0 }).unwrap();
    }
    writer.finish()
}

pub fn tar(entries: &[(&str, u8, &str)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (name, kind, content) in entries {
        let mut header = [0; 512];
        header[..name.len()].copy_from_slice(name.as_bytes());
        header[124..135].copy_from_slice(format!("{:011o}", content.len()).as_bytes());
        header[148..156].fill(b' ');
        header[156] = *kind;
        let sum: u32 = header.iter().map(|byte| u32::from(*byte)).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        bytes.extend(header.iter().chain(content.as_bytes()));
        bytes.resize(bytes.len().next_multiple_of(512), 0);
    }
    [bytes, vec![0; 1024]].concat()
}

pub fn unpack(bytes: &[u8], limits: &Limits) -> xdm::Result<Vec<String>> {
    let (mut archive, mut entries) = (Archive::open(bytes.into(), "single", limits)?, Vec::new());
    while let Some(entry) = archive.next_entry()? {
        entries.push(format!("{}={}", entry.path()?, String::from_utf8_lossy(&archive.read_to_end()?)));
    }
    Ok(entries)
}

#[track_caller]
fn check(bytes: &[u8], expected: &str) {
    match unpack(bytes, &Limits { archive_bytes: 1000, ..Limits::default() }) {
        Ok(entries) => assert_eq!(entries.join(" "), expected),
        Err(error) => assert!(!expected.is_empty() && error.to_string().contains(expected), "{error}"),
    }
}

#[test]
fn each_format_unpacks() {
    check(
        &zip(&[("a/é.xml", b"one"), ("d\\b", b"two"), ("empty", b""), ("folder/", b"")]),
        "a/é.xml=one d/b=two empty=",
    );
    check(&zip(&[]), "");
    check(&[gzip(b"one", 6), gzip(b"two", 0)].concat(), "single=onetwo");
    let tape = tar(&[
        ("d/", b'5', ""),
        ("./a", b'0', "one"),
        ("x", b'x', "15 path=long/b\n"),
        ("b", b'0', "two"),
        ("l", b'2', ""),
    ]);
    check(&tape, "a=one long/b=two");
    check(&gzip(&tape, 6), "a=one long/b=two");
}

/// An archive of one entry, `name=text`, with bytes of its record in the directory replaced.
fn zip_with(changes: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = zip(&[("name", b"text")]);
    let record = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    for (at, changed) in changes {
        bytes[record + at..][..changed.len()].copy_from_slice(changed);
    }
    bytes
}

#[test]
fn what_other_writers_put_in_a_zip_is_understood() {
    let (system, flags, method, mode, offset, name, comment_length) = (5, 8, 10, 40, 42, 46, 70);
    check(&zip_with(&[(name, b"\x8Este")]), "Äste=text");
    check(&zip_with(&[(system, &[3]), (mode, &0o120_777u16.to_le_bytes())]), "");
    check(&zip_with(&[(flags, &[1])]), "The entry 'name' is encrypted.");
    check(&zip_with(&[(method, &[12])]), "packed by method 12");
    check(&zip_with(&[(offset, &[1])]), "not where its directory says");
    check(&zip_with(&[(comment_length, &[9])]), "name=text");
    check(&[zip_with(&[]), vec![0; 70_000]].concat(), "name=text");
}

#[test]
fn long_names_in_a_tar_are_read() {
    let long = "n".repeat(200);
    check(&tar(&[("././@LongLink", b'L', &format!("{long}\0")), ("short", b'0', "one")]), &format!("{long}=one"));
    check(&tar(&[("x", b'x', "12 mtime=12\n11 path=é\n"), ("short", b'0', "one"), ("b", 0, "")]), "é=one b=");
}

#[test]
fn times_and_large_counts_survive() {
    let names: Vec<String> = (0..66_000).map(|number| number.to_string()).collect();
    let mut writer = ZipWriter::default();
    names.iter().for_each(|name| writer.add(name, b"", 1_709_251_198, 0).unwrap());
    let mut archive = Archive::open(writer.finish().into(), "", &Limits::default()).unwrap();
    let entries: Vec<Entry> = std::iter::from_fn(|| archive.next_entry().unwrap()).collect();
    assert_eq!((entries.len(), entries[0].modified), (names.len(), Some(1_709_251_198)));
}

#[test]
fn bad_archives_are_refused() {
    check(&zip(&[("a/../../x", b"")]), "outside its target folder");
    check(&zip(&[("/abs/x", b""), ("C:\\y", b"")]), "abs/x= y=");
    check(&zip(&[("a", &[0; 1_000_000])]), "limits.archiveBytes");
    check(&gzip(&[0; 1_000_000], 6), "limits.archiveBytes");
    let mut stored = zip(&[("a", b""), ("b", b"content")]);
    check(&stored[..stored.len() - 30], "cut short");
    let at = stored.windows(7).position(|window| window == b"content").unwrap();
    stored[at] = b'k';
    check(&stored, "checksum");
    check(&tar(&[("a", b'0', "one")])[..513], "cut short");
}
