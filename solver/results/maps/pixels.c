/* Deals the tiles, and keeps the routes from the cells' owners to the rows, and on to rank 0. */
#include "solver/results/maps/pixels.h"

#include "solver/comm/route.h"
#include "solver/mesh/forest/migrate.h"
#include "solver/puffs/sampling/footprint_map.h"
#include "solver/state/sampler.h"

enum { TILE_SIDE = 8 };
static_assert(TILE_SIDE * TILE_SIDE <= DW_PUFF_BATCH_TILE_POINTS, "a batch takes a tile whole");

typedef struct {
    size_t first_row, count;
    dw_rectangle bounds;
} tile;

struct dw_pixels {
    dw_comm *comm;
    const dw_raster *raster;
    double level_m;

    DW_ARRAY(tile) tiles;
    DW_ARRAY(dw_xy) centres_m;      /* by row */
    DW_ARRAY(dw_route_end) numbers; /* by row: its pixel, in rank 0's rasters */
    dw_route *to_raster;

    /* The pixels in this rank's cells. A point's number is its row * ranks + that row's rank. */
    DW_ARRAY(dw_sampler_point) points;
    dw_route *to_rows;
    uint64_t revision; /* of the mesh whose cells those are */
};

static void add_tile(dw_pixels *pixels, const dw_base_mesh *base, int west, int south)
{
    const dw_raster *raster = pixels->raster;
    tile own = {pixels->centres_m.count, 0, {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}};
    for (int y = south; y < south + TILE_SIDE && y < raster->rows; y++) {
        for (int x = west; x < west + TILE_SIDE && x < raster->columns; x++) {
            const int32_t pixel = y * raster->columns + x;
            dw_vec3 at_m = dw_raster_centre(raster, pixel);
            at_m.z = pixels->level_m;
            dw_forest_point place;
            if (!dw_base_mesh_locate(base, at_m, &place))
                continue;
            const size_t row = own.first_row + own.count++;
            DW_PUSH(&pixels->points, (dw_sampler_point){place.finest, at_m,
                                                        row * dw_comm_size(pixels->comm) +
                                                            dw_comm_rank(pixels->comm)});
            const dw_xy centre_m = {at_m.x, at_m.y};
            DW_PUSH(&pixels->centres_m, centre_m);
            DW_PUSH(&pixels->numbers, (dw_route_end){0, pixel});
            own.bounds = dw_rectangle_join(own.bounds, (dw_rectangle){centre_m, centre_m});
        }
    }
    if (own.count > 0)
        DW_PUSH(&pixels->tiles, own);
}

/* Each row of tiles is shifted against the last, so that a square of them holds every rank once. */
dw_pixels *dw_pixels_create(dw_comm *comm, const dw_base_mesh *base, const dw_raster *raster,
                            double level_m)
{
    dw_pixels *pixels = DW_NEW(dw_pixels, 1);
    *pixels = (dw_pixels){comm, raster, .level_m = level_m};
    const int ranks = dw_comm_size(comm), shift = (int)lround(sqrt(ranks));
    for (int y = 0; y * TILE_SIDE < raster->rows; y++)
        for (int x = 0; x * TILE_SIDE < raster->columns; x++)
            if ((x + shift * y) % ranks == dw_comm_rank(comm))
                add_tile(pixels, base, x * TILE_SIDE, y * TILE_SIDE);
    if (pixels->points.count > 0)
        dw_sampler_sort_points(pixels->points.items, pixels->points.count);
    pixels->to_raster = dw_route_create(comm, pixels->numbers.items, pixels->numbers.count);
    return pixels;
}

void dw_pixels_destroy(dw_pixels *pixels)
{
    dw_route_destroy(pixels->to_raster);
    dw_route_destroy(pixels->to_rows);
    free(pixels->tiles.items);
    free(pixels->centres_m.items);
    free(pixels->numbers.items);
    free(pixels->points.items);
    free(pixels);
}

dw_comm *dw_pixels_comm(const dw_pixels *pixels)
{
    return pixels->comm;
}

size_t dw_pixels_row_count(const dw_pixels *pixels)
{
    return pixels->centres_m.count;
}

size_t dw_pixels_gathered_count(const dw_pixels *pixels)
{
    return dw_comm_rank(pixels->comm) == 0 ? dw_raster_size(pixels->raster) : 0;
}

