//! Settings that the released [`Config`](super::Config) has no field for.

use secrecy::SecretString;

use super::source::Reader;
use super::{Problems, Settings};

#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    /// The calls that Grist's plan allows in a month. `None` means no limit.
    pub monthly_calls: Option<u32>,
    /// Whoever knows it can keep the monitor quiet.
    pub heartbeat_url: Option<SecretString>,
}

impl Options {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        let mut reader = Reader::new(settings);
        let options = Self::read(&mut reader);
        reader.finish(options)
    }

    pub(super) fn read(reader: &mut Reader) -> Self {
        let calls = |text: &str| text.replace([',', '_'], "").parse().ok().filter(|n| *n >= 100);
        let expected = "a whole number of 100 or more, such as 3000";
        Self {
            monthly_calls: reader.parsed("GRIST_MONTHLY_CALLS", expected, calls),
            // Checked as a URL, and kept as typed, with any `/` at its end.
            heartbeat_url: (reader
                .url("PSSBOT_HEARTBEAT_URL")
                .and(reader.text("PSSBOT_HEARTBEAT_URL")))
            .map(Into::into),
        }
    }
}
