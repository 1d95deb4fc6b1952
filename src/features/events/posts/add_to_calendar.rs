//! The **Add to calendar** button of a forum post.

use crate::features::events::buttons;
use crate::features::events::rules::involved;
use crate::features::events::views::{calendar, view};
use crate::features::prelude::*;

pub const ADD_TO_CALENDAR: Action = buttons::ADD_TO_CALENDAR
    .answered_by(|call, event| Box::pin(send_file(call, RowRef::new(event))))
    .as_a_page("Add to your calendar", view::on_a_page);

async fn send_file(call: &Call, event: RowRef<Event>) -> Result<()> {
    let look = |reader: &Reader| {
        let person = people::vetted_caller(reader, call)?;
        let event = reader.records.require_row(&event)?;
        // The file has the location, which a web page gives only to people with a seat or a role.
        if call.is_on_a_page() && !involved::people_coming(reader, &event).contains(&person) {
            refuse!(
                "You can add this event to your calendar once you have a seat or a role there."
            );
        }
        let Some(attachment) = calendar::file(reader, &event) else {
            refuse!("This event has no date yet. Try again once it has one.");
        };
        let text =
            format!("📅 Open this file to add {} to your calendar.", view::title(reader, &event));
        Ok(Message { attachment: Some(attachment), ..text.into() })
    };
    call.dialog.show(&call.view(look).await?).await
}
