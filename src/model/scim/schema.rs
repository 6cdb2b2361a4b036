//! The attributes that Roster keeps. Input, filters, PATCH and `/Schemas` all go by these tables.

pub const USER_URN: &str = "urn:ietf:params:scim:schemas:core:2.0:User";
pub const GROUP_URN: &str = "urn:ietf:params:scim:schemas:core:2.0:Group";
pub const ENTERPRISE_URN: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    Boolean,
    Instant,
    Binary,
    /// Holds what it refers to.
    Reference(&'static str),
    Complex,
}

#[derive(Debug, PartialEq)]
pub struct Attribute {
    pub name: &'static str,
    pub description: &'static str,
    pub kind: Kind,
    pub parts: &'static [Attribute],
    pub canonical_values: &'static [&'static str],
    pub is_list: bool,
    /// Required, and unique within a source.
    pub is_key: bool,
    pub is_case_exact: bool,
    pub is_read_only: bool,
}

/// An attribute, after those that it is a part of. An extension counts as an attribute named by its URN.
pub type Path = Vec<&'static Attribute>;

const fn text(name: &'static str, description: &'static str) -> Attribute {
    Attribute {
        name,
        description,
        kind: Kind::Text,
        parts: &[],
        canonical_values: &[],
        is_list: false,
        is_key: false,
        is_case_exact: false,
        is_read_only: false,
    }
}

const fn complex(name: &'static str, description: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute { parts, ..text(name, description).of(Kind::Complex) }
}

const fn list(name: &'static str, description: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute { is_list: true, ..complex(name, description, parts) }
}

const fn label(canonical_values: &'static [&'static str]) -> Attribute {
    Attribute { canonical_values, ..text("type", "What kind of value it is") }
}

const fn link(name: &'static str, target: &'static str) -> Attribute {
    text(name, "A URL").of(Kind::Reference(target)).case_exact()
}

impl Attribute {
    const fn of(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    const fn key(self) -> Self {
        Self { is_key: true, ..self }
    }

    const fn case_exact(self) -> Self {
        Self { is_case_exact: true, ..self }
    }

    const fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    pub fn part(&self, name: &str) -> Option<&'static Self> {
        self.parts.iter().find(|part| part.name.eq_ignore_ascii_case(name))
    }
}

const VALUE: Attribute = text("value", "The value itself");
const DISPLAY: Attribute = text("display", "The value as people read it");
const PRIMARY: Attribute = text("primary", "True for at most one value").of(Kind::Boolean);
const PLACE: Attribute = label(&["work", "home", "other"]);

/// Every resource has these, and no schema lists them.
static COMMON: &[Attribute] = &[
    text("id", "").case_exact().read_only(),
    text("externalId", "").case_exact(),
    complex(
        "meta",
        "",
        &[
            text("resourceType", "").case_exact(),
            text("created", "").of(Kind::Instant),
            text("lastModified", "").of(Kind::Instant),
            link("location", "uri"),
        ],
    )
    .read_only(),
];

static USER: &[Attribute] = &[
    text("userName", "The provider's name for the user. A new user's username is derived from it").key(),
    complex(
        "name",
        "Gives the user's name when there is no displayName",
        &[
            text("formatted", "The whole name"),
            text("familyName", "The family name"),
            text("givenName", "The given name"),
            text("middleName", "The middle name"),
            text("honorificPrefix", "What goes before the name"),
            text("honorificSuffix", "What goes after the name"),
        ],
    ),
    text("displayName", "The user's name"),
    text("nickName", "An informal name"),
    link("profileUrl", "external"),
    text("title", "The job title on the user's profile"),
    text("userType", "How the user relates to the organization"),
    text("preferredLanguage", "The language that the user prefers"),
    text("locale", "The user's locale"),
    text("timezone", "The user's time zone"),
    text("active", "False suspends the user, and true resumes").of(Kind::Boolean),
    list("emails", "One of these becomes the user's address", &[VALUE, DISPLAY, PLACE, PRIMARY]),
    list(
        "phoneNumbers",
        "Phone numbers",
        &[VALUE, DISPLAY, label(&["work", "home", "mobile", "fax", "pager", "other"]), PRIMARY],
    ),
    list("ims", "Instant messaging addresses", &[VALUE, DISPLAY, label(&[]), PRIMARY]),
    list(
        "photos",
        "Links to pictures. They are never fetched",
        &[link("value", "external"), DISPLAY, label(&["photo", "thumbnail"]), PRIMARY],
    ),
    list(
        "addresses",
        "Postal addresses",
        &[
            text("formatted", "The whole address"),
            text("streetAddress", "The street and number"),
            text("locality", "The town"),
            text("region", "The state or region"),
            text("postalCode", "The postal code"),
            text("country", "The country's code"),
            PLACE,
            PRIMARY,
        ],
    ),
    list(
        "groups",
        "The source's groups that the user is in",
        &[VALUE.case_exact().read_only(), link("$ref", "Group").read_only(), DISPLAY.read_only()],
    )
    .read_only(),
    list("entitlements", "They grant nothing in Roster", &[VALUE, DISPLAY, label(&[]), PRIMARY]),
    list("roles", "They grant nothing in Roster", &[VALUE, DISPLAY, label(&[]), PRIMARY]),
    list(
        "x509Certificates",
        "They open nothing in Roster",
        &[VALUE.of(Kind::Binary).case_exact(), DISPLAY, label(&[]), PRIMARY],
    ),
];

