heading "daemonproxy: services, driven by a line protocol"
cp "$root/examples/daemonproxy/logged-service.conf" .
show "grep '^[a-z]' logged-service.conf"
show "daemonproxy -D -c logged-service.conf -S control --pidfile proxy.pid --shutdown-on-term 10 && echo"
wait_until "test -s log/clock.log"

show "daemonbox ctl control statedump | grep ^service.state"
logger_pid() { daemonbox ctl control statedump | awk '$2 == "logger" && $3 == "up" { print $5 }'; }
first=$(logger_pid)
show "daemonbox ctl control service.signal logger KILL"
wait_until "test \"\$(logger_pid)\" -ne $first"
show "daemonbox ctl control statedump | grep ^service.state"

show "kill -TERM $(cat proxy.pid)"
wait_until "test ! -e proxy.pid"
show "tail -n 2 log/clock.log"
