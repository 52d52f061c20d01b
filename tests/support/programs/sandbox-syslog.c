// sandbox-syslog SOCKET FILE: appends each datagram to FILE as "SIZE:BYTES". Returns once it listens.
#include "common.h"
#include <sys/socket.h>
#include <sys/un.h>

int main(int count, char **arguments) {
  if (count != 3) refuse("usage");
  struct sockaddr_un address = {AF_UNIX};
  strncpy(address.sun_path, arguments[1], sizeof address.sun_path - 1);
  umask(0);
  int listener = must(socket(AF_UNIX, SOCK_DGRAM, 0), "socket");
  must(bind(listener, (struct sockaddr *)&address, sizeof address), arguments[1]);
  int file = must(open(arguments[2], O_WRONLY | O_CREAT | O_APPEND, 0644), arguments[2]);
  must(daemon(0, 0), "daemon");
  static char record[1 << 18];
  for (;;) {
    long size = must(recv(listener, record, sizeof record, 0), "recv");
    dprintf(file, "%ld:", size);
    write_all(file, record, size);
  }
}
