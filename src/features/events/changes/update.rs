//! Storing a change to one or more events, and telling those whom it concerns.

use super::news::Audience;
use super::told::{Plans, TOLD, Told};
use super::{by_hand, news};
use crate::features::events::posts::sync;
use crate::features::events::rules::timing::Timing;
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, report_reaches};

/// What a command does to one event.
pub struct Update {
    pub fields: Fields,
    /// The event as those fields leave it.
    pub after: Event,
    pub timing: Timing,
    pub news: String,
    pub audience: Audience,
}

/// Stores the update of each event in one write. `None` leaves an event as it is.
pub async fn write_and_tell(
    call: &Call,
    asked_about: &[Arc<Event>],
    update: impl Fn(&Reader, &Event) -> Result<Option<Update>> + Sync,
) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let mut report = Report::default();
        for asked_about in asked_about {
            let event = plan.records.again(&**asked_about)?;
            plan.lock(&*event);
            if event.starts() != asked_about.starts()
                || event.cancelled() != asked_about.cancelled()
            {
                refuse!(
                    "Someone else has just changed this event, so I changed nothing. See `/event info`."
                );
            }
            if let Some(update) = update(plan, &event)? {
                plan_update(plan, call.caller(), event, update, &mut report)?;
            }
        }
        Ok(report)
    };
    let Report { changed, news, notices, warnings } = call.write(decide).await?;
    let Some(first) = changed.first() else { refuse!("It is already so. Nothing was changed.") };
    let news = news.join("\n");
    call.say_so_far(&news).await;
    let (post, reached) =
        tokio::join!(sync::report(call, first), report_reaches(&call.journal, &notices));
    call.say(format!("{news}\n{post}{reached}{warnings}")).await
}

/// What the organizer is to be told.
#[derive(Default)]
struct Report {
    changed: Vec<Arc<Event>>,
    news: Vec<String>,
    notices: Vec<NamedNotice>,
    warnings: String,
}

fn plan_update(
    plan: &mut Plan,
    caller: &Caller,
    event: Arc<Event>,
    update: Update,
    report: &mut Report,
) -> Result<()> {
    let Update { fields, after, timing, news, audience } = update;
    plan.change.update(event.id, fields);
    sync::enqueue_for_reply(&plan.reader, &mut plan.follow_ups, &event);
    let place = match after.location() == event.location() {
        true => String::new(),
        false => format!("\nWhere: {}", view::place(plan, &after)),
    };
    let line = format!("{news}{place}\nChanged by {}.", caller.mention());
    thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);

    let before = Plans::of(plan, &event, Timing::of(&event));
    let plans = Plans::of(plan, &after, timing);
    let told = plan.marks.get(TOLD, &event.to_ref())?.unwrap_or_else(|| Told::of(before.clone()));
    let mut audience = audience.unless_past(plan, &event, &after);
    let is_renamed = after.region() != event.region() || after.kinds() != event.kinds();
    if plans != before && !is_renamed && told.all_believe(plan, &event, &plans) {
        report.warnings +=
            "\nThat undoes an edit in Grist which nobody had heard of, so I told nobody.";
        audience = Audience::Nobody;
    }
    if audience != Audience::Nobody {
        // These messages give the time and the place, so they must own up to any edit of those.
        let (also, concerned) = told.plans.also_changed(plan, &before, &plans);
        audience = audience.max(concerned);
        for named in news::notices(
            plan,
            &after,
            timing,
            told.plans.timing(),
            &format!("{news}{also}"),
            audience,
        ) {
            plan.follow_ups.enqueue(&named.notice);
            report.notices.push(named);
        }
    }
    if audience != Audience::Nobody || plans != before {
        by_hand::close(&plan.reader, &mut plan.follow_ups, &event, &told, plans);
    }
    report.warnings += &news::not_told(plan, &after, audience);
    report.news.push(news);
    report.changed.push(event);
    Ok(())
}
