// On SIGTERM its first thread ends, while a second one goes on. Prints a line when ready.
#include "common.h"
#include <pthread.h>

static void *idle(void *unused) {
  for (;;) pause();
  return unused;
}

int main(void) {
  sigset_t term;
  sigemptyset(&term), sigaddset(&term, SIGTERM);
  sigprocmask(SIG_BLOCK, &term, NULL);
  pthread_t second;
  pthread_create(&second, NULL, idle, NULL);
  dprintf(1, "ready\n");
  sigwaitinfo(&term, NULL);
  syscall(SYS_exit, 0);
}
