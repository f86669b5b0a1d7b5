/* Finds the batches of a sweep in which advection can change nothing, since their air is clean.
 *
 * A species is clean in a cell if it is within a tolerance of the background. Such a cell gives its
 * outflow faces the background's value, and so keeps its slight excess. That rule is the cell's own
 * and conserves mass. Skipping a batch only saves work, so no partition changes the result. */
#pragma once

#include "solver/transport/kernel/species_block.h"
#include "solver/transport/kernel/sweep.h"

/* What a batch has to do. */
typedef struct {
    bool bounds;       /* its node pass */
    bool reconstructs; /* its face pass, since not all its cells are clean */
    bool sets_faces;   /* that pass, or else the background on its outflow faces */
    bool updates;      /* its update pass */
} dw_batch_work;

/* A batch whose node or update pass involves a cell of another batch's face pass, or of its own. */
typedef struct {
    int32_t batch, face_batch;
} dw_batch_link;

typedef DW_ARRAY(dw_batch_link) dw_batch_links;

/* Zeroed, it is ready for any one mesh. */
typedef struct {
    double background_ppb[DW_MAX_WIDTH], tolerance_ppb[DW_MAX_WIDTH];
    dw_batch_work *work;                     /* by batch */
    dw_batch_links node_links, update_links; /* empty until many batches are clean */
} dw_clean_air;

/* Collective. Sets the tolerances and the work for the block's present values. */
void dw_clean_air_find(dw_clean_air *clean, const dw_mesh *mesh, const dw_sweep *sweep,
                       const dw_species_block *block, const double *background_ppb);

/* Collective. Sets the tolerances alone, for kernels that have no batches. */
void dw_clean_air_set_tolerances(dw_clean_air *clean, const dw_mesh *mesh,
                                 const dw_species_block *block, const double *background_ppb);

void dw_clean_air_destroy(dw_clean_air *clean);
