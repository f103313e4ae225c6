//! Deleting from a damaged database.

use pages::{Survey, Task};
use xdm::{Edition, Error, Result};

use super::rebuild::Plan;
use super::{Holder, Repair};
use crate::store::Space;
use crate::{Content, Resource, Store, Writer, path};

impl Writer {
    /// As [`Writer::delete`], which has failed with `damage`. It rebuilds the database without those resources.
    ///
    /// Only a repair gives anything else up, so other broken resources stay listed, and reading them still fails.
    pub(crate) fn delete_despite(&self, damage: &Error, store: &Store, name: &str, paths: &[&str]) -> Result<usize> {
        if const { !Edition::Standard.is_included() } {
            let refusal = Edition::Standard.needed_for(format_args!("delete from a damaged database"));
            return Err(damage.clone().with_message(format!("{} {}", damage.message(), refusal.message())));
        }
        let link = store.database_link(name)?;
        let folders: Vec<String> = paths.iter().map(|path| path::normalize(path)).collect();
        let is_deleted = |path: &String| folders.iter().any(|folder| path::is_within(path, folder));
        let stays = |resource: &Resource| !is_deleted(&resource.path);
        let delete = async {
            let mut repair = Repair::new(self.clone(), Survey::take(self.transaction(), Some(link), &[]).await?);
            let holder = Holder::Database(name.to_owned());
            let mut plan = Plan::new(&mut repair, holder.clone(), link).await?;
            if plan.needs_orphans || !repair.report.lost.iter().all(|loss| loss.path.as_ref().is_some_and(is_deleted)) {
                return Err(damage.clone());
            }
            plan.attribute_pieces();
            let before = plan.kept.len() + plan.broken.len();
            plan.kept.retain(|(resource, _)| stays(resource));
            plan.broken.retain(|(resource, _)| stays(resource));
            let deleted = before - plan.kept.len() - plan.broken.len();
            // The new table has no place for the rows of a broken document.
            let documents = plan.broken.iter().filter(|(resource, _)| matches!(resource.content, Content::Document(_)));
            let owned = documents.filter_map(|(resource, rows)| Some((Some(&*resource.path), rows.as_ref()?)));
            let unowned = plan.pieces.iter().filter(|_| !plan.broken.is_empty()).map(|piece| (None, piece));
            for (path, rows) in owned.chain(unowned) {
                repair.remains.keep_document(self, &holder, path, rows).await?;
            }
            let rebuilt = plan.write(&mut repair).await?;
            self.set_link(Space::Database, name, repair.survey.settle(Some(rebuilt)).await?)?;
            repair.remains.files().try_for_each(|file| self.place_files(&self.store(), vec![file]))?;
            Ok(deleted)
        };
        Task::new(delete).at_once()
    }
}
