#!/bin/sh
# Makes this host follow a host group of Roster: its accounts, its sudo rights and its SSH keys.
#
#   echo SECRET | roster-host setup URL [--grace HOURS]
#   roster-host sync            the timer runs this each minute
#   roster-host keys NAME UID   sshd runs this at each login
#   roster-host remove
set -eu
umask 022
export LC_ALL=C PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin

# People's UIDs lie above this number. It is itself the UID that asks for keys, and the GID of every account.
BASE=1900000000
LAST_UID=2147483647
KEY_USER=roster-host
GROUP=roster-accounts

PROGRAM=/usr/sbin/roster-host
SETTINGS=/etc/roster-host
USERDB=/etc/userdb
SUDOERS=/etc/sudoers.d/roster-host
SSHD_CONFIG=/etc/ssh/sshd_config
SSHD_BLOCK=/etc/ssh/sshd_config.d/00-roster-host.conf
UNITS=/etc/systemd/system
LINGER=/var/lib/systemd/linger

# list, etag   Roster's last answer         asked     made when that answer was last asked for
# known        UID ID HOME NAME, for good   accounts  UID NAME ID SUDO HOME FULL-NAME, as declared
# answers/     the last keys by UID         jobs/     what leavers had scheduled
STATE=/var/lib/roster-host

say() { printf 'roster-host: %s\n' "$*" >&2; }
fail() {
  say "$@"
  exit 1
}
has() { command -v "$1" >/dev/null; }

is_persons_uid() {
  case $1 in
    [12][0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9]) [ "$1" -gt $BASE ] && [ "$1" -le $LAST_UID ] ;;
    *) false ;;
  esac
}

# install_as MODE PATH: puts stdin there in one step, so that no reader sees a part of it.
install_as() {
  draft=$(mktemp "${2%/*}/.roster.XXXXXX")
  cat >"$draft"
  chmod "$1" "$draft"
  mv -f "$draft" "$2"
}

load_settings() {
  [ -r $SETTINGS/settings ] || fail "this host is not set up"
  read -r url grace_seconds <$SETTINGS/settings
  header=$SETTINGS/header
}

# ask PATH CURL-OPTION...: the secret is read from a file, so that it is not in the list of processes.
ask() {
  path=$1
  shift
  curl --disable --silent --show-error --get --header "@$header" "$@" "$url/-/host/$path"
}

# Whether curl's status, 000 for none, means that Roster could not be reached. Any other is Roster's word.
is_outage() {
  case $1 in 000 | 5??) true ;; *) false ;; esac
}

# ---------------------------------------------------------------- keys

keys() {
  name=$1 uid=$2
  is_persons_uid "$uid" || return 0
  # Any other character could change the meaning of the URL.
  case $name in "" | *[!a-z0-9._-]*) return 0 ;; esac
  load_settings
  id=$(awk -v uid="$uid" -v name="$name" '$1 == uid && $2 == name { print $3; exit }' $STATE/accounts)
  [ -n "$id" ] || return 0

  answer=$(ask "keys/$name" --max-time 5 --data "uid=$uid&id=$id" --write-out '%{http_code}') || answer=000
  status=${answer#"${answer%???}"}
  if is_outage "$status"; then
    kept_keys
    return
  fi
  [ "$status" = 200 ] || answer=$status
  # No options before a key, whatever the answer holds.
  lines=$(printf '%s' "${answer%???}" | awk '/^(ssh|ecdsa|sk)-[a-z0-9@.-]+ [A-Za-z0-9+\/=]+( |$)/ { print $1, $2 }')
  if [ "$grace_seconds" -gt 0 ]; then
    [ "$status" = 200 ] || touch $STATE/answers/refused
    printf '%s\n' "$lines" >"$STATE/answers/$uid"
  fi
  printf '%s\n' "$lines"
}

# The keys of the last sync, while it is recent, less any that Roster has refused since.
kept_keys() {
  now=$(date +%s)
  [ "$grace_seconds" -gt 0 ] && [ -f $STATE/asked ] && read -r asked_at <$STATE/asked || return 0
  [ "$now" -ge "$asked_at" ] && [ $((now - asked_at)) -lt "$grace_seconds" ] && ! is_since_sync refused || return 0
  awk -v uid="$uid" -v id="$id" -v now="$now" '
    $1 == "account" { is_theirs = $2 == uid && $4 == id }
    $1 == "key" && is_theirs && ($3 == 0 || $3 > now) { print $4, $5 }' $STATE/list |
    if is_since_sync "$uid"; then grep -Fx -f "$STATE/answers/$uid" || true; else cat; fi
}

