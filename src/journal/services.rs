//! When each outside service last worked, and why it does not now.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::{Journal, Lifetime, Mark};
use crate::domain::masking::mask_emails_in;
use crate::error::Result;

/// Successes that follow each other more closely than this are not each written down.
const PRECISION: TimeDelta = TimeDelta::minutes(1);
const RECORD: Mark<String, ServiceRecord, ()> = Journal::service_mark();

#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Service {
    Gateway,
    Grist,
    Mail,
    Ledger,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ServiceRecord {
    pub last_success: Option<DateTime<Utc>>,
    /// Set while nothing has succeeded since.
    pub failure: Option<Outage>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outage {
    pub since: DateTime<Utc>,
    /// The latest one.
    pub cause: String,
}

impl Journal {
    pub(crate) const fn service_mark<Context>() -> Mark<String, ServiceRecord, Context> {
        Mark::new("service:", Lifetime::UntilRemoved)
    }

    pub(crate) fn record_of(&self, service: Service) -> Result<ServiceRecord> {
        Ok(self.get(RECORD, &service.to_string())?.unwrap_or_default())
    }

    pub(crate) fn note_success(&self, service: Service) {
        let now = self.now();
        self.change_record(service, |record| {
            let recent = record.last_success.filter(|last| now - *last < PRECISION);
            ServiceRecord { last_success: recent.or(Some(now)), failure: None }
        });
    }

    /// `cause` may hold no secret.
    pub(crate) fn note_failure(&self, service: Service, cause: impl std::fmt::Display) {
        let now = self.now();
        self.change_record(service, |record| {
            let since = record.failure.map_or(now, |outage| outage.since);
            let cause = mask_emails_in(&cause.to_string());
            ServiceRecord { failure: Some(Outage { since, cause }), ..record }
        });
    }

    /// The work itself must not fail because this did.
    fn change_record(&self, service: Service, change: impl FnOnce(ServiceRecord) -> ServiceRecord) {
        let _turn = self.appending.lock();
        let Ok(before) = self.record_of(service) else { return };
        let after = change(before.clone());
        if after != before {
            self.set(RECORD, &service.to_string(), &after).ok();
        }
    }
}
