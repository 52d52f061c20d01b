// caller [STEP...] -- COMMAND...
// Takes the steps in order and then becomes COMMAND; docs/testing.md lists them.
#include "common.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <stddef.h>

#define CALL(name) {#name, SYS_##name}
static const struct { const char *name; int number; } calls[] = {
  CALL(pidfd_open), CALL(pidfd_send_signal), CALL(close_range), CALL(memfd_create), CALL(clone), CALL(clone3),
  CALL(execve), CALL(execveat), CALL(openat2), CALL(statx), CALL(signalfd4), CALL(flock), CALL(prctl),
  CALL(setsid), CALL(setgroups), CALL(chroot), CALL(kill), CALL(socket), CALL(pipe2), CALL(mlockall),
  CALL(getrandom), CALL(renameat2), CALL(waitid), CALL(setpriority), CALL(sched_setscheduler), CALL(ioprio_set),
};

static int call_number(const char *name) {
  for (size_t i = 0; i < COUNT(calls); i++)
    if (is(name, calls[i].name)) return calls[i].number;
  refuse(name);
}

static int errno_number(const char *name) {
  for (int number = 1; number < 134; number++)
    if (strerrorname_np(number) && is(name, strerrorname_np(number))) return number;
  refuse(name);
}

// Makes a system call fail if its first argument, under `mask`, equals `value`.
static void deny(int call, unsigned mask, unsigned value, int error) {
  struct sock_filter code[] = {
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4),
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args)),
    BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, 1),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {COUNT(code), code};
  if (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program) == 0) return;
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); // Only root can do without.
  must(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program), "seccomp");
}

// `rule` is CALL or CALL=ERRNO. "fork" and "thread" are the two uses of clone.
static void refuse_call(char *rule) {
  const char *name = strsep(&rule, "=");
  int error = rule ? errno_number(rule) : ENOSYS;
  if (!is(name, "fork") && !is(name, "thread")) return deny(call_number(name), 0, 0, error);
  deny(SYS_clone3, 0, 0, ENOSYS); // A filter cannot see its flags; the C library falls back to clone.
  deny(SYS_clone, CLONE_THREAD, is(name, "thread") ? CLONE_THREAD : 0, error);
#ifdef SYS_fork
  if (is(name, "fork")) deny(SYS_fork, 0, 0, error), deny(SYS_vfork, 0, 0, error);
#endif
}

// `rule` is FD=PATH.
static void open_at(char *rule, int flags) {
  int wanted = atoi(strsep(&rule, "="));
  if (!rule) refuse("expected FD=PATH");
  int fd = must(open(rule, flags, 0666), rule);
  if (fd != wanted) must(dup2(fd, wanted), "dup2"), close(fd);
}

static void block(const char *name) {
  sigset_t only = {0};
  sigaddset(&only, signal_number(name));
  sigprocmask(SIG_BLOCK, &only, NULL);
}

int main(int count, char **arguments) {
  size_t variables = 0;
  while (environ[variables]) variables++;
  char **environment = memcpy(calloc(variables + count, sizeof(char *)), environ, variables * sizeof(char *));
  char *first_argument = NULL, **at = arguments + 1;
  for (; *at && !is(*at, "--"); at++) {
    const char *step = *at;
    if (is(step, "--setsid")) must(setsid(), step);
    else if (is(step, "--clear-env")) variables = 0;
    else if (!*++at) refuse(step);
    else if (is(step, "--block")) block(*at);
    else if (is(step, "--ignore")) signal(signal_number(*at), SIG_IGN);
    else if (is(step, "--close")) close(atoi(*at));
    else if (is(step, "--read")) open_at(*at, O_RDONLY);
    else if (is(step, "--write")) open_at(*at, O_WRONLY | O_CREAT | O_APPEND);
    else if (is(step, "--env")) environment[variables++] = *at;
    else if (is(step, "--argv0")) first_argument = *at;
    else if (is(step, "--refuse")) refuse_call(*at);
    else refuse(step);
  }
  if (!*at || !*++at) refuse("expected -- COMMAND");
  environment[variables] = NULL;
  const char *program = *at;
  if (first_argument) *at = first_argument;
  execute(program, at, environment);
}
