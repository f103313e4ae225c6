//! Commands on backups.

use database::Backup;
use formats::loader::matches_glob;
use query::Permission::Create;
use xdm::{Result, bail};

use crate::layout::table;
use crate::shell::matching;
use crate::{Arguments, Command, Shell, command};

pub const COMMANDS: &[Command] = &[
    command("CREATE BACKUP name (comment)", Create, "Backs up the databases that match a glob.", create),
    command("RESTORE name", Create, "Restores a backup, or the newest one of a database.", |shell, arguments| {
        backups(shell, arguments)?;
        shell.writer()?.restore_backup(arguments.get("name")).map(drop)
    }),
    command(
        "ALTER BACKUP name newname",
        Create,
        "Makes the backups that match a glob, or whose database does, belong to another database.",
        alter,
    ),
    command("DROP BACKUP name", Create, "Drops the backups that match a glob, or whose database does.", |shell, it| {
        backups(shell, it)?.iter().try_for_each(|backup| shell.writer()?.drop_backups(backup.name()).map(drop))
    }),
    command("SHOW BACKUPS", Create, "Lists the backups.", show),
];

fn create(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let (glob, comment) = (arguments.get("name"), arguments.get("comment"));
    let names = matching(glob, shell.env.database_names()?)?;
    if names.is_empty() {
        bail!("db:open", "Database '{glob}' was not found.");
    }
    names.iter().try_for_each(|name| shell.writer()?.create_commented_backup(name, comment).map(drop))
}

/// A glob is matched against the names of databases. Only a full name picks a single backup.
fn backups(shell: &Shell, arguments: &Arguments) -> Result<Vec<Backup>> {
    let (glob, mut backups) = (arguments.get("name"), shell.env.store().all_backups()?);
    matching(glob, Vec::new())?;
    backups.retain(|backup| matches_glob(glob, backup.database()) || glob.split(',').any(|name| name == backup.name()));
    backups.iter().try_for_each(|backup| shell.env.require(Create, Some(backup.database()))).map(|()| backups)
}

fn alter(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let (backups, to) = (backups(shell, arguments)?, arguments.get("newname"));
    let Some(first) = backups.first() else {
        bail!("db:no-backup", "There is no backup of '{}'.", arguments.get("name"))
    };
    if backups.iter().any(|backup| backup.database() != first.database()) {
        bail!("db:conflict", "The backups of several databases cannot all become those of '{to}'.");
    }
    backups.iter().try_for_each(|backup| shell.writer()?.rename_backups(backup.name(), to))
}

fn show(shell: &mut Shell, _: &Arguments) -> Result<()> {
    let store = shell.env.store();
    let row =
        |it: &Backup| Ok([it.name().to_owned(), store.backup_info(it)?.size.to_string(), store.backup_comment(it)?]);
    let rows = store.all_backups()?.iter().map(row).collect::<Result<_>>()?;
    shell.print(&table(["Name", "Size", "Comment"], rows, "backup"))
}
