// The functions behind the system calls of Linux, up to 471, less "sys_". Each has the number after
// the one before it, unless it gives its own. Calls that ftrace has no name for are left out.

const NUMBERED_ALIKE: string = `
424:pidfd_send_signal io_uring_setup io_uring_enter io_uring_register open_tree move_mount fsopen
fsconfig fsmount fspick pidfd_open clone3 close_range openat2 pidfd_getfd faccessat2 process_madvise
epoll_pwait2 mount_setattr quotactl_fd landlock_create_ruleset landlock_add_rule
landlock_restrict_self 448:process_mrelease futex_waitv set_mempolicy_home_node cachestat fchmodat2
454:futex_wake futex_wait futex_requeue statmount listmount lsm_get_self_attr lsm_set_self_attr
lsm_list_modules mseal setxattrat getxattrat listxattrat removexattrat open_tree_attr file_getattr
file_setattr listns rseq_slice_yield`;

export const X86_64: string = `
0:read write open close newstat newfstat newlstat poll lseek mmap mprotect munmap brk rt_sigaction
rt_sigprocmask rt_sigreturn ioctl pread64 pwrite64 readv writev access pipe select sched_yield
mremap msync mincore madvise shmget shmat shmctl dup dup2 pause nanosleep getitimer alarm setitimer
getpid sendfile64 socket connect accept sendto recvfrom sendmsg recvmsg shutdown bind listen
getsockname getpeername socketpair setsockopt getsockopt clone fork vfork execve exit wait4 kill
newuname semget semop semctl shmdt msgget msgsnd msgrcv msgctl fcntl flock fsync fdatasync truncate
ftruncate getdents getcwd chdir fchdir rename mkdir rmdir creat link unlink symlink readlink chmod
fchmod chown fchown lchown umask gettimeofday getrlimit getrusage sysinfo times ptrace getuid syslog
getgid setuid setgid geteuid getegid setpgid getppid getpgrp setsid setreuid setregid getgroups
setgroups setresuid getresuid setresgid getresgid getpgid setfsuid setfsgid getsid capget capset
rt_sigpending rt_sigtimedwait rt_sigqueueinfo rt_sigsuspend sigaltstack utime mknod 135:personality
ustat statfs fstatfs sysfs getpriority setpriority sched_setparam sched_getparam sched_setscheduler
sched_getscheduler sched_get_priority_max sched_get_priority_min sched_rr_get_interval mlock munlock
mlockall munlockall vhangup modify_ldt pivot_root 157:prctl arch_prctl adjtimex setrlimit chroot
sync acct settimeofday mount umount swapon swapoff reboot sethostname setdomainname iopl ioperm
175:init_module delete_module 179:quotactl 186:gettid readahead setxattr lsetxattr fsetxattr
getxattr lgetxattr fgetxattr listxattr llistxattr flistxattr removexattr lremovexattr fremovexattr
tkill time futex sched_setaffinity sched_getaffinity 206:io_setup io_destroy io_getevents io_submit
io_cancel 213:epoll_create 216:remap_file_pages getdents64 set_tid_address restart_syscall
semtimedop fadvise64 timer_create timer_settime timer_gettime timer_getoverrun timer_delete
clock_settime clock_gettime clock_getres clock_nanosleep exit_group epoll_wait epoll_ctl tgkill
utimes 237:mbind set_mempolicy get_mempolicy mq_open mq_unlink mq_timedsend mq_timedreceive
mq_notify mq_getsetattr kexec_load waitid add_key request_key keyctl ioprio_set ioprio_get
inotify_init inotify_add_watch inotify_rm_watch migrate_pages openat mkdirat mknodat fchownat
futimesat newfstatat unlinkat renameat linkat symlinkat readlinkat fchmodat faccessat pselect6 ppoll
unshare set_robust_list get_robust_list splice tee sync_file_range vmsplice move_pages utimensat
epoll_pwait signalfd timerfd_create eventfd fallocate timerfd_settime timerfd_gettime accept4
signalfd4 eventfd2 epoll_create1 dup3 pipe2 inotify_init1 preadv pwritev rt_tgsigqueueinfo
perf_event_open recvmmsg fanotify_init fanotify_mark prlimit64 name_to_handle_at open_by_handle_at
clock_adjtime syncfs sendmmsg setns getcpu process_vm_readv process_vm_writev kcmp finit_module
sched_setattr sched_getattr renameat2 seccomp getrandom memfd_create kexec_file_load bpf execveat
userfaultfd membarrier mlock2 copy_file_range preadv2 pwritev2 pkey_mprotect pkey_alloc pkey_free
statx io_pgetevents rseq uretprobe uprobe 447:memfd_secret 453:map_shadow_stack ${NUMBERED_ALIKE}`;

