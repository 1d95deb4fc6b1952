//! What a screener says, `/roster screener list`, and `link`.

use super::referral::Referral;
use crate::domain::masking::{mask, mask_email};
use crate::domain::matching::fold;
use crate::domain::status::Status;
use crate::features::prelude::*;

impl Screener {
    fn has_flag(&self, flag: &str) -> bool {
        self.prohibitions.iter().any(|answer| fold(answer).contains(flag))
    }

    pub(super) fn has_prohibitions(&self) -> bool {
        self.has_flag("some prohibitions apply")
    }

    pub(super) fn is_veteran(&self) -> bool {
        self.has_flag("military veteran")
    }

    /// A line for each flag, each after a line break.
    pub(super) fn flags(&self) -> String {
        let flags = [
            (
                self.has_prohibitions(),
                "\n⚠️ **Membership prohibitions:** “Some prohibitions apply”",
            ),
            (self.is_veteran(), "\n⚠️ **Military veteran**"),
        ];
        flags.into_iter().filter_map(|(applies, line)| applies.then_some(line)).collect()
    }

    pub(super) fn names_a_referrer(&self) -> bool {
        !["", "no", "none", "nobody", "no one", "n/a", "na", "-"]
            .contains(&fold(&self.referred).trim_end_matches('.'))
    }

    pub(super) fn refuse_if_processed(&self, bot: &Bot) -> Result<()> {
        match self.person {
            Some(person) => refuse!(
                "Screener #{} is already processed. It belongs to {}.",
                self.id,
                bot.name_of(person)
            ),
            None => Ok(()),
        }
    }
}

impl Bot {
    /// The unprocessed screeners, oldest first. Someone typing into Grist makes an empty row first.
    pub(in crate::features) fn open_screeners(&self) -> Vec<Arc<Screener>> {
        let mut open = self.records.find::<Screener>(screener::PERSON, PersonId(0));
        open.retain(|screener| !screener.email.is_empty() || !screener.handle.is_empty());
        open.sort_by_key(|screener| screener.created);
        open
    }

    pub(super) async fn screener(&self, id: u32) -> Result<Arc<Screener>> {
        self.records.require(&[screener::PERSON])?;
        let screener = self.records.fetch(ScreenerId(id.into())).await?;
        screener.ok_or_else(|| {
            Error::mistake(format!(
                "There is no screener #{id}. `/roster screener list` shows the open ones."
            ))
        })
    }
}

impl Call {
    /// In full only in the records channels.
    pub(super) fn national_number(&self, screener: &Screener) -> Option<String> {
        let (number, channels) = (screener.national_number.trim(), &self.config.discord.channels);
        let shown = if channels.is_records(self.dialog.caller.channel) {
            number.into()
        } else {
            mask(number)
        };
        (!number.is_empty()).then(|| excerpt(&shown, 30))
    }
}

/// List the screeners that nobody has processed, oldest first
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn list(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    call.records.fetch_where::<Screener>(screener::PERSON, PersonId(0)).await?;
    let open = call.open_screeners();
    if open.is_empty() {
        return call.say("📋 Every screener is processed.").await;
    }
    let line = |screener: &Arc<Screener>| {
        let facts = [
            screener.created.map(|created| show_day(call.day_of(created))),
            Some(excerpt(&mask_email(&screener.email), 60)),
            Some(excerpt(&screener.region, 30)),
            Some(
                call.national_number(screener)
                    .map_or("no nat#".into(), |number| format!("nat# {number}")),
            ),
            screener.has_prohibitions().then(|| "⚠️ prohibitions".into()),
            screener.is_veteran().then(|| "⚠️ veteran".into()),
        ];
        format!(
            "`#{}` {}\n",
            screener.id,
            Vec::from_iter(facts.into_iter().flatten().filter(|fact| !fact.is_empty())).join(" · ")
        )
    };
    let text = format!(
        "{}\nProcess one with `/roster screener process`.",
        open.iter().map(line).collect::<String>()
    );
    call.dialog.pages(&format!("📋 Unprocessed screeners ({})", open.len()), &text).await
}

/// Link a screener to someone who is already on the roster
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn link(
    context: Context<'_>,
    #[description = "The screener's number"]
    #[min = 1]
    id: u32,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let (screener, person) = tokio::try_join!(call.screener(id), call.who(member, person))?;
    screener.refuse_if_processed(&call)?;
    let has_backlog =
        || call.history(person.id).iter().any(|action| action.status == Some(Status::JoinBacklog));
    let submitted = screener.created.unwrap_or(call.now());
    let mut question =
        format!("Link screener #{id} to {}?{}", call.mention(&person), screener.flags());
    if !has_backlog()
        && call.history(person.id).last().is_some_and(|latest| latest.effective <= Some(submitted))
    {
        question += &format!(
            "\n⚠️ Their status will change from “{}” to “join backlog”.",
            person.status_name()
        );
    }
    call.dialog.confirm(question, "Yes").await?;

    let lock = call.locks.row(screener.id).await;
    let (screener, person) =
        tokio::try_join!(call.fresh(&*screener), call.fresh_with_history(&person))?;
    screener.refuse_if_processed(&call)?;
    let (mut change, mut owed) =
        (Change::updating(screener.id, screener::PERSON.to(person.id)), Batch::default());
    change.affects([person.id]);
    let status = if has_backlog() {
        "They already had a “join backlog” status, so none was added.".into()
    } else {
        change.add_status(person.id, &Status::JoinBacklog, submitted);
        format!("Status added: join backlog (backdated to {})", show_day(call.day_of(submitted)))
    };
    let referral = if person.referred_by.is_some() {
        Referral::Nobody
    } else {
        Referral::find(&call, &screener, &person.tag(), &mut owed)
    };
    if let Some(referrer) = referral.referrer().filter(|_| call.records.has(person::REFERRED_BY)) {
        change.update(person.id, person::REFERRED_BY.to(referrer));
    }
    call.commit(change, owed).await?;
    drop(lock);
    call.say(format!(
        "✅ Screener #{id} is linked to {}.\n{status}{}",
        call.mention(&person),
        referral.report(&call).await
    ))
    .await
}
