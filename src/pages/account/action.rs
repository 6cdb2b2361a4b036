//! What can be done on the account page. Each action is a form that posts to `/-/account/<word>`.

use crate::model::choice::{Choice, choice};
use crate::model::link::ACCOUNT_PATH;

choice! {
    /// In the order shown. The word is the section's id in the page.
    pub enum Section {
        SshKeys = "ssh-keys",
        Servers = "servers",
        Profile = "profile",
        Status = "status",
        Addresses = "addresses",
        Tokens = "tokens",
        GpgKeys = "gpg-keys",
        Password = "password",
        TwoFactor = "two-factor",
        Providers = "providers",
        Applications = "applications",
        SignIns = "sign-ins",
    }
}

impl Section {
    pub fn title(self) -> &'static str {
        match self {
            Self::SshKeys => "SSH keys",
            Self::Servers => "Servers",
            Self::Profile => "Profile",
            Self::Status => "Status",
            Self::Addresses => "Email addresses",
            Self::Tokens => "Access tokens",
            Self::GpgKeys => "GPG keys",
            Self::Password => "Password",
            Self::TwoFactor => "Two-factor",
            Self::Providers => "Single sign-on",
            Self::Applications => "Applications",
            Self::SignIns => "Sign-ins",
        }
    }
}

choice! {
    pub enum Action {
        AddSshKey = "add_ssh_key",
        RemoveSshKey = "remove_ssh_key",
        SaveProfile = "save_profile",
        SetAvatar = "set_avatar",
        RemoveAvatar = "remove_avatar",
        SetStatus = "set_status",
        ClearStatus = "clear_status",
        AddAddress = "add_address",
        ResendConfirmation = "resend_confirmation",
        RemoveAddress = "remove_address",
        CreateToken = "create_token",
        RevokeToken = "revoke_token",
        AddGpgKey = "add_gpg_key",
        RemoveGpgKey = "remove_gpg_key",
        ChangePassword = "change_password",
        BeginTwoFactor = "begin_two_factor",
        EnableTwoFactor = "enable_two_factor",
        RenewRecoveryCodes = "renew_recovery_codes",
        DisableTwoFactor = "disable_two_factor",
        LinkProvider = "link_provider",
        UnlinkProvider = "unlink_provider",
        RevokeApplication = "revoke_application",
        EndBrowserSignIn = "end_browser_sign_in",
        EndProgramSignIn = "end_program_sign_in",
        EndOtherSignIns = "end_other_sign_ins",
    }
}

impl Action {
    pub fn at(path: &str) -> Option<Self> {
        Self::parse(path.strip_prefix(ACCOUNT_PATH)?.strip_prefix('/')?)
    }

    pub fn path(self) -> String {
        format!("{ACCOUNT_PATH}/{}", self.as_str())
    }

    pub fn checks_password(self) -> bool {
        matches!(
            self,
            Self::ChangePassword | Self::EnableTwoFactor | Self::RenewRecoveryCodes | Self::DisableTwoFactor
        )
    }

    /// Its form also asks for the password once the sign-in is no longer recent.
    pub fn adds_credential(self) -> bool {
        matches!(
            self,
            Self::AddSshKey | Self::AddGpgKey | Self::CreateToken | Self::LinkProvider | Self::UnlinkProvider
        )
    }

    pub fn section(self) -> Section {
        self.facts().0
    }

    /// What to say when it is done.
    pub fn news(self) -> Option<&'static str> {
        Some(self.facts().1).filter(|news| !news.is_empty())
    }

    fn facts(self) -> (Section, &'static str) {
        match self {
            Self::AddSshKey => (Section::SshKeys, "The key is added."),
            Self::RemoveSshKey => (Section::SshKeys, "The key is removed."),
            Self::SaveProfile => (Section::Profile, "Your profile is saved."),
            Self::SetAvatar => (Section::Profile, "Your picture is saved."),
            Self::RemoveAvatar => (Section::Profile, "Your picture is removed."),
            Self::SetStatus => (Section::Status, "Your status is saved."),
            Self::ClearStatus => (Section::Status, "Your status is cleared."),
            Self::AddAddress | Self::ResendConfirmation => {
                (Section::Addresses, "A link to confirm the address is on its way.")
            }
            Self::RemoveAddress => (Section::Addresses, "The address is removed."),
            Self::CreateToken => (Section::Tokens, ""),
            Self::RevokeToken => (Section::Tokens, "The token is revoked."),
            Self::AddGpgKey => (Section::GpgKeys, "The key is added."),
            Self::RemoveGpgKey => (Section::GpgKeys, "The key is removed."),
            Self::ChangePassword => {
                (Section::Password, "Your password is changed, and other browsers are signed out.")
            }
            Self::BeginTwoFactor | Self::EnableTwoFactor | Self::RenewRecoveryCodes => {
                (Section::TwoFactor, "")
            }
            Self::DisableTwoFactor => (Section::TwoFactor, "Two-factor authentication is off."),
            Self::LinkProvider => (Section::Providers, "Your account is linked."),
            Self::UnlinkProvider => (Section::Providers, "The link is removed."),
            Self::RevokeApplication => (Section::Applications, "The application's tokens are revoked."),
            Self::EndBrowserSignIn | Self::EndProgramSignIn => (Section::SignIns, "The sign-in is ended."),
            Self::EndOtherSignIns => (Section::SignIns, "You are signed out everywhere else."),
        }
    }
}
