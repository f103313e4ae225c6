use std::collections::BTreeMap;
use std::rc::Rc;

use database::{Collision, Holder, Loss, Part, Repaired, Store, Writer};
use pages::{PageId, PageKind, Pager};
use tree::{Builder, Edits, Place};

use crate::{Fixture, code, listing, options_of, parse, put_all, shop};

fn noise(len: usize, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.alphanumeric()).collect()
}

/// Some of everything, with leaves that edits have broken up.
pub fn sample() -> Fixture {
    let long = format!("<!DOCTYPE r [<!--{}-->]><r xmlns:p='urn:p' p:a='1'>{}</r>", noise(600, 1), noise(70_000, 2));
    let (large, short) = (shop(0..700), "<!--first--><!DOCTYPE a><a>short</a>");
    let documents = [("a", short), ("dir/large", &large), ("dir/long", &long), ("gone", "<gone/>"), ("z", "<z/>")];
    let fixture = Fixture::with(&[("ftindex", "on")], &documents);
    let fill = |writer: &Writer| {
        writer.put_binary("d", "picture", noise(80_000, 3).as_bytes(), Collision::Refuse)?;
        writer.create("e", &options_of(&[]))?;
        writer.put_node("e", "only", &parse("<only>one</only>"), Collision::Refuse)?;
        writer.create_backup("e")?;
        writer.put_file("lib/big.txt", noise(40_000, 4).as_bytes())?;
        writer.put_file("small.txt", b"small")?;
        writer.put_setting("users", Some(b"<users/>"))?;
        writer.delete("d", &["gone"])?;
        let database = writer.store().database("d")?;
        let mut edits = Edits::new(database.table().clone());
        let items = database.document("dir/large")?.unwrap().children()?[0].children()?;
        edits.insert(&items[400], Place::After, &[parse(&shop(900..1200))])?;
        edits.delete(&items[20])?;
        writer.edit(&database, &edits)
    };
    fixture.write(fill).unwrap();
    fixture
}

/// By holder and path.
type Contents = BTreeMap<(String, String), String>;

fn key(holder: &Holder, path: &str) -> (String, String) {
    (format!("{holder:?}"), path.to_owned())
}

pub fn contents(store: &Store) -> Contents {
    let mut all = Contents::new();
    let mut add = |holder: Holder, lines: Vec<String>| {
        all.extend(
            lines.iter().filter_map(|line| line.split_once('=')).map(|(path, it)| (key(&holder, path), it.into())),
        );
    };
    for name in store.database_names().unwrap() {
        add(Holder::Database(name.clone()), listing(&store.database(&name).unwrap()));
    }
    for backup in store.all_backups().unwrap() {
        let (mut file, copy) = (store.export_backup(backup.name()).unwrap(), Fixture::new().begin().unwrap());
        let mut import = copy.import_archive().unwrap();
        std::iter::from_fn(|| file.next_chunk(9999).unwrap()).for_each(|chunk| import.write(&chunk).unwrap());
        pages::Task::new(import.finish_as_database(Some("d"))).at_once().unwrap();
        add(Holder::Backup(backup.name().into()), listing(&copy.store().database("d").unwrap()));
    }
    let line = |name: &str, bytes: Option<Vec<u8>>| Some(format!("{name}={}", String::from_utf8(bytes?).unwrap()));
    let files = store.files("").unwrap().into_iter().filter(|file| !file.path.starts_with("lost+found"));
    add(Holder::FileArea, files.filter_map(|it| line(&it.path, store.read_file(&it.path).unwrap())).collect());
    let settings = store.setting_names().unwrap();
    add(Holder::Settings, settings.iter().filter_map(|name| line(name, store.setting(name).unwrap())).collect());
    all
}

#[derive(Clone, Copy, Debug)]
enum Damage {
    Flipped,
    Zeroed,
    Missing,
}

impl Fixture {
    fn copy(&self) -> Fixture {
        let backend = Rc::new((*self.backend).clone());
        Fixture { pager: Pager::new(backend.clone(), 1), backend, now: self.now.clone() }
    }

    fn page(&self, id: PageId) -> Vec<u8> {
        self.backend.pages(&[id]).remove(0).unwrap().to_vec()
    }

    fn is_of_kind(&self, id: PageId, kind: PageKind) -> bool {
        self.page(id)[8] & 0x7f == kind as u8
    }

