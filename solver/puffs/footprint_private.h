/* The tree of a footprint, for the files that build and search it. */
#pragma once

#include <stdatomic.h>

#include "solver/puffs/footprint.h"

/* Shares are integrated over cells of at least this part of a figure's size. */
#define LEAST_CELL_SHARE (1.0 / 16)

/* Nodes are in preorder: the first child of a branch comes next, and `end` follows its subtree. */
typedef struct {
    dw_figure_moments moments;
    dw_rectangle bounds;
    const dw_figure *figure; /* of a leaf; or null */
    size_t end;
} node;

struct dw_footprint {
    atomic_size_t owners;
    size_t count;
    dw_footprint_part *parts; /* as they were given */
    dw_xy *corners;
    node *nodes;
    double least_width_m;
    dw_xy samples[DW_FOOTPRINT_SAMPLES];
};
