//! What people do in Discord, and what each of those things may write.

use pssbot::sandbox::collective::Charge;

use super::mishaps::Outcome;
use super::sheet::*;
use super::*;

impl Run {
    pub async fn command(&mut self) {
        match self.random.u8(..20) {
            0..3 => self.write_a_note().await,
            3 => self.change_own_address().await,
            4 => self.add_a_donation().await,
            5..7 => self.donate().await,
            7..11 => self.rsvp().await,
            11..13 => self.give_a_role().await,
            13..17 => self.press_a_lasting_button().await,
            17 => self.put_in_arrears().await,
            _ => self.post_an_event().await,
        }
    }

    async fn runs(&mut self, actor: &Actor, line: &str) -> Outcome {
        println!("  {line}");
        self.outcome_of(actor, actor.runs(line)).await
    }

    async fn presses(&mut self, actor: &Actor, message: &Message, label: &str) -> Outcome {
        println!("  press {label} on {:.60}", message.content.replace('\n', " "));
        self.outcome_of(actor, actor.presses(message, label)).await
    }

    /// People edit the document while a question is open, too.
    async fn answer(&mut self, actor: &Actor, question: Outcome, label: &str) -> Outcome {
        let Outcome::Reply(reply) = &question else { return question };
        if !reply.message().is_some_and(|message| message.buttons().contains(&label)) {
            return question;
        }
        if self.random.bool() {
            self.edit().await;
        }
        println!("  press {label}");
        self.outcome_of(actor, reply.press(label)).await
    }

    fn is_sound(&self) -> bool {
        self.damage.is_none() && self.sheet.typed_over.is_empty() && !self.is_disturbed
    }

    fn tally_reply(&mut self, reply: &Outcome) -> bool {
        let is_done = reply.is_done();
        self.note(if is_done { "command done" } else { "command refused" });
        is_done
    }

    async fn write_a_note(&mut self) {
        let member = self.any_member();
        let text = format!("Note{}", self.next_number());
        let asked_about = self.sheet.person_of(&member).map(|place| self.sheet.record_at(place));
        let line = format!("/roster note text:{text} member:@{member}");
        let reply = self.runs(&self.chapter.user("rep"), &line).await;
        let is_done = self.tally_reply(&reply);
        assert!(is_done || asked_about.is_none() || !self.is_sound(), "the edit was not seen");
        if is_done {
            let person = self.sheet.person_of(&member).expect("the note was written on a guess");
            assert!(asked_about.is_none_or(|record| record == self.sheet.record_at(person)));
            let before = self.sheet.rows[&person]["notes"].as_str().unwrap_or("").to_owned();
            self.permits.push(Permit::Cells(person, &["notes"]));
            self.check().await;
            let notes = self.sheet.rows[&person]["notes"].as_str().unwrap();
            assert!(notes.contains(before.trim()) && notes.matches(&text).count() == 1, "{notes}");
        }
    }

    async fn change_own_address(&mut self) {
        let member = self.any_member();
        let line = format!(
            "/member me edit field:preferred email value:{}@example.org",
            self.next_number()
        );
        let reply = self.runs(&self.chapter.user(&member), &line).await;
        if self.tally_reply(&reply) {
            let person = self.sheet.person_of(&member).unwrap();
            self.permits.push(Permit::Cells(person, &["preferred_email_address"]));
        }
    }

    async fn add_a_donation(&mut self) {
        let member = self.any_member();
        let amount = self.next_number();
        let line = format!("/donation add type:cashapp amount:{amount} member:@{member}");
        let reply = self.runs(&self.chapter.user("rep"), &line).await;
        if self.tally_reply(&reply) {
            let (_, person) = self.sheet.person_of(&member).unwrap();
            self.permits
                .push(Permit::NewRow(DONATIONS, json!({"person": person, "amount": amount})));
        }
    }

    async fn donate(&mut self) {
        self.note("donation");
        let number = self.next_number();
        let name = format!("Donor{number}");
        let charge = Charge::once(number, self.chapter.clock.now(), number as i64, &name);
        self.chapter.stage.collective.add(charge.clone());
        let port = self.chapter.port().unwrap();
        port.hear_from_collective(&charge.order_processed(number)).await.unwrap();
        self.news.insert(name.clone(), 0);
        self.donors.insert(name);
    }

