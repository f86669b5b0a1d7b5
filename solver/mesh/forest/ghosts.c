/* Finds which ranks need each leaf as a ghost, from the chunk table and without communication.
 *
 * Any leaf that touches this one lies inside, or contains, a tetrahedron of this one's size that
 * shares one of its corners. So the leaf is sent to every rank that owns part of those. */
#include "solver/mesh/forest/ghosts.h"

#include <string.h>

typedef DW_ARRAY(int) rank_list;

/* The search around one node. */
typedef struct {
    const dw_forest *forest;
    int rank;
    int level; /* of the coarsest leaf here that has the node as a corner */
    rank_list *found;
    size_t first_found;
    dw_elements_around foreign; /* see list_foreign_elements */
} node_query;

static void add_owner(node_query *query, int owner)
{
    if (owner == query->rank)
        return;
    for (size_t i = query->first_found; i < query->found->count; i++)
        if (query->found->items[i] == owner)
            return;
    DW_PUSH(query->found, owner);
}

/* `weights` place the node in `tetrahedron`, which touches it. */
static void search_tree(node_query *query, dw_leaf tetrahedron, dw_barycentric weights)
{
    const dw_chunks chunks = query->forest->chunks;
    const int32_t first = dw_chunks_find(chunks, tetrahedron);
    const int32_t last = dw_chunks_advance(chunks, first, dw_leaf_last(tetrahedron));
    bool shared = false;
    for (int32_t chunk = first; chunk < last; chunk++)
        shared |= chunks.owners[chunk] != chunks.owners[last];

    if (!shared || dw_leaf_level(tetrahedron) == query->level) {
        for (int32_t chunk = first; chunk <= last; chunk++)
            add_owner(query, chunks.owners[chunk]);
        return;
    }
    for (int child = 0; child < DW_CHILDREN; child++) {
        const dw_barycentric in_child = dw_barycentric_in_child(weights, child);
        if (dw_barycentric_depth(in_child) >= 0)
            search_tree(query, dw_leaf_child(tetrahedron, child), in_child);
    }
}

static int32_t count_around(dw_elements_around around, dw_vertex_index vertex)
{
    return around.first[vertex + 1] - around.first[vertex];
}

/* A base element touches the node if it has every vertex at which the node's weight is not 0. */
static void search_elements(node_query *query, dw_node_origin origin)
{
    const dw_base_mesh *base = query->forest->base;
    dw_vertex_index vertices[DW_CORNERS];
    for (int k = 0; k < DW_CORNERS; k++)
        vertices[k] = dw_base_mesh_vertex(base, origin.element, k);
    int rarest = 0; /* of those vertices, the one with the fewest foreign elements */
    for (int k = 1; k < DW_CORNERS; k++)
        if (origin.weights[rarest] == 0 ||
            (origin.weights[k] != 0 && count_around(query->foreign, vertices[k]) <
                                           count_around(query->foreign, vertices[rarest])))
            rarest = k;

    const int32_t *first = &query->foreign.first[vertices[rarest]];
    for (int32_t i = first[0]; i < first[1]; i++) {
        const dw_element_index element = query->foreign.elements[i];
        dw_barycentric weights = {{0}};
        for (int corner = 0; corner < DW_CORNERS; corner++)
            for (int k = 0; k < DW_CORNERS; k++)
                if (dw_base_mesh_vertex(base, element, corner) == vertices[k])
                    weights.of[corner] = origin.weights[k];
        if (weights.of[0] + weights.of[1] + weights.of[2] + weights.of[3] == 1)
            search_tree(query, dw_leaf_root(element), weights);
    }
}

static bool *find_own_elements(const dw_forest *forest)
{
    const dw_chunks chunks = forest->chunks;
    const int rank = dw_comm_rank(forest->comm);
    bool *is_owned = DW_NEW(bool, forest->base->element_count);
    for (int32_t i = 0, chunk = 0, element = -1; i < forest->count; i++) {
        if (dw_leaf_element(forest->leaves[i]) == element)
            continue;
        element = dw_leaf_element(forest->leaves[i]);
        chunk = dw_chunks_advance(chunks, chunk, dw_leaf_root(element));
        const int32_t last = dw_chunks_advance(chunks, chunk, dw_leaf_last(dw_leaf_root(element)));
        is_owned[element] = true;
        for (int32_t part = chunk; part <= last; part++)
            is_owned[element] &= chunks.owners[part] == rank;
    }
    return is_owned;
}

