/* Fits the cost model to measured times, and repartitions when the trigger calls for it. */
#include "solver/adapt/rebalancer.h"

#include <math.h>

#include "solver/base/clock.h"
#include "solver/partition/cost_model.h"

/* The weight of a leaf whose chemistry takes the fewest steps, and the most steps that count. */
enum { BASE_WEIGHT = 256, MAX_CHEMISTRY_STEPS = 100 };

/* The `auto` trigger's limit until a step has been timed. */
static const double UNTIMED_LIMIT = 1.03;

/* A rank's slowness is measured from no less work than this, and strays no further than this
 * from 1. */
static const double MIN_TIMED_S = 0.05, MAX_SLOWNESS = 1.2;

/* This rank's work since the last check. */
typedef struct {
    int64_t steps, passes, cell_passes, chemistry_steps, built_cells;
    double transport_s, chemistry_s, build_s;
} measured_work;

typedef struct {
    dw_cost_proposal proposal;
    dw_cost_prediction prediction;
    int64_t cells_moved, most_sent;
    double cost_s;
    double idle_s_before, idle_s_after; /* the busiest rank's lead over the mean, for each step */
} rebalance;

struct dw_rebalancer {
    dw_comm *comm;
    measured_work recent;
    dw_cost_model model;
    double passes_per_step, idle_s_per_step;
    double slowness; /* how much longer its cells take than the rates of all ranks predict */
    int64_t steps_since_rebalance, most_sent;
    double imbalance;
    bool has_rebalanced;
    rebalance last;
};

dw_rebalancer *dw_rebalancer_create(dw_comm *comm)
{
    dw_rebalancer *rebalancer = DW_NEW(dw_rebalancer, 1);
    *rebalancer =
        (dw_rebalancer){.comm = comm, .passes_per_step = 1, .slowness = 1, .imbalance = 1};
    return rebalancer;
}

void dw_rebalancer_destroy(dw_rebalancer *rebalancer)
{
    free(rebalancer);
}

void dw_rebalancer_record_step(dw_rebalancer *rebalancer, dw_cell_index cells, dw_step_cost cost,
                               double waited_s)
{
    const double spent_s = cost.transport_s + cost.chemistry_s;
    const double busy_share = spent_s > waited_s ? 1 - waited_s / spent_s : 0;
    measured_work *recent = &rebalancer->recent;
    recent->steps++;
    recent->passes += cost.transport_passes;
    recent->cell_passes += cost.transport_passes * cells;
    recent->chemistry_steps += cost.chemistry_steps;
    recent->transport_s += busy_share * cost.transport_s;
    recent->chemistry_s += busy_share * cost.chemistry_s;
    rebalancer->steps_since_rebalance++;
}

void dw_rebalancer_record_build(dw_rebalancer *rebalancer, dw_cell_index cells, double seconds)
{
    rebalancer->recent.built_cells += cells;
    rebalancer->recent.build_s += seconds;
}

