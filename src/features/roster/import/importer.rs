//! Previewing an import and storing it. The page, the command line and Discord all use this.

use sha2::{Digest, Sha256};

use super::columns::{Field, ListFile, ListKind};
use super::enrolment::{self, Enrolment};
use super::entries::{self, Choices, Entry};
use super::last_import::{Changes, LastImport, Part};
use super::national_row::{self, Update};
use super::preview::{Answers, Preview};
use super::report::ReportImport;
use super::{match_members, match_national};
use crate::bot::{Asker, on_news};
use crate::discord::Newcomer;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::journal::Journal;
use crate::records::Room;

/// Grist refuses a write of more than 1 MB.
const BYTES_PER_WRITE: usize = 800_000;
/// If an import is unfinished after this long, and is no longer running, the committee is told.
const REPORT_UNFINISHED_AFTER: TimeDelta = TimeDelta::minutes(2);

/// A list that has been read, and not yet compared with the document.
pub struct Source {
    pub(super) kind: ListKind,
    /// What the record of each new person says of how they were added.
    pub(super) origin: &'static str,
    pub(super) entries: Vec<Entry>,
    pub(super) accounts: Vec<Newcomer>,
    pub(super) default_status: Status,
    pub(super) notes: Vec<String>,
}

impl Source {
    fn digest(&self) -> String {
        let hash = self
            .entries
            .iter()
            .fold(Sha256::new(), |hash, entry| hash.chain_update(format!("{entry:?}")));
        hex::encode(&hash.finalize()[..8])
    }
}

enum Work {
    Members(Vec<Enrolment>),
    National(Vec<Update>),
}

impl Work {
    /// Returns the range of items that goes in each write. There is always at least one.
    fn parts(&self) -> Vec<std::ops::Range<usize>> {
        let sizes: Vec<usize> = match self {
            Self::Members(all) => all.iter().map(Enrolment::bytes).collect(),
            Self::National(all) => all.iter().map(Update::bytes).collect(),
        };
        let mut parts = Vec::new();
        let (mut start, mut bytes) = (0, 0);
        for (index, size) in sizes.iter().enumerate() {
            if bytes + size > BYTES_PER_WRITE && index > start {
                parts.push(start..index);
                (start, bytes) = (index, 0);
            }
            bytes += size;
        }
        parts.push(start..sizes.len());
        parts
    }

    fn rows(&self) -> usize {
        self.parts().len()
            + match self {
                Self::Members(all) => all.iter().map(Enrolment::rows).sum(),
                Self::National(all) => all.iter().filter(|it| it.before.is_none()).count(),
            }
    }
}

/// Someone who imports, and the bot that does it for them.
pub struct Importer<'a> {
    pub bot: &'a Bot,
    pub asker: Asker,
    /// The journal of the bot that runs the jobs. The command line has none until a bot has run.
    pub jobs: Option<&'a Journal>,
}

impl<'a> Importer<'a> {
    pub(super) fn in_the_bot(bot: &'a Bot, asker: Asker) -> Self {
        Self { bot, asker, jobs: Some(&bot.journal) }
    }

    pub async fn read(&self, file: &ListFile) -> Result<Source> {
        let choices = self.bot.read(|reader| Ok(Choices::of(reader))).await?;
        let (entries, note) = entries::read(file, &choices)?;
        let discord = &self.bot.discord;
        let members = match file.columns.contains_key(&Field::Discord) {
            true => discord.members(discord.guild).await?,
            false => Vec::new(),
        };
        Ok(Source {
            kind: file.kind,
            origin: FROM_A_SPREADSHEET,
            entries,
            accounts: members.iter().map(Newcomer::from).collect(),
            default_status: file.default_status.clone(),
            notes: file.warnings().into_iter().chain(note).collect(),
        })
    }

    /// Works out what importing the list would do, without writing anything.
    pub async fn preview(&self, source: &Source, answers: &Answers) -> Result<Preview> {
        let compared = self.compare(source, answers).await;
        self.bot.records.unload_lists();
        Ok(compared?.0)
    }

    /// Stores what a preview showed, and says what was done. `accepted` is that preview's digest.
    /// Returns `None`, with nothing written, if the preview has changed since. `progress` is told
    /// how many writes are done, out of how many.
    pub async fn store(
        &self,
        source: &Source,
        answers: &Answers,
        accepted: &str,
        progress: impl Fn(usize, usize),
    ) -> Result<Option<String>> {
        let _turn = LastImport::lock(self.bot)?;
        let stored = self.store_in_parts(source, answers, accepted, progress).await;
        self.bot.records.unload_lists();
        stored
    }

