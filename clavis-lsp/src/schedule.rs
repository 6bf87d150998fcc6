//! The timing of the work on disk that the server does between messages.

use std::time::{Duration, Instant};

use crate::project::Project;

const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// The pause after a scan is at least this many times its length, which bounds the cost of polling.
const PAUSE_PER_SCAN: u32 = 3;
/// How often the server looks whether a running scan has ended.
const SCAN_CHECK_INTERVAL: Duration = Duration::from_millis(2);

/// When to poll the disk. Messages do not put that off, so changes show during typing too.
pub struct Schedule {
    next_poll: Instant,
    next_scan: Instant,
    /// When the last scan started, until its changes are taken in.
    scan_start: Option<Instant>,
}

impl Schedule {
    pub fn starting_now() -> Self {
        Self {
            next_poll: Instant::now() + POLL_INTERVAL,
            next_scan: Instant::now() + POLL_INTERVAL,
            scan_start: None,
        }
    }

    /// Does a short step of the work that is due.
    pub fn advance(&mut self, project: &mut Project) {
        let now = Instant::now();
        if now >= self.next_poll {
            self.next_poll = now + POLL_INTERVAL;
            project.poll_inputs();
        }
        if now >= self.next_scan && self.scan_start.is_none() {
            self.scan_start = Some(now);
            project.poll_roots();
        }
        project.work();
        if let Some(start) = self.scan_start.take_if(|_| !project.is_busy()) {
            let pause = (now - start) * PAUSE_PER_SCAN;
            self.next_scan = (now + pause).max(start + POLL_INTERVAL);
        }
    }

    /// How long the server may wait for a message before the next step.
    pub fn timeout(&self, project: &Project) -> Duration {
        if project.has_unread_files() {
            Duration::ZERO
        } else if project.is_busy() {
            SCAN_CHECK_INTERVAL
        } else {
            let next = self.next_poll.min(self.next_scan);
            next.saturating_duration_since(Instant::now())
        }
    }
}
