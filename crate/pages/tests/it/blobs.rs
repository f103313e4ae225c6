use pages::{ArchiveReader, Blob, BlobWriter};

use crate::{Fixture, random_bytes};

#[test]
fn blobs_of_every_height_read_back_whole_and_in_parts() {
    const CHUNK: usize = 32 * 1024 - 16;
    for len in [0, 1, CHUNK, CHUNK + 1, 5 * CHUNK, 1024 * CHUNK + 1] {
        let (fixture, bytes) = (Fixture::new(), random_bytes(len));
        let (transaction, mut writer) = (fixture.begin(), BlobWriter::default());
        bytes.chunks(50_001).for_each(|chunk| writer.write(&transaction, chunk).unwrap());
        let blob = writer.finish(&transaction).unwrap();
        assert!(blob.read(transaction.pages()).unwrap() == bytes);
        let tail = len.saturating_sub(40_000);
        assert!(blob.read_range(transaction.pages(), tail as u64..u64::MAX).unwrap() == bytes[tail..]);
        fixture.commit(transaction, blob.link);

        let transaction = fixture.begin();
        blob.free(&transaction).unwrap();
        fixture.commit(transaction, None);
    }
}

#[test]
fn an_archive_moves_a_tree_and_refuses_damage() {
    let (fixture, bytes) = (Fixture::new(), random_bytes(100_000));
    let transaction = fixture.begin();
    let blob = Blob::write(&transaction, &bytes).unwrap();
    let (mut writer, mut archive) =
        (pages::archive(transaction.pages().clone(), b"label".into(), blob.link.unwrap()), Vec::new());
    while let Some(chunk) = writer.next_chunk(1000).unwrap() {
        archive.extend(chunk);
    }
    let restore = |archive: &[u8]| {
        let (transaction, mut reader) = (Fixture::new().begin(), ArchiveReader::default());
        archive.chunks(7001).try_for_each(|chunk| reader.feed(&transaction, chunk))?;
        let (label, top) = reader.finish()?;
        assert_eq!(label, b"label");
        Blob { link: Some(pages::Task::new(transaction.copy_tree(top)).at_once()?), ..blob }.read(transaction.pages())
    };
    assert!(restore(&archive).unwrap() == bytes);
    for len in [0, 5, 50_000, archive.len() - 12, archive.len() - 1] {
        assert_eq!(restore(&archive[..len]).unwrap_err().message(), "The database file is cut short.");
    }
    for (at, code) in [(0, "input:archive"), (8, "store:version"), (15, "input:archive"), (70_000, "input:archive")] {
        let mut damaged = archive.clone();
        damaged[at] ^= 4;
        assert_eq!(restore(&damaged).unwrap_err().code(), code);
    }
}
