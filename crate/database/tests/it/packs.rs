use std::collections::BTreeMap;

use database::Outcome::{self, Added, Conflict, Kept, Removed, Replaced, Unchanged};
use database::{Collision, Installed, Overwrite, Writer};
use tree::Edits;
use xdm::Result;

use crate::{Fixture, code, element, listing, options_of, put_all, shop};

/// A path that ends in `.bin` is that of a binary.
pub fn put(writer: &Writer, path: &str, content: &str) -> Result<()> {
    match path.ends_with(".bin") {
        true => writer.put_binary("d", path, content.as_bytes(), Collision::Replace),
        false => put_all(writer, &[(path, content)], Collision::Replace),
    }
}

fn packed(source: &Fixture) -> Vec<u8> {
    source.download(source.store().pack_database("d").unwrap()).unwrap()
}

pub fn pack_with(options: &[(&str, &str)], resources: &[(&str, &str)]) -> Vec<u8> {
    let source = Fixture::with(options, &[]);
    let (binaries, documents): (Vec<_>, Vec<_>) = resources.iter().partition(|(path, _)| path.ends_with(".bin"));
    source.write(|writer| put_all(writer, &documents, Collision::Replace)).unwrap();
    binaries
        .iter()
        .for_each(|(path, content): &(&str, &str)| source.write(|writer| put(writer, path, content)).unwrap());
    packed(&source)
}

fn pack(resources: &[(&str, &str)]) -> Vec<u8> {
    pack_with(&[("ftindex", "on"), ("tokenindex", "on")], resources)
}

fn none() -> Overwrite {
    Overwrite::paths(&mut std::iter::empty())
}

impl Fixture {
    /// As a host without JSPI does it: from a cold cache, and staging as it goes.
    fn try_install(&self, file: &[u8], overwrite: Overwrite) -> Result<Installed> {
        let writer = self.begin()?;
        self.pager.clear();
        self.backend.set_can_wait(false);
        let mut import = writer.import_pack(None, overwrite)?;
        let result = (|| {
            for chunk in file.chunks(7001) {
                import.push(chunk);
                while self.backend.run(&self.pager, || import.step())? {
                    pages::PageSource::stage(&*self.backend, &writer.transaction().take_pages())?;
                }
            }
            self.backend.run(&self.pager, || import.finish())
        })();
        drop(import);
        self.backend.set_can_wait(true);
        assert!(result.is_ok() || !writer.has_changes());
        self.commit(writer)?;
        self.verify();
        result
    }

    fn install(&self, file: &[u8], overwrite: Overwrite) -> Vec<(String, Outcome)> {
        self.try_install(file, overwrite).unwrap().outcomes
    }

    fn id(&self, path: &str) -> u64 {
        self.database().document(path).unwrap().unwrap().id().unwrap().unwrap()
    }
}

#[track_caller]
fn check(outcomes: Vec<(String, Outcome)>, expected: &[(&str, Outcome)]) {
    assert_eq!(Vec::from_iter(outcomes.iter().map(|(path, outcome)| (&**path, *outcome))), expected);
}

#[test]
fn a_first_install_gives_the_packed_database() {
    let doctype =
        format!("<!--c--><!DOCTYPE r [<!--{}-->]><r xmlns:p='urn:p' p:a='é'>{}</r>", "d".repeat(600), "x".repeat(9000));
    let source = Fixture::with(&[("ftindex", "on")], &[("gone", "<a/>"), ("z", &shop(0..800)), ("a", &doctype)]);
    source.write(|writer| put(writer, "big.bin", &"0123456789".repeat(30_000))).unwrap();
    source.write(|writer| put(writer, "empty.bin", "")).unwrap();
    source.write(|writer| writer.delete("d", &["gone"])).unwrap();
    let (file, target) = (packed(&source), Fixture::new());
    target.now.set(5);
    check(target.install(&file, none()), &[("z", Added), ("a", Added), ("big.bin", Added), ("empty.bin", Added)]);
    assert!(target.listing() == source.listing());
    assert_eq!(target.database().options(), source.database().options());
    assert_eq!((target.id("a"), target.database().info().created), (source.id("a"), 5));
    assert!(packed(&target) == file, "a pack depends on more than its content");

    let version = target.store().database_version("d").unwrap();
    assert!(target.install(&file, Overwrite::All).iter().all(|(_, outcome)| *outcome == Unchanged));
    assert_eq!(target.store().database_version("d").unwrap(), version, "the same pack changes nothing");

    // Copied documents have the digests that they were packed with.
    let other = Fixture::with(&[], &[("own", "<own/>")]);
    other.install(&file, none());
    assert!(other.listing()[1..] == source.listing());
    assert!(other.install(&file, none()).iter().all(|(_, outcome)| *outcome == Unchanged));
}