    fn pages_with(&self, kind: PageKind, text: &str) -> Vec<PageId> {
        let has_text = |id: &PageId| self.page(*id).windows(text.len()).any(|window| window == text.as_bytes());
        self.backend.page_ids().into_iter().filter(|id| self.is_of_kind(*id, kind)).filter(has_text).collect()
    }

    fn damage(&self, id: PageId, damage: Damage) {
        let mut bytes = self.page(id);
        let middle = bytes.len() / 2;
        match damage {
            Damage::Flipped => bytes[middle] ^= 0x10,
            _ => bytes.fill(0),
        }
        self.backend.damage(id, (!matches!(damage, Damage::Missing)).then(|| bytes.into()));
        self.pager.clear();
    }

    /// As format 1 has it.
    fn damage_without_spare(&self, id: PageId, damage: Damage) {
        let spare = PageId(id.0 - 1);
        if self.backend.page_ids().contains(&spare) && self.is_of_kind(spare, PageKind::Spare) {
            self.damage(spare, Damage::Missing);
        }
        self.damage(id, damage);
    }

    /// Afterwards the store is sound, and has no page that it does not reach.
    fn repair(&mut self) -> Repaired {
        let writer = self.begin().unwrap();
        let repaired = self.run(writer.clone().repair(self.backend.page_ids())).unwrap();
        self.commit(writer).unwrap();
        self.pager = Pager::new(self.backend.clone(), 64 << 20);
        self.verify();
        repaired
    }
}

/// Everything is as it was, or is named. Nothing else is there, and what is named as gone is gone.
#[track_caller]
fn assert_accounted_for(before: &Contents, after: &Contents, lost: &[Loss], label: &str) {
    let named = |wanted: &(String, String)| {
        lost.iter().find(|loss| loss.path.as_ref().is_some_and(|path| key(&loss.holder, path) == *wanted))
    };
    for (resource, content) in before {
        match named(resource) {
            None => assert!(after.get(resource) == Some(content), "{label}: {resource:?} differs, and {lost:?}"),
            Some(loss) => assert_eq!(after.contains_key(resource), loss.part.is_some(), "{label}: {loss:?}"),
        }
    }
    assert!(after.keys().all(|resource| before.contains_key(resource)), "{label}: {:?}", after.keys());
}

#[test]
fn a_sound_store_is_left_alone() {
    let fixture = sample();
    let writer = fixture.begin().unwrap();
    let repaired = fixture.run(writer.clone().repair(fixture.backend.page_ids())).unwrap();
    assert!(repaired.lost.is_empty() && repaired.rebuilt.is_empty() && !repaired.has_rebuilt_catalog);
    assert!(!writer.has_changes());
}

#[test]
fn with_each_page_damaged_only_the_content_of_that_page_is_lost() {
    let source = sample();
    let (before, id_of_z) =
        (contents(&source.store()), source.database().document("z").unwrap().unwrap().id().unwrap());
    for (index, id) in source.backend.page_ids().into_iter().enumerate() {
        let damage = [Damage::Flipped, Damage::Missing, Damage::Zeroed][index % 3];
        let (mut fixture, label) = (source.copy(), format!("{id:?} {damage:?}"));
        fixture.damage(id, damage);
        let Repaired { lost, rebuilt, has_rebuilt_catalog } = fixture.repair();
        assert_accounted_for(&before, &contents(&fixture.store()), &lost, &label);
        assert_eq!(rebuilt.len() + usize::from(has_rebuilt_catalog), 1, "{label}");

        let has_links = source.page(id)[9] > 0;
        let is_content =
            source.is_of_kind(id, PageKind::NodeLeaf) || source.is_of_kind(id, PageKind::Blob) && !has_links;
        assert_eq!(!lost.is_empty(), is_content, "{label}: {lost:?}");
        assert!(fixture.database().options() == source.database().options(), "{label}");
        assert!(fixture.database().document("z").unwrap().is_none_or(|z| z.id().unwrap() == id_of_z), "{label}");
        for file in lost.iter().filter(|loss| loss.path.as_ref().is_some_and(|path| path.starts_with("dir/"))) {
            let remains = file.remains.iter().map(|path| fixture.store().read_file(path).unwrap().unwrap());
            remains.for_each(|xml| formats::parse_str(str::from_utf8(&xml).unwrap(), &mut Builder::new()).unwrap());
        }
    }
}

