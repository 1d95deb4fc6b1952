//! The treasurer's month: for each round, a member who has lapsed and a donation entered wrongly.
//! Any line may be repeated, and the audit looks at where they all end.

use pssbot::sandbox::stage::Stage;

use super::audit::Expected;
use super::errands::has_button;
use super::steps::World;
use crate::support::prelude::*;

/// Of the rounds' rows in `People`, `Discord_users` and `Local_donations`.
const FIRST_ROW: i64 = 5000;
/// Each has its first row, which ran out a month ago, and a second that is unmatched.
pub const DONATIONS_A_ROUND: usize = 2;

/// A line, and the buttons to press whenever they are there. `{old}` and `{new}` are the rows.
const BOOKINGS: &[(&str, &[&str])] = &[
    ("/treasurer arrears member:@{name}", &["Put in arrears"]),
    ("/donation link id:{new} member:@dev", &["Yes, move the donation"]),
    ("/donation unlink id:{new}", &["Unlink"]),
    ("/donation link id:{new} member:@{name}", &["Yes, move the donation"]),
    ("/donation info id:{new}", &["Restore", "Yes, restore them"]),
    ("/donation refund id:{new}", &["Mark refunded"]),
    ("/donation refund id:{new} undo:true", &["Undo the refund"]),
    ("/donation edit id:{old} amount:30 days:500 receipt:receipt.pdf", &["Change the donation"]),
    ("/treasurer restack member:@{name}", &["Change 1 date"]),
    ("/treasurer report", &[]),
];

fn name(round: usize) -> String {
    format!("lapsed{round}")
}

fn rows_of(round: usize) -> (i64, [i64; 2]) {
    let first = FIRST_ROW + (DONATIONS_A_ROUND * round) as i64;
    (FIRST_ROW + round as i64, [first, first + 1])
}

fn first_day() -> i64 {
    day(&(Utc::now() - TimeDelta::days(395)).date_naive().to_string())
}

pub async fn add_lapsed_members(stage: &Stage, rounds: usize) {
    let mut rows = Vec::new();
    for round in 0..rounds {
        let (id, [old, new]) = rows_of(round);
        let user = stage.discord.add_user(&name(round), &name(round));
        stage.discord.join(world::MAIN_GUILD, user, &[world::VETTED]);
        let noon = first_day() + 20 * 3600;
        rows.extend([
            json!(["AddRecord", "Discord_users", id, {"discord_id": user.to_string(), "discord_username": name(round)}]),
            json!(["AddRecord", "People", id, {"discord_id": id}]),
            json!(["AddRecord", "Status_actions", null, {"person": id, "status": "vetted", "status_effective_datetime": noon}]),
            json!(["AddRecord", "Local_donations", old, {"person": id, "trans_date": noon, "effective_date": first_day()}]),
            json!(["AddRecord", "Local_donations", new, {"donation_name": "A Relative"}]),
        ]);
    }
    stage.owner.apply(&rows).await.unwrap();
}

impl World {
    /// Goes on where it was left.
    pub async fn keep_the_books(&self, round: usize) -> Option<()> {
        let (_, [old, new]) = rows_of(round);
        loop {
            let done = self.bookings_done.lock().unwrap()[round];
            let Some((line, answers)) = BOOKINGS.get(done) else { return Some(()) };
            let line = line.replace("{name}", &name(round)).replace("{old}", &old.to_string());
            let mut reply =
                self.actor("chair")?.runs(line.replace("{new}", &new.to_string())).await.ok()?;
            while let Some(answer) = answers.iter().find(|label| has_button(&reply, label)) {
                reply = reply.press(answer).await.ok()?;
            }
            let said = reply.raw_text();
            let troubles = [
                "Sorry, that did not work",
                "expired",
                "start again",
                "receipt is not",
                "out of date",
            ];
            (!troubles.iter().any(|trouble| said.contains(trouble))).then_some(())?;
            self.bookings_done.lock().unwrap()[round] += 1;
        }
    }

    pub async fn audit_books(&self, round: usize, in_discord: &mut Expected) {
        let (member, [old, new]) = rows_of(round);
        let donations = self.rows("Local_donations").await.unwrap();
        let [old, new] = [old, new].map(|id| &donations.iter().find(|row| row.0 == id).unwrap().1);
        assert!(old["amount"] == 30 && old["receipt"].is_array(), "{old}");
        assert_eq!(
            [&new["person"], &new["refunded"], &new["effective_date"]],
            [&json!(member), &json!(false), &old["expires"]]
        );
        let notes = format!("{}{}", old["notes"], new["notes"]);
        for act in
            ["changed the amount", "unlinked it", "marked it as refunded", "took back the refund"]
        {
            assert_eq!(notes.matches(act).count(), 1, "{act} in {notes}");
        }

        let statuses = self.rows("Status_actions").await.unwrap();
        let theirs = statuses
            .iter()
            .filter(|(_, row)| row["person"] == member)
            .map(|(_, row)| &row["status"]);
        assert_eq!(Vec::from_iter(theirs), ["vetted", "arrears (local)", "vetted"]);
        let discord = &self.stage.discord;
        assert_eq!(discord.roles_of(discord.user_named(&name(round)).unwrap()), [world::VETTED]);
        let log = discord.messages(world::MODERATOR_LOG);
        let copies = |text: String| log.iter().filter(|line| line.content.contains(&text)).count();
        in_discord.check(copies(format!("changed {} (", name(round))), "the line about arrears");
        in_discord.check(
            copies(format!("changed {} from “arrears", name(round))),
            "the line about restoring",
        );
    }
}
