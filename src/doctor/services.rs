//! The mail server and Open Collective.

use std::collections::BTreeSet;

use chrono::TimeDelta;

use crate::clock::{Clock, SystemClock};
use crate::config::BotSettings;
use crate::document::Finding;
use crate::notify::Mailer;
use crate::opencollective::{Entry, Ledger, LedgerError};

pub async fn mail(config: &BotSettings) -> Vec<Finding> {
    let Some(smtp) = &config.smtp else {
        return vec![Finding::ok("Mail is off, so there is nothing to check.")];
    };
    let mailer = Mailer::new(smtp.clone());
    let server = format!("{}:{}", smtp.host, smtp.port);
    if let Err(error) = mailer.check_login().await {
        return vec![Finding::failure(
            format!("Logging in to {server} did not work: {error}."),
            "Check PROTON_SMTP_USER and PROTON_SMTP_PASSWORD (an SMTP token, not the account's password), SMTP_HOST, SMTP_PORT and SMTP_SECURITY.",
        )];
    }
    vec![match mailer.check_sender().await {
        Ok(()) => Finding::ok(format!("{server} accepts the login and the sender.")),
        Err(error) => Finding::failure(
            format!("{server} accepts the login, but not the sender: {error}."),
            "Set SMTP_FROM to an address that this login may send from. Proton allows only the token's own.",
        ),
    }]
}

pub async fn collective(config: &BotSettings, http: &reqwest::Client) -> Vec<Finding> {
    let Some(ledger) = Ledger::new(http.clone(), &config.collective) else {
        return vec![Finding::ok("The ledger is not read, so there is nothing to check.")];
    };
    let reading = match ledger.read_since(SystemClock.now() - TimeDelta::days(365)).await {
        Ok(reading) => reading,
        Err(error) => {
            let fix = match error {
                LedgerError::BadToken | LedgerError::MissingScope => {
                    "Make a personal token with the transactions scope, and put it in OC_API_TOKEN."
                }
                LedgerError::UnknownCollective => {
                    "Copy the last part of the collective's address into OC_COLLECTIVE_SLUG."
                }
                LedgerError::Unavailable(_) => {
                    "Try again later, and check OC_API_URL if it is set."
                }
            };
            return vec![Finding::failure(format!("{error}."), fix)];
        }
    };
    let emails = donors_emails(&reading.entries, config.collective.token.is_some());
    vec![
        Finding::ok(format!(
            "The ledger can be read. Transactions in the last year: {}.",
            reading.entries.len()
        )),
        emails,
    ]
}

/// Checks whether the token shows donors' emails. Any token shows its owner's own address, so
/// seeing one address proves nothing.
fn donors_emails(entries: &[Entry], has_token: bool) -> Finding {
    let mut donors = BTreeSet::new();
    let mut shown = BTreeSet::new();
    for entry in entries {
        if let Entry::Charge(charge) = entry
            && !charge.is_incognito
        {
            donors.insert(&charge.name);
            shown.extend(charge.email_keys.first().map(|_| &charge.name));
        }
    }
    let fix = "Set OC_API_TOKEN to a token of one of the collective's admins.";
    match (shown.len(), donors.len()) {
        (0, 0) | (1, 1) if has_token => Finding::ok(
            "Whether the token shows donors' emails will be known once there are two donors.",
        ),
        (0, _) => Finding::warning(
            "Donors' emails are hidden, so donations are matched by name only.",
            fix,
        ),
        (shown, all) if shown * 2 <= all => Finding::warning(
            format!(
                "The token shows the emails of only {shown} of {all} donors, so most donations are matched by name only."
            ),
            fix,
        ),
        _ => {
            Finding::ok("The token shows donors' emails, so donations are matched by email first.")
        }
    }
}
