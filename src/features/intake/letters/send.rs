//! Whether a letter may go, and putting it on its way.

use serenity::all::GuildId;

use super::ending;
use super::ending::EndLetter;
use crate::discord::INVITE_LASTS;
use crate::domain::status::Status;
use crate::features::intake::onboarding::introductions;
use crate::features::prelude::*;
use crate::notify::{IntakeLetter, Notice, Reach};
use crate::people::letters::{Attempt, INVITE_PLACEHOLDER, LETTERS, Progress, TRIED_FOR};
use crate::people::{flags, letters};

#[derive(Clone, Copy, PartialEq)]
pub enum Repeat {
    Never,
    Allowed,
}

pub enum Sending {
    /// The letter is held. The sentence says why, and what would let it go.
    Held(String),
    /// Someone must agree to these warnings first.
    NeedsAgreement(Vec<String>),
    Started(Box<Started>),
}

pub struct Started {
    notice: Notice,
    ending: EndLetter,
    /// A phrase such as `The welcome to Ada`.
    pub title: String,
    lacks_its_invite: bool,
}

/// Sends a letter, unless something holds it or it has a warning that is not among `agreed`.
pub async fn start(
    bot: &Bot,
    sent_by: Option<UserId>,
    person: &RowRef<Person>,
    letter: IntakeLetter,
    repeat: Repeat,
    agreed: &[String],
) -> Result<Sending> {
    let _turn = bot.locks.named(format!("letters of {person}")).await;
    let look = |reader: &Reader| {
        let person = reader.records.require_row(person)?;
        let addressee = Addressee::of(reader, &person);
        let title = format!("The {} to {}", letter.name(), people::name(&person));
        let objection = match obstacle(reader, &person, letter, repeat)? {
            Some(why) => Some(Sending::Held(format!("{title} {why}"))),
            None => {
                let warnings = warnings(reader, &person, letter)?;
                let is_agreed = warnings.iter().all(|warning| agreed.contains(warning));
                (!is_agreed).then_some(Sending::NeedsAgreement(warnings))
            }
        };
        let dues = (letter == IntakeLetter::DuesRequest)
            .then(|| people::DuesAsTheyWere::of(&person, false));
        Ok((person, addressee, dues, title, objection))
    };
    let (row, addressee, dues, title, objection) = bot.read(look).await?;
    if let Some(objection) = objection {
        return Ok(objection);
    }

    let server = server_to_join(bot, letter, addressee.user).await?;
    let invite = match server {
        Some(server) => bot.discord.invite_one(server).await?,
        None => None,
    };
    let lacks_its_invite = server.is_some() && invite.is_none();
    if lacks_its_invite && letter == IntakeLetter::VettingInvite {
        return Ok(Sending::Held(format!(
            "{title} is held, because Discord does not let me make an invite. Ask the admin to give me Create Invite on the unvetted server."
        )));
    }

    let (subject, text) = compose(bot, letter, &addressee, invite)?;
    let ending = EndLetter::new(person, letter, sent_by);
    let mut notice = Notice::to_person(&row, Eligible::at(statuses_for(letter)), text, &subject)
        .expiring(bot.now() + TRIED_FOR)
        .afterwards(|reach| Batch::with_job(&ending.reached(reach)));
    if let Some(dues) = dues {
        notice = notice.rechecking(&dues);
    }
    bot.write(|plan| {
        let attempt = Attempt { at: plan.now(), ending: None };
        plan.follow_ups.set(LETTERS, &letters::key(person, letter), &attempt);
        plan.follow_ups.enqueue(&notice);
        Ok(())
    })
    .await?;
    Ok(Sending::Started(Box::new(Started { notice, ending, title, lacks_its_invite })))
}

impl Started {
    /// Waits for the letter, and says how it went.
    pub async fn report(&self, bot: &Bot) -> String {
        let title = &self.title;
        let reach: Option<Reach> = bot.journal.wait_for_result(&self.notice).await;
        let new_status: Option<String> = match reach {
            Some(_) => bot.journal.wait_for_result(&self.ending).await,
            None => None,
        };
        let mut report = match reach {
            Some(Reach::Dm) => format!("✅ {title} was sent by DM."),
            Some(Reach::Email) => format!("✅ {title} was sent by email."),
            Some(failure) => return format!("⚠️ {title} {}", ending::why_not(failure)),
            None => format!(
                "⏳ {title} has not gone out yet. I will keep trying, and say so if it fails."
            ),
        };
        report.extend(new_status.map(|status| format!("\nStatus set to: {status}")));
        if self.lacks_its_invite {
            report += "\n⚠️ It has no link to this server, because I lack Create Invite here. Please invite them yourself.";
        }
        report
    }
}

/// Returns the statuses at which someone may be sent this letter.
fn statuses_for(letter: IntakeLetter) -> &'static [Status] {
    match letter {
        IntakeLetter::DuesRequest => &[Status::JoinBacklog, Status::WaitingForDonation],
        IntakeLetter::VettingInvite => &[
            Status::JoinBacklog,
            Status::WaitingForDonation,
            Status::SentVettingInvite,
            Status::ReadyForVetting,
        ],
        IntakeLetter::Welcome => &[Status::Vetted, Status::VettedLeftDiscord],
        IntakeLetter::Decline => &[Status::Rejected],
    }
}