    /// Returns the preview, the changes that it describes, and the id of any unfinished import that
    /// this list continues.
    async fn compare(
        &self,
        source: &Source,
        answers: &Answers,
    ) -> Result<(Preview, Work, Option<Uuid>)> {
        let records = &self.bot.records;
        // Each `select` here loads a whole table, so that the matching below does not have to run
        // again.
        let prepare = |reader: &Reader| {
            reader.records.require(&[
                person::ORIGIN,
                person::NUMBER_KEY,
                person::DIFFERENT_FROM,
            ])?;
            reader.records.select(|_: &Erased| false);
            reader.records.select(|_: &Person| false);
            if source.kind == ListKind::National {
                reader.records.require(&[national::EMAIL_KEY, national::PERSON])?;
                reader.records.select(|_: &NationalMember| false);
            } else {
                reader.records.select(|_: &Account| false);
                reader.records.select(|_: &StatusAction| false);
                reader.records.select(|_: &Donation| false);
            }
            Ok(LastImport::read(reader)?.filter(|last| !last.is_finished()))
        };
        let unfinished = self.bot.read(prepare).await?;
        records.refresh_people().await?;
        if let Some(last) =
            unfinished.as_ref().filter(|last| last.newest_part().source != source.digest())
        {
            refuse!("{} Until then, no other list can be imported.", last.describe(self.bot));
        }
        let decide = |reader: &Reader| {
            if source.kind == ListKind::National {
                let (preview, updates) = match_national::decide(reader, &source.entries, answers);
                return Ok((preview, Work::National(updates)));
            }
            let mut matcher = match_members::Matcher::new(
                reader,
                &source.accounts,
                answers,
                &source.default_status,
                self.asker.user,
            );
            let lines = Vec::from_iter(source.entries.iter().map(|entry| matcher.decide(entry)));
            let notes = Vec::from_iter(match_members::note_on_statuses(&lines));
            Ok((Preview { lines, notes, ..Preview::default() }, Work::Members(matcher.enrolments)))
        };
        let (mut preview, work) = self.bot.read(decide).await?;
        preview.notes.extend(source.notes.clone());
        preview.is_a_continuation = unfinished.is_some();
        preview.notes.extend(
            unfinished.as_ref().map(|_| "This finishes the import that stopped part-way.".into()),
        );
        Ok((preview, work, unfinished.map(|last| last.id)))
    }

    async fn store_in_parts(
        &self,
        source: &Source,
        answers: &Answers,
        accepted: &str,
        progress: impl Fn(usize, usize),
    ) -> Result<Option<String>> {
        let bot = self.bot;
        let (preview, work, unfinished) = self.compare(source, answers).await?;
        if preview.digest() != accepted || !preview.has_work() {
            return Ok(None);
        }
        drop(preview);
        refuse_without_room(bot.records.room().await?, work.rows())?;

        let import = unfinished.unwrap_or_else(Uuid::new_v4);
        let report = ReportImport(import);
        let mut batch = Batch::default();
        batch.enqueue_at(bot.now() + REPORT_UNFINISHED_AFTER, &report);
        self.jobs.map(|jobs| jobs.store_durably(&batch)).transpose()?;
        let (parts, source_digest) = (work.parts(), source.digest());
        let mut stored = Ok(());
        for (index, range) in parts.iter().enumerate() {
            progress(index, parts.len());
            let decide = |plan: &mut Plan| {
                self.begin(plan);
                if index == 0 && unfinished.is_none() {
                    let earlier = plan.records.find::<UndoRecord>(undo::KIND, UNDO_OF_IMPORT);
                    earlier.iter().for_each(|row| plan.change.remove(row.id));
                }
                let changes = match &work {
                    Work::Members(all) => Changes::Members(enrolment::plan_all(
                        plan,
                        &all[range.clone()],
                        source.origin,
                    )?),
                    Work::National(all) => {
                        Changes::National(national_row::plan_all(plan, &all[range.clone()])?)
                    }
                };
                let (source, is_last) = (source_digest.clone(), index + 1 == parts.len());
                plan.keep_for_undo(
                    UNDO_OF_IMPORT,
                    &Part { import, source, officer: self.asker.user, is_last, changes },
                )
            };
            stored =
                bot.write(decide).await.map_err(|error| explain_stop(error, index, parts.len()));
            if stored.is_err() {
                break;
            }
            if matches!(work, Work::Members(_)) {
                bot.records.unload_lists();
            }
        }
        self.end(&Batch::with_job(&report))?;
        stored?;
        let last = bot.read_back(LastImport::read).await?;
        Ok(Some(format!(
            "The import {}.",
            last.map_or("is done".into(), |last| last.what_it_did())
        )))
    }

    pub(super) fn begin(&self, plan: &mut Plan) {
        plan.asker = self.asker.clone();
        plan.is_part_of_a_list = true;
    }

    /// Makes the bot catch up with what was written, and run the `follow_ups`.
    pub(super) fn end(&self, follow_ups: &Batch) -> Result<()> {
        self.jobs.map_or(Ok(()), |jobs| jobs.store(follow_ups).and(on_news(jobs)))
    }
}

fn refuse_without_room(room: Option<Room>, needed: usize) -> Result<()> {
    match room {
        Some(Room { allowed, used }) if used + needed > allowed => refuse!(
            "Nothing was imported, because it would not fit. It needs up to {needed} rows in Grist. Your Grist plan allows {allowed}, and the document has {used}. Import fewer people, or ask the admin about a larger plan."
        ),
        _ => Ok(()),
    }
}

/// Says where an import stands after one of its writes has failed.
fn explain_stop(error: Error, done: usize, all: usize) -> Error {
    match error.for_user() {
        Error::Mistake(cause) if done == 0 => {
            Error::Mistake(format!("{cause} Nothing was imported."))
        }
        cause if done > 0 => Error::Mistake(format!(
            "The import stopped after {done} of its {all} parts. To finish it, import the same list again. You can also undo it. The cause: {cause}"
        )),
        fault => fault,
    }
}