#[test]
fn an_update_keeps_the_ids_of_unchanged_documents() {
    let (target, large) = (Fixture::new(), shop(0..300));
    target.install(&pack(&[("a", "<a>one</a>"), ("b", &large), ("c", "<c/>"), ("p.bin", "1"), ("q.bin", "1")]), none());
    target.write(|writer| put(writer, "own", "<own/>")).unwrap();
    let (b, own, next_id) = (target.id("b"), target.id("own"), target.database().info().next_id);
    let newer = pack(&[("n", "<n/>"), ("a", "<a>two</a>"), ("b", &large), ("p.bin", "2"), ("q.bin", "1")]);
    let expected =
        [("n", Added), ("a", Replaced), ("b", Unchanged), ("p.bin", Replaced), ("q.bin", Unchanged), ("c", Removed)];
    check(target.install(&newer, none()), &expected);
    assert_eq!([target.id("b"), target.id("own"), target.id("n"), target.id("a")], [b, own, next_id, next_id + 2]);
    let mut listing = target.listing();
    assert!(listing.remove(1).starts_with("b=<shop>"));
    assert_eq!(listing, ["a=<a>two</a>", "own=<own/>", "n=<n/>", "p.bin=2", "q.bin=1"]);
}

#[test]
fn an_update_writes_only_the_pages_that_it_needs() {
    let (text, picture) = (format!("<a>{}</a>", "<p>words</p>".repeat(400)), "0".repeat(200_000));
    let paths = Vec::from_iter((0..60).map(|n| n.to_string()));
    let mut resources = Vec::from_iter(paths.iter().map(|path| (&**path, &*text)).chain([("p.bin", &*picture)]));
    let version = |resources: &[(&str, &str)]| pack_with(&[("textindex", "off")], resources);
    let target = Fixture::new();
    target.install(&version(&resources), none());
    resources[30].1 = "<changed/>";
    let (file, writer) = (version(&resources), target.begin().unwrap());
    let mut import = writer.import_pack(None, none()).unwrap();
    import.push(&file);
    while import.step().unwrap() {}
    let written: usize = writer.transaction().take_pages().iter().map(|page| page.bytes.len()).sum();
    assert!(written < 2 * pages::MAX_PAGE_SIZE, "{written} bytes");
    drop((import, writer));
    target.install(&file, none());
    assert_eq!(target.listing()[30], "30=<changed/>");
}

#[test]
fn an_edit_counts_until_it_is_undone() {
    let target = Fixture::new();
    target.install(&pack(&[("a", "<a>one</a>")]), none());
    let set_text = |text: &str| {
        let edit = |writer: &Writer| {
            let database = writer.store().database("d")?;
            let mut edits = Edits::new(database.table().clone());
            edits.set_value(&element(&database.documents("a")?[0], "a")?, text.into())?;
            writer.edit(&database, &edits)
        };
        target.write(edit).unwrap();
    };
    set_text("mine");
    let newer = pack(&[("a", "<a>two</a>")]);
    for _ in 0..2 {
        check(target.install(&newer, none()), &[("a", Conflict)]);
    }
    assert_eq!(target.listing(), ["a=<a>mine</a>"]);
    set_text("one");
    check(target.install(&newer, none()), &[("a", Replaced)]);
}

#[test]
fn every_difference_of_content_is_an_edit() {
    let versions = [
        "<a/>",
        "<b/>",
        "<a xmlns='u'/>",
        "<p:a xmlns:p='u'/>",
        "<q:a xmlns:q='u'/>",
        "<a xmlns:p='u'/>",
        "<a b=''/>",
        "<a b='c'/>",
        "<a bc=''/>",
        "<a>b</a>",
        "<a><!--b--></a>",
        "<a><?b?></a>",
        "<a><?b c?></a>",
        "<a><b/><c/></a>",
        "<a><b><c/></b></a>",
        "<!DOCTYPE a><a/>",
        "<!DOCTYPE a><!--b--><a/>",
        "<!--b--><!DOCTYPE a><a/>",
    ];
    for (index, packed) in versions.iter().enumerate() {
        let (file, target) = (pack(&[("a", packed)]), Fixture::new());
        target.install(&file, none());
        for local in &versions[index..] {
            target.write(|writer| put(writer, "a", local)).unwrap();
            check(target.install(&file, none()), &[("a", if local == packed { Unchanged } else { Kept })]);
        }
    }
}

#[test]
fn origins_travel_with_the_database() {
    let target = Fixture::new();
    target.install(&pack(&[("a", "<a/>"), ("b", "<b/>"), ("c", "<c/>")]), none());
    let moves = |writer: &Writer| {
        writer.rename("d", "b", "moved", Collision::Refuse)?;
        put_all(writer, &[("c", "<c/>")], Collision::KeepBoth)?;
        writer.copy_database("d", "e")?;
        writer.rename_database("e", "d")?;
        writer.rebuild_indexes("d", writer.store().database("d")?.options())?;
        writer.create_backup("d")?;
        writer.drop_database("d")?;
        writer.restore_backup("d")
    };
    target.write(moves).unwrap();
    assert_eq!(code(target.store().pack_database("d").and_then(|pack| target.download(pack))), "db:conflict");
    let newer = pack(&[("a", "<a2/>"), ("b", "<b2/>"), ("c", "<c2/>")]);
    check(target.install(&newer, none()), &[("a", Replaced), ("b", Conflict), ("c", Conflict)]);
    check(target.install(&newer, Overwrite::All), &[("a", Unchanged), ("b", Added), ("c", Replaced)]);
    assert_eq!(target.listing(), ["a=<a2/>", "moved=<b/>", "c=<c2/>", "b=<b2/>"]);
}

