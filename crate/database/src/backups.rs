//! Backups, which are copies of a database's pages, and databases as portable files.

use pages::codec::utf8;
use pages::{ARCHIVE, ArchiveReader, Download, Link, Task, archive, in_database, step};
use xdm::{Result, bail};

use crate::record::CachedRecord;
use crate::store::Space;
use crate::succession::Numbering;
use crate::verify::verify_database;
use crate::writer::Stream;
use crate::{Info, Store, Timestamp, Writer, path};

/// What follows the name of the database in the name of a backup; a zero stands for any digit.
const STAMP: &str = "-0000-00-00-00-00-00";

const COMMENT: &str = "comment";

/// A backup is named for its database and the second, in UTC, in which it was made: `shop-2030-12-31-23-59-59`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backup {
    name: String,
}

impl Backup {
    fn new(database: &str, time: Timestamp) -> Backup {
        Backup { name: format!("{database}-{}", Backup::stamp(time)) }
    }

    pub(crate) fn stamp(time: Timestamp) -> String {
        let (days, second) = (time / 86_400_000, time / 1000 % 86_400);
        // In years that begin with March, the leap day comes last and the months follow a pattern of 153 days.
        let (era, day) = ((days + 719_468) / 146_097, (days + 719_468) % 146_097);
        let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
        let day = day - (365 * year + year / 4 - year / 100);
        let month = (5 * day + 2) / 153;
        let (year, day, month) = (era * 400 + year + month / 10, day - (153 * month + 2) / 5 + 1, (month + 2) % 12 + 1);
        let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
        format!("{year:04}-{month:02}-{day:02}-{hour:02}-{minute:02}-{second:02}")
    }

