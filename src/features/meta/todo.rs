//! `/pssbot todo`: what is waiting for this officer, each thing with its buttons.

use crate::bot::{Route, Task};
use crate::discord::Control;
use crate::features::prelude::*;

/// How many tasks one message lists. A phone shows only a few buttons at once.
const TASKS_ON_A_PAGE: usize = 8;

/// The button's argument is the number of tasks to skip.
const SHOW_MORE: Route = Route::new("todo", Tier::Organizer);
pub const MORE: Button = SHOW_MORE
    .answered_by(|call, skipped| Box::pin(show(call, skipped.parse().unwrap_or_default())));

/// See what is waiting for you, oldest first, with a button for each
///
/// Organizers see RSVPs to decide, offers to help, roles that are open in the next two weeks, and attendance to record.
/// Representatives also see screeners, applicants who are waiting for a secretary, donations that need an answer, and likely duplicates.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn todo(context: Context<'_>) -> Result<()> {
    show(&Call::begin(context).await?, 0).await
}

pub async fn show(call: &Call, skipped: usize) -> Result<()> {
    let tier = call.caller().tier.unwrap_or(Tier::Anyone);
    let tasks = call.view(|reader| reader.tasks_for(tier)).await?;
    let mut message = page(call, tasks, skipped);
    if tier >= Tier::Representative {
        message.content += "\n\nThis list leaves out the join backlog, which is on `/roster board`, and overdue dues, which are in `/treasurer renewals`.";
    }
    call.dialog.show(&message).await
}

fn page(chapter: &Chapter, tasks: Vec<Task>, skipped: usize) -> Message {
    let total = tasks.len();
    if total == 0 {
        return "✅ Nothing is waiting for you here.".into();
    }
    // The list may have become shorter since the button was made.
    let skipped = if skipped < total { skipped } else { 0 };
    let mut message = Message::from(format!("📌 **Waiting for you: {total}**"));
    for (number, task) in (1..).zip(tasks).skip(skipped).take(TASKS_ON_A_PAGE) {
        let since =
            task.since.map(|it| format!(" (waiting since {})", show_day(chapter.day_of(it))));
        message.content += &format!("\n**{number}.** {}{}", task.text, since.unwrap_or_default());
        for mut button in task.buttons {
            if let Control::Button { label, .. } = &mut button {
                *label = format!("{number}. {label}");
            }
            message.controls.push(button);
        }
    }
    let shown = skipped + TASKS_ON_A_PAGE;
    if shown < total {
        let label = format!("Show the next {}", TASKS_ON_A_PAGE.min(total - shown));
        message.controls.push(SHOW_MORE.control(&label, Style::Plain, shown));
    }
    message
}
