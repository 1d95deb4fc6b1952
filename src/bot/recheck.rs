//! How a family has its notices checked again at the moment of sending.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::{Bot, Reader};
use crate::error::Result;
use crate::notify::{Judge, Notice, Premise, Verdict};

/// What a notice tells of. Its kind and its fields are stored with the notice, so both are part of
/// the journal's format. Register it with `Registry::recheck`.
pub(crate) trait Recheck: Serialize + DeserializeOwned {
    const KIND: &'static str;

    /// The reader has the document as it is now.
    fn recheck(&self, reader: &Reader) -> Result<Verdict>;
}

impl Notice {
    /// Has the notice reworded or dropped if what it tells of has changed by the time it is sent.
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
                // A later release may have left it. Its words are better than silence.
                tracing::warn!(
                    kind = premise.kind,
                    "a notice has a recheck that is not registered"
                );
                Ok(Verdict::StillTrue)
            }
        })
    }
}
