//! Everything that the bot has said, and whether the test has read it.
//!
//! A reply, a lasting message, a DM or an email is read once an assertion has covered it or the
//! test has taken it from the stand-in. Edits to a message do not make it unread again.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::{Rc, Weak};

use pssbot::sandbox::discord::{FakeDiscord, Message, world};
use pssbot::sandbox::smtp::FakeSmtp;

thread_local! {
    /// Lets the assertion macros find the chapters of the test on this thread.
    static OF_THIS_TEST: RefCell<Vec<Weak<Said>>> = RefCell::default();
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Id {
    Reply(usize),
    Message(u64),
    Alert(u64),
    Mail(usize),
}

impl Id {
    pub fn of(message: &Message) -> Self {
        if message.channel == world::ALERTS {
            Self::Alert(message.id)
        } else {
            Self::Message(message.id)
        }
    }
}

#[derive(Default)]
struct Entry {
    place: String,
    /// Each text that it has been seen with.
    versions: BTreeSet<String>,
    is_read: bool,
}

pub struct Said {
    discord: FakeDiscord,
    smtp: FakeSmtp,
    entries: RefCell<BTreeMap<Id, Entry>>,
}

impl Said {
    pub fn watch(discord: FakeDiscord, smtp: FakeSmtp) -> Rc<Self> {
        let said = Rc::new(Self { discord, smtp, entries: RefCell::default() });
        OF_THIS_TEST.with_borrow_mut(|all| all.push(Rc::downgrade(&said)));
        said
    }

    pub fn add_reply(&self, line: &str, reply: &str) {
        let id = Id::Reply(self.entries.borrow().len());
        self.add(id, &format!("In answer to `{line}`"), reply);
    }

    fn add(&self, id: Id, place: &str, text: &str) {
        let mut entries = self.entries.borrow_mut();
        let entry = entries.entry(id).or_default();
        entry.place = place.into();
        entry.versions.insert(without_indents(text));
    }

    /// Catches up with the stand-ins, and returns the id of everything said so far.
    pub fn ids(&self) -> BTreeSet<Id> {
        for change in self.discord.messages_since(Default::default()).0 {
            self.add(Id::of(&change.message), &change.place, &change.message.to_string());
        }
        for (index, mail) in self.smtp.mails().iter().enumerate() {
            let heading = format!("Email to {}: {}", mail.to.join(", "), mail.subject());
            self.add(Id::Mail(index), "By mail", &heading);
        }
        self.entries.borrow().keys().copied().collect()
    }

    pub fn mark_read(&self, ids: impl IntoIterator<Item = Id>) {
        let mut entries = self.entries.borrow_mut();
        for id in ids {
            entries.entry(id).or_default().is_read = true;
        }
    }

    /// An alert is never scenery.
    pub fn mark_as_scene(&self, ids: impl IntoIterator<Item = Id>) {
        self.mark_read(ids.into_iter().filter(|id| !matches!(id, Id::Alert(_))));
    }

    pub fn unread(&self) -> Vec<String> {
        self.ids();
        let entries = self.entries.borrow();
        let unread = entries.values().filter(|entry| !entry.is_read);
        unread
            .map(|entry| format!("{}:\n{}", entry.place, entry.versions.first().unwrap()))
            .collect()
    }
}

/// A snapshot covers all that is in it.
pub fn read_whole(text: &str) {
    read_within(text, |_, _, _| true);
}

/// An assertion on parts of a text covers the replies in it, and the messages that hold one of
/// those parts. A second copy of a message stays unread.
pub fn read_parts(text: &str, parts: &[&str]) {
    let mut covered = BTreeSet::new();
    read_within(text, |id, place, version| {
        let message = format!("{place}:\n{version}");
        let holds_a_part = parts.iter().any(|part| message.contains(&without_indents(part)));
        matches!(id, Id::Reply(_)) || (holds_a_part && covered.insert(message))
    });
}

fn read_within(text: &str, mut covers: impl FnMut(Id, &str, &str) -> bool) {
    let text = without_indents(text);
    let chapters: Vec<Rc<Said>> =
        OF_THIS_TEST.with_borrow(|all| all.iter().filter_map(Weak::upgrade).collect());
    for said in chapters {
        said.ids();
        for (id, entry) in said.entries.borrow_mut().iter_mut() {
            entry.is_read = entry.is_read
                || entry
                    .versions
                    .iter()
                    .any(|version| text.contains(version) && covers(*id, &entry.place, version));
        }
    }
}

fn without_indents(text: &str) -> String {
    text.trim().lines().map(str::trim).collect::<Vec<_>>().join("\n")
}
