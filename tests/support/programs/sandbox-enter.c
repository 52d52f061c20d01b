// Runs one command in a sandbox and relays its streams, through real pipes or a pseudo-terminal.
//
// Standard input holds a 32-bit size, that many bytes of NUL-terminated KEY=VALUE settings (see
// read_request), and then the command's input. Standard output is a series of frames: a kind, a 32-bit
// size and the data. The kinds are 1 and 2 (output), p ("PID TERMINAL") and x ("STATUS NANOSECONDS").
//
// This process stays outside the pid namespace. Its child inside stands in for a shell: it leads the
// session and is the command's parent.
#include "common.h"
#include <grp.h>
#include <poll.h>
#include <sched.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/mount.h>

static struct {
  char *sandbox, *directory, *user, **arguments, **environment;
  int has_input, on_terminal, as_init;
} request;

struct report { char kind, text[63]; };

static void read_exactly(void *data, size_t size) {
  for (ssize_t count, done = 0; (size_t)done < size; done += count)
    if ((count = read(0, (char *)data + done, size - done)) <= 0) refuse("short request");
}

static void read_request(void) {
  uint32_t size;
  read_exactly(&size, sizeof size);
  char *text = malloc(size), **argument, **variable;
  read_exactly(text, size);
  request.arguments = argument = calloc(size, sizeof *argument);
  request.environment = variable = calloc(size, sizeof *variable);
  for (char *key = text, *value; key < text + size; key = value + strlen(value) + 1) {
    value = strchr(key, '=');
    *value++ = 0;
    if (is(key, "sandbox")) request.sandbox = value;
    else if (is(key, "argument")) *argument++ = value;
    else if (is(key, "variable")) *variable++ = value;
    else if (is(key, "directory")) request.directory = value;
    else if (is(key, "user")) request.user = value;
    else if (is(key, "input")) request.has_input = 1;
    else if (is(key, "terminal")) request.on_terminal = 1;
    else if (is(key, "init")) request.as_init = 1;
    else refuse(key);
  }
}

static int open_namespace(const char *name) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%s/ns/%s", request.sandbox, name);
  return must(open(path, O_RDONLY | O_CLOEXEC), "the sandbox is gone");
}

// `ids` is "UID GID GROUP...".
static void become_user(char *ids) {
  uid_t uid = strtoul(ids, &ids, 10);
  gid_t gid = strtoul(ids, &ids, 10), groups[64];
  size_t count = 0;
  while (*ids && count < COUNT(groups)) groups[count++] = strtoul(ids, &ids, 10);
  must(setgroups(count, groups), "setgroups");
  must(setgid(gid), "setgid");
  must(setuid(uid), "setuid");
}

static _Noreturn void become_command(int streams[3]) {
  for (int fd = 0; fd < 3; fd++) dup2(streams[fd], fd);
  if (request.as_init) { // As a container runtime does it.
    must(unshare(CLONE_NEWNS), "unshare");
    must(mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL), "/proc");
    setsid();
    if (request.on_terminal) must(ioctl(0, TIOCSCTTY, 0), "TIOCSCTTY");
  } else if (request.on_terminal) { // As a shell starts a foreground job.
    setpgid(0, 0);
    must(tcsetpgrp(0, getpid()), "tcsetpgrp");
  }
  // Nothing that the test runner did to itself may reach the command.
  struct rlimit files;
  getrlimit(RLIMIT_NOFILE, &files);
  if (files.rlim_cur > 1024) files.rlim_cur = 1024;
  setrlimit(RLIMIT_NOFILE, &files);
  umask(022);
  for (int number = 1; number < NSIG; number++) syscall(SYS_rt_sigaction, number, (long[4]){0}, NULL, 8);
  sigprocmask(SIG_SETMASK, &(sigset_t){0}, NULL);
  if (request.user) become_user(request.user);
  must(chdir(request.directory), request.directory);
  environ = request.environment;
  execute(request.arguments[0], request.arguments, environ);
}

static long long nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static _Noreturn void be_parent(int streams[3], int reports) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  setsid();
  if (request.as_init) must(unshare(CLONE_NEWPID), "unshare");
  else if (request.on_terminal) must(ioctl(streams[0], TIOCSCTTY, 0), "TIOCSCTTY");
  const char *terminal = request.on_terminal ? ttyname(streams[0]) : "";
  int executed[2], status;
  must(pipe2(executed, O_CLOEXEC), "pipe");
  long long start = nanoseconds();
  pid_t command = must(fork(), "fork");
  if (command == 0) become_command(streams);
  for (int fd = 0; fd < 3; fd++) close(streams[fd]);
  close(executed[1]);
  must(read(executed[0], &status, 1), "read");
  struct report report = {'p'};
  snprintf(report.text, sizeof report.text, "%d %s", command, terminal);
  write_all(reports, &report, sizeof report);
  waitpid(command, &status, 0);
  report.kind = 'x';
  snprintf(report.text, sizeof report.text, "%d %lld", status, nanoseconds() - start);
  _exit(write_all(reports, &report, sizeof report));
}