export const I386: string = `
0:restart_syscall exit fork read write open close waitpid creat link unlink execve chdir time32
mknod chmod lchown16 18:stat lseek getpid mount oldumount setuid16 getuid16 stime32 ptrace alarm
fstat pause utime32 33:access nice 36:sync kill rename mkdir rmdir dup pipe times 45:brk setgid16
getgid16 signal geteuid16 getegid16 acct umount 54:ioctl fcntl 57:setpgid 59:olduname umask chroot
ustat dup2 getppid getpgrp setsid sigaction sgetmask ssetmask setreuid16 setregid16 sigsuspend
sigpending sethostname setrlimit old_getrlimit getrusage gettimeofday settimeofday getgroups16
setgroups16 old_select symlink lstat readlink uselib swapon reboot old_readdir old_mmap munmap
truncate ftruncate fchmod fchown16 getpriority setpriority 99:statfs fstatfs ioperm socketcall
syslog setitimer getitimer newstat newlstat newfstat uname iopl vhangup 113:vm86old wait4 swapoff
sysinfo ipc fsync sigreturn clone setdomainname newuname modify_ldt adjtimex_time32 mprotect
sigprocmask 128:init_module delete_module 131:quotactl getpgid fchdir 135:sysfs personality
138:setfsuid16 setfsgid16 llseek getdents select flock msync readv writev getsid fdatasync 150:mlock
munlock mlockall munlockall sched_setparam sched_getparam sched_setscheduler sched_getscheduler
sched_yield sched_get_priority_max sched_get_priority_min sched_rr_get_interval_time32
nanosleep_time32 mremap setresuid16 getresuid16 vm86 168:poll 170:setresgid16 getresgid16 prctl
rt_sigreturn rt_sigaction rt_sigprocmask rt_sigpending rt_sigtimedwait_time32 rt_sigqueueinfo
rt_sigsuspend ia32_pread64 ia32_pwrite64 chown16 getcwd capget capset sigaltstack sendfile 190:vfork
getrlimit mmap_pgoff ia32_truncate64 ia32_ftruncate64 stat64 lstat64 fstat64 lchown getuid getgid
geteuid getegid setreuid setregid getgroups setgroups fchown setresuid getresuid setresgid getresgid
chown setuid setgid setfsuid setfsgid pivot_root mincore madvise getdents64 fcntl64 224:gettid
ia32_readahead setxattr lsetxattr fsetxattr getxattr lgetxattr fgetxattr listxattr llistxattr
flistxattr removexattr lremovexattr fremovexattr tkill sendfile64 futex_time32 sched_setaffinity
sched_getaffinity set_thread_area get_thread_area io_setup io_destroy io_getevents_time32 io_submit
io_cancel ia32_fadvise64 252:exit_group 254:epoll_create epoll_ctl epoll_wait remap_file_pages
set_tid_address timer_create timer_settime32 timer_gettime32 timer_getoverrun timer_delete
clock_settime32 clock_gettime32 clock_getres_time32 clock_nanosleep_time32 statfs64 fstatfs64 tgkill
utimes_time32 ia32_fadvise64_64 274:mbind get_mempolicy set_mempolicy mq_open mq_unlink
mq_timedsend_time32 mq_timedreceive_time32 mq_notify mq_getsetattr kexec_load waitid 286:add_key
request_key keyctl ioprio_set ioprio_get inotify_init inotify_add_watch inotify_rm_watch
migrate_pages openat mkdirat mknodat fchownat futimesat_time32 fstatat64 unlinkat renameat linkat
symlinkat readlinkat fchmodat faccessat pselect6_time32 ppoll_time32 unshare set_robust_list
get_robust_list splice ia32_sync_file_range tee vmsplice move_pages getcpu epoll_pwait
utimensat_time32 signalfd timerfd_create eventfd ia32_fallocate timerfd_settime32 timerfd_gettime32
signalfd4 eventfd2 epoll_create1 dup3 pipe2 inotify_init1 preadv pwritev rt_tgsigqueueinfo
perf_event_open recvmmsg_time32 fanotify_init fanotify_mark prlimit64 name_to_handle_at
open_by_handle_at clock_adjtime32 syncfs sendmmsg setns process_vm_readv process_vm_writev kcmp
finit_module sched_setattr sched_getattr renameat2 seccomp getrandom memfd_create bpf execveat
socket socketpair bind connect listen accept4 getsockopt setsockopt getsockname getpeername sendto
sendmsg recvfrom recvmsg shutdown userfaultfd membarrier mlock2 copy_file_range preadv2 pwritev2
pkey_mprotect pkey_alloc pkey_free statx arch_prctl io_pgetevents_time32 rseq 393:semget semctl
shmget shmctl shmat shmdt msgget msgsnd msgrcv msgctl clock_gettime clock_settime clock_adjtime
clock_getres clock_nanosleep timer_gettime timer_settime timerfd_gettime timerfd_settime utimensat
pselect6 ppoll 416:io_pgetevents recvmmsg mq_timedsend mq_timedreceive semtimedop rt_sigtimedwait
futex sched_rr_get_interval 447:memfd_secret ${NUMBERED_ALIKE}`;

