//! Creating, changing and deleting users.

use super::views::{Presenter, UserAdmin};
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::directory::users::{AccountEdit, AdminEdit, AvatarEdit, ProfileEdit, UserEdit};
use crate::directory::{self, AdminRights, identities};
use crate::http::params::{AllOrNone, AtLeastOne, Patch, UserId, params};
use crate::model::error::{Found, Result};
use crate::model::password::Password;
use crate::model::profile::ProfileField;
use crate::model::time::Date;
use crate::store;
use crate::store::users::{self, Identity};

params! {
    pub struct CreateUser {
        email: String,
        credential: AtLeastOne<Credential>,
        name: String,
        username: String,
        /// Takes the address as confirmed, and mails nothing about it.
        skip_confirmation: Option<bool>,
        attributes: Attributes,
    }
}

params! {
    struct Credential {
        password: Option<Password>,
        /// Ignores `password`, and mails a link to set one.
        reset_password: Option<bool>,
        /// Ignores `password`. No one can sign in until it is reset.
        force_random_password: Option<bool>,
    }
}

params! {
    pub struct UpdateUser {
        id: UserId,
        /// Waits for its confirmation, unless `skip_reconfirmation`.
        email: Patch<String>,
        /// Must be changed at the next sign-in, unless it is the caller's own.
        password: Option<Password>,
        name: Patch<String>,
        username: Patch<String>,
        /// Takes the address, new or present, as confirmed.
        skip_reconfirmation: Option<bool>,
        attributes: Attributes,
    }
}

params! {
    struct Attributes {
        identity: AllOrNone<NewIdentity>,
        /// Becomes the identity's `saml_provider_id`.
        group_id_for_saml: Option<i64>,
        admin: Option<bool>,
        /// The user is blocked from the start of this day in UTC. Null clears the admins' date, but not a source's.
        expires_at: Patch<Date>,
        external: Option<bool>,
        can_create_group: Option<bool>,
        projects_limit: Option<i64>,
        private_profile: Patch<bool>,
        /// At most 200 KiB. Empty text removes it.
        avatar: Patch<AvatarEdit>,
        /// One of the user's confirmed addresses.
        public_email: Patch<String>,
        commit_email: Patch<String>,
        bio: Patch<String>,
        location: Patch<String>,
        organization: Patch<String>,
        job_title: Patch<String>,
        pronouns: Patch<String>,
        website_url: Patch<String>,
        skype: Patch<String>,
        linkedin: Patch<String>,
        twitter: Patch<String>,
        discord: Patch<String>,
        github: Patch<String>,
        note: Patch<String>,
        theme_id: Option<i64>,
        color_scheme_id: Option<i64>,
        shared_runners_minutes_limit: Patch<i64>,
        extra_shared_runners_minutes_limit: Patch<i64>,
        plan: Patch<String>,
        trial: Option<bool>,
    }
}

params! {
    struct NewIdentity {
        extern_uid: Option<String>,
        provider: Option<String>,
    }
}

impl Attributes {
    fn into_edit(
        self,
        rights: AdminRights,
        account: AccountEdit,
        password: Option<Password>,
        confirm_email: Option<bool>,
    ) -> UserEdit {
        let fields = [
            (ProfileField::Bio, self.bio),
            (ProfileField::Location, self.location),
            (ProfileField::Organization, self.organization),
            (ProfileField::JobTitle, self.job_title),
            (ProfileField::Pronouns, self.pronouns),
            (ProfileField::WebsiteUrl, self.website_url),
            (ProfileField::Skype, self.skype),
            (ProfileField::Linkedin, self.linkedin),
            (ProfileField::Twitter, self.twitter),
            (ProfileField::Discord, self.discord),
            (ProfileField::Github, self.github),
        ];
        let profile = ProfileEdit {
            fields: fields
                .into_iter()
                .filter_map(|(field, value)| Some((field, value.or_default()?)))
                .collect(),
            public_email: self.public_email.or_default(),
            commit_email: self.commit_email.or_default(),
            private_profile: self.private_profile.or_default(),
            avatar: self.avatar.0.map(|avatar| avatar.unwrap_or(AvatarEdit::Remove)),
        };
        let NewIdentity { provider, extern_uid } = self.identity.0;
        let identity = provider
            .zip(extern_uid)
            // Some clients send both, empty, for a user who has none.
            .filter(|(provider, extern_uid)| !(provider.is_empty() && extern_uid.is_empty()))
            .map(|(provider, extern_uid)| Identity {
                provider,
                extern_uid,
                saml_provider_id: self.group_id_for_saml,
            });
        let admin = AdminEdit {
            confirm_email: confirm_email == Some(true),
            drop_waiting_email: confirm_email == Some(true) && account.email.is_some(),
            password,
            expires_on: self.expires_at.0,
            admin: self.admin,
            bot: None,
            can_create_group: self.can_create_group,
            projects_limit: self.projects_limit,
            theme_id: self.theme_id,
            color_scheme_id: self.color_scheme_id,
            shared_runners_minutes_limit: self.shared_runners_minutes_limit.0,
            extra_shared_runners_minutes_limit: self.extra_shared_runners_minutes_limit.0,
            plan: self.plan.or_default(),
            trial: self.trial,
            note: self.note.or_default(),
        };
        UserEdit::by_admin(
            rights,
            profile,
            AccountEdit { external: self.external, identity, ..account },
            admin,
        )
    }
}

