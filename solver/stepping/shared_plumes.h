/* The plumes of line, area and volume sources. Those of about one height and depth share a plume,
 * whose footprint says where it comes from, so a road network costs the puffs of a few stacks. */
#pragma once

#include "solver/puffs/motion/dispersion.h"
#include "solver/scenario/schema/settings.h"

/* The parts of a scenario's sources, sorted into the groups that may share. */
typedef struct dw_shared_plumes dw_shared_plumes;

/* The scenario must outlive the result. */
dw_shared_plumes *dw_shared_plumes_create(const dw_scenario *scenario);
void dw_shared_plumes_destroy(dw_shared_plumes *shared);

/* Returns about how many plumes a scenario's lines, areas and volumes have between them. */
size_t dw_shared_plumes_estimate(const dw_scenario *scenario);

typedef struct {
    double from_s, to_s;  /* the step */
    const double *ppb_m3; /* what is emitted in it: [source * species_count + species] */
    const dw_atmosphere *atmosphere;
    const dw_puffs *puffs; /* whose footprints are used again */
    size_t reacting_count; /* of the first species */
} dw_shared_emission;

/* Appends a step's releases. Their amounts and footprints last until the next call. */
void dw_shared_plumes_release(dw_shared_plumes *shared, dw_shared_emission emission,
                              dw_puff_releases *releases);