    /// The member means the event whose time the post shows.
    async fn rsvp(&mut self) {
        let member = self.any_member();
        let thread =
            self.random.choice(self.chapter.discord().threads(world::EVENTS_FORUM)).unwrap();
        let post = self.chapter.discord().messages(thread.id).remove(0);
        if post.buttons().is_empty() {
            return;
        }
        println!("  {member} in {}", thread.name);
        let actor = self.chapter.user(&member);
        let question = self.presses(&actor, &post, "RSVP").await;
        let reply = self.answer(&actor, question, "Send RSVP").await;
        if self.tally_reply(&reply) {
            let is_shown = |event: &Place| {
                post.raw_text().contains(&format!("<t:{}:", self.sheet.start_of(*event)))
            };
            let (_, event) = self.sheet.find(EVENTS, |_| true).into_iter().find(is_shown).unwrap();
            let (_, person) = self.sheet.person_of(&member).unwrap();
            let cells = json!({"validated_event": event, "validated_identity": person});
            self.permits.push(Permit::NewRow(RSVPS, cells));
        }
    }

    async fn give_a_role(&mut self) {
        let member = self.any_member();
        let thread =
            self.random.choice(self.chapter.discord().threads(world::INSTRUCTION)).unwrap();
        let olive = self.chapter.user("olive").in_channel(thread.id);
        let reply = self.runs(&olive, &format!("/event role add role:TA member1:@{member}")).await;
        if self.tally_reply(&reply) {
            let event = self.sheet.event_in(thread.id).unwrap();
            let (_, person) = self.sheet.person_of(&member).unwrap();
            let cell = &mut self.sheet.rows.get_mut(&event).unwrap()["TAs"];
            assert!(!cell.is_string(), "typed text was overwritten");
            let mut staff = cell.as_array().cloned().unwrap_or(vec![json!("L")]);
            staff.extend((!staff.contains(&json!(person))).then(|| json!(person)));
            *cell = json!(staff);
        }
    }

    /// The message may be many edits old.
    async fn press_a_lasting_button(&mut self) {
        let Some((message, label, record)) = self.random.choice(&self.buttons).cloned() else {
            return;
        };
        let mut messages = self.chapter.discord().messages(message.channel).into_iter();
        let message = messages.find(|it| it.id == message.id).unwrap();
        if !message.buttons().contains(&label) {
            return;
        }
        let reply = self.presses(&self.chapter.user("chair"), &message, label).await;
        if !self.tally_reply(&reply) {
            return;
        }
        let place = self.sheet.place_of(record).expect("the button outlived its record");
        if place.0 == RSVPS {
            self.note("acceptance");
            self.permits.push(Permit::Cells(place, &["status_from_organizer"]));
        } else {
            let address = self.sheet.rows[&place]["your_email"].clone();
            self.permits.extend([
                Permit::Cells(place, &["validated_identity", "processed"]),
                Permit::NewRow(PEOPLE, json!({"initial_email_address": address})),
                Permit::NewRow(STATUSES, json!({"person": self.sheet.next_place(PEOPLE).1})),
            ]);
        }
    }

    /// The treasurer agrees about the person whom the question named.
    async fn put_in_arrears(&mut self) {
        let member = self.any_member();
        let asked_about = self.sheet.person_of(&member).map(|place| self.sheet.record_at(place));
        let question = self
            .runs(&self.chapter.user("rep"), &format!("/treasurer arrears member:@{member}"))
            .await;
        let reply = self.answer(&self.chapter.user("rep"), question, "Put in arrears").await;
        if self.tally_reply(&reply) {
            let (_, person) = self.sheet.place_of(asked_about.unwrap()).unwrap();
            self.permits.push(Permit::NewRow(
                STATUSES,
                json!({"person": person, "status": "arrears (local)"}),
            ));
        }
    }

    /// A copy that has become an event of its own is posted as one.
    async fn post_an_event(&mut self) {
        let Some(event) = self.any_row(EVENTS) else { return };
        if self.sheet.copies.contains(&self.sheet.record_at(event)) {
            return;
        }
        let day = DateTime::from_timestamp(self.sheet.start_of(event), 0).unwrap().date_naive();
        let olive = self.chapter.user("olive");
        let question = self
            .runs(&olive, &format!("/event new date:{day} region:North structured_event:P2"))
            .await;
        let Outcome::Reply(question) = question else { return };
        if !question.message().is_some_and(|message| message.buttons().contains(&"Use existing")) {
            return;
        }
        let record = self.sheet.record_at(event);
        let reply = self.outcome_of(&olive, question.press("Use existing")).await;
        let Some(event) = self.sheet.place_of(record) else { return };
        if !self.tally_reply(&reply) {
            return;
        }
        self.permits.push(Permit::Cells(event, &LINKS));
        self.check().await;
        let link = self.sheet.rows[&event]["organizer_thread"].as_str().unwrap();
        let thread = link.rsplit('/').next().unwrap().parse().unwrap();
        self.permits.push(Permit::Cells(event, &LINKS));
        let reply = self.runs(&olive.in_channel(thread), "/event post").await;
        self.tally_reply(&reply);
    }
}
