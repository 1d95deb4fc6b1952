//! The page that emails a member a new link to their own page.
//!
//! Anyone can open this page. So it gives the same answer for every address, and makes no call to
//! Grist.

use std::time::Duration;

use serde_json::json;

use crate::bot::Route;
use crate::bot::pages::{Access, Page, Shown, Visit};
use crate::features::prelude::*;
use crate::notify::links::{LINK_LASTS, NEW_LINK_PAGE, OWN_PAGE};
use crate::notify::{Notice, has_a_page};

const MOST_FROM_A_NETWORK_IN_AN_HOUR: u32 = 10;
const MOST_FOR_A_MEMBER_IN_AN_HOUR: u32 = 3;
/// Every answer takes this long, so that its speed does not tell whether an email was planned.
const ANSWER_AFTER: Duration = Duration::from_millis(250);

pub const PAGE: Page =
    Page { route: NEW_LINK_PAGE, access: Access::Anyone, answer: |visit| Box::pin(answer(visit)) };

async fn answer(visit: &Visit) -> Result<Shown> {
    let values = match people::fields::email(visit.form.field("email")) {
        _ if !visit.is_submitted => json!({}),
        Err(_) => json!({"problem": "That is not an email address. Please check it."}),
        Ok(_) if !visit.is_network_within_limit(MOST_FROM_A_NETWORK_IN_AN_HOUR) => {
            return Ok(Shown::TooMany);
        }
        Ok(address) => {
            let pause = tokio::time::sleep(ANSWER_AFTER);
            visit.bot.journal.store(&emails_for(visit, &address))?;
            pause.await;
            json!({"is_sent": true})
        }
    };
    let template = include_str!("../../../templates/pages/member/new_link.html");
    Ok(Shown::Html { title: "Get a link to your page", template, values })
}

/// Two members who share an address each get their own email.
fn emails_for(visit: &Visit, address: &str) -> Batch {
    let look = |reader: &Reader| {
        let mut members = reader.records.people_with_email(address);
        members.retain(|person| person.status().is_some_and(has_a_page));
        Ok(members)
    };
    let text = format!(
        "Here is the link to your own page, which has the coming events, your RSVPs and your dues. The link works for {} days. If you did not ask for it, you need not do anything.",
        LINK_LASTS.num_days()
    );
    let link = Route::new(OWN_PAGE, Tier::Anyone).control("Open your page", Style::Primary, "");
    let message = Message::from(text).with(link);
    let mut batch = Batch::default();
    for member in visit.bot.cached(look).ignoring_gaps().unwrap_or_default() {
        if visit.is_person_within_limit(member.to_ref().as_str(), MOST_FOR_A_MEMBER_IN_AN_HOUR) {
            let notice = Notice::to_person(
                &member,
                Eligible::AnyoneConcerned,
                message.clone(),
                "The link to your page",
            );
            batch.enqueue(
                &notice.because("someone asked for a link with your address").by_email_only(),
            );
        }
    }
    batch
}
