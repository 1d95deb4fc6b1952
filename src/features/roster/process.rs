//! `/roster screener process`, and its button.

use super::referral::Referral;
use crate::domain::masking::{is_email, mask_email};
use crate::domain::matching::email_key;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::{Letter, Notice, Reach};

pub const PROCESS: Button = Button {
    route: "process-screener",
    tier: Tier::Representative,
    press: |call, tag| Box::pin(async { take_in(call, &*call.cached_by_tag(tag)?).await }),
};

/// Add a screener's applicant to the roster and the join backlog, and email them
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn process(
    context: Context<'_>,
    #[description = "The screener's number"]
    #[min = 1]
    id: u32,
) -> Result<()> {
    let call = Call::begin(context).await?;
    match call.records.get(ScreenerId(id.into())) {
        Some(screener) => take_in(&call, &screener).await,
        None => take_in(&call, &*call.screener(id).await?).await,
    }
}

async fn take_in(call: &Call, screener: &Screener) -> Result<()> {
    // By address, so that two screeners from one applicant cannot pass each other.
    let lock = || async {
        (call.locks.named(email_key(&screener.email)).await, call.locks.row(screener.id).await)
    };
    let check = || async {
        let screener = call.fresh(screener).await?;
        screener.refuse_if_processed(call)?;
        Ok((warnings(call, &screener), screener))
    };
    let (lock, screener) = call.once_agreed(lock, check, "Process anyway").await?;

    let (key, address) = (uuid::Uuid::new_v4().to_string(), screener.email.trim().to_lowercase());
    let (mut change, mut owed, submitted) =
        (Change::default(), Batch::default(), screener.created.unwrap_or(call.now()));
    let referral = Referral::find(call, &screener, &key, &mut owed);
    let flags = [
        (screener.is_veteran(), "mil vet"),
        (screener.has_prohibitions(), "**prohibitions apply**"),
    ];
    let flags =
        list_or(flags.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.into()), "");
    let fields = (person::KEY.to(&key).set(person::INITIAL_EMAIL, &address))
        .entered(person::NATIONAL_NUMBER, screener.national_number.trim())
        .offer(person::REFERRED_BY, referral.referrer())
        .offer(person::CONTACT_NOTES, flags);
    let person = change.add::<Person>(fields);
    change.update(screener.id, screener::PERSON.to(person));
    change.add_status(person, &Status::JoinBacklog, submitted);
    let mail = confirmation(call, &screener, &address)?;
    mail.iter().for_each(|mail| _ = owed.add(mail));
    call.commit(change, owed).await?;
    drop(lock);

    let (referral, mail) = tokio::join!(referral.report(call), report_mail(call, mail, &address));
    let created = call
        .records
        .recall::<Person>(&key)
        .map_or("yes".into(), |person| format!("{} (#{})", name(&person), person.id));
    call.say(format!(
        "✅ **Screener #{} processed**\nPerson created: {created}, no Discord yet\nStatus: join backlog (backdated to {})\nNational #: {}{}{referral}\n{mail}",
        screener.id, show_day(call.day_of(submitted)), call.national_number(&screener).unwrap_or("none given".into()), screener.flags()
    )).await
}

fn warnings(bot: &Bot, screener: &Screener) -> Vec<String> {
    let mut warnings = Vec::new();
    if screener.has_prohibitions() {
        warnings
            .push("This submission has flagged prohibitions: “Some prohibitions apply”.".into());
    }
    for owner in bot.records.people_with_email(&screener.email) {
        warnings.push(format!(
            "This email already belongs to {} ({}). If it is the same person, cancel and use `/roster screener link id:{}`.",
            bot.mention(&owner), owner.status_name(), screener.id
        ));
    }
    warnings
}

fn confirmation(bot: &Bot, screener: &Screener, address: &str) -> Result<Option<Notice>> {
    let (subject, text) = bot
        .templates
        .letter(Letter::ScreenerReceived, &[("chapter", bot.config.chapter_name.clone())])?;
    let mail = Notice::to_address(address, text, &subject)
        .keyed(format!("screener-received:{}", screener.tag()));
    Ok((bot.config.smtp.is_some() && is_email(address)).then_some(mail))
}

async fn report_mail(bot: &Bot, mail: Option<Notice>, address: &str) -> String {
    let masked = excerpt(&mask_email(address), 100);
    let reach = match mail {
        Some(mail) => bot.journal.result_of(&mail).await,
        None if bot.config.smtp.is_none() => {
            return "⚠️ No confirmation email was sent, because `PROTON_SMTP_USER` is not set."
                .into();
        }
        None => Some(Reach::Unreachable),
    };
    match reach {
        Some(Reach::Email | Reach::Dm) => format!("Confirmation email sent to: {masked}"),
        Some(Reach::Unreachable) => format!(
            "⚠️ No confirmation email was sent, because “{masked}” is not a working address."
        ),
        Some(Reach::Skipped) => {
            "No confirmation email was sent, because this bot is limited to a test list.".into()
        }
        None => format!(
            "⏳ The confirmation email to {masked} is waiting. I will send it when the mail server answers."
        ),
    }
}
