//! A database file can come from anywhere, so pages may be malformed although their checksums hold.

use std::ops::Bound::Unbounded;

use database::{Collision, Writer};
use index::IndexKind;
use tree::{Builder, Edits, Place};
use xdm::Result;
use xxhash_rust::xxh64::xxh64;

use crate::{Fixture, START, parse, put_all, shop};

const HEADER: usize = 12;

fn records(mut file: &[u8]) -> Vec<Vec<u8>> {
    let mut records = Vec::new();
    while let Some((len, rest)) = file.split_first_chunk() {
        let (record, rest) = rest.split_at(u32::from_le_bytes(*len) as usize);
        records.push(record.to_vec());
        file = &rest[8..];
    }
    records
}

fn sealed(header: &[u8], records: &[Vec<u8>]) -> Vec<u8> {
    let (mut file, mut checksum) = (header.to_vec(), 0);
    for record in records {
        checksum = xxh64(record, checksum);
        file.extend([&(record.len() as u32).to_le_bytes()[..], record, &checksum.to_le_bytes()].concat());
    }
    file
}

fn use_database(writer: &Writer) -> Result<()> {
    let database = writer.store().database("d")?;
    for resource in database.resources("")?.iter().filter(|resource| resource.is_document()) {
        database.write_document(resource, &mut Builder::new())?;
    }
    database.indexes().find_range(IndexKind::Text, (Unbounded, Unbounded), None)?;
    database.indexes().facets(10)?;
    database.summary()?;
    let mut edits = Edits::new(database.table().clone());
    for document in database.documents("")? {
        edits.insert(&document, Place::Last, &[parse("<new a='b'>c</new>")])?;
    }
    writer.edit(&database, &edits)?;
    put_all(writer, &[("a", "<a/>")], Collision::Replace)?;
    writer.delete("d", &[""]).map(drop)
}

/// `XYLARIUM_SEEDS=100` makes a long run.
#[test]
fn a_malformed_database_file_is_refused_or_harmless() {
    let long = format!("<!DOCTYPE r><r xmlns:p='urn:p' p:a='é'><?p x?>{}</r>", "x".repeat(9000));
    let source = Fixture::with(&[("tokenindex", "on")], &[("a", &shop(0..6)), ("b", &long)]);
    let file = source.download(source.store().export_database("d", START).unwrap()).unwrap();
    let (intact, mut refused) = (records(&file[HEADER..]), 0);
    let runs = 1000 * std::env::var("XYLARIUM_SEEDS").map_or(1, |seeds| seeds.parse().unwrap());
    for seed in 0..runs {
        let (mut rng, mut records) = (fastrand::Rng::with_seed(seed), intact.clone());
        let record = &mut records[rng.usize(..intact.len() - 1)];
        let at = rng.usize(..record.len().min(400));
        match rng.u8(..4) {
            0 => drop(record.splice(at..=at, [0xff; 9].into_iter().take(rng.usize(..10)).chain([1]))),
            1 => record[at] = rng.u8(..),
            _ => record[at] ^= 1 << rng.u8(..3),
        }
        let writer = Fixture::new().begin().unwrap();
        let mut import = writer.import_archive().unwrap();
        match import
            .write(&sealed(&file[..HEADER], &records))
            .and_then(|()| pages::Task::new(import.finish_as_database(Some("d"))).at_once())
        {
            Ok(_) => {
                use_database(&writer).unwrap_or_else(|error| assert_eq!(error.code(), "store:corrupt", "seed {seed}"))
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > runs / 2, "only {refused} were refused");
}