    pub(crate) fn parse(name: &str) -> Option<Backup> {
        let (database, stamp) = name.split_at_checked(name.len().checked_sub(STAMP.len())?)?;
        let fits = |(found, wanted): (u8, u8)| if wanted == b'0' { found.is_ascii_digit() } else { found == wanted };
        let is_valid = path::is_database_name(database) && stamp.bytes().zip(STAMP.bytes()).all(fits);
        is_valid.then(|| Backup { name: name.to_owned() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn database(&self) -> &str {
        &self.name[..self.name.len() - STAMP.len()]
    }

    /// As an `xs:dateTime`.
    pub fn date(&self) -> String {
        let stamp = &self.name[self.database().len() + 1..];
        format!("{}T{}Z", &stamp[..10], stamp[11..].replace('-', ":"))
    }
}

impl Store {
    /// By name, so the newest of a database comes last.
    pub fn all_backups(&self) -> Result<Vec<Backup>> {
        Ok(self.names(Space::Backup)?.iter().filter_map(|name| Backup::parse(name)).collect())
    }

    /// The backup of this name, or else the backups of the database of this name, the newest last.
    pub fn backups(&self, name: &str) -> Result<Vec<Backup>> {
        let mut backups = self.all_backups()?;
        let is_exact = backups.iter().any(|backup| backup.name == name);
        backups.retain(|backup| name == if is_exact { backup.name() } else { backup.database() });
        Ok(backups)
    }

    pub fn backup_info(&self, backup: &Backup) -> Result<Info> {
        Ok(self.pages.of_database(&backup.name).get::<CachedRecord>(self.newest_backup(&backup.name)?.1)?.record.info())
    }

    pub fn backup_comment(&self, backup: &Backup) -> Result<String> {
        let cached = self.pages.of_database(&backup.name).get::<CachedRecord>(self.newest_backup(&backup.name)?.1)?;
        Ok(cached.record.options.get(COMMENT).unwrap_or_default().to_owned())
    }

    /// A backup, or the newest of a database, as one file.
    pub fn export_backup(&self, name: &str) -> Result<Download> {
        let (backup, link) = self.newest_backup(name)?;
        Ok(archive(self.pages.of_database(&backup.name), backup.name.into_bytes(), link))
    }

    /// The file that a backup of the database would give if it were made at `now`.
    pub fn export_database(&self, name: &str, now: Timestamp) -> Result<Download> {
        Ok(archive(self.pages.of_database(name), Backup::new(name, now).name.into_bytes(), self.database_link(name)?))
    }

    fn existing_backups(&self, name: &str) -> Result<Vec<(Backup, Link)>> {
        let mut found = Vec::new();
        for backup in self.backups(name)? {
            found.extend(self.link(Space::Backup, &backup.name)?.map(|link| (backup, link)));
        }
        if found.is_empty() {
            bail!("db:no-backup", "There is no backup of '{name}'.");
        }
        Ok(found)
    }

    fn newest_backup(&self, name: &str) -> Result<(Backup, Link)> {
        self.existing_backups(name).map(|mut backups| backups.swap_remove(backups.len() - 1))
    }
}

/// In these methods, `name` is that of one backup or of a database, and `db:no-backup` says that it matches none.
impl Writer {
    /// Replaces a backup of the same second.
    pub fn create_backup(&self, database: &str) -> Result<Backup> {
        self.create_commented_backup(database, "")
    }

    /// The comment is kept among the options of the copy, so that it travels with the backup's file.
    pub fn create_commented_backup(&self, database: &str, comment: &str) -> Result<Backup> {
        self.atomically(|| Task::new(self.create_backup_in_steps(database, comment)).at_once())
    }

    /// The writer must be given up if this fails.
    pub async fn create_backup_in_steps(&self, database: &str, comment: &str) -> Result<Backup> {
        let link = step(|| self.step(|store| store.database_link(database))).await?;
        let copy = self.transaction().copy_tree(link).await.map_err(|error| in_database(error, database))?;
        let backup = Backup::new(database, self.now());
        let list = |_: &Store| {
            let mut copy = copy;
            if !comment.is_empty() {
                let mut record = self.take_record(copy)?;
                record.options.keep(COMMENT, comment.to_owned())?;
                copy = record.write(self.transaction())?;
            }
            self.replace_tree(Space::Backup, &backup.name, Some(copy))
        };
        step(|| self.step(list)).await.map(|()| backup)
    }

    /// Gives the number dropped.
    pub fn drop_backups(&self, name: &str) -> Result<usize> {
        self.step(|store| {
            let backups = store.existing_backups(name)?;
            backups.iter().try_for_each(|(backup, _)| self.replace_tree(Space::Backup, &backup.name, None))?;
            Ok(backups.len())
        })
    }

    /// Makes them backups of the database `to`. They keep their dates.
    pub fn rename_backups(&self, name: &str, to: &str) -> Result<()> {
        path::check_database_name(to)?;
        self.step(|store| {
            for (backup, link) in store.existing_backups(name)? {
                self.set_link(Space::Backup, &backup.name, None)?;
                self.replace_tree(
                    Space::Backup,
                    &format!("{to}{}", &backup.name[backup.database().len()..]),
                    Some(link),
                )?;
            }
            Ok(())
        })
    }

    /// Puts the newest in the place of its database.
    pub fn restore_backup(&self, name: &str) -> Result<Backup> {
        self.atomically(|| Task::new(self.restore_backup_in_steps(name, None)).at_once())
    }

    /// Makes the newest the database `target`, or else the one that it was made of. The writer must be given up if this
    /// fails.
    pub async fn restore_backup_in_steps(&self, name: &str, target: Option<&str>) -> Result<Backup> {
        target.map(path::check_database_name).transpose()?;
        let (backup, link) = step(|| self.step(|store| store.newest_backup(name))).await?;
        let copy = self.transaction().copy_tree(link).await.map_err(|error| in_database(error, &backup.name))?;
        step(|| self.step(|_| self.install(target.unwrap_or(backup.database()), copy))).await.map(|()| backup)
    }

    /// Reads no page.
    pub fn import_archive(&self) -> Result<ArchiveImport> {
        Ok(ArchiveImport { stream: self.open_stream()?, reader: ArchiveReader::default() })
    }

    /// Makes the pages at `link` the database `name`.
    fn install(&self, name: &str, link: Link) -> Result<()> {
        let mut record = self.take_record(link)?;
        record.options.forget(COMMENT);
        self.succeed(name, record, Numbering::AfterEarlier)
    }
}

/// A database file, as its bytes arrive. A damaged or truncated one fails with `input:archive`. Dropping it takes back
/// all that it wrote.
pub struct ArchiveImport {
    stream: Stream,
    reader: ArchiveReader,
}

impl ArchiveImport {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.reader.feed(self.stream.writer()?.transaction(), bytes)
    }

    /// It is checked, since the other code trusts its pages.
    async fn content(&self) -> Result<(Backup, Link)> {
        let (label, link) = self.reader.finish()?;
        let Some(backup) = utf8(label).ok().and_then(Backup::parse) else {
            bail!("input:archive", "The file holds no database.");
        };
        let verified = verify_database(self.stream.writer()?.transaction().pages(), "", link).await;
        verified.map(|()| (backup, link)).map_err(|error| ARCHIVE.blame(error))
    }

    /// Lists it among the backups, under the name that it had.
    pub async fn finish_as_backup(self) -> Result<Backup> {
        let (backup, link) = self.content().await?;
        let list = || self.stream.finish(|writer, _| writer.replace_tree(Space::Backup, &backup.name, Some(link)));
        step(list).await.map(|()| backup)
    }

    /// Restores it, under `name` or else the name that its database had. Gives the name.
    pub async fn finish_as_database(self, name: Option<&str>) -> Result<String> {
        name.map_or(Ok(()), path::check_database_name)?;
        let (backup, link) = self.content().await?;
        let name = name.unwrap_or(backup.database());
        step(|| self.stream.finish(|writer, _| writer.install(name, link))).await.map(|()| name.to_owned())
    }
}
