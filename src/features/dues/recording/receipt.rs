//! A picture or a PDF, stored on a donation's row.

use infer::MatcherType;
use serenity::all::Attachment;

use crate::discord::{LARGEST_FILE, NotFetched};
use crate::features::dues::rules::notes;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::shared::LOCK;
use crate::features::prelude::*;

const TOO_LARGE: &str =
    "That receipt is over 10 MB, so nothing was changed. Send a smaller one, such as a screenshot.";
const OF_ANOTHER_TYPE: &str = "A receipt must be a picture or a PDF, and that file is neither, so nothing was changed. A screenshot will do.";

/// The keys of the jobs that have attached their file, so that a second run adds no second copy.
pub const STORED: Mark<Uuid, bool> =
    Mark::new("receipt-stored:", Lifetime::For(TimeDelta::days(30)));

/// A file that is fit to be a receipt, or the reason that it could not be fetched.
pub struct Receipt(Result<File, String>);

#[derive(Clone, Serialize, Deserialize)]
struct File {
    key: Uuid,
    /// Discord serves the file at this URL for about a day, which is as long as a job is retried.
    url: String,
    /// The name to store the file under. The uploaded name is not used, because it could hold an
    /// address.
    name: String,
    /// The line that goes in the donation's notes.
    note: String,
}

impl Receipt {
    /// Refuses a file that is too large or of another type. Its content decides, not its name.
    pub async fn check_if_given(call: &Call, attached: Option<Attachment>) -> Result<Option<Self>> {
        let Some(Attachment { size, url, .. }) = attached else { return Ok(None) };
        if size as usize > LARGEST_FILE {
            refuse!("{TOO_LARGE}");
        }
        let content = match call.discord.download(&url).await {
            Ok(content) => content,
            Err(NotFetched::TooLarge) => refuse!("{TOO_LARGE}"),
            Err(why) => return Ok(Some(Self(Err(format!("{why}."))))),
        };
        let is_fit = |kind: &infer::Type| {
            kind.matcher_type() == MatcherType::Image || kind.mime_type() == "application/pdf"
        };
        let Some(kind) = infer::get(&content).filter(is_fit) else { refuse!("{OF_ANOTHER_TYPE}") };
        let name = format!("receipt-{}.{}", call.today(), kind.extension());
        let note = notes::line(call, call.caller(), Act::Receipt, "").trim_end().into();
        Ok(Some(Self(Ok(File { key: Uuid::new_v4(), url, name, note }))))
    }

    /// Enqueues the job that stores the file. The donation is saved even if the file cannot be.
    pub fn plan(&self, plan: &mut Plan, donation: &RowRef<Donation>) {
        if let Ok(job) = self.job(donation) {
            plan.follow_ups.enqueue(&job);
        }
    }

    /// Shows `done` to the caller, and waits for the file to be stored. Returns a line for the
    /// reply, beginning with a line break.
    pub async fn report(&self, call: &Call, done: &str, donation: &RowRef<Donation>) -> String {
        call.say_so_far(done).await;
        let outcome = match self.job(donation) {
            Ok(job) => call.journal.wait_for_result(&job).await,
            Err(why) => Some(Err(why)),
        };
        match outcome {
            Some(Ok(())) => "\n🧾 The receipt is stored with the donation in Grist.".into(),
            Some(Err(why)) => format!(
                "\n⚠️ The donation is recorded, but its receipt is not: {why} `/donation edit` can add it later."
            ),
            None => "\n⏳ The receipt is not stored yet. I will keep trying for a day.".into(),
        }
    }

    fn job(&self, donation: &RowRef<Donation>) -> Result<StoreReceipt, String> {
        Ok(StoreReceipt { file: self.0.clone()?, donation: donation.clone() })
    }
}

/// Attaches a receipt to its donation. The job's result is `Ok`, or a sentence on why the file
/// cannot be stored.
#[derive(Serialize, Deserialize)]
pub struct StoreReceipt {
    file: File,
    donation: RowRef<Donation>,
}

impl BackgroundJob for StoreReceipt {
    const KIND: &'static str = "store-receipt";
    type Context = Bot;

    fn key(&self) -> String {
        self.file.key.to_string()
    }

    fn describe(&self) -> String {
        "Storing a donation's receipt".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.donation))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        match self.attach(bot).await {
            // A mistake becomes the job's result only on the first try. After a failed try the
            // treasurer is no longer waiting for a result, so the job fails instead.
            Err(Error::Mistake(sentence))
                if bot.journal.progress(&self.id())? == Some((0, None)) =>
            {
                Ok(Outcome::with(Err::<(), _>(sentence)))
            }
            other => other.map(|()| Outcome::with(Ok::<_, String>(()))),
        }
    }
}

impl StoreReceipt {
    async fn attach(&self, bot: &Bot) -> Result<()> {
        let File { key, url, name, note } = &self.file;
        bot.cached(|reader| reader.records.require(&[donation::RECEIPT])).strictly()?;
        let content = bot.discord.download(url).await.map_err(Error::fault)?;
        let id = bot.records.upload(name, content).await?;
        bot.write(|plan| {
            plan.lock_named(LOCK);
            if !plan.marks.contains(STORED, key)? {
                let row = plan.records.require_row(&self.donation)?;
                let notes = people::notes::with_line(row.notes(), note);
                plan.change
                    .update(row.id, row.with_receipt(id).set_if_present(donation::NOTES, notes));
                plan.follow_ups.set(STORED, key, &true);
            }
            Ok(())
        })
        .await
    }
}
