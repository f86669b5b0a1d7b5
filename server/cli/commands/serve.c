/* `downwind serve`: starts the workers, the main loop and the gateway, and stops them. */
#include "server/cli/commands/commands.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/cli/launch/launcher.h"
#include "server/cli/launch/link_setup.h"
#include "server/common/json.h"
#include "server/control/main_loop.h"
#include "server/gateway/gateway.h"
#include "server/gateway/http/auth.h"
#include "server/store/runs/folder_lock.h"
#include "server/worker/memory_limit.h"
#include "solver/base/file.h"
#include "solver/base/input_memory.h"
#include "solver/comm/environment.h"

/* Members are null until they are made. Ranks other than 0 have only the link and the workers. */
typedef struct {
    const dw_invocation *invocation;
    dw_link *link;
    dw_workers *workers;
    double capacity_bytes;

    char *token, *view_token;
    int data_lock;
    char *server_file; /* its path, once the data folder is locked */
    dw_main_loop *main_loop;
    dw_gateway *gateway;
} server;

static dw_status choose_tokens(server *self, dw_error *error)
{
    DW_TRY(dw_auth_create_token(&self->view_token, error));
    const char *given = getenv("DOWNWIND_TOKEN");
    if (!given || !*given)
        return dw_auth_create_token(&self->token, error);
    if (dw_auth_check_token_syntax(given, error) != DW_OK)
        return dw_error_prefix(error, "DOWNWIND_TOKEN");
    self->token = dw_format("%s", given);
    return DW_OK;
}

static dw_status start_services(server *self, dw_error *error)
{
    const dw_invocation *invocation = self->invocation;
    const dw_options *options = &invocation->options;
    const char *scenario_folder = invocation->scenario ? invocation->folder : invocation->shipped;
    DW_TRY(choose_tokens(self, error));
    DW_TRY(dw_folder_lock(options->data, DW_FOLDER_LOCK_WAIT_S,
                          "stop it, or choose another with --data", &self->data_lock, error));
    self->server_file = dw_path_join(options->data, DW_LAYOUT_SERVER_FILE);
    unlink(self->server_file); /* left by a server that was killed */

    const dw_main_loop_settings loop_settings = {
        .workers = self->workers,
        .link = self->link,
        .data = options->data,
        .shipped = invocation->shipped,
        .scenario_folder = scenario_folder,
    };
    DW_TRY(dw_main_loop_create(loop_settings, &self->main_loop, error));

    const dw_gateway_settings gateway_settings = {
        .link = self->link,
        .host = options->host,
        .port = options->port,
        .allowed_host = options->allowed_host,
        .token = self->token,
        .view_token = self->view_token,
        .publish_endpoint = options->publish,
        .web = invocation->web,
        .shipped = invocation->shipped,
        .data = options->data,
        .scenario_folder = scenario_folder,
        /* Each rank holds the whole base mesh, and so does the thread that checks a scenario. */
        .most_cells =
            self->capacity_bytes / DW_BASE_ELEMENT_BYTES / (dw_workers_ranks(self->workers) + 1),
        .ranks = dw_workers_ranks(self->workers),
        .run_bytes = dw_workers_memory_bytes(self->workers),
    };
    return dw_gateway_start(gateway_settings, &self->gateway, error);
}

/* A user's own mpirun binds each rank to one core, and threads inherit that. The gateway's threads
 * are started unbound, so that they need not take turns with rank 0. */
static dw_status start_services_unbound(server *self, dw_error *error)
{
    cpu_set_t bound, all;
    memset(&all, 0xFF, sizeof all);
    const bool known = sched_getaffinity(0, sizeof bound, &bound) == 0;
    if (known && dw_mpi_was_launched() && !dw_launcher_started_job())
        sched_setaffinity(0, sizeof all, &all);
    const dw_status status = start_services(self, error);
    if (known)
        sched_setaffinity(0, sizeof bound, &bound);
    return status;
}

