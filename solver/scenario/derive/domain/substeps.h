/* Estimates how many passes over the mesh wind and diffusion need in one step. */
#pragma once

#include "solver/scenario/schema/settings.h"

typedef struct {
    double passes;     /* sub-steps of advection, and the stages of diffusion in them */
    dw_vec3 size_m;    /* of the cells that set that number */
    int level;         /* of those cells */
    double advections; /* the sub-steps alone */
} dw_substeps;

/* Returns an upper estimate for the step at `time_s`, with `level` everywhere and each source's own
 * level at that source. */
dw_substeps dw_substeps_estimate(const dw_scenario *scenario, double time_s, int level);
