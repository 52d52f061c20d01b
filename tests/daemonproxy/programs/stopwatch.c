// Times a command that speaks lines on its standard streams, or a bare stand-in for it, and prints milliseconds.
//   stopwatch feed SETUP WORK MARK COUNT COMMAND...  sends the file SETUP, then times WORK until COUNT lines hold MARK
//   stopwatch round-trip COMMAND...                  the median time for one echo
//   stopwatch after-quiet COMMAND...                 one echo after more than a second of silence
//   stopwatch first-reply SOCKET COMMAND...          from connecting to the reply, once the command answers on stdout
//   stopwatch kill-to-down COMMAND...                the median time from SIGKILL to the service's "down" event
//   stopwatch kill-to-wait                           the same to a bare waitpid
//   stopwatch spawn COUNT                            a bare posix_spawn loop
#include "common.h"
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/un.h>

static int commands, events;
static char line[2048];
static char *sleeper[] = {"/bin/sleep", "1000", NULL};

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

/** Sends `text` while it reads, until `count` lines have held `mark`. The last of them is left in `line`. */
static void exchange(const char *text, const char *mark, long count) {
  static char buffer[65536];
  static size_t start, end, length;
  for (size_t left = strlen(text); count > 0;) {
    if (start < end) {
      char byte = buffer[start++];
      line[length] = byte == '\n' ? 0 : byte;
      length = byte == '\n' ? 0 : (length + 1) % sizeof line;
      if (byte == '\n' && strstr(line, mark)) count--;
      continue;
    }
    ssize_t sent = left ? write(commands, text, left) : 0;
    if (sent > 0) text += sent, left -= sent;
    struct pollfd both[] = {{events, POLLIN, 0}, {commands, POLLOUT, 0}};
    if (left && poll(both, 2, -1) > 0 && !both[0].revents) continue;
    start = 0;
    if ((end = must(read(events, buffer, sizeof buffer), "read")) == 0) refuse("the command ended");
  }
}

static void synchronise(void) { exchange("echo\tsync\n", "sync", 1); }

static void launch(char **command) {
  int in[2], out[2];
  must(pipe2(in, O_CLOEXEC) | pipe2(out, O_CLOEXEC), "pipe");
  if (must(fork(), "fork") == 0) dup2(in[0], 0), dup2(out[1], 1), execute(*command, command, environ);
  close(in[0]), close(out[1]);
  commands = in[1], events = out[0];
  fcntl(commands, F_SETFL, O_NONBLOCK);
  synchronise();
}

static char *contents(const char *path) {
  struct stat status;
  must(stat(path, &status), path);
  char *text = calloc(status.st_size + 1, 1);
  must(read(open(path, O_RDONLY | O_CLOEXEC), text, status.st_size), path);
  return text;
}

static int compare(const void *left, const void *right) { return *(double *)left > *(double *)right ? 1 : -1; }

static double median(double (*sample)(void), int count) {
  double samples[count];
  for (int index = 0; index < count; index++) samples[index] = sample();
  qsort(samples, count, sizeof *samples, compare);
  return samples[count / 2];
}

static double round_trip(void) {
  double start = now();
  synchronise();
  return now() - start;
}

static pid_t spawn_sleeper(void) {
  pid_t pid;
  if ((errno = posix_spawn(&pid, *sleeper, NULL, NULL, sleeper, environ))) fail("posix_spawn");
  return pid;
}

static double kill_settled(pid_t pid) {
  usleep(3000);
  double start = now();
  must(kill(pid, SIGKILL), "kill");
  return start;
}

static double kill_to_down(void) {
  pid_t pid = 0;
  exchange("service.args\ts\t/bin/sleep\t1000\nservice.start\ts\n", "\tup\t", 1);
  if (sscanf(line, "service.state s up %*d %d", &pid) != 1 || pid < 2) refuse(line);
  double start = kill_settled(pid);
  exchange("", "\tdown\t", 1);
  return now() - start;
}

static double kill_to_wait(void) {
  pid_t pid = spawn_sleeper();
  double start = kill_settled(pid);
  waitpid(pid, NULL, 0);
  return now() - start;
}

static double first_reply(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  int client = socket(AF_UNIX, SOCK_STREAM, 0);
  double start = now();
  must(connect(client, (struct sockaddr *)&address, sizeof address), path);
  must(write(client, "echo\tx\n", 7), "write");
  if (read(client, line, sizeof line) != 2) refuse("no reply");
  return now() - start;
}

static double measure(const char *mode, char **words) {
  if (is(mode, "round-trip")) return launch(words), median(round_trip, 2000);
  if (is(mode, "after-quiet")) return launch(words), usleep(1200000), round_trip();
  if (is(mode, "first-reply")) return launch(words + 1), first_reply(*words);
  if (is(mode, "kill-to-down")) return launch(words), median(kill_to_down, 40);
  if (is(mode, "kill-to-wait")) return median(kill_to_wait, 40);
  if (is(mode, "spawn")) {
    double start = now();
    for (int left = atoi(*words); left > 0; left--) spawn_sleeper();
    return now() - start;
  }
  if (!is(mode, "feed")) refuse(mode);
  char *setup, *work = contents(words[1]);
  must(asprintf(&setup, "%secho\tset up\n", contents(words[0])), "asprintf");
  launch(words + 4);
  exchange(setup, "set up", 1);
  double start = now();
  exchange(work, words[2], atol(words[3]));
  return now() - start;
}

int main(int count, char **words) {
  if (count < 2) refuse("a mode is needed");
  printf("%f\n", measure(words[1], words + 2));
}
