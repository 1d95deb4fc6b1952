//! `/roster board`: a pinned message that keeps itself current.

mod view;

use serenity::all::MessageId;

use crate::features::prelude::*;

const BOARD: Mark<(), Board> = Mark::new("intake-board", Lifetime::UntilRemoved);
/// A digest of the board as the watcher last saw it.
const SEEN: Mark<(), String> = Mark::new("seen-intake-board", Lifetime::UntilRemoved);
const LOCK: &str = "intake board";

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Board {
    channel: ChannelId,
    message: MessageId,
}

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [board()])
        .tasks(Tier::Representative, view::tasks)
        .watcher::<ChangedBoard>()
        .job::<RefreshBoard>()
        .mark(BOARD)
        .mark(SEEN);
}

/// Pin the intake board in the records channel
///
/// It shows how many are at each step, who has waited longest, and whose move it is. Delete the message to stop it.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
async fn board(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let channel = call.settings.discord.channels.records_workstream.require()?;
    let turn = call.locks.named(LOCK).await;
    let message = call.view(view::board).await?;
    let id = post_or_edit(&call, channel, &message).await?;
    let mut batch = Batch::default();
    batch.set(BOARD, &(), &Board { channel, message: id });
    batch.set(SEEN, &(), &digest(&message));
    call.journal.store(&batch)?;
    drop(turn);

    let link = format!("{}/{id}", call.link(channel));
    call.say(match call.discord.pin(channel, id).await {
        Ok(()) => format!("✅ The board is pinned, and keeps itself current: {link}"),
        Err(error) if error.is_transient() => return Err(error.into()),
        Err(_) => format!(
            "⚠️ The board keeps itself current, but I could not pin it: {link}\nPin it yourself, or ask the admin to give me Pin Messages there."
        ),
    })
    .await
}

async fn post_or_edit(bot: &Bot, channel: ChannelId, message: &Message) -> Result<MessageId> {
    let known = bot.marks.get(BOARD, &())?.filter(|board| board.channel == channel);
    let earlier = match known {
        Some(board) => Some(board.message),
        // An earlier try may have posted the board, and lost Discord's reply.
        None => bot.discord.find_embed(channel, view::TITLE).await.unwrap_or_default(),
    };
    if let Some(id) = earlier
        && bot.discord.edit(channel, id, message).await?
    {
        return Ok(id);
    }
    Ok(bot.discord.send(channel, &Uuid::new_v4().to_string(), message).await?)
}

struct ChangedBoard;

impl Watcher for ChangedBoard {
    const SUBJECT: &str = "the intake board";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        if let Some(seen) = reader.marks.get(SEEN, &())? {
            let current = digest(&view::board(reader)?);
            if current != seen {
                batch.set(SEEN, &(), &current);
                batch.enqueue(&RefreshBoard);
            }
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct RefreshBoard;

impl BackgroundJob for RefreshBoard {
    const KIND: &'static str = "refresh-board";
    const REPEATS: bool = true;
    type Context = Bot;

    fn describe(&self) -> String {
        "Updating the intake board".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let _turn = bot.locks.named(LOCK).await;
        let Some(board) = bot.marks.get(BOARD, &())? else { return Ok(Outcome::DONE) };
        // The cache is enough for the board, because each of its buttons reads the rows again.
        let message = bot.cached(view::board).strictly()?;
        let mut batch = Batch::default();
        if bot.discord.edit(board.channel, board.message, &message).await? {
            batch.set(SEEN, &(), &digest(&message));
        } else {
            batch.remove(BOARD, &());
            batch.remove(SEEN, &());
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}
