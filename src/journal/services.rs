//! Recording when each outside service last worked, and why it is failing now if it is.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::{Journal, Lifetime, Mark};
use crate::domain::masking::mask_emails_in;
use crate::error::Result;

/// A success is written to the journal at most this often, to save writes.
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
    /// The present outage, if there is one. The next success clears it.
    pub failure: Option<Outage>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outage {
    pub since: DateTime<Utc>,
    /// The cause of the latest failure.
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

    /// Records a failure. `cause` is stored, so it must not contain a secret.
    pub(crate) fn note_failure(&self, service: Service, cause: impl std::fmt::Display) {
        let now = self.now();
        self.change_record(service, |record| {
            let since = record.failure.map_or(now, |outage| outage.since);
            let cause = mask_emails_in(&cause.to_string());
            ServiceRecord { failure: Some(Outage { since, cause }), ..record }
        });
    }

    /// Updates a service's record. Errors are ignored, because bookkeeping must not fail the real
    /// work.
    fn change_record(&self, service: Service, change: impl FnOnce(ServiceRecord) -> ServiceRecord) {
        let _turn = self.mark_update_lock.lock();
        let Ok(before) = self.record_of(service) else { return };
        let after = change(before.clone());
        if after != before {
            self.set(RECORD, &service.to_string(), &after).ok();
        }
    }
}
