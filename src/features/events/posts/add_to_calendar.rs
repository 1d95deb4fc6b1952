//! The **Add to calendar** button of a forum post.

use crate::features::events::buttons;
use crate::features::events::views::{calendar, view};
use crate::features::prelude::*;

pub const ADD_TO_CALENDAR: Button = buttons::ADD_TO_CALENDAR
    .answered_by(|call, event| Box::pin(send_file(call, RowRef::new(event))));

async fn send_file(call: &Call, event: RowRef<Event>) -> Result<()> {
    let look = |reader: &Reader| {
        people::vetted_caller(reader, call.caller())?;
        let event = reader.records.require_row(&event)?;
        let Some(attachment) = calendar::file(reader, &event) else {
            refuse!("This event has no date yet. Try again once it has one.");
        };
        let text =
            format!("📅 Open this file to add {} to your calendar.", view::title(reader, &event));
        Ok(Message { attachment: Some(attachment), ..text.into() })
    };
    call.dialog.show(&call.view(look).await?).await
}