void dw_cli_serve_guard_output(void)
{
    struct stat log;
    if (fstat(STDOUT_FILENO, &log) == 0 && S_ISREG(log.st_mode) &&
        fchmod(STDOUT_FILENO, log.st_mode & S_IRWXU) != 0)
        perror("downwind: warning: others may read the token in this log");
}

/* Slurm gathers the ranks' output in a log that they cannot guard, and that others can often read.
 */
static bool is_output_public(void)
{
    return getenv("SLURM_JOB_ID") && dw_mpi_was_launched() && !dw_launcher_started_job();
}

/* Tells scripts where the server is in server.json, which only its owner can read, and the user. */
static dw_status announce(const server *self, dw_error *error)
{
    const dw_invocation *invocation = self->invocation;
    const char *url = dw_gateway_url(self->gateway);
    json_auto_t *contents =
        json_pack("{si so ss ss}", "version", DW_LAYOUT_SERVER_FILE_VERSION, "url",
                  dw_json_text(url), "token", self->token, "view_token", self->view_token);
    DW_TRY(dw_json_write(self->server_file, contents, 0600, error));
    const int ranks = dw_workers_ranks(self->workers);
    printf("Serving %s on %d rank%s, with results in %s. Ctrl-C stops it. ",
           invocation->scenario ? invocation->scenario->name : "no scenario yet", ranks,
           ranks == 1 ? "" : "s", invocation->options.data);
    DW_AUTO_FREE char *link = dw_auth_login_url(url, self->token);
    if (is_output_public())
        printf("Open this link, and give the token in %s:\n%s/\n", self->server_file, url);
    else
        printf("Open this link:\n%s\n", link);
    fflush(stdout);
    return DW_OK;
}

static dw_status run_root(server *self, dw_error *error)
{
    const dw_invocation *invocation = self->invocation;
    DW_TRY(start_services_unbound(self, error));
    if (invocation->scenario) {
        dw_scenario_input input = dw_invocation_input(invocation);
        input.document = invocation->as_written;
        const dw_status status = dw_main_loop_begin(
            self->main_loop, input, invocation->options.paused, invocation->options.pace, error);
        DW_TRY(dw_invocation_prefix_error(invocation, status, error));
    }
    DW_TRY(announce(self, error));
    dw_main_loop_serve(self->main_loop);
    return DW_OK;
}

/* Collective. */
static dw_status start_workers(server *self, dw_comm *comm, dw_error *error)
{
    const dw_options *options = &self->invocation->options;
    self->capacity_bytes = dw_memory_limit_bytes(comm);
    dw_input_memory_limit(self->capacity_bytes / dw_comm_size(comm));
    DW_TRY(dw_link_setup(comm, options->link_address, &self->link, error));
    const dw_status status = dw_workers_create(comm, self->link, options->data,
                                               self->capacity_bytes, &self->workers, error);
    return dw_comm_agree(comm, status, error);
}

static void shut_down(server *self)
{
    if (self->gateway)
        dw_gateway_stop(self->gateway);
    if (self->main_loop)
        dw_main_loop_destroy(self->main_loop);
    if (self->workers)
        dw_workers_destroy(self->workers);
    if (self->link)
        dw_link_destroy(self->link);
    if (self->server_file) {
        unlink(self->server_file);
        close(self->data_lock);
    }
    free(self->server_file);
    free(self->token);
    free(self->view_token);
}

dw_status dw_cli_serve(dw_comm *comm, const dw_invocation *invocation, dw_error *error)
{
    server self = {.invocation = invocation};
    dw_status status = start_workers(&self, comm, error);
    if (status == DW_OK && dw_comm_rank(comm) == 0) {
        status = run_root(&self, error);
        dw_workers_execute(self.workers, (dw_rank_op){.kind = DW_OP_EXIT}, &(dw_error){0});
    } else if (status == DW_OK) {
        dw_workers_loop(self.workers);
    }
    shut_down(&self);
    return dw_comm_agree(comm, status, error);
}
