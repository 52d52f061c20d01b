// crash PID [launch|signal]: makes a process that the test started fault for real, by pointing its program counter at
// nothing. It waits out the moments around a fork or an exec, in which no process could catch a fault.
// With a second word it prints "watching", and lets the process run until it has made a child, or sent a signal.
#include "common.h"
#include <elf.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>

static int would_catch_fault(pid_t pid) {
  char path[32], status[4096] = {0};
  snprintf(path, sizeof path, "/proc/%d/status", pid);
  int fd = must(open(path, O_RDONLY), path);
  must(read(fd, status, sizeof status - 1), path), close(fd);
  unsigned long long blocked = strtoull(strstr(status, "SigBlk:") + 7, NULL, 16);
  return (strtoull(strstr(status, "SigCgt:") + 7, NULL, 16) & ~blocked) >> (SIGSEGV - 1) & 1;
}

static int is_call_to(const char *act, long call) {
  return is(act, "launch") ? call == SYS_clone : call == SYS_kill || call == SYS_pidfd_send_signal;
}

int main(int count, char **words) {
  if (count < 2) refuse("expected PID");
  pid_t pid = atoi(words[1]);
  int awaits_act = count > 2, status;
  must(ptrace(PTRACE_SEIZE, pid, 0, PTRACE_O_TRACESYSGOOD), "seize"), must(ptrace(PTRACE_INTERRUPT, pid, 0, 0), "stop");
  if (awaits_act) dprintf(1, "watching\n");
  for (;;) {
    must(waitpid(pid, &status, 0), "wait");
    struct __ptrace_syscall_info call;
    must(ptrace(PTRACE_GET_SYSCALL_INFO, pid, sizeof call, &call), "inspect");
    int is_entry = call.op == PTRACE_SYSCALL_INFO_ENTRY;
    long signal = call.op == PTRACE_SYSCALL_INFO_NONE && status >> 16 == 0 ? WSTOPSIG(status) : 0;
    if (is_entry && awaits_act && is_call_to(words[2], call.entry.nr)) awaits_act = 0;
    if (!awaits_act && !is_entry && !signal && would_catch_fault(pid)) break;
    must(ptrace(PTRACE_SYSCALL, pid, 0, signal), "continue");
  }
  struct user_regs_struct registers;
  struct iovec buffer = {&registers, sizeof registers};
  must(ptrace(PTRACE_GETREGSET, pid, NT_PRSTATUS, &buffer), "read registers");
#ifdef __aarch64__
  registers.pc = 64;
#else
  registers.rip = 64;
#endif
  return ptrace(PTRACE_SETREGSET, pid, NT_PRSTATUS, &buffer) || ptrace(PTRACE_DETACH, pid, 0, 0);
}
