//! Handing freed memory back to the system.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

const TRIM_EVERY: Duration = Duration::from_secs(1);

/// glibc would otherwise keep, for good, all that the busiest moment needed.
pub async fn keep_trimmed(stop: CancellationToken) {
    while stop.run_until_cancelled(tokio::time::sleep(TRIM_EVERY)).await.is_some() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            // SAFETY: this is glibc's signature, and any argument is valid at any time.
            unsafe extern "C" {
                safe fn malloc_trim(keep: usize) -> std::ffi::c_int;
            }
            malloc_trim(0);
        }
    }
}
