/* First the simplices that are too coarse are bisected, whatever their neighbours. Then every
 * simplex with a bisected edge is bisected too, until none is left. */
#include "viz/views/bisection.h"

#include "solver/base/simd.h"

typedef struct {
    dw_bisection *mesh;
    double aspect;                     /* how many times heights count in a length */
    DW_ARRAY(bool) ends_bisected_edge; /* by point */
} refinement;

/* An edge of a simplex: the places of its ends among the corners, and its key in the set of edges.
 */
typedef struct {
    int from, to;
    double key[3];
} edge;

static edge edge_between(const dw_bisection_simplex *simplex, int from, int to)
{
    const int32_t a = simplex->corners[from], b = simplex->corners[to];
    return (edge){from, to, {a < b ? a : b, a < b ? b : a, 0}};
}

/* Breaks a tie between two edges by their midpoints, so that neither a neighbour nor another
 * numbering of the points breaks it otherwise. */
static bool comes_first(const dw_vec3 *at, edge one, edge other)
{
    const dw_vec3 a = dw_midpoint(at[(size_t)one.key[0]], at[(size_t)one.key[1]]),
                  b = dw_midpoint(at[(size_t)other.key[0]], at[(size_t)other.key[1]]);
    return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

static edge longest_edge(const refinement *work, const dw_bisection_simplex *simplex,
                         double *length_m2)
{
    const dw_vec3 *at = work->mesh->points_m.items;
    edge longest = {0};
    *length_m2 = -1;
    for (int from = 1; from < work->mesh->corner_count; from++) {
        for (int to = 0; to < from; to++) {
            dw_vec3 along_m = dw_subtract(at[simplex->corners[from]], at[simplex->corners[to]]);
            along_m.z *= work->aspect;
            const double squared_m2 = dw_dot(along_m, along_m);
            const edge next = edge_between(simplex, from, to);
            if (squared_m2 > *length_m2 ||
                (squared_m2 == *length_m2 && comes_first(at, next, longest))) {
                longest = next;
                *length_m2 = squared_m2;
            }
        }
    }
    return longest;
}

/* One half takes the simplex's place, and the other goes last. */
static void bisect(refinement *work, size_t index, edge cut)
{
    dw_bisection *mesh = work->mesh;
    const size_t first_added = mesh->points_m.count - mesh->edges.count;
    const size_t midpoint = first_added + (size_t)dw_point_set_add(&mesh->edges, cut.key);
    if (midpoint == mesh->points_m.count) {
        const size_t a = (size_t)cut.key[0], b = (size_t)cut.key[1];
        DW_PUSH(&mesh->points_m, dw_midpoint(mesh->points_m.items[a], mesh->points_m.items[b]));
        DW_PUSH(&work->ends_bisected_edge, false);
        work->ends_bisected_edge.items[a] = work->ends_bisected_edge.items[b] = true;
    }
    dw_bisection_simplex other = mesh->simplices.items[index];
    mesh->simplices.items[index].corners[cut.from] = other.corners[cut.to] = (int32_t)midpoint;
    DW_PUSH(&mesh->simplices, other);
}

static bool has_bisected_edge(const refinement *work, const dw_bisection_simplex *simplex)
{
    const bool *is_end = work->ends_bisected_edge.items;
    for (int from = 1; from < work->mesh->corner_count; from++) {
        for (int to = 0; is_end[simplex->corners[from]] && to < from; to++) {
            const edge side = edge_between(simplex, from, to);
            if (is_end[simplex->corners[to]] &&
                dw_point_set_find(&work->mesh->edges, side.key) >= 0)
                return true;
        }
    }
    return false;
}

static void make_conforming(refinement *work)
{
    dw_bisection *mesh = work->mesh;
    for (size_t known = 0; known < mesh->edges.count;) {
        known = mesh->edges.count;
        for (size_t i = 0; i < mesh->simplices.count; i++)
            while (has_bisected_edge(work, &mesh->simplices.items[i]))
                bisect(work, i, longest_edge(work, &mesh->simplices.items[i], &(double){0}));
    }
}

dw_puff_region dw_bisection_region(const dw_bisection *mesh, size_t simplex)
{
    dw_vec3 corners_m[DW_CORNERS];
    for (int corner = 0; corner < mesh->corner_count; corner++)
        corners_m[corner] = mesh->points_m.items[mesh->simplices.items[simplex].corners[corner]];
    return dw_puff_region_of(corners_m, mesh->corner_count);
}

/* Returns how many times too large a simplex is for its puffs, and if it is, times its pixels. */
static float urgency(const dw_bisection *mesh, size_t simplex, dw_puff_sampler *sampler,
                     dw_bisection_goal goal, dw_vec3 domain_m)
{
    const dw_puff_region region = dw_bisection_region(mesh, simplex);
    const dw_puff_size puff = dw_puff_sampler_least_size(sampler, region, goal.faint);
    const double width_m = sqrt(12 * (region.xx + region.yy));
    const double excess = dw_max(width_m / (goal.wide_sigmas * puff.horizontal_m),
                                 region.thickness_m / (goal.deep_sigmas * puff.vertical_m));
    const double pixels = goal.pixels * dw_max(width_m / dw_max(domain_m.x, domain_m.y),
                                               region.thickness_m / domain_m.z);
    return (float)(excess > 1 ? excess * dw_max(pixels, 1) : excess);
}

/* Returns the geometric mean of the puffs' width over their depth. */
static double mean_aspect(const dw_puffs *puffs)
{
    double sum = 0;
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_puff_outline *outline = &puffs->list.items[i]->outline;
        sum += log(sqrt(dw_puff_least_variance(outline->layer)) / outline->sigma_z_m);
    }
    return dw_min(dw_max(exp(sum / (double)puffs->list.count), 1), 100);
}