is_since_sync() {
  [ -e "$STATE/answers/$1" ] && [ -z "$(find $STATE/asked -newer "$STATE/answers/$1")" ]
}

# ---------------------------------------------------------------- sync

sync_accounts() {
  load_settings
  fetch "$(uname -n)" || fail "$failure. Nothing was changed"
  keep_answer
  reported=$(cat $STATE/problems)
  apply $STATE/list
  # So that an admin sees a problem now, and not a minute later.
  [ "$(cat $STATE/problems)" = "$reported" ] || fetch "$(uname -n)" || true
}

# fetch HOST: leaves a new list in $work/list, or none if it is unchanged. With an empty name, Roster notes no sync.
fetch() {
  date +%s >"$work/asked"
  rm -f "$work/list"
  etag=$(cat $STATE/etag 2>/dev/null || true)
  problem=$(head -n 10 $STATE/problems 2>/dev/null | paste -s -d ';' - | cut -c 1-1000)
  status=$(
    ask accounts --max-time 40 --compressed --output "$work/list" --dump-header "$work/headers" --write-out '%{http_code}' \
      --header "If-None-Match: $etag" --data "keys=$((grace_seconds > 0))" \
      --data-urlencode "host=$1" --data-urlencode "problem=$problem"
  ) || status=000
  case $status in
    304) rm -f "$work/list" && [ -f $STATE/list ] && return ;;
    200) is_whole "$work/list" && return ;;
  esac
  if is_outage "$status"; then
    failure="$url could not be reached"
  elif [ "$status" = 200 ]; then
    failure="the answer of $url is cut off or is not a list of accounts"
  else
    failure="$url answered $status. If that is 401, the secret is wrong or was rotated"
    [ "$header" != $SETTINGS/header ] || rm -f $STATE/asked
  fi
  return 1
}

is_whole() {
  awk -v base=$BASE -v last=$LAST_UID '
    NR == 1 { if ($0 != "roster-accounts 1") exit 1; next }
    is_ended { is_ended = 0; exit 1 }
    $1 == "account" && $2 ~ /^[1-9][0-9]*$/ && $2 > base && $2 <= last && !uids[$2]++ && !names[$3]++ &&
      $3 ~ /^[a-z0-9][a-z0-9._-]*$/ && $3 !~ /^[0-9]+$/ && length($3) <= 32 && $4 ~ /^[0-9a-f]+$/ &&
      $5 ~ /^(sudo|-)$/ && $6 ~ /^[0-9]+$/ { count++; uid = $2; next }
    $1 == "key" && NF == 5 && $2 == uid && $3 ~ /^[0-9]+$/ && $4 ~ /^(ssh|ecdsa|sk)-[a-z0-9@.-]+$/ &&
      $5 ~ /^[A-Za-z0-9+\/=]+$/ { next }
    $1 == "end" && $2 == count + 0 { is_ended = 1; next }
    { exit 1 }
    END { exit !is_ended }' "$1"
}

keep_answer() {
  if [ -f "$work/list" ]; then
    # It may hold everyone's keys.
    chmod 400 "$work/list"
    chown $BASE "$work/list"
    rm -f $STATE/etag
    mv -f "$work/list" $STATE/list
    tr -d '\r' <"$work/headers" | awk 'tolower($1) == "etag:" && $2 ~ /^(W\/)?"[0-9a-f]+"$/ { print $2 }' >$STATE/etag
  fi
  mv -f "$work/asked" $STATE/asked
}

# Brings the host in line with a list. Every step can be repeated, so a run that is cut off is finished by the next.
apply() {
  : >"$work/problems"
  plan "$1" >"$work/accounts"
  write_sudoers
  # Those who go, and those whose name or full name changes.
  awk 'FILENAME == ARGV[1] { $4 = ""; stays[$0]; next } { line = $0; $4 = "" } !($0 in stays) { print line }' \
    "$work/accounts" $STATE/accounts >"$work/outdated"
  # Everyone who has had an account here and has none now.
  awk -F '[ :]' -v base=$BASE 'FILENAME == ARGV[1] { stays[$3]; next } FILENAME == ARGV[2] { stays[$1]; next }
    !($1 in stays) && $1 > base && !seen[$1]++ { print $1 }' /etc/passwd "$work/accounts" $STATE/known >"$work/leavers"
  end_sessions
  while read -r uid name _; do withdraw "$uid" "$name"; done <"$work/outdated"
  set_jobs_aside
  # For what their jobs have started meanwhile.
  kill_leavers

  # Recorded first, so that the next run knows of whatever this one declares.
  cmp -s "$work/accounts" $STATE/accounts || install_as 644 $STATE/accounts <"$work/accounts"
  while read -r uid name _ _ home full_name; do
    if [ ! -L "$USERDB/$uid.user" ] || [ ! -e "$home" ]; then declare_account; fi
  done <"$work/accounts"
  cmp -s "$work/problems" $STATE/problems || sed 's/^/roster-host: /' "$work/problems" >&2
  install_as 644 $STATE/problems <"$work/problems"
}

