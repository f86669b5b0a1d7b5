/* Forks mpirun, relays a request to stop to it, and collects the exit status. */
#include "server/cli/launch/launcher.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/common/stop_signal.h"
#include "server/common/temporary.h"
#include "solver/base/memory.h"
#include "solver/comm/environment.h"

/* Set for the ranks: "terminal" if the launcher's standard error is one, and otherwise "plain". */
#define LAUNCHED_VARIABLE "DOWNWIND_LAUNCHED"

/* mpirun answers any exit status but 0 with a page of text, and its --quiet hides real faults as
 * well. So our ranks exit with 0, and rank 0 writes the true status to the file named here. */
#define STATUS_FILE_VARIABLE "DOWNWIND_STATUS_FILE"

enum {
    NOT_FOUND_STATUS = 127,
    SIGNAL_STATUS_BASE = 128,
    CHECK_EVERY_MS = 25,
};

bool dw_launcher_started_job(void)
{
    return dw_mpi_was_launched() && getenv(LAUNCHED_VARIABLE);
}

bool dw_launcher_has_terminal(void)
{
    const char *launched = getenv(LAUNCHED_VARIABLE);
    return launched ? strcmp(launched, "terminal") == 0 : isatty(STDERR_FILENO);
}

/* This runs in the child of the fork. `stop_pipe` becomes the standard input, which mpirun passes
 * to rank 0. */
_Noreturn static void exec_mpirun(char **command, int stop_pipe, pid_t launcher)
{
    /* On Ctrl-C mpirun would kill the ranks, so the terminal must not reach it. */
    setsid();
    signal(SIGTERM, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != launcher)
        _exit(EXIT_FAILURE);
    dup2(stop_pipe, STDIN_FILENO);

    dw_mpi_tune_for_one_host();
    setenv(LAUNCHED_VARIABLE, isatty(STDERR_FILENO) ? "terminal" : "plain", true);
    if (geteuid() == 0) {
        setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", true);
        setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", true);
    }
    execvp(command[0], command);
    _exit(NOT_FOUND_STATUS);
}

/* Closing `stop_pipe` is the request to stop. Unlike a signal passed through mpirun, it cannot be
 * lost or prove fatal while the ranks are still starting. */
static int wait_for(pid_t mpirun, int stop_pipe)
{
    int status = 0;
    pid_t ended = 0;
    while (ended == 0 && !dw_stop_requested()) {
        poll(NULL, 0, CHECK_EVERY_MS);
        ended = waitpid(mpirun, &status, WNOHANG);
    }
    close(stop_pipe);
    if (ended == 0)
        waitpid(mpirun, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNAL_STATUS_BASE + WTERMSIG(status);
}

static dw_status check_mpirun_status(int mpirun_status, dw_error *error)
{
    if (mpirun_status == EXIT_SUCCESS)
        return DW_OK;
    if (mpirun_status == NOT_FOUND_STATUS)
        return DW_FAIL(error, DW_SYSTEM_FAILED,
                       "-n needs mpirun, which is not on the PATH; install Open MPI (openmpi-bin "
                       "on Debian), or leave out -n to run on one rank");
    if (mpirun_status > SIGNAL_STATUS_BASE && mpirun_status < SIGNAL_STATUS_BASE + NSIG)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "the MPI job was ended by a signal: %s",
                       strsignal(mpirun_status - SIGNAL_STATUS_BASE));
    return DW_FAIL(error, DW_SYSTEM_FAILED, "mpirun failed with status %d", mpirun_status);
}

static dw_status run_mpirun(char **command, dw_error *error)
{
    int stop_pipe[2];
    if (pipe2(stop_pipe, O_CLOEXEC) != 0)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot start mpirun: %s", strerror(errno));
    signal(SIGCHLD, SIG_DFL); /* if inherited as ignored, it would discard the exit status */
    const pid_t launcher = getpid(), mpirun = fork();
    const int cause = errno;
    if (mpirun == 0)
        exec_mpirun(command, stop_pipe[0], launcher);
    close(stop_pipe[0]);
    if (mpirun > 0)
        return check_mpirun_status(wait_for(mpirun, stop_pipe[1]), error);
    close(stop_pipe[1]);
    return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot start mpirun: %s", strerror(cause));
}

static dw_status run_and_read_status(char **command, const char *folder, int *exit_status,
                                     dw_error *error)
{
    DW_AUTO_FREE char *path = dw_format("%s/status", folder);
    const int status_file = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
    if (status_file < 0)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot make %s: %s", path, strerror(errno));
    setenv(STATUS_FILE_VARIABLE, path, true);
    const dw_status status = run_mpirun(command, error);
    if (read(status_file, exit_status, sizeof *exit_status) != sizeof *exit_status)
        *exit_status = EXIT_SUCCESS;
    close(status_file);
    return status;
}

/* LD_PRELOAD cannot hold a path with a space or a colon, so it names a descriptor. That stays open
 * for mpirun to inherit. */
static dw_status preload(const char *library, dw_error *error)
{
    const int file = open(library, O_RDONLY);
    if (file < 0)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot read %s: %s; install Downwind again",
                       library, strerror(errno));
    const char *others = getenv("LD_PRELOAD");
    DW_AUTO_FREE char *list = dw_format("/proc/self/fd/%d:%s", file, others ? others : "");
    setenv("LD_PRELOAD", list, true);
    return DW_OK;
}

dw_status dw_launcher_run(const char *program, const char *loopback, int argc, char **argv,
                          int ranks, int *exit_status, dw_error *error)
{
    DW_TRY(preload(loopback, error));
    DW_AUTO_FREE char *count = dw_format("%d", ranks);
    const char *start[] = {"mpirun", "--oversubscribe", "--bind-to", "none", "-n", count, program};
    DW_AUTO_FREE char **command = DW_NEW(char *, DW_COUNT(start) + (size_t)argc + 1);
    memcpy(command, start, sizeof start);
    memcpy(command + DW_COUNT(start), argv, (size_t)argc * sizeof *argv);

    dw_temporary session, shared = {0};
    DW_TRY(dw_temporary_create(NULL, &session, error));
    dw_temporary_create(DW_TEMPORARY_IN_MEMORY, &shared, error); /* or else it is not used */
    dw_mpi_keep_files_in(session.path, shared.path);
    const dw_status status = run_and_read_status(command, session.path, exit_status, error);
    dw_temporary_remove(&shared);
    dw_temporary_remove(&session);
    return status;
}

dw_launcher_job dw_launcher_join(void)
{
    dw_mpi_tune_if_alone();
    dw_launcher_job job = {.comm = dw_comm_start(), .status_file = -1};
    const char *path = getenv(STATUS_FILE_VARIABLE);
    if (path && dw_launcher_started_job() && dw_comm_rank(job.comm) == 0) {
        dw_stop_on_hangup(STDIN_FILENO);
        job.status_file = open(path, O_WRONLY | O_CLOEXEC);
    }
    return job;
}

int dw_launcher_leave(dw_launcher_job job, int exit_status)
{
    dw_comm_finish(job.comm);
    if (job.status_file < 0 || exit_status == EXIT_SUCCESS)
        return exit_status;
    const bool written = write(job.status_file, &exit_status, sizeof exit_status) > 0;
    return written ? EXIT_SUCCESS : exit_status;
}
