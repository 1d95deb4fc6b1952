//! `/pssbot status`. It makes no call to Grist, so it works while that is down.

use std::time::Duration;

use super::status_view;
use crate::discord::Choice;
use crate::features::prelude::*;
use crate::journal::TroubledJob;

/// How long the reply to Retry waits to see how it went.
const PATIENCE: Duration = Duration::from_secs(5);

/// See whether the bot and its services are well, and retry or dismiss failed work
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn status(context: Context<'_>) -> Result<()> {
    let call = Call::unacknowledged(context).await?;
    call.dialog.defer().await?;
    let mut outcome = String::new();
    loop {
        let jobs = call.journal.troubled_jobs()?;
        let mut message = Message { content: outcome, ..status_view::report(&call, &jobs)? };
        if jobs.is_empty() {
            return call.dialog.show(&message).await;
        }
        message = message.button("retry", "Retry", Style::Primary);
        if jobs.iter().any(|job| job.failure.may_be_dismissed) {
            message = message.button("dismiss", "Dismiss", Style::Danger);
        }
        outcome = match call.dialog.ask(message).await?.control.as_str() {
            "retry" => retry(&call, &jobs).await?,
            _ => dismiss(&call, jobs).await?,
        };
    }
}

async fn retry(call: &Call, jobs: &[TroubledJob]) -> Result<String> {
    jobs.iter().try_for_each(|job| call.journal.retry(job))?;
    let runs = jobs.iter().map(|job| call.journal.wait_for_next_run(job));
    let have_all_run =
        tokio::time::timeout(PATIENCE, futures::future::join_all(runs)).await.is_ok();
    let tried = count(jobs.len(), "job");
    Ok(match have_all_run {
        true => format!("🔁 I tried {tried} again."),
        false => format!(
            "🔁 I am trying {tried} again. Run `/pssbot status` in a minute to see how that went."
        ),
    })
}

async fn dismiss(call: &Call, mut jobs: Vec<TroubledJob>) -> Result<String> {
    const WARNING: &str = "What is dismissed is never sent or done, and nobody is told.";
    jobs.retain(|job| job.failure.may_be_dismissed);
    if let [only] = jobs.as_slice() {
        let question = format!("Dismiss this? {WARNING}\n{}", status_view::job_line(call, only));
        call.dialog.confirm(question, "Dismiss").await?;
    } else {
        let choice = |(index, job): (usize, &TroubledJob)| Choice {
            value: index.to_string(),
            label: label(&job.failure.description, 100),
            picked: false,
        };
        let choices = jobs.iter().enumerate().map(choice).collect();
        let picked =
            call.dialog.pick_several(&format!("Dismiss which? {WARNING}"), choices).await?;
        let numbered = jobs.into_iter().enumerate();
        jobs = numbered
            .filter(|(index, _)| picked.contains(&index.to_string()))
            .map(|(_, job)| job)
            .collect();
    }
    let mut dismissed = 0;
    for job in &jobs {
        if call.journal.dismiss(job)? {
            tracing::warn!(job = job.id, user = call.caller_id().get(), "a job was dismissed");
            dismissed += 1;
        }
    }
    Ok(format!("🗑️ I dismissed {}.", count(dismissed, "job")))
}
