#!/bin/sh
# The first process of a test host: boot.sh FOLDER APT-CACHE PACKAGE... It must be in mount, PID, network and UTS namespaces of its own.
#
# The host's root is this machine's under an overlay in memory, so nothing that it writes reaches this machine.
set -eu
folder=$1 cache=$2
shift 2
[ $$ = 1 ] || exit 1

mount -t tmpfs -o mode=755 host "$folder"
root=$folder/root
mkdir "$folder/upper" "$folder/work" "$root"
mount -t overlay -o "lowerdir=/,upperdir=$folder/upper,workdir=$folder/work" host "$root"
mount -t proc proc "$root/proc"
for place in dev home run tmp; do mount -t tmpfs -o mode=755 host "$root/$place"; done
chmod 1777 "$root/tmp"
for device in null zero random urandom tty; do cp -a "/dev/$device" "$root/dev/"; done
mkdir "$root/dev/pts"
mount -t devpts -o newinstance,ptmxmode=666 host "$root/dev/pts"
ln -s pts/ptmx "$root/dev/ptmx"
ln -s /proc/self/fd "$root/dev/fd"
ln -s fd/0 "$root/dev/stdin"
cp -R "$cache" "$root/run/apt"
cp "${0%/*}/systemctl.sh" "$root/run/systemctl"
ip link set lo up
hostname web-1

# shellcheck disable=SC2016
exec chroot "$root" sh -euc '
  printf "#!/bin/sh\nexit 101\n" >/usr/sbin/policy-rc.d
  chmod +x /usr/sbin/policy-rc.d
  DEBIAN_FRONTEND=noninteractive apt-get -qq -o Dir::Cache=/run/apt -o Dir::State::Lists=/run/apt/lists \
    install --yes --no-download --no-upgrade --no-install-recommends "$@" >&2
  install /run/systemctl /usr/bin/systemctl
  echo "127.0.0.1 localhost web-1" >/etc/hosts
  mkdir -p /run/sshd
  ssh-keygen -A >&2
  /usr/sbin/sshd -E /run/sshd.log
  echo ready
  # Reaps what the other processes leave.
  while :; do sleep 3600 & wait; done' boot "$@"
