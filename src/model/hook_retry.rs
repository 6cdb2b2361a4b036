//! What becomes of an event after an attempt to deliver it.
//!
//! A hook's events form a line. While the receiver is down the first one holds the line, which keeps the
//! order. One that the receiver will not take is set aside, so that it cannot keep a block from getting through.

use super::choice::choice;
use super::time::{DAY, HOUR, MINUTE, SECOND, Timestamp};

pub const GIVE_UP_AFTER: i64 = 3 * DAY;
pub const KEPT_FOR: i64 = 7 * DAY;

/// How old an event may be and still hold the line, when it is unclear whether it or the receiver is at fault.
const PATIENCE: i64 = 5 * MINUTE;
const LONGEST_WAIT: i64 = HOUR;
/// Long enough that the run which set an event aside does not take it up again at once.
const SHORTEST_WAIT_ASIDE: i64 = 30 * SECOND;

choice! {
    pub enum DeliveryState {
        Waiting = "waiting",
        SetAside = "set_aside",
        Delivered = "delivered",
        GivenUp = "given_up",
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Taken,
    /// It is about this event.
    Refused,
    /// Any other event would fare the same.
    Down,
    Unclear,
}

impl Verdict {
    /// `None` is no answer at all. A redirect is not followed, and is what a login page in front of a receiver sends.
    pub fn of(status: Option<u16>) -> Self {
        match status {
            Some(200..=299) => Self::Taken,
            Some(400 | 409 | 413 | 422) => Self::Refused,
            None | Some(300..=399 | 401 | 408 | 429 | 502..) => Self::Down,
            Some(_) => Self::Unclear,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Progress {
    pub state: DeliveryState,
    pub failing_since: Option<Timestamp>,
    pub retry_at: Option<Timestamp>,
}

impl Progress {
    pub fn after(self, verdict: Verdict, queued_at: Timestamp, now: Timestamp) -> Self {
        let holds_the_line = match verdict {
            Verdict::Taken => return Self { state: DeliveryState::Delivered, retry_at: None, ..self },
            Verdict::Refused => false,
            Verdict::Down => true,
            Verdict::Unclear => now < queued_at.plus(PATIENCE),
        };
        let (state, shortest_wait) = if holds_the_line && self.state == DeliveryState::Waiting {
            (DeliveryState::Waiting, 0)
        } else {
            (DeliveryState::SetAside, SHORTEST_WAIT_ASIDE)
        };
        // By time and not by count: every change prompts an attempt, and a busy minute is still a short outage.
        let failing_since = self.failing_since.unwrap_or(now);
        let wait = ((now.0 - failing_since.0) / 2).clamp(shortest_wait, LONGEST_WAIT);
        Self { state, failing_since: Some(failing_since), retry_at: Some(now.plus(wait)) }
    }
}
