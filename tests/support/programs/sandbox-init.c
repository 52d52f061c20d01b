// Makes a sandbox's namespaces and is their PID 1. Prints that process's pid on the host once all is
// mounted; the sandbox ends when standard input does. Settings come from the environment, so that no
// search by command line can match them:
//   BINDS  lines in pairs: a folder on the host, and where it appears inside, read-only
//   REAPS  if unset, orphans stay zombies
#include "common.h"
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>

static void write_file(const char *path, const char *format, int value) {
  int fd = must(open(path, O_WRONLY), path);
  must(dprintf(fd, format, value), path);
  close(fd);
}

static void become_root_of_user_namespace(void) {
  int uid = geteuid(), gid = getegid();
  must(unshare(CLONE_NEWUSER), "cannot make a user namespace");
  write_file("/proc/self/setgroups", "deny", 0);
  write_file("/proc/self/uid_map", "0 %d 1", uid);
  write_file("/proc/self/gid_map", "0 %d 1", gid);
}

static void make_folders(char *path) {
  for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
    *slash = 0;
    mkdir(path, 0755);
    *slash = '/';
  }
  mkdir(path, 0755);
}

static void mount_new(const char *type, const char *path, const char *options) {
  mkdir(path, 0755);
  must(mount(type, path, type, 0, options), path);
}

static void bind_descriptor(int source, const char *target) {
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", source);
  must(mount(path, target, NULL, MS_BIND | MS_REC, NULL), target);
  close(source);
}

static void make_host_read_only(void) {
  enum { MOUNT_SETATTR = 442, RECURSIVE = 0x8000 };
  unsigned long long read_only[4] = {1};
  if (syscall(MOUNT_SETATTR, AT_FDCWD, "/", RECURSIVE, read_only, sizeof read_only) == 0) return;
  must(mount(NULL, "/", NULL, MS_REMOUNT | MS_BIND | MS_RDONLY, NULL), "cannot make / read-only");
}

static void mount_devices(void) {
  struct { const char *path; int major, minor, host; } devices[] = {
    {"/dev/null", 1, 3}, {"/dev/zero", 1, 5}, {"/dev/full", 1, 7},
    {"/dev/random", 1, 8}, {"/dev/urandom", 1, 9}, {"/dev/tty", 5, 0},
  };
  const char *links[][2] = {
    {"/proc/self/fd", "/dev/fd"}, {"/proc/self/fd/0", "/dev/stdin"}, {"/proc/self/fd/1", "/dev/stdout"},
    {"/proc/self/fd/2", "/dev/stderr"}, {"pts/ptmx", "/dev/ptmx"},
  };
  for (size_t i = 0; i < COUNT(devices); i++) devices[i].host = open(devices[i].path, O_PATH);
  mount_new("tmpfs", "/dev", "mode=755");
  for (size_t i = 0; i < COUNT(devices); i++) {
    if (mknod(devices[i].path, S_IFCHR | 0666, makedev(devices[i].major, devices[i].minor)) == 0) continue;
    // A user namespace cannot make devices, only borrow them.
    must(mknod(devices[i].path, S_IFREG | 0666, 0), devices[i].path);
    bind_descriptor(devices[i].host, devices[i].path);
  }
  for (size_t i = 0; i < COUNT(links); i++) must(symlink(links[i][0], links[i][1]), links[i][1]);
  mount_new("devpts", "/dev/pts", "newinstance,ptmxmode=666,mode=620");
  must(mkdir("/dev/shm", 01777), "/dev/shm");
}

static void mount_everything(void) {
  must(mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL), "cannot make mounts private");
  make_host_read_only();
  // The sources are opened first, because the new /tmp may hide them.
  struct { int source; char *target; } binds[16];
  size_t count = 0;
  for (char *line = strtok(getenv("BINDS"), "\n"); line && count < COUNT(binds); line = strtok(NULL, "\n")) {
    binds[count].source = must(open(line, O_PATH), line);
    binds[count++].target = strtok(NULL, "\n");
  }
  must(mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL), "/proc");
  mount_new("tmpfs", "/run", "mode=755");
  must(mkdir("/run/lock", 01777), "/run/lock");
  mount_new("tmpfs", "/tmp", "mode=1777");
  mount_devices();
  for (size_t i = 0; i < count; i++) {
    make_folders(binds[i].target);
    bind_descriptor(binds[i].source, binds[i].target);
  }
}

static void raise_loopback(void) {
  struct ifreq request = {.ifr_name = "lo", .ifr_flags = IFF_UP};
  must(ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCSIFFLAGS, &request), "cannot bring up the loopback");
}

int main(void) {
  umask(0);
  if (geteuid() != 0) become_root_of_user_namespace();
  must(unshare(CLONE_NEWPID | CLONE_NEWNS | CLONE_NEWNET | CLONE_NEWUTS | CLONE_NEWIPC), "cannot make namespaces");
  if (must(fork(), "fork") > 0) {
    close(1);
    int status;
    wait(&status);
    return status != 0;
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setsid();
  char host_pid[16] = "";
  must(readlink("/proc/self", host_pid, sizeof host_pid - 1), "/proc/self");
  mount_everything();
  raise_loopback();
  must(chdir("/"), "/");
  signal(SIGCHLD, getenv("REAPS") ? SIG_IGN : SIG_DFL);
  dprintf(1, "%s\n", host_pid);
  close(1);
  for (char byte; read(0, &byte, 1) > 0;) {}
  return 0;
}
