// probe [--report FILE] [--stay] [ANYTHING...]
// Writes all that it inherited as one line of JSON (`Inherited` in ../programs.ts), appended to FILE or
// else to standard output. With --stay it then waits for a signal to end it.
#include "common.h"
#include <dirent.h>
#include <linux/capability.h>
#include <sched.h>
#include <sys/personality.h>

static FILE *json;
#define PUT(...) fprintf(json, __VA_ARGS__)

// Starts a list item: a comma is due unless the list has only just opened.
static int list_is_empty;
static void open_list(const char *name) { PUT(",\"%s\":[", name), list_is_empty = 1; }
static void next_item(void) { PUT(list_is_empty ? "" : ","), list_is_empty = 0; }

static void put_bytes(const char *text) {
  if (!text) return (void)PUT("null");
  PUT("\"");
  for (const unsigned char *at = (const unsigned char *)text; *at; at++)
    PUT(*at < 32 || *at > 126 || *at == '"' || *at == '\\' ? "\\u%04x" : "%c", *at);
  PUT("\"");
}

static void number(const char *name, long value) { PUT(",\"%s\":%ld", name, value); }
static void flag(const char *name, int value) { PUT(",\"%s\":%s", name, value ? "true" : "false"); }
static void bytes(const char *name, const char *value) { PUT(",\"%s\":", name), put_bytes(value); }

static void strings(const char *name, char **values) {
  open_list(name);
  for (; *values; values++) next_item(), put_bytes(*values);
  PUT("]");
}

static void put_descriptors(void) {
  open_list("descriptors");
  for (int fd = 0; fd < 4096; fd++) {
    int flags = fcntl(fd, F_GETFL);
    if (flags < 0) continue;
    char link[32], target[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    next_item(), PUT("{\"fd\":%d", fd);
    bytes("target", readlink(link, target, sizeof target - 1) < 0 ? NULL : target);
    bytes("access", (const char *[]){"r", "w", "rw", "none"}[flags & O_ACCMODE]);
    flag("append", flags & O_APPEND);
    flag("nonblocking", flags & O_NONBLOCK);
    PUT("}");
  }
  PUT("]");
}

static void put_identity(void) {
  uid_t uids[3];
  gid_t gids[3];
  static gid_t groups[65536];
  getresuid(uids, uids + 1, uids + 2);
  getresgid(gids, gids + 1, gids + 2);
  number("uid", uids[0]), number("euid", uids[1]), number("savedUid", uids[2]);
  number("gid", gids[0]), number("egid", gids[1]), number("savedGid", gids[2]);
  open_list("groups");
  for (int i = 0, count = getgroups(COUNT(groups), groups); i < count; i++) next_item(), PUT("%u", groups[i]);
  PUT("]");
  number("ppid", getppid()), number("session", getsid(0)), number("processGroup", getpgrp());
  flag("leadsSession", getsid(0) == getpid());
  flag("leadsGroup", getpgrp() == getpid());
  int terminal = open("/dev/tty", O_RDONLY);
  flag("hasTerminal", terminal >= 0);
  close(terminal);
}

static void put_places(void) {
  bytes("directory", getcwd(NULL, 0));
  struct dirent **entries;
  open_list("rootEntries");
  for (int i = 0, count = scandir("/", &entries, NULL, alphasort); i < count; i++)
    if (!is(entries[i]->d_name, ".") && !is(entries[i]->d_name, "..")) next_item(), put_bytes(entries[i]->d_name);
  PUT("]");
  number("umask", umask(0));
}

static void put_priorities(void) {
  struct sched_param parameters;
  sched_getparam(0, &parameters);
  long io = syscall(SYS_ioprio_get, 1, 0);
  number("nice", getpriority(PRIO_PROCESS, 0));
  number("scheduler", sched_getscheduler(0)), number("schedulerPriority", parameters.sched_priority);
  number("ioClass", io >> 13), number("ioPriority", io & 7);
  FILE *file = fopen("/proc/self/oom_score_adj", "r");
  int score;
  if (file && fscanf(file, "%d", &score) == 1) number("oomScoreAdjust", score);
  else bytes("oomScoreAdjust", NULL);
  if (file) fclose(file);
}

static void put_signals(void) {
  sigset_t blocked;
  sigprocmask(SIG_BLOCK, NULL, &blocked);
  open_list("blockedSignals");
  for (int n = 1; n < NSIG; n++)
    if (sigismember(&blocked, n) == 1) next_item(), put_bytes(signal_name(n));
  PUT("]");
  open_list("ignoredSignals");
  for (int n = 1; n < NSIG; n++) {
    long action[4] = {0}; // The raw call also sees the two signals that the C library hides.
    syscall(SYS_rt_sigaction, n, NULL, action, 8);
    if (action[0] == (long)SIG_IGN) next_item(), put_bytes(signal_name(n));
  }
  PUT("]");
}

static void put_limits(void) {
  const char *names[] = {"cpu", "fsize", "data", "stack", "core", "rss", "nproc", "nofile",
                         "memlock", "as", "locks", "sigpending", "msgqueue", "nice", "rtprio", "rttime"};
  for (size_t i = 0; i < COUNT(names); i++) {
    struct rlimit limit;
    getrlimit(i, &limit);
    PUT("%s\"%s\":[%ld,%ld]", i ? "," : ",\"limits\":{", names[i], (long)limit.rlim_cur, (long)limit.rlim_max);
  }
  PUT("}");
}

static int pointed_prctl(int option) {
  int value = -1;
  prctl(option, &value, 0, 0, 0);
  return value;
}

static void put_prctl(void) {
  enum { GET_MDWE = 66 };
  PUT(",\"prctl\":{\"noNewPrivs\":%d", prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0));
  number("secureBits", prctl(PR_GET_SECUREBITS, 0, 0, 0, 0));
  number("dumpable", prctl(PR_GET_DUMPABLE, 0, 0, 0, 0));
  number("seccomp", prctl(PR_GET_SECCOMP, 0, 0, 0, 0));
  number("timerSlack", prctl(PR_GET_TIMERSLACK, 0, 0, 0, 0));
  number("hugePagesDisabled", prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0));
  number("denyWriteExecute", prctl(GET_MDWE, 0, 0, 0, 0));
  number("parentDeathSignal", pointed_prctl(PR_GET_PDEATHSIG));
  number("childSubreaper", pointed_prctl(PR_GET_CHILD_SUBREAPER));
  number("personality", personality(0xffffffff));
  PUT("}");
}

