heading "start-stop-daemon: start, query and stop a daemon"
# The lines below are dpkg's, also where OpenRC is installed.
export DAEMONBOX_SSD_DIALECT=dpkg
echo "one line" >watched
match='--pidfile tail.pid --name tail'
start="start-stop-daemon --start $match --make-pidfile --background --output \$PWD/tail.log --chdir ."
show "$start --startas $(command -v tail) -- -f watched"
show "start-stop-daemon --pidof $match"
show 'echo "another line" >>watched'
wait_until 'grep another tail.log'
show 'cat tail.log'
show "$start --startas $(command -v tail) -- -f watched" 1
show "start-stop-daemon --stop $match --retry TERM/5/KILL/5 --remove-pidfile --verbose"
show "start-stop-daemon --status $match" 3

heading "start-stop-daemon: a background start that fails says why"
show "$start --startas /no/such/program" 2
unset DAEMONBOX_SSD_DIALECT