/// Returns the rest of a sentence about why the letter cannot go, or `None` if it can.
fn obstacle(
    reader: &Reader,
    person: &Person,
    letter: IntakeLetter,
    repeat: Repeat,
) -> Result<Option<String>> {
    let progress = letters::progress(reader, person, letter)?;
    let is_for_them = person.status().is_some_and(|status| statuses_for(letter).contains(status));
    Ok(match progress {
        Progress::OnItsWay => Some("is already waiting to go out.".into()),
        Progress::Sent(..) if repeat == Repeat::Never => {
            Some(format!("was already {}.", progress.describe(reader)))
        }
        _ if !is_for_them => {
            Some(format!("was not sent, because they are “{}”.", people::status_name(person)))
        }
        _ if flags::is_do_not_contact(reader, person) => {
            Some("was not sent, because their address is not to be contacted.".into())
        }
        _ => missing_setting(reader, person, letter).map(|setting| {
            format!("is held, because `{setting}` is not set. Ask the admin, and then press again.")
        }),
    })
}

fn missing_setting(reader: &Reader, person: &Person, letter: IntakeLetter) -> Option<&'static str> {
    let uses = |placeholder| reader.templates.uses(letter, placeholder);
    let invites_to_vetting = letter == IntakeLetter::VettingInvite && uses(INVITE_PLACEHOLDER);
    let needs_mail = person.account().is_none();
    let reads_addresses = ADDRESS_COLUMNS.iter().any(|column| reader.records.has(*column));
    let settings = [
        ("DUES_URL", uses("dues_url"), reader.settings.dues_url.is_some()),
        ("SCREENER_URL", uses("screener_url"), reader.settings.screener_url.is_some()),
        (
            "UNVETTED_GUILD_ID",
            invites_to_vetting,
            reader.settings.discord.unvetted_guild.value.is_some(),
        ),
        ("PROTON_SMTP_USER", needs_mail, reader.settings.smtp.is_some()),
        (
            "GRIST_PII_API_KEY",
            needs_mail && !reads_addresses,
            reader.settings.grist_pii_key.is_some(),
        ),
    ];
    settings.into_iter().find(|(_, is_needed, is_set)| *is_needed && !is_set).map(|(name, ..)| name)
}

fn warnings(reader: &Reader, person: &Person, letter: IntakeLetter) -> Result<Vec<String>> {
    if letter == IntakeLetter::Decline {
        return Ok(Vec::new());
    }
    let name = people::name(person);
    let mut warnings = flags::warnings(reader, person);
    let has_paid = person.dues_current();
    let is_due_to_pay =
        person.has_status(Status::JoinBacklog) || person.has_status(Status::WaitingForDonation);
    match letter {
        IntakeLetter::DuesRequest if has_paid == Some(true) => {
            warnings.push(format!("{name} has already paid."));
        }
        IntakeLetter::VettingInvite if is_due_to_pay && has_paid == Some(false) => {
            warnings.push(format!("{name} has no current dues on record."));
        }
        _ => {}
    }
    if let Some(until) = letters::invite_works_until(reader, person, letter)? {
        let until = reader.show(until);
        warnings.push(format!(
            "The last invite to {name} works until {until}, unless it has been used."
        ));
    }
    Ok(warnings)
}

/// The server that the letter invites them to, if it has an invite and they need one.
async fn server_to_join(
    bot: &Bot,
    letter: IntakeLetter,
    user: Option<UserId>,
) -> Result<Option<GuildId>> {
    let main = bot.discord.guild;
    Ok(match (letter, user) {
        _ if !bot.templates.uses(letter, INVITE_PLACEHOLDER) => None,
        (IntakeLetter::VettingInvite, _) => bot.settings.discord.unvetted_guild.value,
        (_, Some(user)) if bot.discord.member(main, user).await?.is_some() => None,
        _ => Some(main),
    })
}

struct Addressee {
    /// What to call them.
    name: String,
    user: Option<UserId>,
    /// A sentence that names their buddy, if they have one.
    buddy: Option<String>,
}

impl Addressee {
    fn of(reader: &Reader, person: &Person) -> Self {
        Self {
            name: person.name_in_letters().map_or("there".into(), |name| excerpt(name, 40)),
            user: reader.records.snowflake_of(person).map(UserId::from),
            buddy: reader.records.ignoring_gaps(|| {
                Some(introductions::sentence(&*reader.records.get(person.buddy()?)?))
            }),
        }
    }
}

fn compose(
    chapter: &Chapter,
    letter: IntakeLetter,
    addressee: &Addressee,
    invite: Option<String>,
) -> Result<(String, String)> {
    let values = [
        ("chapter", chapter.settings.chapter_name.clone()),
        ("name", addressee.name.clone()),
        ("dues_url", chapter.settings.dues_url.clone().unwrap_or_default()),
        ("screener_url", chapter.settings.screener_url.clone().unwrap_or_default()),
        (INVITE_PLACEHOLDER, invite.unwrap_or_default()),
        ("invite_expires", chapter.show(chapter.now() + INVITE_LASTS)),
    ];
    let (subject, mut text) = chapter.templates.write_letter(letter.template(), &values)?;
    if let Some(buddy) = addressee.buddy.as_ref().filter(|_| letter == IntakeLetter::Welcome) {
        text += &format!("\n\nP.S. {buddy}");
    }
    Ok((subject, text))
}
