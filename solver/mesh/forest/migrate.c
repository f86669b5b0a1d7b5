/* Packs leaves with their fields, exchanges them, and merges the arrivals in forest order. */
#include "solver/mesh/forest/migrate.h"

#include "solver/base/memory.h"
#include "solver/comm/exchange.h"

/* A record is a leaf followed by its entry of each field. */
static size_t record_size(const dw_migration_data *data)
{
    size_t size = sizeof(dw_leaf);
    for (size_t i = 0; i < data->field_count; i++)
        size += data->fields[i].item_size;
    return size;
}

static dw_leaf leaf_of(const void *record)
{
    dw_leaf leaf;
    memcpy(&leaf, record, sizeof leaf);
    return leaf;
}

static int compare_records(const void *first, const void *second)
{
    return (leaf_of(first) > leaf_of(second)) - (leaf_of(first) < leaf_of(second));
}

static char *entry(dw_array_ref field, size_t index)
{
    return (char *)field.values + index * field.item_size;
}

static void move_leaves(dw_migration_data *data, size_t to, size_t from, size_t count)
{
    if (to == from || count == 0)
        return;
    memmove(data->leaves + to, data->leaves + from, count * sizeof(dw_leaf));
    for (const dw_array_ref *field = data->fields; field < data->fields + data->field_count;
         field++)
        memmove(entry(*field, to), entry(*field, from), count * field->item_size);
}

/* Sends the leaves that are owned elsewhere, and closes the gaps that they leave. */
static dw_exchange_result exchange_leaves(dw_comm *comm, dw_chunks chunks, dw_migration_data *data)
{
    const dw_array_ref *fields = data->fields, *fields_end = fields + data->field_count;
    DW_AUTO_FREE char *records = dw_reallocate(NULL, data->count, record_size(data));
    char *end = records;
    DW_AUTO_FREE int *destinations = dw_reallocate(NULL, data->count, sizeof(int));
    int32_t kept = 0, sent = 0;
    for (int32_t first = 0, chunk = 0, count; first < data->count; first += count) {
        chunk = dw_chunks_advance(chunks, chunk, data->leaves[first]);
        count = dw_chunks_end(chunks, chunk, data->leaves + first, data->count - first);
        if (chunks.owners[chunk] == dw_comm_rank(comm)) {
            move_leaves(data, kept, first, count);
            kept += count;
            continue;
        }
        for (int32_t i = first; i < first + count; i++) {
            destinations[sent++] = chunks.owners[chunk];
            end = mempcpy(end, &data->leaves[i], sizeof(dw_leaf));
            for (const dw_array_ref *field = fields; field < fields_end; field++)
                end = mempcpy(end, entry(*field, i), field->item_size);
        }
    }
    data->count = kept;
    return dw_exchange(comm, records, record_size(data), destinations, sent);
}

/* Merges from the top down, so that leaves that come before every arrival are not touched. */
static void merge_arrivals(dw_migration_data *data, dw_exchange_result arrivals)
{
    dw_array_ref *fields = data->fields, *fields_end = fields + data->field_count;
    const size_t size = record_size(data);
    qsort(arrivals.items, arrivals.count, size, compare_records);
    size_t kept = data->count, next = kept + arrivals.count;
    data->count = (int32_t)next;
    data->leaves = dw_reallocate(data->leaves, next, sizeof(dw_leaf));
    for (dw_array_ref *field = fields; field < fields_end; field++)
        field->values = dw_reallocate(field->values, next, field->item_size);

    for (size_t i = arrivals.count; i-- > 0;) {
        const char *record = (char *)arrivals.items + i * size;
        size_t later = 0;
        while (later < kept && data->leaves[kept - 1 - later] > leaf_of(record))
            later++;
        kept -= later;
        next -= later;
        move_leaves(data, next, kept, later);
        data->leaves[--next] = leaf_of(record);
        record += sizeof(dw_leaf);
        for (const dw_array_ref *field = fields; field < fields_end; record += field++->item_size)
            memcpy(entry(*field, next), record, field->item_size);
    }
}

dw_cell_index dw_migrate(dw_comm *comm, dw_chunks chunks, dw_migration_data *data)
{
    const int32_t before = data->count;
    const dw_exchange_result arrivals = exchange_leaves(comm, chunks, data);
    const int32_t sent = before - data->count;
    merge_arrivals(data, arrivals);
    free(arrivals.items);
    return sent;
}
