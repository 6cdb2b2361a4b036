//! The descriptive fields of a profile, which users, admins and sources may all set.

use super::choice::choice;
use super::text;

choice! {
    pub enum ProfileField {
        Bio = "bio",
        Location = "location",
        Organization = "organization",
        JobTitle = "job_title",
        Pronouns = "pronouns",
        WebsiteUrl = "website_url",
        Skype = "skype",
        Linkedin = "linkedin",
        Twitter = "twitter",
        Discord = "discord",
        Github = "github",
    }
}

impl ProfileField {
    /// The value as stored, or what is wrong with it. Empty means unset.
    pub fn parse(self, typed: &str) -> Result<String, String> {
        let value = match self {
            Self::Bio => text::lines(typed, 255)?,
            Self::Pronouns => text::line(typed, 50)?,
            Self::JobTitle => text::line(typed, 200)?,
            Self::Location | Self::Organization => text::line(typed, 500)?,
            _ => text::line(&text::identifier(typed), 500)?,
        };
        match self {
            _ if value.is_empty() => Ok(value),
            Self::WebsiteUrl if !is_web_url(&value) => Err("is not a valid URL".into()),
            Self::Discord if !is_discord_id(&value) => Err("must contain only a discord user ID.".into()),
            _ => Ok(value),
        }
    }
}

fn is_web_url(text: &str) -> bool {
    url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https") && text.contains("://"))
}

fn is_discord_id(text: &str) -> bool {
    (17..=20).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}
