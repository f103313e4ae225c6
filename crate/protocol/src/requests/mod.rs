//! What the page can ask.

mod evaluation;
mod replica;
mod storage;
mod upload;
mod validation;
mod web;

pub use evaluation::*;
pub use replica::*;
use serde::Deserialize;
pub use storage::*;
pub use upload::*;
pub use validation::*;
pub use web::*;

/// A request with its parameters. In JavaScript it is an object with one member, which is named for its kind.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "Tagged"))]
#[serde(rename_all = "kebab-case")]
pub enum Request {
    Query(Query),
    /// Parses a script. The page then sends each command as a request of its own.
    Script(Script),
    Command(Command),
    Job(Job),
    /// Reads the options of `store.jobs.eval`.
    JobOrder(JobOrder),
    /// Turns a cached result into what `store.jobs.result` gives.
    JobResult(JobResult),
    Fork(Fork),
    /// Gives `{ isValid, onlyReads }` for the context's user.
    Login(Login),
    Http(Box<Http>),
    Settle(Settle),
    Socket(Socket),

    Databases(Nothing),
    Create(NewDatabase),
    /// Creates the database only if there is none of that name.
    Ensure(NewDatabase),
    Drop(Named),
    Info(Named),
    Get(Place),
    GetBytes(Place),
    Paths(Place),
    Delete(Place),
    Rename(Rename),
    Import(Import),
    /// Small writes that share a commit. It gives the result of each, or fails as a whole.
    Group(Group),
    Validate(Validate),

    Changes(Changes),
    /// Resources as files, by path.
    Sources(Selected),
    /// How resources were read, by path.
    Parsing(Selected),
    /// Deletes the resources with exactly these paths.
    Discard(Selected),
    /// What sync keeps in a database, by key.
    Notes(Selected),
    NoteKeys(NoteKeys),
    PutNotes(PutNotes),

    Backups(Backups),
    /// A database as a backup file.
    Archive(Named),
    /// A stored backup as a file.
    DownloadBackup(NamedBackup),
    Pack(Named),
    Export(Export),
    /// The whole store as a file.
    StoreBackup(StoreBackup),
    Repair(Nothing),
    /// Takes the next turn of a download, a repair or the copying of a backup.
    More(Nothing),
}
