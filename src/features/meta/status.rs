//! `/pssbot status`. The command makes no call to Grist, so it works while Grist is down.

use std::time::Duration;

use super::status_view;
use crate::discord::Choice;
use crate::features::prelude::*;
use crate::journal::{Dismissal, Trouble, TroubledJob};

/// How long the reply to **Retry** waits for the retried jobs to run.
const WAIT_FOR_RETRY: Duration = Duration::from_secs(5);

/// See whether the bot and its services are well, and retry or dismiss failed work
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn status(context: Context<'_>) -> Result<()> {
    let call = Call::unacknowledged(context).await?;
    call.dialog.defer().await?;
    let mut outcome = String::new();
    loop {
        let jobs = call.journal.troubled_jobs()?;
        let mut message = Message { content: outcome, ..status_view::report(&call, &jobs)? };
        // A dialog cannot hold the report's lasting buttons, such as Carry on. With no alerts
        // channel those buttons appear nowhere else, so they replace Retry and Dismiss.
        let has_no_alerts = call.settings.discord.channels.alerts.value.is_none();
        if jobs.is_empty() || (has_no_alerts && !message.controls.is_empty()) {
            return call.dialog.show(&message).await;
        }
        message.controls.clear();
        message = message.button("retry", "Retry", Style::Primary);
        if jobs.iter().any(|job| job.failure.may_be_dismissed) {
            message = message.button("dismiss", "Dismiss", Style::Danger);
        }
        outcome = match call.dialog.ask(message).await?.control.as_str() {
            "retry" => retry(&call, jobs).await?,
            _ => dismiss(&call, jobs).await?,
        };
    }
}

async fn retry(call: &Call, jobs: Vec<TroubledJob>) -> Result<String> {
    const WARNING: &str = "A message that is sent late may be out of date.";
    let may_be_stale =
        |job: &TroubledJob| job.failure.goes_stale && matches!(job.state, Trouble::GivenUp { .. });
    let (old_messages, mut wanted): (Vec<_>, Vec<_>) = jobs.into_iter().partition(may_be_stale);
    if wanted.is_empty() {
        wanted = choose(call, old_messages, "Send", WARNING).await?;
    } else if !old_messages.is_empty() {
        let prompt = format!("Send any of these too? {WARNING}");
        wanted.extend(pick(call, old_messages, &prompt).await?);
    }
    if wanted.is_empty() {
        return Ok("You chose none.".into());
    }

    let mut retried = Vec::new();
    for job in &wanted {
        if call.journal.retry(job)? {
            retried.push(call.journal.wait_for_next_run(job));
        }
    }
    if retried.is_empty() {
        return Ok("That was already done or dismissed.".into());
    }
    let tried = count(retried.len(), "job");
    Ok(match tokio::time::timeout(WAIT_FOR_RETRY, futures::future::join_all(retried)).await {
        Ok(_) => format!("🔁 I tried {tried} again."),
        Err(_) => format!(
            "🔁 I am trying {tried} again. Run `/pssbot status` in a minute to see how that went."
        ),
    })
}

async fn dismiss(call: &Call, mut jobs: Vec<TroubledJob>) -> Result<String> {
    const WARNING: &str = "I will never send or do what you dismiss, and nobody is told.";
    jobs.retain(|job| job.failure.may_be_dismissed);
    let mut outcomes = Vec::new();
    for job in choose(call, jobs, "Dismiss", WARNING).await? {
        let outcome = call.journal.dismiss(&job)?;
        if outcome == Dismissal::Dismissed {
            tracing::warn!(job = job.id, user = call.caller().id().get(), "a job was dismissed");
        }
        outcomes.push(outcome);
    }
    Ok(status_view::dismissals(&outcomes))
}

/// Confirms a single job, and lets the caller pick among several.
async fn choose(
    call: &Call,
    jobs: Vec<TroubledJob>,
    verb: &str,
    warning: &str,
) -> Result<Vec<TroubledJob>> {
    let [only] = jobs.as_slice() else {
        return pick(call, jobs, &format!("{verb} which? {warning}")).await;
    };
    let question = format!("{verb} this? {warning}\n{}", status_view::job_line(call, only));
    call.dialog.confirm(question, verb).await?;
    Ok(jobs)
}

async fn pick(call: &Call, jobs: Vec<TroubledJob>, prompt: &str) -> Result<Vec<TroubledJob>> {
    let choice = |(index, job): (usize, &TroubledJob)| Choice {
        value: index.to_string(),
        label: status_view::job_label(call, job),
        picked: false,
    };
    let choices = jobs.iter().enumerate().map(choice).collect();
    let picked = call.dialog.pick_several(prompt, choices).await?;
    let numbered = jobs.into_iter().enumerate();
    Ok(numbered
        .filter(|(index, _)| picked.contains(&index.to_string()))
        .map(|(_, job)| job)
        .collect())
}
