#!/bin/sh
# Stands in for systemctl on a test host, where systemd is installed but is not the first process.
set -eu
case $* in
  "try-reload-or-restart ssh.service") kill -HUP "$(cat /run/sshd.pid)" && sleep 1 ;;
  daemon-reload) ;;
  "enable --quiet --now roster-host.timer") touch /run/timer-is-on ;;
  "disable --quiet --now roster-host.timer") rm /run/timer-is-on ;;
  *) exit 1 ;;
esac
