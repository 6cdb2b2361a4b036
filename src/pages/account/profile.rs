//! The picture, the descriptive fields and privacy.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View};
use crate::directory::users::{self, AvatarEdit, ProfileEdit, UserEdit};
use crate::model::choice::Choice;
use crate::model::error::{BLANK, Error, Result};
use crate::model::profile::ProfileField;
use crate::pages::field::Field;

pub fn section(view: &View) -> Markup {
    let user = view.user();
    let line = |field: ProfileField, label, value| Field::text(field.as_str(), label).value(value).half();
    let addresses =
        view.current.confirmed_addresses.iter().map(|address| (address.as_str(), address.as_str()));
    let fields = [
        Field::area("bio", "Bio").value(&user.bio).hint("Markdown, up to 255 characters."),
        line(ProfileField::JobTitle, "Job title", &user.job_title),
        line(ProfileField::Organization, "Organization", &user.organization),
        line(ProfileField::Location, "Location", &user.location),
        line(ProfileField::Pronouns, "Pronouns", &user.pronouns),
        line(ProfileField::WebsiteUrl, "Website", &user.website_url).literal(),
        line(ProfileField::Github, "GitHub", &user.github).literal(),
        line(ProfileField::Linkedin, "LinkedIn", &user.linkedin).literal(),
        line(ProfileField::Twitter, "Twitter", &user.twitter).literal(),
        line(ProfileField::Discord, "Discord ID", &user.discord).literal(),
        line(ProfileField::Skype, "Skype", &user.skype).literal(),
        Field::select("public_email", "Public email", [("", "None")].into_iter().chain(addresses))
            .value(user.public_email.as_deref().unwrap_or_default())
            .hint("Shown to anyone who can see your profile, as your picture is."),
        Field::check("private_profile", "Private profile", user.private_profile)
            .hint("Hides when you joined and your activity. No one finds you by your primary address."),
    ];
    let picture =
        Field::file("avatar", "Picture", "image/*").hint("PNG, JPEG, GIF or WebP, up to 200 KiB.").required();
    html! {
        p.hint { "Signed-in users see these. " (view.how_to_change("name or username")) }
        (view.form(Action::SaveProfile, fields, "Save profile"))
        (view.folded_form(Action::SetAvatar, "New picture", [picture], "Upload picture"))
        @if user.avatar.is_some() { (view.button(Action::RemoveAvatar, "Remove picture", None)) }
    }
}

pub async fn save(owner: &Owner<'_>) -> Result<()> {
    let params = &owner.visit.params;
    let sent = |name| params.text(name).map(str::to_owned);
    let profile = ProfileEdit {
        fields: ProfileField::ALL.iter().filter_map(|field| Some((*field, sent(field.as_str())?))).collect(),
        public_email: sent("public_email"),
        private_profile: Some(params.has("private_profile")),
        ..ProfileEdit::default()
    };
    update(owner, profile).await
}

pub async fn set_avatar(owner: &Owner<'_>) -> Result<()> {
    let file = owner.visit.params.file("avatar").filter(|bytes| !bytes.is_empty());
    let avatar = AvatarEdit::Upload(file.ok_or_else(|| Error::invalid("avatar", BLANK))?.to_vec());
    update(owner, ProfileEdit { avatar: Some(avatar), ..ProfileEdit::default() }).await
}

pub async fn remove_avatar(owner: &Owner<'_>) -> Result<()> {
    update(owner, ProfileEdit { avatar: Some(AvatarEdit::Remove), ..ProfileEdit::default() }).await
}

async fn update(owner: &Owner<'_>, profile: ProfileEdit) -> Result<()> {
    owner.commit(|change, _| users::update(change, &owner.current, UserEdit::of_own_profile(profile))).await
}
