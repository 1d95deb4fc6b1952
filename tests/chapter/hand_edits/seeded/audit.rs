//! What must be true after every step, and at the end.

use super::sheet::*;
use super::*;

/// What the bot empties in a copy.
const INHERITED: &[&str] = &[
    "discord_id",
    "organizer_thread",
    "Discord_event",
    "organizer_post_message_id",
    "transaction_ID",
    "order_ID",
    "order_frequency",
];

impl Run {
    pub async fn check(&mut self) {
        self.chapter.settle().await;
        assert_eq!(
            self.proxy.deliver_late_writes().await,
            0,
            "a write arrived after it was called off"
        );
        self.check_writes().await;
        let (changes, cursor) = self.chapter.discord().messages_since(self.cursor);
        self.cursor = cursor;
        for change in changes {
            let text = change.message.raw_text();
            for never in
                ["TBD", "UNMATCHED “Pasted”\nSay", "handle: Pasted", "Unhandled error", "gave up"]
            {
                assert!(!text.contains(never), "in {}:\n{text}", change.place);
            }
            if !change.edited {
                self.check_message(&change.place, change.message);
            }
        }
        assert!(self.count("told of a seat") <= self.count("acceptance"));
        assert!(self.count("member's RSVP announced") <= self.count("member's RSVP"));
        assert!(self.count("summary") <= self.count("paste") + self.count("duplicate"));
    }

    async fn check_writes(&mut self) {
        let rows = read(&self.chapter, self.damage.as_ref()).await;
        let mut permits = std::mem::take(&mut self.permits);
        assert!(self.sheet.rows.keys().all(|place| rows.contains_key(place)), "a row was lost");
        for (place @ (table, _), cells) in rows {
            let Some(expected) = self.sheet.rows.get(&place) else {
                self.check_new_row(table, &cells, &mut permits);
                self.sheet.add(place, cells);
                continue;
            };
            let record = self.sheet.record_at(place);
            let uuid = uuid_column(table).filter(|_| self.sheet.copies.contains(&record));
            for (column, cell) in expected.as_object().unwrap() {
                let column = column.as_str();
                if column.starts_with("bot_") {
                    continue;
                }
                let found = &cells[column];
                let is_permitted = |permit: &Permit| matches!(permit, Permit::Cells(its, columns) if *its == place && columns.contains(&column));
                let is_emptied = INHERITED.contains(&column) && (*found == 0 || *found == "");
                let is_order = table == DONATIONS && column == "notes";
                let is_mended = uuid.is_some() && (uuid == Some(column) || is_emptied || is_order);
                assert!(
                    is_same(cell, found) || is_mended || permits.iter().any(is_permitted),
                    "{place:?} {column} was {cell}, and is {found}"
                );
            }
            if uuid.is_some_and(|column| expected[column] != cells[column]) {
                self.sheet.copies.remove(&record);
            }
            self.sheet.rows.insert(place, cells);
        }
    }

    fn check_new_row(&mut self, table: &str, cells: &Json, permits: &mut Vec<Permit>) {
        // A deleted donation comes back from the ledger, so one is due whenever none is there.
        let donor = cells["donation_name"].as_str().filter(|name| self.news.contains_key(*name));
        if let Some(donor) = donor {
            assert_eq!(self.sheet.find(DONATIONS, |it| it["donation_name"] == donor), []);
            self.donors.remove(donor);
            return;
        }
        let describes_it = |permit: &Permit| {
            let Permit::NewRow(its_table, wanted) = permit else { return false };
            let mut wanted = wanted.as_object().unwrap().iter();
            *its_table == table && wanted.all(|(column, cell)| is_same(cell, &cells[column]))
        };
        let index = permits.iter().position(describes_it);
        permits
            .remove(index.unwrap_or_else(|| panic!("{table} gained {cells}, against {permits:?}")));
        if table == RSVPS {
            self.note("member's RSVP");
        }
    }