export const ARM64: string = `
0:io_setup io_destroy io_submit io_cancel io_getevents setxattr lsetxattr fsetxattr getxattr
lgetxattr fgetxattr listxattr llistxattr flistxattr removexattr lremovexattr fremovexattr getcwd
19:eventfd2 epoll_create1 epoll_ctl epoll_pwait dup dup3 fcntl inotify_init1 inotify_add_watch
inotify_rm_watch ioctl ioprio_set ioprio_get flock mknodat mkdirat unlinkat symlinkat linkat
renameat umount mount pivot_root 43:statfs fstatfs truncate ftruncate fallocate faccessat chdir
fchdir chroot fchmod fchmodat fchownat fchown openat close vhangup pipe2 quotactl getdents64 lseek
read write readv writev pread64 pwrite64 preadv pwritev sendfile64 pselect6 ppoll signalfd4 vmsplice
splice tee readlinkat newfstatat newfstat sync fsync fdatasync sync_file_range timerfd_create
timerfd_settime timerfd_gettime utimensat acct capget capset arm64_personality exit exit_group
waitid set_tid_address unshare futex set_robust_list get_robust_list nanosleep getitimer setitimer
kexec_load init_module delete_module timer_create timer_gettime timer_getoverrun timer_settime
timer_delete clock_settime clock_gettime clock_getres clock_nanosleep syslog ptrace sched_setparam
sched_setscheduler sched_getscheduler sched_getparam sched_setaffinity sched_getaffinity sched_yield
sched_get_priority_max sched_get_priority_min sched_rr_get_interval restart_syscall kill tkill
tgkill sigaltstack rt_sigsuspend rt_sigaction rt_sigprocmask rt_sigpending rt_sigtimedwait
rt_sigqueueinfo rt_sigreturn setpriority getpriority reboot setregid setgid setreuid setuid
setresuid getresuid setresgid getresgid setfsuid setfsgid times setpgid getpgid getsid setsid
getgroups setgroups newuname sethostname setdomainname getrlimit setrlimit getrusage umask prctl
getcpu gettimeofday settimeofday adjtimex getpid getppid getuid geteuid getgid getegid gettid
sysinfo mq_open mq_unlink mq_timedsend mq_timedreceive mq_notify mq_getsetattr msgget msgctl msgrcv
msgsnd semget semctl semtimedop semop shmget shmctl shmat shmdt socket socketpair bind listen accept
connect getsockname getpeername sendto recvfrom setsockopt getsockopt shutdown sendmsg recvmsg
readahead brk munmap mremap add_key request_key keyctl clone execve mmap fadvise64_64 swapon swapoff
mprotect msync mlock munlock mlockall munlockall mincore madvise remap_file_pages mbind
get_mempolicy set_mempolicy migrate_pages move_pages rt_tgsigqueueinfo perf_event_open accept4
recvmmsg 260:wait4 prlimit64 fanotify_init fanotify_mark name_to_handle_at open_by_handle_at
clock_adjtime syncfs setns sendmmsg process_vm_readv process_vm_writev kcmp finit_module
sched_setattr sched_getattr renameat2 seccomp getrandom memfd_create bpf execveat userfaultfd
membarrier mlock2 copy_file_range preadv2 pwritev2 pkey_mprotect pkey_alloc pkey_free statx
io_pgetevents rseq kexec_file_load 447:memfd_secret ${NUMBERED_ALIKE}`;

