#!/bin/sh
# A controller that keeps one service up. It remembers nothing: kill it, and its successor learns from `statedump`
# what is running, and leaves that alone.
tab=$(printf '\t')

send() { (IFS=$tab; printf '%s\n' "$*"); }

# statedump has no end marker, so an echo follows it.
synchronise() {
  worker=unknown is_synchronised=false
  send statedump
  send echo synchronised
}

start_worker() {
  send service.args worker sleep 3600
  send service.start worker
}

# If this script hangs and its events pile up for ten seconds, daemonproxy kills it.
send conn.event_timeout 5 10
send conn.watchdog KILL
synchronise

while IFS=$tab read -r event name state _; do
  case $event:$name in
    overflow:) synchronise ;;
    synchronised:)
      is_synchronised=true
      echo "controller: found the worker $worker" >&2
      case $worker in up | start) ;; *) start_worker ;; esac
      ;;
    service.state:worker)
      worker=$state
      # The pause keeps a worker that fails at once from spinning.
      if $is_synchronised && [ "$state" = down ]; then sleep 1; start_worker; fi
      ;;
  esac
done
