//! One step of reading a GitLab. No one is changed until all of it has been read.

use futures_util::future::join_all;
use serde_json::Value;

use super::lifecycle::{self, save};
use super::upstream::{self as client, Answer, Upstream};
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::import::{Entry, Missing, Phase};
use crate::model::time::SECOND;
use crate::model::upstream::{self, Holding, Resource};
use crate::store::imports::pulls::{self, NewHolding, Request};
use crate::store::imports::{Import, rows};
use crate::store::provisioning::timelines::Topic;

/// A Worker has six connections.
pub const REQUESTS_AT_ONCE: usize = 5;
const MAX_FAILURES: i64 = 3;
const MAX_WAITS: i64 = 20;
const MAX_PAGES: i64 = 1000;

const NOT_ADMIN: &str = "upstream_token is not an admin's, so the GitLab would not show everyone. \
                         Where Admin Mode is on, the token also needs the scope admin_mode";

/// What the answers of a step gave.
#[derive(Default)]
struct Harvest {
    entries: Vec<(Entry, Option<String>)>,
    holdings: Vec<NewHolding>,
    requests: Vec<Request>,
    answered: Vec<i64>,
}

pub async fn step(source: &SourceRights, import: &mut Import, requests: Vec<Request>) -> Result<()> {
    let mut change = source.change();
    if requests.is_empty() {
        next_phase(&mut change, source, import).await?;
        save(&mut change, import);
        return change.commit(()).await;
    }
    match gather(source, import, &requests).await {
        Ok(Harvest { entries, holdings, requests, answered }) => {
            import.details.total += entries.len() as i64;
            save(&mut change, import);
            change.push(pulls::answered(answered));
            change.push(rows::insert(
                import.id,
                entries.iter().map(|(entry, reason)| (entry, reason.as_deref())),
            ));
            change.extend(holdings.chunks(100).map(|some| pulls::insert_holdings(import.id, some)));
            change.push(pulls::ask(import.id, &requests));
        }
        Err(problem) => lifecycle::fail(&mut change, import, problem),
    }
    change.commit(()).await
}

async fn next_phase(change: &mut Change<'_>, source: &SourceRights, import: &mut Import) -> Result<()> {
    let check_token = pulls::ask(import.id, &[Request::new(Resource::Token, "", "")]);
    import.phase = match import.phase {
        Phase::Listing if import.details.upstream_time.is_none() => {
            change.push(check_token);
            Phase::Listing
        }
        Phase::Listing => {
            change.push(pulls::ask_for_unlisted_users(import.id, source));
            Phase::CheckingUsers
        }
        Phase::CheckingUsers => {
            change.extend(pulls::ask_for_unlisted_holdings(import.id, source));
            Phase::CheckingHoldings
        }
        Phase::CheckingHoldings => {
            change.push(check_token);
            Phase::CheckingToken
        }
        _ => {
            import.details.total = source.context.read(rows::count(import.id)).await?;
            Phase::Previewing
        }
    };
    Ok(())
}