#[test]
fn a_page_without_a_spare_is_corrected_or_its_children_are_found() {
    let source = sample();
    let before = contents(&source.store());
    let spares = source.backend.page_ids().into_iter().filter(|id| source.is_of_kind(*id, PageKind::Spare));
    for id in spares.map(|spare| PageId(spare.0 + 1)) {
        let mut fixture = source.copy();
        fixture.damage_without_spare(id, Damage::Flipped);
        assert_eq!(fixture.repair().lost, [], "{id:?}");
        assert!(contents(&fixture.store()) == before, "{id:?}");

        let mut fixture = source.copy();
        fixture.damage_without_spare(id, Damage::Missing);
        let (lost, after, mut before) = (fixture.repair().lost, contents(&fixture.store()), before.clone());
        let is_nameless = |loss: &Loss| loss.path.is_none() && loss.part.is_none();
        if lost.iter().any(|loss| loss.part == Some(Part::Name)) {
            let (databases, others): (Vec<_>, Vec<_>) = before.iter().partition(|(key, _)| key.0.contains('('));
            let sorted = |mut contents: Vec<_>| (contents.sort(), contents).1;
            let path_and_content = |((_, path), content): (&(String, String), &String)| format!("{path}={content}");
            assert!(
                sorted(after.iter().map(path_and_content).collect())
                    == sorted(databases.into_iter().map(path_and_content).collect())
            );
            assert_eq!(fixture.store().files("").unwrap().iter().filter(|it| !it.is_directory()).count(), others.len());
            continue;
        }
        if lost.iter().any(is_nameless) {
            let picture = before.remove(&key(&Holder::Database("d".into()), "picture")).unwrap();
            let (store, files) = (fixture.store(), fixture.store().files("").unwrap());
            assert!(
                files.iter().any(|file| store.read_file(&file.path).unwrap() == Some(picture.clone().into_bytes()))
            );
        }
        assert!(lost.iter().all(|loss| loss.part.is_some() || is_nameless(loss)), "{id:?}: {lost:?}");
        assert_accounted_for(&before, &after, &lost, &format!("{id:?}"));
    }
}

#[test]
fn with_random_pages_damaged_together_nothing_changes_unnamed() {
    let source = sample();
    let (before, ids) = (contents(&source.store()), source.backend.page_ids());
    for seed in 0..12 * std::env::var("XYLARIUM_SEEDS").map_or(1, |seeds| seeds.parse().unwrap()) {
        let (mut fixture, mut rng) = (source.copy(), fastrand::Rng::with_seed(seed));
        rng.choose_multiple(&ids, 2 + seed as usize % 9).into_iter().for_each(|id| fixture.damage(*id, Damage::Zeroed));
        let (lost, after) = (fixture.repair().lost, contents(&fixture.store()));
        // With a page and its spare, names may be gone.
        if lost.iter().all(|loss| loss.path.is_some()) {
            assert_accounted_for(&before, &after, &lost, &format!("seed {seed}"));
        }
    }
}

#[test]
fn what_was_dropped_does_not_come_back() {
    let mut fixture = Fixture::with(&[], &[("a", &shop(0..600))]);
    fixture.write(|writer| writer.create_backup("d")).unwrap();
    fixture.write(|writer| put_all(writer, &[("a", &shop(1..601))], Collision::Replace)).unwrap();
    let root_of = |fixture: &Fixture| {
        let pages = fixture.database().verify().unwrap().pages;
        pages.into_iter().find(|id| fixture.is_of_kind(*id, PageKind::NodeBranch)).unwrap()
    };
    fixture.damage_without_spare(root_of(&fixture), Damage::Zeroed);
    let writer = fixture.begin().unwrap();
    writer.restore_backup("d").unwrap();
    fixture.commit(writer).unwrap();

    let before = contents(&fixture.store());
    fixture.damage_without_spare(root_of(&fixture), Damage::Zeroed);
    assert_eq!(fixture.repair().lost, []);
    assert!(contents(&fixture.store()) == before);
}

