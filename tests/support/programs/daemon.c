// A daemon that behaves as its options say; docs/testing.md lists them. It logs every signal that can be
// caught. TERM, INT and QUIT end it, unless ignored; the others do not.
#include "common.h"
#include <getopt.h>
#include <stddef.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>

static struct {
  const char *pidfile, *lock, *log, *name, *out, *err, *messages[16];
  int forks, raises, exit_code, exit_after, delay, notify_fd, notify_after;
  int children, setsid_children, lines, term_lines, message_count;
  sigset_t ending;
} options = {.exit_after = -1, .notify_fd = -1};

static void parse(int count, char **arguments) {
  static const struct option table[] = {
    {"fork", 0, 0, 'f'}, {"pidfile", 1, 0, 'p'}, {"log", 1, 0, 'l'}, {"name", 1, 0, 'n'},
    {"ignore", 1, 0, 'i'}, {"end-on", 1, 0, 'E'}, {"delay", 1, 0, 'd'}, {"raise", 0, 0, 'r'},
    {"exit-code", 1, 0, 'x'}, {"exit-after", 1, 0, 'a'}, {"notify", 1, 0, 'N'}, {"notify-fd", 1, 0, 'F'},
    {"notify-after", 1, 0, 'A'}, {"children", 1, 0, 'c'}, {"setsid-children", 1, 0, 's'},
    {"stdout", 1, 0, '1'}, {"stderr", 1, 0, '2'}, {"lines", 1, 0, 'L'}, {"term-lines", 1, 0, 'T'},
    {"lock", 1, 0, 'k'}, {0},
  };
  sigaddset(&options.ending, SIGTERM), sigaddset(&options.ending, SIGINT), sigaddset(&options.ending, SIGQUIT);
  for (int option; (option = getopt_long(count, arguments, "", table, NULL)) != -1;) {
    switch (option) {
      case 'f': options.forks = 1; break;
      case 'p': options.pidfile = optarg; break;
      case 'k': options.lock = optarg; break;
      case 'l': options.log = optarg; break;
      case 'n': options.name = optarg; break;
      case 'i': sigdelset(&options.ending, signal_number(optarg)); break;
      case 'E': sigaddset(&options.ending, signal_number(optarg)); break;
      case 'd': options.delay = atoi(optarg); break;
      case 'r': options.raises = 1; break;
      case 'x': options.exit_code = atoi(optarg); break;
      case 'a': options.exit_after = atoi(optarg); break;
      case 'N':
        if (options.message_count == COUNT(options.messages)) refuse("too many --notify");
        options.messages[options.message_count++] = optarg;
        break;
      case 'F': options.notify_fd = atoi(optarg); break;
      case 'A': options.notify_after = atoi(optarg); break;
      case 'c': options.children = atoi(optarg); break;
      case 's': options.setsid_children = atoi(optarg); break;
      case '1': options.out = optarg; break;
      case '2': options.err = optarg; break;
      case 'L': options.lines = atoi(optarg); break;
      case 'T': options.term_lines = atoi(optarg); break;
      default: refuse("usage");
    }
  }
}

static long long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static void log_event(const char *event) {
  if (!options.log) return;
  int fd = must(open(options.log, O_WRONLY | O_CREAT | O_APPEND, 0666), options.log);
  dprintf(fd, "%d %s %lld\n", getpid(), event, microseconds());
  close(fd);
}

static void print_lines(int count) {
  for (int line = 1; line <= count; line++) printf("line %d\n", line);
  fflush(stdout);
}

// Forks. The parent returns only when the child has called `release`.
static int fork_and_wait(int *gate) {
  int ends[2];
  must(pipe(ends), "pipe");
  pid_t child = must(fork(), "fork");
  close(ends[child != 0]);
  *gate = ends[child == 0];
  char byte;
  if (child != 0 && read(*gate, &byte, 1) != 1) _exit(125);
  if (child != 0) close(*gate);
  return child;
}

static void release(int gate) { write_all(gate, "", 1), close(gate); }

// Children die of any signal's default action, and otherwise outlive the daemon.
static void start_child(int own_session) {
  int gate;
  if (fork_and_wait(&gate) != 0) return;
  if (own_session) setsid();
  prctl(PR_SET_NAME, "daemon-child");
  sigprocmask(SIG_SETMASK, &(sigset_t){0}, NULL);
  log_event("child");
  release(gate);
  for (;;) pause();
}

static void notify(void) {
  log_event("notify");
  if (options.notify_fd >= 0) must(write_all(options.notify_fd, "\n", 1), "--notify-fd"), close(options.notify_fd);
  for (int i = 0; i < options.message_count; i++) {
    const char *path = getenv("NOTIFY_SOCKET"), *message = options.messages[i];
    struct sockaddr_un address = {AF_UNIX};
    if (!path || strlen(path) >= sizeof address.sun_path) refuse("NOTIFY_SOCKET");
    strcpy(address.sun_path, path);
    if (*path == '@') address.sun_path[0] = 0;
    int fd = socket(AF_UNIX, SOCK_DGRAM, 0), size = offsetof(struct sockaddr_un, sun_path) + strlen(path);
    if (sendto(fd, message, strlen(message), 0, (struct sockaddr *)&address, size) < 0) log_event("notify-failed");
    close(fd);
  }
}

static _Noreturn void leave(int cause) {
  log_event("exit");
  if (cause && options.raises) {
    sigset_t only = {0};
    sigaddset(&only, cause);
    signal(cause, SIG_DFL), raise(cause), sigprocmask(SIG_UNBLOCK, &only, NULL);
  }
  exit(options.exit_code);
}

static _Noreturn void serve(const sigset_t *all) {
  const long long never = 1LL << 60, start = microseconds();
  long long exit_at = options.exit_after < 0 ? never : start + options.exit_after * 1000LL;
  long long notify_at = options.notify_fd < 0 && !options.message_count ? never : start + options.notify_after * 1000LL;
  for (int cause = 0;;) {
    long long now = microseconds();
    if (now >= notify_at) notify(), notify_at = never;
    if (now >= exit_at) leave(cause);
    long long wait = (exit_at < notify_at ? exit_at : notify_at) - now;
    int number = sigtimedwait(all, NULL, &(struct timespec){wait / 1000000, wait % 1000000 * 1000});
    if (number < 0 || number == SIGCHLD) continue;
    log_event(signal_name(number));
    if (cause || !sigismember(&options.ending, number)) continue;
    cause = number;
    print_lines(options.term_lines);
    exit_at = microseconds() + options.delay * 1000LL;
  }
}

int main(int count, char **arguments) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  parse(count, arguments);
  signal(SIGCHLD, SIG_IGN);
  if (options.name) prctl(PR_SET_NAME, options.name);
  int gate = -1;
  if (options.forks && fork_and_wait(&gate) != 0) return 0;
  if (options.forks) setsid();
  if (options.pidfile) {
    int fd = must(open(options.pidfile, O_WRONLY | O_CREAT | O_TRUNC, 0644), options.pidfile);
    dprintf(fd, "%d\n", getpid());
    close(fd);
  }
  for (int i = 0; i < options.children + options.setsid_children; i++) start_child(i >= options.children);
  if (options.out) dprintf(1, "%s\n", options.out);
  if (options.err) dprintf(2, "%s\n", options.err);
  if (options.lock && flock(must(open(options.lock, O_RDONLY | O_CREAT, 0666), options.lock), LOCK_EX | LOCK_NB) < 0)
    log_event("double");
  log_event("start");
  if (options.forks) release(gate);
  print_lines(options.lines);
  serve(&all);
}
