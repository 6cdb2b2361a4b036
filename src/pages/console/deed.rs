//! What can be done in the console.

use crate::model::choice::choice;

choice! {
    pub enum Deed {
        Invite = "invite",
        EditPerson = "edit_person",
        SetEndDate = "set_end_date",
        Unlock = "unlock",
        PasswordLink = "password_link",
        Offboard = "offboard",
        Restore = "restore",
        MakeAdmin = "make_admin",
        Demote = "demote",
        DisableTwoFactor = "disable_two_factor",
        AddKey = "add_key",
        RemoveKey = "remove_key",
        RemoveAddress = "remove_address",
        CreateToken = "create_token",
        RevokeToken = "revoke_token",
        Unlink = "unlink",
        UnlinkProvider = "unlink_provider",
        DeletePerson = "delete_person",
        AddMember = "add_member",
        EditMember = "edit_member",
        RemoveMember = "remove_member",
        Grant = "grant",
        RemoveGrant = "remove_grant",
        Upload = "upload",
        Pull = "pull",
        Apply = "apply",
        Discard = "discard",
        Stop = "stop",
        Adopt = "adopt",
        StopAdopting = "stop_adopting",
        Resend = "resend",
        Retry = "retry",
        RotateKey = "rotate_key",
        /// These four are of the screen's own thing, such as a group or a hook.
        Create = "create",
        Edit = "edit",
        Rotate = "rotate",
        Delete = "delete",
    }
}

impl Deed {
    /// What to say when it is done.
    pub fn news(self) -> Option<&'static str> {
        Some(match self {
            Self::Invite => "The invitation is on its way.",
            Self::EditPerson | Self::Edit | Self::EditMember => "The change is saved.",
            Self::SetEndDate => "The end date is saved.",
            Self::Unlock => "They can try to sign in again.",
            Self::PasswordLink => "The link is on its way.",
            Self::Offboard => "Their access has ended. Hosts close their sessions within a minute.",
            Self::Restore => "No admin holds this account back any more.",
            Self::RemoveAddress => "The address is removed.",
            Self::MakeAdmin => "They are an admin now.",
            Self::Demote => "They are no longer an admin.",
            Self::DisableTwoFactor => "Two-factor authentication is off.",
            Self::AddKey => "The key is added.",
            Self::RemoveKey => "The key is removed.",
            Self::RevokeToken => "The token is revoked.",
            Self::Unlink => "The identity is removed.",
            Self::UnlinkProvider => "The link is removed.",
            Self::RotateKey => "ID tokens are signed with a new key.",
            Self::DeletePerson => "The account is deleted.",
            Self::AddMember => "The member is added.",
            Self::RemoveMember => "The member is removed.",
            Self::Grant => "Access is granted.",
            Self::RemoveGrant => "The grant is removed.",
            Self::Discard => "The import is discarded.",
            Self::Adopt => "The source adopts for the next seven days.",
            Self::StopAdopting => "The source no longer adopts.",
            Self::Resend => "It was sent again. The answer is at the top of the list.",
            Self::Retry => "It is being sent again.",
            Self::Create => "It is created.",
            Self::Delete => "It is deleted.",
            // The screen that follows says it all.
            Self::CreateToken | Self::Upload | Self::Pull | Self::Apply | Self::Stop | Self::Rotate => {
                return None;
            }
        })
    }
}
