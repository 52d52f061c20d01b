#!/bin/sh
# Runs in an arm64 virtual machine that holds only BusyBox and the .apk's files, as the command of "daemonbox run".
export PATH=/usr/bin:/sbin:/bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
cd /tmp || exit

eventually() {
  for _ in $(seq 300); do
    "$@" && return
    sleep 0.1
  done
  echo "gave up waiting for: $*"
  return 1
}

parent_of() { awk '/^PPid/ { print $2 }' "/proc/$1/status"; }
is_parked() { [ "$(awk '/^RssAnon/ { print $2 }' "/proc/$1/status")" -lt 1000 ]; }
has_started() { [ -e starts ] && [ "$(wc -l <starts)" = "$1" ]; }
is_gone() { [ ! -e "/proc/$1" ]; }
latest() { tail -n 1 starts; }

printf '#!/bin/sh\necho $$ >>/tmp/starts\nexec sleep 600\n' >daemon
chmod +x daemon

# The daemon's supervisor parks, wakes to replace it, and lists it.
respawns() {
  eventually has_started 1
  eventually is_parked "$(parent_of "$(latest)")"
  kill -KILL "$(latest)"
  eventually has_started 2
  eventually sh -c 'daemonbox status --json | grep -q "\"restarts\": *1"'
}

check_take_over() {
  [ "$(uname -m)" = aarch64 ]
  /usr/share/daemonbox/take-over
}

# By its path, since this shell prefers BusyBox's own.
check_start_stop_daemon() {
  /sbin/start-stop-daemon --start --background --make-pidfile --pidfile /tmp/ssd.pid --startas /tmp/daemon
  eventually has_started 1
  [ "$(cat ssd.pid)" = "$(latest)" ]
  /sbin/start-stop-daemon --status --pidfile /tmp/ssd.pid
  /sbin/start-stop-daemon --stop --retry 5 --pidfile /tmp/ssd.pid
}

check_supervise_daemon() {
  supervise-daemon web --start --pidfile /tmp/supervisor.pid /tmp/daemon
  respawns
  daemonbox upgrade web
  supervise-daemon web --stop --pidfile /tmp/supervisor.pid
}

check_genrc() {
  set -- --sentinel --restart-on-signal=KILL --create-pidfile=/tmp/genrc.pid --command=/tmp/daemon --timeout=30
  genrc "$@" start
  respawns
  genrc "$@" stop
}

check_daemonproxy() {
  printf 'service.args\tweb\t/tmp/daemon\nservice.auto_up\tweb\t1\talways\n' >config
  daemonproxy -c config -S /tmp/socket &
  respawns
  daemonbox ctl /tmp/socket statedump | grep -q 'service.state.web.up'
  kill -KILL $! "$(latest)"
}

check_run() {
  daemonbox run --restart always /tmp/daemon &
  respawns
  kill -TERM $!
  code=0
  wait $! || code=$?
  [ $code = 143 ]
}

check_pid_1() {
  [ "$(readlink /proc/1/exe)" = /usr/bin/daemonbox ]
  eventually is_parked 1
}

for name in take_over start_stop_daemon supervise_daemon genrc daemonproxy run pid_1; do
  rm -f starts
  # Not a condition, since the shell ignores -e inside one.
  (
    set -e
    "check_$name"
    [ ! -e starts ] || eventually is_gone "$(latest)"
  )
  echo "result: $name $?"
done
poweroff -f
