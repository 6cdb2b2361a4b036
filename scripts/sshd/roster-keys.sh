#!/bin/sh
# sshd's AuthorizedKeysCommand: prints the keys with which a user may log in. See docs/keys-for-sshd.md.
#
#   roster-keys URL USERNAME UID [CURL_OPTION...]
set -eu
url=$1 username=$2 uid=$3
shift 3

# Whoever holds a Roster name such as "backup" must not get the system account of that name.
# Matched as text, since a comparison of something that is not a number fails in both directions.
case $uid in
  [1-9][0-9][0-9][0-9] | [1-5][0-9][0-9][0-9][0-9]) ;; # 1000 to 59999
  *) exit 0 ;;
esac

# Any other character could change the meaning of the URL.
case $username in
  "" | *[!A-Za-z0-9._-]*) exit 0 ;;
esac

exec curl --disable --silent --show-error --fail --max-time 5 "$@" "${url%/}/$username.keys"