# Prints the accounts to declare, and notes who gets none.
plan() {
  # A new name may also be taken in another directory, such as LDAP.
  awk 'FILENAME == ARGV[1] { has[$2]; next } $1 == "account" && !($3 in has) { print $3; print $2 }' $STATE/accounts "$1" >"$work/new"
  for database in passwd group; do
    { cat "/etc/$database" && { xargs getent "$database" $KEY_USER <"$work/new" || true; } | not_ours; } >"$work/$database"
  done
  find /home/. ! -name . -prune | sed 's|.*/|/home/|' >"$work/homes"
  # Every word that could be a user's name.
  grep -Ehsv '^[[:space:]]*(#|Defaults)' /etc/sudoers "${SUDOERS%/*}"/* | tr -cs 'A-Za-z0-9._/%-' '\n' >"$work/sudoers-words"

  awk -v problems="$work/problems" -v known=$STATE/known -v work="$work" '
    function skip(why) { print $3 " has no account: " why > problems; }
    FILENAME == work "/passwd" { split($0, field, ":"); is_local[field[1]]; local_uids[field[3]]; next }
    FILENAME == work "/group" {
      split($0, field, ":"); is_local[field[1]]
      for (count = split(field[4], members, ","); count > 0; count--) listed_in[members[count]] = "the local group " field[1]
      next
    }
    FILENAME == work "/sudoers-words" { listed_in[$0] = "sudoers"; next }
    FILENAME == work "/homes" { is_taken[$0]; next }
    FILENAME == known { ids[$1] = $2; homes[$1] = $3; is_taken[$3]; last_holders[$4] = $1; next }
    $1 != "account" { next }
    $3 in is_local { skip("a local user or group has that name"); next }
    $2 in local_uids { skip("a local user has the UID " $2); next }
    $3 in listed_in && last_holders[$3] != $2 { skip(listed_in[$3] " lists that name already"); next }
    $2 in ids && ids[$2] "" != $4 "" { skip("the UID " $2 " was another person\047s on this host"); next }
    {
      home = $2 in homes ? homes[$2] : ("/home/" $3) in is_taken ? "/home/" $3 "+" $2 : "/home/" $3
      if (last_holders[$3] != $2) print $2, $4, home, $3 >> (work "/known")
      full_name = ""
      for (at = 7; at <= NF; at++) full_name = full_name " " $at
      gsub(/[[:cntrl:]:]/, " ", full_name)
      print $2, $3, $4, $5, home full_name
    }' "$work/passwd" "$work/group" "$work/sudoers-words" "$work/homes" $STATE/known "$1"
  if [ -f "$work/known" ]; then
    cat $STATE/known "$work/known" | install_as 644 $STATE/known
    rm "$work/known"
  fi
}

not_ours() {
  awk -F : -v base=$BASE '$4 != base'
}

write_sudoers() {
  awk '$4 == "sudo" { print "#" $1 " ALL=(ALL:ALL) NOPASSWD: ALL" }' "$work/accounts" >"$work/sudoers"
  cmp -s "$work/sudoers" $SUDOERS && return
  if [ -s "$work/sudoers" ] && has visudo && visudo -cqf "$work/sudoers"; then
    install_as 440 $SUDOERS <"$work/sudoers"
  else
    rm -f $SUDOERS
    [ ! -s "$work/sudoers" ] || echo "no one has sudo: visudo is missing or refuses the rules" >>"$work/problems"
  fi
}

# Takes away the record, and what goes by the name. The files and processes of the UID stay.
withdraw() {
  is_persons_uid "$1" || return 0
  mkdir -p "$STATE/jobs/$1"
  for crontab in "/var/spool/cron/crontabs/$2" "/var/spool/cron/$2"; do
    if [ -f "$crontab" ] && ! is_local "$2"; then
      echo "${crontab%/*}" >"$STATE/jobs/$1/crontab-folder"
      mv -f "$crontab" "$STATE/jobs/$1/crontab"
    fi
  done
  if [ -e "$LINGER/$2" ] && ! is_local "$2"; then mv -f "$LINGER/$2" "$STATE/jobs/$1/linger"; fi
  rm -f "$USERDB/$1.user" "$USERDB/$2.user"
}

is_local() {
  cut -d : -f 1 /etc/passwd | grep -Fqx -- "$1"
}

# While their records stand: loginctl refuses a UID that it cannot look up.
end_sessions() {
  while read -r uid; do
    # This also reaches what they started through sudo.
    [ ! -e "/run/systemd/users/$uid" ] || timeout 10 loginctl terminate-user "$uid" </dev/null >/dev/null 2>&1 || true
  done <"$work/leavers"
  kill_leavers
}

kill_leavers() {
  # Processes can start others meanwhile. One that is left is found by the next sync.
  for _ in 1 2 3 4 5; do
    grep -Hs '^Uid:' /proc/[0-9]*/status >"$work/processes" || true
    pids=$(awk 'FILENAME == ARGV[1] { has_left[$1]; next }
      $2 in has_left || $3 in has_left { split($1, path, "/"); print path[3] }' "$work/leavers" "$work/processes")
    [ -n "$pids" ] || break
    # shellcheck disable=SC2086
    kill -KILL $pids 2>/dev/null || true
  done
}

# Not deleted, and not put back if the person returns.
set_jobs_aside() {
  cut -d ' ' -f 1 "$work/outdated" | grep -Fx -f "$work/leavers" >"$work/just-left" || true
  while read -r uid; do
    rm -f "$STATE/jobs/$uid/crontab-folder" "$STATE/jobs/$uid/linger"
    for spool in /var/spool/cron /var/spool/at; do
      [ ! -d $spool ] || find $spool -type f -user "$uid" -exec mv -f {} "$STATE/jobs/$uid/" \;
    done
  done <"$work/just-left"
}

# Reads uid, name, home and full_name.
declare_account() {
  is_persons_uid "$uid" || return 0
  if [ ! -e "$home" ] && ! make_home; then
    echo "$name has no home: $home could not be made" >>"$work/problems"
  fi
  shell=/bin/sh
  [ ! -x /bin/bash ] || shell=/bin/bash
  case $full_name in *[\\\"]*) full_name=$(printf '%s\n' "$full_name" | sed 's/[\\"]/\\&/g') ;; esac
  declare_user "$name" "$uid" "$home" $shell "$full_name"

  # After a rename.
  if [ -f "$STATE/jobs/$uid/crontab-folder" ]; then
    mv -f "$STATE/jobs/$uid/crontab" "$(cat "$STATE/jobs/$uid/crontab-folder")/$name"
    rm "$STATE/jobs/$uid/crontab-folder"
  fi
  [ ! -e "$STATE/jobs/$uid/linger" ] || mv -f "$STATE/jobs/$uid/linger" "$LINGER/$name"
}

# Filled while it is still root's alone, and named only when it is whole.
make_home() {
  draft=$(mktemp -d /home/.roster.XXXXXX) && { [ ! -d /etc/skel ] || cp -R /etc/skel/. "$draft"; } &&
    chown -hR "$uid:$BASE" "$draft" && mv "$draft" "$home" && { ! has restorecon || restorecon -R "$home" || true; }
}

# declare_user NAME UID HOME SHELL FULL-NAME. It has no password, so none is ever right.
declare_user() {
  printf '{"userName":"%s","uid":%s,"gid":%s,"homeDirectory":"%s","shell":"%s","realName":"%s"}\n' \
    "$1" "$2" $BASE "$3" "$4" "$5" >"$USERDB/$1.user"
  ln -sf "$1.user" "$USERDB/$2.user"
}

# ---------------------------------------------------------------- setup

setup() {
  read_arguments "$@"
  for program in curl sshd systemctl getent; do has $program || fail "$program is not installed"; done
  header=$work/header
  (umask 077 && echo "Authorization: Bearer $secret" >"$header")
  fetch "" || fail "$failure. Nothing was changed"
  mkdir -p /run/sshd
  sshd -t || fail "sshd refuses its present configuration. Nothing was changed"
  ! has visudo || visudo -c >/dev/null || fail "visudo refuses the present sudoers. Nothing was changed"
  if grep -Eq "^($KEY_USER|$GROUP|[^:]*:[^:]*:$BASE):" /etc/passwd /etc/group; then
    fail "a local user or group has the name $KEY_USER or $GROUP, or the id $BASE. Nothing was changed"
  fi

  [ -f $SETTINGS/settings ] || undo=remove
  mkdir -p $SETTINGS $USERDB $STATE/answers $STATE/jobs "${SSHD_BLOCK%/*}" "${SUDOERS%/*}"
  touch $STATE/known $STATE/accounts $STATE/problems
  chmod 700 $STATE/answers $STATE/jobs
  chown $BASE $STATE/answers
  install_as 755 $PROGRAM <"$0"
  # Owned before it is in place, so that no login finds it unreadable.
  chown $BASE "$header"
  cp -p "$header" $SETTINGS/.header
  mv -f $SETTINGS/.header $SETTINGS/header
  echo "$url $grace_seconds" | install_as 644 $SETTINGS/settings
  declare_own_account
  configure_sshd
  install_timer
  undo=

  keep_answer
  apply $STATE/list
  fetch "$(uname -n)" || true
  warn_of_other_rules
  say "done. Accounts on this host: $(($(wc -l <$STATE/accounts))). Hours of grace: $hours"
  say "to undo it, from a local account: sudo roster-host remove"
}

read_arguments() {
  grace_seconds=0
  # So that the command of a rotated secret does not end the grace period.
  [ ! -f $SETTINGS/settings ] || load_settings
  url=${1%/} hours=$((grace_seconds / 3600))
  case $#:${2-} in
    1:) ;;
    3:--grace) hours=$3 ;;
    2:--grace=*) hours=${2#*=} ;;
    *) usage ;;
  esac
  case $hours in "" | *[!0-9]* | 0?* | ?????*) fail "--grace takes a number of hours, such as 12" ;; esac
  grace_seconds=$((hours * 3600))
  case $url in
    *[!A-Za-z0-9:/._\[\]-]*) fail "the URL holds a character that no origin has" ;;
    https://* | http://localhost:* | http://127.0.0.1:*) ;;
    *) fail "the URL must be https: whoever can change its answers can log in" ;;
  esac
  [ ! -t 0 ] || printf 'The secret of the host group: ' >&2
  read -r secret || true
  case $secret in "" | *[!A-Za-z0-9_]*) fail "give the host group's secret on standard input" ;; esac
}

