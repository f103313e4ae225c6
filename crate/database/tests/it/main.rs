mod backups;
mod changes;
mod damage;
mod edits;
mod files;
mod indexes;
mod packs;
mod repair;
mod resources;
mod space;
mod store_files;

use std::cell::Cell;
use std::rc::Rc;

use database::{Collision, Database, Options, Store, Writer};
use formats::Serializer;
use pages::{Download, MemoryBackend, Pager, Task};
use tree::{Builder, Node, Origin};
use xdm::{Axis, NodeKind, QName, Result};

/// 2024-02-29T23:59:58Z.
const START: u64 = 1_709_251_198_000;

struct Fixture {
    backend: Rc<MemoryBackend>,
    pager: Pager,
    now: Cell<u64>,
}

impl Fixture {
    fn new() -> Fixture {
        let backend = MemoryBackend::new();
        Fixture { pager: Pager::new(backend.clone(), 64 << 20), backend, now: Cell::new(START) }
    }

    /// A store with the database `d`.
    fn with(options: &[(&str, &str)], documents: &[(&str, &str)]) -> Fixture {
        let fixture = Fixture::new();
        let create = |writer: &Writer| {
            writer.create("d", &options_of(options))?;
            put_all(writer, documents, Collision::KeepBoth)
        };
        fixture.write(create).unwrap();
        fixture
    }

    fn store(&self) -> Store {
        Store::open(&self.backend.snapshot(&self.pager).unwrap())
    }

    fn database(&self) -> Rc<Database> {
        self.store().database("d").unwrap()
    }

    fn begin(&self) -> Result<Writer> {
        let numbers = self.backend.reserve();
        Ok(Writer::begin(&self.backend.snapshot(&self.pager)?, numbers, self.now.get()))
    }

    fn commit(&self, writer: Writer) -> Result<()> {
        self.backend.apply(&writer.commit());
        self.backend.collect();
        Ok(())
    }

    /// Writes as a host without JSPI does, from a cold cache, and checks the store. It commits even if `step` fails,
    /// which must then have changed nothing.
    fn write<T>(&self, step: impl Fn(&Writer) -> Result<T>) -> Result<T> {
        let writer = self.begin().unwrap();
        self.pager.clear();
        self.backend.set_can_wait(false);
        let result = self.backend.run(&self.pager, || writer.atomically(|| step(&writer)));
        self.backend.set_can_wait(true);
        assert!(result.is_ok() || !writer.has_changes());
        self.commit(writer).unwrap();
        self.verify();
        result
    }

    /// Runs a task as a host without JSPI does, from a cold cache.
    fn run<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut task = Task::new(work);
        self.pager.clear();
        self.backend.set_can_wait(false);
        let finish = || std::iter::repeat_with(|| task.advance(&self.pager)).find_map(Result::transpose).unwrap();
        let result = self.backend.run(&self.pager, finish);
        self.backend.set_can_wait(true);
        result
    }

    /// The same for a file.
    fn download(&self, mut download: Download) -> Result<Vec<u8>> {
        self.pager.clear();
        self.backend.set_can_wait(false);
        let chunks = std::iter::from_fn(|| self.backend.run(&self.pager, || download.next_chunk(9999)).transpose());
        let file = chunks.collect::<Result<Vec<_>>>();
        self.backend.set_can_wait(true);
        file.map(|chunks| chunks.concat())
    }

    fn verify(&self) {
        assert_eq!(self.store().verify().unwrap().pages, self.backend.page_ids(), "a page leaked");
    }

    /// Each resource of `d` as `path=content`.
    fn listing(&self) -> Vec<String> {
        listing(&self.database())
    }
}

fn options_of(pairs: &[(&str, &str)]) -> Options {
    let mut options = Options::default();
    pairs.iter().for_each(|(name, value)| assert!(options.set(name, value).unwrap()));
    options
}

fn put_all(writer: &Writer, documents: &[(&str, &str)], collision: Collision) -> Result<()> {
    let mut import = writer.import("d")?;
    for (path, xml) in documents {
        import.begin_document(path, collision)?;
        formats::parse_str(xml, &mut import)?;
        import.end()?;
    }
    import.finish()
}

fn listing(database: &Database) -> Vec<String> {
    let mut lines = Vec::new();
    for resource in database.resources("").unwrap() {
        let content = if resource.is_document() {
            let mut serializer = Serializer::default().keeping_doctype();
            database.write_document(&resource, &mut serializer).unwrap();
            serializer.finish()
        } else {
            String::from_utf8(database.read_binary(&resource, 0..u64::MAX).unwrap()).unwrap()
        };
        lines.push(format!("{}={content}", resource.path));
    }
    lines
}

/// The root element.
fn parse(xml: &str) -> Node {
    let mut builder = Builder::new();
    formats::parse_str(xml, &mut builder).unwrap();
    builder.finish(Origin::default()).unwrap().children().unwrap().remove(0)
}

/// The first element with this local name.
fn element(within: &Node, local: &str) -> Result<Node> {
    let selector = tree::Selector::local(NodeKind::Element, QName::plain(local).local());
    Ok(within.first(Axis::DescendantOrSelf, &selector)?.unwrap())
}

/// About 130 bytes for each item.
fn shop(items: std::ops::Range<u32>) -> String {
    let item = |n: u32| {
        let words = format!("word{} ", n % 97).repeat(n as usize % 20);
        format!("<item id='i{n}' class='a b{}'><name>name {n}</name><note>{words}</note></item>\n", n % 7)
    };
    format!("<shop>{}</shop>", items.map(item).collect::<String>())
}

fn code<T>(result: Result<T>) -> String {
    result.err().expect("an error").code()
}
