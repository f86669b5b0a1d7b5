/* Multiplies a scenario's sizes by the measured costs of a cell, a puff, a pixel and a row. */
#include "solver/run/estimate.h"

#include <math.h>

#include "solver/run/run.h"
#include "solver/scenario/derive/domain/substeps.h"
#include "solver/scenario/derive/receptors/receptor_rows.h"
#include "solver/scenario/limit_memory.h"
#include "solver/state/puff_remap.h"
#include "solver/stepping/cost_estimate.h"
#include "solver/stepping/shared_plumes.h"

/* These were measured on one core with AVX2. Another processor may differ by a factor of two. */
static const double ADVECTION_S = 14e-9, ADVECTION_S_PER_SPECIES = 2.4e-9; /* for one cell */
static const double STAGE_S = 4e-9, STAGE_S_PER_SPECIES = 0.6e-9; /* of diffusion, likewise */
static const double CELL_S_PER_REACTION = 16e-9;                  /* in one sub-step */
static const double START_S = 0.2, START_S_PER_CELL = 3e-6; /* for the mesh, and the last files */
static const double PLUME_S = 2e-4, PLUME_S_PER_REACTION = 4e-4; /* for one source, in one step */
static const double POINT_S = 2e-8; /* sampling one plume at a receptor or a pixel */
static const double PART_S = 1e-5; /* of a line or area in one step, for its map or its chemistry */
static const double ROW_BYTE_S = 8e-9; /* of receptors.csv */

enum { PROGRAM_BYTES = 120 << 20 };      /* on each rank, with its libraries */
enum { SHOWN_CELLS_PER_PLUME = 100000 }; /* to which field files refine the mesh round its puffs */

/* A field file has a cell's share of the closed mesh, and its species. */
enum { FIELD_BYTES_PER_CELL = 40, FIELD_BYTES_PER_VALUE = 10 };
enum { CHECKPOINT_BYTES_PER_CELL = 16, CHECKPOINT_BYTES_PER_VALUE = 16 };
enum { CHECKPOINT_BYTES_PER_PIXEL = 64, CHECKPOINT_BYTES_PER_RECEPTOR = 600 }; /* and species */
enum { STATISTICS_BYTES_PER_RECEPTOR = 4000 };                                 /* and species */

/* A sample of the weather passes over the base mesh, so a large one gets fewer. */
enum { MOST_SAMPLES = 24, MOST_SAMPLED_CELLS = 1000000 };

/* The air without each tag reacts too. */
static double reaction_count(const dw_scenario *scenario)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    return mechanism ? (double)(mechanism->kpp.reactions.count * (1 + scenario->impacts.tag_count))
                     : 0;
}

static double mesh_s(const dw_scenario *scenario, double time_s, int level, double cells)
{
    const dw_substeps substeps = dw_substeps_estimate(scenario, time_s, level);
    const double species = (double)scenario->species_count;
    const double reaction_s = reaction_count(scenario) * CELL_S_PER_REACTION;
    const double stages = substeps.passes - substeps.advections;
    return cells * (substeps.advections * (ADVECTION_S + ADVECTION_S_PER_SPECIES * species) +
                    (substeps.advections + 1) * reaction_s +
                    stages * (STAGE_S + STAGE_S_PER_SPECIES * species));
}

static double plume_count(const dw_scenario *scenario)
{
    double count = (double)dw_shared_plumes_estimate(scenario);
    for (size_t i = 0; i < scenario->source_count; i++)
        count += scenario->sources[i].in_puffs && scenario->sources[i].shape == DW_SOURCE_POINT;
    return count;
}

static double parts_s(const dw_scenario *scenario)
{
    double count = 0;
    for (size_t i = 0; i < scenario->source_count; i++)
        count += scenario->sources[i].in_puffs * (double)scenario->sources[i].part_count;
    return count * PART_S * ((scenario->maps.cells > 0) + (scenario->chemistry.mechanism != NULL));
}

static double plumes_s(const dw_scenario *scenario)
{
    const double fineness = scenario->adaptation.puff_fineness;
    const double points = (double)scenario->receptor_count + pow(scenario->maps.cells, 2);
    const double each_s =
        (PLUME_S + PLUME_S_PER_REACTION * reaction_count(scenario)) * fineness * fineness +
        POINT_S * points * fineness;
    const double over_terrain = 4; /* measured at Clifty Creek */
    return (plume_count(scenario) * each_s + parts_s(scenario) * fineness) *
           (scenario->terrain.data ? over_terrain : 1);
}

/* Returns whether puffs may carry everything, in which case a step passes over the mesh. */
static bool may_stay_empty(const dw_scenario *scenario)
{
    bool is_empty = !scenario->chemistry.mechanism && scenario->puff_count == 0;
    for (size_t i = 0; i < scenario->source_count; i++)
        is_empty &= scenario->sources[i].in_puffs;
    return is_empty;
}

