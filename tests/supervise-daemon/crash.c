/* crash PID: makes a process that the test started fault for real, by pointing its program counter at nothing. */
#include <elf.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>

int main(int count, char **words) {
  struct user_regs_struct registers;
  struct iovec buffer = {&registers, sizeof registers};
  pid_t pid = count == 2 ? atoi(words[1]) : 0;
  if (ptrace(PTRACE_SEIZE, pid, 0, 0) || ptrace(PTRACE_INTERRUPT, pid, 0, 0) || waitpid(pid, NULL, 0) != pid) return 1;
  /* The kernel kills a process that faults with SIGSEGV blocked, as it is around a fork. */
  for (unsigned long mask; !ptrace(PTRACE_GETSIGMASK, pid, sizeof mask, &mask) && mask >> (SIGSEGV - 1) & 1;)
    if (ptrace(PTRACE_SYSCALL, pid, 0, 0) || waitpid(pid, NULL, 0) != pid) return 1;
  if (ptrace(PTRACE_GETREGSET, pid, NT_PRSTATUS, &buffer)) return 1;
#ifdef __aarch64__
  registers.pc = 64;
#else
  registers.rip = 64;
#endif
  return ptrace(PTRACE_SETREGSET, pid, NT_PRSTATUS, &buffer) || ptrace(PTRACE_DETACH, pid, 0, 0);
}