    fn check_message(&mut self, place: &str, message: Message) {
        let text = message.raw_text();
        println!("  in {place}: {:.200}", text.replace('\n', " "));
        if text.contains("turned up in Grist") {
            self.note("summary");
        } else if text.contains("Someone could not be reached") {
            // It quotes the message's subject, but tells no member anything.
            assert_eq!(place, "#alerts");
        } else if text.contains("You have a seat") {
            self.note("told of a seat");
            let person = self.sheet.person_of(place.trim_start_matches("DM to @"));
            let is_their_seat = |rsvp: &Json| {
                rsvp["status_from_organizer"] == "accepted"
                    && rsvp["validated_identity"] == person.unwrap().1
                    && rsvp["validated_event"] == self.event_of(&message).unwrap().1
            };
            assert!(!self.sheet.find(RSVPS, is_their_seat).is_empty(), "not their seat");
        } else if text.contains("New RSVP") && !text.contains("UNMATCHED") {
            self.note("member's RSVP announced");
            let is_named =
                |name: &String| text.contains(&format!("<@{}>", self.chapter.user(name).id()));
            // Someone who has no account is named by their handle.
            let Some(member) = self.members().into_iter().find(is_named) else { return };
            let (_, person) = self.sheet.person_of(&member).unwrap();
            let (_, event) = self.event_of(&message).unwrap();
            let is_it =
                |it: &Json| it["validated_event"] == event && it["validated_identity"] == person;
            let rsvp =
                self.sheet.find(RSVPS, is_it).pop().expect("the line names the wrong person");
            self.buttons.push((message, "Accept", self.sheet.record_at(rsvp)));
        } else if ["New RSVP", "New screener", "New donation"]
            .iter()
            .any(|news| text.contains(news))
        {
            self.check_announcement(&text, message);
        }
    }

    /// The event whose thread a message is in, or else the one that it names.
    fn event_of(&self, message: &Message) -> Option<Place> {
        let is_named = |event: &Place| {
            let start = DateTime::from_timestamp(self.sheet.start_of(*event), 0).unwrap();
            message.content.contains(&start.format("%a %b %-d %Y**").to_string())
        };
        let named = || self.sheet.find(EVENTS, |_| true).into_iter().find(is_named);
        self.sheet.event_in(message.channel).or_else(named)
    }

    fn check_announcement(&mut self, text: &str, message: Message) {
        assert!(!(text.contains("New donation") && text.contains("Copy")), "a copy was announced");
        // A warning names whoever already has the screener's address.
        let text = text.split("\n⚠️ This ").next().unwrap();
        let Some((name, copies)) = self.news.iter_mut().find(|(name, _)| text.contains(*name))
        else {
            return;
        };
        *copies += 1;
        assert_eq!(*copies, 1, "{name} was announced again");
        if let Some(rsvp) = self.sheet.find(RSVPS, |it| it["submitted_name"] == **name).pop() {
            let (_, event) = self.event_of(&message).unwrap();
            assert_eq!(self.sheet.rows[&rsvp]["validated_event"], event);
            self.buttons.push((message, "Accept", self.sheet.record_at(rsvp)));
        } else if let Some(screener) =
            self.sheet.find(SCREENERS, |it| it["discord_handle"] == **name).pop()
        {
            self.buttons.push((message, "Process", self.sheet.record_at(screener)));
        }
    }

    pub fn check_that_nothing_is_left_undone(&self) {
        assert_eq!(self.donors, BTreeSet::new(), "donations were lost");
        let said = self.chapter.discord().messages_since(Cursor::default()).0;
        let said: String = said.iter().map(|change| change.message.raw_text()).collect();
        for name in self.news.iter().filter(|(_, copies)| **copies == 0).map(|(name, _)| name) {
            assert!(said.contains(name), "{name} was never announced");
        }
        for table in [PEOPLE, EVENTS, DONATIONS] {
            let rows = self.sheet.find(table, |_| true);
            let uuid = |place| self.sheet.rows[place][uuid_column(table).unwrap()].as_str();
            assert_eq!(BTreeSet::from_iter(rows.iter().map(uuid)).len(), rows.len(), "{table}");
        }
        for post in self.chapter.discord().threads(world::EVENTS_FORUM) {
            let is_its =
                |cells: &Json| cells["Discord_event"].to_string().contains(&post.id.to_string());
            let first = self.chapter.discord().messages(post.id).remove(0);
            match self.sheet.find(EVENTS, is_its)[..] {
                [event] => {
                    assert_says!(first.raw_text(), &format!("<t:{}:", self.sheet.start_of(event)))
                }
                // An event whose link was changed may still have its former post.
                [] => {
                    let is_shown = |event: &Place| {
                        first.raw_text().contains(&format!("<t:{}:", self.sheet.start_of(*event)))
                    };
                    let has_event = self.sheet.find(EVENTS, |_| true).iter().any(is_shown);
                    assert!(has_event || first.buttons().is_empty(), "{} has no event", post.name);
                }
                _ => assert_says!(self.chapter.alerts(), "the same post"),
            }
        }
        assert!(self.count("command done") >= 5, "too little was tried");
    }
}