pub async fn create(call: Call<Admin>, asked: CreateUser) -> Result<Created<UserAdmin>> {
    let Credential { password, reset_password, force_random_password } = asked.credential.0;
    let invite = reset_password == Some(true);
    // A random password that no one is told is the same as none.
    let password = (!invite && force_random_password != Some(true))
        .then(|| password.unwrap_or_else(|| Password::new("")));
    let account = AccountEdit {
        username: Some(asked.username),
        name: Some(asked.name),
        email: Some(asked.email),
        invite,
        ..AccountEdit::default()
    };
    let (admin, vacancy) = call.load(directory::users::vacancy(&account)).await?;
    let vacancy = vacancy?;

    let mut change = admin.change();
    let edit =
        asked.attributes.into_edit(admin.viewer.admin_rights()?, account, password, asked.skip_confirmation);
    let user = directory::users::create_in(&mut change, edit, &vacancy)?;
    let user = change.commit(users::find(&user).required()).await?;
    Ok(Created(Presenter(&admin.viewer).admin(admin.viewer.admin_rights()?, user)))
}

pub async fn update(call: Call<Admin>, asked: UpdateUser) -> Result<Json<UserAdmin>> {
    let UserId(id) = asked.id;
    let account = AccountEdit {
        username: asked.username.or_default(),
        name: asked.name.or_default(),
        email: asked.email.or_default(),
        ..AccountEdit::default()
    };
    let (admin, (current, clash)) =
        call.load((users::editable(&id), directory::users::clash(&account, Some(id)))).await?;
    let current = current.found("User")?;
    clash?;

    let mut change = admin.change();
    let edit = asked.attributes.into_edit(
        admin.viewer.admin_rights()?,
        account,
        asked.password,
        asked.skip_reconfirmation,
    );
    let changed = directory::users::update(&mut change, &current, edit)?;
    let user = change.commit(changed.then(|| users::find(&id).required())).await?.unwrap_or(current.user);
    Ok(Json(Presenter(&admin.viewer).admin(admin.viewer.admin_rights()?, user)))
}

params! {
    pub struct DeleteUser {
        id: UserId,
        /// Also deletes the groups that have no other owner.
        hard_delete: Option<bool>,
    }
}

pub async fn delete(call: Call<Admin>, DeleteUser { id, hard_delete }: DeleteUser) -> Result<NoContent> {
    let (admin, user) = call.load(users::find(&id.0)).await?;
    let user = user.found("User")?;
    call.require_unmodified(user.updated_at)?;

    let mut change = admin.change();
    directory::users::delete(&mut change, admin.viewer.admin_rights()?, &user, hard_delete == Some(true))?;
    change.commit(()).await.map(|()| NoContent)
}

params! {
    pub struct OfIdentity {
        id: UserId,
        provider: String,
    }
}

pub async fn delete_identity(
    call: Call<Admin>,
    OfIdentity { id, provider }: OfIdentity,
) -> Result<NoContent> {
    let (admin, (user, updated_at)) =
        call.load((users::basic(&id.0), store::identities::updated_at(&id.0, &provider))).await?;
    let user = user.found("User")?;
    call.require_unmodified(updated_at.found("Identity")?)?;
    let mut change = admin.change();
    identities::remove(&mut change, admin.viewer.admin_rights()?, &(&user).into(), &provider)?;
    change.commit(()).await.map(|()| NoContent)
}
