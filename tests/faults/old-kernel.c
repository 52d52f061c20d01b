// old-kernel COMMAND...: runs it under a seccomp filter that answers as Linux 3.17 would: ENOSYS for each later system
// call, and EINVAL for the later flags of the older calls that we use.
#include "common.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define FAIL(error) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error)
// Fails a call if an argument passes the test: BPF_JGT for a value above `bound`, BPF_JSET for one of its bits.
#define REFUSE(call, argument, test, bound) \
  LOAD(nr), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##call, 0, 3), \
  LOAD(args[argument]), BPF_JUMP(BPF_JMP | test | BPF_K, bound, 0, 1), FAIL(EINVAL)

int main(int count, char **arguments) {
  struct sock_filter code[] = {
    LOAD(nr), BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, SYS_kexec_file_load, 0, 1), FAIL(ENOSYS),
    REFUSE(madvise, 2, BPF_JGT, 17),  // MADV_DODUMP
    LOAD(nr), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_madvise, 0, 3),
    LOAD(args[2]), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 8, 0, 1), FAIL(EINVAL), // MADV_FREE
    REFUSE(mremap, 3, BPF_JSET, ~3u), // MREMAP_MAYMOVE and MREMAP_FIXED
    REFUSE(prctl, 0, BPF_JGT, 42),    // PR_GET_THP_DISABLE
    REFUSE(waitid, 0, BPF_JGT, 2),    // P_PGID
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  if (count < 2) refuse("expected COMMAND");
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  must(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &(struct sock_fprog){COUNT(code), code}), "seccomp");
  execute(arguments[1], arguments + 1, environ);
}
