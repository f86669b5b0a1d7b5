/* A block of species that the kernels transport together, and its work arrays. */
#pragma once

#include "solver/transport/kernel/lanes.h"

/* Every array has `width` lanes an entry. The work arrays hold nothing between calls. */
typedef struct {
    int width;
    double *ppb;                  /* by cell; kernels refresh the ghosts' entries themselves */
    double *cell_work[2];         /* by cell */
    double *node_work;            /* two entries a node */
    double *face_work;            /* by slot, and one spare entry; see dw_face_slots */
    const double *negligible_ppb; /* one entry: the tolerance of clean air */
} dw_species_block;