/// The error fails the import.
async fn gather(source: &SourceRights, import: &mut Import, requests: &[Request]) -> Result<Harvest, String> {
    let upstream = Upstream::of(source)?;
    let answers = join_all(requests.iter().map(|request| upstream.ask(request))).await;
    let (mut harvest, mut wait, mut trouble) = (Harvest::default(), None, None);
    let (details, now) = (&mut import.details, source.context.now);
    for (request, answer) in requests.iter().zip(answers) {
        let odd = |what| {
            format!(
                "GET /api/v4{} at the GitLab {what}. Is upstream_url a GitLab's?",
                client::place(request).0
            )
        };
        match answer {
            Answer::Found { body, .. }
                if request.resource == Resource::Token && !upstream::is_admin(&body) =>
            {
                return Err(NOT_ADMIN.into());
            }
            Answer::Found { date, .. } if details.upstream_time.is_none() => {
                // A clock that is ahead would make every true event stale until then.
                details.upstream_time = Some(date.unwrap_or(now).min(now).whole_seconds().0);
                harvest
                    .requests
                    .extend([Resource::Groups, Resource::Users].map(|list| Request::new(list, "", "")));
            }
            Answer::Found { body, next_query, .. } => {
                harvest
                    .take(request, &body)
                    .ok_or_else(|| odd("did not answer as GitLab answers an admin"))?;
                if next_query.is_some() && body.as_array().is_some_and(|items| !items.is_empty()) {
                    if next_query == request.query || request.pages >= MAX_PAGES {
                        return Err(odd("has pages that do not end"));
                    }
                    harvest.requests.push(Request {
                        query: next_query,
                        pages: request.pages + 1,
                        ..request.clone()
                    });
                }
            }
            Answer::NotFound => {
                harvest.take_absence(request, details.missing).ok_or_else(|| odd("answered 404"))?
            }
            Answer::Wait(time) => {
                wait = wait.max(Some(time));
                continue;
            }
            Answer::Trouble(problem) => {
                trouble = Some(problem);
                continue;
            }
            Answer::Refused(problem) => return Err(problem),
        }
        harvest.answered.push(request.id);
    }

    // What failed is asked first again, so progress with other requests does not hide it.
    details.failures = if trouble.is_some() { details.failures + 1 } else { 0 };
    details.waits = if wait.is_some() && harvest.answered.is_empty() { details.waits + 1 } else { 0 };
    if let Some(problem) = trouble.filter(|_| details.failures >= MAX_FAILURES) {
        return Err(problem);
    }
    if details.waits >= MAX_WAITS {
        return Err("The GitLab keeps answering 429. Raise its rate limits for the token's user".into());
    }
    details.error = wait.map(|_| "The GitLab has asked to wait".to_owned());
    let pause = wait.unwrap_or_default().max(details.failures * SECOND);
    import.due_at = Some(source.context.for_step("").now.plus(pause));
    Ok(harvest)
}

impl Harvest {
    /// `None` when the answer cannot be read.
    fn take(&mut self, request: &Request, body: &Value) -> Option<()> {
        let records = match request.resource {
            Resource::Users | Resource::Keys | Resource::Groups | Resource::Members => body.as_array()?,
            Resource::Token | Resource::User | Resource::Key | Resource::Member => std::slice::from_ref(body),
        };
        for record in records {
            let id = upstream::id(record)?;
            match request.resource {
                Resource::Token => {}
                Resource::Users | Resource::User => {
                    let (user, reason) = upstream::user(record)?;
                    self.entries.push((Entry::User(user), reason));
                    self.requests.push(Request::new(Resource::Keys, &id, ""));
                }
                Resource::Groups => {
                    let (group, reason) = upstream::group(record)?;
                    self.entries.push((Entry::Group(group), reason));
                    self.requests.push(Request::new(Resource::Members, "", &id));
                }
                Resource::Keys | Resource::Key => {
                    self.hold(&request.user_ref, (Topic::Key, &id), Some(upstream::key(record)?))
                }
                Resource::Members | Resource::Member => {
                    self.hold(&id, (Topic::Member, &request.r#ref), upstream::member(record)?)
                }
            }
        }
        Some(())
    }

    /// `None` for what every GitLab has.
    fn take_absence(
        &mut self,
        Request { resource, user_ref, r#ref, .. }: &Request,
        missing: Missing,
    ) -> Option<()> {
        match resource {
            Resource::Token | Resource::Users | Resource::Groups => return None,
            Resource::User if missing == Missing::Suspend => {
                self.entries.push((Entry::Missing(user_ref.clone()), None))
            }
            Resource::Key => self.hold(user_ref, (Topic::Key, r#ref), None),
            Resource::Member => self.hold(user_ref, (Topic::Member, r#ref), None),
            // A user or a group that was deleted since it was listed.
            Resource::User | Resource::Keys | Resource::Members => {}
        }
        Some(())
    }

    fn hold(&mut self, user_ref: &str, (topic, r#ref): (Topic, &str), holding: Option<Holding>) {
        self.holdings.push(NewHolding {
            user_ref: user_ref.to_owned(),
            topic,
            r#ref: r#ref.to_owned(),
            holding,
        });
    }
}
