//! Each test's own log. A test's bot runs on the test's thread, so lines are kept by thread.

use std::cell::RefCell;
use std::sync::Once;

use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

thread_local! {
    static LINES: RefCell<Vec<u8>> = RefCell::default();
}

struct ThreadLog;

impl std::io::Write for ThreadLog {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LINES.with_borrow_mut(|lines| lines.write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Starts an empty log. With one test thread, tests share it.
pub fn start_log() {
    static SUBSCRIBE: Once = Once::new();
    SUBSCRIBE.call_once(|| {
        let ours = Targets::new().with_target("pssbot", tracing::Level::TRACE);
        let lines = tracing_subscriber::fmt::layer().with_ansi(false).with_writer(|| ThreadLog);
        tracing_subscriber::registry().with(lines).with(ours).init();
    });
    LINES.take();
}

/// What has been logged since this test's latest chapter was prepared.
pub fn logged() -> String {
    LINES.with_borrow(|lines| String::from_utf8_lossy(lines).into_owned())
}
