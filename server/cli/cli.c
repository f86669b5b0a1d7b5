/* Finds the installed files, and dispatches the command line to a command. */
#include "server/cli/cli.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "server/cli/arguments/help.h"
#include "server/cli/commands/commands.h"
#include "server/cli/launch/launcher.h"
#include "server/common/stop_signal.h"
#include "solver/base/file.h"
#include "solver/comm/environment.h"

enum { EXIT_BAD_INPUT = 2 };

/* Where this copy of the program and its files are. */
typedef struct {
    const char *program, *scenarios, *web;
    const char *loopback; /* the library that keeps mpirun off the network */
} installation;

/* Prints the error, if any, and returns the exit status. */
static int report_status(dw_status status, dw_error *error)
{
    if (fflush(stdout) != 0 && errno != EPIPE && status == DW_OK)
        status = DW_FAIL(error, DW_SYSTEM_FAILED, "cannot write the output: %s", strerror(errno));
    if (status == DW_OK)
        return EXIT_SUCCESS;
    fprintf(stderr, "downwind: %s\n", error->message);
    return status == DW_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILURE;
}

/* Loads the operand on rank 0 of a job that mpirun or srun started. */
static dw_status load_in_job(dw_invocation *invocation, int ranks, dw_error *error)
{
    const int asked = invocation->options.ranks;
    if (asked != 0 && asked != ranks)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "-n asks for %d ranks, but this MPI job has %d; leave -n out", asked, ranks);
    return dw_invocation_load(invocation, !dw_launcher_started_job(), error);
}

/* Only rank 0 prints errors, and its exit status is the job's. */
static int run_as_rank(dw_invocation *invocation)
{
    const bool loaded = !dw_mpi_was_launched();
    const dw_launcher_job job = dw_launcher_join();
    dw_comm *comm = job.comm;
    const bool is_root = dw_comm_rank(comm) == 0;
    dw_error error = {0};
    dw_status status = DW_OK;
    if (is_root && !loaded)
        status = load_in_job(invocation, dw_comm_size(comm), &error);
    status = dw_comm_agree(comm, status, &error);
    if (status == DW_OK && dw_comm_any(comm, invocation->optimises))
        status = dw_cli_optimise(comm, invocation, &error);
    else if (status == DW_OK)
        status = invocation->options.verb == DW_SERVE ? dw_cli_serve(comm, invocation, &error)
                                                      : dw_cli_run(comm, invocation, &error);
    return dw_launcher_leave(job, is_root ? report_status(status, &error) : EXIT_SUCCESS);
}

static int execute(dw_invocation *invocation, const installation *files, int argc, char **argv)
{
    const dw_options *options = &invocation->options;
    dw_error error;
    if (options->help) {
        fputs(dw_help_of_verb(options->verb), stdout);
        return report_status(DW_OK, &error);
    }
    if (options->verb == DW_CHECK || !dw_mpi_was_launched()) {
        const dw_status status = dw_invocation_load(invocation, true, &error);
        if (status != DW_OK)
            return report_status(status, &error);
    }
    if (options->verb == DW_CHECK)
        return report_status(dw_cli_check(invocation, &error), &error);

    if (options->verb == DW_SERVE)
        dw_cli_serve_guard_output();
    dw_stop_on_signals();
    if (options->ranks <= 1 || dw_mpi_was_launched())
        return run_as_rank(invocation);
    int exit_status = EXIT_FAILURE;
    const dw_status status = dw_launcher_run(files->program, files->loopback, argc, argv,
                                             options->ranks, &exit_status, &error);
    return status == DW_OK ? exit_status : report_status(status, &error);
}

/* `argv[0]` is the verb's name. */
static int invoke(dw_options_verb verb, const installation *files, int argc, char **argv)
{
    dw_invocation invocation = {.shipped = files->scenarios, .web = files->web};
    dw_error error;
    int exit_status = EXIT_BAD_INPUT;
    if (dw_options_parse(verb, argc, argv, &invocation.options, &error) == DW_OK)
        exit_status = execute(&invocation, files, argc, argv);
    else
        fprintf(stderr, "downwind: %s; see `downwind %s --help`\n", error.message, argv[0]);
    dw_invocation_release(&invocation);
    return exit_status;
}

static int dispatch(const installation *files, int argc, char **argv)
{
    static const struct {
        const char *name;
        dw_options_verb verb;
    } verbs[] = {{"serve", DW_SERVE},   {"run", DW_RUN},       {"optimise", DW_OPTIMISE},
                 {"resume", DW_RESUME}, {"replay", DW_REPLAY}, {"check", DW_CHECK}};
    const char *command = argv[0];
    for (size_t i = 0; i < DW_COUNT(verbs); i++)
        if (strcmp(command, verbs[i].name) == 0)
            return invoke(verbs[i].verb, files, argc, argv);

    dw_error error;
    dw_status status = DW_OK;
    if (strcmp(command, "box") == 0)
        status = dw_cli_box(argc, argv, files->scenarios, &error);
    else if (strcmp(command, "import") == 0)
        status = dw_cli_import(argc, argv, files->scenarios, &error);
    else if (strcmp(command, "export") == 0)
        status = dw_cli_export(argc, argv, &error);
    else if (strcmp(command, "--version") == 0)
        puts("downwind " DW_VERSION);
    else if (strcmp(command, "--help") == 0 || strcmp(command, "-h") == 0)
        fputs(dw_help_overview(), stdout);
    else
        status =
            DW_FAIL(&error, DW_BAD_INPUT, "unknown command \"%s\"; see `downwind --help`", command);
    return report_status(status, &error);
}

/* Shipped files lie beside the program in a build folder, and one level up once installed. */
int dw_cli_main(int argc, char **argv)
{
    if (argc < 2) {
        fputs(dw_help_overview(), stderr);
        return EXIT_BAD_INPUT;
    }
    DW_AUTO_FREE char *resolved = realpath("/proc/self/exe", NULL);
    const char *program = resolved ? resolved : argv[0];
    DW_AUTO_FREE char *folder = dw_path_folder(program);
    const char *up = dw_layout_has(folder, "share/downwind") ? "" : "../";
    DW_AUTO_FREE char *scenarios = dw_format("%s/%sshare/downwind/scenarios", folder, up);
    DW_AUTO_FREE char *web = dw_format("%s/%sshare/downwind/web", folder, up);
    DW_AUTO_FREE char *loopback = dw_format("%s/%slib/downwind/loopback.so", folder, up);
    return dispatch(&(installation){program, scenarios, web, loopback}, argc - 1, argv + 1);
}
