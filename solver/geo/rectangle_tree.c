/* Orders the rectangles along a Z-order curve, so that a node's leaves lie close together. */
#include "solver/geo/rectangle_tree.h"

#include <math.h>
#include <stdint.h>

enum { BITS_PER_AXIS = 16 };

static const dw_rectangle EMPTY = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

typedef struct dw_rectangle_leaf {
    uint32_t key;
    size_t index;
} leaf;

static uint32_t key_of(dw_xy at, dw_rectangle all)
{
    const double side = dw_rectangle_longer_side(all),
                 scale = side > 0 ? ((1 << BITS_PER_AXIS) - 1) / side : 0;
    const uint32_t column = (uint32_t)((at.x - all.min.x) * scale),
                   row = (uint32_t)((at.y - all.min.y) * scale);
    uint32_t key = 0;
    for (int bit = 0; bit < BITS_PER_AXIS; bit++)
        key |= (column >> bit & 1) << 2 * bit | (row >> bit & 1) << (2 * bit + 1);
    return key;
}

static int by_key(const void *first, const void *second)
{
    const leaf *a = first, *b = second;
    return (a->key > b->key) - (a->key < b->key);
}

dw_rectangle_tree dw_rectangle_tree_create(const dw_rectangle *rectangles, size_t count)
{
    size_t room = 1;
    while (room < count)
        room *= 2;
    const dw_rectangle_tree tree = {DW_NEW(dw_rectangle, 2 * room), room, DW_NEW(leaf, room)};
    dw_rectangle all = EMPTY;
    for (size_t i = 0; i < count; i++)
        all = dw_rectangle_join(all, rectangles[i]);
    for (size_t i = 0; i < count; i++)
        tree.leaves[i] = (leaf){key_of(rectangles[i].min, all), i};
    qsort(tree.leaves, count, sizeof *tree.leaves, by_key);
    for (size_t i = 0; i < room; i++)
        tree.nodes[room + i] = i < count ? rectangles[tree.leaves[i].index] : EMPTY;
    for (size_t node = room - 1; node > 0; node--)
        tree.nodes[node] = dw_rectangle_join(tree.nodes[2 * node], tree.nodes[2 * node + 1]);
    return tree;
}

void dw_rectangle_tree_destroy(dw_rectangle_tree *tree)
{
    free(tree->nodes);
    free(tree->leaves);
}

dw_rectangle_search dw_rectangle_search_begin(const dw_rectangle_tree *tree, dw_rectangle window,
                                              double margin)
{
    const dw_rectangle wide = {{window.min.x - margin, window.min.y - margin},
                               {window.max.x + margin, window.max.y + margin}};
    return (dw_rectangle_search){tree, wide, .node = 1};
}

bool dw_rectangle_search_next(dw_rectangle_search *search)
{
    const dw_rectangle_tree *tree = search->tree;
    while (search->node > 0) {
        const size_t node = search->node;
        const bool meets = dw_rectangles_meet(tree->nodes[node], search->window);
        if (meets && node < tree->first_leaf) {
            search->node = 2 * node;
            continue;
        }
        /* Climbs while it is a right child, and goes on to the right, unless it has left the root.
         */
        const size_t left = node >> __builtin_ctzl(~node);
        search->node = left > 0 ? left + 1 : 0;
        if (meets) {
            search->found = tree->leaves[node - tree->first_leaf].index;
            return true;
        }
    }
    return false;
}
