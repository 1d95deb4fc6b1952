//! How a family has its notices checked again at the moment of sending.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::{Bot, Reader};
use crate::error::Result;
use crate::notify::{Judge, Notice, Premise, Verdict};

/// The situation that a notice describes, which is checked again just before sending. `KIND` and
/// the fields are stored with the notice, so both are part of the journal's format. Register each
/// type with `Registry::recheck`.
pub(crate) trait Recheck: Serialize + DeserializeOwned {
    const KIND: &'static str;

    /// Decides whether to send, reword or drop the notice, from the document as it is now.
    fn recheck(&self, reader: &Reader) -> Result<Verdict>;
}

impl Notice {
    /// Attaches `premise`, so that the notice is reworded or dropped if the premise has changed by
    /// the time of sending.
    pub(crate) fn rechecking<R: Recheck>(self, premise: &R) -> Self {
        self.with_premise(Premise { kind: R::KIND.into(), data: json!(premise) })
    }
}

type AnyRecheck = fn(&Reader, &Json) -> Result<Verdict>;

#[derive(Clone, Default)]
pub(super) struct Rechecks(HashMap<&'static str, AnyRecheck>);

impl Rechecks {
    pub fn add<R: Recheck>(&mut self) {
        let recheck: AnyRecheck = |reader, data| R::deserialize(data)?.recheck(reader);
        assert!(self.0.insert(R::KIND, recheck).is_none(), "two rechecks are called {}", R::KIND);
    }

    pub fn into_judge(self, bot: Arc<Bot>) -> Judge {
        Box::new(move |records, premise| match self.0.get(&*premise.kind) {
            Some(recheck) => recheck(&bot.reader(records), &premise.data),
            None => {
                // A later release may have enqueued the notice. Sending it unchecked is better than
                // dropping it.
                tracing::warn!(
                    kind = premise.kind,
                    "a notice has a recheck that is not registered"
                );
                Ok(Verdict::StillTrue)
            }
        })
    }
}
