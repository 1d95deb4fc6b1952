//! The parts of serenity's client that poise needs in order to run a command.
//!
//! The bot keeps its own gateway connection, so of these parts it uses only the HTTP client.
//! serenity cannot build the parts without a websocket, so this module opens one to itself on
//! localhost, and closes it unused.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use serenity::all::{
    Context, GatewayIntents, Http, Shard, ShardId, ShardInfo, ShardManager, ShardManagerOptions,
    ShardMessenger, ShardRunner, ShardRunnerOptions, UserId,
};
use tokio::net::TcpListener;

use crate::error::{Error, Result};

pub(super) struct PoiseContext {
    context: Context,
    shards: Arc<ShardManager>,
}

impl PoiseContext {
    pub async fn new(http: Arc<Http>) -> Result<Self> {
        let shard = tokio::time::timeout(Duration::from_secs(10), unused_shard()).await;
        let (shards, _ended) = ShardManager::new(ShardManagerOptions {
            data: Arc::default(),
            event_handlers: Vec::new(),
            raw_event_handlers: Vec::new(),
            framework: Arc::default(),
            shard_index: 0,
            shard_init: 0,
            shard_total: 1,
            ws_url: Arc::default(),
            http: http.clone(),
            intents: GatewayIntents::empty(),
            presence: None,
        });
        let runner = ShardRunner::new(ShardRunnerOptions {
            data: Arc::default(),
            event_handlers: Vec::new(),
            raw_event_handlers: Vec::new(),
            framework: None,
            manager: shards.clone(),
            shard: shard.map_err(Error::fault)??,
            http: http.clone(),
        });
        let shard = ShardMessenger::new(&runner);
        Ok(Self {
            context: Context { data: Arc::default(), shard, shard_id: ShardId(0), http },
            shards,
        })
    }

    pub fn with<'a, Data>(
        &'a self,
        options: &'a poise::FrameworkOptions<Data, Error>,
        user_data: &'a Data,
    ) -> poise::FrameworkContext<'a, Data, Error> {
        poise::FrameworkContext {
            serenity_context: &self.context,
            // Only prefix commands use the bot's id, and the bot has none.
            bot_id: UserId::default(),
            options,
            user_data,
            shard_manager: &self.shards,
        }
    }
}

async fn unused_shard() -> Result<Shard> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.map_err(Error::fault)?;
    let url = format!("ws://{}", listener.local_addr().map_err(Error::fault)?);
    let accept = async {
        let (stream, _) = listener.accept().await.map_err(Error::fault)?;
        tokio_tungstenite::accept_async(stream).await.map_err(Error::fault)
    };
    let connect = async {
        let info = ShardInfo { id: ShardId(0), total: 1 };
        Shard::new(Arc::new(url.into()), "", info, GatewayIntents::empty(), None)
            .await
            .map_err(Error::fault)
    };
    tokio::try_join!(connect, accept).map(|(shard, _)| shard)
}
