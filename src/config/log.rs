//! The `PSSBOT_LOG` setting, which says how much to log.

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;

use super::source::Reader;
use super::{Problems, Settings};

const OUR_CRATE: &str = env!("CARGO_CRATE_NAME");

/// Returns the filter for the log. Libraries are never logged, because their lines can quote a
/// message, a name or a token.
pub(crate) fn log_filter(settings: &Settings) -> Result<Targets, Problems> {
    let mut reader = Reader::new(settings);
    let filter = read(&mut reader);
    reader.finish(filter)
}

pub(super) fn read(reader: &mut Reader) -> Targets {
    let expected = "a level such as debug, or a list such as warn,pssbot::journal=debug";
    let filter = reader.parsed("PSSBOT_LOG", expected, parse);
    filter.unwrap_or_else(|| Targets::new().with_target(OUR_CRATE, LevelFilter::INFO))
}

fn parse(text: &str) -> Option<Targets> {
    let asked: Targets = text.replace(' ', "").trim_end_matches(',').parse().ok()?;
    // Any mistyped level parses as the name of a module, and would silence the log.
    if !asked.iter().all(|(module, _)| module.starts_with(OUR_CRATE)) {
        return None;
    }
    let level = asked.default_level().unwrap_or(LevelFilter::INFO);
    Some(Targets::new().with_target(OUR_CRATE, level).with_targets(asked))
}

#[cfg(test)]
mod tests {
    use tracing::Level;

    use super::*;

    #[test]
    fn it_sets_our_levels_and_never_a_librarys() {
        let filter = parse("warn, pssbot::journal=debug").unwrap();
        assert!(filter.would_enable("pssbot::journal::runner", &Level::DEBUG));
        assert!(filter.would_enable("pssbot::web", &Level::WARN));
        assert!(!filter.would_enable("pssbot::web", &Level::INFO));
        assert!(parse("pssbot=debug").unwrap().would_enable("pssbot::web", &Level::DEBUG));
        assert!(!parse("TRACE").unwrap().would_enable("serenity::http", &Level::ERROR));
    }

    #[test]
    fn a_mistyped_level_or_a_library_is_refused() {
        for text in ["verbose", "pssbot=loud", "serenity=debug"] {
            assert!(parse(text).is_none(), "{text}");
        }
    }
}
