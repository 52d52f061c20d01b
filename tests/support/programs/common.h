// What the test programs share.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

// Exit code 125 tells a broken test program from the program under test.
static inline _Noreturn void fail(const char *what) {
  fprintf(stderr, "%s: %s: %s\n", program_invocation_short_name, what, strerror(errno));
  _exit(125);
}

static inline long must(long result, const char *what) {
  if (result < 0) fail(what);
  return result;
}

static inline _Noreturn void refuse(const char *what) {
  errno = EINVAL;
  fail(what);
}

static inline int is(const char *left, const char *right) { return strcmp(left, right) == 0; }

// "TERM", or the number of a signal that has no name.
static inline const char *signal_name(int number) {
  static char digits[12];
  snprintf(digits, sizeof digits, "%d", number);
  return sigabbrev_np(number) ? sigabbrev_np(number) : digits;
}

static inline int signal_number(const char *name) {
  for (int number = 1; number < NSIG; number++)
    if (is(name, signal_name(number))) return number;
  refuse(name);
}

static inline int write_all(int fd, const void *data, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t count = write(fd, (const char *)data + done, size - done);
    if (count < 0) return -1;
    done += count;
  }
  return 0;
}

// Replaces this process as a shell would, with its exit codes for a command that cannot run.
static inline _Noreturn void execute(const char *program, char **arguments, char **environment) {
  execvpe(program, arguments, environment);
  int code = errno == ENOENT ? 127 : 126;
  fprintf(stderr, "cannot run %s: %s\n", program, strerror(errno));
  _exit(code);
}