#[test]
fn only_the_options_that_a_pack_changes_are_set() {
    let target = Fixture::with(&[("tokenindex", "on")], &[("own", "<own/>")]);
    let flags = || ["ftindex", "tokenindex", "stemming"].map(|name| target.database().options().flag(name));
    let first = pack_with(&[("ftindex", "on")], &[("a", "<a>words</a>")]);
    target.install(&first, none());
    assert_eq!(flags(), [true, true, false]);
    target.write(|writer| writer.set_options("d", &options_of(&[]))).unwrap();
    target.install(&first, none());
    assert_eq!(flags(), [false, false, false]);
    target.install(&pack_with(&[("ftindex", "on"), ("stemming", "on")], &[("a", "<a>words</a>")]), none());
    assert_eq!(flags(), [false, false, true]);
}

/// The model has, for each path, what is there and what a pack last put there.
#[test]
fn installs_and_local_writes_follow_a_three_way_merge() {
    const PATHS: [&str; 5] = ["a", "a/b", "c", "p.bin", "q.bin"];
    let contents = ["<v>one</v>".to_owned(), "<v>two</v>".to_owned(), format!("<v>{}</v>", "long ".repeat(1700))];
    for seed in 0..4 * std::env::var("XYLARIUM_SEEDS").map_or(1, |seeds| seeds.parse().unwrap()) {
        let (mut rng, target) = (fastrand::Rng::with_seed(seed), Fixture::with(&[], &[]));
        let (mut local, mut origins) = (BTreeMap::<&str, &str>::new(), BTreeMap::new());
        for _ in 0..12 {
            let (path, content) = (PATHS[rng.usize(1..5)], &*contents[rng.usize(..3)]);
            match rng.u8(..3) {
                0 => target.write(|writer| put(writer, path, content)).map(|()| local.insert(path, content)),
                1 => target.write(|writer| writer.delete("d", &[path])).map(|_| local.remove(path)),
                _ => Ok(None),
            }
            .unwrap();
            let new = PATHS.iter().filter_map(|path| Some((*path, &**contents.get(rng.usize(..4))?)));
            let new: BTreeMap<&str, &str> = new.collect();
            let forced: Vec<&str> = PATHS.into_iter().filter(|_| rng.u8(..4) == 0).collect();
            let file = pack(&Vec::from_iter(new.clone()));
            let found = BTreeMap::from_iter(target.install(&file, Overwrite::paths(&mut forced.iter().copied())));
            for path in PATHS {
                let [was, origin, wanted] = [&local, &origins, &new].map(|it| it.get(path).copied());
                let is_free = was == origin || forced.contains(&path);
                let expected = match (was, wanted) {
                    (_, None) if origin.is_none() || was.is_none() => None,
                    _ if was == wanted => Some(Unchanged),
                    _ if !is_free => Some(if wanted == origin { Kept } else { Conflict }),
                    (None, _) => Some(Added),
                    (_, None) => Some(Removed),
                    _ => Some(Replaced),
                };
                assert_eq!(found.get(path).copied(), expected, "seed {seed}, {path}");
                let follows = [expected != Some(Conflict), matches!(expected, Some(Added | Replaced | Removed))];
                for (state, _) in [&mut origins, &mut local].into_iter().zip(follows).filter(|(_, follows)| *follows) {
                    state.remove(path);
                    state.extend(wanted.map(|content| (path, content)));
                }
            }
            let mut listed = listing(&target.database());
            listed.sort_by_key(|line| line.split('=').next().unwrap().to_owned());
            assert!(listed == Vec::from_iter(local.iter().map(|(path, content)| format!("{path}={content}"))));
        }
    }
}

#[test]
fn every_cut_and_every_flipped_byte_is_refused() {
    let (old, new) = (pack(&[("a", "<a>one</a>")]), pack(&[("a", "<a>two</a>"), ("p.bin", "1")]));
    let [empty, used, current] = [(); 3].map(|()| Fixture::new());
    used.install(&old, none());
    current.install(&new, none());
    for target in [&empty, &used, &current] {
        for at in 0..new.len() {
            assert_eq!(code(target.try_install(&new[..at], none())), "input:pack");
            let mut flipped = new.clone();
            flipped[at] ^= 1 << (at % 8);
            let expected = if (8..12).contains(&at) { "store:version" } else { "input:pack" };
            assert_eq!(code(target.try_install(&flipped, none())), expected);
        }
        assert_eq!(code(target.try_install(&[&new[..], &[0]].concat(), none())), "input:pack");
    }
    assert_eq!(used.listing(), ["a=<a>one</a>"]);
    assert_eq!(empty.backend.stored_bytes(), 0);
}
