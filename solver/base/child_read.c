/* Forks a child that reads a file within limits, and leaves its outcome in shared memory. */
#include "solver/base/child_read.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "solver/base/memory.h"

enum { WALL_S_PER_CPU_S = 12 };

/* A fork takes it to write. By default readers pass a writer that waits, which lets them nest. */
static pthread_rwlock_t libraries = PTHREAD_RWLOCK_INITIALIZER;

typedef struct {
    dw_error error;
    char outputs[];
} outcome;

void dw_child_read_block_forks(void)
{
    pthread_rwlock_rdlock(&libraries);
}

void dw_child_read_allow_forks(void)
{
    pthread_rwlock_unlock(&libraries);
}

static void limit(int resource, rlim_t most)
{
    setrlimit(resource, &(struct rlimit){most, most}); /* a lower limit stays */
}

/* The child is to end in silence on any fault, and with its parent. */
static void confine(const dw_child_read *reading)
{
    for (int number = 1; number < SIGRTMIN; number++)
        signal(number, SIG_DFL);
    signal(SIGINT, SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_DUMPABLE, 0);
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    alarm((unsigned)(WALL_S_PER_CPU_S * reading->cpu_s));
    limit(RLIMIT_CPU, reading->cpu_s);

    unsigned long pages;
    FILE *sizes = fopen("/proc/self/statm", "re");
    if (sizes && fscanf(sizes, "%lu", &pages) == 1)
        limit(RLIMIT_AS, pages * (rlim_t)sysconf(_SC_PAGESIZE) + reading->bytes);
    if (sizes)
        fclose(sizes);
}

static void copy_outputs(const dw_child_read *reading, char *shared, bool is_child)
{
    for (size_t i = 0; i < DW_COUNT(reading->outputs); i++) {
        const dw_child_read_output own = reading->outputs[i];
        if (own.at)
            memcpy(is_child ? shared : own.at, is_child ? own.at : shared, own.bytes);
        shared += own.bytes;
    }
}

_Noreturn static void run_child(const dw_child_read *reading, outcome *shared)
{
    pthread_rwlock_init(&libraries, NULL);
    confine(reading);
    dw_error found = {0};
    found.status = reading->read(reading->context, &found);
    copy_outputs(reading, shared->outputs, true);
    shared->error = found;
    _exit(EXIT_SUCCESS);
}

dw_status dw_child_read_run(const dw_child_read *reading, dw_error *error)
{
    size_t bytes = sizeof(outcome);
    for (size_t i = 0; i < DW_COUNT(reading->outputs); i++)
        bytes += reading->outputs[i].bytes;
    outcome *shared = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot try the file: %s", strerror(errno));
    dw_error_set(&shared->error, DW_BAD_INPUT,
                 "the file is damaged, and the library for its format cannot read it; fetch it "
                 "again");
    pthread_rwlock_wrlock(&libraries);
    const pid_t child = fork();
    if (child == 0)
        run_child(reading, shared);
    if (child < 0)
        dw_error_set(&shared->error, DW_SYSTEM_FAILED, "cannot try the file: %s", strerror(errno));
    pthread_rwlock_unlock(&libraries);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        ;
    const dw_status status = shared->error.status;
    if (status == DW_OK)
        copy_outputs(reading, shared->outputs, false);
    else
        *error = shared->error;
    munmap(shared, bytes);
    return status;
}
