//! Taking some of the applicants all the way to vetted. Each move is decided from the document as
//! it is, so any of them may be repeated.

use pssbot::sandbox::discord::Reply;

use super::audit::Expected;
use super::steps::World;
use crate::support::prelude::*;

const RECORDS: u64 = world::RECORDS_WORKSTREAM;
const STATUSES: [&str; 5] = [
    "join backlog",
    "waiting for donation",
    "sent vetting invite",
    "unvetted (ready for vetting)",
    "vetted",
];
/// Of the buttons that a question has, the first of these is pressed.
const ANSWERS: &[&str] =
    &["Send anyway", "Send the poll", "Move the session", "Pass and send the welcome"];

pub fn is_admitted(applicant: usize) -> bool {
    applicant.is_multiple_of(5)
}

fn handle(applicant: usize) -> String {
    format!("applicant{applicant}!")
}

impl World {
    async fn row_of_applicant(&self, applicant: usize) -> Option<(i64, Json)> {
        let address = format!("applicant{applicant}@example.org");
        self.rows("People")
            .await?
            .into_iter()
            .find(|(_, cells)| cells["initial_email_address"] == address)
    }

    async fn sessions_of(&self, person: i64) -> Option<Vec<Json>> {
        let sessions = self.rows("Vetting_sessions").await?.into_iter().map(|(_, cells)| cells);
        Some(sessions.filter(|cells| cells["vettees"] == json!(["L", person])).collect())
    }

    /// Makes the next move. `true` means that none is left.
    pub async fn admit(&self, applicant: usize) -> Option<bool> {
        let (id, person) = self.row_of_applicant(applicant).await?;
        let chair = self.actor("chair")?;
        let record = chair.runs(format!("/roster info person:#{id}")).await.ok()?;
        let step = async |name: &str| {
            let button = format!("step:{name}:{}", person["person_id"].as_str()?);
            chair.presses_id(record.message()?, &button).await.ok()
        };
        let mut reply = match person["most_recent_status"].as_str()? {
            "join backlog" => step("send-dues-request").await?,
            "waiting for donation" => step("send-invite").await?,
            "sent vetting invite" => {
                let discord = &self.stage.discord;
                if discord.user_named(&handle(applicant)).is_none() {
                    discord.join(
                        world::UNVETTED_GUILD,
                        discord.add_user(&handle(applicant), "New"),
                        &[],
                    );
                }
                chair.runs("/roster board").await.ok()?
            }
            "vetted" if record.raw_text().contains("welcome: sent") => {
                // The earlier `/roster board` may have met a fault, and was not tried again.
                return Some(chair.runs("/roster board").await.ok()?.raw_text().starts_with('✅'));
            }
            "vetted" => step("send-welcome").await?,
            _ => self.vet(applicant, id, &record).await?,
        };
        while let Some(answer) = ANSWERS
            .iter()
            .find(|label| reply.message().is_some_and(|it| it.buttons().contains(label)))
        {
            reply = reply.press(answer).await.ok()?;
        }
        Some(false)
    }

    /// A poll, its booking, a move by one minute, and the pass.
    async fn vet(&self, applicant: usize, id: i64, record: &Reply) -> Option<Reply> {
        let chair = self.actor("chair")?;
        let name = handle(applicant);
        let line =
            match self.sessions_of(id).await?.first().map(|it| it["vetting_datetime"].as_i64()) {
                Some(starts) if starts? % 3600 == 0 => {
                    // News of the move would replace news of the booking that was still waiting.
                    let dms = self.stage.discord.dms(self.actor(&name)?.id());
                    dms.iter().find(|dm| dm.content.contains("is booked for"))?;
                    format!("/vetting session move session:{name} time:6:01pm")
                }
                Some(_) => format!("/vetting pass person:#{id}"),
                None if record.raw_text().contains("finds a time") => {
                    format!(
                        "/vetting poll times:{} 6pm panel:@chair vettees:{name}",
                        self.day_of(applicant)
                    )
                }
                None => {
                    let is_its = |message: &Message| {
                        message.raw_text().contains(&format!("Vettees: {name}"))
                            && !message.buttons().is_empty()
                    };
                    let discord = &self.stage.discord;
                    let tally = discord.messages(RECORDS).into_iter().rfind(is_its)?;
                    if let Ok(booked) = chair.presses(&tally, "Book the best").await {
                        return Some(booked);
                    }
                    let vettee = self.actor(&name)?;
                    let question = discord
                        .dms(vettee.id())
                        .into_iter()
                        .rfind(|dm| dm.buttons().contains(&"Time 1"))?;
                    let first = question.components[0]["components"][0]["custom_id"].as_str()?;
                    let all = format!("{}all", first.strip_suffix('1')?);
                    let _answer = vettee.presses_id(&question, &all).await.ok()?;
                    return chair.presses_id(&tally, &all).await.ok();
                }
            };
        chair.runs(line).await.ok()
    }

    pub async fn audit_admission(
        &self,
        applicant: usize,
        in_discord: &mut Expected,
        by_mail: &mut Expected,
    ) {
        let (id, _) = self.row_of_applicant(applicant).await.unwrap();
        let mut statuses = self.rows("Status_actions").await.unwrap();
        statuses.retain(|(_, status)| status["person"] == id);
        assert_eq!(Vec::from_iter(statuses.iter().map(|(_, status)| &status["status"])), STATUSES);
        assert_eq!(self.sessions_of(id).await.unwrap().len(), 1);

        let mut mails = self.stage.smtp.mails();
        mails.retain(|mail| mail.to == [format!("applicant{applicant}@example.org")]);
        for (subject, what) in [("dues", "a dues request"), ("invitation", "a vetting invite")] {
            by_mail
                .check(mails.iter().filter(|mail| mail.subject().contains(subject)).count(), what);
        }
        let dms = self.stage.discord.dms(self.actor(&handle(applicant)).unwrap().id());
        let copies = |text: &str| dms.iter().filter(|dm| dm.content.contains(text)).count();
        in_discord.check(copies("When can you come"), "a poll's question");
        in_discord.check(copies("is booked for"), "a booking");
        in_discord.check(copies("You have passed vetting"), "a welcome");
    }
}
