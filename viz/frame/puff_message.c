/* The message is a header, and then the puffs as a checkpoint holds them. */
#include "viz/frame/puff_message.h"

#include "solver/puffs/serialization.h"
#include "solver/run/version.h"

typedef struct {
    uint64_t method_revision, species_count, stride;
    uint32_t rings;
    uint16_t impact_species_count, tag_count;
    dw_bounds domain;
} message_header;

static void append(void *stream, const void *bytes, size_t size)
{
    fwrite(bytes, 1, size, stream);
}

dw_puff_message dw_puff_message_encode(const dw_puffs *puffs)
{
    const message_header header = {DW_METHOD_REVISION,
                                   puffs->species_count,
                                   puffs->stride,
                                   (uint32_t)puffs->rings,
                                   (uint16_t)puffs->impacts.species_count,
                                   (uint16_t)puffs->impacts.tag_count,
                                   puffs->domain};
    const uint64_t count = puffs->list.count;
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    if (!stream)
        abort(); /* out of memory */
    append(stream, &header, sizeof header);
    append(stream, &count, sizeof count);
    dw_puffs_visit_bytes(puffs, append, stream);
    fclose(stream);
    return (dw_puff_message){bytes, size};
}

static bool is_sound(const message_header *header, size_t species_count)
{
    const dw_vec3 size_m = dw_subtract(header->domain.max_m, header->domain.min_m);
    const dw_impacts impacts = {0, header->impact_species_count, header->tag_count};
    return (1 + dw_impacts_counterfactuals(impacts)) * impacts.species_count <= species_count &&
           header->method_revision == DW_METHOD_REVISION &&
           header->species_count == species_count && header->stride >= species_count &&
           header->stride <= 2 * species_count && species_count > 0 &&
           (header->rings == 1 || header->rings == DW_RINGS) && size_m.x > 0 && size_m.y > 0 &&
           size_m.z > 0 && size_m.x + size_m.y + size_m.z < 1e10;
}

dw_puffs *dw_puff_message_decode(dw_puff_message message, size_t species_count)
{
    message_header header;
    if (message.size <= sizeof header)
        return NULL;
    memcpy(&header, message.bytes, sizeof header);
    if (!is_sound(&header, species_count))
        return NULL;
    dw_serializer serializer = {
        .reading = true,
        .file = fmemopen((char *)message.bytes + sizeof header, message.size - sizeof header, "r")};
    if (!serializer.file)
        return NULL;
    const dw_puffs empty =
        dw_puffs_create(header.domain, species_count, header.stride, header.rings > 1);
    dw_puffs *puffs = DW_COPY(&empty, 1);
    puffs->impacts =
        dw_impacts_at_end(species_count, header.impact_species_count, header.tag_count);
    dw_puffs_serialize(puffs, &serializer);
    fclose(serializer.file);
    if (!serializer.failure)
        return puffs;
    dw_puff_message_release(puffs);
    return NULL;
}

void dw_puff_message_release(dw_puffs *puffs)
{
    if (puffs)
        dw_puffs_destroy(puffs);
    free(puffs);
}
