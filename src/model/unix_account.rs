//! The Unix account that a user has on every host.

use super::choice::choice;

/// systemd leaves the UIDs from 1,879,048,192 to 2,147,483,647 unused. The hosts' script has the same two bounds.
const FIRST_UID: i64 = 1_900_000_000;
const LAST_UID: i64 = i32::MAX as i64;
const MAX_NAME_CHARACTERS: usize = 32;

/// Accounts that Linux, the BSDs, cloud images and common servers bring along.
const SYSTEM_ACCOUNTS: &str = "root toor adm admin administrator almalinux alpine ansible apache audio avahi \
    azureuser backup bin bind bitnami caddy centos chrony cloud-user clouduser consul core cron daemon dbus \
    debian deploy dhcp dhcpcd dnsmasq docker dovecot ec2-user elasticsearch etcd exim fedora freebsd ftp games \
    gdm git gitlab gitlab-runner gnats grafana guest halt haproxy http httpd irc jenkins kmem landscape ldap \
    list lp lxd mail mailnull man mariadb memcached messagebus mongod mongodb mysql nagios named news nfsnobody \
    nginx nobody nogroup nscd ntp ntpd opc openldap operator oracle pi polkitd pollinate postfix postgres \
    postmaster prometheus proxy puppet rabbitmq redis rocky rpc rpcuser rtkit saned shutdown smmsp snmp squid \
    ssh sshd ssm-user sssd staff statd sudo sync sys syslog system tcpdump tomcat tss tty ubuntu unbound usbmux \
    uucp uuidd vagrant vault wheel www www-data zabbix";
const SYSTEM_PREFIXES: [&str; 3] = ["systemd-", "debian-", "libvirt-"];
/// The hosts' script has these for itself.
const OWN_ACCOUNTS: [&str; 3] = ["roster-host", "roster-accounts", "roster-keys"];

choice! {
    /// Why someone who is granted cannot log in.
    pub enum Obstacle {
        NotActive = "not_active",
        SystemName = "system_name",
        UnusableName = "unusable_name",
        NoKey = "no_key",
    }
}

impl Obstacle {
    pub fn explanation(self) -> &'static str {
        match self {
            Self::NotActive => "The user is not active",
            Self::SystemName => "The username is that of a system account, so it is no usable Unix name",
            Self::UnusableName => {
                "The username is no usable Unix name. It must start with a letter or digit, hold more than digits and have at most 32 characters"
            }
            Self::NoKey => "The user has no SSH key that is in force",
        }
    }
}

pub fn uid(user_id: i64) -> Option<i64> {
    FIRST_UID.checked_add(user_id).filter(|uid| *uid <= LAST_UID)
}

pub fn name(username: &str) -> Result<String, Obstacle> {
    let name = username.to_ascii_lowercase();
    if is_system_account(&name) || has_system_prefix(&name) {
        Err(Obstacle::SystemName)
    } else if name.len() > MAX_NAME_CHARACTERS
        || name.bytes().all(|byte| byte.is_ascii_digit())
        || !name.starts_with(|first: char| first.is_ascii_alphanumeric())
    {
        Err(Obstacle::UnusableName)
    } else {
        Ok(name)
    }
}

pub fn is_system_account(name: &str) -> bool {
    SYSTEM_ACCOUNTS.split(' ').chain(OWN_ACCOUNTS).any(|account| account == name)
}

pub fn has_system_prefix(name: &str) -> bool {
    SYSTEM_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}