// Fills in the command's end and our end of each standard stream.
static void open_streams(int theirs[3], int ours[3]) {
  if (request.on_terminal) {
    int master = must(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC), "posix_openpt");
    unlockpt(master);
    ioctl(master, TIOCSWINSZ, &(struct winsize){.ws_row = 24, .ws_col = 80});
    for (int fd = 0; fd < 3; fd++) {
      theirs[fd] = must(open(ptsname(master), O_RDWR | O_NOCTTY | O_CLOEXEC), "terminal");
      ours[fd] = fd == 0 ? master : fd == 1 ? fcntl(master, F_DUPFD_CLOEXEC, 3) : -1;
    }
    return;
  }
  for (int fd = 0, ends[2]; fd < 3; fd++) {
    must(pipe2(ends, O_CLOEXEC), "pipe");
    fchmod(ends[0], 0666); // So that any user can open /dev/stdout.
    theirs[fd] = ends[fd != 0];
    ours[fd] = ends[fd == 0];
  }
  if (!request.has_input) theirs[0] = must(open("/dev/null", O_RDONLY | O_CLOEXEC), "/dev/null");
}

static char buffer[1 << 16];

// A process of its own, so that a command that does not read never holds up its output.
static void start_input_relay(int theirs[3], int input) {
  if (must(fork(), "fork") > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (int fd = 0; fd < 3; fd++) close(theirs[fd]);
  close(1);
  for (ssize_t count; (count = read(0, buffer, sizeof buffer)) > 0 && write_all(input, buffer, count) == 0;) {}
  _exit(0);
}

static void send_frame(char kind, const char *data, uint32_t size) {
  struct __attribute__((packed)) { char kind; uint32_t size; } header = {kind, size};
  if (write_all(1, &header, sizeof header) < 0 || write_all(1, data, size) < 0) _exit(0);
}

// Passes on one read from each output that has something, and says whether any had.
static int relay_ready_output(struct pollfd outputs[2]) {
  if (poll(outputs, 2, 0) <= 0) return 0;
  for (int i = 0; i < 2; i++) {
    if (!outputs[i].revents) continue;
    ssize_t count = read(outputs[i].fd, buffer, sizeof buffer);
    if (count > 0) send_frame('1' + i, buffer, count);
    else outputs[i].fd = -1;
  }
  return 1;
}

static void relay(int ours[3], int reports, pid_t parent) {
  struct pollfd watched[] = {{ours[1], POLLIN}, {ours[2], POLLIN}, {reports, POLLIN}};
  while (watched[0].fd >= 0 || watched[1].fd >= 0 || watched[2].fd >= 0) {
    poll(watched, 3, -1);
    relay_ready_output(watched);
    if (!watched[2].revents) continue;
    struct report report = {'x', "9 0"}; // Stands if the parent was killed.
    must(read(reports, &report, sizeof report), "read");
    if (report.kind == 'x') {
      // All that the command wrote comes before its exit. The bound is for a daemon that writes on.
      for (int round = 0; round < 32 && relay_ready_output(watched); round++) {}
      waitpid(parent, NULL, 0);
      watched[2].fd = -1;
    }
    send_frame(report.kind, report.text, strlen(report.text));
  }
}

int main(void) {
  for (int fd = 3; fd < 256; fd++) close(fd);
  signal(SIGCHLD, SIG_DFL);
  read_request();
  int pids = open_namespace("pid"), mounts = open_namespace("mnt");
  if (geteuid() != 0) must(setns(open_namespace("user"), 0), "setns");
  const char *others[] = {"net", "uts", "ipc"};
  for (size_t i = 0; i < COUNT(others); i++) must(setns(open_namespace(others[i]), 0), "setns");
  must(setns(mounts, 0), "setns");

  int theirs[3], ours[3], reports[2];
  open_streams(theirs, ours);
  if (request.has_input) start_input_relay(theirs, ours[0]);
  close(ours[0]);
  must(pipe2(reports, O_CLOEXEC), "pipe");
  must(setns(pids, 0), "setns");
  pid_t parent = must(fork(), "the sandbox is gone");
  if (parent == 0) be_parent(theirs, reports[1]);
  for (int fd = 0; fd < 3; fd++) close(theirs[fd]);
  close(reports[1]);
  relay(ours, reports[0], parent);
  return 0;
}
