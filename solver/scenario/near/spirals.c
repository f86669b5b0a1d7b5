/* Lays a spiral of points round a source, and leaves out those where a neighbour's is denser.
 *
 * A plume's width and the length of its peak both grow with the distance, so the radii grow
 * geometrically. Each point turns by the golden angle from the last, which covers the bearings
 * evenly within any range of radii, and so suits narrow and wide plumes alike. */
#include "solver/scenario/near/spirals.h"

#include <math.h>

#include "solver/base/simd.h"
#include "solver/base/units.h"

#define GOLDEN_TURN 0.3819660112501051 /* the golden angle, in turns */

/* The points while the radius grows by a factor of e. */
#define POINTS_PER_E_FOLD 400.0

/* A plume is about as wide as its gap by the time that it reaches the map's height. So within this
 * many gaps the radii need only grow evenly. */
#define CORE_GAPS 10.0
#define LEAST_GAP_M 0.5

/* A spiral ends once this many points in a row are left out. They span all the bearings. */
enum { SURROUNDED_POINTS = 144 };

enum { OCTANTS = 8 };

static double core_m(const dw_near_origin *origin)
{
    return CORE_GAPS * dw_max(origin->gap_m, LEAST_GAP_M);
}

/* Returns a measure that grows with the area that each point of a spiral has at a place. */
static double sparseness(const dw_near_origin *origin, dw_xy at_m)
{
    const dw_xy off_m = dw_xy_offset(origin->centre_m, at_m);
    const double radius_m2 = dw_xy_dot(off_m, off_m);
    return radius_m2 * dw_max(radius_m2, core_m(origin) * core_m(origin));
}

/* Finds in each octant the other spiral that is densest at this one's centre. */
static void find_neighbours(const dw_near_origins *origins, const dw_near_origin *own,
                            const dw_near_origin *neighbours[OCTANTS])
{
    double least[OCTANTS] = {0};
    for (const dw_near_origin *other = origins->items; other < DW_END(origins); other++) {
        if (other->figure || other == own)
            continue;
        const dw_xy off_m = dw_xy_offset(own->centre_m, other->centre_m);
        const int octant = (off_m.x < 0) + 2 * (off_m.y < 0) + 4 * (fabs(off_m.x) < fabs(off_m.y));
        const double theirs = sparseness(other, own->centre_m);
        if (!neighbours[octant] || theirs < least[octant]) {
            neighbours[octant] = other;
            least[octant] = theirs;
        }
    }
}

static bool is_densest(const dw_near_origin *own, const dw_near_origin *neighbours[OCTANTS],
                       dw_xy at_m)
{
    const double mine = sparseness(own, at_m);
    for (int i = 0; i < OCTANTS; i++) {
        const double theirs = neighbours[i] ? sparseness(neighbours[i], at_m) : INFINITY;
        if (theirs < mine || (theirs == mine && neighbours[i] < own))
            return false;
    }
    return true;
}

/* The first bearing depends on the place, so that like sources do not all miss a plume alike. */
void dw_spiral_lay(const dw_near_origins *origins, const dw_near_origin *own,
                   dw_near_points *points)
{
    const dw_near_origin *neighbours[OCTANTS] = {0};
    find_neighbours(origins, own, neighbours);
    const double first_turns = own->centre_m.x * GOLDEN_TURN + own->centre_m.y * M_SQRT2;
    for (int i = 0, left_out = 0; left_out < SURROUNDED_POINTS; i++) {
        const double folds = i / POINTS_PER_E_FOLD;
        const double radius_m = core_m(own) * (folds < 1 ? folds : exp(folds - 1));
        if (radius_m > DW_NEAR_REACH_PIXELS * origins->pixel_m)
            return;
        const double turns = first_turns + i * GOLDEN_TURN,
                     angle = 2 * DW_PI * (turns - floor(turns));
        const dw_xy at_m = {own->centre_m.x + radius_m * cos(angle),
                            own->centre_m.y + radius_m * sin(angle)};
        left_out = is_densest(own, neighbours, at_m) ? 0 : left_out + 1;
        if (left_out == 0)
            DW_PUSH(points, at_m);
    }
}
