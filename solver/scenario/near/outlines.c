/* Lays points along a figure's outline, and along curves at growing offsets from it.
 *
 * A figure that emits at the map's height has its peak on its downwind edge. One above or below has
 * it further out. Either peak is a ridge along the edge, which a few points follow. It has summits
 * only where it crosses another such ridge, or the narrow plume of a small source. */
#include "solver/scenario/near/outlines.h"

#include <math.h>

#include "solver/base/simd.h"
#include "solver/base/units.h"

/* The offsets that may have a peak, in gaps between the figure and the map's height. */
#define FIRST_OFFSET_GAPS 3.0
#define FIRST_THIN_OFFSET_GAPS 1.0 /* for a wind almost along a thin figure */
#define LAST_OFFSET_GAPS 100.0
#define LEAST_LENGTH_M 1.0

/* Diffusion along the wind moves the peak of a figure near the map's height off its edge: outwards
 * if the figure is thin, and inwards in a light wind. */
#define THIN_M 4.0
#define WIDE_M 12.0
#define LOW_GAP_M 2.0
static const double OUTSETS_M[] = {0.15, 0.45, 1};
static const double INSETS_M[] = {1, 3};

/* A line is slender if others continue it, or it is this many times as long as its ridge is wide.
 * The ridge is then more even, and needs half as many points. */
#define SLENDERNESS 6.0

/* The ratio of successive offsets. Beyond its own size a figure has a point's sharper peak. */
#define NEAR_RATIO 2.0
#define FAR_RATIO 1.5

/* The points on a side are at most this many pixels apart. */
#define MOST_STEP_PIXELS 2.0

/* Lines that meet at over this sine form a junction, and otherwise one continues the other. The
 * sides of a junction also cross if they would when up to this much longer at each end. */
#define LEAST_JUNCTION_SINE 0.5
#define JUNCTION_M 20.0

typedef struct {
    dw_xy from, to;
    dw_xy outward;     /* a unit vector; or zero for a line's axis */
    bool is_continued; /* it is the end of a line that another continues */
} side;

typedef DW_ARRAY(side) side_list;

typedef struct {
    const dw_near_origins *origins;
    const dw_near_origin *own;
    dw_figure_moments spread; /* of its figure */
    bool is_slender;
    double offset_m; /* of the curve in hand */
    dw_near_points *points;
} layout;

static double length_of(dw_xy offset)
{
    return sqrt(dw_xy_dot(offset, offset));
}

static dw_xy moved(dw_xy at, double factor, dw_xy by)
{
    return (dw_xy){at.x + factor * by.x, at.y + factor * by.y};
}

static dw_rectangle bounds_of(dw_xy from, dw_xy to)
{
    return dw_rectangle_join((dw_rectangle){from, from}, (dw_rectangle){to, to});
}

static dw_rectangle_search search_round(const layout *lay, dw_xy at_m, double reach_m)
{
    return dw_rectangle_search_begin(&lay->origins->tree, (dw_rectangle){at_m, at_m}, reach_m);
}

/* Returns the next other origin that a search finds, or null. */
static const dw_near_origin *next_neighbour(const layout *lay, dw_rectangle_search *search)
{
    while (dw_rectangle_search_next(search))
        if (&lay->origins->items[search->found] != lay->own)
            return &lay->origins->items[search->found];
    return NULL;
}

/* Returns whether a like figure is so much nearer to a place that its own curves serve there. */
static bool is_served(const layout *lay, dw_xy at_m)
{
    const dw_near_origin *own = lay->own;
    if (lay->offset_m <= own->size_m)
        return false;
    dw_rectangle_search search = search_round(lay, at_m, lay->offset_m / 2);
    for (const dw_near_origin *other; (other = next_neighbour(lay, &search));) {
        const dw_xy off_m = dw_xy_offset(other->centre_m, at_m);
        if (4 * dw_xy_dot(off_m, off_m) < lay->offset_m * lay->offset_m &&
            other->size_m <= 2 * own->size_m && fabs(other->gap_m - own->gap_m) <= own->gap_m / 2)
            return true;
    }
    return false;
}

/* Rounding makes one point of the two where segments join. */
static void add_point(const layout *lay, dw_xy at_m)
{
    if (is_served(lay, at_m))
        return;
    const double per_m = 64;
    DW_PUSH(lay->points, (dw_xy){round(at_m.x * per_m) / per_m, round(at_m.y * per_m) / per_m});
}