export const ARM: string = `
0:restart_syscall exit fork read write open close 8:creat link unlink execve chdir 14:mknod chmod
lchown16 19:lseek getpid mount 23:setuid16 getuid16 26:ptrace 29:pause 33:access nice 36:sync kill
rename mkdir rmdir dup pipe times 45:brk setgid16 getgid16 49:geteuid16 getegid16 acct umount
54:ioctl fcntl 57:setpgid 60:umask chroot ustat dup2 getppid getpgrp setsid sigaction 70:setreuid16
setregid16 sigsuspend sigpending sethostname setrlimit 77:getrusage gettimeofday settimeofday
getgroups16 setgroups16 83:symlink 85:readlink uselib swapon reboot 91:munmap truncate ftruncate
fchmod fchown16 getpriority setpriority 99:statfs fstatfs 103:syslog setitimer getitimer newstat
newlstat newfstat 111:vhangup 114:wait4 swapoff sysinfo 118:fsync 120:clone setdomainname newuname
124:adjtimex_time32 mprotect sigprocmask 128:init_module delete_module 131:quotactl getpgid fchdir
135:sysfs personality 138:setfsuid16 setfsgid16 llseek getdents select flock msync readv writev
getsid fdatasync 150:mlock munlock mlockall munlockall sched_setparam sched_getparam
sched_setscheduler sched_getscheduler sched_yield sched_get_priority_max sched_get_priority_min
sched_rr_get_interval_time32 nanosleep_time32 mremap setresuid16 getresuid16 168:poll
170:setresgid16 getresgid16 prctl 174:rt_sigaction rt_sigprocmask rt_sigpending
rt_sigtimedwait_time32 rt_sigqueueinfo rt_sigsuspend pread64 pwrite64 chown16 getcwd capget capset
sigaltstack sendfile 190:vfork getrlimit mmap_pgoff truncate64 ftruncate64 stat64 lstat64 fstat64
lchown getuid getgid geteuid getegid setreuid setregid getgroups setgroups fchown setresuid
getresuid setresgid getresgid chown setuid setgid setfsuid setfsgid getdents64 pivot_root mincore
madvise fcntl64 224:gettid readahead setxattr lsetxattr fsetxattr getxattr lgetxattr fgetxattr
listxattr llistxattr flistxattr removexattr lremovexattr fremovexattr tkill sendfile64 futex_time32
sched_setaffinity sched_getaffinity io_setup io_destroy io_getevents_time32 io_submit io_cancel
exit_group 250:epoll_create epoll_ctl epoll_wait remap_file_pages 256:set_tid_address timer_create
timer_settime32 timer_gettime32 timer_getoverrun timer_delete clock_settime32 clock_gettime32
clock_getres_time32 clock_nanosleep_time32 statfs64 fstatfs64 tgkill utimes_time32 fadvise64_64
pciconfig_iobase pciconfig_read pciconfig_write mq_open mq_unlink mq_timedsend_time32
mq_timedreceive_time32 mq_notify mq_getsetattr waitid socket bind connect listen accept getsockname
getpeername socketpair send sendto recv recvfrom shutdown setsockopt getsockopt sendmsg recvmsg
semop semget old_semctl msgsnd msgrcv msgget old_msgctl shmat shmdt shmget old_shmctl add_key
request_key keyctl semtimedop_time32 314:ioprio_set ioprio_get inotify_init inotify_add_watch
inotify_rm_watch mbind get_mempolicy set_mempolicy openat mkdirat mknodat fchownat futimesat_time32
fstatat64 unlinkat renameat linkat symlinkat readlinkat fchmodat faccessat pselect6_time32
ppoll_time32 unshare set_robust_list get_robust_list splice sync_file_range2 tee vmsplice move_pages
getcpu epoll_pwait kexec_load utimensat_time32 signalfd timerfd_create eventfd fallocate
timerfd_settime32 timerfd_gettime32 signalfd4 eventfd2 epoll_create1 dup3 pipe2 inotify_init1 preadv
pwritev rt_tgsigqueueinfo perf_event_open recvmmsg_time32 accept4 fanotify_init fanotify_mark
prlimit64 name_to_handle_at open_by_handle_at clock_adjtime32 syncfs sendmmsg setns process_vm_readv
process_vm_writev kcmp finit_module sched_setattr sched_getattr renameat2 seccomp getrandom
memfd_create bpf execveat userfaultfd membarrier mlock2 copy_file_range preadv2 pwritev2
pkey_mprotect pkey_alloc pkey_free statx rseq io_pgetevents_time32 migrate_pages kexec_file_load
403:clock_gettime clock_settime clock_adjtime clock_getres clock_nanosleep timer_gettime
timer_settime timerfd_gettime timerfd_settime utimensat pselect6 ppoll 416:io_pgetevents recvmmsg
mq_timedsend mq_timedreceive semtimedop rt_sigtimedwait futex sched_rr_get_interval
${NUMBERED_ALIKE}`;
