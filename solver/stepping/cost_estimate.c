/* Upper estimates of a run's memory, and of the sub-steps that its Courant number needs. */
#include "solver/stepping/cost_estimate.h"

#include <math.h>

#include "solver/puffs/puff.h"
#include "solver/scenario/derive/domain/substeps.h"
#include "solver/scenario/limit_memory.h"
#include "solver/state/puff_remap.h"
#include "solver/transport/transport.h"

/* These are a little above the peaks of runs on two ranks with stiff diffusion and maps. */
enum {
    BYTES_PER_CELL = 540,
    BYTES_PER_VALUE = 44,
    THETA_BYTES_PER_VALUE = 48,
    WET_BYTES_PER_VALUE = 24
};
enum { BYTES_PER_PIXEL_VALUE = 112, BYTES_PER_RECEPTOR_VALUE = 400, BYTES_PER_PEAK = 48 };

enum { BYTES_PER_PIXEL = 120 }; /* its place and routes, and the rasters that write ground.nc */

enum { BYTES_PER_SHOWN_VALUE = 48 }; /* while a field file is refined round the puffs */

/* A source has about 100 puffs at a fineness of 1. This leaves room for a changing wind. */
enum { PUFFS_PER_SOURCE = 300 };

static int finest_level(const dw_scenario *scenario)
{
    int finest = scenario->adaptation.max_level;
    for (size_t i = 0; i < scenario->source_count; i++)
        finest = scenario->sources[i].level > finest ? scenario->sources[i].level : finest;
    return finest;
}

double dw_cost_estimate_cells(const dw_scenario *scenario)
{
    const double base_cells = scenario->domain.base->element_count;
    return dw_max(base_cells, dw_min(ldexp(base_cells, 3 * finest_level(scenario)),
                                     (double)scenario->adaptation.max_cells));
}

double dw_cost_estimate_bytes(const dw_scenario *scenario, double cells)
{
    bool washes_out = false;
    for (size_t i = 0; i < scenario->species_count; i++)
        washes_out |= scenario->species[i].wet_per_s > 0 || scenario->species[i].wet_per_mm > 0;
    const int value_bytes =
        BYTES_PER_VALUE + washes_out * WET_BYTES_PER_VALUE +
        (scenario->time.integrator == DW_INTEGRATOR_THETA) * THETA_BYTES_PER_VALUE;
    const double values = (double)dw_transport_stride(scenario->species_count);
    const double pixels = pow(scenario->maps.cells, 2);
    double pixel_values = 0;
    for (size_t i = 0; i < scenario->species_count; i++)
        pixel_values += scenario->species[i].mapped * pixels;
    const bool refines_files = dw_scenario_has_puffs(scenario) && scenario->output.puff_level > 0;
    return cells * (BYTES_PER_CELL + value_bytes * values) +
           refines_files * (BYTES_PER_SHOWN_VALUE * values) *
               (double)dw_puff_remap_max_cells((size_t)values) +
           BYTES_PER_PIXEL * pixels +
           (BYTES_PER_PIXEL_VALUE + scenario->maps.peaks * BYTES_PER_PEAK) * pixel_values +
           BYTES_PER_RECEPTOR_VALUE * (double)scenario->receptor_count * values +
           dw_limits_bytes(scenario);
}

/* Dry deposition gives each species a profile. A reacting puff is copied, to undo a failed step,
 * and several ranks gather their puffs in a copy. */
double dw_cost_estimate_plume_bytes(const dw_scenario *scenario, int ranks)
{
    const bool reacts = scenario->chemistry.mechanism != NULL;
    bool deposits = false;
    for (size_t i = 0; i < scenario->species_count; i++)
        deposits |= scenario->species[i].dry_m_s > 0;
    const size_t rows = (reacts ? DW_RINGS + 1 : 1) + (deposits ? DW_PUFF_LAYERS : 0);
    const size_t bytes =
        sizeof(dw_puff) + rows * dw_transport_stride(scenario->species_count) * sizeof(double);
    return (1.0 + reacts + (ranks > 1)) * PUFFS_PER_SOURCE * scenario->adaptation.puff_fineness *
           (double)bytes;
}

static dw_substeps worst_substeps(const dw_scenario *scenario, double time_s, int present_level)
{
    const int level =
        finest_level(scenario) >= present_level ? scenario->adaptation.max_level : present_level;
    return dw_substeps_estimate(scenario, time_s, level);
}

double dw_cost_estimate_passes(const dw_scenario *scenario, double time_s, int present_level)
{
    return worst_substeps(scenario, time_s, present_level).passes;
}

dw_status dw_cost_estimate_check_step(const dw_scenario *scenario, double time_s, int present_level,
                                      dw_error *error)
{
    const dw_substeps worst = worst_substeps(scenario, time_s, present_level);
    if (worst.passes <= DW_MAX_SUBSTEPS)
        return DW_OK;
    dw_error_set(error, DW_BAD_INPUT,
                 "in cells of %.3g x %.3g x %.3g m (level %d), wind and diffusion would need about "
                 "%.0f sub-steps for each step of %g s, and the limit is %d; use fewer levels, or "
                 "less of either, or a shorter step",
                 worst.size_m.x, worst.size_m.y, worst.size_m.z, worst.level, worst.passes,
                 scenario->time.step_s, DW_MAX_SUBSTEPS);
    return dw_error_at_key(error, "time.step_s");
}
