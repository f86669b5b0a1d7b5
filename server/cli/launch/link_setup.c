/* Connects each rank to rank 0's sockets, exchanging keys over MPI where TCP is needed. */
#include "server/cli/launch/link_setup.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/messaging/remote.h"
#include "solver/base/memory.h"

static const double PROBE_TIMEOUT_S = 20;

/* A running kernel, and a network namespace in it. Containers may share a host's name, and hosts a
 * file system, so neither of those tells whether a Unix socket can be reached. */
typedef struct {
    char boot_id[40];
    uint64_t network;
} host_identity;

static host_identity identify_host(void)
{
    host_identity here = {0};
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (!file || !fgets(here.boot_id, sizeof here.boot_id, file))
        gethostname(here.boot_id, sizeof here.boot_id - 1);
    if (file)
        fclose(file);
    struct stat info;
    if (stat("/proc/self/ns/net", &info) == 0)
        here.network = info.st_ino;
    return here;
}

/* Collective. Leaves `*link` null on the ranks that are to come by TCP. */
static void connect_locally(dw_comm *comm, bool tcp_only, dw_link **link)
{
    const bool is_root = dw_comm_rank(comm) == 0;
    const host_identity here = identify_host();
    host_identity root = here;
    dw_comm_broadcast(comm, 0, &root, sizeof root);
    DW_AUTO_FREE char *folder =
        dw_comm_broadcast_text(comm, is_root && !tcp_only ? dw_link_folder(*link) : NULL, false);
    dw_error ignored;
    if (!is_root && folder && here.network == root.network &&
        strcmp(here.boot_id, root.boot_id) == 0)
        dw_link_join(folder, link, &ignored);
}

/* Collective. Only public keys travel, so whoever overhears MPI learns nothing of use. */
static dw_status exchange_keys(dw_comm *comm, dw_link *link, const char *address,
                               const dw_curve_key *own, dw_remote_server *server, dw_error *error)
{
    const size_t ranks = (size_t)dw_comm_size(comm);
    DW_AUTO_FREE dw_curve_key *keys = DW_NEW(dw_curve_key, ranks);
    dw_comm_gather(comm, own, sizeof *own, keys);
    dw_status status = DW_OK;
    if (dw_comm_rank(comm) == 0)
        status = dw_remote_listen(link, address, keys + 1, ranks - 1, server, error);
    if (status != DW_OK && address)
        dw_error_prefix(error, "--link-address");
    DW_TRY(dw_comm_agree(comm, status, error));
    dw_comm_broadcast(comm, 0, server, sizeof *server);
    return DW_OK;
}

static dw_status connect_to_root(int rank, const dw_remote_server *server,
                                 const dw_curve_key_pair *keys, dw_link **link, dw_error *error)
{
    dw_error cause;
    if (dw_remote_join(server, keys, link, &cause) == DW_OK &&
        dw_remote_probe(*link, PROBE_TIMEOUT_S, &cause) == DW_OK)
        return DW_OK;
    return DW_FAIL(error, DW_SYSTEM_FAILED,
                   "rank %d cannot send snapshots: %s; give --link-address an address of rank 0's "
                   "host that the other hosts can reach",
                   rank, cause.message);
}

/* Collective. */
static dw_status connect_by_tcp(dw_comm *comm, const char *address, dw_link **link, dw_error *error)
{
    dw_curve_key_pair keys;
    dw_remote_server server;
    DW_TRY(dw_comm_agree(comm, dw_curve_key_pair_create(&keys, error), error));
    DW_TRY(exchange_keys(comm, *link, address, &keys.public_key, &server, error));
    const dw_status status =
        *link ? DW_OK : connect_to_root(dw_comm_rank(comm), &server, &keys, link, error);
    return dw_comm_agree(comm, status, error);
}

dw_status dw_link_setup(dw_comm *comm, const char *link_address, dw_link **link, dw_error *error)
{
    *link = NULL;
    const bool is_root = dw_comm_rank(comm) == 0;
    DW_TRY(dw_comm_agree(comm, is_root ? dw_link_create(link, error) : DW_OK, error));
    connect_locally(comm, link_address != NULL, link);
    return dw_comm_any(comm, !*link) ? connect_by_tcp(comm, link_address, link, error) : DW_OK;
}
