/* Load balancing: the partitioners, each of which assigns chunks of leaves to ranks. */
#pragma once

#include "solver/partition/load.h"

typedef enum {
    DW_PARTITION_HILBERT,       /* segments of the Hilbert space-filling curve */
    DW_PARTITION_RCB,           /* recursive coordinate bisection */
    DW_PARTITION_DIFFUSIVE,     /* graph repartitioning, which moves the least */
    DW_PARTITION_SCRATCH_REMAP, /* the least edge cut, renumbered so as to move little */
    DW_PARTITIONERS
} dw_partitioner;

typedef struct {
    dw_chunks chunks; /* for dw_forest_migrate */
    double imbalance;
    int64_t most_sent; /* leaves that the busiest sender will lose */
} dw_partition;

/* Collective. Fails if these ranks would need a module for `method` that is not installed. */
dw_status dw_partition_check(dw_comm *comm, dw_partitioner method, dw_error *error);

/* Collective, once `method` has passed that check. The caller owns the result's chunks. */
dw_partition dw_partition_create(dw_load load, dw_partitioner method);