static dw_estimate_time step_time(const dw_scenario *scenario, double time_s, double puffs_s)
{
    const double rows_s =
        ROW_BYTE_S * dw_receptor_rows_bytes(scenario) / fmax((double)scenario->time.steps, 1);
    const double base_s = may_stay_empty(scenario)
                              ? 0
                              : mesh_s(scenario, time_s, 0, scenario->domain.base->element_count);
    const double refined_s =
        mesh_s(scenario, time_s, scenario->adaptation.max_level, dw_cost_estimate_cells(scenario));
    const double other_s = puffs_s + rows_s;
    /* The sub-steps are an upper estimate, and so are too many for the lower bound. */
    return (dw_estimate_time){(base_s + other_s) / 2, 2 * other_s + refined_s};
}

static double disk_bytes(const dw_scenario *scenario)
{
    const dw_output_settings *output = &scenario->output;
    const double cells = dw_cost_estimate_cells(scenario),
                 species = (double)scenario->species_count;
    const double series = (double)scenario->receptor_count * species;
    double pixels = 0;
    for (size_t i = 0; i < scenario->species_count; i++)
        pixels += scenario->species[i].mapped * pow(scenario->maps.cells, 2);

    const double shown_cells =
        fmin(plume_count(scenario) * SHOWN_CELLS_PER_PLUME,
             cells + (double)dw_puff_remap_max_cells(scenario->species_count));
    const double field_every_s = fmax(output->every_s, scenario->time.step_s);
    const double fields =
        2 + (output->every_s > 0) * floor(scenario->time.duration_s / field_every_s);
    const double checkpoints = fmin(output->checkpoints_kept, (double)scenario->time.steps);
    return dw_receptor_rows_bytes(scenario) + series * STATISTICS_BYTES_PER_RECEPTOR +
           fields * fmax(cells, shown_cells) *
               (FIELD_BYTES_PER_CELL + FIELD_BYTES_PER_VALUE * species) +
           checkpoints *
               (cells * (CHECKPOINT_BYTES_PER_CELL + CHECKPOINT_BYTES_PER_VALUE * species) +
                pixels * CHECKPOINT_BYTES_PER_PIXEL + series * CHECKPOINT_BYTES_PER_RECEPTOR +
                dw_limits_bytes(scenario) / 2);
}

static dw_estimate estimate_with(const dw_scenario *scenario, int ranks, double time_s,
                                 dw_estimate_time step)
{
    const double steps = ceil(fmax(scenario->time.duration_s - time_s, 0) / scenario->time.step_s);
    return (dw_estimate){step,
                         {steps * step.least_s, steps * step.most_s},
                         dw_run_memory_bytes(scenario, ranks) + (double)PROGRAM_BYTES * ranks,
                         disk_bytes(scenario),
                         dw_receptor_rows_bytes(scenario)};
}

dw_estimate dw_estimate_from(const dw_scenario *scenario, int ranks, double time_s)
{
    return estimate_with(scenario, ranks, time_s, step_time(scenario, time_s, plumes_s(scenario)));
}

/* Multiples of the golden ratio spread over the run without keeping to any hour of the day. */
dw_estimate dw_estimate_run(const dw_scenario *scenario, int ranks)
{
    const double golden = (sqrt(5) - 1) / 2;
    const int samples = (int)fmin(
        ceil((double)MOST_SAMPLED_CELLS / scenario->domain.base->element_count), MOST_SAMPLES);
    const double puffs_s = plumes_s(scenario);
    dw_estimate_time mean = {0};
    for (int i = 1; i <= samples; i++) {
        const dw_estimate_time step =
            step_time(scenario, fmod(i * golden, 1) * scenario->time.duration_s, puffs_s);
        mean.least_s += step.least_s / samples;
        mean.most_s += step.most_s / samples;
    }
    dw_estimate estimate = estimate_with(scenario, ranks, 0, mean);
    estimate.rest.least_s +=
        (START_S + START_S_PER_CELL * scenario->domain.base->element_count) / 2;
    estimate.rest.most_s += 2 * START_S + START_S_PER_CELL * dw_cost_estimate_cells(scenario);
    return estimate;
}

static json_t *time_json(dw_estimate_time time)
{
    return json_pack("{sf sf}", "least", time.least_s, "most", time.most_s);
}

json_t *dw_estimate_json(dw_estimate estimate)
{
    return json_pack("{so so sf sf}", "step_cpu_s", time_json(estimate.step), "cpu_s",
                     time_json(estimate.rest), "memory_bytes", ceil(estimate.memory_bytes),
                     "disk_bytes", ceil(estimate.disk_bytes));
}
