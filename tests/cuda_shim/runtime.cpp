// The shim's device: it runs blocks and threads in a random order, and has a memory of its own.
//
// SHIM_SEED chooses the order. At the end, the counts of launches and copies are printed.
// If the program was compiled with -fsanitize=thread, it calls the hooks below at each access,
// and ends at the first race or access out of bounds. The sanitizer's own library is not used.
#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>
#include <vector>

struct dim3 { unsigned x = 0, y = 0, z = 0; };
dim3 threadIdx, blockIdx, blockDim, gridDim;

namespace shim {
bool is_atomic = false;

namespace {

constexpr size_t MEMORY = size_t(1) << 29, GAP = 64, STACK = 1 << 17, MOST_THREADS = 32;

const char* kernel = nullptr;  // the name of the one that runs
uint32_t launches = 0, barriers = 0;  // the latter are those that this block has passed
long copies = 0;

[[noreturn]] void fail(const char* what) {
    std::printf("shim: %s in %s\n", what, kernel ? kernel : "the host's code");
    std::fflush(stdout);
    std::_Exit(3);
}

// ---- Memory. It is never used twice, and a gap lies between any two allocations.
template <class T> T* untouched(size_t count) {
    void* pages = mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED) fail("no memory");
    return static_cast<T*>(pages);
}

char* memory = nullptr;
bool* is_allocated = nullptr;
size_t used = 0;

size_t place_of(const void* address) { return uintptr_t(address) - uintptr_t(memory); }
bool is_on_device(const void* address) { return place_of(address) < used; }

void check_bounds(const void* address, size_t bytes) {
    const size_t first = place_of(address);
    if (first + bytes > used || !is_allocated[first] || !is_allocated[first + bytes - 1]) fail("an access out of bounds");
}

// ---- Threads. One that meets a barrier needs a stack of its own to wait on.
struct Fiber { jmp_buf place; bool exists, is_done; } fibers[MOST_THREADS];
jmp_buf scheduler;
bool is_on_fiber = false;
void (*thread_code)(void*);
void* thread_data;

void yield() {
    if (!_setjmp(fibers[threadIdx.x].place)) _longjmp(scheduler, 1);
}

void fiber_loop() {
    for (;; yield()) {
        thread_code(thread_data);
        fibers[threadIdx.x].is_done = true;
    }
}

// Run a thread up to its next barrier, and tell whether it has ended instead.
bool advance(unsigned thread) {
    Fiber& fiber = fibers[threadIdx.x = thread];
    fiber.is_done = false, is_on_fiber = true;
    if (!_setjmp(scheduler)) {
        if (fiber.exists) _longjmp(fiber.place, 1);
        static ucontext_t context;
        getcontext(&context);
        context.uc_stack.ss_sp = untouched<char>(STACK), context.uc_stack.ss_size = STACK;
        makecontext(&context, fiber_loop, 0);
        fiber.exists = true;
        setcontext(&context);
    }
    is_on_fiber = false;
    return fibers[threadIdx.x].is_done;
}

void run_block(std::vector<unsigned>& threads) {
    barriers = 0;
    if (advance(threads[0])) {  // Where one thread meets no barrier, none may.
        for (size_t k = 1; k < threads.size(); k++) threadIdx.x = threads[k], thread_code(thread_data);
        return;
    }
    size_t ended = 0;
    for (size_t k = 1; k < threads.size(); k++) ended += advance(threads[k]);
    while (!ended) {
        barriers++;
        std::rotate(threads.begin(), threads.begin() + 1, threads.end());
        for (unsigned thread : threads) ended += advance(thread);
    }
    if (ended < threads.size()) fail("a barrier that some threads miss");
}

void shuffle(std::vector<unsigned>& order, unsigned size) {
    static std::minstd_rand generator(std::getenv("SHIM_SEED") ? std::atoi(std::getenv("SHIM_SEED")) : 1);
    order.resize(size);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), generator);
}