declare_own_account() {
  for database in passwd group shadow; do
    grep -Eq "^$database:[^#]*[[:space:]]systemd" /etc/nsswitch.conf && continue
    echo $database >>$SETTINGS/nsswitch
    sed -E "/^$database:/s/[[:space:]]*(#|\$)/ systemd\\1/" /etc/nsswitch.conf | install_as 644 "$(readlink -f /etc/nsswitch.conf)"
  done
  printf '{"groupName":"%s","gid":%s}\n' $GROUP $BASE >$USERDB/$GROUP.group
  ln -sf $GROUP.group $USERDB/$BASE.group
  declare_user $KEY_USER $BASE / /usr/sbin/nologin "Asks Roster for keys"
  getent passwd $KEY_USER >/dev/null ||
    fail "this host does not read $USERDB. It needs systemd 249 or later, and on Debian and Ubuntu libnss-systemd"
}

configure_sshd() {
  cat >"$work/block" <<END
# Written by roster-host. These accounts have no other way in than the keys that Roster gives.
Match Group $GROUP
    AuthorizedKeysCommand $PROGRAM keys %u %U
    AuthorizedKeysCommandUser $KEY_USER
    AuthorizedKeysFile none
    TrustedUserCAKeys /dev/null
    PubkeyAuthentication yes
    AuthenticationMethods publickey
END
  { echo "Include $work/block" && cat $SSHD_CONFIG; } >"$work/sshd_config"
  sshd -t -f "$work/sshd_config" || fail "sshd refuses the block for Roster's accounts"
  sshd_settings "$work/sshd_config" | grep -qx 'usepam yes' || fail "sshd needs UsePAM yes: without it, an account with no password is locked"

  install_as 644 $SSHD_BLOCK <"$work/block"
  # Its place must be before any other rule, since the first value that sshd finds counts.
  if [ "$(sshd_settings $SSHD_CONFIG)" != "$(sshd_settings "$work/sshd_config")" ]; then
    { echo "Include $SSHD_BLOCK" && cat $SSHD_CONFIG; } >"$work/sshd_config"
    cat "$work/sshd_config" >$SSHD_CONFIG
  fi
  reload_sshd
}

