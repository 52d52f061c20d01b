// squatter COMMAND...: reads pids, one a line. As soon as each is free, a bystander takes it: COMMAND, as the leader
// of a session. Prints "took PID", and "died PID" for a bystander that it did not end itself to make room.
#include "common.h"
#include <linux/sched.h>
#include <poll.h>

static pid_t wanted[1024], bystanders[300];
static size_t wanted_count, next_slot;

static void reap(void) {
  for (pid_t pid; (pid = waitpid(-1, NULL, WNOHANG)) > 0;) {
    for (size_t i = 0; i < COUNT(bystanders); i++)
      if (bystanders[i] == pid) bystanders[i] = 0, dprintf(1, "died %d\n", pid);
  }
}

static int take(pid_t pid, char **command) {
  if (kill(pid, 0) == 0) return 0;
  struct clone_args request = {.exit_signal = SIGCHLD, .set_tid = (unsigned long)&pid, .set_tid_size = 1};
  long child = syscall(SYS_clone3, &request, sizeof request);
  if (child < 0 && errno == EEXIST) return 0; // It still names a group or a session.
  if (must(child, "clone3") == 0) setsid(), close(0), execute(*command, command, environ);
  pid_t *slot = &bystanders[next_slot++ % COUNT(bystanders)];
  if (*slot) kill(*slot, SIGKILL);
  *slot = pid;
  return dprintf(1, "took %d\n", pid);
}

int main(int count, char **arguments) {
  if (count < 2) refuse("expected COMMAND");
  // A signal that comes before a bystander's exec stays pending, and is logged after it.
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  setvbuf(stdin, NULL, _IONBF, 0);
  for (char line[16];; reap()) {
    if (poll(&(struct pollfd){0, POLLIN}, 1, wanted_count ? 2 : 100) > 0) {
      if (!fgets(line, sizeof line, stdin)) return 0;
      if (wanted_count == COUNT(wanted)) refuse("too many pids are wanted");
      wanted[wanted_count++] = atoi(line);
    }
    for (size_t i = wanted_count; i-- > 0;)
      if (take(wanted[i], arguments + 1)) wanted[i] = wanted[--wanted_count];
  }
}
