// pass SOCKET [COUNT TEXT]...: sends each TEXT to a unix socket with COUNT descriptors of the file "passed" attached,
// and prints the line that answers it. Then it stays connected until its standard input ends.
#include "common.h"
#include <sys/socket.h>
#include <sys/un.h>

static void send_with(int peer, int count, char *text) {
  _Alignas(struct cmsghdr) char space[CMSG_SPACE(8 * sizeof(int))] = {0};
  struct iovec data = {text, strlen(text)};
  struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1};
  if (count > 0) {
    message.msg_control = space;
    message.msg_controllen = CMSG_SPACE(count * sizeof(int));
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(count * sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    int file = must(open("passed", O_WRONLY | O_APPEND | O_CREAT, 0600), "passed");
    for (int index = 0; index < count; index++) ((int *)CMSG_DATA(header))[index] = file;
  }
  must(sendmsg(peer, &message, 0), "sendmsg");
}

int main(int count, char **words) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, words[1], sizeof address.sun_path - 1);
  int peer = socket(AF_UNIX, SOCK_STREAM, 0);
  must(connect(peer, (struct sockaddr *)&address, sizeof address), words[1]);
  for (int index = 2; index + 1 < count; index += 2) {
    send_with(peer, atoi(words[index]), words[index + 1]);
    for (char byte = 0; byte != '\n' && read(peer, &byte, 1) == 1;) write_all(1, &byte, 1);
  }
  while (getchar() != EOF) continue;
}