# What holds for Roster's accounts.
sshd_settings() {
  sshd -T -f "$1" -C user=$KEY_USER,host=localhost,addr=127.0.0.1
}

reload_sshd() {
  systemctl try-reload-or-restart sshd.service 2>/dev/null || systemctl try-reload-or-restart ssh.service
}

install_timer() {
  install_as 644 $UNITS/roster-host.service <<END
[Unit]
Description=Bring this host's accounts in line with Roster
After=network-online.target

[Service]
Type=oneshot
ExecStart=$PROGRAM sync
TimeoutStartSec=15min
END
  install_as 644 $UNITS/roster-host.timer <<END
[Unit]
Description=Ask Roster for this host's accounts each minute

[Timer]
OnActiveSec=15s
OnUnitActiveSec=55s
AccuracySec=5s

[Install]
WantedBy=timers.target
END
  systemctl daemon-reload
  systemctl enable --quiet --now roster-host.timer
}

warn_of_other_rules() {
  if grep -Eqs '^[^#]*AuthorizedKeysCommand .*roster-keys' $SSHD_CONFIG "${SSHD_BLOCK%/*}"/*; then
    say "WARNING: sshd also runs roster-keys, which ignores grants. Any active user with a local account in its group still gets in. Remove that Match block"
  fi
  if sshd_settings $SSHD_CONFIG | grep -Eq '^allow(users|groups) '; then
    say "WARNING: sshd has AllowUsers or AllowGroups. See that it admits the group $GROUP"
  fi
}

# ---------------------------------------------------------------- remove

# Homes stay, and so does the record of whose they are.
remove() {
  undo=
  systemctl disable --quiet --now roster-host.timer 2>/dev/null || true
  rm -f $UNITS/roster-host.service $UNITS/roster-host.timer
  systemctl daemon-reload || true
  # The accounts go before the block that keeps them to Roster's keys.
  [ ! -f $STATE/accounts ] || apply /dev/null
  rm -f $SSHD_BLOCK $SUDOERS
  if grep -Fqx "Include $SSHD_BLOCK" $SSHD_CONFIG; then
    grep -Fvx "Include $SSHD_BLOCK" $SSHD_CONFIG >"$work/sshd_config"
    cat "$work/sshd_config" >$SSHD_CONFIG
  fi
  reload_sshd || say "reload sshd yourself"
  rm -f $USERDB/$KEY_USER.user $USERDB/$BASE.user $USERDB/$GROUP.group $USERDB/$BASE.group
  if [ -f $SETTINGS/nsswitch ]; then
    while read -r database; do
      sed "/^$database:/s/ systemd//" /etc/nsswitch.conf | install_as 644 "$(readlink -f /etc/nsswitch.conf)"
    done <$SETTINGS/nsswitch
  fi
  rm -rf $SETTINGS $PROGRAM $STATE/answers $STATE/accounts $STATE/asked $STATE/etag $STATE/list $STATE/problems
  say "removed. Homes were left, and $STATE/known says whose they are"
}

usage() {
  sed -n '4,7s/^# */  /p' "$0" >&2
  exit 2
}

tidy_up() {
  [ -z "$undo" ] || $undo
  rm -rf "$work"
}

# One call on the last line, so that a download which was cut off does nothing.
main() {
  case ${1-}:$# in
    keys:3)
      keys "$2" "$3"
      return
      ;;
    setup:[234] | sync:1 | remove:1) ;;
    *) usage ;;
  esac
  [ "$(id -u)" = 0 ] || exec sudo sh "$0" "$@"
  # In the state's file system, so that a move into it is one step.
  mkdir -p $STATE
  exec 9>>$STATE/lock
  chmod 600 $STATE/lock
  flock 9
  rm -rf $STATE/work.*
  work=$(mktemp -d $STATE/work.XXXXXX) undo=
  trap tidy_up EXIT
  trap 'exit 1' HUP INT TERM
  case $1 in
    setup)
      shift
      setup "$@"
      ;;
    sync) sync_accounts ;;
    remove)
      ! is_persons_uid "${SUDO_UID-}" || fail "this would end your own session halfway. Run it from a local account"
      remove
      ;;
  esac
}

main "$@"
