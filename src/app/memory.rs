//! Keeping the process small. Left alone, glibc keeps a heap for each thread, and never gives
//! back the memory of the busiest moment.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

const TRIM_EVERY: Duration = Duration::from_secs(1);

/// Makes all threads share one heap. Call this before any thread starts.
pub fn share_one_heap() {
    // SAFETY: `mallopt` takes no pointer, and no other thread is allocating yet.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

pub(crate) async fn keep_trimmed(stop: CancellationToken) {
    while stop.run_until_cancelled(tokio::time::sleep(TRIM_EVERY)).await.is_some() {
        // SAFETY: `malloc_trim` takes no pointer, and may be called at any time.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        unsafe {
            libc::malloc_trim(0);
        }
    }
}