// ---- Races: two threads use one address, one of them writes, and no barrier lies between.
struct Use {
    uint32_t launch, block, barriers;
    uint8_t thread;
    bool is_plain, by_several_threads, by_several_blocks;

    bool is_concurrent() const {
        if (launch != launches || !(is_plain || !is_atomic)) return false;
        if (by_several_blocks || block != blockIdx.x) return true;
        return barriers == shim::barriers && (by_several_threads || thread != threadIdx.x);
    }

    void note() {
        const bool again = launch == launches;
        by_several_blocks = again && (by_several_blocks || block != blockIdx.x);
        by_several_threads = again && barriers == shim::barriers && (by_several_threads || thread != threadIdx.x);
        is_plain = !is_atomic || (again && is_plain);
        launch = launches, block = blockIdx.x, barriers = shim::barriers, thread = threadIdx.x;
    }
};

void access(const void* address, size_t bytes, bool writes) {
    if (!kernel || !is_on_device(address)) return;
    check_bounds(address, bytes);
    struct Uses { Use read, write; };
    static Uses* uses = untouched<Uses>(MEMORY);
    Uses& earlier = uses[place_of(address)];
    if (earlier.write.is_concurrent() || (writes && earlier.read.is_concurrent())) fail("a race");
    (writes ? earlier.write : earlier.read).note();
}

struct Report {
    ~Report() { std::printf("shim: %u launches and %ld copies\n", launches, copies); }
} report;

}  // namespace

void run(const char* name, void (*code)(void*), void* data, unsigned block_count, unsigned thread_count) {
    static std::vector<unsigned> blocks, threads;
    kernel = name, launches++, thread_code = code, thread_data = data;
    gridDim.x = block_count, blockDim.x = thread_count;
    shuffle(blocks, block_count), shuffle(threads, thread_count);
    for (unsigned block : blocks) blockIdx.x = block, run_block(threads);
    kernel = nullptr;
}

void* allocate(size_t bytes) {
    if (!memory) memory = untouched<char>(MEMORY), is_allocated = untouched<bool>(MEMORY);
    const size_t first = used + GAP;
    used = (first + bytes + 2 * GAP - 1) / GAP * GAP;
    if (used > MEMORY) fail("no memory left on the device");
    std::memcpy(memory + first - GAP, &bytes, sizeof bytes);
    std::fill_n(is_allocated + first, bytes, true);
    return std::memset(memory + first, 0xA5, bytes);
}

void release(void* address) {
    if (!is_on_device(address)) return;
    size_t bytes;
    std::memcpy(&bytes, static_cast<char*>(address) - GAP, sizeof bytes);
    std::fill_n(is_allocated + place_of(address), bytes, false);
}

void copy(void* to, const void* from, size_t bytes, bool to_device, bool from_device) {
    if (!bytes) return;
    if (is_on_device(to) != to_device || is_on_device(from) != from_device) fail("a copy in the wrong direction");
    if (to_device) check_bounds(to, bytes);
    if (from_device) check_bounds(from, bytes);
    std::memmove(to, from, bytes), copies++;
}

}  // namespace shim

void __syncthreads() {
    if (!shim::is_on_fiber) shim::fail("a barrier that some threads miss");
    shim::yield();
}

#define HOOKS(bytes) \
    void __tsan_read##bytes(void* address) { shim::access(address, bytes, false); } \
    void __tsan_write##bytes(void* address) { shim::access(address, bytes, true); }

extern "C" {
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void* address, size_t bytes) { shim::access(address, bytes, false); }
void __tsan_write_range(void* address, size_t bytes) { shim::access(address, bytes, true); }
void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_vptr_update(void*, void*) {}
// The C++ library uses these on the host, which has one thread.
char __tsan_atomic8_load(const volatile char* at, int) { return *at; }
int __tsan_atomic32_load(const volatile int* at, int) { return *at; }
int __tsan_atomic32_fetch_add(volatile int* at, int more, int) { return (*at += more) - more; }
}
