heading "daemonbox: install the tools' names"
show "daemonbox install sbin"
show "daemonbox uninstall sbin"

heading "daemonbox run: an init and supervisor, listed and upgraded while it runs"
show "daemonbox run -- sh -c 'echo hello; exit 7'" 7
name=demo-$$
show "daemonbox run --name $name --restart always --log run.log -- sh -c 'echo \$\$; exec sleep 60' &"
supervisor=$!
wait_until "test -s run.log"
show "kill -KILL $(cat run.log)"
wait_until "test \$(wc -l <run.log) -eq 2"
show "cp $root/dist/daemonbox new-daemonbox"
show "./new-daemonbox upgrade $name"
show "daemonbox status $name"
show "kill $supervisor; wait $supervisor" 143
show "daemonbox status $name" 3