#[test]
fn most_of_a_large_document_survives_a_lost_leaf_as_a_file() {
    let mut fixture = Fixture::with(&[], &[("big", &shop(0..3000))]);
    fixture.damage(fixture.pages_with(PageKind::NodeLeaf, "name 1500")[0], Damage::Missing);
    let lost = fixture.repair().lost;
    assert_eq!(lost[0].remains.as_deref(), Some("lost+found-2024-02-29-23-59-58/d/big"));
    let remains = String::from_utf8(fixture.store().read_file(lost[0].remains.as_ref().unwrap()).unwrap().unwrap());
    let items = parse(&remains.unwrap()).children().unwrap().into_iter().filter(|it| it.is(xdm::NodeKind::Element));
    assert!((2600..3000).contains(&items.count()));
}

#[test]
fn a_damaged_document_can_be_deleted_and_its_neighbours_are_not_given_up() {
    let (first, second) = (shop(0..300), shop(300..600));
    let mut fixture =
        Fixture::with(&[], &[("first", &first), ("between", "<b>x</b>"), ("second", &second), ("z", "<z/>")]);
    let z = fixture.listing().pop().unwrap();
    fixture.damage(fixture.pages_with(PageKind::NodeLeaf, "between")[0], Damage::Zeroed);
    let error = fixture.database().document("between").err().unwrap();
    assert!(error.message().starts_with("The database 'd' is damaged") && error.message().contains("store.repair()"));

    let delete = |path: &str| {
        let writer = fixture.begin().unwrap();
        fixture.backend.set_can_wait(false);
        assert_eq!(fixture.backend.run(&fixture.pager, || writer.delete("d", &[path])).unwrap(), 1);
        fixture.backend.set_can_wait(true);
        fixture.commit(writer).unwrap();
        fixture.database().resources("").unwrap().into_iter().map(|it| it.path).collect::<Vec<_>>()
    };
    assert_eq!(delete("between"), ["first", "second", "z"]);
    assert_eq!(delete("first"), ["second", "z"]);
    assert_eq!(
        [code(fixture.database().document("second")), code(fixture.database().documents(""))],
        ["store:corrupt"; 2]
    );
    assert!(fixture.store().files("").unwrap().iter().any(|file| file.path.ends_with("/d/second")));
    assert_eq!(fixture.repair().lost.into_iter().map(|loss| loss.path.unwrap()).collect::<Vec<_>>(), ["second"]);
    assert_eq!(fixture.listing(), [z]);
}

#[test]
fn with_each_page_damaged_a_database_can_be_emptied_or_dropped() {
    let source = sample();
    let verified = source.database().verify().unwrap();
    for id in verified.pages {
        let mut fixture = source.copy();
        fixture.damage(id, Damage::Zeroed);
        let writer = fixture.begin().unwrap();
        if id.0 % 2 == 0 {
            assert_eq!(writer.delete("d", &[""]).unwrap(), 5, "{id:?}");
        } else {
            assert!(writer.drop_database("d").unwrap());
        }
        fixture.commit(writer).unwrap();
        assert_eq!(fixture.repair().lost, [], "{id:?}");
    }
}

#[test]
fn a_damaged_source_note_or_list_of_changes_costs_no_content() {
    let source = Fixture::with(&[], &[]);
    let fill = |writer: &Writer| {
        let mut import = writer.import("d")?;
        import.begin_document("a", Collision::Refuse)?;
        import.write_source(b"the source")?;
        formats::parse_str("<!DOCTYPE a><a/>", &mut import)?;
        import.end()?;
        import.add_binary(&noise(1500, 5), b"", Collision::Refuse)?;
        import.finish()?;
        writer.delete("d", &[&noise(1500, 5)])?;
        writer.put_notes("d", &[("a note", Some(b"of sync"))])
    };
    source.write(fill).unwrap();
    let token = source.database().change_token();
    let pages = [(PageKind::Blob, "the source"), (PageKind::Map, "a note"), (PageKind::Map, &noise(1500, 5))];
    for (kind, text) in pages {
        let mut fixture = source.copy();
        fixture.damage(source.pages_with(kind, text)[0], Damage::Missing);
        assert_eq!(code(fixture.database().verify()), "store:corrupt");
        let parts = Vec::from_iter(fixture.repair().lost.iter().map(|loss| loss.part));
        assert_eq!(parts, Vec::from_iter((text == "the source").then_some(Some(Part::Source))));
        let database = fixture.database();
        assert_eq!(listing(&database), listing(&source.database()));
        assert_eq!(database.resource("a").unwrap().unwrap().has_source(), parts.is_empty());
        assert_eq!(code(database.changes(Some(&token))), "db:token");
        assert!(database.note_keys("").unwrap().is_empty());
    }
}
