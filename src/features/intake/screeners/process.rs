//! `/roster screener process`, and its button.

use super::referral::Referral;
use super::{find, view};
use crate::domain::masking::{is_email, mask_email};
use crate::domain::matching::email_key;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::{Letter, Notice, Reach};

pub const PROCESS: Button = Button {
    route: "process-screener",
    tier: Tier::Representative,
    press: |call, screener| Box::pin(press(call, RowRef::new(screener))),
};

async fn press(call: &Call, screener: RowRef<Screener>) -> Result<()> {
    add_to_roster(call, || call.records.require_row(&screener)).await
}

/// Add a screener's applicant to the roster and the join backlog, and email them
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn process(
    context: Context<'_>,
    #[description = "The screener's number"]
    #[min = 1]
    id: u32,
) -> Result<()> {
    let call = Call::begin(context).await?;
    add_to_roster(&call, || find::by_number(&call, id)).await
}

async fn add_to_roster(
    call: &Call,
    find_screener: impl Fn() -> Result<Arc<Screener>>,
) -> Result<()> {
    let applicant = RowRef::<Person>::new(Uuid::new_v4());
    let decide = |plan: &mut Plan| plan_intake(call, plan, &*find_screener()?, &applicant);
    let Intake { id, details, address, referral, mail } =
        call.write_if_agreed("Process anyway", decide).await?;

    let created = || {
        Ok(match call.records.by_ref(&applicant) {
            Some(person) => format!("{} (#{})", people::name(&person), person.id),
            None => "yes".into(),
        })
    };
    let (created, referral, mail) = tokio::join!(
        call.records.read_back(created),
        referral.report(call),
        report_mail(call, mail, &address)
    );
    let created = format!("Person created: {}, no Discord yet", created?);
    call.say(format!("✅ **Screener #{id} processed**\n{created}\n{details}{referral}\n{mail}"))
        .await
}

/// What the secretary is to be told.
struct Intake {
    id: ScreenerId,
    details: String,
    address: String,
    referral: Referral,
    mail: Option<Notice>,
}

fn plan_intake(
    call: &Call,
    plan: &mut Plan,
    screener: &Screener,
    applicant: &RowRef<Person>,
) -> Result<Intake> {
    find::refuse_if_processed(call, screener)?;
    if !call.records.has(screener::EMAIL) {
        refuse!(
            "I cannot read `{}`, so this person would have no address, and nothing was changed. Ask the admin to let my account read it until a screener is processed.",
            call.records.layout().name_of(&screener::EMAIL)
        );
    }
    // The address is locked too, so that one applicant's two screeners are processed in turn.
    plan.lock_named(email_key(screener.email()));
    plan.lock(screener);
    warnings(call, screener).into_iter().for_each(|warning| plan.warn(warning));

    let address = screener.email().trim().to_lowercase();
    let submitted = screener.created().unwrap_or(call.now());
    let referral = Referral::find_and_ask(call, screener, applicant, &mut plan.follow_ups);
    let mail = confirmation_mail(call, screener, &address)?;
    mail.iter().for_each(|mail| plan.follow_ups.enqueue(mail));
    let fields = person::KEY
        .to(applicant.as_str())
        .set(person::INITIAL_EMAIL, &address)
        .set_user_input(person::NATIONAL_NUMBER, screener.national_number().trim())
        .set_if_present(person::REFERRED_BY, referral.referrer())
        .set_if_present(person::CONTACT_NOTES, contact_notes(screener));
    let person = plan.change.add::<Person>(fields);
    plan.change.update(screener.id, find::linked_to(person));
    people::status::add_dated(&mut plan.change, person, &Status::JoinBacklog, submitted);

    let number = match view::national_number(call, screener) {
        Some(number) => number,
        None if call.records.has(screener::NATIONAL_NUMBER) => "none given".into(),
        None => format!(
            "⚠️ I cannot read `{}`. If the screener has one, please copy it in Grist.",
            call.records.layout().name_of(&screener::NATIONAL_NUMBER)
        ),
    };
    let details = format!(
        "Status: join backlog (backdated to {})\nNational #: {number}{}",
        show_day(call.day_of(submitted)),
        view::flags(screener)
    );
    Ok(Intake { id: screener.id, details, address, referral, mail })
}

fn warnings(bot: &Bot, screener: &Screener) -> Vec<String> {
    let mut warnings = Vec::new();
    if screener.has_prohibitions() {
        warnings
            .push("This submission has flagged prohibitions: “Some prohibitions apply”.".into());
    }
    for owner in bot.records.people_with_email(screener.email()) {
        warnings.push(format!(
            "This email already belongs to {} ({}). If it is the same person, cancel and use `/roster screener link id:{}`.",
            people::mention(bot, &owner),
            people::status_name(&owner),
            screener.id
        ));
    }
    warnings
}

fn contact_notes(screener: &Screener) -> String {
    let mut notes = Vec::new();
    if screener.is_veteran() {
        notes.push("mil vet");
    }
    if screener.has_prohibitions() {
        notes.push("**prohibitions apply**");
    }
    notes.join(", ")
}

/// `None` if mail is off, or the address is none.
fn confirmation_mail(bot: &Bot, screener: &Screener, address: &str) -> Result<Option<Notice>> {
    if bot.config.smtp.is_none() || !is_email(address) {
        return Ok(None);
    }
    let values = [("chapter", bot.config.chapter_name.clone())];
    let (subject, text) = bot.templates.letter(Letter::ScreenerReceived, &values)?;
    let key = format!("screener-received:{}", screener.to_ref());
    Ok(Some(Notice::to_address(address, text, &subject).keyed(key)))
}

async fn report_mail(bot: &Bot, mail: Option<Notice>, address: &str) -> String {
    if bot.config.smtp.is_none() {
        return "⚠️ No confirmation email was sent, because `PROTON_SMTP_USER` is not set.".into();
    }
    let reach = match mail {
        Some(mail) => bot.journal.wait_for_result(&mail).await,
        None => Some(Reach::Unreachable),
    };
    let masked = excerpt(&mask_email(address), 100);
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
