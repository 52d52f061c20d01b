// stopwatch COMMAND...: runs a command, and prints when it began and ended, in milliseconds on the monotonic clock.
#include "common.h"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int count, char **arguments) {
  if (count < 2) refuse("usage");
  double began = now();
  if (must(fork(), "fork") == 0) must(execvp(arguments[1], arguments + 1), arguments[1]);
  int status;
  must(wait(&status), "wait");
  printf("%.3f %.3f\n", began, now());
  return status != 0;
}
