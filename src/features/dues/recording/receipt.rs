//! A picture or a PDF, stored on a donation's row.

use bytes::Bytes;
use infer::MatcherType;
use serenity::all::Attachment;

use crate::discord::{LARGEST_FILE, NotFetched};
use crate::features::dues::rules::notes::Act;
use crate::features::dues::shared::LOCK;
use crate::features::prelude::*;

const TOO_LARGE: &str =
    "That receipt is over 10 MB, so nothing was changed. Send a smaller one, such as a screenshot.";
const OF_ANOTHER_TYPE: &str = "A receipt must be a picture or a PDF, and that file is neither, so nothing was changed. A screenshot will do.";

/// A file that is fit to be a receipt, or why it could not be had.
pub struct Receipt(std::result::Result<File, String>);

struct File {
    extension: &'static str,
    content: Bytes,
}

impl Receipt {
    /// Refuses a file that is too large or of another type. Its content decides, not its name.
    pub async fn fetch_if_given(bot: &Bot, attached: Option<Attachment>) -> Result<Option<Self>> {
        let Some(attached) = attached else { return Ok(None) };
        if attached.size as usize > LARGEST_FILE {
            refuse!("{TOO_LARGE}");
        }
        let content = match bot.discord.download(&attached.url).await {
            Ok(content) => content,
            Err(NotFetched::TooLarge) => refuse!("{TOO_LARGE}"),
            Err(why) => return Ok(Some(Self(Err(why.to_string())))),
        };
        let is_fit = |kind: &infer::Type| {
            kind.matcher_type() == MatcherType::Image || kind.mime_type() == "application/pdf"
        };
        let Some(kind) = infer::get(&content).filter(is_fit) else { refuse!("{OF_ANOTHER_TYPE}") };
        Ok(Some(Self(Ok(File { extension: kind.extension(), content }))))
    }

    /// Returns a line for the reply, after a line break. The donation stands whatever happens here.
    pub async fn store_if_given(
        receipt: Option<Self>,
        call: &Call,
        donation: &RowRef<Donation>,
    ) -> String {
        let Some(Self(fetched)) = receipt else { return String::new() };
        let why = match fetched {
            Err(why) => format!("{why}."),
            Ok(file) => match attach(call, donation, file).await.map_err(Error::for_user) {
                Ok(()) => return "\n🧾 The receipt is stored on its row.".into(),
                Err(Error::Mistake(sentence)) => sentence,
                Err(error) => {
                    let reference = call.alerts.raise(
                        "A receipt could not be stored",
                        "The donation is recorded.",
                        &error.to_string(),
                    );
                    format!("Grist did not take it (reference for the admin: `{reference}`).")
                }
            },
        };
        format!(
            "\n⚠️ The donation is recorded, but its receipt is not: {why} `/donation edit` can add it later."
        )
    }
}

async fn attach(call: &Call, donation: &RowRef<Donation>, file: File) -> Result<()> {
    call.cached(|reader| reader.records.require(&[donation::RECEIPT])).strictly()?;
    // Its own name could hold an address.
    let name = format!("receipt-{}.{}", call.today(), file.extension);
    let id = call.records.upload(&name, file.content).await?;
    call.write(|plan| {
        plan.lock_named(LOCK);
        let row = plan.records.require_row(donation)?;
        let notes = Act::Receipt.noted(plan, call.caller(), row.notes(), "");
        let fields = row.with_receipt(id).set_if_present(donation::NOTES, notes);
        plan.change.update(row.id, fields);
        Ok(())
    })
    .await
}
