//! A pack can come from anywhere, so its records may be malformed although its checksums hold. Its indexes are taken
//! on trust, so whatever reads them must cope.

use engine::Value;
use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec;
use pages::codec::{Put, Reader};
use pages::{FileKind, FrameReader, FrameWriter};
use xdm::Result;

use crate::support::{Store, import, tagged, with_cache};

static PACK: FileKind = FileKind { magic: *b"XYLAPACK", name: "pack", code: "input:pack", max_frame: 1 << 20 };

const QUERIES: [&str; 12] = [
    "db:get('d')",
    "db:get('d')//*[@id = 'i2'], db:get('d')//*[text() = 'blue sky'], db:get('d')//*[contains-token(@class, 'b')]",
    "db:text-range('d', 'a', 'z'), db:attribute-range('d', 'a', 'z')",
    "db:get('d')//p[text() contains text 'blue' ftand 'sky' distance at most 2 words] ! ft:mark(.)",
    "for $hit score $score in ft:search('d', ('blue', 'sea'), map { 'fuzzy': true() }) return ($hit, $score)",
    "ft:search('d', 'bl.*', map { 'wildcards': true() }), ft:tokens('d'), db:get('d')//*[. contains text 'green sea']",
    "index:facets('d'), index:texts('d'), index:attributes('d'), index:element-names('d'), count(db:get('d')//p)",
    "db:list-details('d'), db:info('d'), db:get-binary('d', 'c.bin')",
    "for $p in db:get('d')//p return (insert node <b id='new'>more blue</b> into $p, delete node $p/@*)",
    "db:put('d', <topic>blue</topic>, 'a.xml')",
    "db:delete('d', 'b.xml')",
    "db:optimize('d', true())",
];

fn fill(store: &Store) {
    let query = "db:create('d', (
        <t id='i1' class='a b'><title>Blue</title><p>blue sky</p><p id='i2'>green <b>sea</b>s, blue blue blue</p></t>,
        <x:t xmlns:x='urn:x'><?p x?><p>{ string-join((1 to 30) ! 'blue', ' ') }</p></x:t>
    ), ('a.xml', 'b.xml'), map { 'ftindex': true(), 'tokenindex': true(), 'ftinline': 'b' })";
    store.check(query, "");
    store.check("db:put-binary('d', 'bytes', 'c.bin'), insert node <p>later words</p> into doc('d/a.xml')/*", "");
}

fn records_of(store: &Store) -> Vec<Vec<u8>> {
    let (mut frames, mut records) = (FrameReader::new(&PACK), Vec::new());
    let turn = store.request(vec![("op", "pack".into()), ("database", "d".into())]).unwrap();
    assert!(turn.field("done").is_true());
    frames.push(turn.field("result").as_bytes().unwrap());
    while let Some(frame) = frames.next_frame().unwrap() {
        let block = decompress_to_vec(frame).unwrap();
        let mut reader = Reader::new(&block);
        while !reader.is_empty() {
            records.push(reader.sized().unwrap().to_vec());
        }
    }
    records
}

fn install(store: &Store, records: &[Vec<u8>]) -> Result<Value> {
    let (output, mut block) = (pages::Output::default(), Vec::new());
    let mut frames = FrameWriter::new(&PACK, output.clone());
    records.iter().for_each(|record| block.sized(record));
    frames.write(&compress_to_vec(&block, 0));
    frames.finish();
    let how = [("database", "d".into()), ("overwritesAll", true.into()), ("overwrite", Value::List(Vec::new()))];
    let pieces = vec![tagged("chunk", tagged("bytes", output.take()))];
    store.write(vec![import(tagged("pack", Value::record(how)), pieces, true)])
}

fn mutate(records: &mut Vec<Vec<u8>>, rng: &mut fastrand::Rng) {
    let mut at = rng.usize(..records.iter().map(Vec::len).sum::<usize>());
    let index = records.iter().position(|record| at.checked_sub(record.len()).map(|rest| at = rest).is_none()).unwrap();
    let (other, record) = (rng.usize(..records.len()), &mut records[index]);
    match rng.u8(..20) {
        0 => records.swap(index, other),
        1 => drop(records.remove(other)),
        2..6 => drop(record.splice(at..=at, [0xff; 9].into_iter().take(rng.usize(..10)).chain([1]))),
        6..10 => record[at] = rng.u8(..),
        _ => record[at] ^= 1 << rng.u8(..3),
    }
}

/// `XYLARIUM_SEEDS=100` makes a long run.
#[test]
fn a_malformed_pack_is_refused_or_harmless() {
    with_cache(1 << 20, |store| {
        if !engine::Host::can_wait(&*store.host) {
            return;
        }
        fill(store);
        let (intact, mut refused) = (records_of(store), 0);
        QUERIES.iter().for_each(|query| drop(store.query("text", query, Vec::new()).unwrap()));
        let runs = 300 * std::env::var("XYLARIUM_SEEDS").map_or(1, |seeds| seeds.parse().unwrap());
        for seed in 0..runs {
            let (mut rng, mut records) = (fastrand::Rng::with_seed(seed), intact.clone());
            mutate(&mut records, &mut rng);
            let is_update = seed % 3 == 0;
            store.check(if is_update { "db:create('d', <a/>, 'a.xml')" } else { "db:create('d')" }, "");
            match install(store, &records) {
                Ok(_) => QUERIES.iter().for_each(|query| drop(store.query("text", query, Vec::new()))),
                Err(error) => {
                    assert_eq!(error.code(), "input:pack", "seed {seed}: {error}");
                    refused += 1;
                }
            }
        }
        assert!(runs / 10 < refused && refused < runs - runs / 10, "{refused} were refused");
    });
}
