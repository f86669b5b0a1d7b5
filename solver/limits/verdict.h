/* A limit's verdict: how the receptors and the map stand against it, as JSON and in words.
 * docs/limits.md lists the keys. */
#pragma once

#include "solver/limits/limit.h"

/* What the assessments of many places come to. A zeroed struct is of no places. */
typedef struct {
    size_t count;
    dw_assessment worst; /* the worst status of any */
    size_t alike;        /* how many share its verdict */
    size_t highest;      /* which has the highest statistic, if any has one */
    double least_ppb, most_ppb;
} dw_verdict_digest;

/* Adds the assessment of place number `place`. */
void dw_verdict_digest_add(dw_verdict_digest *digest, size_t place, dw_assessment found);

/* How a map stands: its pixels, and its points near the sources. A zeroed struct is of no map. */
typedef struct {
    dw_verdict_digest places;
    dw_verdict of_pixels;   /* the worst of those alone */
    double position_m[3];   /* of the highest place */
    bool is_between_pixels; /* that is one of the points */
    bool is_on_edge;        /* it is, so the statistic may be higher beyond the map */
} dw_map_verdict;

typedef struct {
    dw_verdict_digest receptors;
    dw_map_verdict map;
    const char *receptor; /* the name of the highest */
    bool are_chosen;      /* the receptors are only some of the run's */
    bool has_level;
    double ug_m3_per_ppb; /* 0 without a molar mass */
    double missing_h;     /* of the limit's time, that was left out for gaps in the weather */
} dw_verdict_basis;

/* Returns a new {"status", "verdict", "at_receptors", "on_map", "missing_h"}. */
json_t *dw_verdict_create(const dw_verdict_basis *basis);

/* Reads the "status" of such an object, or of one of its two parts. */
dw_verdict dw_verdict_of(const json_t *verdict);