/* Collective. Folds all ranks' measurements into the model. */
static void update_model(dw_rebalancer *rebalancer)
{
    enum { CELL_PASSES, CHEMISTRY_STEPS, BUILT_CELLS, TRANSPORT_NS, CHEMISTRY_NS, BUILD_NS };
    const measured_work recent = rebalancer->recent;
    dw_comm *comm = rebalancer->comm;
    int64_t all[] = {recent.cell_passes,
                     recent.chemistry_steps,
                     recent.built_cells,
                     llround(1e9 * recent.transport_s),
                     llround(1e9 * recent.chemistry_s),
                     llround(1e9 * recent.build_s)};
    dw_comm_sum_each(comm, all, DW_COUNT(all));
    const double busiest_s = dw_comm_max(comm, recent.transport_s + recent.chemistry_s);
    const double mean_s =
        1e-9 * (double)(all[TRANSPORT_NS] + all[CHEMISTRY_NS]) / dw_comm_size(comm);

    dw_cost_model *model = &rebalancer->model;
    model->latency_s = dw_comm_max(comm, dw_comm_traffic(comm).latency_s);
    dw_cost_rate_observe(&model->step, mean_s, (double)recent.steps);
    dw_cost_rate_observe(&model->transport, 1e-9 * (double)all[TRANSPORT_NS],
                         (double)all[CELL_PASSES]);
    dw_cost_rate_observe(&model->chemistry, 1e-9 * (double)all[CHEMISTRY_NS],
                         (double)all[CHEMISTRY_STEPS]);
    dw_cost_rate_observe(&model->build, 1e-9 * (double)all[BUILD_NS], (double)all[BUILT_CELLS]);
    if (mean_s > MIN_TIMED_S && recent.cell_passes > 0 && all[CHEMISTRY_STEPS] > 0) {
        const double predicted_ns =
            (double)all[TRANSPORT_NS] * (double)recent.cell_passes / (double)all[CELL_PASSES] +
            (double)all[CHEMISTRY_NS] * (double)recent.chemistry_steps /
                (double)all[CHEMISTRY_STEPS];
        const double slowness = 1e9 * (recent.transport_s + recent.chemistry_s) / predicted_ns;
        rebalancer->slowness =
            (rebalancer->slowness + dw_max(dw_min(slowness, MAX_SLOWNESS), 1 / MAX_SLOWNESS)) / 2;
    }
    if (recent.steps > 0) {
        rebalancer->passes_per_step = (double)recent.passes / (double)recent.steps;
        rebalancer->idle_s_per_step = (busiest_s - mean_s) / (double)recent.steps;
        if (isnan(rebalancer->last.idle_s_after))
            rebalancer->last.idle_s_after = rebalancer->idle_s_per_step;
    }
    rebalancer->recent = (measured_work){0};
}

/* A leaf costs its transport passes, and the chemistry steps that its own step size implies. */
DW_VECTOR_PATHS static int32_t *leaf_weights(const dw_rebalancer *rebalancer, double run_step_s,
                                             const dw_adapt_buffer *buffer)
{
    const double spans = rebalancer->passes_per_step + 1, span_s = run_step_s / spans;
    const double transport_s =
        rebalancer->passes_per_step * dw_cost_rate_value(rebalancer->model.transport);
    const double chemistry_s = spans * dw_cost_rate_value(rebalancer->model.chemistry);
    const double share = chemistry_s > 0 ? chemistry_s / (transport_s + chemistry_s) : 0;

    const dw_forest *forest = buffer->forest;
    int32_t *weights = DW_NEW(int32_t, forest->count);
    const double *steps_s = buffer->chemistry_steps_s, least = BASE_WEIGHT * rebalancer->slowness;
    for (int32_t i = 0, count = forest->count; i < count; i++) {
        const double steps =
            dw_min(ceil(span_s / (steps_s[i] > 0 ? steps_s[i] : span_s)), MAX_CHEMISTRY_STEPS);
        weights[i] = (int32_t)(least * (1 + share * (steps - 1)));
    }
    for (int32_t i = 0; i < buffer->parent_count; i++)
        weights[dw_forest_find(forest, (dw_forest_point){buffer->parents[i]})] *= DW_CHILDREN;
    return weights;
}

static bool is_wanted(const dw_rebalancer *rebalancer, dw_rebalancer_request request,
                      dw_cost_proposal proposal)
{
    const dw_balance_trigger trigger = request.settings->trigger;
    if (request.forced || trigger == DW_BALANCE_OFF ||
        proposal.imbalance_after >= proposal.imbalance_before)
        return request.forced;
    if (trigger == DW_BALANCE_IMBALANCE)
        return proposal.imbalance_before > request.settings->imbalance;
    if (dw_cost_rate_value(rebalancer->model.step) == 0)
        return proposal.imbalance_before > UNTIMED_LIMIT;
    return dw_cost_model_predict(&rebalancer->model, proposal).pays;
}

static int64_t migrate(dw_rebalancer *rebalancer, dw_cost_proposal proposal, dw_partition partition,
                       double partition_s, dw_adapt_buffer *buffer)
{
    dw_cost_model *model = &rebalancer->model;
    const dw_cost_prediction prediction = dw_cost_model_predict(model, proposal);
    const double started_s = dw_clock_s();
    const int64_t moved = dw_adapt_buffer_migrate(buffer, partition.chunks);
    const double migration_s = dw_comm_max(rebalancer->comm, dw_clock_s() - started_s);
    dw_cost_model_observe_migration(model, migration_s, proposal.most_bytes);

    rebalancer->last = (rebalance){proposal,
                                   prediction,
                                   moved,
                                   partition.most_sent,
                                   partition_s + migration_s,
                                   rebalancer->idle_s_per_step,
                                   NAN};
    rebalancer->has_rebalanced = true;
    rebalancer->imbalance = partition.imbalance;
    rebalancer->steps_since_rebalance = 0;
    if (partition.most_sent > rebalancer->most_sent)
        rebalancer->most_sent = partition.most_sent;
    return moved;
}

