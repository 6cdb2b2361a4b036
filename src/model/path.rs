//! Usernames and the paths of groups and projects. At the top level they share one set of names with
//! Roster's own routes.

use super::text;

pub const MAX_CHARACTERS: usize = 255;
/// GitLab's limit.
pub const MAX_ANCESTORS: usize = 20;

/// That a source may name for one person, counting parents. A record is one batch, and this bounds its length.
pub const MAX_GROUPS: usize = 200;

const FORMAT: &str = "can contain only letters, digits, '_', '-' and '.'. \
                      Cannot start with '-' or end in '.', '.git' or '.atom'.";

/// Roster's routes, then the names that GitLab reserves, so that users can move between the two.
const RESERVED: &str = "api oauth scim uploads user user_counts users webhooks favicon.ico robots.txt \
    .well-known 404.html 422.html 500.html 502.html 503.html admin apple-touch-icon.png assets cdn-cgi dashboard \
    deploy.html explore favicon.png groups health_check help import jwt login profile projects public search \
    sitemap sitemap.xml sitemap.xml.gz slash-command-logo.png snippets unsubscribes v2";

/// A username, or the path of a top-level group.
pub fn top_level(typed: &str) -> Result<String, String> {
    let path = nested(typed)?;
    let folded = path.to_ascii_lowercase();
    if path.len() < 2 {
        Err(text::too_short(2))
    } else if RESERVED.split(' ').any(|name| name == folded) {
        Err(format!("{path} is a reserved name"))
    } else if folded.ends_with(".keys") || folded.ends_with(".gpg") {
        Err("ending with a reserved file extension is not allowed.".into())
    } else {
        Ok(path)
    }
}

/// The path of a subgroup or project.
pub fn nested(typed: &str) -> Result<String, String> {
    let path = text::not_blank(text::identifier(typed))?;
    let folded = path.to_ascii_lowercase();
    if !path.chars().all(is_allowed)
        || path.starts_with('-')
        || [".", ".git", ".atom"].iter().any(|ending| folded.ends_with(ending))
    {
        Err(FORMAT.into())
    } else if path.len() > MAX_CHARACTERS {
        Err(text::too_long(MAX_CHARACTERS))
    } else {
        Ok(path)
    }
}

/// The path that a name gives when none is asked for: `My App` is `my-app`.
pub fn from_name(name: &str) -> String {
    let name = text::romanize(name);
    let words = name.split(|it| !is_allowed(it)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").trim_matches(['-', '.']).to_owned()
}

/// A group's or project's path, with those of the namespaces above it.
pub struct FullPath(String);

impl FullPath {
    pub fn parse(typed: &str) -> Result<Self, String> {
        let segment = |(depth, typed)| if depth == 0 { top_level(typed) } else { nested(typed) };
        let segments: Vec<String> = typed.split('/').enumerate().map(segment).collect::<Result<_, _>>()?;
        if segments.len() > MAX_ANCESTORS + 1 {
            return Err("has too deep level of nesting".into());
        }
        Ok(Self(segments.join("/")))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn last(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    pub fn parent(&self) -> Option<Self> {
        self.0.rsplit_once('/').map(|(parent, _)| Self(parent.to_owned()))
    }

    /// The full paths from the top-level one down to this.
    pub fn lineage(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.match_indices('/').filter_map(|(end, _)| self.0.get(..end)).chain([self.as_str()])
    }
}

pub fn is_allowed(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '-' | '.')
}
