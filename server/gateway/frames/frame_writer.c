/* Encodes and stores the frames that frame_store.h prefers, within a budget of CPU time. */
#include "server/gateway/frames/frame_writer.h"

#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/store/layout.h"
#include "server/store/results/frame_store.h"
#include "solver/base/clock.h"
#include "solver/base/file.h"
#include "viz/vtk/vtu.h"

enum { NICENESS = 10 };

/* The thread uses at most this fraction of one core. */
static const double CPU_FRACTION = 0.04;

/* A frame that has been the newest for this long means a pause, and is stored whatever its step. */
static const double PAUSE_S = 0.5;

struct dw_frame_writer {
    const char *data;
    pthread_t thread;
    pthread_mutex_t writing;

    pthread_mutex_t lock; /* guards all that follows */
    pthread_cond_t changed;
    bool finishing;
    dw_frame *preferred; /* the preferred frame since the last was taken, or null */
    dw_frame *newest;    /* null if it is the preferred one, or has been taken */
    double newest_s;     /* the clock time at which it came */
};

static void write_frame(dw_frame_writer *writer, const dw_frame *frame)
{
    DW_AUTO_FREE void *bytes = NULL;
    size_t size;
    if (dw_vtu_encode_frame(frame, &bytes, &size, &(dw_error){0}) != DW_OK)
        return;
    DW_AUTO_FREE char *folder =
        dw_layout_run_folder(writer->data, dw_run_id_of(frame->stamp.run).text);
    pthread_mutex_lock(&writer->writing);
    dw_frame_store_add(folder, frame->stamp, bytes, size);
    pthread_mutex_unlock(&writer->writing);
}

static void wait_until(dw_frame_writer *writer, double clock_s)
{
    const struct timespec until = {(time_t)clock_s, (long)(1e9 * fmod(clock_s, 1))};
    pthread_cond_clockwait(&writer->changed, &writer->lock, CLOCK_MONOTONIC, &until);
}

/* Waits for a frame that is to be stored, or returns null when the writer is finishing. */
static dw_frame *next_frame(dw_frame_writer *writer, double not_before_s)
{
    dw_frame *frame = NULL;
    pthread_mutex_lock(&writer->lock);
    while (!frame && !writer->finishing) {
        dw_frame **next = writer->preferred ? &writer->preferred : &writer->newest;
        const double due_s = fmax(not_before_s, writer->preferred ? 0 : writer->newest_s + PAUSE_S);
        if (!*next)
            pthread_cond_wait(&writer->changed, &writer->lock);
        else if (dw_clock_s() < due_s)
            wait_until(writer, due_s);
        else
            DW_SWAP(frame, *next);
    }
    pthread_mutex_unlock(&writer->lock);
    return frame;
}

static double thread_cpu_s(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

static void *thread_main(void *context)
{
    dw_frame_writer *writer = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    double not_before_s = 0;
    for (dw_frame *frame; (frame = next_frame(writer, not_before_s));) {
        const double start_s = dw_clock_s(), used_s = thread_cpu_s();
        write_frame(writer, frame);
        dw_frame_release(frame);
        not_before_s = start_s + (thread_cpu_s() - used_s) / CPU_FRACTION;
    }
    return NULL;
}

void dw_frame_writer_offer(dw_frame_writer *writer, dw_frame *frame)
{
    const int64_t steps = dw_json_integer_at(dw_frame_scene(frame), "steps");

    pthread_mutex_lock(&writer->lock);
    const dw_frame_stamp waiting = (writer->preferred ? writer->preferred : frame)->stamp;
    const bool is_preferred = dw_frame_store_prefers(frame->stamp, waiting, steps);
    dw_frame_release(writer->newest);
    writer->newest = NULL;
    dw_frame **slot = is_preferred ? &writer->preferred : &writer->newest;
    dw_frame_release(*slot);
    *slot = dw_frame_retain(frame);
    writer->newest_s = dw_clock_s();
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
}

dw_status dw_frame_writer_remove_run(dw_frame_writer *writer, const char *id, dw_error *error)
{
    DW_AUTO_FREE char *name = dw_format(DW_LAYOUT_DELETED_PREFIX "%s", id);
    DW_AUTO_FREE char *folder = dw_layout_run_folder(writer->data, name);
    DW_AUTO_FREE char *scratch = dw_layout_scratch_folder(writer->data, id);
    dw_folder_remove(scratch, error);
    pthread_mutex_lock(&writer->writing);
    const dw_status status = dw_folder_remove(folder, error);
    pthread_mutex_unlock(&writer->writing);
    return status;
}

dw_status dw_frame_writer_start(const char *data, dw_frame_writer **writer, dw_error *error)
{
    dw_frame_writer *made = DW_NEW(dw_frame_writer, 1);
    *made = (dw_frame_writer){.data = data,
                              .writing = PTHREAD_MUTEX_INITIALIZER,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    const int cause = pthread_create(&made->thread, NULL, thread_main, made);
    if (cause != 0) {
        free(made);
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot start a thread: %s", strerror(cause));
    }
    *writer = made;
    return DW_OK;
}

void dw_frame_writer_finish(dw_frame_writer *writer)
{
    if (!writer)
        return;
    pthread_mutex_lock(&writer->lock);
    writer->finishing = true;
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
    pthread_join(writer->thread, NULL);
    dw_frame_release(writer->preferred);
    dw_frame_release(writer->newest);
    free(writer);
}