static side offset_side(side edge, double offset_m)
{
    return (side){moved(edge.from, offset_m, edge.outward), moved(edge.to, offset_m, edge.outward),
                  edge.outward, edge.is_continued};
}

/* A strip's sides are a kerb, an end, a kerb and an end, even if it has no width or length. */
static void list_strip(const dw_figure *strip, side_list *sides)
{
    const dw_xy along = dw_xy_offset(strip->from, strip->to);
    const double length_m = length_of(along), half_m = strip->width / 2;
    dw_xy ahead = length_m > 0 ? (dw_xy){along.x / length_m, along.y / length_m} : (dw_xy){1, 0};
    for (int i = 0; i < 2; i++, ahead = (dw_xy){-ahead.x, -ahead.y}) {
        const dw_xy right = {ahead.y, -ahead.x}, from = i ? strip->to : strip->from,
                    to = i ? strip->from : strip->to;
        DW_PUSH(sides, offset_side((side){from, to, .outward = right}, half_m));
        DW_PUSH(sides,
                (side){moved(to, half_m, right), moved(to, -half_m, right), .outward = ahead});
    }
}

static void list_polygon(const dw_figure *polygon, side_list *sides)
{
    const size_t count = polygon->corner_count;
    const dw_xy *corners = polygon->corners;
    double turning = 0;
    for (size_t i = 1; i + 1 < count; i++)
        turning +=
            dw_xy_cross(dw_xy_offset(*corners, corners[i]), dw_xy_offset(*corners, corners[i + 1]));
    for (size_t i = 0; i < count; i++) {
        const dw_xy from = corners[turning > 0 ? i : (count - i) % count],
                    to = corners[turning > 0 ? (i + 1) % count : count - 1 - i];
        const dw_xy along = dw_xy_offset(from, to);
        const double length_m = length_of(along);
        if (length_m > 0)
            DW_PUSH(sides, (side){from, to, .outward = {along.y / length_m, -along.x / length_m}});
    }
}

/* Returns the sides anticlockwise. */
static side_list outline_of(const dw_figure *figure)
{
    side_list sides = {0};
    (figure->corner_count > 0 ? list_polygon : list_strip)(figure, &sides);
    return sides;
}

/* Returns the sides along which there are ridges. A line has one on its axis, in a wind along it.
 */
static side_list ridges_of(const dw_near_origin *origin)
{
    side_list sides = outline_of(origin->figure);
    if (origin->is_line && sides.count == DW_FIGURE_STRIP_CORNERS) {
        sides.items[1] = (side){origin->figure->from, .to = origin->figure->to};
        sides.count--;
    }
    return sides;
}

static double distance_m(dw_rectangle a, dw_rectangle b)
{
    return length_of((dw_xy){dw_max(dw_max(a.min.x - b.max.x, b.min.x - a.max.x), 0),
                             dw_max(dw_max(a.min.y - b.max.y, b.min.y - a.max.y), 0)});
}

/* Returns about the least lateral standard deviation of a plume, at a distance from its origin. */
static double plume_width_m(const dw_near_origin *origin, double away_m)
{
    return dw_max(dw_max(origin->gap_m, origin->size_m / 4),
                  dw_max(DW_NEAR_NARROW_SPREAD * away_m, LEAST_LENGTH_M));
}

/* Lays the middle of a piece of a side; or of its halves, if a neighbour's plume is narrower. */
static void lay_piece(const layout *lay, dw_xy from, dw_xy along)
{
    const dw_xy half = {along.x / 2, along.y / 2}, middle = moved(from, 1, half);
    const double length_m = length_of(along);
    dw_rectangle_search search =
        search_round(lay, middle, length_m / 2 + length_m / (M_SQRT2 * DW_NEAR_NARROW_SPREAD));
    for (const dw_near_origin *other; (other = next_neighbour(lay, &search));) {
        if (other->is_line)
            continue;
        const double away_m = distance_m(other->bounds, (dw_rectangle){middle, middle});
        if (length_m > M_SQRT2 * plume_width_m(other, away_m - length_m / 2)) {
            lay_piece(lay, from, half);
            lay_piece(lay, middle, half);
            return;
        }
    }
    add_point(lay, middle);
}

