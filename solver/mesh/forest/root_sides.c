/* Matches the sides of base elements that are the same triangle of nodes. */
#include "solver/mesh/forest/root_sides.h"

enum { NONE = -1, RECENT_BITS = 12 };

typedef struct {
    dw_node_index lowest, middle, highest;
} triangle;

static inline triangle triangle_on(const dw_root *root, int side)
{
    const dw_node_index a = root->corners[(side + 1) % DW_CORNERS];
    const dw_node_index b = root->corners[(side + 2) % DW_CORNERS];
    const dw_node_index c = root->corners[(side + 3) % DW_CORNERS];
    const dw_node_index low = a < b ? a : b, high = a < b ? b : a;
    const dw_node_index lowest = low < c ? low : c, highest = high < c ? c : high;
    return (triangle){lowest, a ^ b ^ c ^ lowest ^ highest, highest};
}

/* Most neighbours are near in forest order, and are matched without a branch in a small hash table
 * of recent sides. Any that it has evicted are left unmatched. */
static void match_recent_sides(const dw_root *roots, int32_t count, int32_t *across)
{
    typedef struct {
        triangle shape;
        int32_t side;
    } entry;
    DW_AUTO_FREE entry *recent = DW_NEW(entry, 1 << RECENT_BITS);
    for (int32_t root = 0; root < count; root++) {
        DW_UNROLLED
        for (int k = 0; k < DW_CORNERS; k++) {
            const triangle shape = triangle_on(&roots[root], k);
            const uint32_t hash = 0x9E3779B1U * shape.lowest + 0x85EBCA77U * shape.middle +
                                  0xC2B2AE3DU * shape.highest;
            entry *known = &recent[hash >> (32 - RECENT_BITS)];
            const int32_t differ =
                -(((known->shape.lowest ^ shape.lowest) | (known->shape.middle ^ shape.middle) |
                   (known->shape.highest ^ shape.highest)) != 0);
            const int32_t side = DW_CORNERS * root + k;
            across[known->side ^ ((known->side ^ side) & differ)] = side;
            across[side] = known->side | differ; /* NONE has every bit set */
            *known = (entry){shape, side};
        }
    }
}

/* The sides that have met no other yet wait in a linked list for each lowest node. */
static void match_other_sides(const dw_root *roots, int32_t count, size_t node_count,
                              int32_t *across)
{
    typedef struct {
        triangle shape;
        int32_t side, next; /* entries count from 1 */
    } entry;
    DW_AUTO_FREE int32_t *first = DW_NEW(int32_t, node_count);
    DW_AUTO_FREE DW_ARRAY(entry) waiting = {0};
    DW_PUSH(&waiting, (entry){0});
    for (int32_t side = 0; side < DW_CORNERS * count; side++) {
        if (across[side] != NONE)
            continue;
        const triangle shape = triangle_on(&roots[side / DW_CORNERS], side % DW_CORNERS);
        int32_t at = first[shape.lowest];
        while (at != 0 && memcmp(&waiting.items[at].shape, &shape, sizeof shape) != 0)
            at = waiting.items[at].next;
        if (at != 0) {
            across[side] = waiting.items[at].side;
            across[across[side]] = side;
        } else {
            DW_PUSH(&waiting, (entry){shape, side, first[shape.lowest]});
            first[shape.lowest] = (int32_t)waiting.count - 1;
        }
    }
}

int32_t *dw_root_sides_match(const dw_trees *trees)
{
    const int32_t count = (int32_t)trees->roots.count;
    int32_t *across = DW_NEW(int32_t, (size_t)DW_CORNERS * count);
    match_recent_sides(trees->roots.items, count, across);
    match_other_sides(trees->roots.items, count, trees->mesh->node_count, across);
    return across;
}