static void put_capabilities(void) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct data[2];
  syscall(SYS_capget, &header, data);
  const char *sets[] = {"effective", "permitted", "inheritable", "bounding", "ambient"};
  for (size_t set = 0; set < COUNT(sets); set++) {
    PUT("%s\"%s\":[", set ? "," : ",\"capabilities\":{", sets[set]), list_is_empty = 1;
    for (int n = 0; n < 64; n++) {
      int has[] = {data[n / 32].effective >> n % 32 & 1, data[n / 32].permitted >> n % 32 & 1,
                   data[n / 32].inheritable >> n % 32 & 1, prctl(PR_CAPBSET_READ, n, 0, 0, 0),
                   prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_IS_SET, n, 0, 0)};
      if (has[set] == 1) next_item(), PUT("%d", n);
    }
    PUT("]");
  }
  PUT("}");
}

int main(int count, char **arguments) {
  const char *report = NULL;
  int stay = 0;
  for (int i = 1; i < count; i++) {
    if (is(arguments[i], "--stay")) stay = 1;
    else if (is(arguments[i], "--report") && i + 1 < count) report = arguments[++i];
    else break;
  }
  char *text;
  size_t size;
  json = open_memstream(&text, &size);
  PUT("{\"pid\":%d", getpid());
  put_descriptors(), put_identity(), put_places(), put_priorities();
  put_signals(), put_limits(), put_prctl(), put_capabilities();
  strings("argv", arguments), strings("environment", environ);
  PUT("}\n");
  fclose(json);
  int fd = report ? must(open(report, O_WRONLY | O_CREAT | O_APPEND, 0666), report) : 1;
  must(write_all(fd, text, size), "write");
  if (report) close(fd);
  while (stay) pause();
  return 0;
}