static void lay_side(const layout *lay, side edge)
{
    const dw_near_origin *own = lay->own;
    const double step_m = dw_min(plume_width_m(own, lay->offset_m) * (lay->is_slender ? 2 : 1),
                                 MOST_STEP_PIXELS * lay->origins->pixel_m);
    const dw_xy along = dw_xy_offset(edge.from, edge.to);
    const int count = (int)dw_max(ceil(length_of(along) / step_m - 1e-6), 1);
    for (int i = 0; i < count; i++)
        lay_piece(lay, moved(edge.from, (double)i / count, along),
                  (dw_xy){along.x / count, along.y / count});
}

/* Lays the arc round a convex corner, in steps of the plume's width in each direction. */
static void lay_corner(const layout *lay, side before, side after)
{
    const double offset_m = lay->offset_m;
    const dw_figure_moments spread = lay->spread;
    const double first = atan2(before.outward.y, before.outward.x),
                 span = atan2(dw_xy_cross(before.outward, after.outward),
                              dw_xy_dot(before.outward, after.outward));
    const double least_m =
        dw_max(lay->own->gap_m, DW_NEAR_NARROW_SPREAD * (offset_m + lay->own->size_m / 2));
    for (double turn = 0;;) {
        const dw_xy way = {cos(first + turn), sin(first + turn)};
        if (turn > 0)
            add_point(lay, moved(before.to, offset_m, way));
        const double across_m2 =
            spread.xx * way.y * way.y - 2 * spread.xy * way.x * way.y + spread.yy * way.x * way.x;
        turn += sqrt(least_m * least_m + across_m2) / offset_m;
        if (turn >= span)
            return;
    }
}

static void lay_crossing(const layout *lay, side one, side other, bool are_lines)
{
    const dw_xy a = dw_xy_offset(one.from, one.to), b = dw_xy_offset(other.from, other.to),
                apart = dw_xy_offset(one.from, other.from);
    const double a_m = length_of(a), b_m = length_of(b), cross = dw_xy_cross(a, b);
    if (cross == 0)
        return;
    const double share = dw_xy_cross(apart, b) / cross,
                 beyond_m = dw_max((fabs(share - 0.5) - 0.5) * a_m,
                                   (fabs(dw_xy_cross(apart, a) / cross - 0.5) - 0.5) * b_m);
    const bool is_junction = are_lines && fabs(cross) > LEAST_JUNCTION_SINE * a_m * b_m;
    if (beyond_m < (is_junction ? dw_min(JUNCTION_M, dw_min(a_m, b_m) / 2) : 0))
        add_point(lay, moved(one.from, share, a));
}

static dw_rectangle_tree tree_of(const side_list *sides, double offset_m)
{
    DW_AUTO_FREE dw_rectangle *bounds = DW_NEW(dw_rectangle, sides->count);
    for (size_t i = 0; i < sides->count; i++) {
        const side edge = offset_side(sides->items[i], offset_m);
        bounds[i] = bounds_of(edge.from, edge.to);
    }
    return dw_rectangle_tree_create(bounds, sides->count);
}

/* Two figures with the same gap have the same offsets, so the first lays the crossings of both. */
static void lay_crossings(const layout *lay)
{
    const double offset_m = lay->offset_m;
    const dw_near_origin *own = lay->own;
    DW_AUTO_FREE const side_list mine = ridges_of(own);
    dw_rectangle_tree tree = tree_of(&mine, offset_m);
    const double reach_m = 2 * (offset_m + JUNCTION_M);
    dw_rectangle_search search =
        dw_rectangle_search_begin(&lay->origins->tree, own->bounds, reach_m);
    for (const dw_near_origin *other; (other = next_neighbour(lay, &search));) {
        if (!other->figure || (other < own && other->gap_m == own->gap_m) ||
            distance_m(own->bounds, other->bounds) > reach_m)
            continue;
        DW_AUTO_FREE const side_list theirs = ridges_of(other);
        const bool are_lines = own->is_line && other->is_line;
        for (size_t i = 0; i < theirs.count; i++) {
            const side edge = offset_side(theirs.items[i], other->gap_m > 0 ? offset_m : 0);
            dw_rectangle_search near = dw_rectangle_search_begin(
                &tree, bounds_of(edge.from, edge.to), are_lines ? 2 * JUNCTION_M : 0);
            while (dw_rectangle_search_next(&near))
                lay_crossing(lay, offset_side(mine.items[near.found], offset_m), edge, are_lines);
        }
    }
    dw_rectangle_tree_destroy(&tree);
}

static bool is_sharp(side before, side after)
{
    return dw_xy_dot(before.outward, after.outward) < M_SQRT1_2;
}

