/* Measures each batch's departure from the background, and follows the links between batches. */
#include "solver/transport/advection/clean_air.h"

#include <math.h>

#include "solver/base/limits.h"

/* The tolerance is this share of the species' greatest departure from its background. */
#define CLEAN_SHARE 1e-9

/* With fewer clean batches, listing the links would cost more than it saves. */
#define WORTHWHILE_SHARE 0.2

/* Departures from the background. Entry i is of lane i % width, so that any width fills a vector.
 */
typedef struct {
    double ppb[DW_MAX_WIDTH];
} departures;

DW_VECTOR_PATHS static departures measure(const double *ppb, size_t count,
                                          const double *background_ppb)
{
    departures most = {{0}};
    size_t i = 0;
    for (; i + DW_MAX_WIDTH <= count; i += DW_MAX_WIDTH)
        DW_EACH_LANE (lane, DW_MAX_WIDTH)
            most.ppb[lane] = dw_max(fabs(ppb[i + lane] - background_ppb[lane]), most.ppb[lane]);
    for (size_t lane = 0; i + lane < count; lane++)
        most.ppb[lane] = dw_max(fabs(ppb[i + lane] - background_ppb[lane]), most.ppb[lane]);
    return most;
}

static void set_backgrounds(dw_clean_air *clean, int width, const double *background_ppb)
{
    for (int i = 0; i < DW_MAX_WIDTH; i++)
        clean->background_ppb[i] = background_ppb[i % width];
}

/* Collective. A clean cell must hold all that it gives in a sub-step, so the tolerance is also
 * small beside any background. */
static void set_tolerances(dw_clean_air *clean, dw_comm *comm, int width, const departures *by_run,
                           int32_t run_count)
{
    double most_ppb[DW_MAX_WIDTH] = {0};
    for (int32_t run = 0; run < run_count; run++)
        for (int i = 0; i < DW_MAX_WIDTH; i++)
            most_ppb[i & (width - 1)] = dw_max(most_ppb[i & (width - 1)], by_run[run].ppb[i]);
    dw_comm_max_each(comm, most_ppb, width);
    for (int i = 0; i < DW_MAX_WIDTH; i++) {
        const double spare_ppb = (1 - DW_MAX_COURANT) * clean->background_ppb[i];
        clean->tolerance_ppb[i] =
            dw_min(CLEAN_SHARE * most_ppb[i % width], spare_ppb > 0 ? spare_ppb : INFINITY);
    }
}

void dw_clean_air_set_tolerances(dw_clean_air *clean, const dw_mesh *mesh,
                                 const dw_species_block *block, const double *background_ppb)
{
    set_backgrounds(clean, block->width, background_ppb);
    const departures most =
        measure(block->ppb, (size_t)mesh->owned_count * block->width, clean->background_ppb);
    set_tolerances(clean, mesh->comm, block->width, &most, 1);
}

/* `linked` holds, for each face batch, 1 more than the batch that was last linked to it. */
static void add_link(dw_batch_links *links, int32_t *linked, int32_t batch, int32_t face_batch)
{
    if (linked[face_batch] == batch + 1)
        return;
    linked[face_batch] = batch + 1;
    DW_PUSH(links, (dw_batch_link){batch, face_batch});
}

static void list_links(dw_clean_air *clean, const dw_mesh *mesh, const dw_sweep *sweep)
{
    DW_AUTO_FREE int32_t *batches = dw_sweep_batches(sweep, mesh);
    DW_AUTO_FREE int32_t *by_node = DW_NEW(int32_t, sweep->last_batch + 1);
    DW_AUTO_FREE int32_t *by_update = DW_NEW(int32_t, sweep->last_batch + 1);
    const dw_sweep_list nodes = sweep->nodes, updates = sweep->update_pass;
    for (int32_t batch = 0, part = 0; batch <= sweep->last_batch; batch++, part += 2) {
        for (int32_t i = nodes.first[part]; i < nodes.first[part + 2]; i++) {
            const int32_t *first = &mesh->first_around[nodes.items[i]], end = first[1];
            for (int32_t around = first[0]; around < end; around++)
                add_link(&clean->node_links, by_node, batch, batches[mesh->cells_around[around]]);
        }
        for (int32_t i = updates.first[part]; i < updates.first[part + 2]; i++) {
            const dw_cell_index *neighbours = sweep->neighbours + sweep->first_update_face[i];
            add_link(&clean->update_links, by_update, batch, batches[updates.items[i]]);
            for (int k = dw_mesh_cell_face_count(mesh, updates.items[i]); k-- > 0;)
                add_link(&clean->update_links, by_update, batch, batches[neighbours[k]]);
        }
    }
}

/* Finds the rest of the work from the batches that reconstruct. */
static void follow_links(const dw_clean_air *clean)
{
    dw_batch_work *work = clean->work;
    const dw_batch_links nodes = clean->node_links, updates = clean->update_links;
    for (const dw_batch_link *link = nodes.items; link != DW_END(&nodes); link++)
        work[link->batch].bounds |= work[link->face_batch].reconstructs;
    for (const dw_batch_link *link = updates.items; link != DW_END(&updates); link++)
        work[link->batch].updates |= work[link->face_batch].reconstructs;
    for (const dw_batch_link *link = updates.items; link != DW_END(&updates); link++)
        work[link->face_batch].sets_faces |= work[link->batch].updates;
}

/* A run is the consecutive cells from which one batch is made. The ghosts, and the cells that touch
 * them, never count as clean. */
void dw_clean_air_find(dw_clean_air *clean, const dw_mesh *mesh, const dw_sweep *sweep,
                       const dw_species_block *block, const double *background_ppb)
{
    const size_t width = block->width, run_values = DW_SWEEP_BATCH_CELLS * width;
    const int32_t run_count = sweep->last_batch - 1;
    set_backgrounds(clean, block->width, background_ppb);
    DW_AUTO_FREE departures *by_run = DW_NEW(departures, run_count);
    for (size_t at = 0, end = mesh->owned_count * width; at < end; at += run_values)
        by_run[at / run_values] = measure(
            block->ppb + at, end - at < run_values ? end - at : run_values, clean->background_ppb);
    set_tolerances(clean, mesh->comm, block->width, by_run, run_count);

    if (!clean->work)
        clean->work = DW_NEW(dw_batch_work, sweep->last_batch + 1);
    clean->work[sweep->border_batch] = clean->work[sweep->last_batch] =
        (dw_batch_work){.reconstructs = true};
    int32_t clean_count = 0;
    for (int32_t run = 0; run < run_count; run++) {
        bool departs = false;
        for (int i = 0; i < DW_MAX_WIDTH; i++)
            departs |= by_run[run].ppb[i] > clean->tolerance_ppb[i];
        clean->work[dw_sweep_batch_of_run(sweep, run)] = (dw_batch_work){.reconstructs = departs};
        clean_count += !departs;
    }

    if (clean->update_links.count == 0 && clean_count > WORTHWHILE_SHARE * run_count)
        list_links(clean, mesh, sweep);
    follow_links(clean);
    for (int32_t batch = 0; clean->update_links.count == 0 && batch <= sweep->last_batch; batch++)
        clean->work[batch].bounds = clean->work[batch].sets_faces = clean->work[batch].updates =
            true;
}

void dw_clean_air_destroy(dw_clean_air *clean)
{
    free(clean->work);
    free(clean->node_links.items);
    free(clean->update_links.items);
}
