//! What each family has waiting for officers, which `/pssbot todo` lists.

use chrono::{DateTime, Utc};

use super::Reader;
use crate::discord::Control;
use crate::domain::tier::Tier;
use crate::error::Result;

/// Something that an officer has yet to do.
pub(crate) struct Task {
    /// When the task began to wait, if that is known.
    pub since: Option<DateTime<Utc>>,
    pub text: String,
    /// One or two lasting buttons that deal with the task.
    pub buttons: Vec<Control>,
}

pub(crate) type FindTasks = fn(&Reader) -> Result<Vec<Task>>;

impl Reader {
    /// Returns the tasks for officers of this tier or a lower tier, oldest first.
    pub(crate) fn tasks_for(&self, tier: Tier) -> Result<Vec<Task>> {
        let mut tasks = Vec::new();
        for (_, find) in self.task_finders.iter().filter(|(needs, _)| *needs <= tier) {
            tasks.extend(find(self)?);
        }
        tasks.sort_by_key(|task| (task.since.is_none(), task.since));
        Ok(tasks)
    }
}
