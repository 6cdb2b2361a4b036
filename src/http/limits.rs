//! Limits for each address and minute. The figures are in `wrangler.toml`.

use std::net::Ipv6Addr;

use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::platform::RateLimit;

const PERIOD_SECONDS: u32 = 60;

/// Counts one use by the caller's address. A limiter that fails lets the request through.
pub async fn count(context: &Context, limit: RateLimit) -> Result<()> {
    match context.platform.within_limit(limit, &key(context.address.as_deref())).await {
        Ok(true) => Ok(()),
        Ok(false) => {
            let what = match limit {
                RateLimit::Anonymous => "anonymous requests",
                RateLimit::FailedCredential => "failed credentials",
                RateLimit::SignIn => "sign-ins and password resets",
            };
            let reason = format!("Too many {what} from this address in a minute. Try again later.");
            Err(Error::RateLimited { reason, retry_after_seconds: PERIOD_SECONDS })
        }
        Err(failure) => {
            context.report("rate limit", Err(Error::internal(failure)));
            Ok(())
        }
    }
}

/// The error to answer a wrong credential with: `refusal`, or a 429 when the address has sent too many.
pub async fn failed_credential(context: &Context, refusal: Error) -> Error {
    count(context, RateLimit::FailedCredential).await.err().unwrap_or(refusal)
}

/// One subscriber has a whole /64 of IPv6 addresses.
fn key(address: Option<&str>) -> String {
    let address = address.unwrap_or("unknown");
    match address.parse::<Ipv6Addr>() {
        Ok(ip) if ip.to_ipv4_mapped().is_none() => format!("{:016x}", ip.to_bits() >> 64),
        _ => address.to_owned(),
    }
}
