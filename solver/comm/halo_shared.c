/* Halo exchange through shared memory. Each rank publishes what it sends in the window, and the
 * ranks of its host copy straight out of that. Ranks on other hosts get plain messages. */
#include "solver/comm/halo_private.h"

#include <string.h>

#include "solver/base/clock.h"

void dw_halo_begin_shared(dw_halo *halo, const char *buffer)
{
    const double started_s = dw_clock_s();
    dw_shared_window *window = dw_comm_window(halo->comm);
    if (halo->max_sent_on_host < 0)
        halo->max_sent_on_host = dw_shared_window_max(window, (int64_t)halo->sent_count);
    dw_shared_window_publish(window, buffer, halo->sent_count * halo->item_size,
                             halo->max_sent_on_host * halo->item_size);
    halo->comm->traffic.waited_s += dw_clock_s() - started_s;

    for (int i = 0; i < halo->receiver_count; i++)
        if (dw_shared_window_has(window, halo->receivers[i].rank))
            dw_shared_window_add_reader(window, halo->receivers[i].rank);
    if (!dw_shared_window_has_all(window))
        dw_halo_post(halo, buffer, window);
}

void dw_halo_end_shared(dw_halo *halo)
{
    dw_shared_window *window = dw_comm_window(halo->comm);
    const size_t size = halo->item_size;
    for (int i = 0; i < halo->sender_count; i++) {
        const dw_halo_peer *from = &halo->senders[i];
        if (dw_shared_window_has(window, from->rank))
            memcpy(halo->copies + from->copy_offset * size,
                   dw_shared_window_read(window, from->rank) + from->send_offset * size,
                   from->count * size);
    }
    dw_shared_window_end(window);
}