void dw_bisection_refine(dw_bisection *mesh, const dw_puffs *puffs, dw_puff_sampler *sampler,
                         dw_bisection_goal goal)
{
    const size_t points = mesh->points_m.count, limit = mesh->simplices.count + goal.most;
    refinement work = {mesh,
                       mean_aspect(puffs) * goal.wide_sigmas / goal.deep_sigmas,
                       {DW_NEW(bool, points), points, points}};
    const dw_vec3 size_m = dw_subtract(puffs->domain.max_m, puffs->domain.min_m);
    const double finest_m = goal.finest * dw_max(size_m.x, size_m.y);
    DW_AUTO_FREE float *urgencies = DW_NEW(float, limit);
    for (size_t i = 0; i < mesh->simplices.count; i++)
        urgencies[i] = urgency(mesh, i, sampler, goal, size_m);

    enum { ROUNDS = 24 }; /* each with a threshold that is lower by the root of two */
    for (int round = ROUNDS; round >= 0; round--) {
        const double threshold = exp2(round / 2.0);
        for (size_t i = 0; i < mesh->simplices.count; i++) {
            while (urgencies[i] > threshold && mesh->simplices.count < limit) {
                double length_m2;
                const edge cut = longest_edge(&work, &mesh->simplices.items[i], &length_m2);
                urgencies[i] = 0;
                if (!(length_m2 > finest_m * finest_m))
                    break;
                bisect(&work, i, cut);
                const size_t last = mesh->simplices.count - 1;
                urgencies[i] = urgency(mesh, i, sampler, goal, size_m);
                urgencies[last] = urgency(mesh, last, sampler, goal, size_m);
            }
        }
    }
    make_conforming(&work);
    free(work.ends_bisected_edge.items);
}

void dw_bisection_clear(dw_bisection *mesh)
{
    free(mesh->points_m.items);
    free(mesh->simplices.items);
    dw_point_set_clear(&mesh->edges);
}