/* Lists the base elements that touch one of this rank's, and of which another rank owns a part. */
static dw_elements_around list_foreign_elements(const dw_forest *forest, const dw_nodes *nodes)
{
    const dw_base_mesh *base = forest->base;
    DW_AUTO_FREE bool *is_owned = find_own_elements(forest);
    DW_AUTO_FREE bool *chosen = DW_NEW(bool, base->element_count);
    for (dw_element_index element = 0; element < base->element_count; element++)
        for (int corner = 0; !is_owned[element] && corner < DW_CORNERS; corner++)
            chosen[element] |= nodes->of_vertex[dw_base_mesh_vertex(base, element, corner)] != 0;
    return dw_base_mesh_elements_around(base, chosen);
}

typedef DW_ARRAY(dw_cell_index) cell_list;

/* Lists the cells of the base elements that touch a foreign one. */
static cell_list cells_near_other_ranks(const dw_forest *forest, dw_elements_around foreign)
{
    cell_list near = {0};
    for (dw_cell_index cell = 0; cell < forest->count;) {
        const dw_element_index element = dw_leaf_element(forest->leaves[cell]);
        bool is_near = false;
        for (int corner = 0; corner < DW_CORNERS; corner++)
            is_near |=
                count_around(foreign, dw_base_mesh_vertex(forest->base, element, corner)) > 0;
        for (; cell < forest->count && dw_leaf_element(forest->leaves[cell]) == element; cell++)
            if (is_near)
                DW_PUSH(&near, cell);
    }
    return near;
}

/* Lists the other ranks around the corners of `cells`; node n's are from first[n] to first[n + 1].
 */
static rank_list ranks_around_nodes(const dw_forest *forest, const dw_nodes *nodes,
                                    dw_node_index (*corners)[DW_CORNERS], cell_list cells,
                                    dw_elements_around foreign, size_t *first)
{
    enum { UNUSED = DW_MAX_LEVEL + 1 };
    const size_t node_count = nodes->points_m.count;
    DW_AUTO_FREE uint8_t *levels = memset(DW_NEW(uint8_t, node_count), UNUSED, node_count);
    for (const dw_cell_index *cell = cells.items; cell < DW_END(&cells); cell++)
        for (int corner = 0; corner < DW_CORNERS; corner++)
            if (dw_leaf_level(forest->leaves[*cell]) < levels[corners[*cell][corner]])
                levels[corners[*cell][corner]] = (uint8_t)dw_leaf_level(forest->leaves[*cell]);

    rank_list found = {0};
    for (size_t node = 0; node < node_count; node++) {
        node_query query = {forest, dw_comm_rank(forest->comm), levels[node], &found, found.count,
                            foreign};
        if (levels[node] != UNUSED)
            search_elements(&query, nodes->origins.items[node]);
        first[node + 1] = found.count;
    }
    return found;
}

dw_halo *dw_ghosts_fetch(const dw_forest *forest, const dw_nodes *nodes,
                         dw_node_index (*corners)[DW_CORNERS])
{
    if (dw_comm_size(forest->comm) == 1)
        return dw_halo_fetch(forest->comm, NULL, 0, forest->count);

    DW_AUTO_FREE size_t *first = DW_NEW(size_t, nodes->points_m.count + 1);
    const dw_elements_around foreign = list_foreign_elements(forest, nodes);
    DW_AUTO_FREE const cell_list near = cells_near_other_ranks(forest, foreign);
    const rank_list ranks = ranks_around_nodes(forest, nodes, corners, near, foreign, first);
    DW_AUTO_FREE int32_t *sent_up_to = DW_NEW(int32_t, dw_comm_size(forest->comm));
    DW_ARRAY(dw_halo_send) sends = {0};
    for (size_t listed = 0; ranks.items && listed < near.count; listed++) {
        const dw_cell_index cell = near.items[listed];
        for (int corner = 0; corner < DW_CORNERS; corner++) {
            const dw_node_index node = corners[cell][corner];
            for (size_t i = first[node]; i < first[node + 1]; i++) {
                if (sent_up_to[ranks.items[i]] <= cell)
                    DW_PUSH(&sends, (dw_halo_send){cell, ranks.items[i]});
                sent_up_to[ranks.items[i]] = cell + 1;
            }
        }
    }
    dw_halo *halo = dw_halo_fetch(forest->comm, sends.items, sends.count, forest->count);
    free(sends.items);
    free(ranks.items);
    free(foreign.first);
    free(foreign.elements);
    return halo;
}
