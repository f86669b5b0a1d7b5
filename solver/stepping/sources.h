/* Sources as the integrators see them: weighted cells, each with an emission rate and any fixed
 * mixing ratios. A point source has a cell for each branch of its plume, at the height to which
 * that rises. A line, area or volume has many. A source that emits into puffs has none. */
#pragma once

#include "solver/scenario/scenario.h"
#include "solver/state/budget.h"
#include "solver/stepping/shared_plumes.h"
#include "solver/stepping/source_quadrature.h"

typedef struct {
    const dw_source *list; /* the scenario's */
    size_t count, species_count, stride;
    dw_shared_plumes *shared_plumes;

    /* These are set by dw_sources_update. The points begin with each source's branches, by source.
     * Those of lines, areas and volumes follow, and never move. */
    dw_source_point *points;
    size_t point_count;
    dw_plume_rise *rises; /* by branch */
    double *mol_s;        /* [source * species_count + species] */

    /* These are set by dw_sources_find_cells, for the points in this rank's cells. The rates and
     * amounts are at [i * stride + species]. */
    dw_cell_index *cells;
    size_t cell_count;
    const double **fixed_ppb; /* each is null, or as in a dw_source */
    double *ppb_m3_s, *ppb_s; /* the emission, and what it does to the cell */
    double *imposed_ppb;      /* what imposing the fixed values has added */
} dw_sources;

/* The scenario must outlive the result. */
dw_sources dw_sources_create(const dw_scenario *scenario);
void dw_sources_destroy(dw_sources *sources);

/* Finds the mean rates between two times of the run, and the plumes' rise in `atmosphere`. */
void dw_sources_update(dw_sources *sources, const dw_scenario *scenario,
                       const dw_atmosphere *atmosphere, double from_s, double to_s);

/* Returns whether a source has a rate or a fixed value between two times of the run. */
bool dw_sources_emits(const dw_scenario *scenario, const dw_source *source, double from_s,
                      double to_s);

void dw_sources_find_cells(dw_sources *sources, const dw_mesh *mesh, double mol_m3_per_ppb);

static inline bool dw_sources_is_fixed(const double *fixed_ppb, size_t species)
{
    return fixed_ppb && fixed_ppb[species] >= 0;
}

/* Adds `duration_s` of `ppb_s`, which is laid out like the sources' own, to the field `ppb`. */
void dw_sources_add(const dw_sources *sources, const double *ppb_s, double duration_s, double *ppb);

/* Sets the fixed values in the field `ppb`, and adds the change to `imposed_ppb`. */
void dw_sources_impose_fixed(dw_sources *sources, double *ppb);

/* These add to the emitted mass: `duration_s` of the rates; and `imposed_ppb`, which is reset. */
void dw_sources_budget_rates(const dw_sources *sources, double duration_s, dw_budget *budget);
void dw_sources_budget_fixed(dw_sources *sources, const dw_mesh *mesh, dw_budget *budget);
