//! `/roster screener process`, and its button.

use super::referral::Referral;
use super::{details, find, view};
use crate::domain::masking::{is_email, mask_email};
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::{Notice, Reach};
use crate::people::{flags, next_step};

pub const PROCESS: Button = buttons::PROCESS_SCREENER
    .answered_by(|call, screener| Box::pin(press(call, RowRef::new(screener))));

async fn press(call: &Call, screener: RowRef<Screener>) -> Result<()> {
    add_to_roster(call, |reader| reader.records.require_row(&screener)).await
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
    add_to_roster(&call, |reader| find::by_number(reader, id)).await
}

async fn add_to_roster(
    call: &Call,
    find_screener: impl Fn(&Reader) -> Result<Arc<Screener>> + Sync,
) -> Result<()> {
    let applicant = RowRef::<Person>::new(Uuid::new_v4());
    let decide =
        |plan: &mut Plan| plan_intake(plan, call.caller(), &*find_screener(plan)?, &applicant);
    let Intake { id, details, address, referral, mail } =
        call.write_if_agreed("Process anyway", decide).await?;

    call.say_so_far(&format!("✅ **Screener #{id} processed**")).await;
    let created = |reader: &Reader| {
        let person = reader.records.by_ref(&applicant);
        Ok(person.map(|person| (format!("{} (#{})", people::name(&person), person.id), person)))
    };
    let (created, referral, mail) = tokio::join!(
        call.read_back(created),
        referral.report(call),
        report_mail(call, mail, &address)
    );
    let done = |name: &str| {
        format!(
            "✅ **Screener #{id} processed**\nAdded to the roster: {name}, with no Discord account yet\n{details}{referral}\n{mail}"
        )
    };
    match created? {
        Some((name, person)) => next_step::reply(call, done(&name), &person).await,
        None => call.say(done("the applicant")).await,
    }
}

/// What the secretary is to be told.
struct Intake {
    id: ScreenerId,
    details: String,
    address: String,
    referral: Referral,
    /// The confirmation email, or the reason that there is none.
    mail: Result<Notice, String>,
}

fn plan_intake(
    plan: &mut Plan,
    caller: &Caller,
    screener: &Screener,
    applicant: &RowRef<Person>,
) -> Result<Intake> {
    let referral = Referral::find_and_ask(&plan.reader, screener, applicant, &mut plan.follow_ups);
    let more = Fields::default().set_if_present(person::REFERRED_BY, referral.referrer());
    details::add_person(plan, screener, applicant, more)?;
    warnings(plan, screener).into_iter().for_each(|warning| plan.warn(warning));

    let address = screener.address();
    let submitted = screener.created().unwrap_or(plan.now());
    let mail = confirmation_mail(plan, screener, &address)?;
    mail.iter().for_each(|mail| plan.follow_ups.enqueue(mail));

    let number = match view::national_number(plan, caller, screener) {
        Some(number) => number,
        None if plan.records.has(screener::NATIONAL_NUMBER) => "none given".into(),
        None => format!(
            "⚠️ I cannot read `{}`. If the screener has a value there, please copy it to their record in Grist.",
            plan.records.name_of(screener::NATIONAL_NUMBER)
        ),
    };
    let details = format!(
        "Status: join backlog (since they applied, on {})\nNational number: {number}{}",
        show_day(plan.day_of(submitted)),
        view::flags(screener)
    );
    Ok(Intake { id: screener.id, details, address, referral, mail })
}

fn warnings(reader: &Reader, screener: &Screener) -> Vec<String> {
    let mut warnings = Vec::new();
    if screener.has_prohibitions() {
        warnings
            .push("This submission has flagged prohibitions: “Some prohibitions apply”.".into());
    }
    for lookalike in find::lookalikes(reader, screener) {
        let id = screener.id;
        let advice = match lookalike.person.is_erased() {
            true => String::new(),
            false => format!(
                " If it is the same person, cancel and use `/roster screener link id:{id}`."
            ),
        };
        warnings.push(lookalike.describe(reader) + &advice);
    }
    warnings.extend(flags::number_warnings(reader, screener.national_number()));
    warnings
}

fn confirmation_mail(
    reader: &Reader,
    screener: &Screener,
    address: &str,
) -> Result<Result<Notice, String>> {
    let owners = people::addresses::holders(reader, screener.email());
    if reader.settings.smtp.is_none() {
        return Ok(Err("`PROTON_SMTP_USER` is not set".into()));
    } else if owners.iter().any(|owner| owner.has_status(Status::DoNotContact)) {
        return Ok(Err("that address is not to be contacted".into()));
    } else if !is_email(address) {
        return Ok(Err(not_working(address)));
    }
    let values = [("chapter", reader.settings.chapter_name.clone())];
    let (subject, text) =
        reader.templates.write_letter(crate::notify::letters::SCREENER_RECEIVED, &values)?;
    let key = format!("screener-received:{}", screener.to_ref());
    Ok(Ok(Notice::to_address(address, text, &subject).keyed(key)))
}

fn not_working(address: &str) -> String {
    format!("“{}” is not a working address", excerpt(&mask_email(address), 100))
}

async fn report_mail(bot: &Bot, mail: Result<Notice, String>, address: &str) -> String {
    let not_sent = |why: String| format!("⚠️ No confirmation email was sent, because {why}.");
    let reach = match mail {
        Ok(mail) => bot.journal.wait_for_result(&mail).await,
        Err(why) => return not_sent(why),
    };
    let masked = excerpt(&mask_email(address), 100);
    match reach {
        Some(Reach::Email | Reach::Dm) => format!("Confirmation email sent to: {masked}"),
        Some(Reach::Unreachable) => not_sent(not_working(address)),
        Some(Reach::Skipped) => {
            "No confirmation email was sent, because this bot is limited to a test list.".into()
        }
        None => format!(
            "⏳ The confirmation email to {masked} is waiting. I will send it when the mail server answers."
        ),
    }
}
