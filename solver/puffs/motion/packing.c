/* The bytes are each puff's own with its profiles, and then the number of losses, and each with its
 * shares. The sender's pointers in them only say whether there are profiles. */
#include "solver/puffs/motion/packing.h"

static size_t profile_bytes(const dw_puff_column *column)
{
    return column->profiles ? column->count * column->stride * sizeof(double) : 0;
}

size_t dw_puffs_packed_size(const dw_puffs *puffs, size_t first, size_t end)
{
    size_t size = sizeof puffs->losses.count + puffs->losses.count * sizeof(dw_puff_loss) +
                  puffs->lost.count * sizeof(double);
    for (size_t i = first; i < end; i++)
        size += dw_puffs_bytes_each(puffs) + profile_bytes(&puffs->list.items[i]->column);
    return size;
}

void dw_puffs_pack(const dw_puffs *puffs, size_t first, size_t end, char *bytes)
{
    for (size_t i = first; i < end; i++) {
        const dw_puff *puff = puffs->list.items[i];
        bytes = mempcpy(bytes, puff, dw_puffs_bytes_each(puffs));
        if (puff->column.profiles)
            bytes = mempcpy(bytes, puff->column.profiles, profile_bytes(&puff->column));
    }
    bytes = mempcpy(bytes, &puffs->losses.count, sizeof puffs->losses.count);
    for (size_t i = 0; i < puffs->losses.count; i++) {
        bytes = mempcpy(bytes, &puffs->losses.items[i], sizeof(dw_puff_loss));
        bytes =
            mempcpy(bytes, puffs->lost.items + i * puffs->stride, puffs->stride * sizeof(double));
    }
}

static const char *take(void *to, const char *bytes, size_t size)
{
    memcpy(to, bytes, size);
    return bytes + size;
}

static const char *unpack_puff(const dw_puffs *puffs, dw_puff *puff, const char *bytes)
{
    dw_footprint *footprint = puff->footprint;
    free(puff->column.profiles);
    bytes = take(puff, bytes, dw_puffs_bytes_each(puffs));
    puff->footprint = footprint;
    if (!puff->column.profiles)
        return bytes;
    puff->column.profiles = DW_NEW(double, DW_PUFF_LAYERS * puffs->stride);
    return take(puff->column.profiles, bytes, profile_bytes(&puff->column));
}

void dw_puffs_unpack(dw_puffs *puffs, size_t first, size_t end, const char *bytes)
{
    for (size_t i = first; i < end; i++)
        bytes = unpack_puff(puffs, puffs->list.items[i], bytes);
    size_t loss_count;
    bytes = take(&loss_count, bytes, sizeof loss_count);
    for (size_t i = 0; i < loss_count; i++) {
        dw_puff_loss loss;
        bytes = take(&loss, bytes, sizeof loss);
        loss.footprint = puffs->list.items[loss.puff]->footprint;
        bytes = take(dw_puffs_add_loss(puffs, loss), bytes, puffs->stride * sizeof(double));
    }
}
