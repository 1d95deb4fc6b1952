//! Inviting national members to the screener: once each, and a few at a time.

use std::collections::BTreeSet;

use super::findings::Findings;
use crate::bot::Route;
use crate::bot::pages::{Access, Page, Shown, Visit};
use crate::discord::text::clip;
use crate::domain::masking::mask_email;
use crate::domain::matching::email_key;
use crate::features::prelude::*;
use crate::notify::{Notice, letters};

/// At most `AT_ONCE` invitations are sent in each period of `EVERY`. That is well within what a
/// mailbox such as Proton's may send in an hour.
const AT_ONCE: usize = 20;
const EVERY: TimeDelta = TimeDelta::minutes(30);

/// A digest of each address that an officer agreed to invite. The mark exists only while
/// invitations are being sent.
pub const AGREED: Mark<(), BTreeSet<String>> =
    Mark::new("invitations-agreed", Lifetime::UntilRemoved);

/// Marks an address that has just opted out, by its digest. This stops an invitation that is
/// waiting for the mail server, without reading the national list again for each invitation.
pub const JUST_OPTED_OUT: Mark<String, bool> =
    Mark::new("opted-out:", Lifetime::For(TimeDelta::days(7)));

pub const OPT_OUT_PAGE: Page = Page {
    route: "no-invitations",
    access: Access::AnyoneWithTheLink,
    answer: |visit| Box::pin(opt_out_by_link(visit)),
};

fn letter(chapter: &Chapter) -> Result<(String, String)> {
    let Some(screener_url) = chapter.settings.screener_url.clone() else {
        refuse!(
            "The letter needs the screener's link. Please ask the admin to set `SCREENER_URL`."
        );
    };
    let values =
        [("chapter", chapter.settings.chapter_name.clone()), ("screener_url", screener_url)];
    chapter.templates.write_letter(letters::INVITATION_TO_APPLY, &values)
}

fn notice(address_digest: &str, address: &str, (subject, text): &(String, String)) -> Notice {
    let stop = Route::new(OPT_OUT_PAGE.route, Tier::Anyone);
    Notice::to_address(address, text, subject)
        .because("you are on the national organization's list of members in our area")
        .stopped_by(stop.control("Send me no more email", Style::Plain, email_key(address)))
        .keyed(format!("invitation:{address_digest}"))
        .rechecking(&NotOptedOut(digest(&email_key(address))))
}

/// Checks, just before an invitation goes, that its address has not opted out. Holds the address's
/// digest.
#[derive(Serialize, Deserialize)]
pub struct NotOptedOut(String);

impl Recheck for NotOptedOut {
    const KIND: &'static str = "invitation";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        Ok(Verdict::true_if(!reader.marks.contains(JUST_OPTED_OUT, &self.0)?))
    }
}

async fn opt_out_by_link(visit: &Visit) -> Result<Shown> {
    if visit.is_submitted {
        visit.bot.write(|plan| Ok(opt_out_rows(plan, &visit.link.argument))).await?;
        visit.bot.records.unload_lists();
    }
    Ok(Shown::Html {
        title: "Emails from the chapter",
        template: include_str!("../../../../templates/pages/member/no_invitations.html"),
        values: serde_json::json!({"is_done": visit.is_submitted}),
    })
}

/// Opts out every row of the list whose address has this key, and returns whether there are any.
fn opt_out_rows(plan: &mut Plan, key: &str) -> bool {
    let rows = plan.records.find::<NationalMember>(national::EMAIL_KEY, key);
    let open = rows.iter().filter(|row| !row.has_opted_out());
    open.for_each(|row| plan.change.update(row.id, national::OPTED_OUT.to(true)));
    plan.follow_ups.set(JUST_OPTED_OUT, &digest(&key), &true);
    !rows.is_empty()
}

