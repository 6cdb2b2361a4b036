//! Which mail a change may cause, and when it goes out.

use super::allowance::Allowance;
use super::{Author, Change};
use crate::model::choice::Choice;
use crate::model::secret::sha256_hex;
use crate::model::time::{HOUR, MINUTE};
use crate::store::mail::{self, Purpose, QueuedMail};
use crate::store::users::ROOT_ID;
use crate::store::{AsId, Users};

/// How long a notice past its allowance waits for others to join it.
const MERGING_TIME: i64 = 15 * MINUTE;

/// Mail that the change is pointless without. Past the author's allowance the change is refused.
pub fn send_link(change: &mut Change, user: &dyn AsId<Users>, purpose: Purpose, address: &str) {
    let mut mail = QueuedMail { address: Some(address), ..QueuedMail::new(user, purpose) };
    if let Author::Source(source) = change.author {
        // Both are counted under root, since the source can delete the user and with them their count.
        Allowance::SOURCE_MAILS.of(source.id).require(change, ROOT_ID);
        let to_address = Allowance::INVITATIONS.of(sha256_hex(address.as_bytes()));
        mail.put_off = Some((!to_address.has_room(&ROOT_ID, change.now), HOUR));
        change.queue_mail(&mail);
        to_address.spend_if_any_is_left(change, &ROOT_ID);
    } else {
        Allowance::MAILS.charge_author(change);
        change.queue_mail(&mail);
    }
}

/// A security notice. Nothing can use these up: past the allowance of its kind, it is merged with later ones.
pub fn notify(change: &mut Change, user: &dyn AsId<Users>, purpose: Purpose, detail: Option<&str>) {
    let allowance = Allowance::PROMPT_NOTICES.of(purpose.as_str());
    let put_off = Some((!allowance.has_room(user, change.now), MERGING_TIME));
    let notice = QueuedMail { detail, put_off, is_notice: true, ..QueuedMail::new(user, purpose) };
    change.push(mail::merge(&notice));
    change.queue_mail(&notice);
    allowance.spend_if_any_is_left(change, user);
}
