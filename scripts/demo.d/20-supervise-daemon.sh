heading "supervise-daemon: a daemon that is killed comes back"
echo 'echo "running as pid $$"; exec sleep 600' >worker
show "supervise-daemon --start --pidfile worker.pid --stdout worker.log sh -- worker"
wait_until 'grep running worker.log'
show "supervise-daemon --signal KILL --pidfile worker.pid"
wait_until '[ "$(grep -c running worker.log)" = 2 ]'
show 'cat worker.log'
show "supervise-daemon --stop --pidfile worker.pid --verbose"