/* Every rank computes all the pixels, and keeps its own. */
static void sample_footprints(const dw_pixels *pixels, const dw_puffs *puffs,
                              const dw_cell_accumulator_species *mapped, double *rows)
{
    const dw_raster *raster = pixels->raster;
    const dw_vec3 first_m = dw_raster_centre(raster, 0);
    const dw_xy_grid grid = {
        {first_m.x, first_m.y}, {raster->width_m, raster->depth_m}, raster->columns, raster->rows};
    DW_AUTO_FREE double *ppb =
        dw_footprint_map(puffs, &grid, (dw_puff_region){.centre_m.z = pixels->level_m},
                         mapped->indices, mapped->count);
    for (size_t row = 0; ppb && row < pixels->numbers.count; row++)
        for (size_t selected = 0; selected < mapped->count; selected++)
            rows[row * mapped->stride + selected] =
                ppb[selected * dw_raster_size(raster) + pixels->numbers.items[row].row];
}

double *dw_pixels_sample_puffs(const dw_pixels *pixels, const dw_puffs *puffs,
                               const dw_cell_accumulator_species *mapped)
{
    double *rows = DW_NEW(double, dw_pixels_row_count(pixels) * mapped->stride);
    sample_footprints(pixels, puffs, mapped, rows);
    dw_puff_batch *batch =
        dw_puff_batch_create(puffs, (dw_puff_batch_settings){.region.centre_m.z = pixels->level_m,
                                                             .species = mapped->indices,
                                                             .species_count = mapped->count,
                                                             .omits_footprints = true});
    for (size_t i = 0; i < pixels->tiles.count; i++) {
        const tile *own = &pixels->tiles.items[i];
        dw_puff_batch_add_tile(batch, pixels->centres_m.items + own->first_row, own->count,
                               own->bounds, rows + own->first_row * mapped->stride, mapped->stride);
    }
    dw_puff_batch_finish(batch);
    return rows;
}

static void send_points_to_owners(dw_pixels *pixels, dw_chunks chunks)
{
    dw_array_ref field = {pixels->points.items, sizeof(dw_sampler_point)};
    dw_migration_data data = {DW_NEW(dw_leaf, pixels->points.count),
                              (dw_cell_index)pixels->points.count, &field, 1};
    for (size_t i = 0; i < pixels->points.count; i++)
        data.leaves[i] = pixels->points.items[i].finest;
    const bool has_moved = dw_comm_any(pixels->comm, dw_migrate(pixels->comm, chunks, &data) > 0);
    free(data.leaves);
    pixels->points.items = field.values;
    pixels->points.count = pixels->points.capacity = data.count;
    if (has_moved) {
        dw_route_destroy(pixels->to_rows);
        pixels->to_rows = NULL;
    }
}

/* Collective. */
static void follow_mesh(dw_pixels *pixels, const dw_state *state)
{
    const int ranks = dw_comm_size(pixels->comm);
    if (ranks > 1 && pixels->revision != state->revision)
        send_points_to_owners(pixels, state->mesh->forest->chunks);
    pixels->revision = state->revision;
    if (pixels->to_rows)
        return;
    DW_AUTO_FREE dw_route_end *ends = DW_NEW(dw_route_end, pixels->points.count);
    for (size_t i = 0; i < pixels->points.count; i++) {
        const size_t number = pixels->points.items[i].number;
        ends[i] = (dw_route_end){(int32_t)(number % ranks), (int32_t)(number / ranks)};
    }
    pixels->to_rows = dw_route_create(pixels->comm, ends, pixels->points.count);
}

void dw_pixels_sample_field(dw_pixels *pixels, const dw_state *state, const double *values,
                            size_t stride, double *rows)
{
    follow_mesh(pixels, state);
    DW_AUTO_FREE double *samples = DW_NEW(double, pixels->points.count *stride);
    dw_sampler_add_samples(pixels->points.items, pixels->points.count, state->mesh, values, stride,
                           samples);
    dw_route_send(pixels->to_rows, samples, stride * sizeof *rows, rows);
}

void dw_pixels_sample_species(dw_pixels *pixels, const dw_state *state, size_t species,
                              double *rows)
{
    follow_mesh(pixels, state);
    DW_AUTO_FREE double *samples =
        dw_sampler_read_species(pixels->points.items, pixels->points.count, state, species);
    memset(rows, 0, dw_pixels_row_count(pixels) * sizeof *rows);
    dw_route_send(pixels->to_rows, samples, sizeof *rows, rows);
}

void dw_pixels_gather(const dw_pixels *pixels, const void *rows, size_t size, void *raster)
{
    dw_route_send(pixels->to_raster, rows, size, raster);
}

void dw_pixels_scatter(const dw_pixels *pixels, const void *raster, size_t size, void *rows)
{
    dw_route_send_back(pixels->to_raster, raster, size, rows);
}
