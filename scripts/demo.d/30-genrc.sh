heading "genrc: a whole init script in one command"
cp "$root/examples/genrc/rc.clock" .
show "sed -n '/^exec/,\$p' rc.clock"
show "./rc.clock -v start"
show "./rc.clock status"
wait_until "test -s clock.log"
show "head -n 1 clock.log"

first=$(cat clock.pid)
show "kill -KILL $first"
wait_until "test \"\$(cat clock.pid)\" -ne $first"
show "./rc.clock status"

echo 'service "clock" { pidfile "clock.pid"; }' >services.conf
show "cat services.conf"
show "genrc -p clock -P CONFIG:GRECS:services.conf:.service=clock.pidfile status"
show "./rc.clock -v stop"
show "./rc.clock status" 3
