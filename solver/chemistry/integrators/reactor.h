/* Integrates a mechanism's stiff ODEs in many cells at once, by the Rosenbrock method ROS3.
 *
 * Each cell has its own step size. Its result is a function of its own values and step size
 * alone: it is the same bits whichever cells share the call, and on every vector path. */
#pragma once

#include <stdint.h>

#include "solver/chemistry/mechanism/conditions.h"
#include "solver/chemistry/mechanism/mechanism.h"

/* A reactor holds one interval's rate constants, and work space. It is not thread-safe. */
typedef struct dw_reactor dw_reactor;

typedef struct {
    double *ppb; /* [cell * stride + species], in the conditions' unit; any others are left alone */
    size_t stride;
    double *step_s;      /* per cell: the step to try first, or 0 if unknown; updated */
    const int32_t *list; /* the cells to advance */
    size_t count;        /* of `list` */
    double *extents_ppb; /* [cell * extent_stride + reaction]; added to; may be null */
    size_t extent_stride;
} dw_reactor_cells;

typedef struct {
    int64_t accepted_steps; /* added to */
    int64_t tried_steps;    /* added to: those and the rejected ones */
    int64_t clipped_steps;  /* added to: those in which a negative value was raised to zero */
    int32_t failed_cell;    /* set on failure */
} dw_reactor_report;

/* `mechanism` must outlive the reactor. */
dw_reactor *dw_reactor_create(const dw_mechanism *mechanism);
void dw_reactor_destroy(dw_reactor *reactor);

/* Tabulates the rate constants for a time interval. Fails if one is negative or not finite. */
dw_status dw_reactor_set_conditions(dw_reactor *reactor, dw_conditions conditions, dw_error *error);

/* Adds to one species' absolute tolerance, until the conditions are set again. */
void dw_reactor_raise_atol(dw_reactor *reactor, size_t species, double extra);

/* Advances cells across the current interval. No value ends negative, and every atom that the
 * reactions conserve is conserved to round-off. A value that starts negative, or below 1e-100,
 * counts as zero. On failure the error names the species, and only some cells have advanced. */
dw_status dw_reactor_advance(dw_reactor *reactor, dw_reactor_cells cells, dw_reactor_report *report,
                             dw_error *error);
