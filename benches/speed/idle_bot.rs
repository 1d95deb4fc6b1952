//! The yardstick: a poise bot that acknowledges, suggests from a constant, and does nothing else.

use serenity::all::{
    AutocompleteChoice, ClientBuilder, CreateAutocompleteResponse, GatewayIntents, GuildId,
    HttpBuilder,
};

use pssbot::sandbox::discord::world;

/// The benchmark runs itself as this bot when this variable holds the stand-in's URL.
pub const SWITCH: &str = "IDLE_BOT_DISCORD_URL";

type Context<'a> = poise::Context<'a, (), serenity::Error>;

async fn suggest(_: Context<'_>, _: &str) -> CreateAutocompleteResponse {
    CreateAutocompleteResponse::new()
        .set_choices(vec![AutocompleteChoice::new("nothing", "nothing")])
}

/// Do nothing
#[poise::command(slash_command)]
async fn idle(
    context: Context<'_>,
    #[description = "Ignored"]
    #[autocomplete = "suggest"]
    text: Option<String>,
) -> serenity::Result<()> {
    context.defer_ephemeral().await?;
    context.say(text.unwrap_or("Nothing.".into())).await.map(drop)
}

pub async fn run() {
    let url = std::env::var(SWITCH).unwrap();
    let options = poise::FrameworkOptions { commands: vec![idle()], ..Default::default() };
    let framework = poise::Framework::new(options, |context, _, framework| {
        Box::pin(poise::builtins::register_in_guild(
            context,
            &framework.options().commands,
            GuildId::new(world::MAIN_GUILD),
        ))
    });
    let http = HttpBuilder::new(world::TOKEN).proxy(&url).ratelimiter_disabled(true).build();
    let mut client = ClientBuilder::new_with_http(http, GatewayIntents::GUILDS)
        .framework(framework)
        .await
        .unwrap();
    *client.ws_url.lock().await = url.replacen("http", "ws", 1);
    client.start().await.unwrap();
}