pub static ENTERPRISE: Attribute = complex(
    ENTERPRISE_URN,
    "A user's place in an organization",
    &[
        text("employeeNumber", "The user's number in the organization"),
        text("costCenter", "The cost center"),
        text("organization", "The organization on the user's profile"),
        text("division", "The division"),
        text("department", "The department"),
        complex(
            "manager",
            "The user's manager",
            &[VALUE, link("$ref", "User"), text("displayName", "The manager's name")],
        ),
    ],
);

static GROUP: &[Attribute] = &[
    text("displayName", "The group's name. A new group's path is derived from it").key(),
    list(
        "members",
        "The source's users who are in the group",
        &[VALUE.case_exact(), link("$ref", "User"), DISPLAY.read_only(), label(&["User"])],
    ),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ResourceType {
    User,
    Group,
}

impl ResourceType {
    pub const ALL: [Self; 2] = [Self::User, Self::Group];

    pub fn name(self) -> &'static str {
        if self == Self::User { "User" } else { "Group" }
    }

    pub fn urn(self) -> &'static str {
        if self == Self::User { USER_URN } else { GROUP_URN }
    }

    /// Those of its own schema.
    pub fn attributes(self) -> &'static [Attribute] {
        if self == Self::User { USER } else { GROUP }
    }

    pub fn extension(self) -> Option<&'static Attribute> {
        (self == Self::User).then_some(&ENTERPRISE)
    }

    /// Also as SCIM 1 and the drafts spelled it, which some providers still do.
    pub fn is_core_urn(self, urn: &str) -> bool {
        let draft = self.urn().replace("ietf:params:", "");
        [self.urn(), &draft, "urn:scim:schemas:core:1.0"].iter().any(|it| it.eq_ignore_ascii_case(urn))
    }

    /// Reads `[urn:]name[.part]`, or an extension's URN alone.
    pub fn resolve(self, text: &str) -> Option<Path> {
        let extension = self.extension();
        if let Some(extension) = extension.filter(|it| it.name.eq_ignore_ascii_case(text)) {
            return Some(vec![extension]);
        }
        let (urn, names) = split_urn(text);
        let is_open = |schema: &str| urn.is_none_or(|urn| urn.eq_ignore_ascii_case(schema));
        let is_core = urn.is_none_or(|urn| self.is_core_urn(urn));
        let (name, part) = names.split_once('.').map_or((names, None), |(name, part)| (name, Some(part)));

        let own = COMMON.iter().chain(self.attributes()).find(|it| it.name.eq_ignore_ascii_case(name));
        let mut path = match own.filter(|_| is_core) {
            Some(attribute) => vec![attribute],
            // Entra names `manager` without its URN.
            None => vec![extension.filter(|it| is_open(it.name))?, extension?.part(name)?],
        };
        if let Some(part) = part {
            path.push(path.last()?.part(part)?);
        }
        Some(path)
    }
}

/// Some providers put a dot after the URN, where a colon belongs.
fn split_urn(text: &str) -> (Option<&str>, &str) {
    let Some((urn, names)) = text.rsplit_once(':') else { return (None, text) };
    match names.split_once('.') {
        Some((kind, rest)) if ResourceType::ALL.iter().any(|it| it.name().eq_ignore_ascii_case(kind)) => {
            (text.get(..urn.len() + 1 + kind.len()), rest)
        }
        _ => (Some(urn), names),
    }
}

/// The path as a provider would write it.
pub fn spell(path: &[&Attribute]) -> String {
    let names: Vec<&str> = path.iter().map(|attribute| attribute.name).collect();
    match names.as_slice() {
        [ENTERPRISE_URN, rest @ ..] if !rest.is_empty() => format!("{ENTERPRISE_URN}:{}", rest.join(".")),
        _ => names.join("."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resolved(text: &str) -> Option<String> {
        ResourceType::User.resolve(text).map(|path| spell(&path))
    }

    #[test]
    fn a_name_resolves_in_any_case_with_or_without_its_urn() {
        let manager = format!("{ENTERPRISE_URN}:manager.value");
        for (text, expected) in [
            ("USERNAME", "userName"),
            (&format!("{USER_URN}:name.givenname"), "name.givenName"),
            (&manager.to_uppercase(), &manager),
            ("manager.value", &manager),
            (ENTERPRISE_URN, ENTERPRISE_URN),
        ] {
            assert_eq!(resolved(text).as_deref(), Some(expected));
        }
    }

    #[test]
    fn a_name_does_not_resolve_in_another_schema() {
        for text in [
            "members",
            "name.givenName.more",
            "title.value",
            "name.",
            ":title",
            &format!("{USER_URN}:department"),
            &format!("{ENTERPRISE_URN}:title"),
            &format!("{GROUP_URN}:displayName"),
        ] {
            assert_eq!(resolved(text), None, "{text}");
        }
    }
}
