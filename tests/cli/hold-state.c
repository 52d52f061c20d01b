// Poses as a supervisor: copies its input to a memfd of the saved state's name, as descriptor 9, and stays.
#define _GNU_SOURCE
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int main(void) {
  char buffer[65536];
  int made = memfd_create("daemonbox-state", 0);
  if (dup2(made, 9) < 0 || close(made) < 0) return 1;
  for (ssize_t size; (size = read(0, buffer, sizeof buffer)) > 0;)
    if (write(9, buffer, size) != size) return 1;
  puts("held");
  fflush(stdout);
  return pause();
}