static void lay_curve(layout *lay, const side_list *sides, double offset_m)
{
    lay->offset_m = offset_m;
    for (size_t i = 0; i < sides->count; i++) {
        const side edge = sides->items[i], next = sides->items[(i + 1) % sides->count];
        if (!edge.is_continued || offset_m == 0)
            lay_side(lay, offset_side(edge, offset_m));
        if (edge.is_continued || next.is_continued)
            continue;
        if (offset_m > lay->own->size_m / 4)
            lay_corner(lay, edge, next);
        else if (is_sharp(edge, next))
            add_point(lay, moved(moved(edge.to, offset_m * M_SQRT1_2, edge.outward),
                                 offset_m * M_SQRT1_2, next.outward));
    }
    if (lay->own->is_line || offset_m < lay->own->size_m / 2)
        lay_crossings(lay);
}

/* The points on a slender line's axis, at its ends, serve for its inside unless it is wide. */
static void lay_beside_edge(layout *lay, const side_list *sides, double width_m)
{
    const double gap_m = lay->own->gap_m;
    for (size_t i = 0; i < DW_COUNT(OUTSETS_M) && width_m < THIN_M && gap_m < LEAST_LENGTH_M; i++)
        lay_curve(lay, sides, OUTSETS_M[i]);
    if (gap_m > LOW_GAP_M || (lay->is_slender && width_m < WIDE_M))
        return;
    for (size_t i = 0; i < DW_COUNT(INSETS_M) && width_m > INSETS_M[i]; i++)
        lay_curve(lay, sides, -INSETS_M[i]);
}

/* Returns whether another line goes on from a line's end. */
static bool is_continued(const layout *lay, side end)
{
    const dw_xy at_m = moved(end.from, 0.5, dw_xy_offset(end.from, end.to));
    dw_rectangle_search search = search_round(lay, at_m, LEAST_LENGTH_M);
    for (const dw_near_origin *other; (other = next_neighbour(lay, &search));) {
        if (!other->is_line || !other->figure ||
            fabs(other->gap_m - lay->own->gap_m) > LEAST_LENGTH_M)
            continue;
        for (int i = 0; i < 2; i++) {
            const dw_xy from = i ? other->figure->to : other->figure->from,
                        onward = dw_xy_offset(from, other->centre_m);
            if (length_of(dw_xy_offset(at_m, from)) < LEAST_LENGTH_M &&
                dw_xy_dot(end.outward, onward) > 0 &&
                fabs(dw_xy_cross(end.outward, onward)) < LEAST_JUNCTION_SINE * length_of(onward))
                return true;
        }
    }
    return false;
}

/* Pixels resolve a figure's plume once it has come further than one, and is as wide. */
static double last_offset_m(const dw_near_origin *origin, double pixel_m)
{
    const double pixels = origin->size_m > 2 * pixel_m ? NEAR_RATIO : DW_NEAR_REACH_PIXELS;
    return dw_min(LAST_OFFSET_GAPS * origin->gap_m, pixels * pixel_m);
}

void dw_outline_lay(const dw_near_origins *origins, const dw_near_origin *own,
                    dw_near_points *points)
{
    layout lay = {origins, own, dw_figure_measure(own->figure, 1), .points = points};
    const double last_m = last_offset_m(own, origins->pixel_m);
    DW_AUTO_FREE const side_list sides = outline_of(own->figure);
    const double width_m = dw_figure_area(own->figure) / own->size_m;
    int continued_ends = 0;
    for (size_t i = 1; own->is_line && i < sides.count; i += 2)
        continued_ends += sides.items[i].is_continued = is_continued(&lay, sides.items[i]);
    lay.is_slender =
        continued_ends == 2 ||
        (own->is_line && own->size_m > SLENDERNESS * (dw_max(width_m, THIN_M) + own->gap_m));
    lay_curve(&lay, &sides, 0);
    lay_beside_edge(&lay, &sides, width_m);
    const double first_gaps = width_m < THIN_M ? FIRST_THIN_OFFSET_GAPS : FIRST_OFFSET_GAPS;
    for (double offset_m = dw_max(first_gaps * own->gap_m, LEAST_LENGTH_M); offset_m < last_m;) {
        lay_curve(&lay, &sides, offset_m);
        offset_m *= offset_m < own->size_m ? NEAR_RATIO : FAR_RATIO;
    }
}