/* Partitions only if a perfect result would be wanted, and migrates only if the real one is. */
static int64_t repartition_if_wanted(dw_rebalancer *rebalancer, dw_rebalancer_request request,
                                     dw_load load, dw_adapt_buffer *buffer)
{
    const dw_partitioner method = request.mesh ? request.settings->method : DW_PARTITION_HILBERT;
    const double mean_cells = (double)load.forest->global_count / dw_comm_size(rebalancer->comm);
    dw_cost_proposal proposal = {
        .method = method,
        .imbalance_before = rebalancer->imbalance = dw_load_imbalance(load),
        .imbalance_after = 1,
        .rebuilt_cells = request.remeshing ? 0 : mean_cells,
        /* The next partition should last about as long as this one has. */
        .lifetime_steps =
            dw_max((double)rebalancer->steps_since_rebalance, request.steps_between_checks),
    };
    if (!is_wanted(rebalancer, request, proposal))
        return -1;

    const double started_s = dw_clock_s();
    const dw_partition partition = dw_partition_create(load, method);
    const double partition_s = dw_comm_max(rebalancer->comm, dw_clock_s() - started_s);
    proposal.imbalance_after = partition.imbalance;
    proposal.most_bytes = (double)partition.most_sent * (double)dw_adapt_buffer_leaf_bytes(buffer);
    int64_t moved = -1;
    if (is_wanted(rebalancer, request, proposal))
        moved = migrate(rebalancer, proposal, partition, partition_s, buffer);
    else
        dw_chunks_destroy(partition.chunks);
    dw_cost_rate_observe(&rebalancer->model.partition[method], partition_s, 1);
    return moved;
}

dw_global_count dw_rebalancer_check(dw_rebalancer *rebalancer, dw_rebalancer_request request,
                                    dw_adapt_buffer *buffer)
{
    update_model(rebalancer);
    int32_t *weights = leaf_weights(rebalancer, request.step_s, buffer);
    const int64_t moved = repartition_if_wanted(
        rebalancer, request, (dw_load){buffer->forest, weights, request.mesh}, buffer);
    free(weights);
    return moved;
}

double dw_rebalancer_imbalance(const dw_rebalancer *rebalancer)
{
    return rebalancer->imbalance;
}

static json_t *report_last(const dw_rebalancer *rebalancer)
{
    if (!rebalancer->has_rebalanced)
        return json_null();
    const rebalance *last = &rebalancer->last;
    const double build_s =
        last->proposal.rebuilt_cells * dw_cost_rate_value(rebalancer->model.build);
    return json_pack("{sf sf sI sI sf sf sf so?}", "imbalance_before",
                     last->proposal.imbalance_before, "imbalance_after",
                     last->proposal.imbalance_after, "cells_moved", (json_int_t)last->cells_moved,
                     "most_sent", (json_int_t)last->most_sent, "predicted_cost_s",
                     last->prediction.cost_s, "cost_s", last->cost_s + build_s,
                     "predicted_saving_s_per_step", last->prediction.saving_s_per_step,
                     "saving_s_per_step", json_real(last->idle_s_before - last->idle_s_after));
}

json_t *dw_rebalancer_report(const dw_rebalancer *rebalancer)
{
    const dw_cost_model *model = &rebalancer->model;
    json_t *rates =
        json_pack("{sf sf sf sf sf}", "transport_s_per_cell", dw_cost_rate_value(model->transport),
                  "chemistry_s_per_step", dw_cost_rate_value(model->chemistry), "build_s_per_cell",
                  dw_cost_rate_value(model->build), "migration_s_per_byte",
                  dw_cost_rate_value(model->volume), "latency_s", model->latency_s);
    return json_pack("{sf sI so so}", "imbalance", rebalancer->imbalance, "most_sent",
                     (json_int_t)rebalancer->most_sent, "model", rates, "last_rebalance",
                     report_last(rebalancer));
}