pub async fn start_if_agreed(call: &Call, findings: &Findings) -> Result<()> {
    let invitable = &findings.invitable;
    let settings = &call.settings;
    if settings.smtp.is_none() || settings.grist_pii_key.is_none() {
        refuse!(
            "I cannot email them. Please ask the admin to set up mail and `GRIST_PII_API_KEY`. `pssbot doctor` says how."
        );
    }
    if settings.notify_only.is_some() {
        refuse!(
            "This bot may write only to a test list, so nobody was invited. Please ask the admin to remove `PSSBOT_NOTIFY_ONLY`."
        );
    }
    let (subject, text) = letter(call)?;
    let people = people::count(invitable.len());
    let warning = match findings.unmatched_members {
        0 => String::new(),
        members => format!(
            "\n⚠️ I could not match {members} of our own members with the list. If they are on it with another name and address, they will be invited too. `/roster edit` can give them their national number first."
        ),
    };
    let question = format!(
        "**Email this invitation to {people}?**\nEach gets it once. I leave out anyone who has opted out, has lapsed, or has the name of someone on the roster.{warning}\n>>> **{subject}**\n{}",
        clip(&text, 1300)
    );
    call.dialog.confirm(question, "Send the invitations").await?;
    let agreed = BTreeSet::from_iter(invitable.iter().map(|row| digest(&row.email_key())));
    let decide = |plan: &mut Plan| {
        plan.lock_named("invitations");
        if plan.marks.contains(AGREED, &())? {
            refuse!(
                "Someone has just started the invitations. `/roster national` shows how far they are."
            );
        }
        plan.follow_ups.set(AGREED, &(), &agreed);
        plan.follow_ups.enqueue(&SendInvitations);
        if let Some(channel) = plan.records_channel() {
            let line = format!(
                "📨 {} is inviting {people} from the national list to apply.",
                call.caller().mention()
            );
            plan.follow_ups.enqueue(&Post::new(channel, line));
        }
        Ok(())
    };
    call.write(decide).await?;
    call.say(format!("✅ I am inviting {people}, at most {AT_ONCE} every {} minutes. `/roster national` can stop that.", EVERY.num_minutes())).await
}

pub fn opt_out(plan: &mut Plan, address: &str) -> Result<String> {
    let shown = escape(&mask_email(address));
    if !opt_out_rows(plan, &email_key(address)) {
        refuse!("Nobody on the national list has the address {shown}. Please check its spelling.");
    }
    Ok(format!("✅ I will send no invitation to {shown}."))
}

pub async fn stop(call: &Call) -> Result<()> {
    call.write(|plan| {
        plan.lock_named("invitations");
        plan.follow_ups.remove(AGREED, &());
        Ok(())
    })
    .await?;
    call.say("✅ The invitations are stopped. Those who have had one will not get another.").await
}

#[derive(Serialize, Deserialize)]
pub struct SendInvitations;

impl BackgroundJob for SendInvitations {
    const KIND: &'static str = "send-invitations";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Inviting national members to apply".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(agreed) = bot.marks.get(AGREED, &())? else { return Ok(Outcome::DONE) };
        let letter = letter(bot)?;
        for address in &agreed {
            // Wait while any invitation is still unsent, so that more do not pile up in a mail
            // outage.
            if bot.marks.is_planned(&notice(address, "", &letter))? {
                return Ok(Outcome::Later(bot.now() + EVERY));
            }
        }
        let next = |reader: &Reader| {
            let mut rows = Findings::of(reader)?.invitable;
            rows.retain(|row| agreed.contains(&digest(&row.email_key())));
            Ok((rows.len() > AT_ONCE, Vec::from_iter(rows.into_iter().take(AT_ONCE))))
        };
        let (_, rows) = bot.read(next).await?;
        let ids = Vec::from_iter(rows.iter().map(|row| row.id));
        let addresses =
            bot.records.fetch_national_addresses(&ids, bot.settings.grist_pii_key.as_ref()).await?;
        let decide = |plan: &mut Plan| {
            plan.lock_named("invitations");
            let Some(mut agreed) = plan.marks.get(AGREED, &())? else { return Ok(false) };
            let (has_more, rows) = next(plan)?;
            for row in rows.iter().filter(|row| ids.contains(&row.id)) {
                let address_digest = digest(&row.email_key());
                // An address that was typed over in Grist is not the one that was agreed to.
                let Some(address) = addresses.get(row.email_key()) else {
                    agreed.remove(&address_digest);
                    continue;
                };
                plan.change.update(row.id, national::INVITED.to(plan.reader.now()));
                plan.follow_ups.enqueue(&notice(&address_digest, address, &letter));
            }
            match has_more {
                true => plan.follow_ups.set(AGREED, &(), &agreed),
                false => plan.follow_ups.remove(AGREED, &()),
            }
            Ok(has_more)
        };
        let has_more = bot.write(decide).await;
        bot.records.unload_lists();
        Ok(if has_more? { Outcome::Later(bot.now() + EVERY) } else { Outcome::DONE })
    }
}
